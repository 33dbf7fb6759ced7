"""Resampling. A resample is a row of weights, so a resampled mean is a matrix product."""

from dataclasses import dataclass

import numpy as np

from auditor.stats.arrays import CONFIDENCE, Array


@dataclass(frozen=True)
class Estimate:
    """Values with the ends of their intervals, all of one shape. NaN is undefined."""

    value: Array
    low: Array
    high: Array

    @classmethod
    def bare(cls, value: Array) -> "Estimate":
        unknown = np.broadcast_to(np.nan, np.shape(value))
        return cls(value, unknown, unknown)

    @classmethod
    def within(cls, value: Array, margin: Array) -> "Estimate":
        return cls(value, value - margin, value + margin)

    @classmethod
    def from_draws(cls, value: Array, draws: Array, confidence: float = CONFIDENCE) -> "Estimate":
        return cls(value, *percentile_interval(draws, confidence))

    def reshape(self, *shape: int) -> "Estimate":
        return Estimate(*(part.reshape(shape) for part in (self.value, self.low, self.high)))


def resample_weights(runs: int, resamples: int, seed: int) -> Array:
    """[resamples, runs] weights that sum to one. Equal arguments pair two analyses run by run."""
    rng = np.random.default_rng(seed)
    weights = np.empty((resamples, runs))
    for row in weights:
        row[:] = np.bincount(rng.integers(runs, size=runs), minlength=runs)
    weights /= runs
    return weights


def percentile_interval(draws: Array, confidence: float = CONFIDENCE) -> tuple[Array, Array]:
    """The central interval over the first axis; undefined if over 1% of the draws are."""
    ordered = np.sort(np.moveaxis(draws, 0, -1), axis=-1)  # NaN sorts last
    count = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    cut = np.floor((1 - confidence) / 2 * count).astype(int)
    sound = count[..., 0] >= 0.99 * len(draws)
    low, high = (np.take_along_axis(ordered, at, axis=-1)[..., 0] for at in (cut, count - 1 - cut))
    return np.where(sound, low, np.nan), np.where(sound, high, np.nan)
