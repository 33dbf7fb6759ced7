"""What each run of an SA or UA block should be, by the other runs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from auditor.checks.centers import held_values, one_factor_curves
from auditor.checks.evidence import Evidence, Trace
from auditor.checks.traits import noise_scores
from auditor.domain.designs import SA
from auditor.domain.standard import Standard
from auditor.domain.traits import Noise
from auditor.stats.arrays import Array, ratio
from auditor.stats.curve_fit import DENSE_RUNS, FEWEST_RUNS, Curve
from auditor.stats.held_out import HeldOutFit, held_out_fit
from auditor.stats.robust import SD_PER_MEDIAN_DEVIATION, robust_sd, running_median
from auditor.stats.stretches import LARGEST_SCORE, squared_scores

# Held-out residuals have heavy tails: of honest rough models' runs, one in 10,000 passes 7.
STRAY_SCORE = 8.0
STRAY_SHARE_OF_SD = 0.3  # of the SA runs; a smaller miss moves no statistic, whatever its score
STRAY_SHARE_OF_VALUE = 0.2  # corners where factors act together are missed by less
GROSS_SHARE_OF_VALUE = 0.4  # a run that is halved or doubled passes it
FEWEST_RUNS_AT_A_LEVEL = 5  # fewer cannot predict each other
MOST_LEVELS = 12  # a discrete factor with more is fitted as a number
STRAY_NOISE_SDS = 6.0  # normal noise passes it once in 200,000 Form S-6 filings
CENSORED_MULTIPLE = 1.7  # a ceiling cuts off half of normal noise, and leaves 0.58 of its sd
TAIL_SDS = 4.0  # more for each unit of the noise's reach, as an exponential tail would need
STIFF_HALF_WIDTH = 5  # of 11 neighbors, a fifth that are wrong seldom make a majority
# A curve that turns back at this share of its runs is jagged. Whole hours and wind steps then make
# it spike where many vertices cross a step at once, by up to this multiple of a negligible miss.
JAGGED_TURNS, JAGGED_MULTIPLE = 0.05, 2.0
WIDE_GAP = 3.0  # times the median gap between runs; only the tails of a factor have such gaps
FEW_PLACES_SHARE = 0.5  # of one place's exposure: 25 places that just pass a deductible of 2%
SPARSE_MULTIPLE = 3.0  # of a negligible miss: a wiggle has few runs on it, and looks like a stray
SMALL_LOSS_SHARE = 0.25  # of the SA runs with a loss; the lowest are those of a few places
FAR_TAIL = 0.002  # a model may give a quantile a long tail, and only one run lies this far out
UNSURE_SHARE_OF_VALUE = 0.6  # honest runs that are hard to predict are missed by up to half
LONE_MISS_MULTIPLE = 8.0  # of any other miss; factors that multiply give a tail of smaller ones
HUGE_MISS_SDS = 3.0  # of the SA runs; such a miss counts even if the results have a large offset


@dataclass(frozen=True, eq=False)
class RunFit:
    """A block's usable runs beside their predictions. Arrays are [runs]."""

    trace: Trace
    scale: Callable[[Array], Array]
    """Puts results on the scale of `predicted` and `sd`."""
    predicted: Array
    sd: Array
    expected: Array
    """The predictions in the output's unit."""
    is_stray: Array
    may_be_honest: Array
    """Whether a jump or a ceiling of the model could account for the run's miss."""

    def misfit(self, y: Array | None = None) -> Array:
        """The capped squared score of each result, or of others put in their place."""
        return squared_scores(self.scale(self.trace.y if y is None else y), self.predicted, self.sd)


def related_outputs(standard: Standard, output: str) -> set[str]:
    """An output, the map that it sums, and any total of it."""
    totals = {name for name, other in standard.outputs.items() if other.sum_of == output}
    return {output, standard.outputs[output].sum_of or output, *totals}


def is_orderly(standard: Standard, output: str) -> bool:
    """Whether the standard says how an output behaves. Any other may have a cliff in any corner."""
    names = related_outputs(standard, output)
    return any(expectation.output in names for expectation in standard.expectations)


