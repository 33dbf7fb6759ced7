"""Marks that several figures build in the same way."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from auditor.dossier.charts.parts import INK, Area, Line, Mark, Pen, Points
from auditor.stats.arrays import Array

MOST_POINTS = 400
WHISKER = Pen(INK, width=0.7)


def thinned(count: int, most: int = MOST_POINTS) -> Array:
    """Evenly spread places, the two ends among them."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).astype(int))


def scatter(x: Array, y: Array, pen: Pen, size: float = 2.2) -> Points:
    some = np.random.default_rng(0).permutation(len(x))[:MOST_POINTS]
    return Points(x[some], y[some], replace(pen, marker="", opacity=0.75), size)


def boxes(
    left: ArrayLike,
    right: ArrayLike,
    bottom: ArrayLike,
    top: ArrayLike,
    fill: str,
    opacity: float = 1,
) -> Area:
    x0, x1, y0, y1, gap = np.broadcast_arrays(left, right, bottom, top, np.nan)
    return Area(
        np.stack([x0, x1, x1, x0, gap], -1), np.stack([y0, y0, y1, y1, gap], -1), fill, opacity
    )


def segments(x0: ArrayLike, x1: ArrayLike, y0: ArrayLike, y1: ArrayLike, pen: Pen) -> Line:
    a, b, c, d, gap = np.broadcast_arrays(x0, x1, y0, y1, np.nan)
    return Line(np.stack([a, b, gap], -1), np.stack([c, d, gap], -1), pen)


def band(x: Array, low: Array, high: Array, fill: str, opacity: float = 0.16) -> Area:
    return Area(np.append(x, x[::-1]), np.append(low, high[::-1]), fill, opacity)


def staircase(x: Array, level: Array, start: float = 0) -> tuple[Array, Array]:
    some = thinned(len(x), 200)
    return x[some].repeat(2), np.append(start, level[some].repeat(2)[:-1])


def bar(
    row: float, estimate: Sequence[float], colour: str, thickness: float, opacity: float = 1
) -> Iterator[Mark]:
    """A horizontal bar from zero, with its interval."""
    value, low, high = estimate
    yield boxes(0, value, row - thickness / 2, row + thickness / 2, colour, opacity)
    yield segments(low, high, row, row, WHISKER)


def dots(rows: Array, estimates: Sequence[Sequence[float]], pen: Pen) -> Iterator[Mark]:
    value, low, high = np.transpose(estimates)
    yield segments(low, high, rows, rows, Pen(pen.colour, width=0.8))
    yield Points(value, rows, pen, 3.6)


def offsets(count: int, room: float = 0.76) -> Array:
    """Where several marks sit within one category's row."""
    return (np.arange(count) - (count - 1) / 2) * room / count
