"""Statistics of several models that ran the same inputs."""

import numpy as np

from auditor.stats.arrays import CONFIDENCE, Array, ratio
from auditor.stats.resampling.bootstrap import Estimate

LEAST_WHOLE_DRAWS = 0.9  # with fewer, those that are left are a biased part of the resamples
ROUNDING_ERROR = 1e-12  # a smaller standard error is that of a value that does not vary


def simultaneous_intervals(values: Array, draws: Array, confidence: float = CONFIDENCE) -> Estimate:
    """Intervals that hold all the values[m] at once, from their joint draws[resamples, m].

    The multiplier is a quantile of the largest standardized departure (Westfall and Young's max-t).
    """
    departures = draws[np.isfinite(draws).all(axis=1)] - values
    if len(departures) < LEAST_WHOLE_DRAWS * len(draws):
        return Estimate.bare(values)
    error = np.sqrt((departures**2).mean(axis=0))
    largest = (np.abs(departures) / np.where(error > ROUNDING_ERROR, error, np.inf)).max(axis=1)
    return Estimate.within(values, np.quantile(largest, confidence) * error)


def variance_sources(y: Array) -> Array:
    """Shares of the variance of y[runs, models] due to inputs, model, and their interaction."""
    centered = y - y.mean()
    inputs, model = centered.mean(axis=1, keepdims=True), centered.mean(axis=0, keepdims=True)
    parts = [np.mean(part**2) for part in (inputs, model, centered - inputs - model)]
    return ratio(parts, np.mean(centered**2))
