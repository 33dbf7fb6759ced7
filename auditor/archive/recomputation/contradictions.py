"""What a dossier of any release must say, since its files or its own parts show it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from auditor.archive.recomputation.cells import Row, read_rows
from auditor.archive.recomputation.indices import INDICES, STATUS
from auditor.archive.recomputation.ledger import Ledger
from auditor.domain.findings import REMOVED
from auditor.domain.spelling import listed, shortened
from auditor.review.reading import read_review
from auditor.review.writing import FILE_NAME as REVIEW
from auditor.review.writing import review_table

Findings = Sequence[Mapping[str, Any]]
FINDINGS, LISTED, REVIEW_TABLE = "findings.json", "tables/findings-list.csv", "tables/review.csv"
# Every release has raised these errors. Each hides the values from the checks after it.
UNREAD = frozenset({
    "input-set-altered", "input-set-mismatch", "file-missing", "file-unreadable", "file-ambiguous",
    "file-too-large", "declaration-invalid", "column-missing", "row-malformed", "run-missing",
    "run-duplicate", "run-unknown", "vertex-missing", "vertex-duplicate", "vertex-unknown",
    "value-unreadable",
})  # fmt: skip
ON_VALUES = frozenset({"value-out-of-range", "files-disagree"})
LAST = "mean-map-disagrees"  # any other error can hide it
# Release 1 chose among files and layouts by other rules, and read some that are refused today.
_REFUSED_SINCE = frozenset({"file-ambiguous", "file-too-large", "declaration-invalid"})
_JUDGED = ("conclusion", "summary", "status", "request", "note", "response")


def hold_errors(then: Findings, now: Findings, ledger: Ledger) -> None:
    """Fail earlier findings that lack an error which the earlier checks must have raised."""
    old, new = _errors(then), _errors(now)
    for model, code in sorted(new - old):
        others = {other for own, other in old if own == model}
        hidden = others if code == LAST else others & UNREAD
        if code in {*UNREAD, *ON_VALUES, LAST} - _REFUSED_SINCE and not hidden:
            ledger.fail(FINDINGS, f"it lacks the error {code}, which every release raises here.")
    if lacking := sorted({code for _, code in new - old}):
        ledger.notes.append(f"Today's checks raise errors that it lacks: {listed(lacking, 20)}.")


def _errors(findings: Findings) -> set[tuple[str, str]]:
    errors = (finding for finding in findings if finding.get("severity") == "error")
    return {(str(error.get("model", "")), str(error.get("code"))) for error in errors}


def hold_together(archived: Path, findings: Findings, provenance: str, ledger: Ledger) -> None:
    """Fail a dossier whose tables say otherwise than its findings, review or provenance."""
    errors = {code for _, code in _errors(findings)}
    statuses = {"".join(row[STATUS : STATUS + 1]) for row in _rows(archived / INDICES)}
    causes = {m[1] for s in statuses if (m := re.match(r"withheld: (\S+) affects ", s))}
    for code in sorted(causes - errors - {REMOVED}):
        ledger.fail(
            FINDINGS, f"it lacks the error {shortened(code)}, for which values are withheld."
        )
    stored = {(str(own.get("severity")), str(own.get("code"))) for own in findings}
    header, *rows = list(_rows(archived / LISTED)) or [[]]
    if header[:2] == ["Severity", "Code"]:
        shown = {(row[0].partition(",")[0], row[1]) for row in rows if row[1:]}
        for severity, code in sorted(pair for pair in shown ^ stored if pair[1] != REMOVED):
            ledger.fail(
                FINDINGS,
                f"it and {LISTED} disagree on the {shortened(severity)} {shortened(code)}.",
            )
    for table in ("tables/files.csv", "tables/further-files.csv"):
        for *names, digest in filter(None, _rows(archived / table)):
            if re.fullmatch(r"[0-9a-f]{64}", digest) and digest not in provenance:
                ledger.fail(
                    table, f"the hash of {shortened(' '.join(names))} is not the recorded one."
                )
    if (archived / REVIEW).is_file():
        _hold_review(archived, findings, ledger)


def _hold_review(archived: Path, findings: Findings, ledger: Ledger) -> None:
    review = read_review(archived)
    shown, typed = (
        {
            (str(row[0]).lstrip("'"), row[1], *str(row[2]).lstrip("'").split())
            for row in rows
            if row[2:] and row[1] in _JUDGED
        }
        for rows in (list(_rows(archived / REVIEW_TABLE)), review_table(review)[1])
    )
    for item, key in sorted({(row[0], str(row[1])) for row in shown ^ typed}):
        ledger.fail(
            REVIEW_TABLE,
            f"its {key} of {shortened(item, 80) or 'the review'} is not that of {REVIEW}.",
        )
    if review.conclusion == "verified" and _errors([f for f in findings if not f.get("overruled")]):
        ledger.fail(REVIEW, 'it concludes "verified" with an error open, as no release allows.')


def _rows(path: Path) -> Iterator[Row]:
    return read_rows(path) if path.is_file() else iter(())
