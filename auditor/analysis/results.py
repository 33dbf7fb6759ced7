"""Labelled results. A value that is not there always has a reason."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from auditor.analysis.options import Options, Vertex
from auditor.checks.evidence import Evidence
from auditor.domain.input_set import InputSet
from auditor.domain.standard import Standard
from auditor.stats.arrays import Array
from auditor.stats.bootstrap import Estimate
from auditor.stats.ranking import TIE_TOLERANCE, rank_factors, rank_stability

OK = "ok"
PICK_FREEZE, METAMODEL = "pick-freeze", "metamodel"
WEAK_R2 = 0.7  # below it, a ranking by SRC says little
POOR_Q2, GOOD_Q2 = 0.7, 0.9  # below the first, indices are withheld; below the second, marked


@dataclass(frozen=True, eq=False)
class Index:
    """One measure of one output in one scenario, for every factor and cell."""

    scenario: str
    output: str
    measure: str
    method: str
    factors: tuple[str, ...]
    """Factors, groups or pairs; one empty name for a measure of the whole fit."""
    estimate: Estimate
    """[factors, cells]. If all of a map is withheld there is one cell."""
    reasons: tuple[str, ...]
    codes: Array
    """[factors, cells]: each value's place in `reasons`, where 0 is `OK`."""
    draws: Array | None = None
    """[factors, resamples], for an output with no axes."""

    @property
    def value(self) -> Array:
        return self.estimate.value

    @property
    def shown(self) -> bool:
        return bool((self.codes == 0).any())

    @property
    def gaps(self) -> list[str]:
        return [self.reasons[code] for code in np.unique(self.codes) if code]

    def status(self, factor: int = 0, cell: int = 0) -> str:
        return self.reasons[int(self.codes[factor, min(cell, self.codes.shape[1] - 1)])]

    def of(self, factor: str = "", cell: int = 0) -> tuple[float, float, float]:
        """Value, low and high; NaN where there is none."""
        if factor not in self.factors or not self.shown:
            return (np.nan, np.nan, np.nan)
        at, found = (self.factors.index(factor), cell), self.estimate
        return float(found.value[at]), float(found.low[at]), float(found.high[at])

    @property
    def _tolerance(self) -> float:
        return TIE_TOLERANCE * (100 if self.measure == "epr" else 1)

    @property
    def ranks(self) -> Array:
        return rank_factors(self.value, tolerance=self._tolerance)

    @property
    def rank_probabilities(self) -> Array:
        """How often each factor holds its rank when the runs are resampled."""
        if self.draws is None or np.isnan(self.value).any():
            return np.full(len(self.factors), np.nan)
        return rank_stability(self.value[:, 0], self.draws, tolerance=self._tolerance)

    @property
    def leader(self) -> str:
        """The factor of largest size in the first cell; empty if any is unknown."""
        ranks = self.ranks[:, 0]
        return "" if np.isnan(ranks).any() else self.factors[ranks.argmin()]


@dataclass(frozen=True, eq=False)
class Detail:
    """A result that is not an index, such as the curve behind a figure."""

    scenario: str
    output: str


SomeDetail = TypeVar("SomeDetail", bound=Detail)


@dataclass(frozen=True, eq=False)
class Results:
    evidence: Evidence
    options: Options
    indices: Mapping[tuple[str, str, str, str], Index] = field(default_factory=dict)
    """By scenario, output, measure and method."""
    details: tuple[Detail, ...] = ()

    @property
    def inputs(self) -> InputSet:
        return self.evidence.inputs

    @property
    def standard(self) -> Standard:
        return self.evidence.standard

    @property
    def name(self) -> str:
        return self.evidence.submission.name

    @property
    def focus(self) -> tuple[Vertex, ...]:
        return self.options.focus(self.inputs)

    def get(self, scenario: str, output: str, measure: str, method: str = "") -> Index | None:
        """The index, if it has any value."""
        found = self.indices.get((scenario, output, measure, method))
        return found if found and found.shown else None

    def each(self, output: str, measure: str, method: str = "") -> dict[str, Index]:
        """By scenario, those that have any value."""
        found = {s: self.get(s, output, measure, method) for s in self.standard.scenarios}
        return {scenario: index for scenario, index in found.items() if index}

    def matching(self, output: str, measure: str, method: str | None = None) -> Iterator[Index]:
        """Withheld ones too."""
        for index in self.indices.values():
            alike = (index.output, index.measure) == (output, measure)
            if alike and method in (None, index.method):
                yield index

    def detail(self, kind: type[SomeDetail], output: str) -> list[SomeDetail]:
        return [d for d in self.details if isinstance(d, kind) and d.output == output]

    def outputs(self, *axes: tuple[str, ...]) -> list[str]:
        """The outputs with these axes that were returned or should have been, the lead first."""
        known = {index.output for index in self.indices.values()}
        found = [n for n, o in self.standard.outputs.items() if o.axes in axes and n in known]
        return sorted(found, key=lambda name: name != self.standard.lead)
