"""A submission's results with its review: all that the dossier and the letter are made from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from auditor.analysis.marks import misfits, without
from auditor.analysis.results import Results
from auditor.domain.findings import Finding
from auditor.domain.review import KINDS, Item, Kind, Review
from auditor.review.changes import Changes
from auditor.review.checklist import Line
from auditor.review.items import Point


@dataclass(frozen=True)
class Request:
    """One numbered request of the letter."""

    number: int
    kind: Kind
    items: Sequence[Item]
    """Several, where findings have one code and the reviewer worded no request for them."""
    points: Sequence[Point]
    """Those of its items; none for an item of the reviewer's own."""


@dataclass(frozen=True, eq=False)
class ReviewedResults:
    """One edition of the record on a submission. A public one holds nothing that is secret."""

    results: Results
    review: Review
    """Brought up to date."""
    points: Mapping[str, Point]
    """By id, what the program raises."""
    checklist: Sequence[Line] = ()
    changes: Changes | None = None

    @property
    def unasked(self) -> frozenset[str]:
        """The ids of what is settled or removed, and so is not to be asked on site."""
        closed = {item.id for item in self.review.items if item.status != "open"}
        standing = {f.id for f in self.results.evidence.findings if f.is_open_error}
        return self.review.removed_ids | (closed - standing)

    @cached_property
    def requests(self) -> list[Request]:
        """The open requests, by kind, numbered from 1 throughout."""
        alike: dict[tuple[Kind, str, str], list[Item]] = {}
        for kind in KINDS:
            for item in self.review.items:
                if item.kind == kind and self._is_requested(item):
                    alike.setdefault((kind, *self._topic(item)), []).append(item)
        return [
            Request(number, kind, items, [self.points[i.id] for i in items if i.id in self.points])
            for number, ((kind, _, _), items) in enumerate(alike.items(), 1)
        ]

    def _is_requested(self, item: Item) -> bool:
        if item.status != "open" or item.no_longer_raised:
            return False
        point = self.points.get(item.id)
        if item.request.strip() or point is None:
            return bool(item.request.strip())
        return not point.is_routine or item.kind != point.kind

    def _topic(self, item: Item) -> tuple[str, str]:
        """The same for the items that one request can cover: an id of its own, or else a code."""
        if item.request.strip() or not self.points[item.id].code:
            return item.id, ""
        return "", self.points[item.id].code


def results_if_upheld(results: Results, workers: int) -> Iterator[tuple[list[Finding], Results]]:
    """Overruled errors and settled misfits, with the results if they withheld their values.

    Those on the same outputs and kinds of block are taken together.
    """
    marked = [warning for mark in results.marks for warning in mark.warnings]
    lifted = [error for error in results.evidence.overruled if set(error.scope) != set(error.about)]
    alike: dict[frozenset[tuple[str, str]], list[Finding]] = {}
    for finding in (*lifted, *(f for f in misfits(results.evidence) if f not in marked)):
        reach = frozenset((key.block.partition("-")[0], key.output) for key in finding.about)
        alike.setdefault(reach, []).append(finding)
    return ((findings, without(results, findings, workers)) for findings in alike.values())