def run_fit(evidence: Evidence, trace: Trace) -> RunFit | None:
    """The fit of an SA or UA block; None if its runs cannot predict each other."""
    return _sa_run_fit(evidence, trace) if trace.key.block == SA else _ua_run_fit(evidence, trace)


def _ua_run_fit(evidence: Evidence, trace: Trace) -> RunFit | None:
    key, curve = trace.key, evidence.curve(trace.key)
    if not curve or len(trace.y) < FEWEST_RUNS:
        return None
    residuals, is_stray = curve.y - curve.fitted, curve.is_stray.copy()
    sd = np.maximum(curve.scatter, robust_sd(residuals))
    noise, factor = _noise(evidence, trace), evidence.inputs.plans[key.block].factor
    if noise and noise.touches(factor) and key.scenario in noise.sd:
        growth = np.abs(curve.fitted) / (np.median(np.abs(curve.fitted)) or np.inf)
        # Noise falls with the result only in a loss, and there no faster than a count's does.
        is_loss = noise.relative is not None and evidence.standard.outputs[key.output].is_loss
        growth = np.maximum(growth, np.sqrt(growth) if is_loss else 1)
        noise_sd = np.maximum(noise.sd[key.scenario] * growth, curve.scatter)
        if key.scenario in evidence.traits[key.output].saturation:
            noise_sd = CENSORED_MULTIPLE * noise_sd
        is_stray &= np.abs(residuals) > (STRAY_NOISE_SDS + TAIL_SDS * noise.reach) * noise_sd
    if len(trace.y) < DENSE_RUNS:
        is_stray &= np.abs(residuals) > SPARSE_MULTIPLE * evidence.negligible(key)
    elif curve.turns > JAGGED_TURNS and not (noise and noise.touches(factor)):
        is_stray &= np.abs(residuals) > JAGGED_MULTIPLE * evidence.negligible(key)
    is_stray &= ~(
        _is_at_the_threshold(evidence, trace, curve) | _is_a_long_tail(evidence, trace, curve)
    )
    if not is_orderly(evidence.standard, key.output):
        # Such a model may do anything beyond the last runs, or wave between distant ones.
        is_stray[: np.argmin(is_stray)] = False
        is_stray[len(is_stray) - np.argmin(is_stray[::-1]) :] = False
        if curve.wiggle:
            gaps = np.gradient(curve.x)
            is_stray &= gaps <= WIDE_GAP * np.median(gaps)
    least_sd = evidence.negligible(key) / LARGEST_SCORE or np.finfo(float).tiny
    expected, sd = curve.unsorted(curve.fitted), curve.unsorted(np.maximum(sd, least_sd))
    is_stray = curve.unsorted(is_stray)
    return RunFit(trace, np.asarray, expected, sd, expected, is_stray, np.zeros_like(is_stray))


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
    least_sd = evidence.negligible(key) / LARGEST_SCORE
    sd = curve.unsorted(np.maximum(np.full(len(median), scatter) * shape, least_sd))
    return replace(fit, predicted=curve.unsorted(median), sd=sd, expected=curve.unsorted(median))


def _noise(evidence: Evidence, trace: Trace) -> Noise | None:
    traits = evidence.traits.get(trace.key.output)
    return traits.noise if traits else None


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


