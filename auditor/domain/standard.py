"""A standard: the factors, scenarios, designs and outputs of one kind of audit, as data."""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from auditor.domain.base import Name, Part, ScenarioName
from auditor.domain.designs import SA, BlockPlan, Design, Designs, Group, block_names, ua_block
from auditor.domain.distributions import (
    Conditional,
    Constant,
    Derived,
    Discrete,
    Distribution,
    Marginal,
)
from auditor.domain.formula import evaluate
from auditor.domain.grid import GridPlan, Listed, Steps
from auditor.domain.wishes import AnyExpectation, Classes, Report
from auditor.stats.arrays import Array, mid_ranks


class Factor(Part):
    label: str = ""
    unit: str = ""
    distribution: Distribution | None = None
    """For every scenario that does not give its own."""
    spare: bool = False
    """Unused, unless a submission declares it or responds to it."""


class Correlation(Part):
    factors: tuple[str, str]
    rank: Annotated[float, Field(gt=-1, lt=1)]


class Scenario(Part):
    label: str = ""
    distributions: dict[str, Distribution] = Field(default_factory=dict)
    correlations: tuple[Correlation, ...] = ()
    dependence: Literal["iman-conover", "tree", "stein"] = "iman-conover"
    sample: str = ""
    """For Stein's method, the table whose dependence is copied."""


class Output(Part):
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
    formula: str = ""
    classes: Classes | None = None

    @property
    def on_map(self) -> bool:
        return "x" in self.axes


class Standard(Part):
    format: Literal[1] = 1
    name: ScenarioName
    title: str = ""
    description: str = ""
    layout: Literal["tables", "form-s6"] = "tables"
    factors: dict[Name, Factor] = Field(min_length=1)
    scenarios: dict[ScenarioName, Scenario] = Field({"all": Scenario()}, min_length=1)
    designs: Designs = Designs()
    grid: GridPlan | None = None
    hours: Annotated[Steps | Listed, BeforeValidator(Steps.model_validate)] | None = None
    outputs: dict[Name, Output] = Field(min_length=1)
    expectations: tuple[AnyExpectation, ...] = ()
    report: Report = Report()

    def distribution(self, scenario: str, factor: str) -> Distribution:
        found = self.scenarios[scenario].distributions.get(factor)
        found = found or self.factors[factor].distribution
        if found is None:
            raise ValueError(f"scenarios.{scenario}.distributions.{factor}: is missing")
        return found

    @property
    def sampled(self) -> tuple[str, ...]:
        """The factors with randomness of their own: no constants and no formulas."""
        first = next(iter(self.scenarios))
        fixed = (Constant, Derived)
        return tuple(f for f in self.factors if not isinstance(self.distribution(first, f), fixed))

    def levels(self, factor: str) -> Discrete | None:
        """A discrete factor's levels and labels, which are the same in every scenario."""
        found = self.distribution(next(iter(self.scenarios)), factor)
        if isinstance(found, Conditional):
            found = next(iter(found.cases.values()))
        return found if isinstance(found, Discrete) else None

    def labels(self, factor: str) -> dict[float, str]:
        levels = self.levels(factor)
        return dict(zip(levels.levels.tolist(), levels.labels, strict=False)) if levels else {}

    def is_nominal(self, factor: str) -> bool:
        """Whether its levels are labels with no order, so that a slope means nothing."""
        levels = self.levels(factor)
        return levels is not None and not levels.values

    def realise(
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
                values[factor] = evaluate(distribution.formula, values) + at
            else:
                values[factor] = np.full(len(at), np.nan)
                for level, label in self.labels(distribution.on).items():
                    rows = values[distribution.on] == level
                    values[factor][rows] = distribution.cases[label].ppf(at[rows])
        return np.column_stack(list(values.values()))

    def quantiles_of(self, scenario: str, values: Array) -> Array:
        """Of values [n, sampled factors]. Ranks stand in for a conditional factor's."""
        columns = []
        for factor, column in zip(self.sampled, values.T, strict=True):
            found = self.distribution(scenario, factor)
            if isinstance(found, Marginal):
                columns.append(found.cdf(column))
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
        found: list[Group] = []
        for name, scenario in self.scenarios.items():
            if correlations:
                found += [pair.factors for pair in scenario.correlations if pair.rank]
                found += [self.sampled] if self.dependence_is_observed(name) else []
            for factor in self.factors:
                if isinstance(distribution := self.distribution(name, factor), Conditional):
                    found.append((distribution.on, factor))
        return found

    def dependence_is_observed(self, scenario: str) -> bool:
        """Whether the joint distribution is known only from runs."""
        return self.designs.sa.method == "file" or self.scenarios[scenario].dependence == "stein"

    def merge(self, links: list[Group]) -> tuple[Group, ...]:
        """The sampled factors, in order, with the linked ones as one group."""
        member = {factor: {factor} for factor in self.sampled}
        for link in links:
            joined = set().union(*(member[factor] for factor in link))
            member |= dict.fromkeys(joined, joined)
        groups = (tuple(f for f in self.sampled if f in found) for found in member.values())
        return tuple(dict.fromkeys(groups))

    def groups(self, design: Design) -> tuple[Group, ...]:
        return self.merge(list(getattr(design, "groups", ())) or self.links())

    def block_names(self, kind: str, design: Design) -> list[str]:
        if kind == "ua":
            return [ua_block(factor) for factor in self.sampled]
        return block_names(kind, design, self.groups(design))

    def blocks(self) -> dict[str, BlockPlan]:
        plans = {SA: BlockPlan(SA, SA)}
        for kind, design in self.designs.asked():
            for place, name in enumerate(self.block_names(kind, design)):
                factor = self.sampled[place] if kind == "ua" else ""
                optional = design.optional or bool(factor and self.factors[factor].spare)
                plans[name] = BlockPlan(name, kind, optional, design.outputs, factor)
        return plans

    @property
    def returned(self) -> dict[str, Output]:
        """The outputs that a modeler works out; we derive the others."""
        return {name: output for name, output in self.outputs.items() if not output.formula}

    @property
    def lead(self) -> str:
        scalars = [name for name, output in self.outputs.items() if not output.axes]
        return self.report.lead or next(iter(scalars or self.outputs))

    def scenario_label(self, scenario: str) -> str:
        return self.scenarios[scenario].label or scenario

    def output_label(self, output: str) -> str:
        return self.outputs[output].label or output

    def output_axis(self, output: str) -> str:
        return _with_unit(self.output_label(output), self.outputs[output].unit)

    def factor_axis(self, factor: str) -> str:
        return _with_unit(factor, self.factors[factor].unit)


def _with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
