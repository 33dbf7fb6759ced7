"""Expected percentage reduction (Iman, Johnson and Schroeder 2001, Equation 20)."""

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import Array, finite, is_constant, ratio, variance


def expected_percentage_reduction(sa: ArrayLike, ua: ArrayLike) -> Array:
    """100 Var(ua[j]) / Var(sa) for sa[n, ...] and ua[k, n, ...]: never normalised or clipped."""
    slices = np.moveaxis(finite(ua, "ua", run_axis=1), 1, 0)
    return 100 * ratio(variance(slices), variance(finite(sa, "sa")))


def resampled_epr(sa: Array, ua: Array, weights: Array) -> Array:
    """EPR of one output in each resample, [k, resamples].

    Run i of a UA block shares its factor's value with run i of `sa`, so they are drawn together.
    """
    data = np.column_stack([sa, ua.T])
    centred = np.where(is_constant(data), 0, data - data.mean(axis=0))
    variances = np.maximum(weights @ centred**2 - (weights @ centred) ** 2, 0)
    total = np.where(variances[:, 0] > 1e-12 * centred[:, 0].var(), variances[:, 0], 0)
    return 100 * ratio(variances[:, 1:].T, total)
