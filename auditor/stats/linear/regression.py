"""Correlation and regression measures (Iman, Johnson and Schroeder 2001, Equations 3 and 9-11)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import (
    Array,
    as_columns,
    finite,
    is_constant,
    mid_ranks,
    ratio,
    unit_columns,
)
from auditor.stats.linear.least_squares import least_squares

SINGULAR = 1e-7  # of a unit factor; if the others leave less of it, a fit keeps no digit
ROUNDING_SRC = 1e-11  # what rounding leaves of an absent factor's coefficient in an exact fit
ROUNDING_VARIANCE = 1e-12  # of a column's variance, what rounding leaves in a constant resample


@dataclass(frozen=True)
class Regression:
    """The measures of a least-squares fit, signed and never clipped.

    It propagates non-finite values: an output with no variance has NaN throughout.

    Attributes
    ----------
    src : ndarray, shape (k, ...)
        Standardized regression coefficients.
    pcc : ndarray, shape (k, ...)
        Partial correlation coefficients.
    correlation : ndarray, shape (k, ...)
        Simple correlations: Pearson's, or Spearman's on ranks.
    r2 : ndarray, shape (...)
        The share of the variance that the fit explains.
    defined : ndarray of bool, shape (...)
        False where the output has no variance.

    Examples
    --------
    >>> fit = stats.regression([[0], [1], [2]], [5, 3, 1])
    >>> fit.src.round(6), bool(fit.defined)
    (array([-1.]), True)
    """

    src: Array
    pcc: Array
    correlation: Array
    r2: Array
    defined: Array


def regression(x: ArrayLike, y: ArrayLike, *, ranks: bool = False) -> Regression:
    """Regress every output on the factors, for SRC, PCC, correlations and R2.

    Parameters
    ----------
    x : array_like, shape (n, k)
        The factors' values in each run, in any units.
    y : array_like, shape (n, ...)
        The outputs, in any units.
    ranks : bool, default False
        Fit on mid-ranks, for SRRC, PRCC and Spearman's correlation.

    Returns
    -------
    Regression

    Raises
    ------
    ValueError
        If a value is not finite, there are fewer than k + 2 runs, or a factor is constant or a
        linear function of the others.

    References
    ----------
    Iman, Johnson and Schroeder (2001), Equations 3 and 9 to 11.

    Examples
    --------
    >>> x = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    >>> stats.regression(x, x @ [3, -4]).src.round(3)
    array([ 0.6, -0.8])
    """
    factors, outputs = finite(x, "x"), finite(y, "y")
    _require_enough_runs(factors, outputs)
    shape = outputs.shape[1:]
    outputs = as_columns(outputs)
    defined = ~is_constant(outputs)
    if ranks:
        factors, outputs = mid_ranks(factors), mid_ranks(outputs)
    factors, outputs = unit_columns(factors), unit_columns(outputs)

    lengths = np.abs(np.diag(np.linalg.qr(factors, mode="r")))
    if (redundant := np.flatnonzero(lengths < SINGULAR)).size:
        raise ValueError(
            f"factor {redundant[0] + 1} is constant or a linear function of the factors before it"
        )
    fit = least_squares(factors, outputs, cutoff=0)
    src, unexplained = fit.coefficients, (fit.residuals**2).sum(axis=0)
    pcc = _partial(src, np.outer(fit.covariance.diagonal(), unexplained))

    def shaped(values: Array) -> Array:
        return np.where(defined, values, np.nan).reshape(values.shape[:-1] + shape)

    return Regression(
        shaped(src),
        shaped(pcc),
        shaped(factors.T @ factors @ src),
        shaped(1 - unexplained),
        defined.reshape(shape),
    )


def regression_from_correlations(matrix: ArrayLike) -> Regression:
    """Work out the measures of a regression from the correlations alone.

    Parameters
    ----------
    matrix : array_like, shape (..., k + 1, k + 1)
        Correlation matrices of the factors and, last, the output.

    Returns
    -------
    Regression

    Raises
    ------
    ValueError
        If a correlation is not finite.

    References
    ----------
    Iman, Johnson and Schroeder (2001), Equations 9 to 11.

    Examples
    --------
    >>> fit = stats.regression_from_correlations([[1, 0, 0.6], [0, 1, 0.3], [0.6, 0.3, 1]])
    >>> fit.src, fit.r2.round(2).item()
    (array([0.6, 0.3]), 0.45)
    """
    correlations = finite(matrix, "matrix")
    inverse = np.linalg.pinv(correlations[..., :-1, :-1], hermitian=True)
    simple = correlations[..., :-1, -1]
    src = np.einsum("...ij,...j->...i", inverse, simple)
    r2 = (src * simple).sum(axis=-1)
    inflation = np.diagonal(inverse, axis1=-2, axis2=-1)
    pcc = _partial(src, inflation * np.maximum(1 - r2, 0)[..., None])
    src, pcc, simple = (np.moveaxis(part, -1, 0) for part in (src, pcc, simple))
    return Regression(src, pcc, simple, r2, np.isfinite(r2))


def resampled_regression(x: Array, y: Array, weights: Array) -> Regression:
    """The measures of one output y[n] in each resample, [k, resamples]."""
    return regression_in_resamples(resampled_correlations(np.column_stack([x, y]), weights))


def regression_in_resamples(correlations: Array) -> Regression:
    """The measures [k, resamples] from `resampled_correlations`; NaN for a constant column."""
    varies = np.diagonal(correlations, axis1=1, axis2=2).T > 0
    fit = regression_from_correlations(correlations)
    src, pcc, simple = (
        np.where(varies[:-1] & varies[-1], part, np.nan)
        for part in (fit.src, fit.pcc, fit.correlation)
    )
    return Regression(src, pcc, simple, np.where(varies[-1], fit.r2, np.nan), varies[-1])


def resampled_correlations(columns: Array, weights: Array, *, ranks: bool = False) -> Array:
    """Correlations [resamples, k, k] of columns[n, k]; zeros for one that is constant there.

    With `ranks`, each resample is ranked afresh.
    """
    covariance = (_rank_covariances if ranks else _covariances)(columns, weights)
    variances = np.diagonal(covariance, axis1=1, axis2=2)
    spread = np.sqrt(np.where(variances > ROUNDING_VARIANCE, variances, np.inf))
    return np.asarray(covariance / spread[:, :, None] / spread[:, None, :])


def _covariances(columns: Array, weights: Array) -> Array:
    data = unit_columns(columns) * np.sqrt(len(columns))
    means = weights @ data
    covariance: Array = -means[:, :, None] * means[:, None, :]
    for j, column in enumerate(data.T):
        moments = weights @ (data[:, j:] * column[:, None])
        covariance[:, j, j:] += moments
        covariance[:, j + 1 :, j] += moments[:, 1:]
    return covariance


def _rank_covariances(columns: Array, weights: Array) -> Array:
    """The covariances [resamples, k, k] of the columns' mid-ranks within each resample."""
    # A run's mid-rank is the weight below it, plus half of the weight that ties with it.
    runs, count = columns.shape
    order = np.argsort(columns.T, axis=1)
    pairs = list(zip(np.take_along_axis(columns.T, order, axis=1), columns.T, strict=True))
    row_starts = (runs + 1) * np.arange(count)[:, None]
    below = row_starts + [ordered.searchsorted(own, "left") for ordered, own in pairs]
    through = row_starts + [ordered.searchsorted(own, "right") for ordered, own in pairs]
    covariances, cumulative = [], np.zeros((count, runs + 1))
    for row in weights:
        np.cumsum(row[order], axis=1, out=cumulative[:, 1:])
        centered = cumulative.take(below) + cumulative.take(through) - 1
        covariances.append((centered * row) @ centered.T)
    return np.array(covariances)


