"""What the runs say about an output's distribution, and how surely."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from auditor.stats.arrays import (
    CONFIDENCE,
    Array,
    finite,
    is_constant,
    ratio,
    unit_columns,
    variance,
)
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import t_multiplier

PERCENTILES = (5, 25, 50, 75, 95)


def describe(y: ArrayLike, confidence: float = CONFIDENCE) -> dict[str, Array]:
    """Summarize each output's distribution, with bounds on its mean.

    Parameters
    ----------
    y : array_like, shape (n, ...)
        The outputs of independent runs.
    confidence : float, default 0.95
        The level of the bounds.

    Returns
    -------
    dict of str to ndarray, each of shape (...)
        `mean`, `sd`, `min`, `p5`, `p25`, `p50`, `p75`, `p95` and `max`, in the output's unit;
        `skewness` and `excess_kurtosis`, NaN for a constant output; and bounds on the mean:
        `t_low`, `t_high`, and for any distribution `chebyshev_low` and `chebyshev_high`.

    Raises
    ------
    ValueError
        If a value is not finite.

    References
    ----------
    The SimLab 2.2 manual, on uncertainty analysis.

    Examples
    --------
    >>> summary = stats.describe([2, 4, 6])
    >>> float(summary["mean"]), float(summary["sd"])
    (4.0, 2.0)
    """
    y = finite(y, "y")
    n, mean, sd = len(y), y.mean(axis=0), np.sqrt(variance(y))
    standard = unit_columns(y) * np.sqrt(n)
    squares = np.where(is_constant(y), np.nan, standard**2)
    t_margin = t_multiplier(n - 1, confidence) * sd / np.sqrt(n)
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


def empirical_cdf(y: ArrayLike, confidence: float = CONFIDENCE) -> tuple[Array, Estimate]:
    """Estimate an output's CDF, with Kolmogorov's band for the whole curve.

    Parameters
    ----------
    y : array_like, shape (n,)
        The output of independent runs.
    confidence : float, default 0.95
        The probability that the band holds the whole of the true CDF.

    Returns
    -------
    values : ndarray, shape (n,)
        The runs, sorted.
    cdf : Estimate
        The fraction of runs at or below each, with the band.

    Raises
    ------
    ValueError
        If a value is not finite.

    Examples
    --------
    >>> values, cdf = stats.empirical_cdf([30, 10, 20, 20])
    >>> values, cdf.value
    (array([10., 20., 20., 30.]), array([0.25, 0.75, 0.75, 1.  ]))
    """
    ordered = np.sort(finite(y, "y"))
    cdf = np.searchsorted(ordered, ordered, side="right") / len(ordered)
    margin = _kolmogorov_margin(len(ordered), confidence)
    return ordered, Estimate(cdf, np.maximum(cdf - margin, 0), np.minimum(cdf + margin, 1))


@cache
def _kolmogorov_margin(runs: int, confidence: float) -> float:
    return float(stats.kstwo.ppf(confidence, runs))


def exceedance(y: ArrayLike, threshold: float, confidence: float = CONFIDENCE) -> Estimate:
    """Estimate P(Y > threshold), with Clopper and Pearson's exact interval.

    Parameters
    ----------
    y : array_like, shape (n, ...)
        The outputs of independent runs.
    threshold : float
        In the outputs' unit.
    confidence : float, default 0.95
        The level of the interval.

    Returns
    -------
    Estimate
        Probabilities of shape (...).

    Raises
    ------
    ValueError
        If a value or the threshold is not finite.

    Examples
    --------
    >>> above = stats.exceedance([1, 3, 5, 7], 2)
    >>> np.round([above.value, above.low, above.high], 3)
    array([0.75 , 0.194, 0.994])
    """
    exceeds = finite(y, "y") > finite(threshold, "threshold")
    n, above, tail = len(exceeds), exceeds.sum(axis=0), (1 - confidence) / 2
    low = np.where(above > 0, stats.beta.ppf(tail, np.maximum(above, 1), n - above + 1), 0)
    high = np.where(above < n, stats.beta.ppf(1 - tail, above + 1, np.maximum(n - above, 1)), 1)
    return Estimate(ratio(above, n), low, high)


def smirnov(x: ArrayLike, selected: ArrayLike) -> tuple[Array, Array]:
    """Compare each factor's CDF in some selected runs with its CDF in the others.

    Parameters
    ----------
    x : array_like, shape (n, k)
        The factors' values in each run.
    selected : array_like of bool, shape (n, outputs)
        The runs of interest, such as those above a threshold.

    Returns
    -------
    distance, p : ndarray, shape (k, outputs)
        The greatest distance between the two CDFs, and its asymptotic p-value. NaN where all runs
        or none are selected.

    Raises
    ------
    ValueError
        If a value is not finite.

    References
    ----------
    The SimLab 2.2 manual, on the Smirnov test.

    Examples
    --------
    >>> x = np.array([[1, 1], [2, 3], [3, 2], [4, 4]])
    >>> stats.smirnov(x, x[:, :1] > 2)[0].ravel()
    array([1. , 0.5])
    """
    x, selected = finite(x, "x"), finite(selected, "selected") != 0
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
