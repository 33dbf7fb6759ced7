"""An axis's limits and ticks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from auditor.dossier.charts.parts import Axis, Panel
from auditor.stats.arrays import Array

_SUFFIXES = ((1e9, "B"), (1e6, "M"), (1e3, "k"))


@dataclass(frozen=True)
class Scale:
    start: float
    stop: float
    ticks: Sequence[tuple[float, str]]

    def place(self, values: ArrayLike, origin: float, length: float) -> Array:
        share = (np.asarray(values, float) - self.start) / (self.stop - self.start)
        return np.asarray(origin + length * share)


def scale_of(panels: Sequence[Panel], side: str, most_ticks: int) -> Scale:
    """One scale that holds the marks of all these panels along `x` or `y`."""
    axis: Axis = getattr(panels[0], side)
    if axis.names:
        ends = (-0.5, len(axis.names) - 0.5)
        return Scale(
            *(axis.limits or (ends if side == "x" else ends[::-1])), list(enumerate(axis.names))
        )
    values = (getattr(mark, side, None) for panel in panels for mark in panel.marks)
    start, stop = axis.limits or padded(span(value for value in values if value is not None))
    ticks = list(axis.ticks) or round_steps(min(start, stop), max(start, stop), most_ticks)
    slack = 1e-9 * abs(stop - start)
    ticks = [t for t in ticks if min(start, stop) - slack <= t <= max(start, stop) + slack]
    return Scale(start, stop, list(zip(ticks, axis.texts or tick_texts(ticks), strict=True)))


def span(arrays: Iterable[ArrayLike]) -> tuple[float, float]:
    values = np.concatenate([np.empty(0), *(np.ravel(array) for array in arrays)])
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)


def padded(ends: tuple[float, float]) -> tuple[float, float]:
    low, high = ends
    room = 0.04 * (high - low) if high - low > 1e-11 * abs(high) + 1e-200 else 0.1 * abs(high) or 1
    return low - room, high + room


def round_steps(low: float, high: float, most: int) -> list[float]:
    locator = MaxNLocator(max(most, 2), steps=[1, 2, 2.5, 5, 10])
    return [float(tick) + 0.0 for tick in locator.tick_values(low, high)]


def tick_texts(ticks: Sequence[float]) -> list[str]:
    """The shortest spellings that keep the ticks apart."""
    largest = max(map(abs, ticks), default=0)
    step = float(np.abs(np.diff(ticks)).min()) if len(ticks) > 1 else largest or 1
    if largest >= 1e13 or 0 < largest < 1e-4:
        return [f"{tick:.{int(np.log10(largest / step)) + 2}g}" for tick in ticks]
    unit, suffix = next(((u, s) for u, s in _SUFFIXES if largest >= max(u, 1e4)), (1, ""))
    scaled = [tick / unit for tick in ticks]
    exact = (d for d in range(15) if all(abs(v - round(v, d)) < 1e-3 * step / unit for v in scaled))
    decimals = next(exact, 15)
    return [f"{v:.{decimals}f}{suffix}" if abs(v) > 1e-3 * step / unit else "0" for v in scaled]
