"""Joint distributions of factors, and shares of variance as sums of closed shares.

The closed share of a subset of factors is Var(E[Y | subset]) / Var(Y).
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.stats import qmc

from auditor.stats.arrays import Array, finite, mid_ranks, unit_columns
from auditor.stats.variance.marginals import Marginals

Subset = frozenset[int]
Formula = dict[Subset, float]  # a share as a weighted sum of closed shares
Formulas = dict[str, list[Formula]]  # by measure, one for each factor or pair

POINTS = 4096  # integrate a surrogate's shares to about 0.001, well under the fit's own error
MOST_EXACT_SHAPLEY = 7  # groups; beyond it 2^k subsets give way to sampled orders
SHAPLEY_ORDERS = 12
MOST_PAIRED = 12  # groups; beyond it second-order indices are left out
TINY_QUANTILE = 1e-12  # keeps an unbounded factor finite


@dataclass(frozen=True)
class Joint:
    """A joint distribution: a Gaussian copula, and a map from its quantiles to a model's inputs.

    Parameters
    ----------
    inputs : callable
        From quantiles [points, k] to the model's inputs [points, columns].
    correlation : ndarray of shape (k, k)
        Of the normal scores.
    groups : tuple of tuple of int, optional
        Quantile columns that count as one factor. By default each is its own.
    sample : Sample, optional
        The runs from which it was estimated, so that intervals can allow for that.
        `Joint.observed` fills it in.

    Raises
    ------
    ValueError
        If the correlation is not finite.

    Examples
    --------
    >>> joint = stats.Joint(lambda quantiles: 10 * quantiles, np.array([[1, 0.5], [0.5, 1]]))
    >>> joint.is_independent, joint.independent().is_independent
    (False, True)
    """

    inputs: Callable[[Array], Array]
    correlation: Array
    groups: tuple[tuple[int, ...], ...] = ()
    sample: "Sample | None" = field(default=None, repr=False)

    def __post_init__(self) -> None:
        finite(self.correlation, "correlation")

    @property
    def players(self) -> tuple[tuple[int, ...], ...]:
        """The quantile columns of each factor or group."""
        return self.groups or tuple((j,) for j in range(len(self.correlation)))

    @property
    def is_independent(self) -> bool:
        """Whether every correlation is zero."""
        return bool(np.array_equal(self.correlation, np.eye(len(self.correlation))))

    def independent(self) -> "Joint":
        """The same marginals, with no dependence."""
        return replace(self, correlation=np.eye(len(self.correlation)))

    @classmethod
    def observed(cls, x: ArrayLike, *, dependent: Sequence[Sequence[int]] | None = None) -> "Joint":
        """Estimate it from runs: their own marginals, and the copula of their ranks.

        Parameters
        ----------
        x : array_like of shape (n, k)
            The runs. Values that are not finite raise ValueError.
        dependent : sequence of sequence of int, optional
            Groups of columns that are correlated. Others are independent. By default all may be.

        Returns
        -------
        Joint
        """
        runs = finite(x, "x")
        k = runs.shape[1]
        linked = np.eye(k, dtype=bool)
        for group in [range(k)] if dependent is None else dependent:
            linked[np.ix_(group, group)] = True
        marginals = Marginals.observed(runs)
        sample = Sample(runs, linked, marginals)
        return cls(marginals, sample.correlation(), sample=sample)

    def redrawn(self, rng: np.random.Generator) -> "Joint":
        """What another sample like the one behind it might have given."""
        if self.sample is None:
            return self
        rows = rng.integers(len(self.sample.runs), size=len(self.sample.runs))
        inputs, encode, marginals = self.inputs, self.sample.encode, self.sample.marginals
        if marginals:
            redrawn = marginals.redrawn(rng, rows)

            def inputs(quantiles: Array) -> Array:
                return encode(redrawn(quantiles))

        correlation = self.correlation if self.is_independent else self.sample.correlation(rows)
        return Joint(inputs, correlation, self.groups)


@dataclass(frozen=True)
class Sample:
    """The runs [n, k] behind an estimated joint distribution."""

    runs: Array
    linked: Array
    """[k, k]: whether the two factors' correlation is estimated, or taken to be zero."""
    marginals: Marginals | None
    """None if they are known, and only the dependence is estimated."""
    encode: Callable[[Array], Array] = np.asarray
    """From the factors' values to the model's inputs."""

    def correlation(self, rows: Array | slice = slice(None)) -> Array:
        return np.where(self.linked, score_correlations(self.runs[rows]), 0)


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


