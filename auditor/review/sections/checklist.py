"""The standard's checklist: what is met and where, what is not, and what is left to judge."""

from collections import Counter

from auditor.dossier.document import Blocks, Marked
from auditor.dossier.words import Words
from auditor.review.checklist import Line
from auditor.review.items import CHECKLIST, Point
from auditor.review.reviewed import ReviewedResults


def checklist(reviewed: ReviewedResults, words: Words) -> Blocks:
    """A row for each requirement, with the reviewer's judgment where there is one."""
    if not reviewed.checklist:
        return
    words, items = words.of(CHECKLIST), reviewed.review.by_id
    yield words.text("tally", counts=Counter(line.verdict for line in reviewed.checklist))
    if judged := Counter(line.standing for line in reviewed.checklist if line.judged is not None):
        yield words.text("judged", counts=judged)
    rows = []
    for line in reviewed.checklist:
        item = items.get(line.id) if line.has_item else None
        said = words.given(line=line, status=item.status if item else "open")
        by = "verdicts" if line.judged is None else "reviewers_verdicts"
        verdict = said(f"{by}.{line.standing.replace(' ', '_')}")
        shown = Marked(verdict) if line.standing == "not met" else verdict
        where = f"{said('doubt')} {said('where')}".strip()
        rows.append([line.requirement.item, line.requirement.text, shown, where])
    columns = words.columns(item=None, requirement=None, verdict=None, where=None)
    yield from words.table("table", "checklist-lines", columns, rows, "checklist")


def checklist_point(line: Line, words: Words) -> Point:
    """What the review's item says of a line that lacks a file, or is for the reviewer to judge."""
    words = words.of(CHECKLIST, line=line)
    is_routine = line.standing != "not met"
    return Point(
        line.id,
        "inquiry" if is_routine else "deficiency",
        text=words("point.text"),
        fingerprint=line.fingerprint,
        request=words("point.request"),
        evidence=words("shortfall"),
        is_routine=is_routine,
    )
