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

COLLINEAR = 1e-7  # of a unit-length factor, what the factors before it leave unexplained


@dataclass(frozen=True)
class Regression:
    """Signed and never clipped. Where `defined` is false the output has no variance: NaN."""

    src: Array
    """Standardised regression coefficients, [k, ...]."""
    pcc: Array
    """Partial correlation coefficients, [k, ...]."""
    correlation: Array
    """Simple correlations, [k, ...]: Pearson's, or Spearman's on ranks."""
    r2: Array
    defined: Array


def regression(x: ArrayLike, y: ArrayLike, *, ranks: bool = False) -> Regression:
    """Regress every output in y[n, ...] on the factors x[n, k]; `ranks` gives SRRC and PRCC."""
    factors, outputs = finite(x, "x"), finite(y, "y")
    _require_enough_runs(factors, outputs)
    shape = outputs.shape[1:]
    outputs = as_columns(outputs)
    defined = ~is_constant(outputs)
    if ranks:
        factors, outputs = mid_ranks(factors), mid_ranks(outputs)
    factors, outputs = unit_columns(factors), unit_columns(outputs)

    # QR and not the inverse correlation matrix, which squares the condition number.
    q, r = np.linalg.qr(factors)
    if (redundant := np.flatnonzero(np.abs(np.diag(r)) < COLLINEAR)).size:
        raise ValueError(
            f"factor {redundant[0] + 1} is constant or a linear function of the factors before it"
        )
    inverse, projection = np.linalg.inv(r), q.T @ outputs
    src = inverse @ projection
    unexplained = ((outputs - q @ projection) ** 2).sum(axis=0)
    pcc = _partial(src, (inverse**2).sum(axis=1)[:, None] * unexplained)

    def shaped(values: Array) -> Array:
        return np.where(defined, values, np.nan).reshape(values.shape[:-1] + shape)

    return Regression(
        shaped(src),
        shaped(pcc),
        shaped(r.T @ projection),
        shaped(1 - unexplained),
        defined.reshape(shape),
    )


def regression_from_correlations(matrix: ArrayLike) -> Regression:
    """The same measures from correlation matrices [..., k+1, k+1], the output last."""
    correlations = np.asarray(matrix, dtype=float)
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
    data = unit_columns(np.column_stack([x, y]))
    means = weights @ data
    moments = np.stack([weights @ (data * column[:, None]) for column in data.T], axis=1)
    covariance = moments - means[:, :, None] * means[:, None, :]
    variances = np.diagonal(covariance, axis1=1, axis2=2)
    sound = (variances * len(data) > 1e-12).all(axis=1)
    spread = np.sqrt(np.where(sound[:, None], variances, 1))
    fit = regression_from_correlations(covariance / spread[:, :, None] / spread[:, None, :])
    src, pcc, simple, r2 = (
        np.where(sound, part, np.nan) for part in (fit.src, fit.pcc, fit.correlation, fit.r2)
    )
    return Regression(src, pcc, simple, r2, sound)


def rank_correlations(x: Array) -> Array:
    """Spearman's matrix of the columns; a constant column is uncorrelated with the rest."""
    scores = unit_columns(mid_ranks(x))
    matrix: Array = scores.T @ scores
    np.fill_diagonal(matrix, 1)
    return matrix


def _partial(src: Array, residual: Array) -> Array:
    # In an exact fit, an absent factor's PCC would be rounding noise over rounding noise.
    return np.where(np.abs(src) < 1e-11, 0.0, ratio(src, np.sqrt(src**2 + residual)))


def _require_enough_runs(x: Array, y: Array) -> None:
    if x.ndim != 2 or y.ndim == 0 or len(x) != len(y):
        raise ValueError(f"x must be [n, k] and y [n, ...]; they are {x.shape} and {y.shape}")
    if len(x) < x.shape[1] + 2:
        raise ValueError(f"{x.shape[1]} factors need {x.shape[1] + 2} runs; there are {len(x)}")
