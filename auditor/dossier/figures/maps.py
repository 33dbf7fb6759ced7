"""Maps on a standard's grid, with the water, coast, track and landfall that it has."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from auditor.dossier.figures.chart import Series
from auditor.dossier.figures.pens import DIVERGING, INK, WATER, Shading
from auditor.dossier.figures.plots import boxes, line_style, lines
from auditor.dossier.numbers import compact

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COAST = "#3d5a73"
FEW_VERTICES = 200  # with more, a marker on each would hide the colors


@dataclass(frozen=True, eq=False)
class BaseMap:
    """What every map of one grid shows. Arrays over the grid are [rows, columns]."""

    x: Any
    y: Any
    land: Any
    x_reversed: bool = False
    track_y: float | None = None
    longitudes: Any = None
    latitudes: Any = None
    """Of each column and row, in degrees east and north."""

    @property
    def has_coast(self) -> bool:
        """Whether any vertex is water."""
        return not self.land.all()

    @property
    def landfall(self) -> tuple[float, float] | None:
        """The first land vertex on the track, if that starts over water."""
        if self.track_y is None or not self.y[0] <= self.track_y <= self.y[-1]:
            return None
        along = self.land[np.abs(self.y - self.track_y).argmin()]
        return (self.x[along.argmax()], self.track_y) if along.any() and not along[0] else None

    @property
    def cell(self) -> tuple[float, float]:
        """The width and height that one vertex stands for."""
        return self.x[1] - self.x[0], self.y[1] - self.y[0]


def contours(ax: "Axes", series: Sequence[Series], base_map: BaseMap, shading: Shading) -> None:
    """Filled contours of `z`. Water is masked, unless it has values too."""
    (field,) = series
    picture = np.full(base_map.land.shape, np.nan)
    picture[np.searchsorted(base_map.y, field.y), np.searchsorted(base_map.x, field.x)] = field.z
    width, height = base_map.cell
    x = [base_map.x[0] - width / 2, *base_map.x, base_map.x[-1] + width / 2]
    y = [base_map.y[0] - height / 2, *base_map.y, base_map.y[-1] + height / 2]
    beyond = 2 * np.nanmax(np.abs([*shading.levels, *picture.ravel()]))
    levels = [-beyond, *shading.levels, beyond]
    ax.contourf(x, y, _carried_outward(picture), levels, colors=shading.colors)
    if shading.stops == DIVERGING:  # in gray, the two sides would look alike
        last_below = max(level for level in shading.levels if level < 0)
        below = [level for level in shading.levels if np.nanmin(picture) < level <= last_below]
        ax.contour(
            x, y, _carried_outward(picture), below, colors=INK, linewidths=0.4, linestyles="dotted"
        )
    _geography(ax, base_map, water=bool(np.isnan(picture[~base_map.land]).all()))


def _carried_outward(picture: Any) -> Any:
    """The values, extended to the shore and the frame, as a vertex stands for its whole cell."""
    around = sliding_window_view(np.pad(picture, 1, constant_values=np.nan), (3, 3))
    nearby = np.ma.masked_invalid(around).mean(axis=(2, 3)).filled(np.nan)
    return np.pad(np.where(np.isnan(picture), nearby, picture), 1, mode="edge")


def regions(ax: "Axes", series: Sequence[Series], base_map: BaseMap) -> None:
    """The vertices of each series, as cells of its color with its marker."""
    _geography(ax, base_map, water=True, under=True)
    every = 1 if base_map.land.size < FEW_VERTICES else 7
    for one in series:
        _cells(ax, base_map, one.x, one.y, facecolor=one.pen.color, alpha=one.pen.alpha * 0.6)
        ax.plot(one.x, one.y, label=one.name, markevery=every, **line_style(one.pen.points))


def vertices(ax: "Axes", series: Sequence[Series], base_map: BaseMap) -> None:
    """Points on the bare map."""
    _geography(ax, base_map, water=True, under=True)
    lines(ax, series)


def _cells(ax: "Axes", base_map: BaseMap, x: Any, y: Any, **style: Any) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    outline = Path.make_compound_path_from_polys(boxes(x, y, *base_map.cell))
    ax.add_artist(PathPatch(outline, linewidth=0, **style))


def _geography(ax: "Axes", base_map: BaseMap, *, water: bool, under: bool = False) -> None:
    width, height = base_map.cell
    if base_map.has_coast:
        if water:
            row, column = np.nonzero(~base_map.land)
            depth = 0.5 if under else 1.5
            _cells(ax, base_map, base_map.x[column], base_map.y[row], facecolor=WATER, zorder=depth)
        ax.plot(*_shore(base_map).T, color=COAST, linewidth=0.7, gid="coast")
    if base_map.track_y is not None:
        ax.axhline(base_map.track_y, color=INK, linewidth=0.6, dashes=(4, 3), gid="track")
    if base_map.landfall:
        (ring,) = ax.plot(*base_map.landfall, "o", color=INK, zorder=3, gid="landfall")
        ring.set(markersize=5, markerfacecolor="white", markeredgewidth=0.9)
    across = base_map.x[0] - width / 2, base_map.x[-1] + width / 2
    ax.set_xlim(across[::-1] if base_map.x_reversed else across)
    ax.set_ylim(base_map.y[0] - height / 2, base_map.y[-1] + height / 2)
    ax.grid(False)
    ax.spines[:].set_visible(True)
    if base_map.longitudes is not None:
        ax.xaxis.set_major_formatter(partial(_degrees, base_map.x, base_map.longitudes, "EW"))
        ax.yaxis.set_major_formatter(partial(_degrees, base_map.y, base_map.latitudes, "NS"))


def _shore(base_map: BaseMap) -> Any:
    """The edges between land and water cells, as one line [points, 2] broken by NaN."""
    half = np.divide(base_map.cell, 2)
    edges = []
    for axis, normal in ((1, (1, 0)), (0, (0, 1))):
        row, column = np.nonzero(np.diff(base_map.land, axis=axis))
        middle = np.column_stack([base_map.x[column], base_map.y[row]]) + half * normal
        along = half * normal[::-1]
        edges.append(np.stack([middle - along, middle + along, middle * np.nan], axis=1))
    return np.concatenate(edges).reshape(-1, 2)


def _degrees(places: Any, angles: Any, hemispheres: str, place: float, _: object) -> str:
    """A tick in the grid's unit, over its longitude or latitude."""
    angle = np.polyval(np.polyfit(places, angles, 1), place)
    return f"{compact(place)}\n{abs(angle):.2f}°{hemispheres[int(angle < 0)]}"
