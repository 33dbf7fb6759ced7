"""Intervals from Student's t: for a mean, a surrogate's share, and by the jackknife."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from auditor.stats.arrays import CONFIDENCE, Array, ratio
from auditor.stats.resampling.bootstrap import Estimate

MOST_GROUPS = 100  # more would narrow an interval by under 1%
FEWEST_GROUPS = 4  # with fewer, the spread of the leave-one-out values says nothing
LEAST_LEFT = 0.1  # of a ratio, without one group; keeps the log finite if that group was all of it
LARGEST_CORRELATION = 1 - 1e-12  # keeps Fisher's z finite in an exact fit


def t_multiplier(degrees: ArrayLike, confidence: float) -> Array:
    """The standard errors on each side of a central interval; NaN with no degrees of freedom."""
    return np.asarray(special.stdtrit(np.asarray(degrees, dtype=float), (1 + confidence) / 2))


def mean_margin(values: Array, confidence: float = CONFIDENCE) -> Array:
    """Half the width of the t interval for the mean over the first axis; NaN for one value."""
    count = len(values)
    if count < 2:
        return np.full(values.shape[1:], np.nan)
    error = values.std(axis=0, ddof=1) / np.sqrt(count)
    return np.asarray(t_multiplier(count - 1, confidence) * error)


def mean_interval(values: Array, confidence: float = CONFIDENCE) -> Estimate:
    """The mean over the first axis, with its t interval."""
    return Estimate.within(values.mean(axis=0), mean_margin(values, confidence))


def share_interval(
    share: Array,
    errors: Iterable[tuple[Array, float]],
    confidence: float,
    *,
    unexplained: Array | float,
    claimable: Array | float,
) -> tuple[Array, Array]:
    """The ends of the interval of a variance share that was worked out on a surrogate.

    Parameters
    ----------
    share : ndarray
        Of the variance that the surrogate explains.
    errors : iterable of (ndarray, float)
        Each independent error of the share: its variance, and the degrees of freedom of that.
    confidence : float
    unexplained : ndarray or float
        The part of the output's variance that the surrogate lacks. Both ends shrink by it.
    claimable : ndarray or float
        The part of the output's variance that may yet belong to this share. It raises the top.
    """
    margin = np.sqrt(sum(v * t_multiplier(degrees, confidence) ** 2 for v, degrees in errors))
    return (share - margin) * (1 - unexplained), (share + margin) * (1 - unexplained) + claimable


def jackknife_weights(runs: int, seed: int, clusters: Array | None = None) -> Array:
    """[groups, runs] weights that sum to one, each leaving out one group of whole clusters."""
    labels = np.arange(runs) if clusters is None else np.unique(clusters, return_inverse=True)[1]
    groups = np.random.default_rng(seed).permutation(labels.max() + 1)[labels] % MOST_GROUPS
    kept = groups != np.arange(groups.max() + 1)[:, None]
    return ratio(kept, kept.sum(axis=1, keepdims=True))


def jackknife_interval(value: Array, left_out: Array, confidence: float = CONFIDENCE) -> Estimate:
    """An interval about the bias-corrected value, from left_out[groups, ...] (Tukey 1958).

    Where a few groups sway the statistic, its standard error is itself unsure. The degrees of
    freedom are therefore Satterthwaite's, from the kurtosis of the leave-one-out values.
    """
    count = len(left_out)
    if count < FEWEST_GROUPS:
        return Estimate.bare(value)
    departures = left_out - left_out.mean(axis=0)
    second, fourth = (np.mean(departures**power, axis=0) for power in (2, 4))
    kurtosis = np.fmax(ratio(fourth, second**2), 3)
    degrees = np.minimum(2 * count / (kurtosis - 1), count - 1)
    margin = t_multiplier(degrees, confidence) * np.sqrt((count - 1) * second)
    center = value - (count - 1) * (left_out.mean(axis=0) - value)
    return Estimate(value, np.minimum(center - margin, value), np.maximum(center + margin, value))


def correlation_interval(value: Array, left_out: Array, confidence: float = CONFIDENCE) -> Estimate:
    """The jackknife interval of a correlation, on the scale of Fisher's z."""
    z, z_left_out = (
        np.arctanh(np.clip(part, -LARGEST_CORRELATION, LARGEST_CORRELATION))
        for part in (value, left_out)
    )
    on_z = jackknife_interval(z, z_left_out, confidence)
    return Estimate(
        value, np.minimum(np.tanh(on_z.low), value), np.maximum(np.tanh(on_z.high), value)
    )


def ratio_interval(value: Array, left_out: Array, confidence: float = CONFIDENCE) -> Estimate:
    """The jackknife interval of a ratio of variances, on the log scale. Zero stays zero."""
    relative = np.where(value > 0, ratio(left_out, value), 1)
    on_log = jackknife_interval(
        np.zeros_like(value), np.log(np.maximum(relative, LEAST_LEFT)), confidence
    )
    return Estimate(value, value * np.exp(on_log.low), value * np.exp(on_log.high))


def r2_interval(value: Array, left_out: Array, confidence: float = CONFIDENCE) -> Estimate:
    """The jackknife interval of R2, by Fisher's z of its root, the multiple correlation."""
    multiple, multiple_left_out = (np.sqrt(np.maximum(r2, 0)) for r2 in (value, left_out))
    root = correlation_interval(multiple, multiple_left_out, confidence)
    return Estimate(value, np.maximum(root.low, 0) ** 2, root.high**2)


def variance_interval(values: Array, confidence: float = CONFIDENCE) -> Estimate:
    """The variance over the first axis, with the wider ends of the jackknife and the chi-square.

    The jackknife allows for long tails, but finds no error at all in two equally common values.
    """
    count, value = len(values), values.var(axis=0, ddof=1)
    tails = np.array([1 - confidence, 1 + confidence]) / 2
    low, high = (value * (count - 1) / end for end in special.chdtri(count - 1, tails))
    if count < FEWEST_GROUPS:
        return Estimate(value, low, high)
    squares = (values - values.mean(axis=0)) ** 2
    left_out = (squares.sum(axis=0) - squares * count / (count - 1)) / (count - 2)
    jackknife = ratio_interval(value, left_out, confidence)
    return Estimate(value, np.minimum(low, jackknife.low), np.maximum(high, jackknife.high))


def noise_variance(differences: Array, confidence: float = CONFIDENCE) -> Estimate:
    """The variance of a model's own noise, from the differences [m, ...] of repeated runs."""
    halves = differences**2 / 2
    left_out = (halves.sum(axis=0) - halves) / (len(halves) - 1)
    return ratio_interval(halves.mean(axis=0), left_out, confidence)
