"""Saltelli's design: two samples A and B, and copies of A with one factor taken from B."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from auditor.designs.recognition.pattern import Pattern, cell_keys, connected, labels_of, sweeps
from auditor.domain.designs import Sobol, block_names
from auditor.domain.table_reading import DesignRuns
from auditor.stats.arrays import Array, is_constant

FEWEST_BASE_RUNS = 4  # the estimators take no fewer
FEWEST_SCATTERED_BASE_RUNS = 8  # out of order, fewer could be a corner of a grid
LEAST_COVERED = 0.5  # of the rows; the rest are taken for groups that lost a failed run


def saltelli(x: Array, factors: Sequence[str]) -> Pattern | None:
    """Recognized in the orders that tools write, and in any order if no factor is discrete."""
    for places in _usual_orders(*x.shape):
        # The first few groups dismiss nearly every wrong order.
        if _are_mixes(x[places[:, :FEWEST_BASE_RUNS]]) and (
            pattern := _pattern(x, factors, places, np.arange(len(x)))
        ):
            return pattern
    return _scattered(x, factors)


def _usual_orders(runs: int, factors: int) -> Iterator[Array]:
    """The rows of each block, [blocks, base runs], with A and B first."""
    for blocks in range(4, 2 * factors + 3):
        if runs % blocks == 0 and runs // blocks >= FEWEST_BASE_RUNS:
            by_group = np.arange(runs).reshape(-1, blocks).T  # SALib and SimLab
            by_block = np.arange(runs).reshape(blocks, -1)  # OpenTURNS, Dakota and R
            for places in (by_group, by_block):
                for a, b in ((0, blocks - 1), (0, 1), (blocks - 1, 0), (1, 0)):
                    yield places[[a, b, *np.delete(np.arange(blocks), [a, b])]]


def _are_mixes(blocks: Array) -> bool:
    """Whether each column of blocks[:, runs, factors] is that of the first or of the second."""
    return bool(((blocks == blocks[0]).all(axis=1) | (blocks == blocks[1]).all(axis=1)).all())


def _pattern(x: Array, factors: Sequence[str], places: Array, clusters: Array) -> Pattern | None:
    """The design, if the blocks after A and B swap each group of factors once, or both ways."""
    blocks = x[places]
    a, b = blocks[:2]
    if not _are_mixes(blocks) or (is_constant(a) | is_constant(b) | (a == b).all(axis=0)).any():
        return None
    from_b = (blocks[2:] == b).all(axis=1)
    second_order = not (from_b.sum(axis=0) == 1).all()
    if not from_b.any(axis=1).all() or not (order := _block_order(from_b, second_order)):
        return None
    swaps = order[: len(order) // 2] if second_order else order
    groups = tuple(tuple(compress(factors, from_b[swap])) for swap in swaps)
    # Not validated, since a standard names no group of one.
    design = Sobol.model_construct(runs=len(a), groups=groups, second_order=second_order)
    ordered = map(DesignRuns, [*places[:2], *places[2:][order]])
    group_of = np.arange(len(x))
    group_of[places] = places[0]
    text = (
        f"a Saltelli design {'with' if second_order else 'without'} second-order blocks: "
        f"{len(a):,} base runs in each of {len(places)} blocks"
    )
    if stray := len(x) - places.size:
        text += f"; the {stray:,} other runs are not used by its estimator"
    return Pattern(
        "saltelli",
        text,
        connected(np.array([group_of, clusters])),
        {"sobol": design},
        dict(zip(block_names("sobol", design, groups), ordered, strict=True)),
    )


def _block_order(from_b: Array, second_order: bool) -> list[int]:
    """The AB blocks in the order of their factors, and then the BA block of each; or none."""
    unused = np.argsort(from_b.sum(axis=1), kind="stable").tolist()
    swaps: list[int] = []
    for block in unused.copy():
        if not (from_b[block] & from_b[swaps]).any():
            swaps.append(block)
            unused.remove(block)
    swaps.sort(key=lambda block: from_b[block].argmax())
    reverses = [
        block
        for swap in (swaps if second_order else ())
        for block in unused
        if (from_b[block] != from_b[swap]).all()
    ]
    whole = from_b[swaps].any(axis=0).all() and len(reverses) == len(unused)
    return swaps + reverses if whole and len(reverses) in (0, len(swaps)) else []


def _scattered(x: Array, factors: Sequence[str]) -> Pattern | None:
    """For a table that was sorted or shuffled, or from which failed runs were removed."""
    keys = cell_keys(x)
    labels = sweeps(keys)
    partners = np.array([_partners(own) for own in labels])
    row_keys = keys.sum(axis=1)
    row_of = dict(zip(row_keys.tolist(), range(len(x)), strict=True))
    groups: dict[int, list[int]] = {}
    used: set[int] = set()
    centers = np.flatnonzero((partners >= 0).all(axis=0))
    reach = np.abs(partners[:, centers] - centers).max(axis=0)
    if (reach > 2 * len(factors) + 1).sum() > len(centers) / 2:
        # Unless each group's rows lie together as written, A is chosen at random, by the keys:
        # a table that was sorted by its output must not choose it.
        centers = centers[np.argsort(row_keys[centers])]
    for a in centers.tolist():
        mixes = partners[:, a]
        b = row_of.get(int(keys[mixes, np.arange(len(factors))].sum()))
        if b is not None and used.isdisjoint(rows := [a, b, *mixes.tolist()]):
            groups[a] = rows
            used.update(rows)
    if len(groups) < FEWEST_SCATTERED_BASE_RUNS:
        return None
    places = np.array(list(groups.values())).T
    reverses = partners[:, places[1]]
    complete = (reverses >= 0).all(axis=0)
    if len(factors) > 2 and complete.mean() > LEAST_COVERED:
        places = np.vstack([places, reverses])[:, complete]
    continuous = all(labels_of(own).max() > places.shape[1] / 2 for own in x[places[0]].T)
    if not continuous or places.size < LEAST_COVERED * len(x):
        return None
    return _pattern(x, factors, places, connected(labels))


def _partners(labels: Array) -> Array:
    """For each run, the one other run with its label, or -1."""
    runs = np.arange(len(labels))
    others = np.bincount(labels, runs).astype(int)[labels] - runs
    return np.where(np.bincount(labels)[labels] == 2, others, -1)
