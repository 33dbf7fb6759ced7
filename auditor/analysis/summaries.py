"""Descriptions of the runs themselves: distributions, peaks and maps."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from auditor.analysis.results import Results
from auditor.designs.sampler import implied_correlations
from auditor.designs.shortfalls import held_value
from auditor.domain.designs import SA
from auditor.domain.distributions import Marginal
from auditor.domain.findings import Key
from auditor.domain.gaps import Gap, spoiled_by
from auditor.domain.input_set import InputSet
from auditor.domain.standard import Standard
from auditor.stats.arrays import CONFIDENCE, Array, mid_ranks, unit_columns
from auditor.stats.linear.regression import rank_correlations
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.samples.uncertainty import describe, empirical_cdf

# Over a wider range, the smaller values crowd into the first thirtieth of a plain axis.
WIDE_SPAN = 30
MIDDLE_BAND = (45, 55)  # percentiles; wide enough to hold ten runs of a hundred
MOST_CLASSES = 20  # of equal width; more would leave each with a handful of 100 runs
SINGULAR = 1e10  # a condition number beyond which an inverse has few right digits


def runs_of(results: Results, output: str, block: str = SA) -> dict[str, Array]:
    """By scenario, the sound runs [runs, cells] of a block."""
    runs = {s: results.evidence.usable(Key(s, block, output)) for s in results.standard.scenarios}
    return {scenario: values for scenario, values in runs.items() if values is not None}


def spoiled_runs(results: Results, keys: Iterable[Key]) -> list[Gap]:
    """The gap for each of these blocks that an error spoils."""
    return [spoiled_by(error, key) for key in keys if (error := results.evidence.fault(key))]


def whole_runs(
    results: Results, scenario: str, output: str, factors: Sequence[str]
) -> tuple[Array, Array, Array]:
    """The places, factors [runs, k] and values [runs, cells] of the SA runs that did not fail."""
    values = results.evidence.sound(Key(scenario, SA, output))
    assert values is not None
    runs = np.flatnonzero(np.isfinite(values).all(axis=1))
    return runs, results.inputs.matrix(scenario, tuple(factors))[runs], values[runs]


def against(results: Results, key: Key, factor: str, cell: int = 0) -> tuple[Array, Array] | None:
    """A factor's values and the output's, sorted by the factor."""
    if (values := results.evidence.sound(key)) is None:
        return None
    x, y = results.inputs.factor(key.scenario, factor, key.block), values[:, cell]
    order = np.argsort(x, kind="stable")
    order = order[np.isfinite(y[order])]
    return x[order], y[order]


def summary(values: Array, confidence: float = CONFIDENCE) -> dict[str, float]:
    """Moments, percentiles and bounds on the mean, of all the values together."""
    return {name: float(value) for name, value in describe(values.ravel(), confidence).items()}


def cdf(values: Array, confidence: float = CONFIDENCE) -> tuple[Array, Estimate]:
    """The sorted values, and the share at or below each with Kolmogorov's band."""
    return empirical_cdf(values, confidence)


def exceedance_curve(values: Array, most: int) -> tuple[Array, Array]:
    """The corners of the curve of the share of values above each level, to be drawn as steps.

    The last step ends at the largest value, without falling to zero, which a log axis lacks. Of
    more than `most` corners, those kept are evenly spread on that axis.
    """
    distinct, counts = np.unique(values, return_counts=True)
    above = np.append(1, 1 - counts.cumsum()[:-1] / len(values))
    levels, shares = np.append(distinct[0], distinct), np.append(above, above[-1])
    if len(levels) <= most:
        return levels, shares
    from_top = np.unique(np.geomspace(1, len(levels), most).round().astype(int))[::-1]
    return levels[-from_top], shares[-from_top]


def spans_decades(samples: Iterable[Array]) -> bool:
    """Whether values that are never negative call for a log axis."""
    values = np.concatenate([sample.ravel() for sample in samples])
    positive = values[values > 0]
    if values.min() < 0 or not positive.size:
        return False
    return bool(positive.max() > WIDE_SPAN * positive.min())


def histograms(samples: Sequence[Array], most_bins: int = 40) -> tuple[Array, list[Array]]:
    """One set of bin edges, and the percent of each sample in each bin."""
    low, high = min(s.min() for s in samples), max(s.max() for s in samples)
    width = max(high - low, 1e-9 * abs(high), 1e-9)
    bins = int(np.clip(np.sqrt(sum(s.size for s in samples)), 5, most_bins))
    counts = [np.histogram(sample, bins, (low, low + width))[0] for sample in samples]
    return np.linspace(low, low + width, bins + 1), [100 * own / own.sum() for own in counts]


def level_shares(values: Array, levels: Iterable[float]) -> Array:
    """The percent of the values that are each of these levels."""
    return np.array([100 * np.mean(values == level) for level in levels])


def vertex_peaks(results: Results, output: str, values: Array) -> Array:
    """Each vertex's largest value, over the runs and hours of values [runs, cells]."""
    by_vertex = values.reshape(len(values), *results.inputs.cells(output).shape)
    return np.asarray(by_vertex.max(axis=(0, 2)))


