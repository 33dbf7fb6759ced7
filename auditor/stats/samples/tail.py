"""What drives an output near one of its values (Cooke and van Noortwijk 1999)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from auditor.stats.arrays import CONFIDENCE, Array, finite, is_constant, mid_ranks, unit_columns
from auditor.stats.linear.least_squares import least_squares
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import t_multiplier

FEWEST_TAIL_RUNS = 25  # beyond the level; a quadratic through fewer is steered by single runs
FEWEST_VALUES = 10  # near the level; an output with fewer moves in steps, and has no slope
WINDOW_SCALE, WINDOW_POWER = 1.5, 0.8  # a local fit's best window grows as n to the 4/5
MOST_LOPSIDED = 4  # a window holds at most so many runs for each one beyond the level
AGREEMENT = 2.55  # standard errors within which two windows agree, as they do 99% of the time
RUNS_A_SLOPE = 10  # for the plane at the design point, which takes 2% of the runs if that is more
FLAT = 1e-12  # a gradient that is shorter is rounding, and has no direction


@dataclass(frozen=True)
class LocalSensitivity:
    """What drives an output near one of its values.

    It propagates non-finite values: `form` is NaN where the output is flat.

    Attributes
    ----------
    lpsm : Estimate, shape (k,)
        (sd Z / sd X) dE[X | Z = z]/dz for each factor. It has no unit.
    form : ndarray, shape (k,)
        Direction cosines of a plane fitted around the most probable run near z.
    dissonant : ndarray of bool, shape (k,)
        Where Z rises with the factor, yet the factor surely falls with Z; or the reverse.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(2000, 2))
    >>> stats.local_sensitivity(x, x @ [3, 4], 2.0).form.round(1)
    array([0.6, 0.8])
    """

    lpsm: Estimate
    form: Array
    dissonant: Array


def local_sensitivity(
    x: ArrayLike, z: ArrayLike, at: float, *, confidence: float = CONFIDENCE
) -> LocalSensitivity:
    """Measure the sensitivity of an output to each factor, where the output has a given value.

    Parameters
    ----------
    x : array_like, shape (n, k)
        The factors' values in each run.
    z : array_like, shape (n,)
        The output.
    at : float
        The level of interest, in the output's unit.
    confidence : float, default 0.95
        The level of the intervals.

    Returns
    -------
    LocalSensitivity

    Raises
    ------
    ValueError
        If a value is not finite, fewer than 25 runs lie beyond the level, or the output takes
        few values near it.

    References
    ----------
    Cooke and van Noortwijk (1999).

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> stats.local_sensitivity(x, x @ [3, 4], 2.0).lpsm.value.round(1)
    array([0.6, 0.8])
    """
    x, z, at = finite(x, "x"), finite(z, "z"), float(finite(at, "at"))
    beyond = int(min((z < at).sum(), (z > at).sum()))
    if beyond < FEWEST_TAIL_RUNS:
        raise ValueError(
            f"too few runs to tell: {beyond} lie beyond this level, and {FEWEST_TAIL_RUNS} must"
        )
    standard = unit_columns(x) * np.sqrt(len(x))
    offset = (z - at) / z.std()
    nearest = np.argsort(np.abs(offset), kind="stable")
    window = nearest[: int(min(WINDOW_SCALE * len(z) ** WINDOW_POWER, MOST_LOPSIDED * beyond))]
    if len(np.unique(offset[window])) < FEWEST_VALUES:
        raise ValueError("too few runs to tell: the output takes few values near this level")
    multiplier = float(t_multiplier(np.inf, confidence))
    lpsm = _slope_of_mean(offset[nearest], standard[nearest], len(window), multiplier)

    gradient, gradient_error = _gradient_at_design_point(standard, offset, window)
    falls = (lpsm.high < 0) & (gradient > multiplier * gradient_error)
    rises = (lpsm.low > 0) & (gradient < -multiplier * gradient_error)
    length = np.linalg.norm(gradient)
    form = gradient / length if length > FLAT else np.full(len(gradient), np.nan)
    return LocalSensitivity(lpsm, form, falls | rises)


def _slope_of_mean(offset: Array, x: Array, runs: int, multiplier: float) -> Estimate:
    """A local quadratic fit to the nearest runs, or to twice as many where the two agree.

    The change between them is allowed for as bias. Wider windows bias a slope past its interval.
    """

    def fit(count: int) -> tuple[Array, Array]:
        parabola = least_squares(np.vander(offset[:count], 3), x[:count])
        return parabola.coefficients[1], parabola.standard_errors(robust=True)[1]

    (narrow, narrow_error), (wide, wide_error) = fit(runs), fit(2 * runs)
    change = np.abs(wide - narrow)
    agree = (change <= AGREEMENT * narrow_error) & (2 * runs <= len(x))
    margin = np.where(agree, multiplier * wide_error + change, multiplier * narrow_error)
    return Estimate.within(np.where(agree, wide, narrow), margin)


def _gradient_at_design_point(x: Array, z: Array, window: Array) -> tuple[Array, Array]:
    n, k = x.shape
    scores = np.where(is_constant(x), 0, special.ndtri(mid_ranks(x) / (n + 1)))
    closest = window[: max(FEWEST_VALUES, len(window) // 5)]
    design_point = closest[np.argmin((scores[closest] ** 2).sum(axis=1))]
    distance = ((x - x[design_point]) ** 2).sum(axis=1)
    near = np.argsort(distance, kind="stable")[: max(RUNS_A_SLOPE * k, n // 50)]
    plane = np.column_stack([np.ones(len(near)), x[near]])
    fit = least_squares(plane, z[near])
    return fit.coefficients[1:], fit.standard_errors(robust=True)[1:]
