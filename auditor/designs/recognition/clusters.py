"""Runs that belong together, in a table with no design that we have an estimator for."""

from itertools import combinations

import numpy as np
from scipy import special

from auditor.designs.recognition.pattern import (
    Pattern,
    cell_keys,
    connected,
    labels_of,
    sweeps,
    times_run,
)
from auditor.stats.arrays import Array

SIGNIFICANCE = 0.001  # rows that agree this improbably often were made to agree
LEAST_BALANCED = 0.8  # of the points have the same number of runs; the others lost a failed one
LEAST_GROUPED = 0.5  # of the rows; a few alike change no fold or resample to speak of
FEWEST_GROUPS = 8  # fewer are the levels of a factor, and too few to resample


def clustered(x: Array) -> Pattern:
    """Replicates, groups of runs that share most of their factors, or else a plain sample."""
    keys = cell_keys(x)
    columns = np.array([labels_of(own) for own in keys.T])
    ties = np.array([_tied_share(own) for own in columns])
    points = labels_of(keys.sum(axis=1))
    for groups in (_swept_groups(keys, points, ties), _nested_groups(columns, points)):
        if groups is not None:
            text = f"{groups.max() + 1:,} groups of runs that share the values of some factors"
            return Pattern("groups", text, groups)
    sizes = np.bincount(points)
    usual = np.bincount(sizes).argmax()
    balanced = usual > 1 and (sizes == usual).mean() >= LEAST_BALANCED
    if not balanced and not _beyond_chance(points, ties.prod()):
        return Pattern("sample", "a sample of independent runs")
    text = f"{len(sizes):,} points, {times_run(points)}"
    return Pattern("replicates", text, points, points=points)


def _tied_pairs(labels: Array) -> int:
    sizes = np.bincount(labels)
    return int((sizes * (sizes - 1) // 2).sum())


def _tied_share(labels: Array) -> float:
    return _tied_pairs(labels) / max(1.0, float(special.comb(len(labels), 2)))


def _beyond_chance(labels: Array, probability: float) -> bool:
    """Whether more pairs of runs share a label than would if each did with this probability."""
    pairs, expected = _tied_pairs(labels), probability * special.comb(len(labels), 2)
    # Pairs that share a run are not independent, so their count varies more than Poisson's.
    return bool(pairs > 2 * expected and special.pdtrc(pairs - 1, expected) < SIGNIFICANCE)


def _are_groups(groups: Array, points: Array) -> bool:
    """Whether there are enough of them, and most runs share theirs with a different point."""
    distinct = np.bincount(groups[np.unique(points, return_index=True)[1]])
    return len(distinct) >= FEWEST_GROUPS and (distinct[groups] > 1).mean() >= LEAST_GROUPED


def _swept_groups(keys: Array, points: Array, ties: Array) -> Array | None:
    """Runs that differ in one factor only, as when each point is tried at several deductibles."""
    designed = [
        labels
        for j, labels in enumerate(sweeps(keys))
        if _beyond_chance(labels, np.delete(ties, j).prod())
    ]
    groups = connected(np.array([points, *designed]))
    return groups if _are_groups(groups, points) else None


def _nested_groups(columns: Array, points: Array) -> Array | None:
    """Runs for which two factors or more were drawn once, as in a nested simulation."""
    repeating = [own for own in columns if _are_groups(own, points)]
    for first, second in combinations(repeating, 2):
        if first.max() == second.max() == labels_of(first * len(first) + second).max():
            return np.asarray(first)
    return None
