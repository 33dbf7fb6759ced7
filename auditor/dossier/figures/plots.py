"""One function for each kind of plot. Each puts some series on a matplotlib axes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from auditor.dossier.figures.chart import Limits, Series
from auditor.dossier.figures.pens import INK, MUTED, Pen, ramp

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MARKERS = 5  # on a line, where they only tell it from its neighbors
ROW_FILL = 0.76  # of a row's height, taken by its bars or points
WEAK_HOURS = "#e4e7eb"


def line_style(pen: Pen) -> dict[str, Any]:
    """A pen as keywords of `Axes.plot`."""
    dashes = (0, pen.dashes) if pen.dashes else "-"
    return {
        "color": pen.color,
        "alpha": pen.alpha,
        "marker": pen.marker,
        "linewidth": pen.width,
        "linestyle": dashes if pen.width else "none",
    }


def lines(ax: "Axes", series: Sequence[Series], *, steps: bool = False) -> None:
    """Lines or points, each with a band if it has an interval."""
    for one in series:
        x, y = np.asarray(one.x), np.asarray(one.y)
        if one.low is not None and one.high is not None:
            step: Any = "post" if steps else None
            ax.fill_between(x, one.low, one.high, step=step, color=one.pen.color, alpha=0.16, lw=0)
        # A value between two gaps has no line, so only its marker can show it.
        sparse = one.pen.width and len(x) > 2 * MOST_MARKERS and np.isfinite(y).all()
        every = len(x) // MOST_MARKERS
        ax.plot(
            x,
            y,
            label=one.name,
            drawstyle="steps-post" if steps else "default",
            markevery=(every // 2, every) if sparse else None,
            **line_style(one.pen),
        )


def staircases(ax: "Axes", series: Sequence[Series]) -> None:
    """Empirical distribution functions, and exceedance curves."""
    lines(ax, series, steps=True)


def signed_lines(ax: "Axes", series: Sequence[Series]) -> None:
    """Lines that are read against zero."""
    ax.axhline(0, color=MUTED, linewidth=0.6)
    lines(ax, series)


def time_courses(ax: "Axes", series: Sequence[Series], weak: Sequence[Limits] = ()) -> None:
    """A measure against time, gray over the spans in which it says little."""
    for start, stop in weak:
        ax.axvspan(start, stop, color=WEAK_HOURS, linewidth=0, zorder=0)
    signed_lines(ax, series)


def against_diagonal(ax: "Axes", series: Sequence[Series]) -> None:
    """Points that lie on the diagonal where two things agree."""
    lines(ax, series)
    both = np.concatenate([np.ravel(part) for one in series for part in (one.x, one.y)])
    ends = np.nanmin(both), np.nanmax(both)
    ax.plot(ends, ends, color=MUTED, linewidth=0.6, zorder=1)


def histograms(ax: "Axes", series: Sequence[Series]) -> None:
    """Bins from `low` to `high`, of height `y`. Several histograms are drawn as outlines."""
    for one in series:
        low, high, y = np.asarray(one.low), np.asarray(one.high), np.asarray(one.y)
        edges = np.append(low, high[-1])
        if (low[1:] > high[:-1]).any():  # the bins of labels stand apart
            edges, y = np.column_stack([low, high]).ravel(), np.kron(y, [1, 0])[:-1]
        style = line_style(one.pen)
        del style["marker"]
        ax.stairs(y, edges, fill=len(series) == 1, label=one.name, **style)


def bars(ax: "Axes", series: Sequence[Series], colors: Sequence[str], missing: str) -> None:
    """A row for each name in `y`, with a bar of length `x` from each series and its interval."""
    for one, rows in zip(series, _rows(ax, series), strict=True):
        thickness = ROW_FILL / len(series)
        ax.barh(rows, one.x, thickness, color=colors, alpha=one.pen.alpha, label=one.name)
        if one.low is not None and one.high is not None:
            ax.hlines(rows, one.low, one.high, color=INK, linewidth=0.7)
    # An empty row would look like a zero.
    lengths = np.array([one.x for one in series], dtype=float)
    for row in np.flatnonzero(np.isnan(lengths).all(axis=0)).tolist():
        ax.text(0, row, f" {missing}", color=MUTED, verticalalignment="center", clip_on=True)


def intervals(ax: "Axes", series: Sequence[Series]) -> None:
    """A row for each name in `y`, with a point at `x` from each series and its interval."""
    for one, rows in zip(series, _rows(ax, series), strict=True):
        if one.low is not None and one.high is not None:
            ax.hlines(rows, one.low, one.high, color=one.pen.color, linewidth=0.8)
        ax.plot(one.x, rows, label=one.name, **line_style(one.pen.points))


def _rows(ax: "Axes", series: Sequence[Series]) -> list[Any]:
    """Name the rows from the top down. Returns where each series lies within them."""
    names = np.asarray(series[0].y).tolist()
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.grid(False, axis="y")
    ax.axvline(0, color=MUTED, linewidth=0.6)
    offsets = (np.arange(len(series)) - (len(series) - 1) / 2) * ROW_FILL / len(series)
    return [np.arange(len(names)) + offset for offset in offsets]


def matrix(ax: "Axes", series: Sequence[Series]) -> None:
    """Percentages `z` in the cells that `x` and `y` name, shaded by their square root."""
    from matplotlib.collections import PolyCollection

    (cells,) = series
    names = list(dict.fromkeys(np.asarray(cells.x).tolist()))
    x, y = (np.array(list(map(names.index, np.asarray(side)))) for side in (cells.x, cells.y))
    percent = np.asarray(cells.z)
    depth = np.sqrt(np.clip(np.nan_to_num(percent), 0, 100)).round().astype(int)
    colors = np.array(ramp(("#f4f8fc", "#6baed6", "#08306b"), 11))[depth]
    ax.add_collection(PolyCollection(list(boxes(x, y, 0.96, 0.92)), facecolors=colors, lw=0))
    places = 1 if len(names) < 9 else 0
    for column, row, value, dark in zip(x, y, percent, depth > 6, strict=True):
        text = f"{round(value, places) + 0.0:.{places}f}" if np.isfinite(value) else "\N{EN DASH}"
        ax.text(column, row, text, color="white" if dark else INK, ha="center", va="center")
    ax.set_xticks(range(len(names)), names)
    ax.set_yticks(range(len(names)), names)
    ax.set(xlim=(-0.5, len(names) - 0.5), ylim=(len(names) - 0.5, -0.5))
    ax.grid(False)


def cobweb(ax: "Axes", series: Sequence[Series]) -> None:
    """A thread for each run, through its percentiles `y`[runs, axes] on the axes that `x` names."""
    (runs,) = series
    names, y = np.asarray(runs.x).tolist(), np.asarray(runs.y)
    threads = np.column_stack([y, np.full(len(y), np.nan)])
    x = np.broadcast_to(np.arange(len(names) + 1), threads.shape)
    ax.plot(x.ravel(), threads.ravel(), label=runs.name, **line_style(runs.pen))
    ax.set_xticks(range(len(names)), names)
    ax.set(xlim=(-0.3, len(names) - 0.7), ylim=(0, 100))
    ax.grid(False, axis="y")
    ax.grid(axis="x", color=INK)


def small_panels(
    ax: "Axes", series: Sequence[Series], columns: int, limits: Limits, weak: Any = None
) -> None:
    """A sheet of time courses `y`[panels, times], named by `at`, as collections on one axes.

    The panel in row r and column c has its lower left corner at (c, -r). `weak`[panels, times] is
    true where it is shaded. An axes for each panel would take thirty times as long to draw.
    """
    from matplotlib.collections import LineCollection, PolyCollection

    wide, tall = 0.92, 0.76  # of a panel's share of the sheet; the rest is margin and title
    times, names = np.asarray(series[0].x), np.asarray(series[0].at).ravel()
    row, column = np.divmod(np.arange(len(names)), columns)

    def across(time: Any) -> Any:
        return wide * (time - times[0]) / (np.ptp(times) or 1)

    def up(value: Any) -> Any:
        return tall * (np.clip(value, *limits) - limits[0]) / (limits[1] - limits[0])

    x = column[:, None] + across(times)
    if weak is not None:
        panel, step = np.nonzero(weak)
        spans = boxes(x[panel, step], tall / 2 - row[panel], wide / max(len(times) - 1, 1), tall)
        spans[..., 0] = spans[..., 0].clip(column[panel, None], column[panel, None] + wide)
        ax.add_collection(PolyCollection(list(spans), facecolors=WEAK_HOURS, lw=0))
    frames = boxes(column + wide / 2, tall / 2 - row, wide, tall)
    ax.add_collection(PolyCollection(list(frames), facecolors="none", edgecolors=MUTED, lw=0.4))
    ax.hlines(up(0) - row, column, column + wide, color=MUTED, linewidth=0.3)
    for one in series:
        style = line_style(replace(one.pen, width=0.8))
        del style["marker"]
        courses = np.stack([x, up(np.asarray(one.y)) - row[:, None]], axis=-1)
        ax.add_collection(LineCollection(list(courses), label=one.name, **style))
    for name, left, bottom in zip(names, column, -row, strict=True):
        ax.text(left, bottom + tall + 0.04, name, fontsize="small")
    hours, values, rows = times[[0, len(times) // 2]], sorted({0, *limits}), np.unique(row)
    ax.set_xticks(np.add.outer(range(columns), across(hours)).ravel())
    ax.set_xticklabels([f"{hour:g}" for hour in hours] * columns, fontsize="small")
    ax.set_yticks(np.add.outer(-rows, up(values)).ravel())
    ax.set_yticklabels([f"{value:g}" for value in values] * len(rows), fontsize="small")
    ax.set(xlim=(-0.02, columns - 0.06), ylim=(-rows[-1] - 0.02, 0.96), frame_on=False)
    ax.grid(False)


def boxes(x: Any, y: Any, width: float, height: float) -> Any:
    """The corners [boxes, 4, 2] of rectangles about these centers."""
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (width / 2, height / 2)
    return np.column_stack([x, y])[:, None] + corners
