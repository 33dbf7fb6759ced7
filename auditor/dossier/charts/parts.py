"""What a chart is made of. Coordinates are data values, and NaN lifts the pen."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

INK, MUTED, FAINT = "#1b2430", "#5b6675", "#dfe3e8"


@dataclass(frozen=True)
class Pen:
    colour: str = INK
    marker: str = ""
    """A matplotlib marker code."""
    dashes: str = ""
    width: float = 1.1
    opacity: float = 1.0


@dataclass(frozen=True, eq=False)
class Line:
    x: ArrayLike
    y: ArrayLike
    pen: Pen = Pen()
    markers: int = 0
    """How many markers to spread along it, at most."""


@dataclass(frozen=True, eq=False)
class Points:
    x: ArrayLike
    y: ArrayLike
    pen: Pen = Pen()
    size: float = 2.2


@dataclass(frozen=True, eq=False)
class Area:
    x: ArrayLike
    y: ArrayLike
    fill: str
    opacity: float = 1.0


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str
    colour: str = INK
    anchor: str = "middle"


@dataclass(frozen=True)
class Rule:
    """A line right across the panel, at one x or one y."""

    x: float | None = None
    y: float | None = None
    pen: Pen = Pen(MUTED, width=0.6)


@dataclass(frozen=True, eq=False)
class Shade:
    """Grey strips of the panel's full height."""

    left: ArrayLike
    right: ArrayLike


Mark = Line | Points | Area | Label | Rule | Shade


@dataclass(frozen=True)
class Axis:
    label: str = ""
    limits: tuple[float, float] | None = None
    """From left to right, or bottom to top. By default, those of the marks."""
    names: Sequence[str] = ()
    """For categories, which lie at 0, 1, 2 and so on."""
    ticks: Sequence[float] = ()
    texts: Sequence[str] = ()
    """What to call the ticks."""


@dataclass(frozen=True, eq=False)
class Panel:
    marks: Sequence[Mark]
    x: Axis = Axis()
    y: Axis = Axis()
    title: str = ""
    grid: bool = True


@dataclass(frozen=True)
class ColourKey:
    label: str
    colours: Sequence[str]
    edges: Sequence[str]
    """What stands between each colour and the next."""


@dataclass(frozen=True, eq=False)
class Chart:
    panels: Sequence[Panel | None]
    columns: int = 1
    height: float = 120
    """Of each panel, in points."""
    legend: Sequence[tuple[str, Pen]] = field(default_factory=tuple)
    key: ColourKey | None = None
    share: str = ""
    """`x`, `y` or `xy`: one scale along a column or a row, labelled once."""
    width: float = 504
