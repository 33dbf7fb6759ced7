"""The slips by which results come to stand beside the wrong runs."""

from collections.abc import Iterator

import numpy as np

from auditor.stats.arrays import Array

MOST_STARTS = 50


def reorderings(count: int, *, partial: bool = False) -> Iterator[tuple[str, Array]]:
    """What may have happened, and the order of the results that would undo it."""
    runs = np.arange(count)
    for shift in (1, -1, 2, -2, 3, -3):
        side = "later" if shift > 0 else "earlier"
        yield f"each result is shifted to a run {abs(shift)} {side}", np.roll(runs, -shift)
    yield "the results are in reverse order", runs[::-1]
    as_text = np.argsort((runs + 1).astype(str), kind="stable")
    yield "the runs were sorted as text (1, 10, 100, 11)", np.argsort(as_text)
    for start in runs[2 : -5 : -(-count // MOST_STARTS)] if partial else ():
        for shift, side in ((1, "later"), (-1, "earlier")):
            order = np.append(runs[:start], np.roll(runs[start:], -shift))
            yield f"from about run {start + 1} on, each result is shifted to a run 1 {side}", order


def is_sorted(y: Array) -> bool:
    steps = np.diff(y)
    return bool(np.count_nonzero(steps) >= 10 and ((steps >= 0).all() or (steps <= 0).all()))


def reordered(full: Array, order: Array) -> tuple[Array, Array]:
    """The runs that have a result in this order, and those results."""
    runs = np.flatnonzero(np.isfinite(full[order]))
    return runs, full[order][runs]