def _sa_run_fit(evidence: Evidence, trace: Trace) -> RunFit | None:
    if not (fit := sa_fit(evidence, trace)):
        return None
    expected, noise = fit.scale.inverse(fit.predicted), _noise(evidence, trace)
    least_score = STRAY_SCORE + (TAIL_SDS * noise.reach if noise else 0)
    excess = np.abs(fit.scores) / least_score
    miss = np.abs(trace.y - expected)
    share = np.nan_to_num(ratio(miss, np.maximum(np.abs(trace.y), np.abs(expected))))

    spread = trace.y[fit.is_fitted].std()
    is_large = (share > STRAY_SHARE_OF_VALUE) | (miss > HUGE_MISS_SDS * spread)
    is_material = is_large & (miss > STRAY_SHARE_OF_SD * spread)
    if trace.y.min() > 0:  # where results span decades, a small run may be wrong many times over
        is_low = expected < np.quantile(trace.y, SMALL_LOSS_SHARE)
        is_material |= (excess > 2) & (share > GROSS_SHARE_OF_VALUE) & ~is_low
    # A zero that no threshold accounts for is wrong, however small the miss.
    is_zero = (trace.y == 0) & (trace.y.min() == 0)
    has_threshold = (is_zero & ~fit.is_lone_zero).any()
    is_slight = expected < _few_places(evidence, trace)
    is_beyond_threshold = (
        (is_material & ~is_slight) if has_threshold else (is_material | ~is_slight)
    )
    is_wrong_zero = fit.is_lone_zero & is_beyond_threshold
    is_material = np.where(is_zero, is_wrong_zero, is_material)

    is_stray = is_material & (excess > 1) & (miss > 2 * evidence.resolution(trace.key))
    is_stray &= ~(_is_hard_to_predict(evidence, trace) & (share < UNSURE_SHARE_OF_VALUE))
    is_stray &= ~_has_rare_level(evidence, trace)
    if not is_orderly(evidence.standard, trace.key.output) and not is_stray.all():
        is_stray &= is_zero | (miss > LONE_MISS_MULTIPLE * miss[~is_stray].max())
    # Losses may jump past a trigger that no UA curve reaches, as with demand surge. A slip does
    # not pick out the runs with the highest predictions, so two or more bear each other out.
    is_beyond = fit.predicted > fit.predicted[fit.is_fitted].max()
    is_moderate = share < GROSS_SHARE_OF_VALUE
    may_be_honest = is_beyond & (trace.y > expected) & is_moderate
    if may_be_honest.sum() > 1:
        is_stray &= ~may_be_honest
    # Curves that lie along a ceiling do not show where the loss falls away from it.
    traits = evidence.traits.get(trace.key.output)
    if traits and trace.key.scenario in traits.saturation:
        may_be_honest |= (trace.y < expected) & is_moderate
    return RunFit(trace, fit.scale, fit.predicted, fit.sd, expected, is_stray, may_be_honest)


def _few_places(evidence: Evidence, trace: Trace) -> float:
    """A total of a loss map so small that a deductible can take all of it; otherwise 0."""
    parts = evidence.standard.outputs[trace.key.output].sum_of
    return FEW_PLACES_SHARE * (evidence.inputs.exposure(parts) or 0) if parts else 0.0


def _is_hard_to_predict(evidence: Evidence, trace: Trace) -> Array:
    """Runs far out in a factor's tail; or all, if some factor has no curve to give its shape."""
    curves = one_factor_curves(evidence, trace.key)
    lacks_a_curve = any(factor not in curves for factor in evidence.factors)
    return np.asarray((np.abs(trace.x - 0.5) > 0.5 - FAR_TAIL).any(axis=1) | lacks_a_curve)


def sa_fit(evidence: Evidence, trace: Trace, without: str = "") -> HeldOutFit | None:
    """Predict each SA run from the others and from the sound UA curves, less one factor's."""
    curves = {f: c for f, c in one_factor_curves(evidence, trace.key).items() if f != without}
    name = ("sa-fit", trace, *curves.values())
    return evidence.remembered(name, lambda: _held_out(evidence, trace, curves))


def center_value(evidence: Evidence, trace: Trace, curves: dict[str, Curve]) -> float:
    """The result at which the curves cross."""
    held = held_values(evidence, trace.key)
    values = [curve(np.array(held.get(f, np.median(curve.x)))) for f, curve in curves.items()]
    return float(np.median(values)) if values else 0.0


