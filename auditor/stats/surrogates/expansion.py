"""An approximation of a function whose variance shares are known exactly: a control variate."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from auditor.stats.arrays import Array
from auditor.stats.linear.least_squares import least_squares
from auditor.stats.variance.shares import Subset

BINS = 32  # steps in each main effect; they leave 0.1% of a straight line to the remainder
MOST_MULTIPLIED = 5  # leading factors whose main effects are multiplied, in 26 ways
SWEEPS = 2  # of backfitting; the terms are all but orthogonal on the points


class Expansion:
    """Main effects as step functions of the quantiles, and products of the leading ones.

    It is fitted to outputs [n] at evenly spread quantiles [n, k]. Its terms are orthogonal to each
    other and to what they leave, so their variances add up.
    """

    def __init__(
        self, quantiles: Array, outputs: Array, players: tuple[tuple[int, ...], ...]
    ) -> None:
        bins, left = (quantiles.T * BINS).astype(int), outputs - outputs.mean()
        self._steps = np.zeros((len(bins), BINS))
        left = self._fit_steps(bins, left, range(len(bins)))
        # Steps no larger than the remainder would cause by chance are left to the remainder.
        is_real = self._steps.var(axis=1) > left.var() * BINS / len(left)
        left += np.take_along_axis(self._steps[~is_real], bins[~is_real], axis=1).sum(axis=0)
        self._steps[~is_real] = 0
        spread = self._steps.std(axis=1)
        leading = np.argsort(-spread, kind="stable")[:MOST_MULTIPLIED].tolist()
        self._shapes = self._steps / np.maximum(spread, 1e-300)[:, None]
        sizes = range(2, MOST_MULTIPLIED + 1)
        self._products = [columns for size in sizes for columns in combinations(leading, size)]
        terms = self._multiply(bins)
        self._coefficients = least_squares(terms @ terms.T, terms @ left).coefficients
        self._fit_steps(bins, left - self._coefficients @ terms, np.flatnonzero(is_real).tolist())
        player_of = {column: player for player, own in enumerate(players) for column in own}
        columns = [*((j,) for j in range(len(bins))), *self._products]
        self._owners = [frozenset(player_of.get(j, -1) for j in own) for own in columns]
        self._variances = np.concatenate([self._steps.var(axis=1), self._coefficients**2])
        self.variance = float(self._variances.sum())

    def _fit_steps(self, bins: Array, left: Array, columns: Sequence[int]) -> Array:
        """Add to these columns' steps what they can explain, and return what is still left."""
        left = left - left.mean()
        for _ in range(SWEEPS):
            for j in columns:
                means = np.bincount(bins[j], left, BINS) * (BINS / len(left))
                self._steps[j] += means
                left -= means[bins[j]]
        return np.asarray(left)

    def _multiply(self, bins: Array) -> Array:
        products = {(j,): self._shapes[j, bins[j]] for own in self._products[-1:] for j in own}
        for own in self._products:
            products[own] = products[own[:-1]] * products[own[-1:]]
        return np.array([products[own] for own in self._products]).reshape(-1, bins.shape[1])

    def __call__(self, quantiles: Array) -> Array:
        bins = (quantiles.reshape(-1, quantiles.shape[-1]).T * BINS).astype(int)
        additive = np.take_along_axis(self._steps, bins, axis=1).sum(axis=0)
        outputs = additive + self._coefficients @ self._multiply(bins)
        return np.asarray(outputs.reshape(quantiles.shape[:-1]))

    def closed(self, subset: Subset) -> float:
        """The variance of the terms that depend on these factors alone."""
        return float(self._variances @ [owner <= subset for owner in self._owners])

    def shapley(self, player: int) -> float:
        """A factor's variance when each term is split equally among its factors (Owen 2014)."""
        return float(self._variances @ [(player in owner) / len(owner) for owner in self._owners])
