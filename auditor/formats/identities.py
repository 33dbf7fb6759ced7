"""Which scenario, block and vertex a row means, however it spells them."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from auditor.domain.spelling import fold
from auditor.formats.tables import Table
from auditor.stats.arrays import Array

UNKNOWN = -1
COLUMN_NAMES = {
    "scenario": ("scenario", "category", "cat", "hurricane category", "storm category"),
    "block": ("block", "sheet", "sheet number", "worksheet", "factor", "variable"),
    "run": ("run", "vector", "input vector", "vector number", "input vector number", "sample"),
    "x": ("x", "E-W", "east-west", "E-W grid coordinate", "west"),
    "y": ("y", "N-S", "north-south", "N-S grid coordinate", "north"),
    "hour": ("hour", "hours", "hr", "time", "t"),
}
Meaning = Callable[[str], int]


def find_column(table: Table, role: str) -> int | None:
    """The place of the column that has this role, under any of its usual names."""
    return table.find(*COLUMN_NAMES[role])


def scenario_meaning(scenarios: Iterable[str]) -> Meaning:
    """`cat5`, `Cat 5`, `Category 5` and `5` are one, if no other scenario ends in that number."""
    names = list(scenarios)
    known = {fold(name): place for place, name in enumerate(names)}
    numbers = [re.sub(r"^\D*", "", name) for name in names]
    for place, number in enumerate(numbers):
        if number and numbers.count(number) == 1:
            for word in ("", "cat", "category"):
                known.setdefault(fold(word + number), place)
    return lambda text: UNKNOWN if text.startswith("-") else known.get(fold(text), UNKNOWN)


def block_meaning(blocks: Iterable[str], *, numbered: bool = False) -> Meaning:
    """Besides its name, a UA block goes by its factor, and a workbook's sheet by its number."""
    names = list(blocks)
    known = {fold(name): place for place, name in enumerate(names)}
    for place, name in enumerate(names):
        factor = name.removeprefix("ua-")
        others = [factor, f"UA for {factor}"] if factor != name else []
        others += ["SA all variables"] if name == "sa" else []
        others += [f"{word}{place + 1}" for word in ("", "sheet", "ua")] if numbered else []
        for other in others:
            known.setdefault(fold(other), place)
    return lambda text: UNKNOWN if text.startswith("-") else known.get(fold(text), UNKNOWN)


def step_of(values: Array, steps: Array) -> Array:
    """The place of each value among rising steps, or UNKNOWN."""
    gap = np.diff(steps).min() if len(steps) > 1 else 1.0
    if (np.diff(steps) - gap <= 1e-8 + 1e-5 * gap).all():
        places = np.rint((values - steps[0]) / gap)
    else:
        places = np.searchsorted(steps, values - gap / 2).astype(float)
    places = np.fmin(np.fmax(places, 0), len(steps) - 1).astype(np.int32)
    return np.where(np.abs(values - steps[places]) < gap * 1e-3, places, UNKNOWN)
