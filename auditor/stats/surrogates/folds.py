"""Which runs must stay together when a fit is scored on runs that it has not seen."""

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import Array

FILLED_GRID = 0.5  # of all combinations of levels; then a repeat is what a new run would be


def replicate_labels(x: Array) -> Array:
    """For each run of x[n, k], the place of its point among the distinct points, in order."""
    return np.asarray(np.unique(x, axis=0, return_inverse=True)[1]).ravel()


def cluster_labels(x: Array, clusters: ArrayLike | None = None) -> Array:
    """Labels from 0 that do not depend on the order of the rows: the given ones, or replicates.

    Where the factors have few levels, runs repeat by chance, and each is its own cluster.
    """
    if clusters is not None:
        if np.shape(clusters) != (len(x),):
            raise ValueError("clusters must have one label for each run")
        return np.unique(np.asarray(clusters), return_inverse=True)[1]
    labels = replicate_labels(x)
    levels = np.array([len(np.unique(column)) for column in x.T], dtype=float)
    # Columns of 0 and 1 may code one labeled factor, so together they count as one.
    combinations = levels[levels > 2].prod() * max(1, len(np.unique(x[:, levels <= 2], axis=0)))
    if labels.max() + 1 >= FILLED_GRID * combinations:
        return np.argsort(np.argsort(labels, kind="stable"))
    return labels
