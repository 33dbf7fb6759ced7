"""Rankings of factors, and how far two rankings agree."""

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import Array, ratio

TIE_TOLERANCE = 1e-6  # as a fraction; EPR, in percent, ties within 0.0001 points


def rank_factors(values: ArrayLike, *, tolerance: float = TIE_TOLERANCE) -> Array:
    """Ranks of values[k, ...] by size, 1 the largest. Ties share the lowest rank: 2, 1, 3, 3."""
    size = np.abs(np.asarray(values, dtype=float))
    ranks = 1 + (size[None] > size[:, None] + tolerance).sum(axis=1)
    return np.where(np.isnan(size).any(axis=0), np.nan, ranks)


def rank_agreement(first: ArrayLike, second: ArrayLike) -> Array:
    """Pearson's r of two rank vectors [k, ...]; NaN where either ties every factor."""
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    a, b = a - a.mean(axis=0), b - b.mean(axis=0)
    return ratio((a * b).sum(axis=0), np.sqrt((a**2).sum(axis=0) * (b**2).sum(axis=0)))


def rank_stability(values: Array, draws: Array, *, tolerance: float = TIE_TOLERANCE) -> Array:
    """For each factor, the share of draws[k, resamples] in which it keeps its rank."""
    held = rank_factors(draws, tolerance=tolerance).T == rank_factors(values, tolerance=tolerance)
    return np.asarray(held.mean(axis=0))
