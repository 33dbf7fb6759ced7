"""What each run of a UA block should be by its curve, and which honest runs may miss that."""

from dataclasses import replace

import numpy as np

from auditor.checks.centers import one_factor_curves
from auditor.checks.fits import (
    FAR_TAIL,
    GROSS_SHARE_OF_VALUE,
    SMALL_LOSS_SHARE,
    TAIL_SDS,
    RunFit,
    is_orderly,
    is_saturated,
    noise_of,
)
from auditor.domain.designs import SA
from auditor.fitting.evidence import Evidence, Trace
from auditor.stats.arrays import Array, is_constant
from auditor.stats.linear.robust import SD_PER_MEDIAN_DEVIATION, robust_sd, running_median
from auditor.stats.samples.stretches import LARGEST_SCORE
from auditor.stats.surrogates.curve_fit import DENSE_RUNS, FEWEST_RUNS, Curve

STRAY_NOISE_SDS = 6.0  # normal noise passes it once in 200,000 Form S-6 filings
CENSORED_MULTIPLE = 1.7  # a ceiling cuts off half of normal noise, and leaves 0.58 of its sd
STIFF_HALF_WIDTH = 5  # of 11 neighbors, a fifth that are wrong seldom make a majority
# A curve that turns back at this share of its runs is jagged. Whole hours and wind steps then make
# it spike where many vertices cross a step at once, by up to this multiple of a negligible miss.
JAGGED_TURNS, JAGGED_MULTIPLE = 0.05, 2.0
TOOTH_MULTIPLE = 2.0  # of the largest step elsewhere on the curve; steps grow with the result
SAME_JUMP_SHARE = 0.25  # of a jump; the runs on either side of it have slope and noise too
WIDE_GAP = 3.0  # times the median gap between runs; only the tails of a factor have such gaps
SPARSE_MULTIPLE = 3.0  # of a negligible miss: a wiggle has few runs on it, and looks like a stray


def ua_run_fit(evidence: Evidence, trace: Trace) -> RunFit | None:
    """A UA block against its curve; None if it has too few runs, or other factors vary freely."""
    key, curve = trace.key, evidence.curve(trace.key)
    if not curve or len(trace.y) < FEWEST_RUNS:
        return None
    residuals, is_stray = curve.y - curve.fitted, curve.is_stray.copy()
    sd = np.maximum(curve.scatter, robust_sd(residuals))
    noise, factor = noise_of(evidence, trace), evidence.inputs.plans[key.block].factor
    if noise and noise.touches(factor) and key.scenario in noise.sd:
        growth = np.abs(curve.fitted) / (np.median(np.abs(curve.fitted)) or np.inf)
        # Noise falls with the result only in a loss, and there no faster than a count's does.
        is_loss = noise.relative is not None and evidence.standard.outputs[key.output].is_loss
        growth = np.maximum(growth, np.sqrt(growth) if is_loss else 1)
        noise_sd = np.maximum(noise.sd[key.scenario] * growth, curve.scatter)
        if is_saturated(evidence, trace):
            noise_sd = CENSORED_MULTIPLE * noise_sd
        is_stray &= np.abs(residuals) > (STRAY_NOISE_SDS + TAIL_SDS * noise.reach) * noise_sd
    if len(trace.y) < DENSE_RUNS:
        is_stray &= np.abs(residuals) > SPARSE_MULTIPLE * evidence.negligible(key)
    elif curve.turns > JAGGED_TURNS and not (noise and noise.touches(factor)):
        is_stray &= np.abs(residuals) > JAGGED_MULTIPLE * evidence.negligible(key)
    is_stray &= np.abs(residuals) > _tallest_tooth(trace, curve)
    is_stray &= ~(
        _is_at_the_threshold(evidence, trace, curve)
        | _is_a_long_tail(evidence, trace, curve)
        | _leaves_a_ceiling(evidence, trace, curve)
        | _is_on_a_step(trace, curve)
    )
    if not is_orderly(evidence.standard, key.output):
        # Such a model may do anything beyond the last runs, or wave between distant ones.
        is_stray[: np.argmin(is_stray)] = False
        is_stray[len(is_stray) - np.argmin(is_stray[::-1]) :] = False
        if curve.wiggle:
            gaps = np.gradient(curve.x)
            is_stray &= gaps <= WIDE_GAP * np.median(gaps)
    least_sd = _least_sd(evidence, trace, curve) or np.finfo(float).tiny
    expected, sd = curve.unsorted(curve.fitted), curve.unsorted(np.maximum(sd, least_sd))
    may_be_honest = curve.unsorted(_is_across_a_jump(evidence, trace, curve, is_stray))
    is_stray = curve.unsorted(is_stray)
    return RunFit(trace, np.asarray, expected, sd, expected, is_stray, may_be_honest)


