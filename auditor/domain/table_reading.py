"""How a table of runs was read: what each column is, how the runs were laid out, and the limits."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from auditor.stats.arrays import Array

Role = Literal["factor", "output", "identifier", "time", "left out"]
DesignKind = Literal[
    "sample", "replicates", "groups", "saltelli", "morris", "extended-fast", "one-at-a-time"
]


@dataclass(frozen=True)
class ColumnRole:
    """What one column of the table was taken to be."""

    name: str
    role: Role
    remark: str = ""
    """For display: why it has this role, or how its labels were coded."""


@dataclass(frozen=True)
class Limit:
    """Measures that the table's runs cannot support, whatever the output."""

    kind: Literal["undefined", "withheld"]
    code: Literal["one-at-a-time", "collinear-factors"]
    subject: str
    """For display: `the variance shares`."""
    reason: str
    """For display, without the kind: `frame, masonry and concrete sum to 1`."""
    measures: tuple[str, ...]
    factors: tuple[str, ...] = ()
    """The factors that it touches; all of them if none is named."""

    def covers(self, measure: str, factor: str) -> bool:
        """Whether it rules out this measure of this factor."""
        return measure in self.measures and (not self.factors or factor in self.factors)


class Blend(NamedTuple):
    """A run that stands for several of the table's: their mean, or a point between them."""

    places: Array
    weights: Array


@dataclass(frozen=True, eq=False)
class DesignRuns:
    """Where the runs of one block of a recognized design are among the table's."""

    places: Array | None = None
    blends: tuple[Blend, ...] = ()
    """One for each run, if there are no `places`."""

    def of(self, values: Array) -> Array:
        """The block's part of the table's values[runs, columns]."""
        if self.places is not None:
            return np.asarray(values[self.places])
        # From the first run outward, so that a value which all share comes back exactly.
        return np.array(
            [
                values[places[0]] + weights @ (values[places] - values[places[0]])
                for places, weights in self.blends
            ]
        )


@dataclass(frozen=True, eq=False)
class TableReading:
    """The account of a table that `analyze` was given."""

    columns: tuple[ColumnRole, ...]
    runs: int
    """Failed ones included. A time series has several rows for each."""
    design: DesignKind = "sample"
    design_text: str = ""
    """For display: `Morris trajectories: 10 of 4 runs each`."""
    dependent: tuple[tuple[str, ...], ...] = ()
    """Groups of factors that are correlated beyond chance. All else is taken as independent."""
    limits: tuple[Limit, ...] = ()
    summary_lines: tuple[int, ...] = ()
    """The lines of totals, means and the like that were left out."""
    time_name: str = ""
    """What the table calls the axis that results call `hour`."""
    design_runs: Mapping[str, DesignRuns] = field(default_factory=dict)
    """By block, for a recognized design. The block `sa` holds every run."""
    points: Array | None = None
    """[runs] of labels that the replicates of one point share; None if there are no replicates."""

    @property
    def can_resample(self) -> bool:
        """False where the runs follow a fixed path, so that no part of them is a random sample."""
        return self.design not in ("extended-fast", "one-at-a-time")

    @property
    def dependence_text(self) -> str:
        """For display: the dependence that the main effects and Shapley shares assume."""
        if not self.dependent:
            by_design = self.design not in ("sample", "replicates", "groups")
            why = "as the design takes them to be" if by_design else "no correlation beyond chance"
            return f"independent factors ({why})"
        groups = "; ".join(", ".join(group) for group in self.dependent)
        return f"correlated as in the table: {groups}. Any others are independent"
