"""A review applied to the evidence: errors overruled, and trade secrets removed."""

from collections.abc import Iterator
from dataclasses import replace

from auditor.checks import judging
from auditor.checks.evidence import Evidence
from auditor.checks.summary import MOST_STORED, grouped
from auditor.domain.findings import REMOVED, Finding, Severity
from auditor.domain.review import Kind, Point, Review

KIND_BY_SEVERITY: dict[Severity, Kind] = {
    "error": "deficiency",
    "warning": "issue",
    "note": "inquiry",
}
OVERRULED_MARK = "-overruled"  # ends the mark of a removed error that no longer withholds results


def judge_of(review: Review) -> judging.Judge:
    """What lifts the errors that this review accepts or dismisses, on the evidence that it saw."""
    items = review.by_id

    def is_overruled(error: Finding, evidence: Evidence) -> bool:
        if item := items.get(error.id):
            return item.overrules and (
                review.as_recorded or item.has_seen(judging.fingerprint(error, evidence))
            )
        return bool(review.removed) and Marks(evidence).of(error.id, True) in review.removed

    def judge(evidence: Evidence) -> Evidence:
        evidence = judging.identified(evidence)
        findings = tuple(
            judging.overruled(finding, evidence)
            if finding.is_open_error and is_overruled(finding, evidence)
            else finding
            for finding in evidence.findings
        )
        return evidence if findings == evidence.findings else replace(evidence, findings=findings)

    return judge


def finding_points(evidence: Evidence, review: Review) -> Iterator[Point]:
    """A point for each finding in `findings.json`, and for any other that the review names."""
    stored = {f.id for group in grouped(evidence.findings, MOST_STORED) for f in group.shown}
    wanted = stored | review.by_id.keys()
    for finding in evidence.findings:
        if finding.id in wanted:
            heading = ", ".join(filter(None, [finding.severity, finding.place]))
            yield Point(
                finding.id,
                KIND_BY_SEVERITY[finding.severity],
                f"{heading}: {finding.message}",
                judging.fingerprint(finding, evidence),
            )


class Marks:
    """The marks that stand for removed items in the review of a public edition.

    With the modeler's files they tell which items those were, so that the edition can be
    recomputed. Without the files they tell nothing.
    """

    def __init__(self, evidence: Evidence) -> None:
        self._files = judging.digest("", evidence)

    def of(self, item_id: str, overruled: bool = False) -> str:
        """The mark of one item."""
        return judging.digest(f"{self._files} {item_id}") + (OVERRULED_MARK if overruled else "")

    def stand_for(self, item_id: str, marks: tuple[str, ...]) -> bool:
        """Whether any of these marks is that of the item."""
        return self.of(item_id) in marks or self.of(item_id, True) in marks


def without_secrets(evidence: Evidence, secret_ids: frozenset[str]) -> Evidence:
    """The evidence with these findings made anonymous. They still withhold what they withheld."""

    def anonymous(finding: Finding) -> Finding:
        return Finding(
            REMOVED,
            finding.severity,
            message="",
            cause="",
            remedy="",
            scope=finding.scope,
            id=REMOVED,
            overruled=finding.overruled,
            first_scope=finding.first_scope,
        )

    findings = tuple(anonymous(f) if f.id in secret_ids else f for f in evidence.findings)
    return replace(evidence, findings=findings)
