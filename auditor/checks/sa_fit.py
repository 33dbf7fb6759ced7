"""What each SA run should be, by the other runs and the UA curves."""

import numpy as np

from auditor.checks.centers import held_values, one_factor_curves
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
from auditor.checks.traits import noise_scores
from auditor.fitting.evidence import Evidence, Trace
from auditor.stats.arrays import Array, ratio
from auditor.stats.surrogates.curve_fit import Curve
from auditor.stats.surrogates.held_out import HeldOutFit, held_out_fit

# Held-out residuals have heavy tails: of honest rough models' runs, one in 10,000 passes 7.
STRAY_SCORE = 8.0
STRAY_SHARE_OF_SD = 0.3  # of the SA runs; a smaller miss moves no statistic, whatever its score
STRAY_SHARE_OF_VALUE = 0.2  # corners where factors act together are missed by less
FEWEST_RUNS_AT_A_LEVEL = 5  # fewer cannot predict each other
MOST_LEVELS = 12  # a discrete factor with more is fitted as a number
FEW_PLACES_SHARE = 0.5  # of one place's exposure: 25 places that just pass a deductible of 2%
RAGGED_MULTIPLE = 1.5  # predictions near a threshold are seldom good to within a half
NEIGHBORS = 10  # runs with like predictions; enough to show a typical miss
CORNER_TAIL = 0.01  # the outermost of 100 runs, at each end of a factor
UNSURE_SHARE_OF_VALUE = 0.6  # honest runs that are hard to predict are missed by up to half
GROSS_EXCESS = 3.0  # times the stray score, which such runs reach only with smaller misses
LONE_MISS_MULTIPLE = 8.0  # of any other miss; factors that multiply give a tail of smaller ones
HUGE_MISS_SDS = 3.0  # of the SA runs; such a miss counts even if the results have a large offset


def sa_run_fit(evidence: Evidence, trace: Trace) -> RunFit | None:
    """An SA block against its held-out predictions; None if its runs cannot predict each other."""
    if not (fit := sa_fit(evidence, trace)):
        return None
    expected, noise = fit.scale.inverse(fit.predicted), noise_of(evidence, trace)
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
    is_stray = is_material & (excess > 1)
    if trace.y.min() == 0:
        is_wrong_zero = _is_wrong_zero(evidence, trace, fit, excess > 1, is_material)
        is_stray = np.where(trace.y == 0, is_wrong_zero, is_stray)
    is_stray &= miss > 2 * evidence.resolution(trace.key)
    is_hard_to_predict = _is_hard_to_predict(evidence, trace)
    is_unsure = is_hard_to_predict & (share < UNSURE_SHARE_OF_VALUE)
    is_gross = (share > GROSS_SHARE_OF_VALUE) & (excess > GROSS_EXCESS)
    is_stray &= ~is_unsure | is_gross
    is_stray &= ~_has_rare_level(evidence, trace)
    if not is_orderly(evidence.standard, trace.key.output) and not is_stray.all():
        is_zero = (trace.y == 0) & (trace.y.min() == 0)
        is_stray &= is_zero | (miss > LONE_MISS_MULTIPLE * miss[~is_stray].max())
    # Losses may jump past a trigger that no UA curve reaches, as with demand surge. A slip does
    # not pick out the runs with the highest predictions, so two or more bear each other out.
    is_beyond = fit.predicted > fit.predicted[fit.is_fitted].max()
    is_moderate = share < GROSS_SHARE_OF_VALUE
    may_be_honest = is_beyond & (trace.y > expected) & is_moderate
    if may_be_honest.sum() > 1:
        is_stray &= ~may_be_honest
    # Where two factors are at their extremes at once, no other run shows what they do together.
    is_in_a_corner = (np.abs(trace.x - 0.5) > 0.5 - CORNER_TAIL).sum(axis=1) > 1
    may_be_honest |= is_in_a_corner & is_hard_to_predict
    # Curves that lie along a ceiling do not show where the loss falls away from it.
    if is_saturated(evidence, trace):
        may_be_honest |= (trace.y < expected) & is_moderate
    return RunFit(trace, fit.scale, fit.predicted, fit.sd, expected, is_stray, may_be_honest)


def _is_wrong_zero(
    evidence: Evidence, trace: Trace, fit: HeldOutFit, is_far: Array, is_material: Array
) -> Array:
    """A zero that no threshold accounts for is wrong, however small the miss."""
    is_zero, expected = trace.y == 0, fit.scale.inverse(fit.predicted)
    is_slight = expected < _few_places(evidence, trace)
    has_threshold = (is_zero & ~fit.is_lone_zero).any()
    matters = (is_material & ~is_slight) if has_threshold else (is_material | ~is_slight)
    is_wrong = fit.is_lone_zero & is_far & matters
    only, *more = np.flatnonzero(is_zero).tolist()
    if not (more or is_slight[only] or _is_hard_to_predict(evidence, trace)[only]):
        is_wrong[only] |= _has_losses_around_it(trace.y, expected, only)
    # A ragged threshold leaves zeros at ever higher predictions, each near the last.
    highest = expected[is_zero & ~is_wrong].max(initial=0)
    for run in sorted(np.flatnonzero(is_wrong), key=expected.__getitem__):
        if expected[run] < RAGGED_MULTIPLE * highest:
            is_wrong[run], highest = False, max(highest, expected[run])
    return np.asarray(is_wrong)


def _has_losses_around_it(y: Array, expected: Array, run: int) -> bool:
    """Whether the runs with like predictions, some of them lower, all come close to theirs."""
    others = np.delete(np.arange(len(y)), run)
    near = others[np.argsort(np.abs(expected[others] - expected[run]))[:NEIGHBORS]]
    typical_miss = np.sqrt(np.mean((y[near] - expected[near]) ** 2))
    is_inside = (expected[near] < expected[run]).any()
    return bool(is_inside and expected[run] > STRAY_SCORE * typical_miss)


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
    noise = noise_of(evidence, trace)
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
