"""Least squares, plain or ridge, with its leave-one-out residuals and standard errors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from auditor.stats.arrays import Array, ratio

LEAST_UNFITTED = 1e-9  # of one less a leverage; keeps a run that alone fixes a term finite


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """A fit of y[runs] or y[runs, outputs], from `least_squares`, computed on demand."""

    y: Array
    penalty: float
    center: Array | None
    """The terms' means, if the fit has an intercept."""
    axes: Array
    """[terms, rank]: the principal axes of the terms."""
    scores: Array
    """[runs, rank]: the terms along those axes."""
    eigenvalues: Array
    """[rank]: the sum of squares of each column of `scores`."""

    def refit(self, y: Array | None = None, *, penalty: float | None = None) -> "LeastSquares":
        """The fit of other outputs, or with another penalty, at little cost."""
        penalty = self.penalty if penalty is None else penalty
        return replace(self, y=self.y if y is None else y, penalty=penalty)

    @property
    def rank(self) -> int:
        """The count of independent terms of a plain fit, with the intercept."""
        return len(self.eigenvalues) + (self.center is not None)

    @cached_property
    def coefficients(self) -> Array:
        """[terms, ...], without the intercept. Of collinear terms, they are the shortest."""
        return np.asarray(self.axes @ self._along_axes)

    @property
    def fitted(self) -> Array:
        """[runs, ...]."""
        fitted: Array = self.scores @ self._along_axes
        return fitted if self.center is None else fitted + self._level

    @cached_property
    def residuals(self) -> Array:
        """[runs, ...]: y less `fitted`."""
        return np.asarray(self.y - self.fitted)

    @cached_property
    def leverages(self) -> Array:
        """[runs]: the weight of each run in its own fitted value."""
        return np.asarray(self.scores**2 @ self._inverse + self._weight_in_level)

    @property
    def leave_one_out_variances(self) -> Array:
        """[runs]: the variance of each leave-one-out residual, over that of one run."""
        return np.asarray(1 / np.maximum(1 - self.leverages, LEAST_UNFITTED))

    @property
    def covariance(self) -> Array:
        """[terms, terms]: that of a plain fit's coefficients, if the errors have variance 1."""
        return np.asarray(self.axes * self._inverse @ self.axes.T)

    def predict(self, terms: Array) -> Array:
        """The fit at other runs' terms[m, terms]."""
        return np.asarray(self._level + self._centered(terms) @ self.coefficients)

    def leverages_at(self, terms: Array) -> Array:
        """[m]: the variance of `predict` at these terms, over that of one run."""
        scores = self._centered(terms) @ self.axes
        return np.asarray(scores**2 @ self._inverse + self._weight_in_level)

    def leave_one_out_residuals(self, clusters: Array | None = None) -> Array:
        """[runs, ...]: each run less its prediction from a fit without it.

        Runs that share a label in clusters[runs], which count from 0, are left out together.
        """
        errors: Array = (self.residuals.T * self.leave_one_out_variances).T
        for label in () if clusters is None else np.flatnonzero(np.bincount(clusters) > 1):
            rows = np.flatnonzero(clusters == label)
            hat = self.scores[rows] * self._inverse @ self.scores[rows].T + self._weight_in_level
            unfitted = (1 + LEAST_UNFITTED) * np.eye(len(rows)) - hat
            errors[rows] = np.linalg.solve(unfitted, self.residuals[rows])
        return errors

    def standard_errors(self, *, robust: bool = False) -> Array:
        """[terms, ...], of a plain fit. `robust` allows for unequal scatter (HC3)."""
        if robust:
            influence = self.axes * self._inverse @ self.scores.T
            return np.asarray(np.sqrt(influence**2 @ self.leave_one_out_residuals() ** 2))
        variance = ratio((self.residuals**2).sum(axis=0), len(self.y) - self.rank)
        return np.asarray(np.sqrt(np.multiply.outer(self.covariance.diagonal(), variance)))

    @property
    def _inverse(self) -> Array:
        return 1 / (self.eigenvalues + self.penalty)

    @property
    def _level(self) -> Array | float:
        return 0.0 if self.center is None else self.y.mean(axis=0)

    @property
    def _weight_in_level(self) -> float:
        return 0.0 if self.center is None else 1 / len(self.y)

    @cached_property
    def _along_axes(self) -> Array:
        y = self.y if self.center is None else self.y - self._level
        return np.asarray(((self.scores.T @ y).T * self._inverse).T)

    def _centered(self, terms: Array) -> Array:
        return terms if self.center is None else terms - self.center


def least_squares(
    terms: Array,
    y: Array,
    *,
    intercept: bool = False,
    penalty: float = 0.0,
    cutoff: float | None = None,
) -> LeastSquares:
    """Fit outputs as weighted sums of some terms, which may be collinear.

    Parameters
    ----------
    terms : ndarray, shape (runs, terms)
    y : ndarray, shape (runs,) or (runs, outputs)
    intercept : bool, default False
        Add a constant term, which is never penalized.
    penalty : float, default 0
        For a ridge regression: what the sum of the squared coefficients costs.
    cutoff : float, optional
        A plain fit drops the axes whose singular value is below this fraction of the largest.
        By default those are the ones that rounding alone leaves.

    Returns
    -------
    LeastSquares

    Examples
    --------
    >>> fit = least_squares(np.array([[0.0], [1], [2]]), np.array([0.0, 1, 5]), intercept=True)
    >>> fit.coefficients.round(6), fit.leave_one_out_residuals().round(6)
    (array([2.5]), array([ 3. , -1.5,  3. ]))
    """
    center = terms.mean(axis=0) if intercept else None
    centered = terms if center is None else terms - center
    if penalty:  # it bounds the condition number, so the quicker normal equations are safe
        eigenvalues, axes = np.linalg.eigh(centered.T @ centered)
        return LeastSquares(y, penalty, center, axes, centered @ axes, eigenvalues.clip(0))
    left, sizes, right = np.linalg.svd(centered, full_matrices=False)
    cutoff = np.finfo(float).eps * max(terms.shape) if cutoff is None else cutoff
    # Centering leaves rounding in proportion to what it took away.
    removed = 0 if center is None else np.sqrt(len(terms)) * np.linalg.norm(center)
    kept = sizes > cutoff * max(sizes.max(initial=0), removed)
    scores = left[:, kept] * sizes[kept]
    return LeastSquares(y, 0.0, center, right[kept].T, scores, sizes[kept] ** 2)
