"""How far SA agrees with UA, and one scenario with another, on the order of the factors."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from auditor.analysis.results import OK, Index, Results
from auditor.stats.arrays import Array
from auditor.stats.ranking import TIE_TOLERANCE, rank_agreement, rank_factors

MEASURES = {"SA": "src", "UA": "epr"}
MOST_PAIRED_SCENARIOS = 4  # beyond it, each is set only against the next


@dataclass(frozen=True, eq=False)
class Agreement:
    """Two rankings of the same factors, at some cells of one output."""

    output: str
    first: tuple[str, str]
    """A scenario and an analysis."""
    second: tuple[str, str]
    factors: tuple[str, ...]
    cells: Array
    first_ranks: Array
    second_ranks: Array
    value: Array
    status: list[str]


def focus_cells(results: Results, output: str) -> Array:
    cells = results.inputs.cells(output)
    if cells.x is None:
        return cells.at(None)
    return np.concatenate([np.empty(0, int), *map(cells.at, results.focus)])


def agreements(results: Results, output: str) -> Iterator[Agreement]:
    scenarios = list(results.standard.scenarios)
    pairs = [((s, "SA"), (s, "UA")) for s in scenarios]
    pairs += [
        ((a, analysis), (b, analysis))
        for analysis in MEASURES
        for (i, a), (j, b) in combinations(enumerate(scenarios), 2)
        if len(scenarios) <= MOST_PAIRED_SCENARIOS or j == i + 1
    ]
    cells = focus_cells(results, output)
    for first, second in pairs:
        a, b = (results.get(scenario, output, MEASURES[kind]) for scenario, kind in (first, second))
        if a and b and cells.size and (factors := tuple(f for f in a.factors if f in b.factors)):
            ranks = shared_ranks(a, factors, cells), shared_ranks(b, factors, cells)
            value = rank_agreement(*ranks)
            status = [_status(a, b, cell, found) for cell, found in zip(cells, value, strict=True)]
            yield Agreement(output, first, second, factors, cells, *ranks, value, status)


def shared_ranks(index: Index, factors: tuple[str, ...], cells: Array) -> Array:
    values = index.value[[index.factors.index(factor) for factor in factors]][:, cells]
    return rank_factors(values / (100 if index.measure == "epr" else 1), tolerance=TIE_TOLERANCE)


def _status(a: Index, b: Index, cell: int, value: float) -> str:
    if np.isfinite(value):
        return OK
    reasons = (index.status(j, cell) for index in (a, b) for j in range(len(index.factors)))
    return next((r for r in reasons if r != OK), "undefined: one ranking ties every factor")
