"""Searches for a stretch of consecutive runs that is wrong in one way."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from auditor.stats.arrays import Array

Move = Literal["reversed", "later", "earlier"]
LARGEST_SCORE = 5.0  # scores are capped, so that no one run makes a case by itself
CONTROLS = 8  # random orders; enough to show the size of a lucky gain, and each costs a search
MOST_RUNS_REVERSED = 500  # the search for a reversal takes the square of this many steps


@dataclass(frozen=True)
class Rearrangement:
    """A change in the order of the runs from `start` up to `stop`, which is left out."""

    move: Move
    start: int
    stop: int
    gain: float
    """The fall in the sum of squared scores: twice the log likelihood ratio."""

    def order(self, count: int) -> Array:
        """Give, for each of `count` runs, the place of the result that belongs to it."""
        order = np.arange(count)
        stretch = order[self.start : self.stop].copy()
        shift = -1 if self.move == "later" else 1
        moved = stretch[::-1] if self.move == "reversed" else np.roll(stretch, shift)
        order[self.start : self.stop] = moved
        return order


def squared_scores(observed: Array, predicted: Array, sd: Array) -> Array:
    """Give the squared residuals in standard deviations, capped; 0 where a value is missing."""
    scores = np.minimum(np.abs(observed - predicted) / sd, LARGEST_SCORE)
    return np.asarray(np.nan_to_num(scores**2))


def best_rearrangement(observed: Array, predicted: Array, sd: Array) -> Rearrangement:
    """Find the reversal, or the shift by one, of a stretch that best fits the predictions."""
    own = squared_scores(observed, predicted, sd)
    later = own[:-1] - squared_scores(observed[1:], predicted[:-1], sd[:-1])
    earlier = own[1:] - squared_scores(observed[:-1], predicted[1:], sd[1:])
    shifts: dict[Move, Array] = {"later": later, "earlier": earlier}
    candidates = []
    for move, gains in shifts.items():
        start, stop, gain = largest_sum(gains)
        candidates.append(Rearrangement(move, start, stop + 1, gain))
    if len(own) <= MOST_RUNS_REVERSED:
        gains = own[:, None] - squared_scores(observed, predicted[:, None], sd[:, None])
        candidates.append(_best_reversal(gains + gains.T))
    return max(candidates, key=lambda candidate: candidate.gain)


def gain_by_luck(observed: Array, predicted: Array, sd: Array) -> float:
    """Give the best gain that a rearrangement reaches with the runs in a few random orders."""
    rng = np.random.default_rng(0)
    orders = (rng.permutation(len(observed)) for _ in range(CONTROLS))
    return max(best_rearrangement(observed[at], predicted[at], sd[at]).gain for at in orders)


def _best_reversal(swap_gains: Array) -> Rearrangement:
    """Reversing a stretch swaps its ends, and reverses what lies between them."""
    totals = np.triu(swap_gains, 1)
    for start in range(len(totals) - 3, -1, -1):
        totals[start, start + 2 :] += totals[start + 1, start + 1 : -1]
    start, last = divmod(int(totals.argmax()), len(totals))
    return Rearrangement("reversed", start, last + 1, float(totals[start, last]))


def largest_sum(values: Array) -> tuple[int, int, float]:
    """Give the start, the stop and the sum of the stretch with the largest sum."""
    sums = np.append(0, np.cumsum(values))
    stop = int((sums - np.minimum.accumulate(sums)).argmax())
    start = stop - int(sums[stop::-1].argmin())
    return start, stop, float(sums[stop] - sums[start])


def densest_stretch(is_marked: Array) -> tuple[int, int, float]:
    """Find the stretch into which marked runs crowd most.

    Returns its start, its stop, and the probability that a given stretch of that length would hold
    so many marks if they fell at random (the hypergeometric tail).
    """
    count, marks = len(is_marked), np.count_nonzero(is_marked)
    if marks < 2:
        return 0, 0, 1.0
    start, stop, _ = largest_sum(is_marked - (marks / count + 0.5) / 2)
    observed = int(np.count_nonzero(is_marked[start:stop]))
    inside = np.arange(observed, min(int(marks), stop - start) + 1)
    ways = _log_ways(stop - start, inside) + _log_ways(count - stop + start, marks - inside)
    return start, stop, float(np.exp(ways - _log_ways(count, np.array(marks))).sum())


def least_likely_repeat(y: Array) -> tuple[int, int, float]:
    """Find the stretch of equal results, other than zero, that chance accounts for least.

    Parameters
    ----------
    y : ndarray, shape (runs,)

    Returns
    -------
    start, stop : int
    probability : float
        Roughly, that the same results in random order would hold so unlikely a stretch.
    """
    starts = np.flatnonzero(np.diff(y, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(y))
    is_repeat = (lengths > 1) & (y[starts] != 0)
    if not is_repeat.any():
        return 0, 0, 1.0
    starts, lengths = starts[is_repeat], lengths[is_repeat]
    values, counts = np.unique(y[y != 0], return_counts=True)
    copies = counts[np.searchsorted(values, y[starts])]
    at_one_place = np.exp(_log_ways(copies, lengths) - _log_ways(len(y), lengths))
    rivals = len(counts) - np.searchsorted(np.sort(counts), lengths)  # values as often repeated
    probabilities = at_one_place * (len(y) - lengths + 1) * rivals
    best = probabilities.argmin()
    return int(starts[best]), int(starts[best] + lengths[best]), min(float(probabilities[best]), 1)


def _log_ways(count: int | Array, chosen: Array) -> Array:
    return np.asarray(-np.log(count + 1) - special.betaln(count - chosen + 1, chosen + 1))
