"""A submission's results with its review: all that the dossier and the letter are made from."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from auditor.analysis.marks import misfits, without
from auditor.analysis.results import Results
from auditor.domain.findings import Finding
from auditor.domain.review import Review
from auditor.review.changes import Changes
from auditor.review.checklist import Line
from auditor.review.items import Point
from auditor.review.requests import Request, numbered_requests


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
    if_upheld: Callable[[int], Iterable[tuple[list[Finding], Results]]] = lambda _: ()
    """Given a number of threads, what `results_if_upheld` gives, as far as it may be told."""

    @property
    def unasked(self) -> frozenset[str]:
        """The ids of what is settled or removed, and so is not to be asked on site."""
        closed = {item.id for item in self.review.items if item.status != "open"}
        standing = {f.id for f in self.results.evidence.findings if f.is_open_error}
        return self.review.removed_ids | (closed - standing)

    @cached_property
    def requests(self) -> list[Request]:
        """The open requests, by kind, as `numbered_requests` numbers them."""
        return numbered_requests(self.review, self.points)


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
