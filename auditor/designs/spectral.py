"""Search curves for FAST and random balance designs."""

from functools import cache
from itertools import combinations

import numpy as np

from auditor.designs.correlation import order_like
from auditor.designs.sampler import EDGE, Sampler
from auditor.domain.designs import Fast, Rbd
from auditor.errors import InputError
from auditor.stats.arrays import Array

SEARCHES = 6  # at each order of interaction, before a lower order is settled for
CANDIDATES = 300  # in each search; later ones are seldom clear of those already chosen


def classic_fast(sampler: Sampler, design: Fast) -> list[Array]:
    """One block, in which every factor moves at a frequency of its own."""
    return [_curves(sampler, design, _clear_frequencies(sampler, design))]


def extended_fast(sampler: Sampler, design: Fast) -> list[Array]:
    """A block for each group: it moves fast, and the rest slowly (Saltelli et al. 1999)."""
    blocks = []
    for group in sampler.standard.groups(design):
        inside = sampler.columns(group)
        outside = [j for j in range(sampler.width) if j not in inside]
        fastest = (design.runs - 1) // (2 * design.harmonics)
        slowest = fastest // (2 * design.harmonics)
        if len(inside) > 1:  # slower all round, so that the group's cycle has more points
            slowest = min(slowest, 4 * len(outside) - 2)
            fastest = 2 * design.harmonics * max(slowest, 1) + 1
        frequencies = np.full(sampler.width, fastest)
        frequencies[outside] = _spread(slowest, len(outside))
        blocks.append(_curves(sampler, design, frequencies, inside))
    return blocks


def random_balance(sampler: Sampler, design: Rbd) -> list[Array]:
    """One sweep of every factor, each in a random order of its own."""
    # A quarter step off the turning points, so that no two runs share a value.
    sweep = _triangle(2 * np.pi * (np.arange(design.runs) + 0.25) / design.runs)
    return [sampler.rng.permuted(np.tile(sweep[:, None], sampler.width), axis=0)]


def _triangle(angle: Array) -> Array:
    return np.asarray(np.clip(np.arccos(np.cos(angle)) / np.pi, EDGE, 1 - EDGE))


def _curves(
    sampler: Sampler, design: Fast, frequencies: Array, group: list[int] | None = None
) -> Array:
    """The replicates, one after another, each with its own random phases."""
    along = 2 * np.pi * np.arange(design.runs)[:, None] / design.runs * frequencies
    phases = sampler.rng.uniform(0, 2 * np.pi, (design.replicates, 1, sampler.width))
    curves = _triangle(along + phases)
    if group and len(group) > 1:
        # One frequency for a whole group would tie its factors together. Instead the group steps
        # through one cycle of points that fill its own space, so it repeats with that period.
        period = design.runs // frequencies[group[0]]
        for curve in curves:
            points = sampler.sequences(period, 1)[0][:, group]
            cycle = sampler.rng.permutation(order_like(sampler.strata(period)[:, group], points))
            curve[:, group] = np.resize(cycle, (design.runs, len(group)))
    return curves.reshape(-1, sampler.width)


def _spread(highest: int, count: int) -> list[int]:
    """Distinct frequencies, as high as allowed and coprime where they can be."""
    chosen: list[int] = []
    for frequency in range(highest, 0, -1):
        if all(np.gcd(frequency, other) == 1 for other in chosen):
            chosen.append(frequency)
    return (chosen + [f for f in range(highest, 0, -1) if f not in chosen])[:count]


def _clear_frequencies(sampler: Sampler, design: Fast) -> Array:
    """Frequencies whose harmonics no low-order interaction of two factors falls on."""
    highest, width = (design.runs - 1) // (2 * design.harmonics), sampler.width
    for order in range(2 * design.harmonics, 2, -1):
        for _ in range(SEARCHES):
            chosen: list[int] = []
            for candidate in sampler.rng.permutation(np.arange(1, highest + 1))[:CANDIDATES]:
                if _is_clear([*chosen, candidate], design, order):
                    chosen.append(candidate)
                if len(chosen) == width:
                    return np.array(chosen)
    raise InputError(
        f"designs.fast.runs: {design.runs} runs leave no frequencies free of interference for "
        f"{sampler.width} factors. Ask for more runs, or use designs.efast."
    )


def _is_clear(frequencies: list[int], design: Fast, order: int) -> bool:
    harmonics = np.outer(frequencies, np.arange(1, design.harmonics + 1))
    is_taken = np.zeros(design.runs, dtype=bool)
    is_taken[harmonics] = True
    if is_taken.sum() < harmonics.size:
        return False
    is_taken[0] = is_taken[-harmonics] = True  # the mean, and each harmonic's alias
    pairs = np.array(list(combinations(frequencies, 2)), dtype=int).reshape(-1, 2)
    return not is_taken[pairs @ _mixtures(order) % design.runs].any()


@cache
def _mixtures(order: int) -> Array:
    """[2, terms]: the multiples of two frequencies that their interaction has, up to an order."""
    a, b = np.meshgrid(np.arange(1, order), np.arange(1 - order, order))
    is_low = (b != 0) & (a + np.abs(b) <= order)
    return np.array([a[is_low], b[is_low]])
