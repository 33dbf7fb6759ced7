"""Results to stdout, and progress to a terminal."""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from auditor.archive.verdict import Signature, Verdict
    from auditor.fitting.evidence import Evidence

MOST_SHOWN = 5  # findings of one kind
MOST_PROBLEMS = 20  # of one part of a verdict, so that the outcome stays on the screen
COLORS = {"error": "red", "warning": "yellow", "note": "cyan"}


def say(text: str = "", *, color: str | None = None, err: bool = False) -> None:
    """Someone's file name cannot steer the terminal."""
    safe = "".join(c if c.isprintable() or c in "\n\t" else "?" for c in text)
    click.secho(safe, fg=color, err=err)


def say_json(record: object) -> None:
    """Print a record for programs to read."""
    click.echo(json.dumps(record, indent=2))


def say_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A function that shows each step on stderr, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("Starting") as status:
        yield lambda step: status.update(Text(step))


def say_findings(evidence: "Evidence", *, passed: bool = False) -> None:
    """Print the findings, and with `passed` the checks that passed before them."""
    from auditor.domain.spelling import counted
    from auditor.dossier.findings_record import grouped

    for title, _ in evidence.passed if passed else ():
        say(f"passed: {title}", color="green")
    for group in grouped(evidence.findings, MOST_SHOWN):
        first = group.shown[0]
        if passed or first.severity != "note":
            severity = f"{first.severity}, overruled" if first.overruled else first.severity
            say(f"{severity}: {first.code}", color=COLORS.get(severity, COLORS["warning"]))
            for finding in group.shown:
                say("  " + ": ".join(filter(None, [finding.place, finding.message])))
            if group.omitted:
                say(
                    f"  ... and {group.omitted:,} more of this kind, not shown; the JSON lists "
                    "more."
                )
            say(f"  Likely cause: {first.cause}\n  Remedy: {first.remedy}")
    tally = ", ".join(counted(evidence.count(kind), kind) for kind in ("error", "warning", "note"))
    if overruled := sum(finding.overruled for finding in evidence.findings):
        tally += f", {overruled:,} overruled"
    if passed or evidence.passed:  # a public edition may leave out which checks passed
        tally += f"; {counted(len(evidence.passed), 'check')} passed"
    say(f"{evidence.submission.name}: {tally}.")


def say_verdict(verdict: "Verdict") -> None:
    """Print each part of a verification."""
    _say_part("Integrity", verdict.integrity, "intact")
    for signature in verdict.signatures:
        _say_signature("Signer", signature)
    for signature in verdict.pdf_signatures:
        _say_signature("Signer of the PDF inside", signature)
    _say_part(
        "Later changes",
        verdict.later_changes,
        "none" if verdict.intact else "none apart from the above",
    )
    if verdict.recomputation is not None:
        _say_recomputation(verdict)
    for note in verdict.notes:
        say(f"  {note}")
    if verdict.conclusion:
        say(f"The review's conclusion: {verdict.conclusion_in_words}")
    say(f"{verdict.file}: {_outcome(verdict)}.", color="green" if verdict.ok else "red")


def _outcome(verdict: "Verdict") -> str:
    """It never says "verified", which is the reviewer's word for the model."""
    if not verdict.intact:
        return "NOT intact"
    trust = "intact and trusted" if verdict.trusted else "intact, but NOT trusted"
    if verdict.recomputation:
        return f"{trust}; its recomputation FAILED"
    return f"{trust}, and recomputed only in part" if verdict.revised else trust


def _say_recomputation(verdict: "Verdict") -> None:
    sound = "in part" if verdict.revised else "in full; every value follows from the files"
    _say_part("Recomputation", verdict.recomputation or (), sound)
    say(f"  {verdict.confirmed:,} values were confirmed, and {verdict.unconfirmed:,} were not.")
    if verdict.revised:
        say("  These differ, in what has been revised since:")
    for file, same_file in groupby(verdict.revised, lambda line: line.partition(": ")[0]):
        lines = list(same_file)
        for line in lines[:MOST_SHOWN]:
            say(f"    {line}")
        if len(lines) > MOST_SHOWN:
            say(f"    ... and {len(lines) - MOST_SHOWN:,} more in {file}; --json lists them.")
    if verdict.not_compared:
        say(
            f"  Not compared: {', '.join(verdict.not_compared)}. These, the PDF's pages among "
            "them, are covered by the signature alone."
        )


def _say_part(title: str, problems: Sequence[str], sound: str) -> None:
    say(f"{title}: {'FAILED' if problems else sound}")
    for problem in problems[:MOST_PROBLEMS]:
        say(f"  {problem}")
    if len(problems) > MOST_PROBLEMS:
        say(f"  ... and {len(problems) - MOST_PROBLEMS:,} more; --json lists all.")


def _say_signature(title: str, signature: "Signature") -> None:
    unknown = "its certificate is not among those of --trust, nor issued by one"
    trust = {
        "trusted": "trusted",
        "untrusted": f"untrusted; {signature.objection or unknown}",
        "expired": f"it or its issuer has expired (valid until {signature.valid_until})",
    }[signature.trust]
    say(f"{title}: {signature.signer}" + (f" ({signature.role})" if signature.role else ""))
    say(f"  Certificate SHA-256: {signature.fingerprint}\n  Trust: {trust}")
    say(f"  Time: {signature.time}, by {signature.time_evidence}")
