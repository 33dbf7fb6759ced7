"""Marginal distributions that are known only from a sample, and how far they may be off."""

from dataclasses import dataclass, replace

import numpy as np

from auditor.stats.arrays import Array

DISCRETE_SHARE = 0.5  # a column with fewer distinct values than this share of runs has levels
EVEN_SPACING = 0.4  # neighboring gaps differ by 0.5 of their sum at random, 0.27 in a hypercube
FEWEST_GAPS = 50  # with fewer, a random sample may look evenly spaced


@dataclass(frozen=True)
class Marginals:
    """The quantile function of each column: quantiles [points, k] -> values [points, k]."""

    runs: Array
    ordered: Array
    is_discrete: Array
    """[k]: such a column takes only the values that it has in the runs."""
    is_stratified: bool
    """Whether the runs are spaced as in a Latin hypercube, which fixes marginals far better."""

    @classmethod
    def observed(cls, x: Array) -> "Marginals":
        ordered = np.sort(x, axis=0)
        gaps = np.diff(ordered, axis=0)
        is_discrete = (gaps > 0).sum(axis=0) + 1 <= DISCRETE_SHARE * len(x)
        gaps = gaps[:, ~is_discrete]
        both = gaps[1:] + gaps[:-1]
        unevenness = np.abs(np.diff(gaps, axis=0))[both > 0] / both[both > 0]
        is_stratified = len(unevenness) >= FEWEST_GAPS and unevenness.mean() < EVEN_SPACING
        return cls(x, ordered, is_discrete, bool(is_stratified))

    def __call__(self, quantiles: Array) -> Array:
        runs, k = self.ordered.shape
        place = np.clip(quantiles * runs - 0.5, 0, runs - 1)
        place = np.where(self.is_discrete, np.rint(place), place)
        below, columns = np.minimum(place.astype(int), runs - 2), np.arange(k)
        beyond = place - below
        low, high = self.ordered[below, columns], self.ordered[below + 1, columns]
        return np.asarray((1 - beyond) * low + beyond * high)

    def redrawn(self, rng: np.random.Generator, rows: Array) -> "Marginals":
        """Those of the resampled `rows`; or, if stratified, each run moved within its stratum."""
        resampled = np.sort(self.runs[rows], axis=0)
        if self.is_stratified:
            # A whole gap either way, as an end's gap understates the reach of a tail.
            moves = rng.uniform(-1, 1, self.ordered.shape) * np.gradient(self.ordered, axis=0)
            resampled = np.where(self.is_discrete, resampled, np.sort(self.ordered + moves, axis=0))
        return replace(self, ordered=resampled)