class PickFreeze:
    """Two quasi-random samples of quantiles, A and B, and mixes of the two.

    A mix keeps A's values of a subset, and draws the rest from their distribution given those
    (Kucherenko et al. 2012).
    """

    def __init__(self, joint: Joint, sequence: Array) -> None:
        """`sequence` is [points, 2 k], uniform. Joints that share it have errors that cancel."""
        self._players, self._correlation = joint.players, joint.correlation
        self._scores: tuple[Array, Array] | None = None
        self.a, self.b = np.hsplit(sequence, 2)
        if not joint.is_independent:
            # The symmetric root moves each point the least.
            eigenvalues, vectors = np.linalg.eigh(joint.correlation)
            root = vectors * np.sqrt(np.maximum(eigenvalues, 0)) @ vectors.T
            self._scores = special.ndtri(self.a) @ root, special.ndtri(self.b) @ root
            self.a, self.b = map(_quantiles, self._scores)

    def mixed(self, subset: Subset) -> Array:
        """The quantiles [points, k] of the mix that keeps these factors."""
        is_held = np.zeros(self.a.shape[1], dtype=bool)
        is_held[[column for player in subset for column in self._players[player]]] = True
        quantiles, matrix = np.where(is_held, self.a, self.b), self._correlation
        if self._scores is None:
            return quantiles
        is_pulled = matrix[is_held].any(axis=0) & ~is_held
        if is_pulled.any():
            (a, b), rows = self._scores, matrix[is_held]
            pull = np.linalg.solve(rows[:, is_held], rows[:, is_pulled])
            quantiles[:, is_pulled] = _quantiles(b[:, is_pulled] + (a - b)[:, is_held] @ pull)
        return quantiles


def sobol_sequence(points: int, columns: int, seed: int | np.random.Generator) -> Array:
    """Scrambled Sobol points [points, columns], strictly between 0 and 1."""
    sequence = qmc.Sobol(columns, rng=seed).random(points)
    return np.asarray(np.clip(sequence, TINY_QUANTILE, 1 - TINY_QUANTILE))


def _quantiles(scores: Array) -> Array:
    return np.asarray(np.clip(special.ndtr(scores), TINY_QUANTILE, 1 - TINY_QUANTILE))


def independent_formulas(k: int) -> Formulas:
    """The first-order and total Sobol indices."""
    everything, single = frozenset(range(k)), [frozenset({j}) for j in range(k)]
    return {
        "first": [{one: 1.0} for one in single],
        "total": [{everything: 1.0, everything - one: -1.0} for one in single],
    }


def pair_formulas(k: int) -> Formulas:
    """The second-order indices in the order of `itertools.combinations`, unless k is too large."""
    pairs = combinations((frozenset({j}) for j in range(k)), 2)
    if 1 < k <= MOST_PAIRED:
        return {"second": [{i | j: 1.0, i: -1.0, j: -1.0} for i, j in pairs]}
    return {}


def dependent_formulas(
    k: int, seed: int, orders: int = SHAPLEY_ORDERS, most_exact: int = MOST_EXACT_SHAPLEY
) -> Formulas:
    """Main effects and Shapley shares; with more than `most_exact` factors, from sampled orders."""
    shapley: list[Formula] = [defaultdict(float) for _ in range(k)]
    arrivals = _every_arrival(k) if k <= most_exact else _sampled_arrivals(k, seed, orders)
    for player, before, weight in arrivals:
        shapley[player][before | {player}] += weight
        shapley[player][before] -= weight
    return {"main_effect": [{frozenset({j}): 1.0} for j in range(k)], "shapley": shapley}


def _every_arrival(k: int) -> Iterator[tuple[int, Subset, float]]:
    """Each factor, who came before it, and the probability of that in a random order."""
    for player in range(k):
        others = [j for j in range(k) if j != player]
        for size in range(k):
            for before in combinations(others, size):
                yield player, frozenset(before), 1 / (k * comb(k - 1, size))


def _sampled_arrivals(k: int, seed: int, orders: int) -> Iterator[tuple[int, Subset, float]]:
    """As `_every_arrival`, for some random orders and their reverses."""
    # With the reverses, the shares are exact for interactions of two factors.
    rng = np.random.default_rng(seed)
    for _ in range(orders // 2):
        forward = rng.permutation(k).tolist()
        for order in (forward, forward[::-1]):
            for place, player in enumerate(order):
                yield player, frozenset(order[:place]), 1 / orders


def combine(formulas: list[Formula], closed: Callable[[Subset], Array]) -> Array:
    """Each formula's weighted sum."""
    return np.array([sum(w * closed(subset) for subset, w in f.items()) for f in formulas])
