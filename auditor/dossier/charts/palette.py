"""One colour, marker and dash for each factor, scenario and model, safe in grey print too."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from auditor.domain.standard import Standard
from auditor.dossier.charts.parts import Pen

# Okabe and Ito's colours, then some of Paul Tol's; both sets are made for colour-blind readers.
COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444", "#882255",
    "#999933", "#332288", "#44aa99", "#aa4499",
)  # fmt: skip
MARKERS = "os^DvP*X<>p"
DASHES = ("", "4 1.5", "1.2 1.4", "6 1.5 1.2 1.5", "2.5 2")
WATER = "#d5e3ee"


def pens(names: Iterable[str]) -> dict[str, Pen]:
    return {
        name: Pen(COLOURS[j % len(COLOURS)], MARKERS[j % len(MARKERS)], DASHES[j % len(DASHES)])
        for j, name in enumerate(names)
    }


def factor_pen(standard: Standard, name: str) -> Pen:
    """A group of factors is grey, so that it is taken for none of its members."""
    return pens(standard.factors).get(name, Pen("#77818d", "h"))


def level_pens(standard: Standard, factor: str, levels: Iterable[str]) -> dict[str, Pen]:
    """All in the factor's own colour, told apart by marker and dash."""
    colour = factor_pen(standard, factor).colour
    return {level: replace(pen, colour=colour) for level, pen in pens(levels).items()}


def scenario_pens(standard: Standard) -> dict[str, Pen]:
    """Shades of one slate, the last scenario darkest, so that none looks like a factor."""
    names = list(standard.scenarios)
    shades = ramp("bone", len(names), 0.6, 0.15) if len(names) > 1 else ["#22324a"]
    dashes = [DASHES[j % len(DASHES)] for j in range(len(names))][::-1]
    return {n: Pen(c, dashes=d, width=1.4) for n, c, d in zip(names, shades, dashes, strict=True)}


def ramp(name: str, count: int, start: float = 0.02, stop: float = 0.95) -> list[str]:
    return [to_hex(colormaps[name](at)) for at in np.linspace(start, stop, count)]
