"""Gaussian-process regression: Matern 5/2, a length scale for each input, and a noise term.

Written here because we need the posterior's joint draws on a warped scale, and many quick refits
for cross-validation. The tests hold it to scikit-learn's.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from auditor.stats.arrays import Array, chunks

LENGTH_BOUNDS = (0.15, 300.0)  # in standard deviations of the input
NUGGET_BOUNDS = (1e-10, 10.0)  # noise variance over signal variance
STARTS = ((3.0, 1e-3), (1.0, 1e-1))  # (length, nugget): a smooth guess and a rough one
MOST_TUNING_RUNS = 250  # tuning is cubic in the runs, and more of them barely move the optimum


def matern(a: Array, b: Array) -> Array:
    """Correlations between two sets of points that are already divided by their length scales."""
    r = (-10 * a) @ b.T
    r += 5 * (a**2).sum(axis=1)[:, None]
    r += 5 * (b**2).sum(axis=1)
    np.sqrt(np.maximum(r, 0, out=r), out=r)
    value: Array = (r / 3 + 1) * r + 1
    value *= np.exp(np.negative(r, out=r), out=r)
    return value


@dataclass(frozen=True)
class Kernel:
    lengths: Array
    nugget: float
    deviance: float
    """Negative log likelihood of the runs that it was tuned on, up to a constant."""


def tune(x: Array, y: Array, starts: tuple[tuple[float, float], ...] = STARTS) -> Kernel:
    """The most likely kernel for standardised inputs x[n, k] and a centred output y[n]."""
    x, y = x[:MOST_TUNING_RUNS], y[:MOST_TUNING_RUNS]
    k = x.shape[1]
    gaps = ((x.T[:, :, None] - x.T[:, None, :]) ** 2).reshape(k, -1)
    bounds = np.log([LENGTH_BOUNDS] * k + [NUGGET_BOUNDS])
    fits = (
        optimize.minimize(
            _deviance,
            np.log([length] * k + [nugget]),
            args=(gaps, y),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"maxiter": 80, "ftol": 1e-7},
        )
        for length, nugget in starts
    )
    best = min(fits, key=lambda fit: fit.fun)
    # Rounded, so that another machine's last digits almost never change the kernel.
    found = np.exp(np.round(best.x, 2))
    return Kernel(found[:-1], float(found[-1]), float(best.fun))


def _deviance(logs: Array, gaps: Array, y: Array) -> tuple[float, Array]:
    """Negative log likelihood with the signal variance profiled out, and its gradient."""
    n, weights, nugget = len(y), np.exp(-2 * logs[:-1]), np.exp(logs[-1])
    r = np.sqrt(5 * weights @ gaps).reshape(n, n)
    decay = np.exp(-r)
    factor = linalg.cholesky((1 + r + r**2 / 3) * decay + nugget * np.eye(n), lower=True)
    inverse = linalg.lapack.dpotri(factor, lower=True)[0]
    inverse += np.tril(inverse, -1).T
    alpha = inverse @ y
    signal = max(y @ alpha / n, 1e-300)
    slope = inverse - np.outer(alpha, alpha) / signal
    by_length = 5 / 6 * weights * (gaps @ (slope * (1 + r) * decay).ravel())
    value = n / 2 * np.log(signal) + np.log(np.diag(factor)).sum()
    return float(value), np.append(by_length, nugget * np.trace(slope) / 2)


class GaussianProcess:
    """The posterior, given standardised inputs x[n, k] and a centred output y[n]."""

    def __init__(self, x: Array, y: Array, kernel: Kernel) -> None:
        self._lengths, self._points = kernel.lengths, x / kernel.lengths
        prior = matern(self._points, self._points) + kernel.nugget * np.eye(len(x))
        self._factor = linalg.cho_factor(prior, lower=True)
        self._weights = linalg.cho_solve(self._factor, y)
        self.signal_variance = float(y @ self._weights / len(y))
        self.noise_variance = self.signal_variance * kernel.nugget

    def mean(self, x: Array) -> Array:
        return self._expand(x, self._points, self._weights)

    def draws(self, anchors: Array, count: int, seed: int) -> Callable[[Array], Array]:
        """Functions that the runs leave plausible: x[m, k] -> [m, count].

        They are exact joint draws at the anchors, and the posterior mean given those elsewhere.
        """
        points = anchors / self._lengths
        cross = matern(self._points, points)
        explained = linalg.cho_solve(self._factor, cross)
        covariance = matern(points, points) - cross.T @ explained
        values, vectors = linalg.eigh((covariance + covariance.T) / 2)
        # The symmetric root does not depend on the signs that LAPACK gives the eigenvectors.
        inverse_root = vectors * (np.sqrt(np.maximum(values, 0)) / (np.abs(values) + 1e-12))
        noise = np.random.default_rng(seed).standard_normal((len(points), count))
        pull = np.sqrt(self.signal_variance) * inverse_root @ (vectors.T @ noise)
        weights = np.vstack([self._weights[:, None] - explained @ pull, pull])
        support = np.vstack([self._points, points])
        return lambda x: self._expand(x, support, weights)

    def _expand(self, x: Array, support: Array, weights: Array) -> Array:
        scaled = x / self._lengths
        pieces = chunks(len(x), len(support), 60_000)  # small enough to stay in the cache
        return np.concatenate([matern(scaled[part], support) @ weights for part in pieces])
