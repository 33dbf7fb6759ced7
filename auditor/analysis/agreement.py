"""How far SA agrees with UA, and one scenario with another, on the order of the factors."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from auditor.analysis.measures import EPR, SHEAF, SRC
from auditor.analysis.results import OK, Index, Results
from auditor.domain.gaps import Gap, undefined
from auditor.stats.arrays import Array
from auditor.stats.linear.ranking import rank_agreement, rank_factors

MEASURES = {"SA": SRC, "UA": EPR}
ALL_TIED = undefined("all-tied", "one ranking ties every factor")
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
    gaps: list[Gap | None]
    """For each cell, why it has no value."""

    @property
    def status(self) -> list[str]:
        """For each cell, `ok` or the gap in words."""
        return [str(gap or OK) for gap in self.gaps]


def focus_cells(results: Results, output: str) -> Array:
    """The cells at the focus vertices; all of them for an output with no map."""
    cells = results.inputs.cells(output)
    if cells.x is None:
        return cells.at(None)
    return np.concatenate([np.empty(0, int), *map(cells.at, results.focus)])


def agreements(results: Results, output: str) -> Iterator[Agreement]:
    """SA against UA in each scenario, and then scenario against scenario in each analysis."""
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
        a, b = (_ranking(results, output, *side) for side in (first, second))
        if a and b and cells.size and (factors := tuple(f for f in a.factors if f in b.factors)):
            ranks = shared_ranks(a, factors, cells), shared_ranks(b, factors, cells)
            value = rank_agreement(*ranks)
            gaps = [
                None if np.isfinite(r) else _gap(a, b, cell)
                for cell, r in zip(cells, value, strict=True)
            ]
            yield Agreement(output, first, second, factors, cells, *ranks, value, gaps)


def _ranking(results: Results, output: str, scenario: str, analysis: str) -> Index | None:
    """The index to rank by: EPR or SRC, or effect sizes if a labeled factor has no SRC."""
    by_size = results.get(scenario, output, SHEAF) if analysis == "SA" else None
    return by_size or results.get(scenario, output, MEASURES[analysis])


def shared_ranks(index: Index, factors: tuple[str, ...], cells: Array) -> Array:
    """The ranks [factors, cells] of these factors among themselves."""
    values = index.value[[index.factors.index(factor) for factor in factors]][:, cells]
    return rank_factors(values / index.definition.whole)


def _gap(a: Index, b: Index, cell: int) -> Gap:
    gaps = (index.gap(j, cell) for index in (a, b) for j in range(len(index.factors)))
    return next(filter(None, gaps), ALL_TIED.within(a.scenario, a.output))
