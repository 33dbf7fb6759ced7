"""How each factor, scenario and model is drawn. Markers and dashes tell them apart in gray too."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

INK, MUTED, WATER = "#1b2430", "#77818d", "#d5e3ee"
# Okabe and Ito's colors, then some of Paul Tol's; both sets are made for color-blind readers.
FACTOR_COLORS = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444", "#882255",
    "#999933", "#332288", "#44aa99", "#aa4499",
)  # fmt: skip
# None is a factor's, and neighbors differ in lightness.
MODEL_COLORS = (
    "#3b1f6b", "#b8860b", "#0b6e6e", "#e0607e", "#5c3317", "#7fa650", "#a01a1a", "#8c8cd9",
    "#1f3d1f", "#d9925b", "#6b2d5c", "#6f9fb0",
)  # fmt: skip
MARKERS = "os^DvP*X<>phd"  # one more than the colors, so that no two pens have both alike
DASHES = ((), (4, 1.5), (1.2, 1.4), (6, 1.5, 1.2, 1.5), (2.5, 2))
# Ramps. All but the last darken steadily, so that they read in gray.
WARM = ("#fffbdc", "#fed98e", "#fe9929", "#cc4c02", "#5c2106")
COOL = ("#fbfdd8", "#a1dab4", "#41b6c4", "#225ea8", "#0c1f5c")
PURPLE = ("#f7f6fb", "#9e9ac8", "#3f007d")
SLATE = ("#8ea3b8", "#4d6685", "#101c30")
HOURS = ("#b5c92b", "#21918c", "#440154")
DIVERGING = ("#3f1d73", "#a59cc9", "#fafafa", "#fdc57f", "#e08214")

MOST_BANDS = 9  # more cannot be told apart on a printed map
WIDE_RANGE = 8  # of maps' peaks; beyond it, the lowest map would lie in one even band


@dataclass(frozen=True)
class Pen:
    """The look of a series. With no width it is points alone; the marker `.` is a small dot."""

    color: str = INK
    marker: str = ""
    dashes: tuple[float, ...] = ()
    width: float = 1.1
    alpha: float = 1.0

    @property
    def points(self) -> Self:
        """Its markers without the line."""
        return replace(self, width=0)

    @property
    def dots(self) -> Self:
        """Small dots of its color, for a cloud of runs."""
        return replace(self, width=0, marker=".", alpha=0.75)

    @property
    def solid(self) -> Self:
        """A plain line of its color."""
        return replace(self, marker="", dashes=())


def pens(names: Iterable[str], colors: Sequence[str] = FACTOR_COLORS) -> dict[str, Pen]:
    """A color, marker and dash for each name."""
    return dict(zip(names, map(Pen, cycle(colors), cycle(MARKERS), cycle(DASHES)), strict=False))


def ramp(stops: Sequence[str], count: int) -> list[str]:
    """So many colors, evenly spread from the first stop to the last. A lone one is the last."""
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops]).T
    places = np.linspace(len(stops) - 1, 0, count)[::-1]
    mixed = [np.interp(places, range(len(stops)), channel).round() for channel in channels]
    return ["#" + bytes(map(int, color)).hex() for color in zip(*mixed, strict=True)]


@dataclass(frozen=True)
class Shading:
    """The color scale of maps: a band below the first level, between each two, and above."""

    label: str
    levels: Sequence[float]
    stops: Sequence[str] = WARM

    @property
    def colors(self) -> list[str]:
        """One for each band."""
        return ramp(self.stops, len(self.levels) + 1)

    @classmethod
    def over(cls, label: str, maps: Iterable[ArrayLike], stops: Sequence[str] = WARM) -> Self:
        """One scale for all these maps. Its steps grow if their peaks lie far apart."""
        arrays = [np.asarray(values, dtype=float) for values in maps]
        peaks = [float(np.nanmax(values)) for values in arrays]
        low, high = min(float(np.nanmin(values)) for values in arrays), max(peaks)
        if low >= 0 and 0 < WIDE_RANGE * min(peaks) < high:
            growing = _round_numbers(min(peaks) / WIDE_RANGE, high)
            return cls(label, growing[:: -(-len(growing) // MOST_BANDS)], stops)
        step = _round_step((high - low) / MOST_BANDS or abs(high) or 1)
        even = step * np.arange(np.floor(low / step) + 1, np.ceil(high / step))
        return cls(label, even.tolist() or [high + step], stops)

    @classmethod
    def around_zero(cls, label: str, maps: Iterable[ArrayLike]) -> Self:
        """One scale for differences, white where they are near zero."""
        step = _round_step(max(np.nanmax(np.abs(values)) for values in maps) / 5 or 1)
        return cls(label, [step * times for times in (-3, -2, -1, -0.2, 0.2, 1, 2, 3)], DIVERGING)


def _round_numbers(low: float, high: float) -> list[float]:
    """Those of the series 1, 2, 5, 10, 20 that are at least `low` and under `high`."""
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))))
    numbers = (float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5))
    return [number for number in numbers if low <= number < high]


def _round_step(least: float) -> float:
    return _round_numbers(least, 10 * least)[0]
