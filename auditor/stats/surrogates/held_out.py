"""Each run of a sample, as the other runs and the one-factor curves predict it.

The curves' effects add up on some power scale, which the runs choose. A ridge regression on those
effects, on the factors and on their products then learns the interactions. Runs that do not fit
are left out of it, so that a fifth of them may be wrong without hiding each other.
"""

from dataclasses import dataclass

import numpy as np

from auditor.stats.arrays import Array
from auditor.stats.linear.least_squares import least_squares
from auditor.stats.linear.robust import least_absolute_fit, robust_sd
from auditor.stats.resampling.intervals import t_multiplier

POWERS = (1.0, 0.5, 0.25, 0.1, 2.0)  # from sums to products, and a loss that levels off
PENALTIES = 10.0 ** np.arange(-2, 4.1, 0.5)  # on standardized terms; leaving one out picks one
MAIN_TERM_SCALE = 30.0  # main effects are shrunk 900 times less than products are
MOST_PRODUCTS = 120  # of factors or of effects: 15 factors. Beyond that, only squares are taken
FEWEST_RUNS = 24  # off the floor and the ceiling; fewer cannot show their own scatter
SUSPECT_SDS = 3.5  # a run this far off is left out of the fit
MOST_SUSPECTS = 0.35  # as a share of the runs
MOST_REFITS = 5
NEIGHBORS = 15  # the runs with the nearest predictions, which give the local scatter
TAIL_CONFIDENCE = 0.9998  # where Student's t is matched to the normal, to allow for few runs


@dataclass(frozen=True, eq=False)
class PowerScale:
    """A scale on which effects add. With the power 1 it also suits negative values."""

    power: float
    unit: float

    def __call__(self, values: Array) -> Array:
        return np.asarray(np.sign(values) * np.abs(values / self.unit) ** self.power)

    def inverse(self, scaled: Array) -> Array:
        floor = -np.inf if self.power == 1 else 0
        return np.asarray(self.unit * np.maximum(scaled, floor) ** (1 / self.power))


@dataclass(frozen=True, eq=False)
class HeldOutFit:
    """Arrays are [runs], on the power scale."""

    scale: PowerScale
    observed: Array
    predicted: Array
    """Without the run itself."""
    sd: Array
    """Of the difference between the two."""
    is_fitted: Array
    """Whether the run is neither a suspect, nor on a floor or a ceiling."""
    from_curves: Array
    """What the curves alone predict."""
    at_center: float
    """What the runs predict where the curves cross."""
    sd_at_center: float
    """That of a run whose prediction is the same."""

    @property
    def scores(self) -> Array:
        """The held-out residuals, in standard deviations."""
        return np.asarray((self.observed - self.predicted) / self.sd)


def held_out_fit(
    y: Array,
    factors: Array,
    curves: Array,
    center: float,
    *,
    rounding: float,
    near_zero: float,
    clues: Array,
) -> HeldOutFit | None:
    """Predict each run from the others; None if too few runs differ.

    Parameters
    ----------
    y : ndarray, shape (runs,)
    factors : ndarray, shape (runs, k)
        Each is 0 at the center.
    curves : ndarray, shape (runs, m)
        What each one-factor curve gives at the run's value of its factor; m may be 0.
    center : float
        The result where the curves cross.
    rounding : float
        The unit of the last digit of `y`.
    near_zero : float
        The prediction below which a threshold may account for a result of zero.
    clues : ndarray, shape (runs, c)
        Anything else that may explain a share of each result, such as its noise.
    """
    is_inside = _off_floor_and_ceiling(y)
    if is_inside.sum() < FEWEST_RUNS:
        return None
    unit = float(np.median(np.abs(y[is_inside]))) or 1.0
    is_positive = min(y.min(), curves.min(initial=0), center) >= 0
    starts = [
        _first_fit(PowerScale(power, unit), y, factors, curves, center, is_inside)
        for power in (POWERS if is_positive else POWERS[:1])
    ]
    _, scale, first = min(starts, key=lambda start: start[0])
    observed, effects = scale(y), scale(curves) - scale(np.array(center))
    level = np.zeros(len(y))
    level[is_inside] = first
    terms = _terms(factors, effects, clues * level[:, None], is_inside)
    least_sd = np.maximum(scale(np.abs(y) + rounding / 2) - np.abs(observed), 1e-6 * observed.std())
    scores = observed - level
    scores /= robust_sd(scores[is_inside]) + least_sd
    clear_of_zero = scale(np.array(near_zero))
    is_fitted = np.zeros(len(y), bool)
    for _ in range(MOST_REFITS):
        limit = max(SUSPECT_SDS, np.quantile(np.abs(scores[is_inside]), 1 - MOST_SUSPECTS))
        sound = is_inside & (np.abs(scores) <= limit)
        if np.array_equal(sound, is_fitted):
            break
        is_fitted = sound
        predicted, sd, at_center = _ridge(terms, observed, is_fitted)
        predicted = predicted.clip(observed.min(), observed.max())
        # A low power stretches the rounding of a zero, which excuses only a low prediction.
        is_lone_zero = (y == 0) & (predicted > clear_of_zero)
        sd = np.hypot(sd, np.where(is_lone_zero, least_sd[is_inside].max(), least_sd))
        scores = (observed - predicted) / sd
    nearest = np.argsort(np.abs(predicted - at_center))[:NEIGHBORS]
    from_curves = scale(np.array(center)) + effects.sum(axis=1)
    sd_at_center = float(np.median(sd[nearest]))
    return HeldOutFit(
        scale, observed, predicted, sd, is_fitted, from_curves, at_center, sd_at_center
    )


