"""The variance added by not knowing a factor (Cremen and Baker 2020, Equations 22 to 25)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from auditor.stats.arrays import Array, finite


def variance_amplification(
    total_variance: ArrayLike, known: ArrayLike, unknown: ArrayLike
) -> Array:
    """Compute the variance that is added by not knowing some factors.

    It is S_T Var(Y), less the variance that is left with every factor known. That is taken at
    the anchor level where the variance with the factors unknown is nearest to S_T Var(Y).

    Parameters
    ----------
    total_variance : array_like, shape (...)
        The factors' total index times the output's variance, in the output's unit squared.
    known, unknown : array_like, shape (runs, levels, ...)
        The outputs at each level of the anchor factor, with the factors at their medians, and
        with them sampled.

    Returns
    -------
    ndarray, shape (...)
        In the output's unit squared.

    Raises
    ------
    ValueError
        If a value is not finite.

    References
    ----------
    Cremen and Baker (2020), Equation 22.

    Examples
    --------
    >>> known, unknown = [[4], [5], [6]], [[2], [5], [8]]
    >>> stats.variance_amplification(9.0, known, unknown).item()
    8.0
    """
    total = finite(total_variance, "total_variance")
    level = matching_level(total, finite(unknown, "unknown").var(axis=0, ddof=1))
    left = np.take_along_axis(finite(known, "known").var(axis=0, ddof=1), level[None], axis=0)[0]
    return np.asarray(total - left)


def matching_level(total_variance: Array, unknown_variances: Array) -> Array:
    """For each output, the anchor level whose variance [levels, ...] is nearest to S_T Var(Y)."""
    return np.asarray(np.abs(unknown_variances - total_variance).argmin(axis=0))


def adapted_lognormal(known: ArrayLike, amplification: float, probabilities: ArrayLike) -> Array:
    """Give the quantiles of a lognormal with the known case's mean and an amplified variance.

    Parameters
    ----------
    known : array_like, shape (n,)
        The output of runs with every factor known.
    amplification : float
        The variance to add, in the output's unit squared. A negative one counts as zero.
    probabilities : array_like, shape (m,)
        Where the quantiles are wanted.

    Returns
    -------
    ndarray, shape (m,)
        In the output's unit; NaN unless the mean and the variance are positive.

    Raises
    ------
    ValueError
        If a value is not finite.

    References
    ----------
    Cremen and Baker (2020), Equations 23 to 25.

    Examples
    --------
    >>> stats.adapted_lognormal([3, 4, 5], 8.0, [0.5]).round(2)
    array([3.2])
    """
    runs, probabilities = finite(known, "known"), finite(probabilities, "probabilities")
    added = np.maximum(finite(amplification, "amplification"), 0)
    mean, variance = runs.mean(), runs.var(ddof=1) + added
    if mean <= 0 or variance <= 0:
        return np.full(len(probabilities), np.nan)
    sigma = np.sqrt(np.log1p(variance / mean**2))
    median = mean**2 / np.sqrt(variance + mean**2)
    return np.asarray(stats.lognorm.ppf(probabilities, sigma, scale=median))
