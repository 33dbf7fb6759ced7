"""Shape and soundness rules that all the statistics share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

CONFIDENCE = 0.95
FLOAT_NOISE = 2e-13  # a range this small, relative to the values, is rounding and not signal
LARGEST = 1e60  # fourth powers of more would overflow
FEWEST_DIFFERING_RUNS = 10  # off an output's floor; with fewer, a ranking is one of accidents
CHUNK_VALUES = 2_000_000  # 16 MB, so that a chunk's temporaries stay small
MOST_HEAVY_RUNS = 10  # a share that rests on so few runs is uncertain by a third of itself or more
HEAVY_FRACTION = 0.025  # even an exponential output has only 40% of its variance in such a tail
HEAVY_SHARE = 0.5


def finite(values: ArrayLike, name: str, *, run_axis: int = 0) -> Array:
    """The values as floats. Raises ValueError, naming the runs, if any is NaN or infinite."""
    array = np.asarray(values, dtype=float)
    sound = np.isfinite(array)
    if not sound.all():
        if array.ndim <= run_axis:
            raise ValueError(f"{name} is not finite")
        runs = np.unique(np.nonzero(~sound)[run_axis]) + 1
        raise ValueError(
            f"{name} is not finite in {len(runs)} run(s), counted from 1: {runs[:10].tolist()}"
        )
    return array


def as_columns(values: Array) -> Array:
    """values[runs, ...] as [runs, outputs]."""
    return values.reshape(len(values), -1)


def is_constant(values: Array) -> Array:
    """For each output, whether it is the same in every run but for float noise."""
    low, high = values.min(axis=0), values.max(axis=0)
    return np.asarray(high - low <= FLOAT_NOISE * np.maximum(np.abs(low), np.abs(high)))


def rests_on_few_runs(values: Array) -> Array:
    """For each output, whether nearly all runs sit on its floor or its ceiling."""
    off_floor = (values > values.min(axis=0)).sum(axis=0)
    off_ceiling = (values < values.max(axis=0)).sum(axis=0)
    enough = min(FEWEST_DIFFERING_RUNS, len(values) // 4)
    return np.asarray((np.minimum(off_floor, off_ceiling) < enough) & ~is_constant(values))


def heaviest_runs(values: Array) -> tuple[int, Array]:
    """A small count of runs, and for each output the most variance that so many runs carry."""
    count = int(np.clip(HEAVY_FRACTION * len(values), 1, MOST_HEAVY_RUNS))
    shares = unit_columns(values) ** 2
    return count, np.partition(shares, -count, axis=0)[-count:].sum(axis=0)


def is_heavy_tailed(values: Array) -> Array:
    """For each output, whether a few runs carry most of its variance."""
    return np.asarray(heaviest_runs(values)[1] > HEAVY_SHARE)


def unit_columns(values: Array) -> Array:
    """Centered columns of length one; a constant column becomes zero."""
    centered = values - values.mean(axis=0)
    length = np.sqrt(np.einsum("i...,i...->...", centered, centered))
    return np.asarray(centered / np.where(is_constant(values), np.inf, length))


def spreads(values: Array) -> Array:
    """Each column's standard deviation, to divide by: 1 for a constant column."""
    return np.where(is_constant(values), 1, values.std(axis=0))


def ratio(top: ArrayLike, bottom: ArrayLike) -> Array:
    """top / bottom, and NaN where the bottom is not positive."""
    denominator = np.asarray(bottom, dtype=float)
    return np.asarray(np.asarray(top) / np.where(denominator > 0, denominator, np.nan))


def variance(values: Array) -> Array:
    """Sample variance over runs, exactly zero for a constant output."""
    return np.where(is_constant(values), 0.0, values.var(axis=0, ddof=1))


def mid_ranks(values: Array) -> Array:
    """Ranks over runs from 1; tied runs share their mean rank.

    Several times faster than scipy's `rankdata` on wide arrays, as only tied outputs pay for ties.
    """
    rows = np.ascontiguousarray(as_columns(values).T)
    order = np.argsort(rows, axis=1)
    ordered = np.take_along_axis(rows, order, axis=1)
    position = np.arange(1.0, len(values) + 1)
    shared = np.tile(position, (len(rows), 1))
    same = ordered[:, 1:] == ordered[:, :-1]
    tied = same.any(axis=1)
    if tied.any():
        first = np.where(np.pad(same[tied], ((0, 0), (1, 0))), 0, position)
        last = np.where(np.pad(same[tied], ((0, 0), (0, 1))), np.inf, position)
        last = np.minimum.accumulate(last[:, ::-1], axis=1)[:, ::-1]
        shared[tied] = (np.maximum.accumulate(first, axis=1) + last) / 2
    ranks = np.empty_like(shared)
    np.put_along_axis(ranks, order, shared, axis=1)
    return ranks.T.reshape(values.shape)


def rank_correlation(a: Array, b: Array) -> float:
    """Spearman's correlation of a[runs] and b[runs]; 0 if either is constant."""
    return float(unit_columns(mid_ranks(a)) @ unit_columns(mid_ranks(b)))


def picked(table: Array, places: Array) -> Array:
    """`table[places]`, and quicker if they are all one, as a long table's often are."""
    if places.size and places[0] == places[-1] and (places == places[0]).all():
        return np.full(len(places), table[places[0]])
    return np.asarray(table.take(places))


def chunks(count: int, values_each: int, budget: int = CHUNK_VALUES) -> Iterator[slice]:
    """Slices over `count` items, each small enough to keep memory bounded."""
    step = max(1, budget // max(1, values_each))
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))