def _off_floor_and_ceiling(y: Array) -> Array:
    """A run at zero or at a shared extreme says only that the trend went at least that far."""
    is_inside = y != 0
    for extreme in (y.min(), y.max()):
        if np.count_nonzero(y == extreme) > 2:
            is_inside &= y != extreme
    return np.asarray(is_inside)


def _standardized(columns: Array, runs: Array) -> Array:
    """Not centered, so that all terms stay 0 at the center. Constant columns are dropped."""
    sd = columns[runs].std(axis=0)
    varies = sd > 1e-9 * np.abs(columns).max(axis=0, initial=0)
    return np.asarray(columns[:, varies] / sd[varies])


def _first_fit(
    scale: PowerScale, y: Array, factors: Array, curves: Array, center: float, runs: Array
) -> tuple[float, PowerScale, Array]:
    """A robust fit of few terms to these runs, after its misfit in a unit that scales share."""
    effects = scale(curves) - scale(np.array(center))
    total = effects.sum(axis=1, keepdims=True)
    is_roomy = runs.sum() >= 4 * (effects.shape[1] + factors.shape[1])
    columns = np.hstack([effects if is_roomy else total, total**2, factors])
    terms = np.column_stack([np.ones(len(y)), _standardized(columns, runs)])[runs]
    observed = scale(y[runs])
    fitted = least_absolute_fit(terms, observed)
    sizes = np.sort(np.abs(observed - fitted))[: int(0.8 * len(observed))]
    stretch = scale.power * np.exp((scale.power - 1) * np.log(np.abs(y[runs] / scale.unit)).mean())
    return float(sizes.mean() / stretch), scale, fitted


def _terms(factors: Array, effects: Array, clues: Array, runs: Array) -> Array:
    total = _standardized(effects.sum(axis=1, keepdims=True), runs)
    factors, effects = _standardized(factors, runs), _standardized(effects, runs)
    main = np.hstack([effects, factors, total**2, _standardized(clues, runs)])
    by_total = [total * factors, total**3] if total.size else []
    products = np.hstack([_products(factors), _products(effects), *by_total])
    return np.hstack([MAIN_TERM_SCALE * main, products])


def _products(columns: Array) -> Array:
    first, second = np.triu_indices(columns.shape[1])
    if len(first) > MOST_PRODUCTS:
        return np.asarray(columns**2)
    return np.asarray(columns[:, first] * columns[:, second])


def _ridge(terms: Array, y: Array, is_fitted: Array) -> tuple[Array, Array, float]:
    """Held-out predictions, their standard deviations, and the prediction where all terms are 0."""
    first = least_squares(terms[is_fitted], y[is_fitted], intercept=True, penalty=PENALTIES[0])
    fits = (first.refit(penalty=penalty) for penalty in PENALTIES)
    fit = min(fits, key=lambda own: np.abs(own.leave_one_out_residuals()).mean())
    residuals, variances = y - fit.predict(terms), 1 + fit.leverages_at(terms)
    residuals[is_fitted] = fit.leave_one_out_residuals()
    variances[is_fitted] = fit.leave_one_out_variances
    predicted, inflation = y - residuals, np.sqrt(variances)
    scatter = _local_scatter(predicted, residuals / inflation, is_fitted)
    freedom = max(is_fitted.sum() - fit.leverages.sum(), 5)
    few_runs = t_multiplier(freedom, TAIL_CONFIDENCE) / t_multiplier(np.inf, TAIL_CONFIDENCE)
    at_center = fit.predict(np.zeros((1, terms.shape[1])))[0]
    return predicted, few_runs * scatter * inflation, float(at_center)


def _local_scatter(predicted: Array, residuals: Array, is_fitted: Array) -> Array:
    """The root mean square residual of runs with like predictions, or of all if that is larger."""
    order = np.flatnonzero(is_fitted)[np.argsort(predicted[is_fitted], kind="stable")]
    squares, width = residuals[order] ** 2, min(NEIGHBORS, len(order))
    window = np.ones(width) / width
    local = np.interp(
        predicted,
        np.convolve(predicted[order], window, "valid"),
        np.convolve(squares, window, "valid"),
    )
    return np.asarray(np.sqrt(np.maximum(local, squares.mean())))
