"""Statistics of several models that ran the same inputs."""

import numpy as np

from auditor.stats.arrays import CONFIDENCE, Array, ratio
from auditor.stats.bootstrap import Estimate


def simultaneous_intervals(values: Array, draws: Array, confidence: float = CONFIDENCE) -> Estimate:
    """Intervals that hold all the values[m] at once, from their joint draws[resamples, m].

    The multiplier is a quantile of the largest standardised departure (Westfall and Young's max-t).
    """
    departures = draws[np.isfinite(draws).all(axis=1)] - values
    if len(departures) < 0.9 * len(draws):
        return Estimate.bare(values)
    error = np.sqrt((departures**2).mean(axis=0))
    largest = (np.abs(departures) / np.where(error > 1e-12, error, np.inf)).max(axis=1)
    return Estimate.within(values, np.quantile(largest, confidence) * error)


def variance_sources(y: Array) -> Array:
    """Shares of the variance of y[runs, models] due to inputs, model, and their interaction."""
    centred = y - y.mean()
    inputs, model = centred.mean(axis=1, keepdims=True), centred.mean(axis=0, keepdims=True)
    parts = [np.mean(part**2) for part in (inputs, model, centred - inputs - model)]
    return ratio(parts, np.mean(centred**2))
