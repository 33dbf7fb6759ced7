"""How much of an output's ranks a low-order polynomial in the inputs explains."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import special

from auditor.stats.arrays import Array, mid_ranks, unit_columns
from auditor.stats.linear.least_squares import least_squares

RUNS_A_TERM = 4  # with fewer, shuffled results fit nearly as well as true ones
MOST_TERMS = 150  # bounds the time of the decomposition


class Relation:
    """The fit for one set of runs, against any number of outputs or orders of one.

    Parameters
    ----------
    x : ndarray, shape (runs, factors)
    indicators : sequence of ndarray, shape (runs,)
        More terms, such as a column of 0 and 1 for each label of a factor.
    """

    def __init__(self, x: Array, indicators: Sequence[Array] = ()) -> None:
        z = unit_columns(mid_ranks(x)) * np.sqrt(len(x))
        terms = [*z.T, *indicators]
        for more in (z.T**2, [a * b for a, b in combinations(z.T, 2)], z.T**3, z.T**4):
            if len(terms) + len(more) <= min(len(x) / RUNS_A_TERM, MOST_TERMS):
                terms += [*more]
        columns = unit_columns(np.array(terms).T)
        self._fit = least_squares(columns, np.zeros(len(x)), cutoff=1e-8)

    def r2(self, ranks: Array) -> Array:
        """For the ranks [n] or [n, outputs] of some results."""
        return np.asarray((self._fit.refit(unit_columns(ranks)).fitted ** 2).sum(axis=0))

    def p_value(self, r2: float, runs: int | None = None) -> float:
        """The probability of so good a fit if the output had nothing to do with the inputs.

        `runs` is the number that count, if that is not all.
        """
        runs, terms = len(self._fit.y) if runs is None else runs, self._fit.rank
        if not 0 < terms < runs - 1:
            return 1.0
        return float(special.betainc((runs - terms - 1) / 2, terms / 2, max(1 - r2, 0)))
