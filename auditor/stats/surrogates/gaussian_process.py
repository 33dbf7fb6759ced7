"""Gaussian-process regression: Matern 5/2 with a length scale an input, a linear trend, and noise.

Written here because cross-validation needs dozens of quick refits, and the intervals need the
fit's response to changed outputs. The tests hold it to scikit-learn's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from auditor.stats.arrays import Array, chunks

LENGTH_BOUNDS = (0.15, 300.0)  # in standard deviations of the input; at the top it is idle
NUGGET_BOUNDS = (1e-8, 10.0)  # noise variance over signal variance; less cannot be factored
TREND_BOUNDS = (1e-4, 400.0)  # a trend's variance over the signal's, from absent to dominant
SMOOTH_START, ROUGH_START = (5.0, 3e-3), (1.5, 3e-2)  # first guesses of length and nugget
MOST_TUNING_RUNS = 200  # tuning is cubic in the runs, and more of them barely move the optimum
JITTER = 1e-13  # of the trace, added to the diagonal so that rounding leaves it positive
CACHED_VALUES = 30_000  # correlations worked on at once, so that they stay in the processor's cache


def matern(a: Array, b: Array) -> Array:
    """Correlations between two sets of points that are already divided by their length scales."""
    return _correlations(_distances(_as_rows(a), _as_columns(b)))


def _correlations(r: Array) -> Array:
    """(1 + r + r^2 / 3) exp(-r), in place, as this is where the time goes."""
    correlation: Array = r * (1 / 3)
    correlation += 1
    correlation *= r
    correlation += 1
    correlation *= np.exp(np.negative(r, out=r), out=r)
    return correlation


def _as_rows(a: Array) -> Array:
    return np.column_stack([a, (a**2).sum(axis=1), np.ones(len(a))])


def _as_columns(b: Array) -> Array:
    return np.vstack([-10 * b.T, np.full(len(b), 5.0), 5 * (b**2).sum(axis=1)])


def _distances(rows: Array, columns: Array) -> Array:
    """Euclidean distances times the root of 5, from `_as_rows` of some points and `_as_columns`."""
    squares: Array = rows @ columns
    return np.asarray(np.sqrt(np.abs(squares, out=squares), out=squares))


@dataclass(frozen=True)
class Kernel:
    """A process's length scales [k], and its noise variance over its signal's."""

    lengths: Array
    nugget: float
    trend_scales: Array
    """For each column of the trends, its coefficient's prior standard deviation."""

    @classmethod
    def mean(cls, kernels: Sequence["Kernel"]) -> "Kernel":
        """The geometric mean."""
        parts = zip(*((k.lengths, k.nugget, k.trend_scales) for k in kernels), strict=True)
        return cls(*(np.exp(np.log(part).mean(axis=0)) for part in parts))


def tune(
    x: Array, y: Array, trends: Sequence[Array] = (), start: tuple[float, float] = SMOOTH_START
) -> Kernel:
    """The most likely kernel for standardized inputs x[n, k] and a centered output y[n].

    Each of `trends` is [n, columns] of linear terms whose coefficients share one variance.
    """
    x, y, k = x[:MOST_TUNING_RUNS], y[:MOST_TUNING_RUNS], x.shape[1]
    products = np.array([trend[: len(y)] @ trend[: len(y)].T for trend in trends])
    length, nugget = start
    fit = optimize.minimize(
        _deviance,
        np.log([length] * k + [nugget] + [1] * len(trends)),
        args=(x, y, products.reshape(len(trends), len(y) ** 2)),
        jac=True,
        method="L-BFGS-B",
        bounds=np.log([LENGTH_BOUNDS] * k + [NUGGET_BOUNDS] + [TREND_BOUNDS] * len(trends)),
        options={"maxiter": 40, "ftol": 1e-4},
    )
    # Rounded, so that another machine's last digits almost never change the kernel.
    best = np.exp(np.round(fit.x, 2))
    scales = np.repeat(np.sqrt(best[k + 1 :]), [trend.shape[1] for trend in trends] or 0)
    return Kernel(best[:k], float(best[k]), scales)


