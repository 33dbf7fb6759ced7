"""Labeled results. A value that is not there always has a reason."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import TypeVar

import numpy as np

from auditor.analysis.measures import MEASURES, Measure
from auditor.analysis.options import Options, Vertex
from auditor.analysis.overview import (
    HEADLINE_MEASURES,
    Overview,
    Row,
    as_html,
    as_text,
    warning_tables,
)
from auditor.domain import revisions
from auditor.domain.codes import warning_text
from auditor.domain.findings import Finding
from auditor.domain.gaps import Gap
from auditor.domain.input_set import InputSet
from auditor.domain.review import Review
from auditor.domain.spelling import DAGGER, listed
from auditor.domain.standard import Standard
from auditor.errors import UsageError
from auditor.fitting.evidence import Evidence
from auditor.stats.arrays import Array
from auditor.stats.linear.ranking import TIE_TOLERANCE, rank_factors, rank_stability
from auditor.stats.resampling.bootstrap import Estimate

OK = "ok"
PICK_FREEZE, METAMODEL = revisions.PICK_FREEZE.column, revisions.METAMODEL.column
WEAK_R2 = 0.7  # below it, a ranking by SRC says little
WEAK_FIT = "weak-fit"  # the code of the gap for such an R², where its value may not be told
POOR_Q2, GOOD_Q2 = 0.7, 0.9  # below the first, indices are withheld; below the second, marked


@dataclass(frozen=True, eq=False)
class Index:
    """One measure of one output in one scenario, for every factor and cell.

    A cell is one vertex at one hour. An output without axes has one cell.

    Attributes
    ----------
    scenario, output, measure, method : str
        As in `indices.csv`.
    factors : tuple of str
        Factors, groups or pairs; one empty name for a measure of the whole fit.
    estimate : Estimate
        The values and their intervals, each of shape (factors, cells), in the measure's unit. If
        all of a map is withheld there is one cell.
    causes : tuple of Gap
        The gaps that `codes` stand for.
    codes : ndarray of int, shape (factors, cells)
        0 where there is a value; else the place in `causes`, counted from 1.
    draws : ndarray of shape (factors, resamples), or None
        The value in each resample, for an output without axes.
    """

    scenario: str
    output: str
    measure: str
    method: str
    factors: tuple[str, ...]
    estimate: Estimate
    causes: tuple[Gap, ...]
    codes: Array
    draws: Array | None = None

    @property
    def value(self) -> Array:
        """Of shape (factors, cells); NaN where there is a gap."""
        return self.estimate.value

    @property
    def shown(self) -> bool:
        """Whether it has any value."""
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
        at, estimate = (self.factors.index(factor), cell), self.estimate
        return float(estimate.value[at]), float(estimate.low[at]), float(estimate.high[at])

    @property
    def _tolerance(self) -> float:
        return TIE_TOLERANCE * self.definition.whole

    @property
    def ranks(self) -> Array:
        """Of shape (factors, cells): 1 for the factor of largest size."""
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
class Mark:
    """Warnings that question the same values, and the results if those values were withheld."""

    warnings: tuple[Finding, ...]
    without: "Results"

    def touches(self, index: Index) -> Array:
        """Of shape (factors, cells): whether each value would be withheld, or be another."""
        other = self.without.indices.get(
            (index.scenario, index.output, index.measure, index.method)
        )
        is_shown = np.asarray(index.codes == 0)
        if other is None or other.value.shape != index.value.shape:
            return is_shown
        return np.asarray(is_shown & (index.value != other.value))


@dataclass(frozen=True, eq=False)
class Results:
    """Everything that was computed from one submission, as `report` and `analyze` return it.

    It prints as a short summary, and shows as tables in a notebook.

    Attributes
    ----------
    evidence : Evidence
        The submission, and what the checks found in it.
    options : Options
        The choices that the numbers rest on.
    indices : mapping of (scenario, output, measure, method) to Index
        Every measure, those that hold only gaps too. `get` looks one up.
    details : tuple of Detail
        What figures need beyond the indices.
    review : Review or None
        The review as `report` wrote it. Other commands make none.
    marks : tuple of Mark
        The open warnings that question returned values. `warnings_on` gives those of one result.

    Examples
    --------
    >>> examples = "example_submissions/form-s6-2025"
    >>> results = auditor.report(
    ...     f"{examples}/holland", f"{examples}/inputs", "holland", formats=["data"]
    ... )
    >>> results.get("cat5", "total_loss", "src").leader
    'Rmax'
    """

    evidence: Evidence
    options: Options
    indices: Mapping[tuple[str, str, str, str], Index] = field(default_factory=dict)
    details: tuple[Detail, ...] = ()
    review: Review | None = None
    marks: tuple[Mark, ...] = ()

    @property
    def inputs(self) -> InputSet:
        """The runs that were answered: the modeler's own, if they filed a workbook."""
        return self.evidence.inputs

    @property
    def standard(self) -> Standard:
        """The standard that the inputs were drawn from."""
        return self.evidence.standard

    @property
    def name(self) -> str:
        """The model's name, or else its folder's."""
        return self.evidence.submission.name

    @property
    def is_reduced(self) -> bool:
        """Whether they are a public edition's with something marked, and so only a part."""
        return bool(self.review and self.review.is_reduced)

    @property
    def lacks_factors(self) -> bool:
        """Whether factors that are trade secrets were taken out of them."""
        return bool(self.review and self.review.removed_factors)

    @property
    def focus(self) -> tuple[Vertex, ...]:
        """The vertices (x, y) that get tables and figures of their own."""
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

    def warnings_on(self, index: Index, factor: str | None = None) -> list[Finding]:
        """The open warnings that question the runs which an index rests on.

        Parameters
        ----------
        index : Index
            As `get` gives it.
        factor : str, optional
            Look only at this factor's values. By default, at all.

        Returns
        -------
        list of Finding
            Empty if nothing questions it.

        Raises
        ------
        UsageError
            If the index has no such factor.
        """
        if factor is not None:
            _require_known("factor", factor, index.factors)
        rows = [factor in (None, name) for name in index.factors]
        return [w for mark in self.marks if mark.touches(index)[rows].any() for w in mark.warnings]

    def detail(self, kind: type[SomeDetail], output: str) -> list[SomeDetail]:
        """An output's details of one kind, in every scenario."""
        return [d for d in self.details if isinstance(d, kind) and d.output == output]

    def outputs(self, *axes: tuple[str, ...]) -> list[str]:
        """The outputs with these axes that were returned or should have been, the lead first."""
        known = {index.output for index in self.indices.values()}
        names = [name for name, output in self.standard.outputs.items() if output.axes in axes]
        returned = [name for name in names if name in known]
        return sorted(returned, key=lambda name: name != self.standard.lead)

    def __repr__(self) -> str:
        brief = overview(self)
        return as_text(brief.title, [*brief.leaders(), *warning_tables([brief])])

    def _repr_html_(self) -> str:
        brief = overview(self)
        return as_html(brief.title, [*brief.leaders(), *brief.values(), *warning_tables([brief])])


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


def overview(results: Results) -> Overview:
    """The headline measures of the lead output, or their gaps; none if it has axes."""
    lead, rows = results.standard.lead, {}
    for measure in () if results.standard.outputs[lead].axes else HEADLINE_MEASURES:
        gaps = {index.scenario: index for index in results.matching(lead, measure)}
        if indices := gaps | results.each(lead, measure):
            rows[measure] = {name: _row(index, results) for name, index in indices.items()}
    warnings = [warning_text(warning) for mark in results.marks for warning in mark.warnings]
    return Overview(results.name, results.evidence, rows, warnings)


def _row(index: Index, results: Results) -> Row:
    values = {}
    for place, factor in enumerate(index.factors):
        gap, dagger = index.gap(place), DAGGER * bool(results.warnings_on(index, factor))
        values[factor] = gap.kind.value if gap else f"{index.of(factor)[0]:.3g}{dagger}"
    if index.missing:
        return Row(index.missing[0].kind.value, values)
    return Row(index.leader + DAGGER * bool(results.warnings_on(index)), values)
