"""A standard: the factors, scenarios, designs and outputs of one kind of audit, as data."""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from auditor.domain.base import Name, Part, ScenarioName
from auditor.domain.challenge import ChallengePlan
from auditor.domain.checklist import Requirement, Served
from auditor.domain.designs import (
    KNOWN_VALUES,
    REPEATS,
    SA,
    BlockPlan,
    Design,
    Designs,
    Group,
    Replicated,
    block_names,
    known_block,
    ua_block,
)
from auditor.domain.distributions import (
    Conditional,
    Constant,
    Derived,
    Discrete,
    Distribution,
    Marginal,
)
from auditor.domain.expectations import AnyExpectation
from auditor.domain.formula import Levels, evaluate, names_in
from auditor.domain.grid import GridPlan, Hours, Listed
from auditor.domain.report_plan import Classes, Report
from auditor.stats.arrays import Array, mid_ranks


class Factor(Part):
    """An uncertain input."""

    label: str = ""
    unit: str = ""
    distribution: Distribution | None = None
    """For every scenario that does not give its own."""
    spare: bool = False
    """Unused, unless a submission declares it or responds to it."""


class Correlation(Part):
    """The rank correlation of two factors."""

    factors: tuple[str, str]
    rank: Annotated[float, Field(gt=-1, lt=1)]


class Scenario(Part):
    """A set of distributions for the factors, and their dependence."""

    label: str = ""
    distributions: dict[str, Distribution] = Field(default_factory=dict)
    correlations: tuple[Correlation, ...] = ()
    dependence: Literal["iman-conover", "tree", "stein"] = "iman-conover"
    sample: str = ""
    """For Stein's method, the table whose dependence is copied."""


class Output(Part):
    """A quantity for each run, perhaps over a map and hours."""

    label: str = ""
    unit: str = ""
    axes: tuple[Literal["x", "y", "hour"], ...] = ()
    land_only: bool = False
    optional: bool = False
    min: float | None = None
    max: float | None = None
    is_loss: bool = False
    """Bounded by zero and the exposure, and shown as a share of it."""
    sum_of: str = ""
    """It is that output, added up over the axes that this one lacks."""
    peak_of: str = ""
    """It is the largest value of that output over the axes that this one lacks."""
    formula: str = ""
    classes: Classes | None = None

    @property
    def on_map(self) -> bool:
        """Whether it has a value at each vertex."""
        return "x" in self.axes

    @property
    def is_derived(self) -> bool:
        """Whether we always work it out, so that a modeler never returns it."""
        return bool(self.formula or self.peak_of)

    @property
    def sources(self) -> set[str]:
        """The names that it is worked out from, factors among them."""
        return names_in(self.formula) if self.formula else {self.sum_of, self.peak_of} - {""}

    def spreads_to(self, other: "Output") -> bool:
        """Whether it has one value for each cell of the other output."""
        return set(self.axes) <= set(other.axes) and self._has_vertices_of(other)

    def reduces(self, source: "Output") -> bool:
        """Whether a sum or a peak over some axes of `source` can give it."""
        return set(self.axes) < set(source.axes) and source._has_vertices_of(self)

    def _has_vertices_of(self, other: "Output") -> bool:
        lacks_water = self.on_map and self.land_only
        return not (lacks_water and other.on_map and not other.land_only)


