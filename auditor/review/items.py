"""What the program raises, and the review brought up to date with an item for each point."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from auditor.domain.codes import CATALOG
from auditor.domain.findings import Finding, Severity
from auditor.domain.review import OVERRULING, Item, Kind, Review
from auditor.dossier.findings_record import MOST_STORED, grouped
from auditor.fitting.evidence import Evidence
from auditor.review.fingerprints import fingerprint

QUESTION, CHECKLIST = "question", "checklist"  # how the ids of those items begin
FINDINGS, CHANGES, SUMMARY = "findings", "changes", "summary"  # sections, as CHECKLIST is too
KIND_BY_SEVERITY: dict[Severity, Kind] = {
    "error": "deficiency",
    "warning": "issue",
    "note": "inquiry",
}
# These are about the standard or the runs that were issued, so the modeler is not asked about them.
NOT_THE_MODELERS = (
    "correlation-missed", "heavy-tail", "held-off-center", "input-set-altered", "level-not-visited",
    "replicates-alike", "sample-off-distribution",
)  # fmt: skip


@dataclass(frozen=True)
class Point:
    """Something that the program raises: a finding, a question or a line of the checklist."""

    id: str
    kind: Kind
    """The kind that its item starts with."""
    text: str
    """What is raised, in a few plain sentences."""
    fingerprint: str
    """A digest of its evidence."""
    request: str = ""
    """What the letter asks of the modeler, unless the reviewer words it."""
    evidence: str = ""
    """What the letter gives as the ground for that."""
    code: str = ""
    """That of a finding. Its request is the one that the letter's words give for the code."""
    is_routine: bool = False
    """Whether it enters the letter only if the reviewer words a request or changes its kind."""
    was_checked: bool = True
    """False for one that stands from an earlier report, as its check could not run."""


def finding_points(evidence: Evidence, review: Review) -> list[Point]:
    """A point for each finding in `findings.json`, and for any other that the review names."""
    stored = {f.id for group in grouped(evidence.findings, MOST_STORED) for f in group.shown}
    wanted = stored | review.by_id.keys()
    return [_point(finding, evidence) for finding in evidence.findings if finding.id in wanted]


def _point(finding: Finding, evidence: Evidence) -> Point:
    heading = ", ".join(filter(None, [finding.severity, finding.place]))
    return Point(
        finding.id,
        KIND_BY_SEVERITY[finding.severity],
        text=f"{heading}: {finding.message}",
        fingerprint=fingerprint(finding, evidence),
        evidence=": ".join(filter(None, [finding.place, finding.message])),
        code=finding.code,
        is_routine=finding.severity == "note" or finding.code in NOT_THE_MODELERS,
    )


def brought_up_to_date(
    review: Review, points: Iterable[Point], earlier: Iterable[Point] = ()
) -> Review:
    """The review with an item for every point, and with all that the reviewer typed.

    Parameters
    ----------
    review : Review
        As it was read.
    points : iterable of Point
        What the program raises now. Their items come first, in this order.
    earlier : iterable of Point
        What it raised on the previous submission.

    Returns
    -------
    Review
        Bringing it up to date once more, with the same points, changes nothing.
    """
    given = review.by_id
    items = {
        point.id: _raised(given.get(point.id, Item(point.id)), point, review.as_recorded)
        for point in points
    }
    before = {point.id: point for point in earlier}
    for name in dict.fromkeys([*given, *before]):
        if name not in items:
            items[name] = _not_raised(given.get(name, Item(name)), before.get(name))
    return replace(review, items=tuple(items.values()))


def _raised(item: Item, point: Point, as_recorded: bool) -> Item:
    if item.status in OVERRULING and not (as_recorded or item.has_seen(point.fingerprint)):
        was: Literal["accepted", "dismissed"] = (
            "accepted" if item.status == "accepted" else "dismissed"
        )
        item = replace(item, status="open", needs_another_look=was, raised_before=item.raised)
    elif item.status != "open":
        item = replace(item, needs_another_look="", raised_before="")
    return replace(
        item,
        kind=item.kind or point.kind,
        raised=point.text,
        fingerprint=point.fingerprint,
        no_longer_raised=False,
        not_checked=not point.was_checked,
    )


def first_raised(item: Item, before: Point | None) -> Item:
    """The item with what the previous submission raised, if it has no such text of its own."""
    if not before or item.raised:
        return item
    return replace(
        item,
        kind=item.kind or before.kind,
        raised=before.text,
        fingerprint=item.fingerprint or before.fingerprint,
    )


def _not_raised(item: Item, before: Point | None) -> Item:
    item = first_raised(item, before)
    # Reviewers may call an item of their own `question:surge`, but will use no finding's code.
    names_a_finding = ":" in item.id and section_of(item.id) == FINDINGS
    gone = bool(item.raised or item.fingerprint) or names_a_finding
    return replace(item, kind=item.kind or "issue", no_longer_raised=gone, not_checked=False)


def anchored(review: Review, earlier: Iterable[Point]) -> Review:
    """The review with each judgment that names no evidence tied to the previous submission's.

    An item typed from scratch has no fingerprint, and would otherwise pass for a judgment on
    whatever the new files hold.
    """
    before = {point.id: point for point in earlier}
    items = [
        replace(item, raised=before[item.id].text, fingerprint=before[item.id].fingerprint)
        if item.id in before and not item.fingerprint
        else item
        for item in review.items
    ]
    return replace(review, items=tuple(items))


def section_of(item_id: str) -> str:
    """The dossier's section that raises the item; empty for one of the reviewer's own."""
    family = item_id.partition(":")[0]
    if family in CATALOG:
        return FINDINGS
    return {QUESTION: SUMMARY, CHECKLIST: CHECKLIST}.get(family, "")
