"""The variance added by not knowing a factor (Cremen and Baker 2020, Equations 22 to 25)."""

import numpy as np
from scipy import stats

from auditor.stats.arrays import Array


def variance_amplification(total_variance: Array, known: Array, unknown: Array) -> Array:
    """S_T Var(Y), less the variance that is left with every factor known.

    `known` and `unknown` are outputs [runs, levels, ...] at each level of the anchor factor. The
    level used is the one where the variance with the factor unknown is nearest to S_T Var(Y).
    """
    nearest = np.abs(unknown.var(axis=0, ddof=1) - total_variance).argmin(axis=0)
    left = np.take_along_axis(known.var(axis=0, ddof=1), np.asarray(nearest)[None], axis=0)[0]
    return np.asarray(total_variance - left)


def adapted_lognormal(known: Array, amplification: float, probabilities: Array) -> Array:
    """Quantiles of a lognormal with the mean of known[n] and its variance amplified.

    NaN unless that mean and variance are positive.
    """
    mean, variance = known.mean(), known.var(ddof=1) + max(amplification, 0)
    if mean <= 0 or variance <= 0:
        return np.full(len(probabilities), np.nan)
    sigma = np.sqrt(np.log1p(variance / mean**2))
    median = mean**2 / np.sqrt(variance + mean**2)
    return np.asarray(stats.lognorm.ppf(probabilities, sigma, scale=median))
