"""A chart as a matplotlib figure, with margins that fit its labels.

The margins come from the widths of the labels. matplotlib's constrained layout would find much
the same, but it draws the figure twice more to do so.
"""

import textwrap
from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import (
    FixedLocator,
    Formatter,
    LogFormatter,
    LogLocator,
    MaxNLocator,
    NullLocator,
    ScalarFormatter,
)

from auditor.dossier.figures.chart import Chart, Panel
from auditor.dossier.figures.pens import Shading
from auditor.dossier.figures.plots import line_style
from auditor.dossier.numbers import compact
from auditor.typesetting.fonts import fonts

POINTS_PER_INCH = 72
PAD = 4  # points between neighboring things
LEADING = 1.25  # the height of a line of text, over its size
BOLD = 1.13  # how much wider bold text is
LONGEST_NAME = 0.4  # of the figure's width, for the name of a row
SLANT = 35  # degrees, for names that do not fit side by side
TICK_SPACING = 3  # lines of text between the ticks of a vertical axis, at least
COLOR_BAR = 8  # points wide


class CompactFormatter(Formatter):
    """Ticks such as 250k and 1.5M, so that no axis needs a multiplier in its corner."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        assert self.axis
        ends = np.abs(self.axis.get_view_interval())
        is_noise = abs(x) < 1e-12 * ends.min()  # a tick at zero may come as 1e-17
        return compact(0 if is_noise else x)


def figure_of(chart: Chart) -> Figure:
    """Plot a chart's panels on a new figure, under the style that is in force."""
    figure, rows, columns = Figure(), chart.rows, chart.columns
    grid = figure.subplots(rows, columns, sharex=chart.sharex, sharey=chart.sharey, squeeze=False)
    axes: list[Axes] = list(grid.flat[: len(chart.panels)])
    for spare in grid.flat[len(axes) :]:
        spare.remove()
    for ax, panel in zip(axes, chart.panels, strict=True):
        _plot(ax, panel)

    sides = [_label_y(chart, axes, place, columns) for place in range(len(axes))]
    left = max(sides[::columns])
    between = max([side for place, side in enumerate(sides) if place % columns], default=0)
    between += 3 * PAD
    right = _color_bar_width(chart.shading) if chart.shading else 3 * PAD
    width = (chart.width - left - right - between * (columns - 1)) / columns

    feet = [_label_x(chart, axes, place, columns, width) for place in range(len(axes))]
    heads = [_title(ax, p.title, width + between) for ax, p in zip(axes, chart.panels, strict=True)]
    top = _legend(figure, chart) + max(heads[:columns])
    bottom = max(feet[-columns:])
    row_gap = max(feet[: columns * (rows - 1)], default=0) + max(heads[columns:], default=0)
    height = top + rows * chart.height + (rows - 1) * row_gap + bottom

    figure.set_size_inches(chart.width / POINTS_PER_INCH, height / POINTS_PER_INCH)
    figure.subplots_adjust(
        left=left / chart.width,
        right=1 - right / chart.width,
        bottom=bottom / height,
        top=1 - top / height,
        wspace=between / width,
        hspace=row_gap / chart.height,
    )
    if chart.shading:
        _color_bar(figure, chart.shading, height - top - bottom)
    return figure


def _plot(ax: Axes, panel: Panel) -> None:
    ax.set(**{f"{side}scale": "log" for side in panel.log})
    panel.plot(ax, panel.series)
    if panel.xnames:
        ax.set_xticks(list(panel.xnames), list(panel.xnames.values()))
        if not panel.log:
            ax.set_xlim(min(panel.xnames) - 0.5, max(panel.xnames) + 0.5)
    ax.set(**{name: ends for name, ends in (("xlim", panel.xlim), ("ylim", panel.ylim)) if ends})


