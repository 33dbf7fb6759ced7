"""The closing sections: findings, methods, provenance and sign-off."""

from collections.abc import Iterable, Mapping
from typing import Any

from auditor.analysis import insights
from auditor.analysis.results import Results
from auditor.dossier.document import Blocks, Items, Special
from auditor.dossier.findings_record import grouped
from auditor.dossier.numbers import plain
from auditor.dossier.words import Words
from auditor.fitting.evidence import Evidence

MOST_ALIKE = 4  # findings of one kind; findings.json has more
MOST_FILES = 60  # about a page of hashes; provenance.json has all
SIGNATURE_BOXES = 6


def findings(evidence: Evidence, words: Words, suffix: str = "") -> Blocks:
    """A table of the findings, or a line to say that there are none."""
    words, rows = words.of("findings"), []
    for group in grouped(evidence.findings, MOST_ALIKE):
        for number, finding in enumerate(group.shown, 1):
            more = group.omitted if number == len(group.shown) else 0
            said = words.given(finding=finding, more=more, is_first=number == 1)
            rows.append(
                [said("severity"), finding.code, finding.place, said("evidence"), said("advice")]
            )
    columns = words.columns(severity=None, code=None, place=None, evidence=None, advice=None)
    yield from words.table("list", f"findings-list{suffix}", columns, rows, "findings")
    if not evidence.findings:
        yield words.text("none")


def passed_checks(evidence: Evidence, words: Words) -> Blocks:
    """What was looked at and found sound."""
    words = words.of("findings")
    columns = words.columns(check=None, covered=plain)
    return words.table("passed", "passed-checks", columns, evidence.passed, "narrow")


def methods(models: Iterable[Results], words: Words, *more: str) -> Blocks:
    """A paragraph on each method behind a value that is shown, and then these other entries."""
    words = words.of("methods", rules=vars(insights))
    shown = [index for results in models for index in results.indices.values() if index.shown]
    used = {name for index in shown for name in (index.measure, index.method)}
    keys = [f"used.{name}" for name in words.names("used") if name in used]
    yield Items([words.text(key) for key in (*keys, *more, "gaps")])


def provenance(record: Mapping[str, Any], words: Words) -> Blocks:
    """The versions, options and files that the dossier was made from."""
    words = words.of("provenance")
    yield words.text("made_with", versions=record["versions"], options=record["options"])
    owners = [(words("inputs"), part) for part in record["inputs"]]
    owners += [(part["name"], part) for part in record["submissions"]]
    rows = [[owner, *file] for owner, part in owners for file in part["files"].items()]
    columns, shown = words.columns(part=None, file=None, digest=None), rows[:MOST_FILES]
    yield from words.table("files", "files", columns, shown, "hashes", more=len(rows) - len(shown))


def sign_off(words: Words) -> Blocks:
    """What a signature means, and the boxes for them."""
    yield words.of("sign-off").text("meaning")
    yield Special("signatures", {"count": SIGNATURE_BOXES})
