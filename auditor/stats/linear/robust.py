"""Estimates that a few wrong values do not move."""

import numpy as np

from auditor.stats.arrays import Array

SD_PER_MEDIAN_DEVIATION = 1.4826  # of a normal distribution
TRIM_SDS = 4.0  # drops one normal value in 16,000, so the trimmed estimate needs no correction
REWEIGHTINGS = 12  # the fit then tells outliers from the rest, which is all that is asked of it


def robust_sd(deviations: Array) -> float:
    """Give the root mean square of the deviations, without those that are far beyond the median."""
    sizes = np.sort(np.abs(deviations))
    kept = sizes[sizes <= TRIM_SDS * SD_PER_MEDIAN_DEVIATION * sizes[len(sizes) // 2]]
    return float(np.sqrt(kept @ kept / len(kept)))


def least_absolute_fit(terms: Array, y: Array) -> Array:
    """Give the fitted values of y[runs] on terms[runs, k] by least absolute deviations.

    It is solved by iteratively reweighted least squares. The terms may be collinear.
    """
    weights, fitted = np.ones(len(y)), y
    smallest = 1e-4 * (y.std() or 1)
    for _ in range(REWEIGHTINGS):
        weighted = terms.T * (weights / weights.mean())
        normal = weighted @ terms + 1e-6 * np.eye(terms.shape[1])
        fitted = terms @ np.linalg.solve(normal, weighted @ y)
        weights = 1 / np.maximum(np.abs(y - fitted), smallest)
    return fitted
