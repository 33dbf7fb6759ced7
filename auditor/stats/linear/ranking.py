"""Rankings of factors, and how far two rankings agree."""

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import Array, ratio

TIE_TOLERANCE = 1e-6  # as a fraction; EPR, in percent, ties within 0.0001 points


def rank_factors(values: ArrayLike, *, tolerance: float = TIE_TOLERANCE) -> Array:
    """Rank factors by the absolute value of a measure, 1 the largest.

    It propagates non-finite input: an output with any such value has NaN for every rank.

    Parameters
    ----------
    values : array_like, shape (k, ...)
        A measure of each factor.
    tolerance : float, default 1e-6
        Sizes that differ by no more, in the measure's unit, tie and share the lowest rank.

    Returns
    -------
    ndarray, shape (k, ...)

    References
    ----------
    Iman, Johnson and Schroeder (2001), Tables 15 to 20.

    Examples
    --------
    >>> stats.rank_factors([0.4, -0.9, 0, 0])
    array([2., 1., 3., 3.])
    """
    size = np.abs(np.asarray(values, dtype=float))
    ranks = 1 + (size[None] > size[:, None] + tolerance).sum(axis=1)
    return np.where(np.isfinite(size).all(axis=0), ranks, np.nan)


def rank_agreement(first: ArrayLike, second: ArrayLike) -> Array:
    """Measure how far two rankings agree, as Pearson's r of the ranks.

    It propagates non-finite input: an output with any such rank has NaN.

    Parameters
    ----------
    first, second : array_like, shape (k, ...)
        Ranks of the same factors, as from `rank_factors`.

    Returns
    -------
    ndarray, shape (...)
        From -1 to 1; NaN where either ranking ties every factor.

    References
    ----------
    Iman, Johnson and Schroeder (2001), Tables 15 to 20.

    Examples
    --------
    >>> stats.rank_agreement([1, 2, 3, 4], [1, 2, 4, 3]).round(2).item()
    0.8
    """
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    a, b = (np.where(np.isfinite(ranks), ranks, np.nan) for ranks in (a, b))
    a, b = a - a.mean(axis=0), b - b.mean(axis=0)
    return ratio((a * b).sum(axis=0), np.sqrt((a**2).sum(axis=0) * (b**2).sum(axis=0)))


def rank_stability(values: Array, draws: Array, *, tolerance: float = TIE_TOLERANCE) -> Array:
    """For each factor, the share of draws[k, resamples] in which it keeps its rank."""
    held = rank_factors(draws, tolerance=tolerance).T == rank_factors(values, tolerance=tolerance)
    return np.asarray(held.mean(axis=0))
