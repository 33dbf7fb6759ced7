"""Reordering the columns of a sample to give it rank correlations. No value changes."""

import numpy as np
from scipy import optimize, special

from auditor.stats.arrays import Array
from auditor.stats.variance.shares import copula_correlation

AIM = 0.002  # the largest miss at which refining stops
CANDIDATES = 1500
TREE_BINS = 200


def order_like(sample: Array, reference: Array) -> Array:
    """Each column of the sample in the rank order of the reference's (Stein 1987)."""
    return np.take_along_axis(np.sort(sample, axis=0), _ranks(reference), axis=0)


def iman_conover(sample: Array, target: Array, scores: Array) -> Array:
    """Reorder by scores[n, k] that are given exactly the target Pearson correlations."""
    own = np.linalg.cholesky(np.corrcoef(scores, rowvar=False) + 1e-12 * np.eye(len(target)))
    return order_like(sample, scores @ np.linalg.solve(own.T, np.linalg.cholesky(target).T))


def with_rank_correlations(sample: Array, target: Array, rng: np.random.Generator) -> Array:
    """Iman and Conover's method, refined."""
    n, k = sample.shape
    if k == 1:
        return sample
    scores = np.tile(special.ndtri(np.arange(1, n + 1) / (n + 1))[:, None], k)
    shuffled = rng.permuted(scores, axis=0)
    return refine(iman_conover(sample, copula_correlation(target), shuffled), target, rng)


def refine(sample: Array, target: Array, rng: np.random.Generator) -> Array:
    """Swap values within columns while that brings the rank correlations nearer the target.

    Only values of similar rank are swapped, so that the shape of the dependence survives.
    """
    n, k = sample.shape
    ranks = _ranks(sample) - (n - 1) / 2
    norm = n * (n**2 - 1) / 12
    miss = ranks.T @ ranks / norm - target
    idle = 0
    for _ in range(50 * n + 200 * k):
        if np.abs(miss).max() <= AIM or idle > 10 * k:
            break
        j = int((miss**2).sum(axis=0).argmax() if idle == 0 else rng.integers(k))
        by_rank = np.argsort(ranks[:, j])
        lower = rng.integers(n - 1, size=CANDIDATES)
        upper = np.minimum(lower + rng.integers(1, max(4, n // 8), size=CANDIDATES), n - 1)
        a, b = by_rank[lower], by_rank[upper]
        change = (lower - upper)[:, None] * (ranks[b] - ranks[a]) / norm
        change[:, j] = 0
        error = ((miss[j] + change) ** 2).sum(axis=1)
        best = error.argmin()
        idle += 1
        if error[best] < (miss[j] ** 2).sum():
            ranks[[a[best], b[best]], j] = ranks[[b[best], a[best]], j]
            miss[j] += change[best]
            miss[:, j] += change[best]
            idle = 0
    return order_like(sample, ranks)


def tree_quantiles(independent: Array, target: Array) -> Array:
    """Give independent quantiles the dependence of a tree, whose edges are the target's entries.

    Each edge is the minimum-information copula with its rank correlation (Meeuwissen and Bedford).
    """
    result, unplaced = independent.copy(), list(range(len(target)))
    edges = np.linspace(0, 1, TREE_BINS + 1)
    while unplaced:
        parents = [unplaced.pop(0)]
        for parent in parents:
            for child in [j for j in unplaced if target[parent, j]]:
                cumulative = _minimum_information(target[parent, child]).cumsum(axis=1)
                bins = np.minimum((result[:, parent] * TREE_BINS).astype(int), TREE_BINS - 1)
                for row in np.unique(bins):
                    levels = np.append(0, cumulative[row] / cumulative[row, -1])
                    at = bins == row
                    result[at, child] = np.interp(independent[at, child], levels, edges)
                unplaced.remove(child)
                parents.append(child)
    return result


def _minimum_information(rank_correlation: float) -> Array:
    """Cell probabilities a(u) a(v) exp(-t (u - v)^2), scaled to uniform margins."""
    centers = (np.arange(TREE_BINS) + 0.5) / TREE_BINS - 0.5

    def cells(strength: float) -> Array:
        kernel = np.exp(-strength * np.subtract.outer(centers, centers) ** 2)
        scale = np.ones(TREE_BINS)
        for _ in range(60):
            scale = np.sqrt(scale / (TREE_BINS * kernel @ scale))
        return np.asarray(kernel * np.outer(scale, scale))

    wanted = min(abs(rank_correlation), 0.999)
    strength = optimize.brentq(lambda t: 12 * centers @ cells(t) @ centers - wanted, 0, 1e5)
    return cells(strength) if rank_correlation > 0 else cells(strength)[:, ::-1]


def _ranks(values: Array) -> Array:
    return np.argsort(np.argsort(values, axis=0, kind="stable"), axis=0, kind="stable")
