"""Runs that leave the span of their neighbors along a curve. A step or a kink never does."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from auditor.stats.arrays import Array
from auditor.stats.linear.robust import robust_sd

FEWEST_FOR_STRAYS = 20  # fewer cannot show both a curve and the scatter about it
NEIGHBORS = 4  # on each side; where a fifth of the runs are wrong, they seldom make a majority
SUSPECT_SDS = 3.0  # a run this far from its neighbors' median is no witness to the curve's wiggles
STRAY_SDS = 7.0  # beyond the span of its neighbors; skewed noise passes 6
WIGGLE_MULTIPLE = 2.0  # a stray sticks out twice as far as the curve ever goes both up and down
SMALLEST_LEVEL = 0.05  # of the largest result: scatter does not vanish as the results do


def by_neighbors(y: Array) -> tuple[Array, Array]:
    """Predict each of y[runs], which are in the order of their factor, from those around it.

    Returns the median of its neighbors, and the standard deviation of a run about that.
    """
    windows = sliding_window_view(np.pad(y, NEIGHBORS, mode="reflect"), 2 * NEIGHBORS + 1)
    expected = np.median(np.delete(windows, NEIGHBORS, axis=1), axis=1)
    shape = scatter_shape(y - expected, expected)
    return expected, robust_sd((y - expected) / shape) * shape


def scatter_shape(residuals: Array, level: Array) -> Array:
    """Give each run's scatter, with a mean square of 1.

    It is in proportion to the level, to its square root, or constant, whichever fits best.
    """
    size = np.abs(level) + SMALLEST_LEVEL * np.abs(level).max()
    if not size.all():
        return np.ones(len(level))
    shapes = (size / np.exp(np.log(size).mean())) ** np.array([[0.0], [0.5], [1.0]])
    without_outliers = np.sort(np.abs(residuals) / shapes)[:, : int(0.9 * len(residuals))]
    shape = shapes[without_outliers.sum(axis=1).argmin()]
    return np.asarray(shape / np.sqrt(np.mean(shape**2)))


def find_strays(y: Array, negligible: float) -> Array:
    """Tell which of y[runs], in the order of their factor, stick out by more than `negligible`.

    The curve's own wiggles set the scale, so that noise, teeth and steps need no rule each.
    """
    if len(y) < FEWEST_FOR_STRAYS or np.ptp(y) <= negligible:
        return np.zeros(len(y), bool)
    expected, sd = by_neighbors(y)
    shape = scatter_shape(y - expected, expected)
    is_suspect = np.abs(y - expected) > SUSPECT_SDS * sd + negligible / 2
    while True:
        sound, sizes = y[~is_suspect], shape[~is_suspect]
        rises = np.diff(sound) / np.maximum(sizes[1:], sizes[:-1])
        wiggle = min(rises.max(initial=0), -rises.min(initial=0))
        tolerance = np.maximum(WIGGLE_MULTIPLE * wiggle * shape, STRAY_SDS * sd).clip(negligible)
        excess = _excess(y, is_suspect)
        if not (is_cleared := is_suspect & (excess <= tolerance / 2)).any():
            return np.asarray(is_suspect & (excess > tolerance))
        is_suspect &= ~is_cleared


def _excess(y: Array, is_suspect: Array) -> Array:
    """How far each run lies outside the span of the nearest sound runs on either side.

    Beyond the last of them, the curve may go on its way for as far again as it has come.
    """
    sound = y[~is_suspect]
    ends = sound[[0, -1]]
    onward = ends + np.ptp(sound) * np.sign(ends - np.median(sound))
    padded, before = np.r_[onward[0], sound, onward[1]], np.cumsum(~is_suspect)
    low, high = np.sort([padded[before], padded[before + 1]], axis=0)
    return np.asarray(np.abs(y - y.clip(low, high)))