def curve_weight(evidence: Evidence, trace: Trace, factor: str) -> tuple[float, float] | None:
    """Measure how much of one UA curve's effect the SA runs show, beside the other curves'.

    Parameters
    ----------
    evidence : Evidence
    trace : Trace
        The SA runs.
    factor : str

    Returns
    -------
    tuple of float, or None
        The least-squares weight and its standard error. It is near 1 for a true curve, and -1 for
        one turned round. None if a factor has no curve, or the runs cannot predict each other.
    """
    curves, fit = one_factor_curves(evidence, trace.key), sa_fit(evidence, trace)
    if not fit or not curves.keys() >= {factor, *evidence.factors}:
        return None
    crossing, effects = center_value(evidence, trace, curves), {}
    for name, curve in curves.items():
        x = evidence.inputs.factor(trace.key.scenario, name)[trace.runs]
        effects[name] = fit.scale(_on_curve(curve, x, crossing)) - fit.scale(np.array(crossing))
    own, others = effects.pop(factor), list(effects.values())
    total = sum(others, np.zeros(len(own)))
    terms = np.column_stack([own, np.ones(len(own)), *others, total**2])[fit.is_fitted]
    observed, freedom = fit.observed[fit.is_fitted], len(terms) - terms.shape[1]
    if freedom < terms.shape[1]:
        return None
    inverse = np.linalg.pinv(terms)
    weights = inverse @ observed
    variance = ((observed - terms @ weights) ** 2).sum() / freedom
    return float(weights[0]), float(np.sqrt(variance * (inverse[0] ** 2).sum()))


def _held_out(evidence: Evidence, trace: Trace, curves: dict[str, Curve]) -> HeldOutFit | None:
    standard, key, held = evidence.standard, trace.key, held_values(evidence, trace.key)
    columns = {f: evidence.inputs.factor(key.scenario, f)[trace.runs] for f in standard.sampled}
    terms = []
    for factor, x in columns.items():
        center, levels = held.get(factor, np.median(x)), np.unique(x)
        if standard.levels(factor) and len(levels) <= MOST_LEVELS:
            terms += [x == level for level in levels if level != center]
        else:
            terms.append(x - center)
    count = len(trace.y)
    crossing = center_value(evidence, trace, curves)
    on_curves = [_on_curve(curve, columns[factor], crossing) for factor, curve in curves.items()]
    return held_out_fit(
        trace.y,
        np.array(terms, float).reshape(-1, count).T,
        np.array(on_curves).reshape(-1, count).T,
        crossing,
        rounding=evidence.resolution(key),
        clues=_shared_noise(evidence, trace, curves).reshape(-1, count).T,
    )


def _on_curve(curve: Curve, x: Array, crossing: float) -> Array:
    """What a curve gives at x. Of one that is mostly noise, only the slope can be relied on."""
    values = curve(x)
    if curve.is_patternless:
        slope = np.polyfit(curve.x - curve.x.mean(), curve.fitted, 1)[0]
        values = crossing + slope * (x - np.median(curve.x))
    return np.asarray(values.clip(curve.y.min(), curve.y.max()))


def _shared_noise(evidence: Evidence, trace: Trace, curves: dict[str, Curve]) -> Array:
    """An SA run has the noise of the UA runs of its number, if they share a seed."""
    noise = _noise(evidence, trace)
    if not noise or noise.kind == "fresh":
        return np.empty(0)
    scores = [
        noise_scores(curve)
        for factor, curve in curves.items()
        if noise.touches(factor) and len(curve.y) == len(trace.values.array)
    ]
    return np.median(scores, axis=0)[trace.runs] if scores else np.empty(0)


def _has_rare_level(evidence: Evidence, trace: Trace) -> Array:
    is_rare = np.zeros(len(trace.y), bool)
    for factor in filter(evidence.standard.levels, evidence.standard.sampled):
        x = evidence.inputs.factor(trace.key.scenario, factor)[trace.runs]
        _, level, counts = np.unique(x, return_inverse=True, return_counts=True)
        is_rare |= counts[level] < FEWEST_RUNS_AT_A_LEVEL
    return is_rare
