"""A chart once it is laid out: paths and words, in points from the top left."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache

import numpy as np
from matplotlib.markers import MarkerStyle

from auditor.domain.spelling import shortened
from auditor.dossier.charts.parts import Pen
from auditor.stats.arrays import Array

FONTS = ("Arial", "Liberation Sans", "Helvetica Neue", "sans-serif")
LETTER, CAPITAL = 0.54, 0.75  # generous mean widths, over the font's size


@dataclass(frozen=True, eq=False)
class Path:
    x: Array
    y: Array

    def steps(self) -> Iterator[tuple[bool, float, float]]:
        """Each corner to a tenth of a point, and whether the pen was lifted before it."""
        x, y = np.round(self.x, 1), np.round(self.y, 1)
        known = np.isfinite(x) & np.isfinite(y)
        kept, starts = known.copy(), known.copy()
        starts[1:] &= ~known[:-1]
        kept[1:] &= (x[1:] != x[:-1]) | (y[1:] != y[:-1])
        return zip(starts[kept].tolist(), x[kept].tolist(), y[kept].tolist(), strict=True)


@dataclass(frozen=True, eq=False)
class Stroke(Path):
    pen: Pen


@dataclass(frozen=True, eq=False)
class Fill(Path):
    colour: str
    opacity: float = 1


@dataclass(frozen=True, eq=False)
class Markers:
    x: Array
    y: Array
    pen: Pen
    size: float

    def centres(self) -> Iterator[tuple[float, float]]:
        known = np.isfinite(self.x) & np.isfinite(self.y)
        return zip(self.x[known].tolist(), self.y[known].tolist(), strict=True)

    @property
    def corners(self) -> Sequence[tuple[float, float]]:
        """From the centre. A dot has none: it is a stroke of no length with round ends."""
        return () if self.pen.marker in ("", "o") else _corners(self.pen.marker, self.size)


@cache
def _corners(marker: str, size: float) -> list[tuple[float, float]]:
    style = MarkerStyle(marker)
    corners = np.asarray(style.get_path().transformed(style.get_transform()).vertices)[:-1]
    corners = corners * (1, -1) * size * (0.85 if marker in "sD" else 1.15)
    return [(x, y) for x, y in corners.tolist()]


@dataclass(frozen=True)
class Words:
    x: float
    y: float
    text: str
    size: float
    anchor: str = "middle"
    _: KW_ONLY
    colour: str = ""
    bold: bool = False
    upright: bool = False

    @property
    def shown(self) -> str:
        return shortened(self.text, 200)


Element = Stroke | Fill | Markers | Words


@dataclass(frozen=True, eq=False)
class Drawing:
    width: int
    height: int
    elements: Sequence[Element]


def text_width(words: str, size: float) -> float:
    return size * sum(CAPITAL if c.isupper() or c in "mw%" else LETTER for c in words)


def fitted(words: str, size: float, room: float) -> str:
    most = max(4, int(room / (0.5 * size)))
    return words if len(words) <= most else words[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"
