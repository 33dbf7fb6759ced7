"""Laying a chart out: its legend, its grid of panels and its colour key."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from auditor.dossier.charts.elements import (
    Drawing,
    Element,
    Fill,
    Markers,
    Stroke,
    Words,
    fitted,
    text_width,
)
from auditor.dossier.charts.marks import boxes
from auditor.dossier.charts.parts import (
    FAINT,
    MUTED,
    Area,
    Chart,
    ColourKey,
    Label,
    Line,
    Mark,
    Panel,
    Pen,
    Points,
    Rule,
    Shade,
)
from auditor.dossier.charts.scales import Scale, scale_of
from auditor.stats.arrays import Array

TICK, LABEL, TITLE = 7, 7.5, 8  # font sizes, in points
LONGEST_NAME = 95
FRAME = Pen("#9aa3ae", width=0.5)


@dataclass(frozen=True)
class Frame:
    """A panel's place on the page."""

    left: float
    top: float
    width: float
    height: float
    x: Scale
    y: Scale

    def place(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Marks are held inside the frame, so that nothing needs clipping."""
        across = self.x.place(np.ravel(x), self.left, self.width)
        down = self.y.place(np.ravel(y), self.top + self.height, -self.height)
        return across.clip(self.left, self.left + self.width), down.clip(
            self.top, self.top + self.height
        )


def strips(chart: Chart) -> list[Chart]:
    """A tall chart as its rows, between which a page may break, if each row has its own axes."""
    starts = range(0, len(chart.panels), chart.columns)
    if "x" in chart.share or chart.key or len(chart.panels) % chart.columns or len(starts) < 2:
        return [chart]
    return [
        replace(
            chart,
            panels=chart.panels[start : start + chart.columns],
            legend=() if start else chart.legend,
        )
        for start in starts
    ]


def draw(chart: Chart) -> Drawing:
    elements, top = _legend(chart.legend, chart.width)
    columns = max(1, min(chart.columns, len(chart.panels)))
    cells = {divmod(place, columns): panel for place, panel in enumerate(chart.panels) if panel}
    small = chart.share == "xy" and chart.height < 70

    def scale(cell: tuple[int, int], side: str, most: int) -> Scale:
        along = 1 if side == "x" else 0
        shared = [
            p
            for c, p in cells.items()
            if c == cell or (side in chart.share and c[along] == cell[along])
        ]
        return scale_of(shared, side, most)

    def has_y(cell: tuple[int, int]) -> bool:
        return "y" not in chart.share or (cell[0], cell[1] - 1) not in cells

    def has_x(cell: tuple[int, int]) -> bool:
        return "x" not in chart.share or (cell[0] + 1, cell[1]) not in cells

    y_scales = {cell: scale(cell, "y", int(np.clip(chart.height / 14, 4, 8))) for cell in cells}
    gutters = [
        max(
            (_gutter(p, y_scales[c], small) for c, p in cells.items() if c[1] == j and has_y(c)),
            default=0,
        )
        + (5 if small else 14) * (j > 0)
        for j in range(columns)
    ]
    width = (chart.width - sum(gutters) - 8) / columns
    for row in range(max(cells)[0] + 1):
        own = {cell: panel for cell, panel in cells.items() if cell[0] == row}
        top += (9 if small else 14) if any(panel.title for panel in own.values()) else 5
        below = 0.0
        for cell, panel in own.items():
            left = sum(gutters[: cell[1] + 1]) + cell[1] * width
            frame = Frame(
                left,
                top,
                width,
                chart.height,
                scale(cell, "x", int(np.clip(width / 26, 4, 10))),
                y_scales[cell],
            )
            elements += _panel(panel, frame, small)
            elements += _y_axis(panel, frame, small) if has_y(cell) else ()
            if has_x(cell):
                parts, depth = _x_axis(panel, frame, small)
                elements, below = elements + parts, max(below, depth)
        top += chart.height + below + 2
    if chart.key:
        elements += _colour_key(chart.key, chart.width, top + 4)
        top += 26
    return Drawing(round(chart.width), round(top + 2), elements)


def _gutter(panel: Panel, scale: Scale, small: bool) -> float:
    widest = max((text_width(name, TICK - small) for _, name in scale.ticks), default=0)
    # Never narrower than most labels are, so that strips of one chart line up.
    return min(max(widest, 14 if small else 21), LONGEST_NAME) + 5 + 12 * bool(panel.y.label)


def _panel(panel: Panel, frame: Frame, small: bool) -> Iterator[Element]:
    for side, scale in (("x", frame.x), ("y", frame.y)):
        if panel.grid and not getattr(panel, side).names and not small:
            yield _rules(frame, side, [at for at, _ in scale.ticks], Pen(FAINT, width=0.4))
    for mark in panel.marks:
        yield from _mark(mark, frame)
    x, y = frame.x, frame.y
    yield Stroke(
        *frame.place(
            [x.start, x.stop, x.stop, x.start, x.start], [y.start, y.start, y.stop, y.stop, y.start]
        ),
        FRAME,
    )
    size = 6.5 if small else TITLE
    title = fitted(panel.title, size + 0.5, frame.width + 6)
    yield Words(frame.left, frame.top - size / 2.5, title, size, "start", bold=not small)


def _rules(frame: Frame, side: str, places: Sequence[float], pen: Pen) -> Stroke:
    other = frame.y if side == "x" else frame.x
    at, across = np.repeat(places, 3), np.tile([other.start, other.stop, np.nan], len(places))
    x, y = frame.place(at, across) if side == "x" else frame.place(across, at)
    return Stroke(x, y, pen)


def _mark(mark: Mark, frame: Frame) -> Iterator[Element]:
    if isinstance(mark, Rule):
        side, at = ("y", mark.y) if mark.x is None else ("x", mark.x)
        yield _rules(frame, side, [at or 0], mark.pen)
        return
    if isinstance(mark, Shade):
        mark = boxes(mark.left, mark.right, frame.y.start, frame.y.stop, "#8b95a1", 0.2)
    x, y = frame.place(mark.x, mark.y)
    if isinstance(mark, Line):
        yield Stroke(x, y, mark.pen)
        if mark.markers and mark.pen.marker:
            every = -(-len(x) // mark.markers)
            some = slice(every // 2, None, every)
            yield Markers(x[some], y[some], mark.pen, min(4, 1.9 + 1.6 * mark.pen.width))
    elif isinstance(mark, Points):
        yield Markers(x, y, mark.pen, mark.size)
    elif isinstance(mark, Area):
        yield Fill(x, y, mark.fill, mark.opacity)
    elif isinstance(mark, Label):
        inset = 3 if mark.anchor == "start" else 0
        yield Words(x[0] + inset, y[0] + 2.3, mark.text, 6.5, mark.anchor, colour=mark.colour)


def _y_axis(panel: Panel, frame: Frame, small: bool) -> Iterator[Element]:
    for at, name in frame.y.ticks:
        y = frame.place(0, at)[1][0] + 2.4
        yield Words(
            frame.left - 3,
            y,
            fitted(name, TICK + 0.6, LONGEST_NAME),
            TICK - small,
            "end",
            colour="" if panel.y.names else MUTED,
        )
    x = frame.left - _gutter(panel, frame.y, small) + 8
    label = fitted(panel.y.label, LABEL, frame.height + 24)
    yield Words(x, frame.top + frame.height / 2, label, LABEL, upright=True)


def _x_axis(panel: Panel, frame: Frame, small: bool) -> tuple[list[Element], float]:
    """The elements, and how far below the panel they reach."""
    size, base, ticks = TICK - small, frame.top + frame.height, list(frame.x.ticks)
    widest = max((text_width(name, size) for _, name in ticks), default=0)
    crowded = (widest + 2) * len(ticks) > frame.width * (1 if panel.x.names else 1.15)
    upright = crowded and bool(panel.x.names or panel.x.texts)
    while not upright and len(ticks) > 2 and (widest + 2) * len(ticks) > frame.width * 1.15:
        ticks = ticks[::2]
    parts: list[Element] = []
    depth = min(widest, 50) + 5 if upright else 11
    for at, name in ticks:
        x = frame.place(at, 0)[0][0]
        if upright:
            parts.append(
                Words(x + 2.4, base + 3, fitted(name, size + 0.6, 50), size, "end", upright=True)
            )
        else:
            parts.append(
                Words(x, base + size + 2, name, size, colour="" if panel.x.names else MUTED)
            )
    if panel.x.label:
        label = fitted(panel.x.label, LABEL, frame.width + 14)
        parts.append(Words(frame.left + frame.width / 2, base + depth + 8, label, LABEL))
    return parts, depth + 12 * bool(panel.x.label)


def _legend(entries: Sequence[tuple[str, Pen]], width: float) -> tuple[list[Element], float]:
    elements: list[Element] = []
    x, y = 2.0, 7.0
    for written, pen in entries:
        name = fitted(written, LABEL, 180)
        room = 24 + text_width(name, LABEL) + 10
        if x + room > width + 10:
            x, y = 2, y + 11
        if pen.width:
            elements.append(Stroke(np.array([x, x + 20]), np.array([y, y]), pen))
        if pen.marker:
            elements.append(Markers(np.array([x + 10]), np.array([y]), pen, 4.5))
        elements.append(Words(x + 24, y + 2.6, name, LABEL, "start"))
        x += room
    return elements, y + 7 if entries else 0


def _colour_key(key: ColourKey, width: float, top: float) -> Iterator[Element]:
    room = max(width - text_width(key.label, LABEL) - 8, width / 2)
    each = min(40, room / len(key.colours))
    left = width - 8 - each * len(key.colours)
    yield Words(left - 6, top + 7, fitted(key.label, LABEL, left - 8), LABEL, "end")
    for place, colour in enumerate(key.colours):
        x, y = left + each * (place + np.array([0, 1, 1, 0, 0])), top + np.array([0, 0, 8, 8, 0])
        yield from (Fill(x, y, colour), Stroke(x, y, FRAME))
    for place, edge in enumerate(key.edges, 1):
        yield Words(left + each * place, top + 17, edge, TICK, colour=MUTED)
