"""Shares of variance of a cheap function, under independent or dependent factors.

Everything follows from closed variances, Var(E[Y | subset]). They are estimated by freezing the
subset and redrawing the rest from its conditional distribution (Kucherenko et al. 2012).
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np
from scipy import special
from scipy.stats import qmc

from auditor.stats.arrays import Array, mid_ranks, unit_columns

Subset = frozenset[int]
Recipe = dict[Subset, float]  # a share as a weighted sum of closed shares

MOST_EXACT_SHAPLEY = 7  # groups; beyond it 2^k subsets give way to sampled orders
SHAPLEY_ORDERS = 12
MOST_PAIRED = 12  # groups; beyond it second-order indices are left out


@dataclass(frozen=True)
class Joint:
    """A joint distribution: a Gaussian copula, and a map from its quantiles to a model's inputs."""

    inputs: Callable[[Array], Array]
    correlation: Array
    """Of the normal scores, [k, k]."""
    groups: tuple[tuple[int, ...], ...] = ()
    """Quantile columns that count as one factor. By default each is its own."""

    @property
    def players(self) -> tuple[tuple[int, ...], ...]:
        return self.groups or tuple((j,) for j in range(len(self.correlation)))

    @property
    def is_independent(self) -> bool:
        return bool(np.array_equal(self.correlation, np.eye(len(self.correlation))))

    def independent(self) -> "Joint":
        return Joint(self.inputs, np.eye(len(self.correlation)), self.groups)

    @classmethod
    def observed(cls, x: Array) -> "Joint":
        """Estimated from runs x[n, k]: their own marginals, and the copula of their ranks."""
        ordered, levels = np.sort(x, axis=0), (np.arange(len(x)) + 0.5) / len(x)

        def inputs(quantiles: Array) -> Array:
            pairs = zip(quantiles.T, ordered.T, strict=True)
            return np.column_stack([np.interp(u, levels, column) for u, column in pairs])

        return cls(inputs, score_correlations(x))


def score_correlations(x: Array) -> Array:
    """Correlations of the runs' normal scores, kept just short of singular."""
    scores = unit_columns(special.ndtri(mid_ranks(x) / (len(x) + 1)))
    matrix: Array = 0.9999 * scores.T @ scores
    np.fill_diagonal(matrix, 1)
    return matrix


def copula_correlation(rank_correlation: Array) -> Array:
    """The Gaussian copula that has these Spearman correlations, or the nearest that exists."""
    matrix: Array = 2 * np.sin(np.pi * rank_correlation / 6)
    np.fill_diagonal(matrix, 1)
    shortfall = 1e-6 - np.linalg.eigvalsh(matrix)[0]
    if shortfall > 0:
        matrix = (matrix + shortfall * np.eye(len(matrix))) / (1 + shortfall)
    return matrix


class Freezer:
    """Two samples of a joint distribution, A and B, and mixes of the two."""

    def __init__(self, joint: Joint, points: int, seed: int) -> None:
        self._joint = joint
        k = len(joint.correlation)
        sequence = qmc.Sobol(2 * k, rng=seed).random(points)
        scores = special.ndtri(np.clip(sequence, 1e-12, 1 - 1e-12))
        root = np.linalg.cholesky(joint.correlation)
        self._a, self._b = scores[:, :k] @ root.T, scores[:, k:] @ root.T
        self._a_quantiles, self._b_quantiles = _quantiles(self._a), _quantiles(self._b)
        self.a, self.b = joint.inputs(self._a_quantiles), joint.inputs(self._b_quantiles)

    def frozen(self, subset: Subset) -> Array:
        """A's values of the subset, with the rest drawn from B as if given those."""
        held = [column for player in sorted(subset) for column in self._joint.players[player]]
        matrix = self._joint.correlation
        pull = np.linalg.solve(matrix[np.ix_(held, held)], matrix[held])
        quantiles = self._b_quantiles.copy(order="F")
        quantiles[:, held] = self._a_quantiles[:, held]
        pulled = [j for j in np.flatnonzero(np.abs(pull).max(axis=0) > 1e-12) if j not in held]
        shift = (self._a[:, held] - self._b[:, held]) @ pull[:, pulled]
        quantiles[:, pulled] = _quantiles(self._b[:, pulled] + shift)
        return self._joint.inputs(quantiles)


def _quantiles(scores: Array) -> Array:
    return np.asfortranarray(np.clip(special.ndtr(scores), 1e-12, 1 - 1e-12))


def independent_recipes(k: int) -> dict[str, list[Recipe]]:
    """The classical Sobol indices; `second` follows the order of `itertools.combinations`."""
    everything = frozenset(range(k))
    single = [frozenset({j}) for j in range(k)]
    recipes = {
        "first": [{one: 1.0} for one in single],
        "total": [{everything: 1.0, everything - one: -1.0} for one in single],
    }
    if 1 < k <= MOST_PAIRED:
        recipes["second"] = [{i | j: 1.0, i: -1.0, j: -1.0} for i, j in combinations(single, 2)]
    return recipes


def dependent_recipes(k: int, seed: int) -> dict[str, list[Recipe]]:
    shapley: list[Recipe] = [defaultdict(float) for _ in range(k)]
    for player, before, weight in _arrivals(k, seed):
        shapley[player][before | {player}] += weight
        shapley[player][before] -= weight
    return {"main_effect": [{frozenset({j}): 1.0} for j in range(k)], "shapley": shapley}


def _arrivals(k: int, seed: int) -> Iterator[tuple[int, Subset, float]]:
    """Each factor, who came before it, and the probability of that in a random order."""
    if k <= MOST_EXACT_SHAPLEY:
        for player in range(k):
            others = [j for j in range(k) if j != player]
            for size in range(k):
                for before in combinations(others, size):
                    yield player, frozenset(before), 1 / (k * comb(k - 1, size))
        return
    # An order and its reverse together are exact for interactions of two factors.
    rng = np.random.default_rng(seed)
    for _ in range(SHAPLEY_ORDERS // 2):
        forward = rng.permutation(k).tolist()
        for order in (forward, forward[::-1]):
            for place, player in enumerate(order):
                yield player, frozenset(order[:place]), 1 / SHAPLEY_ORDERS


def combine(recipes: list[Recipe], closed: Callable[[Subset], Array]) -> Array:
    """Each recipe's weighted sum. The empty subset explains nothing."""
    return np.array(
        [sum(w * closed(subset) for subset, w in recipe.items() if subset) for recipe in recipes]
    )
