"""The data of a figure. Nothing here imports matplotlib, so a dossier's tables can do without."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import accumulate
from math import ceil
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from auditor.dossier.figures.pens import Pen, Shading

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PAGE_WIDTH = 504  # points between the margins of a letter page
LONE_WIDTH = 340  # for one panel, which leaves space for its caption beside it
# A figure that does not fit moves to the next page. Under half a page, it never leaves one empty.
TALLEST_PART = 300
ROW_MARGIN = 36  # points that a row of panels takes for its titles and labels

Sharing = bool | Literal["row", "col"]
Limits = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Series:
    """One line, cloud of points, set of bars or map. NaN is a value that is not there."""

    name: str
    x: ArrayLike
    y: ArrayLike
    pen: Pen = field(default_factory=Pen)
    _: KW_ONLY
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    """The ends of each value's interval, or of each bin."""
    z: ArrayLike | None = None
    """The value at each x and y, on a map or in a matrix."""
    at: ArrayLike | None = None
    """What each point belongs to, such as a vertex or a run."""


@dataclass(frozen=True, eq=False)
class Panel:
    """One matplotlib axes. `plot` is a function of `plots` or `maps`, or a `partial` of one."""

    plot: Callable[["Axes", Sequence[Series]], None]
    series: Sequence[Series]
    title: str = ""
    xlabel: str = ""
    ylabel: str = ""
    _: KW_ONLY
    xlim: Limits | None = None
    ylim: Limits | None = None
    log: str = ""
    """The axes that are logarithmic: `x`, `y` or `xy`."""
    xnames: Mapping[float, str] = field(default_factory=dict)
    """Ticks with names, for an axis of labels."""


@dataclass(frozen=True, eq=False)
class Chart:
    """Panels in rows. Sizes are in points, and `height` is that of one panel."""

    panels: Sequence[Panel]
    columns: int = 0
    """By default 3 or 4, whichever leaves fewer places empty."""
    height: float = 100
    _: KW_ONLY
    legend: Mapping[str, Pen] = field(default_factory=dict)
    shading: Shading | None = None
    """The color bar of maps."""
    sharex: Sharing = False
    sharey: Sharing = False
    width: float = 0
    """By default the page's, or less for a lone panel."""

    def __post_init__(self) -> None:
        count = len(self.panels)
        fullest = min(count, 4 if -count % 4 < -count % 3 else 3) or 1
        object.__setattr__(self, "columns", self.columns or fullest)
        object.__setattr__(self, "width", self.width or (PAGE_WIDTH if count > 1 else LONE_WIDTH))

    @property
    def rows(self) -> int:
        """How many rows its panels take."""
        return ceil(len(self.panels) / self.columns)

    def parts(self) -> list["Chart"]:
        """The chart, cut between rows into even parts if it is too tall for print."""
        count = ceil(self.rows / max(1, TALLEST_PART // (self.height + ROW_MARGIN)))
        if count == 1:
            return [self]
        size = ceil(self.rows / count) * self.columns
        starts = range(0, len(self.panels), size)
        return [replace(self, panels=self.panels[start : start + size]) for start in starts]

    def data(self) -> tuple[list[str], list[list[object]]]:
        """The header and rows of everything that is plotted, less the columns that are empty."""
        across = {panel.xlabel for panel in self.panels}
        up = {panel.ylabel for panel in self.panels}
        x = next(iter(across)) if len(across) == 1 else ""
        y = next(iter(up)) if len(up) == 1 else ""
        z = self.shading.label if self.shading else "value"
        header = ["panel", "x axis", "series", "at", x or "x", y or "y", z, "low", "high"]
        # A title that stands only over the first of a row of panels holds for them all.
        own_titles = [panel.title for panel in self.panels]
        titles: Iterator[str] = accumulate(own_titles, lambda last, own: own or last)
        rows = [
            [title or None, None if x else panel.xlabel or None, *point]
            for title, panel in zip(titles, self.panels, strict=True)
            for point in _points(panel)
        ]
        kept = [j for j in range(len(header)) if any(row[j] is not None for row in rows)]
        return [header[j] for j in kept], [[row[j] for j in kept] for row in rows]


def _points(panel: Panel) -> Iterator[tuple[object, ...]]:
    for series in panel.series:
        parts = (series.name or None, series.at, series.x, series.y, series.z)
        columns = np.broadcast_arrays(*map(np.asarray, (*parts, series.low, series.high)))
        yield from zip(*(column.ravel().tolist() for column in columns), strict=True)