def _label_y(chart: Chart, axes: Sequence[Axes], place: int, columns: int) -> float:
    """Set a panel's vertical ticks and label. Returns the width that they take."""
    ax, label, inner = axes[place], chart.panels[place].ylabel, place % columns > 0
    if inner and chart.sharey in (True, "row"):
        return 0
    ticks = _ticks(ax.yaxis, chart.height // (TICK_SPACING * _line()))
    if _is_named(ax.yaxis):
        ticks = [_fitted(name, LONGEST_NAME * chart.width) for name in ticks]
        ax.set_yticklabels(ticks)
        if inner and ticks == _tick_texts(axes[place - 1].yaxis):
            ax.tick_params(labelleft=False)
            return 0
    if not (inner and label == chart.panels[place - 1].ylabel):
        ax.set_ylabel(_fitted(label, chart.height + 3 * PAD, lines=3))
    return max(map(_width, ticks), default=0) + _height(ax.get_ylabel()) + 2 * PAD


def _label_x(chart: Chart, axes: Sequence[Axes], place: int, columns: int, width: float) -> float:
    """Set a panel's horizontal ticks and label. Returns the height that they take."""
    ax, label = axes[place], chart.panels[place].xlabel
    below = chart.panels[place + columns] if place + columns < len(axes) else None
    if below and chart.sharex in (True, "col"):
        return PAD
    ax.tick_params(labelbottom=True)
    ticks = _ticks(ax.xaxis, 4)
    longest = max(map(_width, ticks), default=0)
    ticks = _ticks(ax.xaxis, width // (longest + 3 * PAD))
    height = max(map(_height, ticks), default=0)
    if _is_named(ax.xaxis):
        crowded = len(ticks) * (longest + PAD) > width and longest > 2 * _line()
        ticks = [_fitted(name, 10 * _line() if crowded else width) for name in ticks]
        slanted = {"rotation": SLANT, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        ax.set_xticklabels(ticks, **slanted)  # type: ignore[arg-type]
        height += crowded * max(map(_width, ticks)) * np.sin(np.radians(SLANT))
    if not (below and below.xlabel == label):
        ax.set_xlabel(_fitted(label, width + 2 * PAD, lines=2))
    return height + _height(ax.get_xlabel()) + 2 * PAD


def _is_named(axis: Axis) -> bool:
    return isinstance(axis.get_major_locator(), FixedLocator)


def _ticks(axis: Axis, most: float) -> list[str]:
    """Put at most so many steps on an axis of numbers. Returns the labels in view."""
    steps = int(np.clip(most, 2, 8))
    if _is_named(axis):
        axis.set_minor_locator(NullLocator())
    elif axis.get_scale() == "log":
        decades = np.ptp(np.log10(axis.get_view_interval()))
        within = (1, 2, 5) if 3 * decades <= steps + 1 else (1,)
        axis.set_major_locator(LogLocator(subs=within, numticks=steps + 2))
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(MaxNLocator(steps, steps=[1, 2, 2.5, 5, 10]))
    if isinstance(axis.get_major_formatter(), ScalarFormatter | LogFormatter):
        axis.set_major_formatter(CompactFormatter())
    return _tick_texts(axis)


def _tick_texts(axis: Axis) -> list[str]:
    places = axis.get_majorticklocs()
    low, high = sorted(axis.get_view_interval())
    texts = axis.get_major_formatter().format_ticks(list(places))
    return [text for text, place in zip(texts, places, strict=True) if low <= place <= high]


def _title(ax: Axes, title: str, width: float) -> float:
    fitted = _fitted(title, (width - PAD) / BOLD, lines=2)
    if fitted:
        ax.set_title(fitted, horizontalalignment="left", x=0)
    return _height(fitted) + 1.5 * PAD


def _legend(figure: Figure, chart: Chart) -> float:
    """Put the legend over the panels. Returns the height that it takes."""
    if not chart.legend:
        return 0
    names = [_fitted(name, chart.width / 2) for name in chart.legend]
    entry = max(map(_width, names)) + 4.3 * rcParams["font.size"]  # with its line and spacing
    rows = -(-len(names) // max(1, int((chart.width - PAD) // entry)))
    handles = [Line2D([], [], **line_style(pen)) for pen in chart.legend.values()]
    figure.legend(handles, names, loc="upper left", ncols=-(-len(names) // rows))
    return rows * (_line() + 1) + PAD


def _color_bar_width(shading: Shading) -> float:
    longest = max(_width(compact(level)) for level in shading.levels)
    return COLOR_BAR + longest + 3 * _line() + 4 * PAD


def _color_bar(figure: Figure, shading: Shading, height: float) -> None:
    width, frame = figure.get_figwidth() * POINTS_PER_INCH, figure.subplotpars
    corner = frame.right + 2 * PAD / width, frame.bottom
    ax = figure.add_axes((*corner, COLOR_BAR / width, frame.top - frame.bottom), label="color bar")
    bands = np.arange(len(shading.colors) + 1)
    scale = ScalarMappable(BoundaryNorm(bands, len(shading.colors)), ListedColormap(shading.colors))
    bar = figure.colorbar(scale, cax=ax)
    bar.set_ticks(bands[1:-1].tolist(), labels=list(map(compact, shading.levels)))
    bar.set_label(_fitted(shading.label, height + 3 * PAD, lines=3))
    bar.minorticks_off()


def _fitted(text: str, width: float, lines: int = 1) -> str:
    """Someone's text on so many lines of this width, with an ellipsis if it must be cut."""
    text = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    fitted, letters = text, len(text)
    while _width(fitted) > width and letters > 4:
        letters = min(letters - 1, int(1.15 * len(text) * width / _width(text)) + 4)
        wrapped = textwrap.wrap(text, letters)
        if len(wrapped) > lines:
            wrapped[lines - 1 :] = [" ".join(wrapped[lines - 1 :])[: letters - 1] + "…"]
        fitted = "\n".join(wrapped)
    return fitted


def _line() -> float:
    return float(LEADING * rcParams["font.size"])


def _height(text: str) -> float:
    return _line() * len(text.splitlines())


def _width(text: str) -> float:
    ems = max((sum(map(_letter_width, line)) for line in text.splitlines()), default=0)
    return float(ems * rcParams["font.size"])


@cache
def _letter_width(letter: str) -> float:
    """A letter's width in ems, with the space beside it, in our font, which is a wide one."""
    font = FontProperties(fname=fonts()[0].path, size=100)
    framed, frame = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{letter}|", "||")
    )
    return (framed - frame) / 100