class Standard(Part):
    """The factors, scenarios, designs and outputs of one kind of audit.

    Made by `load_standard` from a TOML file, whose keys are its attributes.

    Attributes
    ----------
    format : int
        The version of the file's format.
    name, title, description : str
    layout : str
        How the files are laid out: `tables` or `form-s6`.
    factors : dict of str to Factor
        Each has a `label`, a `unit` and perhaps a `distribution`.
    scenarios : dict of str to Scenario
        Each may have its own `distributions` and rank `correlations`.
    designs : Designs
        The runs to issue.
    grid, hours : GridPlan, Hours or None
        The axes that outputs may have.
    outputs : dict of str to Output
        Each has a `label`, a `unit` and `axes`.
    expectations : tuple
        What the checks expect of a sound model.
    report : Report
        What the dossier shows.
    checklist : tuple of Requirement
        What a filing must hold.
    serves : tuple of Served
        The standards on which the reviewer gives a verdict.
    challenge : ChallengePlan
        The `materiality` of a difference on site.

    Examples
    --------
    >>> standard = auditor.load_standard("demo-2001")
    >>> standard.sampled
    ('CP', 'Rmax', 'VT', 'FFP')
    >>> standard.distribution("cat5", "Rmax").describe()
    'triangular: min 6, mode 8, max 12'
    """

    format: Literal[1] = 1
    name: ScenarioName
    title: str = ""
    description: str = ""
    layout: str = "tables"
    factors: dict[Name, Factor] = Field(min_length=1)
    scenarios: dict[ScenarioName, Scenario] = Field({"all": Scenario()}, min_length=1)
    designs: Designs = Designs()
    grid: GridPlan | None = None
    hours: Annotated[Hours | Listed, BeforeValidator(Hours.model_validate)] | None = None
    outputs: dict[Name, Output] = Field(min_length=1)
    expectations: tuple[AnyExpectation, ...] = ()
    report: Report = Report()
    checklist: tuple[Requirement, ...] = ()
    serves: tuple[Served, ...] = ()
    challenge: ChallengePlan = ChallengePlan()

    def distribution(self, scenario: str, factor: str) -> Distribution:
        """The scenario's own distribution for a factor, or else the factor's."""
        own = self.scenarios[scenario].distributions.get(factor)
        if distribution := own or self.factors[factor].distribution:
            return distribution
        raise ValueError(f"scenarios.{scenario}.distributions.{factor}: is missing")

    @property
    def sampled(self) -> tuple[str, ...]:
        """The factors with randomness of their own: no constants and no formulas."""
        first = next(iter(self.scenarios))
        fixed = (Constant, Derived)
        return tuple(f for f in self.factors if not isinstance(self.distribution(first, f), fixed))

    def cases(self, scenario: str, factor: str) -> list[Distribution]:
        """A factor's distribution, or those of its cases that can arise if it is conditional."""
        distribution = self.distribution(scenario, factor)
        if not isinstance(distribution, Conditional):
            return [distribution]
        labels = self.labels(distribution.on)
        possible = self.possible_levels(scenario, distribution.on)
        return [distribution.cases[labels[level]] for level in possible]

    def possible_levels(self, scenario: str, factor: str) -> Array:
        """The values that a discrete factor can take, rising; none for any other factor."""
        cases = self.cases(scenario, factor)
        levels = [case.possible for case in cases if isinstance(case, Discrete)]
        return np.unique(np.concatenate(levels)) if len(levels) == len(cases) else np.empty(0)

    def levels(self, factor: str) -> Discrete | None:
        """A discrete factor's distribution in the first scenario. Its labels are those of all."""
        distribution = self.distribution(next(iter(self.scenarios)), factor)
        if isinstance(distribution, Conditional):
            distribution = next(iter(distribution.cases.values()))
        return distribution if isinstance(distribution, Discrete) else None

    def labels(self, factor: str) -> dict[float, str]:
        """A factor's labels, by the levels that stand for them."""
        levels = self.levels(factor)
        return dict(zip(levels.levels.tolist(), levels.labels, strict=False)) if levels else {}

    @property
    def label_levels(self) -> Levels:
        """For each factor, the level that stands for each label."""
        return {
            factor: {label: level for level, label in self.labels(factor).items()}
            for factor in self.factors
        }

    def level(self, factor: str, value: float | str) -> float:
        """The number for a value that may be one of the factor's labels."""
        return self.label_levels[factor][value] if isinstance(value, str) else value

    def value_text(self, factor: str, value: float | str) -> str:
        """A value as a reader knows it: its label if it has one."""
        return value if isinstance(value, str) else self.labels(factor).get(value, f"{value:.6g}")

    def is_nominal(self, factor: str) -> bool:
        """Whether its levels are labels with no order."""
        levels = self.levels(factor)
        return levels is not None and not levels.values

    def expectations_of(self, output: str) -> list[AnyExpectation]:
        """Give what the standard expects of an output, of the map that it sums, or of its total."""
        names = {name for name, other in self.outputs.items() if other.sum_of == output}
        names |= {output, self.outputs[output].sum_of}
        return [expectation for expectation in self.expectations if expectation.output in names]

    def has_slope(self, factor: str) -> bool:
        """Whether a slope on it has a meaning. With two labels, it runs from first to second."""
        return not self.is_nominal(factor) or len(self.labels(factor)) <= 2

    def realize(
        self, scenario: str, quantiles: Array, held: Mapping[str, Array] | None = None
    ) -> Array:
        """Values [n, factors] from quantiles [n, sampled factors]; `held` ones stay as given."""
        drawn = dict(zip(self.sampled, quantiles.T, strict=True))
        values: dict[str, Array] = {}
        for factor in self.factors:
            distribution = self.distribution(scenario, factor)
            at = drawn.get(factor, np.zeros(len(quantiles)))
            if held and factor in held:
                values[factor] = held[factor] + np.zeros(len(quantiles))
            elif isinstance(distribution, Marginal):
                values[factor] = distribution.ppf(at)
            elif isinstance(distribution, Derived):
                values[factor] = evaluate(distribution.formula, values, self.label_levels)
            else:
                values[factor] = np.full(len(at), np.nan)
                for level, label in self.labels(distribution.on).items():
                    rows = values[distribution.on] == level
                    values[factor][rows] = distribution.cases[label].ppf(at[rows])
        return np.column_stack(list(values.values()))

    realise = realize  # its name in releases 1 and 2

    def quantiles_of(self, scenario: str, values: Array) -> Array:
        """Of values [n, sampled factors]. Ranks stand in for a conditional factor's."""
        columns = []
        for factor, column in zip(self.sampled, values.T, strict=True):
            distribution = self.distribution(scenario, factor)
            if isinstance(distribution, Marginal):
                columns.append(distribution.cdf(column))
            else:
                columns.append((mid_ranks(column) - 0.5) / len(column))
        return np.column_stack(columns)

    def target_correlations(self, scenario: str) -> Array:
        """The rank correlations asked for among the sampled factors."""
        matrix = np.eye(len(self.sampled))
        for correlation in self.scenarios[scenario].correlations:
            i, j = map(self.sampled.index, correlation.factors)
            matrix[i, j] = matrix[j, i] = correlation.rank
        return matrix

    def links(self, *, correlations: bool = True) -> list[Group]:
        """Sets of factors that depend on each other in some scenario."""
        links: list[Group] = []
        for name, scenario in self.scenarios.items():
            if correlations:
                links += [pair.factors for pair in scenario.correlations if pair.rank]
                links += [self.sampled] if self.dependence_is_observed(name) else []
            for factor in self.factors:
                if isinstance(distribution := self.distribution(name, factor), Conditional):
                    links.append((distribution.on, factor))
        return links

    def dependence_is_observed(self, scenario: str) -> bool:
        """Whether the joint distribution is known only from runs."""
        return self.designs.sa.method == "file" or self.scenarios[scenario].dependence == "stein"

    def merge(self, links: list[Group]) -> tuple[Group, ...]:
        """The sampled factors, in order, with the linked ones as one group."""
        member = {factor: {factor} for factor in self.sampled}
        for link in links:
            joined = set().union(*(member[factor] for factor in link))
            member |= dict.fromkeys(joined, joined)
        groups = (tuple(f for f in self.sampled if f in linked) for linked in member.values())
        return tuple(dict.fromkeys(groups))

    def groups(self, design: Design) -> tuple[Group, ...]:
        """The factors as a design moves them: alone, or several as one."""
        if named := list(getattr(design, "groups", ())):
            return self.merge(named)
        # Replicates can keep rank correlations and still repeat each factor's values.
        if isinstance(design, Replicated) and not self.links(correlations=False):
            return self.merge([])
        return self.merge(self.links())

    def block_names(self, kind: str, design: Design) -> list[str]:
        """The blocks of one design, in the order in which they are made."""
        if kind == "ua":
            return [ua_block(factor) for factor in self.sampled]
        return block_names(kind, design, self.groups(design))

    def blocks(self) -> dict[str, BlockPlan]:
        """Every block that each scenario has, by name."""
        plans = {SA: BlockPlan(SA, SA)}
        for kind, design in self.designs.asked():
            for place, name in enumerate(self.block_names(kind, design)):
                factor = self.sampled[place] if kind == "ua" else ""
                optional = design.optional or bool(factor and self.factors[factor].spare)
                plans[name] = BlockPlan(name, kind, optional, design.outputs, factor)
        if amplification := self.designs.amplification:
            for name in map(known_block, amplification.unknown):
                plans[name] = BlockPlan(name, KNOWN_VALUES, True, amplification.outputs)
        if self.designs.repeat_count:
            repeated = plans[self.designs.repeated_block]
            plans[REPEATS] = BlockPlan(REPEATS, REPEATS, True, repeated.outputs)
        return plans

    @property
    def returned(self) -> dict[str, Output]:
        """The outputs that a modeler works out; we derive the others."""
        return {name: output for name, output in self.outputs.items() if not output.is_derived}

    @property
    def lead(self) -> str:
        """The output on page one."""
        scalars = [name for name, output in self.outputs.items() if not output.axes]
        return self.report.lead or next(iter(scalars or self.outputs))

    @property
    def time_unit(self) -> str:
        """What the axis `hour` counts: `hour`, unless the standard or the table says otherwise."""
        return self.hours.unit if self.hours else "hour"

    def scenario_label(self, scenario: str) -> str:
        """Its label, or else its name."""
        return self.scenarios[scenario].label or scenario

    def output_label(self, output: str) -> str:
        """Its label, or else its name."""
        return self.outputs[output].label or output

    def output_axis(self, output: str) -> str:
        """Its label and unit."""
        return _with_unit(self.output_label(output), self.outputs[output].unit)

    def factor_axis(self, factor: str) -> str:
        """Its name and unit."""
        return _with_unit(factor, self.factors[factor].unit)


def _with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