def stiff_fit(evidence: Evidence, fit: RunFit) -> RunFit:
    """A UA block against its running median, which does not follow a crowd of wrong runs.

    Honest wiggles miss it too, so it serves only where the row numbers make the case.
    """
    key = fit.trace.key
    curve = None if key.block == SA else evidence.curve(key)
    if not curve or curve.wiggle < evidence.negligible(key) / 2:
        return fit
    median = running_median(curve.y, STIFF_HALF_WIDTH)
    shape = curve.scatter / curve.typical_scatter if curve.typical_scatter else 1.0
    scatter = SD_PER_MEDIAN_DEVIATION * np.median(np.abs(curve.y - median) / shape)
    least_sd = _least_sd(evidence, fit.trace, curve)
    sd = curve.unsorted(np.maximum(np.full(len(median), scatter) * shape, least_sd))
    return replace(fit, predicted=curve.unsorted(median), sd=sd, expected=curve.unsorted(median))


def _tallest_tooth(trace: Trace, curve: Curve) -> float:
    """Two inputs that move together, each with its steps, make teeth as tall as a step."""
    if np.count_nonzero(~is_constant(trace.x)) < 2:
        return 0.0
    return TOOTH_MULTIPLE * float(np.abs(curve.changes).max(initial=0))


def _least_sd(evidence: Evidence, trace: Trace, curve: Curve) -> float:
    return max(evidence.negligible(trace.key), _tallest_tooth(trace, curve)) / LARGEST_SCORE


def _is_at_the_threshold(evidence: Evidence, trace: Trace, curve: Curve) -> Array:
    """Where a curve touches zero, one place that passes a deductible makes all of a result."""
    sound = curve.y[~curve.is_stray]
    if sound.all() or sound.min() < 0:
        return np.zeros(len(curve.y), bool)
    sa = evidence.trace(trace.key._replace(block=SA))
    losses = sa.y[sa.y > 0] if sa else curve.y[curve.y > 0]
    small = np.quantile(losses, SMALL_LOSS_SHARE) if losses.size else 0.0
    is_low = (curve.fitted <= small) | (np.median(curve.y) == 0)
    rises_from_zero = is_low & (curve.fitted < curve.y) & (curve.y <= losses.max(initial=0))
    return np.asarray(rises_from_zero | (np.maximum(curve.y, curve.fitted) <= small))


def _is_a_long_tail(evidence: Evidence, trace: Trace, curve: Curve) -> Array:
    """A lonely end that goes on the way of its curve, and no farther than the SA runs go."""
    is_tail, sa = np.zeros(len(curve.y), bool), evidence.trace(trace.key._replace(block=SA))
    column = evidence.standard.sampled.index(evidence.inputs.plans[trace.key.block].factor)
    quantiles, middle = trace.x[curve.order, column], np.median(curve.y)
    for end, neighbor in ((0, 1), (-1, -2)):
        y, before = curve.y[end], curve.y[neighbor]
        is_lonely = len(curve.y) < DENSE_RUNS or abs(quantiles[end] - 0.5) > 0.5 - FAR_TAIL
        is_in_range = sa and y != 0 and sa.y.min() <= y <= sa.y.max()
        is_tail[end] = bool(is_lonely and is_in_range and (y - before) * (before - middle) > 0)
    return is_tail


def _leaves_a_ceiling(evidence: Evidence, trace: Trace, curve: Curve) -> Array:
    """A curve that lies along a ceiling gives no sign of how steeply its end falls away."""
    is_end = np.zeros(len(curve.y), bool)
    is_end[[0, -1]] = is_saturated(evidence, trace)
    is_moderate = curve.y > (1 - GROSS_SHARE_OF_VALUE) * curve.fitted
    return np.asarray(is_end & is_moderate & (curve.y < curve.fitted))


def _is_across_a_jump(evidence: Evidence, trace: Trace, curve: Curve, is_stray: Array) -> Array:
    """Strays that lie across a jump which other curves make, as at the trigger of a loading."""
    is_across = np.zeros(len(curve.y), bool)
    if not is_stray.any():
        return is_across
    others = [c for c in one_factor_curves(evidence, trace.key).values() if c is not curve]
    for run in np.flatnonzero(is_stray):
        ends = np.sort([curve.y[run], curve.fitted[run]])
        if np.ptp(ends) < GROSS_SHARE_OF_VALUE * np.abs(ends).max():
            steps = (np.sort(np.column_stack([c.y[:-1], c.y[1:]])) for c in others)
            gaps = np.array([np.abs(step - ends).max(axis=1).min() for step in steps])
            # A jump on one curve alone is a step of that factor.
            is_across[run] = np.count_nonzero(gaps < SAME_JUMP_SHARE * np.ptp(ends)) > 1
    return is_across


def _is_on_a_step(trace: Trace, curve: Curve) -> Array:
    """Equal runs bear each other out if they are neighbors in the factor. A slip picks rows."""
    _, value, copies = np.unique(curve.y, return_inverse=True, return_counts=True)
    stretch = np.cumsum(np.diff(curve.y, prepend=np.nan) != 0)
    are_together = (copies[value] > 1) & (copies[value] == np.bincount(stretch)[stretch])
    is_moderate = np.abs(curve.y - curve.fitted) < GROSS_SHARE_OF_VALUE * np.abs(curve.fitted)
    is_stepped = curve.has_repeats and trace.is_in_random_order
    return np.asarray(are_together & is_moderate & is_stepped)
