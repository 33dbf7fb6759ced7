"""Morris's elementary effects, and the correlation ratio of replicated designs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import CONFIDENCE, Array, as_columns, finite, is_constant, ratio
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import jackknife_interval

LEAST_STEP = 1e-9  # in the unit cube; a smaller move is the rounding of a stored quantile


@dataclass(frozen=True)
class Morris:
    """Summaries of the elementary effects, in the output's unit for each unit of quantile.

    They are finite, as `morris` refuses input that is not.

    Attributes
    ----------
    mu, mu_star, sigma : ndarray, shape (k, ...)
        The effects' mean, mean absolute value, and standard deviation.

    Examples
    --------
    >>> levels = np.array([[[0], [0.5]], [[1], [0.5]]])
    >>> stats.morris(levels, -3 * levels[..., 0])
    Morris(mu=array([-3.]), mu_star=array([3.]), sigma=array([0.]))
    """

    mu: Array
    mu_star: Array
    sigma: Array


def morris(levels: ArrayLike, y: ArrayLike) -> Morris:
    """Screen factors by their elementary effects along one-at-a-time trajectories.

    Parameters
    ----------
    levels : array_like, shape (r, k + 1, k)
        The points of r trajectories in the unit cube.
    y : array_like, shape (r, k + 1, ...)
        The outputs at those points.

    Returns
    -------
    Morris

    Raises
    ------
    ValueError
        If a value is not finite, or a trajectory does not move each factor once.

    References
    ----------
    Morris (1991), with the mean absolute value of Campolongo, Cariboni and Saltelli (2007).

    Examples
    --------
    >>> levels = np.array([[[0, 0], [0.5, 0], [0.5, 0.5]], [[1, 1], [1, 0.5], [0.5, 0.5]]])
    >>> stats.morris(levels, levels @ [2, -1]).mu_star
    array([2., 1.])
    """
    steps, changes = moves(finite(levels, "levels"), finite(y, "y"))
    effects = np.einsum("rk,rk...->rk...", 1 / steps, changes)
    return Morris(effects.mean(axis=0), np.abs(effects).mean(axis=0), effects.std(axis=0, ddof=1))


def moves(levels: Array, y: Array) -> tuple[Array, Array]:
    """Each factor's step [r, k] in each trajectory, and the change [r, k, ...] that it makes."""
    steps = np.diff(levels, axis=1)
    moved = np.abs(steps) > LEAST_STEP
    if not ((moved.sum(axis=1) == 1).all() and (moved.sum(axis=2) == 1).all()):
        raise ValueError("each trajectory must move every factor once, one at a time")
    changes = np.einsum("rsk,rs...->rk...", moved.astype(float), np.diff(y, axis=1))
    return (steps * moved).sum(axis=1), changes


def correlation_ratio(levels: ArrayLike, y: ArrayLike, *, corrected: bool = True) -> Array:
    """Estimate the share of the variance that lies between a factor's repeated levels.

    Parameters
    ----------
    levels : array_like, shape (n,)
        The factor's value or label in each run.
    y : array_like, shape (n, ...)
        The outputs.
    corrected : bool, default True
        Take out the noise in the levels' means, so that an idle factor may fall below zero. The
        raw ratio is the R2 of a one-way analysis of variance.

    Returns
    -------
    ndarray, shape (...)
        A fraction; NaN for an output with no variance.

    Raises
    ------
    ValueError
        If a value is not finite, or if `corrected` and no level is repeated.

    References
    ----------
    McKay's replicated Latin hypercubes, as in Saltelli et al. (2008), chapter 4.

    Examples
    --------
    >>> stats.correlation_ratio([1, 1, 2, 2], [0, 2, 4, 6], corrected=False).item()
    0.8
    """
    outputs = finite(y, "y")
    counts, sums, squares = _by_level(np.asarray(levels), as_columns(outputs))
    total, between = squares.sum(axis=0), (sums**2 / counts).sum(axis=0)
    if corrected:
        if len(counts) == len(outputs):
            raise ValueError("no level is repeated")
        between = _less_noise(between, total, len(counts), len(outputs))
    return ratio(between, total).reshape(outputs.shape[1:])


def correlation_ratio_interval(levels: Array, y: Array, confidence: float = CONFIDENCE) -> Estimate:
    """The corrected ratio of y[n, outputs], with a jackknife interval that leaves out levels."""
    value = correlation_ratio(levels, y)
    counts, sums, squares = _by_level(levels, y)
    runs_left = len(y) - counts
    # The sums are of centered values, so the other levels add up to the negative of this one.
    mean_shift = ratio(sums**2, runs_left)
    total = squares.sum(axis=0) - squares - mean_shift
    between = (sums**2 / counts).sum(axis=0) - sums**2 / counts - mean_shift
    left_out = ratio(_less_noise(between, total, len(counts) - 1, runs_left), total)
    return jackknife_interval(value, left_out, confidence)


def _by_level(levels: Array, y: Array) -> tuple[Array, Array, Array]:
    """For each level: its runs [levels, 1], and the sums of the centered y and of its squares."""
    if np.issubdtype(levels.dtype, np.number):
        finite(levels, "levels")
    order = np.argsort(levels, kind="stable")
    _, starts, counts = np.unique(levels[order], return_index=True, return_counts=True)
    centered = np.where(is_constant(y), 0, y - y.mean(axis=0))[order]
    return counts[:, None], np.add.reduceat(centered, starts), np.add.reduceat(centered**2, starts)


def _less_noise(between: Array, total: Array, levels: int, runs: int | Array) -> Array:
    return np.asarray(between - (levels - 1) * ratio(total - between, runs - levels))
