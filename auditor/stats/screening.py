"""Morris's elementary effects, and the correlation ratio of replicated designs."""

from dataclasses import dataclass

import numpy as np

from auditor.stats.arrays import Array, as_columns, is_constant, ratio


@dataclass(frozen=True)
class Morris:
    """Mean, mean size and standard deviation of the elementary effects, [k, ...]."""

    mu: Array
    mu_star: Array
    sigma: Array


def morris(levels: Array, y: Array) -> Morris:
    """Effects along trajectories levels[r, k+1, k] in the unit cube, with y[r, k+1, ...]."""
    steps = np.diff(levels, axis=1)
    moved = np.abs(steps) > 1e-9
    if not ((moved.sum(axis=1) == 1).all() and (moved.sum(axis=2) == 1).all()):
        raise ValueError("each trajectory must move every factor once, one at a time")
    per_step = np.where(moved, 1 / np.where(moved, steps, 1), 0)
    effects = np.einsum("rsk,rs...->rk...", per_step, np.diff(y, axis=1))
    return Morris(effects.mean(axis=0), np.abs(effects).mean(axis=0), effects.std(axis=0, ddof=1))


def correlation_ratio(levels: Array, y: Array, *, corrected: bool = True) -> Array:
    """The share of the variance of y[n, ...] that lies between the runs' repeated levels[n].

    The raw ratio is the R2 of a one-way analysis of variance. It credits a factor with the noise
    in its level means; the correction takes that out, and so may go slightly below zero.
    """
    order = np.argsort(levels, kind="stable")
    _, starts, counts = np.unique(levels[order], return_index=True, return_counts=True)
    centred = as_columns(y - y.mean(axis=0))
    total = np.where(is_constant(as_columns(y)), 0, (centred**2).sum(axis=0))
    between = (np.add.reduceat(centred[order], starts) ** 2 / counts[:, None]).sum(axis=0)
    if corrected:
        if len(counts) == len(y):
            raise ValueError("no level is repeated")
        between = between - (len(counts) - 1) * (total - between) / (len(y) - len(counts))
    return ratio(between, total).reshape(y.shape[1:])
