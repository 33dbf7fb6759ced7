"""Columns of a table that are linear functions of others."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from auditor.stats.arrays import Array, spreads, unit_columns
from auditor.stats.linear.least_squares import least_squares

# Each is a variance that a relation leaves among columns of variance 1.
COLLINEAR = 1e-4  # a variance inflation of 10,000; Longley's usable data reach 1,800
REDUNDANT = 1e-8  # below it, the column adds only rounding to a fit
EXACT_AS_PRINTED = 1e-6  # however many digits are printed; Longley's data leave 4e-4
LOOSEST_AS_PRINTED = 0.01  # with more left over, coarse printing is no excuse
ROUNDING_MARGIN = 2  # times the variance that rounding leaves on average
NEGLIGIBLE_WEIGHT = 0.02  # standardized; rounding leaks this much into other columns
MOST_DECIMALS = 9  # a value with more counts as unrounded


class LinearRelation(NamedTuple):
    """Weights [columns] for which x @ weights is nearly the same in every run."""

    weights: Array
    """That of the last column in the relation is 1."""
    is_exact: bool
    """Whether that column adds nothing to the others, so that a fit should leave it out."""

    @property
    def columns(self) -> Array:
        return np.flatnonzero(self.weights)


def linear_relations(x: Array, *, as_printed: bool = False) -> Iterator[LinearRelation]:
    """Find the columns of x[runs, columns] that the columns before them all but determine.

    A constant column is a relation by itself. A relation is exact if it holds to the precision
    of a fit or, with `as_printed`, to that of the decimals which the values have.
    """
    spread = spreads(x)
    steps = np.array([_printed_step(own) for own in x.T]) if as_printed else None
    unit = np.asarray(np.linalg.qr(unit_columns(x), mode="r"))  # the same angles, in fewer rows
    free: list[int] = []
    for column in range(x.shape[1]):
        fit, standard = least_squares(unit[:, free], unit[:, column]), np.zeros(x.shape[1])
        standard[free], standard[column] = -fit.coefficients, 1
        left_over, squared_length = fit.residuals @ fit.residuals, standard @ standard
        standard[np.abs(standard) < NEGLIGIBLE_WEIGHT] = 0
        weights, tolerance = standard * spread[column] / spread, REDUNDANT
        if steps is not None:
            # Whole numbers are exact, such as years, unless they are percents of a whole.
            rounded = steps if is_plain_sum(weights) else np.where(steps < 1, steps, 0)
            rounding = ((standard * rounded / spread) ** 2).sum() / 12 / (standard @ standard)
            allowed = np.clip(ROUNDING_MARGIN * rounding, EXACT_AS_PRINTED, LOOSEST_AS_PRINTED)
            tolerance = squared_length * allowed
        if left_over < max(tolerance, COLLINEAR):
            yield LinearRelation(weights, bool(left_over < tolerance))
        if left_over >= tolerance:
            free.append(column)


def is_plain_sum(weights: Array) -> bool:
    """Whether a relation says that its columns add up to a constant."""
    return bool(np.allclose(weights[weights != 0], 1, rtol=NEGLIGIBLE_WEIGHT))


def _printed_step(values: Array) -> float:
    """The unit of the last decimal that the values were given to; 0 if they were not rounded."""
    for decimals in range(MOST_DECIMALS + 1):
        if (np.round(values, decimals) == values).all():
            return float(10.0**-decimals)
    return 0
