"""The map on which outputs are returned, and the cells that an output has on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from auditor.domain.base import Part, Positive
from auditor.domain.formula import evaluate, require_known
from auditor.stats.arrays import Array

AXES = ("x", "y", "hour")
MOST_STEPS = 2000  # on one axis; more is likelier a slip in `step` than a wish
TimeUnit = Annotated[str, Field(min_length=1, max_length=40)]


class Steps(Part):
    """Evenly spaced values, both ends included."""

    start: float
    stop: float
    step: Positive = 1

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        count = (self.stop - self.start) / self.step
        if not 1 <= count <= MOST_STEPS or abs(count - round(count)) > 1e-6:
            raise ValueError(f"stop must lie 1 to {MOST_STEPS} whole steps above start")
        return self

    @property
    def values(self) -> Array:
        count = round((self.stop - self.start) / self.step) + 1
        return np.round(self.start + self.step * np.arange(count), 9)


class Hours(Steps):
    """The times of an output over time. Files and results call the axis `hour` in any unit."""

    unit: TimeUnit = "hour"


class Listed(Part):
    """Times that are given one by one."""

    times: tuple[float, ...]
    unit: str = "hour"

    @property
    def values(self) -> Array:
        return np.array(self.times)


class GridPlan(Part):
    """The `[grid]` table of a standard."""

    x: Steps
    y: Steps
    x_label: str = "x"
    y_label: str = "y"
    x_reversed: bool = False
    """Draw x rising to the left, as when it counts westward."""
    land: str = "1"
    """A formula of x and y that is true on land."""
    land_is_made_up: bool = False
    land_label: str = "land"
    """What captions call the vertices at risk."""
    edge_label: str = ""
    """What they call the edge of those vertices; see `edge`."""
    track_y: float | None = None
    exposure: Positive | None = None
    """The value at risk on each land vertex."""

    @model_validator(mode="after")
    def _check_land(self) -> Self:
        require_known(self.land, ["x", "y"])
        if not self.lay_out().land.any():
            raise ValueError("land is true at no vertex")
        return self

    @property
    def edge(self) -> str:
        """What captions call the edge of the land. It is a coast only if a storm's track is set."""
        default = f"edge of the {self.land_label}" if self.track_y is None else "coastline"
        return self.edge_label or default

    def lay_out(self) -> "Grid":
        """List every vertex, and whether it is land."""
        x, y = (a.ravel() for a in np.meshgrid(self.x.values, self.y.values, indexing="ij"))
        return Grid(x, y, evaluate(self.land, {"x": x, "y": y}) > 0, self.land_is_made_up)


@dataclass(frozen=True, eq=False)
class Grid:
    """Every vertex of a rectangle, sorted by x and then y."""

    x: Array
    y: Array
    land: Array
    made_up: bool = False
    latitude: Array | None = None
    longitude: Array | None = None

    @cached_property
    def columns(self) -> Array:
        return np.unique(self.x)

    @cached_property
    def rows(self) -> Array:
        return np.unique(self.y)

    def picture(self, values: Array, x: Array, y: Array) -> Array:
        """values[..., vertices] as [..., rows, columns], NaN where a vertex has none."""
        picture = np.full((*values.shape[:-1], len(self.rows), len(self.columns)), np.nan)
        picture[..., np.searchsorted(self.rows, y), np.searchsorted(self.columns, x)] = values
        return picture


@dataclass(frozen=True, eq=False)
class Cells:
    """Where an output has values. Its arrays are [runs, cells], the hour changing fastest."""

    x: Array | None = None
    y: Array | None = None
    hours: Array | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """Vertices and hours; an axis that the output lacks counts one."""
        return (1 if self.x is None else len(self.x), 1 if self.hours is None else len(self.hours))

    @property
    def count(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def coordinates(self) -> dict[str, Array]:
        """The x, y and hour of every cell, for the axes that it has."""
        vertices, hours = self.shape
        axes: dict[str, Array] = {}
        if self.x is not None and self.y is not None:
            axes |= {"x": self.x.repeat(hours), "y": self.y.repeat(hours)}
        if self.hours is not None:
            axes["hour"] = np.tile(self.hours, vertices)
        return axes

    def at(self, vertex: tuple[float, float] | None) -> Array:
        """The cells at one vertex; all of them if the output has no map."""
        if vertex is None or self.x is None:
            return np.arange(self.count)
        place = self.coordinates
        return np.flatnonzero(np.isclose(place["x"], vertex[0]) & np.isclose(place["y"], vertex[1]))

    def describe(self, cell: int) -> str:
        """Name a cell by its coordinates, as in `x 30, y 0, hour 2`."""
        return ", ".join(f"{axis} {values[cell]:g}" for axis, values in self.coordinates.items())