def _deviance(logs: Array, x: Array, y: Array, products: Array) -> tuple[float, Array]:
    """Negative log likelihood with the signal variance profiled out, and its gradient."""
    (n, k), parameters = x.shape, np.exp(logs)
    points, nugget, variances = x / parameters[:k], float(parameters[k]), parameters[k + 1 :]
    r = _distances(_as_rows(points), _as_columns(points))
    decay = np.exp(-r)
    falloff = (1 + r) * decay
    covariance = falloff + r * r * decay / 3 + (variances @ products).reshape(n, n)
    inverse, log_determinant = _invert(covariance, nugget)
    weights = inverse @ y
    signal = max(y @ weights / n, 1e-300)
    sensitivity = inverse - np.outer(weights, weights / signal)
    falloff *= sensitivity
    by_length = (
        5 / 3 * (falloff.sum(axis=1) @ points**2 - (points * (falloff @ points)).sum(axis=0))
    )
    by_nugget = nugget * np.trace(sensitivity) / 2
    by_trend = variances * (products @ sensitivity.ravel()) / 2
    deviance = (n * np.log(signal) + log_determinant) / 2
    return float(deviance), np.concatenate([by_length, [by_nugget], by_trend])


def _factor(covariance: Array, nugget: float) -> Array:
    """The lower Cholesky factor, once the nugget has been added in place."""
    covariance.flat[:: len(covariance) + 1] += nugget + JITTER * np.trace(covariance)
    return np.asarray(linalg.cholesky(covariance, lower=True, check_finite=False))


def _invert(covariance: Array, nugget: float) -> tuple[Array, float]:
    factor = _factor(covariance, nugget)
    root = linalg.lapack.dtrtri(factor, lower=True)[0]
    return root.T @ root, float(2 * np.log(factor.diagonal()).sum())


class GaussianProcess:
    """The posterior, given standardized inputs x[n, k], a centered output y[n] and its trend."""

    def __init__(self, x: Array, y: Array, kernel: Kernel, trend: Array | None = None) -> None:
        self.kernel, self.points = kernel, x / kernel.lengths
        self.trend = self._scale(kernel, x, trend)
        covariance = matern(self.points, self.points) + self.trend @ self.trend.T
        self._factor = _factor(covariance, kernel.nugget)
        self.weights = self.solve(y)
        self.signal_variance = float(y @ self.weights / len(y))
        self.noise_variance = self.signal_variance * kernel.nugget

    def solve(self, y: Array) -> Array:
        """The `weights` that other outputs y[n, ...] at the same runs would have."""
        return np.asarray(linalg.cho_solve((self._factor, True), y, check_finite=False))

    def leave_one_out_residuals(self) -> Array:
        """Each run less its prediction from the others (Rasmussen and Williams 2006, 5.12)."""
        root = linalg.lapack.dtrtri(self._factor, lower=True)[0]
        return np.asarray(self.weights / (root**2).sum(axis=0))

    def mean(self, x: Array, trend: Array | None = None, weights: Array | None = None) -> Array:
        """The prediction at x[m, k], from the process's own `weights` or from others."""
        weights = self.weights if weights is None else weights
        rows, columns = _as_rows(x / self.kernel.lengths), _as_columns(self.points)
        parts = chunks(len(x), len(self.points), CACHED_VALUES)
        local = np.concatenate(
            [_correlations(_distances(rows[part], columns)) @ weights for part in parts]
        )
        return np.asarray(local + self._scale(self.kernel, x, trend) @ (self.trend.T @ weights))

    def variance(self, x: Array, trend: Array | None = None) -> Array:
        """Of a new run at each of x[m, k], noise included."""
        terms = self._scale(self.kernel, x, trend)
        cross = matern(self.points, x / self.kernel.lengths) + self.trend @ terms.T
        explained = linalg.solve_triangular(self._factor, cross, lower=True, check_finite=False)
        left = 1 + (terms**2).sum(axis=1) - (explained**2).sum(axis=0)
        return np.asarray(self.signal_variance * np.maximum(left, 0) + self.noise_variance)

    @staticmethod
    def _scale(kernel: Kernel, x: Array, trend: Array | None) -> Array:
        return np.empty((len(x), 0)) if trend is None else trend * kernel.trend_scales
