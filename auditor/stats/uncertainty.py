"""What the runs say about an output's distribution, and how surely."""

from functools import cache

import numpy as np
from scipy import stats

from auditor.stats.arrays import CONFIDENCE, Array, is_constant, ratio, unit_columns, variance
from auditor.stats.bootstrap import Estimate

PERCENTILES = (5, 25, 50, 75, 95)


def describe(y: Array, confidence: float = CONFIDENCE) -> dict[str, Array]:
    """Moments, quantiles, and t and Chebyshev bounds on the mean, over the runs of y[n, ...]."""
    n, mean, sd = len(y), y.mean(axis=0), np.sqrt(variance(y))
    standard = unit_columns(y) * np.sqrt(n)
    squares = np.where(is_constant(y), np.nan, standard**2)
    t_margin = stats.t.ppf((1 + confidence) / 2, n - 1) * sd / np.sqrt(n)
    chebyshev_margin = sd / np.sqrt(n * (1 - confidence))
    quantiles = np.percentile(y, PERCENTILES, axis=0)
    return {
        "mean": mean,
        "sd": sd,
        "skewness": (squares * standard).mean(axis=0),
        "excess_kurtosis": (squares**2).mean(axis=0) - 3,
        "min": y.min(axis=0),
        **{f"p{level}": values for level, values in zip(PERCENTILES, quantiles, strict=True)},
        "max": y.max(axis=0),
        "t_low": mean - t_margin,
        "t_high": mean + t_margin,
        "chebyshev_low": mean - chebyshev_margin,
        "chebyshev_high": mean + chebyshev_margin,
    }


def empirical_cdf(y: Array, confidence: float = CONFIDENCE) -> tuple[Array, Estimate]:
    """The sorted runs, and the CDF at each with Kolmogorov's band for the whole curve."""
    ordered = np.sort(y)
    cdf = np.searchsorted(ordered, ordered, side="right") / len(y)
    margin = _kolmogorov_margin(len(y), confidence)
    return ordered, Estimate(cdf, np.maximum(cdf - margin, 0), np.minimum(cdf + margin, 1))


@cache
def _kolmogorov_margin(runs: int, confidence: float) -> float:
    return float(stats.kstwo.ppf(confidence, runs))


def exceedance(y: Array, threshold: float, confidence: float = CONFIDENCE) -> Estimate:
    """P(Y > threshold), with Clopper and Pearson's interval."""
    n, above, tail = len(y), (y > threshold).sum(axis=0), (1 - confidence) / 2
    low = np.where(above > 0, stats.beta.ppf(tail, np.maximum(above, 1), n - above + 1), 0)
    high = np.where(above < n, stats.beta.ppf(1 - tail, above + 1, np.maximum(n - above, 1)), 1)
    return Estimate(ratio(above, n), low, high)


def smirnov(x: Array, selected: Array) -> tuple[Array, Array]:
    """For each factor of x[n, k], the largest gap between its CDF in the selected[n, outputs]
    runs and in the others, and the asymptotic p-value. NaN where either side is empty.
    """
    inside = selected.sum(axis=0)
    outside = len(x) - inside
    steps = np.where(selected, ratio(1, inside), -ratio(1, outside))
    distances = []
    for column in x.T:
        order = np.argsort(column, kind="stable")
        last_of_tie = np.append(np.diff(column[order]) > 0, True)
        distances.append(np.abs(np.cumsum(steps[order], axis=0)[last_of_tie]).max(axis=0))
    distance = np.where((inside > 0) & (outside > 0), distances, np.nan)
    return distance, stats.kstwobign.sf(distance * np.sqrt(inside * outside / len(x)))
