"""Descriptions of the runs themselves: distributions, peaks and maps."""

from collections.abc import Iterator

import numpy as np

from auditor.analysis.results import Results
from auditor.designs.sampler import implied_correlations
from auditor.domain.designs import SA
from auditor.domain.findings import Key
from auditor.domain.input_set import InputSet
from auditor.domain.standard import Standard
from auditor.stats.arrays import Array, mid_ranks, unit_columns
from auditor.stats.bootstrap import Estimate
from auditor.stats.linear import rank_correlations
from auditor.stats.uncertainty import describe, empirical_cdf


def runs_of(results: Results, output: str, block: str = SA) -> dict[str, Array]:
    """By scenario, the sound runs [runs, cells] of a block."""
    found = {s: results.evidence.usable(Key(s, block, output)) for s in results.standard.scenarios}
    return {scenario: values for scenario, values in found.items() if values is not None}


def against(results: Results, key: Key, factor: str, cell: int = 0) -> tuple[Array, Array] | None:
    """A factor's values and the output's, sorted by the factor."""
    if (values := results.evidence.sound(key)) is None:
        return None
    x, y = results.inputs.factor(key.scenario, factor, key.block), values[:, cell]
    order = np.argsort(x, kind="stable")
    order = order[np.isfinite(y[order])]
    return x[order], y[order]


def summary(values: Array) -> dict[str, float]:
    """Of all the values together."""
    return {name: float(value) for name, value in describe(values.ravel()).items()}


def cdf(values: Array) -> tuple[Array, Estimate]:
    return empirical_cdf(values)


def histogram(values: Array, span: tuple[float, float], bins: int = 40) -> tuple[Array, Array]:
    """Bin edges, and the percent of the values in each bin."""
    low, high = span
    room = max(high - low, 1e-9 * abs(high), 1e-9)
    counts, edges = np.histogram(values, bins, (low, low + room))
    return edges, 100 * counts / values.size


def by_vertex(results: Results, output: str, values: Array) -> Array:
    return values.reshape(len(values), *results.inputs.cells(output).shape)


def class_shares(peaks: Array, limits: list[float]) -> Array:
    """The percent of peaks below the first limit, and from each limit up to the next."""
    places = np.searchsorted(sorted(limits), peaks, side="right")
    return 100 * np.bincount(places, minlength=len(limits) + 1) / len(peaks)


def mean_maps(results: Results, output: str) -> dict[str, Array]:
    """By scenario, [vertices, hours]. A loss is given as a fraction of its exposure."""
    scale, shape = results.inputs.exposure(output) or 1, results.inputs.cells(output).shape
    found = {s: results.evidence.mean_map(s, output) for s in results.standard.scenarios}
    return {s: mean.reshape(shape) / scale for s, mean in found.items() if mean is not None}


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
    singular = np.linalg.cond(matrix) > 1e10
    return matrix, np.full(matrix.shape, np.nan) if singular else np.linalg.inv(matrix)


def percentiles(columns: Array) -> Array:
    return 100 * (mid_ranks(columns) - 0.5) / len(columns)
