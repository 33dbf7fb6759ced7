"""Resampling. A resample is a row of weights, so a resampled mean is a matrix product."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from auditor.stats.arrays import CONFIDENCE, Array

LEAST_SOUND_DRAWS = 0.99  # with fewer, the missing draws could be a good part of a 2.5% tail


@dataclass(frozen=True)
class Estimate:
    """Values with the ends of their intervals.

    It propagates non-finite values: NaN stands for a value or an end that is undefined.

    Attributes
    ----------
    value, low, high : ndarray
        All of one shape, in the statistic's own unit.

    Examples
    --------
    >>> estimate = stats.Estimate.within(np.array([0.5]), np.array([0.25]))
    >>> estimate.low, estimate.high
    (array([0.25]), array([0.75]))
    """

    value: Array
    low: Array
    high: Array

    @classmethod
    def bare(cls, value: Array) -> "Estimate":
        """Values with no interval."""
        unknown = np.broadcast_to(np.nan, np.shape(value))
        return cls(value, unknown, unknown)

    @classmethod
    def within(cls, value: Array, margin: Array) -> "Estimate":
        """Values with the same margin on each side."""
        return cls(value, value - margin, value + margin)

    @classmethod
    def from_draws(cls, value: Array, draws: Array, confidence: float = CONFIDENCE) -> "Estimate":
        """Values with the percentile interval of draws[resamples, ...]."""
        return cls(value, *percentile_interval(draws, confidence))

    @classmethod
    def stacked(cls, estimates: Iterable["Estimate"]) -> "Estimate":
        """Several estimates of one shape, along a new first axis."""
        parts = zip(*((each.value, each.low, each.high) for each in estimates), strict=True)
        return cls(*map(np.array, parts))

    def reshape(self, *shape: int) -> "Estimate":
        """The same values and ends in another shape."""
        return Estimate(*(part.reshape(shape) for part in (self.value, self.low, self.high)))


def resample_weights(runs: int, resamples: int, seed: int, clusters: Array | None = None) -> Array:
    """[resamples, runs] weights that sum to one. Equal arguments pair two analyses run by run.

    Runs that share a label in clusters[runs] are drawn together.
    """
    rng = np.random.default_rng(seed)
    labels = np.arange(runs) if clusters is None else np.unique(clusters, return_inverse=True)[1]
    count = labels.max() + 1
    weights = np.empty((resamples, runs))
    for row in weights:
        row[:] = np.bincount(rng.integers(count, size=count), minlength=count)[labels]
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def percentile_interval(draws: Array, confidence: float = CONFIDENCE) -> tuple[Array, Array]:
    """The central interval over the first axis; undefined if over 1% of the draws are."""
    ordered = np.sort(np.moveaxis(draws, 0, -1), axis=-1)  # NaN sorts last
    count = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    cut = np.floor((1 - confidence) / 2 * count).astype(int)
    sound = count[..., 0] >= LEAST_SOUND_DRAWS * len(draws)
    low, high = (np.take_along_axis(ordered, at, axis=-1)[..., 0] for at in (cut, count - 1 - cut))
    return np.where(sound, low, np.nan), np.where(sound, high, np.nan)
