"""The quantiles of each design's blocks, in the order of `Standard.block_names`."""

from collections.abc import Callable
from itertools import combinations
from math import prod
from typing import Any

import numpy as np

from auditor.designs import spectral
from auditor.designs.sampler import Sampler
from auditor.domain.designs import Amplification, Group, Morris, Replicated, Sobol, Tornado
from auditor.stats.arrays import Array

MEDIAN = 0.5
KNOWN_QUANTILES = (0.01, MEDIAN, 0.99)  # of a continuous factor, as in Cremen and Baker's Figure 8
MOST_KNOWN_CASES = 12  # more curves than this cannot be told apart in one figure
MOST_RUNS_A_CASE = 30  # enough to outline a CDF; they differ only by the model's own noise


def pick_freeze(sampler: Sampler, design: Sobol) -> list[Array]:
    """Two base samples, and then each with one group taken from the other."""
    if design.base == "sobol":
        a, b = sampler.sequences(design.runs, 2)
    else:
        a, b = sampler.hypercube(design.runs), sampler.hypercube(design.runs)
    groups = sampler.standard.groups(design)
    masks = [np.isin(range(sampler.width), sampler.columns(group)) for group in groups]
    blocks = [a, b, *(np.where(mask, b, a) for mask in masks)]
    return blocks + [np.where(mask, a, b) for mask in masks if design.has_reverse_blocks]


def morris(sampler: Sampler, design: Morris) -> list[Array]:
    """Trajectories on the centers of equal strata, so that an unbounded factor stays finite.

    A discrete factor moves between two of its own levels instead, however rare they are.
    """
    step, width = design.step or design.levels // 2, sampler.width
    starts, ends, orders = [], [], []
    for _ in range(design.trajectories):
        lower = sampler.rng.integers(design.levels - step, size=width)
        falls = sampler.rng.integers(2, size=width)
        starts.append(lower + step * falls)
        ends.append(lower + step * (1 - falls))
        orders.append(sampler.rng.permutation(width))
    start, end = (np.array([starts, ends]) + 0.5) / design.levels
    for column, factor in enumerate(sampler.standard.sampled):
        quantiles = sampler.level_quantiles(factor)
        if len(quantiles) > 1:
            moves = _level_moves(sampler, design, factor, len(quantiles))
            start[:, column], end[:, column] = quantiles[moves].T
    turns = np.argsort(orders, axis=1)
    has_moved = turns[:, None, :] < np.arange(width + 1)[:, None]
    return [np.where(has_moved, end[:, None], start[:, None]).reshape(-1, width)]


def _level_moves(sampler: Sampler, design: Morris, factor: str, count: int) -> Array:
    """The places of two levels for each trajectory. The first moves cover all `count` levels."""
    if sampler.standard.has_slope(factor):
        fraction = (design.step or design.levels // 2) / design.levels
        step = max(1, int(count * fraction))
        moves = [(place, place + step) for place in sampler.rng.permutation(count - step)]
    else:
        labels = sampler.rng.permutation(count)
        moves = list(combinations(labels, 2))
    ordered, unvisited = [], set(range(count))
    while unvisited:
        ordered.append(max(moves, key=lambda move: len(unvisited.intersection(move))))
        unvisited -= set(ordered[-1])
    others = [move for move in moves if move not in ordered]
    ordered += [others[place] for place in sampler.rng.permutation(len(others))]
    return sampler.rng.permuted(np.resize(ordered, (design.trajectories, 2)), axis=1)


def replicated(sampler: Sampler, design: Replicated) -> list[Array]:
    """Latin hypercubes in which each factor, or each group, takes the same values again."""
    groups = sampler.standard.groups(design)
    strata = sampler.strata(design.runs)
    if len(groups) == sampler.width:
        replicates = [sampler.hypercube(design.runs, strata) for _ in range(design.replicates)]
        return [np.vstack(replicates)]
    runs = np.tile(sampler.hypercube(design.runs, strata), (design.replicates, 1, 1))
    for replicate in runs[1:]:
        for columns in map(sampler.columns, groups):
            replicate[:, columns] = sampler.rng.permutation(replicate[:, columns])
    return [runs.reshape(-1, sampler.width)]


def tornado(sampler: Sampler, design: Tornado) -> list[Array]:
    """All factors at their medians; each in turn low and high; then every level not yet tried."""
    standard, factors = sampler.standard, sampler.standard.sampled

    def with_one_moved(column: int, quantile: float) -> Array:
        return np.where(np.arange(sampler.width) == column, quantile, MEDIAN)

    runs = [np.full(sampler.width, MEDIAN)]
    runs += [with_one_moved(j, q) for j in range(sampler.width) for q in (design.low, design.high)]
    for column, factor in enumerate(factors):
        quantiles = [MEDIAN, design.low, design.high, *sampler.level_quantiles(factor)]
        trials = np.array([with_one_moved(column, quantile) for quantile in quantiles])
        values = standard.realize(sampler.scenario, trials)[:, list(standard.factors).index(factor)]
        first_at_level = np.unique(values, return_index=True)[1]
        runs += [trials[place] for place in first_at_level if place >= 3]
    return [np.array(runs)]


def amplification(sampler: Sampler, design: Amplification) -> list[Array]:
    """Runs with every factor at its median, then with some unknown; a set for each anchor level."""
    known = np.full((design.level_count * design.runs, sampler.width), MEDIAN)
    if design.anchor:
        known[:, sampler.columns((design.anchor,))[0]] = np.repeat(design.levels, design.runs)
    drawn = np.tile(sampler.hypercube(design.runs), (design.level_count, 1))
    masks = [np.isin(range(sampler.width), sampler.columns(group)) for group in design.unknown]
    return [known, *(np.where(mask, drawn, known) for mask in masks)]


def known_values(sampler: Sampler, design: Amplification, group: Group) -> Array:
    """Runs at each combination of a group's values, with the anchor at its middle level."""
    choices = [sampler.level_quantiles(factor).tolist() or KNOWN_QUANTILES for factor in group]
    shape = [len(quantiles) for quantiles in choices]
    places = np.linspace(0, prod(shape) - 1, min(prod(shape), MOST_KNOWN_CASES)).round()
    cases = np.full((len(places), sampler.width), MEDIAN)
    picks = np.unravel_index(places.astype(int), shape)
    for column, quantiles, pick in zip(sampler.columns(group), choices, picks, strict=True):
        cases[:, column] = np.take(quantiles, pick)
    if design.anchor:
        cases[:, sampler.columns((design.anchor,))] = design.levels[design.level_count // 2]
    return cases.repeat(min(design.runs, MOST_RUNS_A_CASE), axis=0)


SAMPLERS: dict[str, Callable[[Sampler, Any], list[Array]]] = {
    "sobol": pick_freeze,
    "morris": morris,
    "fast": spectral.classic_fast,
    "efast": spectral.extended_fast,
    "rbd": spectral.random_balance,
    "replicated": replicated,
    "tornado": tornado,
    "amplification": amplification,
}