def class_shares(values: Array, limits: list[float]) -> Array:
    """The percent of runs whose peak lies below the first limit, and from each to the next."""
    places = np.searchsorted(sorted(limits), values.max(axis=1), side="right")
    return 100 * np.bincount(places, minlength=len(limits) + 1) / len(values)


def equal_classes(samples: Iterable[Array], width: float | None) -> Array:
    """The lower limits of equal classes that hold the peak of every run of samples [runs, cells].

    Without a `width`, it is 1, 2 or 5 times a power of ten.
    """
    peaks = np.concatenate([sample.max(axis=1) for sample in samples])
    least = (np.ptp(peaks) or 1) / MOST_CLASSES
    if not width or width < least / 2:
        widths = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least))
        width = widths[widths >= least][0]
    return np.asarray(width * np.arange(peaks.min() // width, peaks.max() // width + 1))


def factor_moments(inputs: InputSet, scenario: str, factor: str) -> tuple[float | None, ...]:
    """The mean and standard deviation of a factor's distribution; None twice if it has none."""
    distribution = inputs.standard.distribution(scenario, factor)
    if isinstance(distribution, Marginal) and not (
        inputs.table or inputs.standard.is_nominal(factor)
    ):
        return distribution.moments()
    return None, None


def held_values(inputs: InputSet, factor: str) -> list[float | None]:
    """By scenario, the value that a factor has in the other factors' UA blocks, if it has one."""
    return [held_value(inputs, scenario, factor) for scenario in inputs.standard.scenarios]


def mean_maps(results: Results, output: str) -> dict[str, Array]:
    """By scenario, [vertices, hours]. A loss is given as a fraction of its exposure."""
    scale, shape = results.inputs.exposure(output) or 1, results.inputs.cells(output).shape
    means = {s: results.evidence.mean_map(s, output) for s in results.standard.scenarios}
    return {s: mean.reshape(shape) / scale for s, mean in means.items() if mean is not None}


def input_correlations(inputs: InputSet) -> Iterator[tuple[str, Array | None, Array]]:
    """Each scenario's target rank correlations, if it has any, and those achieved."""
    standard = inputs.standard
    for scenario in standard.scenarios:
        target = None if standard.dependence_is_observed(scenario) else _targets(standard, scenario)
        yield scenario, target, rank_correlations(inputs.matrix(scenario, standard.sampled))


def _targets(standard: Standard, scenario: str) -> Array:
    target = implied_correlations(standard, scenario)
    # A conditional factor follows its parent by design, with no target to meet.
    for pair in standard.links(correlations=False):
        i, j = map(standard.sampled.index, pair)
        target[i, j] = target[j, i] = np.nan
    return target


def correlation_matrix(x: Array, y: Array) -> tuple[Array, Array]:
    """Pearson's matrix of the factors and one output, and its inverse."""
    scores = unit_columns(np.column_stack([x, y]))
    matrix = scores.T @ scores
    singular = np.linalg.cond(matrix) > SINGULAR
    return matrix, np.full(matrix.shape, np.nan) if singular else np.linalg.inv(matrix)


def percentiles(columns: Array) -> Array:
    """Each value's percentile within its column."""
    return 100 * (mid_ranks(columns) - 0.5) / len(columns)


def tail_runs(y: Array, level: float) -> tuple[Array, bool]:
    """Which runs lie on the rarer side of a level, and whether that is the upper side."""
    is_upper = bool(np.mean(y > level) <= 0.5)
    return (y > level) == is_upper, is_upper


def middle_runs(y: Array) -> Array:
    """Which runs lie within `MIDDLE_BAND`."""
    low, high = np.percentile(y, MIDDLE_BAND)
    return np.asarray((low <= y) & (y <= high))


def most_bunched(percentiles: Array) -> int:
    """The column of percentiles [runs, factors] whose mean lies farthest from the middle."""
    return int(np.abs(percentiles.mean(axis=0) - 50).argmax())


class Peak(NamedTuple):
    """The largest value on a map, and the x and y of its vertex."""

    value: float
    at: tuple[float, float]


def peak(results: Results, output: str, values: Array) -> Peak:
    """Of an output's values [vertices] or [vertices, hours]."""
    cells, place = results.inputs.cells(output), int(np.nanargmax(values))
    x, y = (cells.coordinates[axis][place * cells.count // values.size] for axis in "xy")
    return Peak(values.flat[place], (x, y))


def most_correlated(inputs: InputSet) -> dict[tuple[int, int], float]:
    """Each pair of sampled factors' places, with its largest rank correlation in any scenario.

    Pairs that are meant to depend on each other have 1 added. The largest come first.
    """
    sizes = [
        abs(achieved) + (target is not None and target != 0)
        for _, target, achieved in input_correlations(inputs)
    ]
    pairs = combinations(range(len(inputs.standard.sampled)), 2)
    largest = {pair: max(size[pair] for size in sizes) for pair in pairs}
    return dict(sorted(largest.items(), key=lambda item: -item[1]))
