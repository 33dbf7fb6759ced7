"""Expected percentage reduction (Iman, Johnson and Schroeder 2001, Equation 20)."""

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import Array, finite, is_constant, ratio, variance
from auditor.stats.linear.regression import ROUNDING_VARIANCE


def expected_percentage_reduction(sa: ArrayLike, ua: ArrayLike) -> Array:
    """Compute each factor's EPR, 100 Var(ua[j]) / Var(sa). It is never normalized or clipped.

    Parameters
    ----------
    sa : array_like, shape (n, ...)
        The outputs of runs in which every factor varies.
    ua : array_like, shape (k, n, ...)
        The outputs, in the same unit, with only factor j varying and the rest at their means.

    Returns
    -------
    ndarray, shape (k, ...)
        In percent; NaN for an output with no variance on `sa`.

    Raises
    ------
    ValueError
        If a value is not finite.

    References
    ----------
    Iman, Johnson and Schroeder (2001), Equation 20.

    Examples
    --------
    >>> a, b = np.array([-1, -1, 1, 1]), np.array([-2, 2, -2, 2])
    >>> stats.expected_percentage_reduction(a + b, [a, b]).round(1)
    array([20., 80.])
    """
    slices = np.moveaxis(finite(ua, "ua", run_axis=1), 1, 0)
    return 100 * ratio(variance(slices), variance(finite(sa, "sa")))


def resampled_epr(sa: Array, ua: Array, weights: Array) -> Array:
    """EPR of one output in each resample, [k, resamples].

    Run i of a UA block shares its factor's value with run i of `sa`, so they are drawn together.
    """
    data = np.column_stack([sa, ua.T])
    centered = np.where(is_constant(data), 0, data - data.mean(axis=0))
    variances = np.maximum(weights @ centered**2 - (weights @ centered) ** 2, 0)
    total = np.where(variances[:, 0] > ROUNDING_VARIANCE * centered[:, 0].var(), variances[:, 0], 0)
    return 100 * ratio(variances[:, 1:].T, total)