def sheaf_coefficient(src: Array, correlations: Array) -> Array:
    """The standard deviation of some columns' fitted term, over the output's (Heise 1972).

    `src` is [columns, ...] and `correlations` [..., columns, columns].
    """
    variance = np.einsum("i...,...ij,j...->...", src, correlations, src)
    return np.asarray(np.sqrt(np.maximum(variance, 0)))


def rank_correlations(x: Array) -> Array:
    """Spearman's matrix of the columns; a constant column is uncorrelated with the rest."""
    scores = unit_columns(mid_ranks(x))
    matrix: Array = scores.T @ scores
    np.fill_diagonal(matrix, 1)
    return matrix


def _partial(src: Array, residual: Array) -> Array:
    # In an exact fit, an absent factor's PCC would be rounding noise over rounding noise.
    return np.where(np.abs(src) < ROUNDING_SRC, 0.0, ratio(src, np.sqrt(src**2 + residual)))


def _require_enough_runs(x: Array, y: Array) -> None:
    if x.ndim != 2 or y.ndim == 0 or len(x) != len(y):
        raise ValueError(f"x must be [n, k] and y [n, ...]; they are {x.shape} and {y.shape}")
    if len(x) < x.shape[1] + 2:
        raise ValueError(f"{x.shape[1]} factors need {x.shape[1] + 2} runs; there are {len(x)}")
