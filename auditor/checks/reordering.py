"""The slips by which a block's results come to stand beside the wrong runs."""

from functools import lru_cache

import numpy as np
from scipy import special

from auditor.stats.arrays import Array

MOST_STARTS = 50  # of a shift that begins part way; a run or two off still shows it
FEWEST_ORDERS = 3e7  # 11 distinct results have more; with fewer, sorting may be an accident


@lru_cache(8)
def reorderings(count: int) -> dict[str, Array]:
    """What may have happened, and the order of the results that would undo it."""
    runs, slips = np.arange(count), {}
    for shift in (1, -1, 2, -2, 3, -3):
        side = "later" if shift > 0 else "earlier"
        slips[f"each result is shifted to a run {abs(shift)} {side}"] = np.roll(runs, -shift)
    slips["the results are in reverse order"] = runs[::-1]
    as_text = np.argsort((runs + 1).astype(str), kind="stable")
    slips["the runs were sorted as text (1, 10, 100, 11)"] = np.argsort(as_text)
    for start in runs[2 : -5 : -(-count // MOST_STARTS)]:
        for shift, side in ((1, "later"), (-1, "earlier")):
            slip = f"from about run {start + 1} on, each result is shifted to a run 1 {side}"
            slips[slip] = np.append(runs[:start], np.roll(runs[start:], -shift))
    return slips


def is_sorted(y: Array) -> bool:
    """Whether results that could stand in very many orders only rise, or only fall."""
    steps = np.diff(y)
    if not ((steps >= 0).all() or (steps <= 0).all()):
        return False
    _, counts = np.unique(y, return_counts=True)
    log_orders = special.gammaln(len(y) + 1) - special.gammaln(counts + 1).sum()
    return bool(log_orders > np.log(FEWEST_ORDERS))
