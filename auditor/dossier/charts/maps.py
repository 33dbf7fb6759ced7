"""Maps on a standard's grid, with water masked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import contourpy
import numpy as np
from scipy import ndimage

from auditor.domain.grid import Cells, Grid, GridPlan
from auditor.domain.input_set import InputSet
from auditor.dossier.charts.marks import boxes, segments
from auditor.dossier.charts.palette import WATER, ramp
from auditor.dossier.charts.parts import INK, Area, Axis, ColourKey, Mark, Panel, Pen, Rule
from auditor.dossier.charts.scales import round_steps, span, tick_texts
from auditor.stats.arrays import Array

COAST = Pen("#3d5a73", width=0.7)


@dataclass(frozen=True)
class Shading:
    levels: Sequence[float]
    colours: Sequence[str]
    """One more than the levels: below the first, between each two, and above the last."""

    @classmethod
    def at(cls, levels: Sequence[float], palette: str = "YlOrBr") -> "Shading":
        return cls(levels, ramp(palette, len(levels) + 1))

    @classmethod
    def over(cls, fields: Sequence[Array], palette: str = "YlOrBr") -> "Shading":
        low, high = span(fields)
        levels = [level for level in round_steps(low, high, 9) if low < level < high]
        return cls.at(levels or [high + (abs(high) or 1)], palette)

    @classmethod
    def around_zero(cls, fields: Sequence[Array]) -> "Shading":
        reach = max(map(abs, span(fields))) or 1
        step = min(level for level in round_steps(0, reach, 4) if level > 0)
        levels = [step * times for times in (-3, -2, -1, -0.2, 0.2, 1, 2, 3)]
        return cls(levels, ramp("PuOr_r", len(levels) + 1, 0.08, 0.92))

    def key(self, label: str) -> ColourKey:
        return ColourKey(label, self.colours, tick_texts(self.levels))


@dataclass(frozen=True)
class Atlas:
    grid: Grid
    plan: GridPlan

    @classmethod
    def of(cls, inputs: InputSet) -> "Atlas":
        assert inputs.grid and inputs.standard.grid
        return cls(inputs.grid, inputs.standard.grid)

    @property
    def caveat(self) -> str:
        return " The coastline is made up." if self.grid.made_up else ""

    @property
    def track_note(self) -> str:
        return "" if self.plan.track_y is None else " The dashed line is the track."

    def bearings(self, cells: Cells) -> str:
        """What else a map of contours shows, for its caption."""
        return "".join(
            [
                " The horizontal axis runs right to left." if self.plan.x_reversed else "",
                " Water is blue." if self._masks_water(cells) else "",
                self.track_note,
            ]
        )

    def _masks_water(self, cells: Cells) -> bool:
        return cells.shape[0] < len(self.grid.x)

    def height(self, columns: int) -> float:
        """For a panel in one of so many columns: true to scale, within reason."""
        width = (504 - 45) / columns - 10
        return float(np.clip(width * np.ptp(self.grid.rows) / np.ptp(self.grid.columns), 48, 175))

    def panel(self, marks: Sequence[Mark], title: str = "") -> Panel:
        x = self._edges(self.grid.columns, self.plan.x.step)
        y = self._edges(self.grid.rows, self.plan.y.step)
        across = (x[-1], x[0]) if self.plan.x_reversed else (x[0], x[-1])
        track = (
            []
            if self.plan.track_y is None
            else [Rule(y=self.plan.track_y, pen=Pen(INK, dashes="3 2", width=0.5))]
        )
        title = ", ".join(filter(None, [title, ("made-up coast" if self.grid.made_up else "")]))
        return Panel(
            [*marks, *self._coast(), *track],
            Axis(self.plan.x_label, across),
            Axis(self.plan.y_label, (y[0], y[-1])),
            title,
            grid=False,
        )

    def contours(self, values: Array, cells: Cells, shading: Shading, title: str = "") -> Panel:
        assert cells.x is not None and cells.y is not None
        picture = self.grid.picture(values, cells.x, cells.y)
        # A vertex stands for its whole cell, so values are carried out to the shore and frame.
        nearest = ndimage.distance_transform_edt(
            np.isnan(picture), return_distances=False, return_indices=True
        )
        x = self._edges(self.grid.columns, self.plan.x.step)
        y = self._edges(self.grid.rows, self.plan.y.step)
        field = np.pad(picture[tuple(nearest)], 1, mode="edge")
        tracer = contourpy.contour_generator(x, y, field, fill_type="ChunkCombinedOffset")
        marks: list[Mark] = [boxes(x[0], x[-1], y[0], y[-1], shading.colours[0])]
        for level, colour in zip(shading.levels, shading.colours[1:], strict=True):
            (corners,), (starts,) = tracer.filled(level, np.inf)  # type: ignore[misc]
            if corners is not None and starts is not None:
                rings = np.insert(corners, starts[1:-1].astype(int), np.nan, axis=0)
                marks.append(Area(rings[:, 0], rings[:, 1], colour))
        return self.panel([*marks, *([self.water()] if self._masks_water(cells) else [])], title)

    def cells(self, x: Array, y: Array, fill: str, opacity: float = 1) -> Area:
        across, up = self.plan.x.step / 2, self.plan.y.step / 2
        return boxes(x - across, x + across, y - up, y + up, fill, opacity)

    def water(self) -> Area:
        return self.cells(self.grid.x[~self.grid.land], self.grid.y[~self.grid.land], WATER)

    def _coast(self) -> Iterator[Mark]:
        land = self.grid.picture(self.grid.land, self.grid.x, self.grid.y)
        across, up = self.plan.x.step / 2, self.plan.y.step / 2
        row, column = np.nonzero(np.diff(land, axis=1))
        x, y = self.grid.columns[column] + across, self.grid.rows[row]
        yield segments(x, x, y - up, y + up, COAST)
        row, column = np.nonzero(np.diff(land, axis=0))
        x, y = self.grid.columns[column], self.grid.rows[row] + up
        yield segments(x - across, x + across, y, y, COAST)

    @staticmethod
    def _edges(steps: Array, step: float) -> Array:
        return np.concatenate([[steps[0] - step / 2], steps, [steps[-1] + step / 2]])
