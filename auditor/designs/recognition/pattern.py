"""What a recognizer returns, and the comparison of rows that several of them need."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from auditor.domain.designs import Design
from auditor.domain.table_reading import Blend, DesignKind, DesignRuns
from auditor.stats.arrays import Array


@dataclass(frozen=True, eq=False)
class Pattern:
    """How a table's runs were laid out."""

    kind: DesignKind
    text: str
    """For display."""
    clusters: Array | None = None
    """[runs] of labels from 0, shared by runs that are not independent of each other."""
    designs: Mapping[str, Design] = field(default_factory=dict)
    """As a standard's `designs` would ask for it."""
    blocks: Mapping[str, DesignRuns] = field(default_factory=dict)
    quantiles: Mapping[str, Array] = field(default_factory=dict)
    """By block, where the design and not the table's distributions gives them."""
    points: Array | None = None
    """[runs] of labels from 0 that the replicates of one point share, if there are any."""

    def independent_runs(self, runs: int) -> Array:
        """The first run of each cluster, among this many."""
        if self.clusters is None:
            return np.arange(runs)
        return np.unique(self.clusters, return_index=True)[1]


def mean_of(runs: Array) -> Blend:
    """The blend that is the mean of the runs at these places."""
    return Blend(runs, np.full(len(runs), 1 / len(runs)))


def times_run(points: Array) -> str:
    """For display: `each run 5 times`, from the label of each run's point."""
    sizes = np.bincount(points)
    return f"each run {f'{sizes.min()} to {sizes.max()}' if np.ptp(sizes) else sizes[0]} times"


def labels_of(values: Array) -> Array:
    """A label from 0 for each distinct value of values[runs], or row of values[runs, columns]."""
    return np.unique(values, axis=0, return_inverse=True)[1].ravel()


def cell_keys(x: Array) -> Array:
    """A random 64-bit key for each value of each column. Equal rows have equal sums of keys."""
    rng = np.random.default_rng(0)
    keys = [rng.integers(2**64, size=len(x), dtype=np.uint64)[labels_of(own)] for own in x.T]
    return np.column_stack(keys)


def sweeps(keys: Array) -> Array:
    """[factors, runs] of labels, shared by the runs that agree in every other factor."""
    rows = keys.sum(axis=1)
    return np.array([labels_of(rows - own) for own in keys.T])


def connected(labelings: Array) -> Array:
    """Labels from 0 that join any runs which share a label in one of labelings[:, runs]."""
    count, runs = labelings.shape
    nodes = runs * np.arange(1, count + 1)[:, None] + labelings
    edges = np.tile(np.arange(runs), count), nodes.ravel()
    graph = sparse.coo_array((np.ones(nodes.size), edges), shape=((count + 1) * runs,) * 2)
    return labels_of(sparse.csgraph.connected_components(graph, directed=False)[1][:runs])
