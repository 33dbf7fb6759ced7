"""What drives an output near one of its values (Cooke and van Noortwijk 1999)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from auditor.stats.arrays import Array, is_constant, mid_ranks, unit_columns
from auditor.stats.bootstrap import Estimate
from auditor.stats.metamodel import NORMAL_95

FEWEST_TAIL_RUNS = 25


@dataclass(frozen=True)
class LocalSensitivity:
    lpsm: Estimate
    """(sd Z / sd X) dE[X | Z = z]/dz for each factor."""
    form: Array
    """Direction cosines of a plane fitted around the most probable run near z."""
    dissonant: Array
    """Where Z rises with the factor, yet the factor surely falls with Z; or the reverse."""


def local_sensitivity(x: Array, z: Array, at: float) -> LocalSensitivity:
    """Sensitivity of z[n] to x[n, k] where it equals `at`. Raises ValueError on too few runs."""
    beyond = int(min((z < at).sum(), (z > at).sum()))
    if beyond < FEWEST_TAIL_RUNS:
        raise ValueError(
            f"too few runs to tell: {beyond} lie beyond this level, and {FEWEST_TAIL_RUNS} must"
        )
    standard = unit_columns(x) * np.sqrt(len(x))
    offset = (z - at) / z.std()
    nearest = np.argsort(np.abs(offset), kind="stable")
    window = nearest[: int(min(1.5 * len(z) ** 0.8, 4 * beyond))]
    if len(np.unique(offset[window])) < 10:
        raise ValueError("too few runs to tell: the output takes few values near this level")
    lpsm = _slope_of_mean(offset[nearest], standard[nearest], len(window))

    gradient, gradient_error = _gradient_at_design_point(standard, offset, window)
    falls = (lpsm.high < 0) & (gradient > NORMAL_95 * gradient_error)
    rises = (lpsm.low > 0) & (gradient < -NORMAL_95 * gradient_error)
    length = np.linalg.norm(gradient)
    form = gradient / length if length > 1e-12 else np.full(len(gradient), np.nan)
    return LocalSensitivity(lpsm, form, falls | rises)


def _slope_of_mean(offset: Array, x: Array, runs: int) -> Estimate:
    """A local quadratic fit to the nearest runs, or to twice as many where the two agree.

    The change between them is allowed for as bias. Wider windows bias a slope past its interval.
    """

    def fit(count: int) -> tuple[Array, Array]:
        slopes, errors = _robust_fit(np.vander(offset[:count], 3, increasing=True), x[:count])
        return slopes[1], NORMAL_95 * errors[1]

    (narrow, room), (wide, wide_room) = fit(runs), fit(2 * runs)
    change = np.abs(wide - narrow)
    agree = (change <= 1.3 * room) & (2 * runs <= len(x))
    return Estimate.within(np.where(agree, wide, narrow), np.where(agree, wide_room + change, room))


def _gradient_at_design_point(x: Array, z: Array, window: Array) -> tuple[Array, Array]:
    n, k = x.shape
    scores = np.where(is_constant(x), 0, special.ndtri(mid_ranks(x) / (n + 1)))
    closest = window[: max(10, len(window) // 5)]
    design_point = closest[np.argmin((scores[closest] ** 2).sum(axis=1))]
    distance = ((x - x[design_point]) ** 2).sum(axis=1)
    near = np.argsort(distance, kind="stable")[: max(10 * k, n // 50)]
    plane = np.column_stack([np.ones(len(near)), x[near]])
    slopes, errors = _robust_fit(plane, z[near, None])
    return slopes[1:, 0], errors[1:, 0]


def _robust_fit(design: Array, y: Array) -> tuple[Array, Array]:
    """Least squares, with standard errors that allow for unequal scatter."""
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ y
    leverage = np.einsum("ij,ji->i", design, inverse)
    residuals = (y - design @ coefficients) / np.maximum(1 - leverage, 1e-9)[:, None]
    return coefficients, np.sqrt(inverse**2 @ residuals**2)
