"""The quantiles of each design's blocks, in the order of `Standard.block_names`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from auditor.designs import spectral
from auditor.designs.sampler import Sampler
from auditor.domain.designs import Amplification, Morris, Replicated, Sobol, Tornado
from auditor.stats.arrays import Array


def pick_freeze(sampler: Sampler, design: Sobol) -> list[Array]:
    if design.base == "sobol":
        a, b = sampler.sequences(design.runs, 2)
    else:
        a, b = sampler.hypercube(design.runs), sampler.hypercube(design.runs)
    groups = sampler.standard.groups(design)
    masks = [np.isin(range(sampler.width), sampler.columns(group)) for group in groups]
    blocks = [a, b, *(np.where(mask, b, a) for mask in masks)]
    return blocks + [np.where(mask, a, b) for mask in masks if design.has_reverse_blocks]


def morris(sampler: Sampler, design: Morris) -> list[Array]:
    """Trajectories on the centres of equal strata, so an unbounded factor stays finite."""
    runs, step = [], design.step or design.levels // 2
    for _ in range(design.trajectories):
        lower = sampler.rng.integers(design.levels - step, size=sampler.width)
        falls = sampler.rng.integers(2, size=sampler.width)
        point = lower + step * falls
        runs.append(point.copy())
        for column in sampler.rng.permutation(sampler.width):
            point[column] += -step if falls[column] else step
            runs.append(point.copy())
    return [(np.array(runs) + 0.5) / design.levels]


def replicated(sampler: Sampler, design: Replicated) -> list[Array]:
    strata = sampler.strata(design.runs)
    return [np.vstack([sampler.hypercube(design.runs, strata) for _ in range(design.replicates)])]


def tornado(sampler: Sampler, design: Tornado) -> list[Array]:
    """All factors at their medians; then each in turn low and high."""
    runs = np.full((1 + 2 * sampler.width, sampler.width), 0.5)
    for column in range(sampler.width):
        runs[1 + 2 * column : 3 + 2 * column, column] = design.low, design.high
    return [runs]


def amplification(sampler: Sampler, design: Amplification) -> list[Array]:
    """Runs with every factor at its median, then with some unknown; a set for each anchor level."""
    known = np.full((design.level_count * design.runs, sampler.width), 0.5)
    if design.anchor:
        known[:, sampler.columns((design.anchor,))[0]] = np.repeat(design.levels, design.runs)
    drawn = np.tile(sampler.hypercube(design.runs), (design.level_count, 1))
    masks = [np.isin(range(sampler.width), sampler.columns(group)) for group in design.unknown]
    return [known, *(np.where(mask, drawn, known) for mask in masks)]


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
