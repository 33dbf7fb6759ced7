"""Searches for a stretch of consecutive runs that is wrong in one way.

A model does not know the numbers of its rows. So each search gives the probability of finding as
much with the same runs in random order, which holds whatever the model is.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy import optimize, special

from auditor.stats.arrays import Array

Move = Literal["reversed", "later", "earlier"]
LARGEST_SCORE = 5.0  # scores are capped, so that no one run makes a case by itself
MOST_PAIRED = 500  # runs; holding each against each takes the square of this many steps


class Stretch(NamedTuple):
    """The runs from `start` up to `stop`, which is left out."""

    start: int
    stop: int
    probability: float

    @property
    def runs(self) -> Array:
        """Their places."""
        return np.arange(self.start, self.stop)


def squared_scores(observed: Array, predicted: Array, sd: Array) -> Array:
    """Give the squared residuals in standard deviations, capped."""
    return np.asarray(np.minimum(np.abs(observed - predicted) / sd, LARGEST_SCORE) ** 2)


def best_rearrangement(observed: Array, predicted: Array, sd: Array) -> tuple[Move, Stretch]:
    """Find the reversal, or the shift by one, of a stretch that best fits the predictions.

    Parameters
    ----------
    observed, predicted, sd : ndarray, shape (runs,)

    Returns
    -------
    move : {"reversed", "later", "earlier"}
        What happened to the results.
    stretch : Stretch
        Its probability is the bound of Karlin and Altschul (1990) on the best segment's score,
        where a run scores the fall in its squared residual, and chance gives it any other's result.
    """
    own, count, few = squared_scores(observed, predicted, sd), len(observed), slice(MOST_PAIRED)
    gains = own[few, None] - squared_scores(observed[few], predicted[few, None], sd[few, None])
    shifts: dict[Move, Array] = {
        "later": own[:-1] - squared_scores(observed[1:], predicted[:-1], sd[:-1]),
        "earlier": own[1:] - squared_scores(observed[:-1], predicted[1:], sd[1:]),
    }
    found: dict[Move, Stretch] = {}
    rate = _decay_rate(gains)
    for move, scores in shifts.items():
        start, stop, gain = largest_sum(scores)
        found[move] = Stretch(start, stop + 1, min(count * np.exp(-rate * gain), 1))
    if count <= MOST_PAIRED:
        start, stop, gain = _best_reversal(swaps := gains + gains.T)
        chance = 2 * count * np.exp(-_decay_rate(swaps) * gain)  # it may be centered between runs
        found["reversed"] = Stretch(start, stop, min(chance, 1))
    return min(found.items(), key=lambda item: item[1].probability)


def _decay_rate(pair_scores: Array) -> float:
    """The r > 0 for which the mean of exp(r * score) over distinct pairs is 1; 0 if none is."""
    scores = pair_scores[~np.eye(len(pair_scores), dtype=bool)]

    def log_mean(rate: float) -> float:
        return float(np.log(np.mean(np.exp(rate * scores))))

    # At 1/2 the scores are log likelihood ratios, and no more is claimed for them.
    low, high = 1e-3, 0.5
    if log_mean(low) >= 0:
        return 0.0
    return high if log_mean(high) <= 0 else float(optimize.brentq(log_mean, low, high, xtol=1e-3))


def _best_reversal(swap_gains: Array) -> tuple[int, int, float]:
    """Reversing a stretch swaps its ends, and reverses what lies between them."""
    totals = np.triu(swap_gains, 1)
    for start in range(len(totals) - 3, -1, -1):
        totals[start, start + 2 :] += totals[start + 1, start + 1 : -1]
    start, last = divmod(int(totals.argmax()), len(totals))
    return start, last + 1, float(totals[start, last])


def largest_sum(values: Array) -> tuple[int, int, float]:
    """Give the start, the stop and the sum of the stretch with the largest sum."""
    sums = np.append(0, np.cumsum(values))
    stop = int((sums - np.minimum.accumulate(sums)).argmax())
    start = stop - int(sums[stop::-1].argmin())
    return start, stop, float(sums[stop] - sums[start])


def densest_stretch(is_marked: Array) -> Stretch:
    """Find the stretch into which marked runs crowd most.

    Its probability is the hypergeometric tail, times the number of places where it could lie.
    """
    count, marks = len(is_marked), np.count_nonzero(is_marked)
    start, stop, _ = largest_sum(is_marked - (marks / count + 0.5) / 2)
    observed, length = int(np.count_nonzero(is_marked[start:stop])), stop - start
    inside = np.arange(observed, min(int(marks), length) + 1)
    ways = _log_ways(length, inside) + _log_ways(count - length, marks - inside)
    at_one_place = np.exp(ways - _log_ways(count, np.array(marks))).sum()
    return Stretch(start, stop, min(float(at_one_place * (count - length + 1)), 1))


def least_likely_repeat(y: Array) -> Stretch:
    """Find the stretch of equal results, other than zero, that chance accounts for least."""
    starts = np.flatnonzero(np.diff(y, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(y))
    is_repeat = (lengths > 1) & (y[starts] != 0)
    if not is_repeat.any():
        return Stretch(0, 0, 1.0)
    starts, lengths = starts[is_repeat], lengths[is_repeat]
    values, counts = np.unique(y[y != 0], return_counts=True)
    copies = counts[np.searchsorted(values, y[starts])]
    at_one_place = np.exp(_log_ways(copies, lengths) - _log_ways(len(y), lengths))
    rivals = len(counts) - np.searchsorted(np.sort(counts), lengths)  # values as often repeated
    probabilities = at_one_place * (len(y) - lengths + 1) * rivals
    best = probabilities.argmin()
    start = int(starts[best])
    return Stretch(start, start + int(lengths[best]), min(float(probabilities[best]), 1))


def _log_ways(count: int | Array, chosen: Array) -> Array:
    return np.asarray(-np.log(count + 1) - special.betaln(count - chosen + 1, chosen + 1))
