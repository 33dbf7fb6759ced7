"""Labeled results. A value that is not there always has a reason."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import TypeVar

import numpy as np

from auditor.analysis.measures import MEASURES, Measure
from auditor.analysis.options import Options, Vertex
from auditor.checks.evidence import Evidence
from auditor.domain import revisions
from auditor.domain.gaps import Gap
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import listed
from auditor.domain.standard import Standard
from auditor.errors import UsageError
from auditor.stats.arrays import Array
from auditor.stats.bootstrap import Estimate
from auditor.stats.ranking import TIE_TOLERANCE, rank_factors, rank_stability

OK = "ok"
PICK_FREEZE, METAMODEL = revisions.PICK_FREEZE.column, revisions.METAMODEL.column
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
    causes: tuple[Gap, ...]
    codes: Array
    """[factors, cells]: 0 where there is a value; else the place in `causes`, counted from 1."""
    draws: Array | None = None
    """[factors, resamples], for an output with no axes."""

    @property
    def value(self) -> Array:
        return self.estimate.value

    @property
    def shown(self) -> bool:
        return bool((self.codes == 0).any())

    @property
    def definition(self) -> Measure:
        """The measure's label, unit, range and methods."""
        return MEASURES[self.measure]

    @property
    def missing(self) -> list[Gap]:
        """The gap behind each kind of value that is not there."""
        return [self.causes[code - 1] for code in np.unique(self.codes) if code]

    def gap(self, factor: int = 0, cell: int = 0) -> Gap | None:
        """Why one value is missing; None if it is there. Both places count from 0."""
        code = int(self.codes[factor, min(cell, self.codes.shape[1] - 1)])
        return self.causes[code - 1] if code else None

    @property
    def reasons(self) -> tuple[str, ...]:
        """The status that each of `codes` stands for."""
        return (OK, *map(str, self.causes))

    @property
    def gaps(self) -> list[str]:
        """`missing`, in words."""
        return list(map(str, self.missing))

    def status(self, factor: int = 0, cell: int = 0) -> str:
        """`ok`, or the gap in words."""
        return str(self.gap(factor, cell) or OK)

    def of(self, factor: str = "", cell: int = 0) -> tuple[float, float, float]:
        """Value, low and high; NaN where there is none."""
        if factor not in self.factors or not self.shown:
            return (np.nan, np.nan, np.nan)
        at, found = (self.factors.index(factor), cell), self.estimate
        return float(found.value[at]), float(found.low[at]), float(found.high[at])

    @property
    def _tolerance(self) -> float:
        return TIE_TOLERANCE * self.definition.whole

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

    def get(
        self, scenario: str, output: str, measure: str | Measure, method: str = ""
    ) -> Index | None:
        """Look up one measure of one output in one scenario.

        Parameters
        ----------
        scenario, output : str
            Their names in the standard.
        measure : str
            Its name in `indices.csv`, such as `src`, `epr` or `shapley`.
        method : str, optional
            As in `indices.csv`. By default, the one that has values; of several, the most direct,
            so that the model's own runs come before a metamodel.

        Returns
        -------
        Index or None
            None if it has no value at all. `matching` then gives its gaps.

        Raises
        ------
        UsageError
            If a name is unknown, or a tail measure has several levels and none is named.
        """
        _require_known("scenario", scenario, self.standard.scenarios)
        shown = {
            index.method: index
            for index in self.matching(output, measure, method or None)
            if index.scenario == scenario and index.shown
        }
        if len(shown) <= 1:
            return next(iter(shown.values()), None)
        for declared in _declared(measure).methods:
            if declared.column in shown:
                return shown[declared.column]
        raise UsageError(f"It has several levels. Give one as the method: {listed(shown)}.")

    def each(self, output: str, measure: str | Measure, method: str = "") -> dict[str, Index]:
        """By scenario, the indices that `get` gives."""
        indices = {s: self.get(s, output, measure, method) for s in self.standard.scenarios}
        return {scenario: index for scenario, index in indices.items() if index}

    def matching(
        self, output: str, measure: str | Measure, method: str | None = None
    ) -> Iterator[Index]:
        """A measure's indices in every scenario, those that hold only gaps too."""
        _require_known("output", output, self.standard.outputs)
        declared = _declared(measure)
        if method and revisions.TAILS not in declared.methods:
            _require_known("method", method, [m.column for m in revisions.METHODS.values()])
        return (
            index
            for index in self.indices.values()
            if (index.output, index.measure) == (output, declared.name)
            and method in (None, index.method)
        )

    def detail(self, kind: type[SomeDetail], output: str) -> list[SomeDetail]:
        return [d for d in self.details if isinstance(d, kind) and d.output == output]

    def outputs(self, *axes: tuple[str, ...]) -> list[str]:
        """The outputs with these axes that were returned or should have been, the lead first."""
        known = {index.output for index in self.indices.values()}
        found = [n for n, o in self.standard.outputs.items() if o.axes in axes and n in known]
        return sorted(found, key=lambda name: name != self.standard.lead)


def _declared(measure: str | Measure) -> Measure:
    if isinstance(measure, Measure):
        return measure
    _require_known("measure", measure, MEASURES)
    return MEASURES[measure]


def _require_known(kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        choices = [choice for choice in known if choice]
        nearest = get_close_matches(str(name).lower(), choices, n=1)
        remedy = f"Did you mean {nearest[0]}?" if nearest else f"Choose from {', '.join(choices)}."
        raise UsageError(f"There is no {kind} {name!r}. {remedy}")
