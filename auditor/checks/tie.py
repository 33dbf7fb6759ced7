"""The UA curves and the SA runs sample one function, so each must predict the other."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from auditor.checks.causes import (
    Symptom,
    amount,
    multiple,
    one_per_cause,
    unexplained,
    unquestioned,
)
from auditor.checks.centers import one_factor_curves
from auditor.checks.fits import is_orderly, is_saturated, related_outputs
from auditor.checks.sa_fit import center_value, sa_fit
from auditor.checks.traits import is_flat
from auditor.domain import codes
from auditor.domain.designs import SA, ua_block
from auditor.domain.expectations import Direction
from auditor.domain.findings import MEAN, Finding, Key
from auditor.domain.spelling import listed
from auditor.fitting.evidence import Evidence, Outcomes, Trace
from auditor.stats.arrays import unit_columns
from auditor.stats.surrogates.curve_fit import Curve
from auditor.stats.surrogates.held_out import HeldOutFit

LEVEL_SDS = 3.0  # of one held-out run; the center is surer, and honest ones stay within 2.2
DRAW_SDS = 4.0  # of the noise, where all the curves share one draw of it
LEVEL_SHARE = 0.06  # of the result: a step or a wiggle can set an honest center so far apart
LIKE_RATIOS = 0.25  # scenarios whose ratios differ by less, in logarithms, share a cause
USUAL_RATIOS = (0.5, 2.0, *(10.0**power for power in (-6, -3, -2, -1, 1, 2, 3, 6)))
EXPLAINED_SHARE = 0.8  # of the SA variance, by curves that a slip's undoing has mended
# A factor's two trends differ if they are this many standard errors apart, this share of the
# steeper, and this many SA standard deviations. Interactions bend, and even turn, weak trends.
TREND_SDS, TREND_SHARE, TREND_GAP = 6.0, 0.75, 0.25
TREND_GAP_IF_FLAT = 0.08  # no interaction cancels a factor exactly, all along its curve
STRAIGHT_CORRELATION = 0.9  # the slope of a curve that bends or waves more holds only at the center


@dataclass(frozen=True, eq=False)
class _Levels:
    """One scenario's result at the center, by its UA curves and by its SA runs."""

    trace: Trace
    fit: HeldOutFit
    by_ua: float
    by_sa: float
    blur: float

    @property
    def ratio(self) -> float:
        return self.by_ua / self.by_sa if self.by_ua * self.by_sa > 0 else np.nan

    def rules_out(self, times: float) -> bool:
        """Whether the UA values cannot be this multiple of the true ones."""
        mended = self.by_ua / times
        score = (self.fit.scale(np.array(mended)) - self.fit.at_center) / self.fit.sd_at_center
        least_score = LEVEL_SDS if self.by_ua else 2 * LEVEL_SDS  # no fit foresees a threshold
        is_far = abs(score) > least_score and abs(mended - self.by_sa) > self.blur
        # The runs nearest the center must bear the fit out, by missing the curves to that side.
        predicted = self.fit.scale.inverse(self.fit.from_curves) / times
        misses = np.sign(mended - self.by_sa) * (predicted - self.trace.y)
        return bool(is_far and np.quantile(misses[self.fit.nearest_center], 0.25) > self.blur / 2)

    def explains_sa(self, times: float) -> bool:
        """Whether the curves alone predict the SA runs, once they are divided by this."""
        errors = self.trace.y - self.fit.scale.inverse(self.fit.from_curves) / times
        return bool((errors**2).mean() < (1 - EXPLAINED_SHARE) * self.trace.y.var())


def levels_agree(evidence: Evidence) -> Outcomes:
    """Hold the value at which the UA curves cross against what the SA runs predict there."""
    every = list(filter(None, (_levels(evidence, trace) for trace in unquestioned(evidence, SA))))
    for output in dict.fromkeys(levels.trace.key.output for levels in every):
        own = [levels for levels in every if levels.trace.key.output == output]
        is_judged = is_orderly(evidence.standard, output)
        off = [s for s in own if s.rules_out(1) and (is_judged or s.explains_sa(s.ratio))]
        yield from [None] * (len(own) - len(off))
        while off:
            surest = min(off, key=lambda levels: levels.fit.sd_at_center / levels.fit.scale.power)
            alike = [s for s in off if s is surest or _share_a_ratio(s, surest)]
            off = [levels for levels in off if levels not in alike]
            yield _level_finding(evidence, surest, _scenarios(evidence, surest, alike, own))


def _share_a_ratio(levels: _Levels, surest: _Levels) -> bool:
    gap = abs(np.log(levels.ratio / surest.ratio))
    return bool(gap < LIKE_RATIOS or (np.isfinite(gap) and not levels.rules_out(surest.ratio)))


def _levels(evidence: Evidence, trace: Trace) -> _Levels | None:
    curves = one_factor_curves(evidence, trace.key)
    if len(curves) < 2 or not (fit := sa_fit(evidence, trace)):
        return None
    by_ua = center_value(evidence, trace, curves)
    by_sa = float(fit.scale.inverse(np.array(fit.at_center)).clip(trace.y.min(), trace.y.max()))
    blur = LEVEL_SHARE * min(abs(by_sa), 5 * trace.y.std()) + 2 * evidence.resolution(trace.key)
    if (noise := evidence.traits[trace.key.output].noise) and noise.kind == "factor":
        blur += DRAW_SDS * noise.sd.get(trace.key.scenario, 0)
    return _Levels(trace, fit, by_ua, by_sa, blur)


def _scenarios(
    evidence: Evidence, surest: _Levels, alike: list[_Levels], own: list[_Levels]
) -> list[str]:
    """Those that show the ratio and, if they are most, those that cannot rule it out."""
    names = [levels.trace.key.scenario for levels in alike]
    cleared = [s.trace.key.scenario for s in own if s not in alike and s.rules_out(surest.ratio)]
    if cleared or 2 * len(names) <= len(evidence.standard.scenarios):
        return names
    return list(evidence.standard.scenarios)


def _level_finding(evidence: Evidence, levels: _Levels, scenarios: list[str]) -> Finding:
    key = levels.trace.key
    message = (
        f"In {key.scenario} the UA curves of {key.output} cross at {amount(levels.by_ua)}, where "
        f"the SA runs predict {amount(levels.by_sa)}."
    )
    blocks = [name for name, plan in evidence.inputs.plans.items() if plan.kind == "ua"]
    if _map_sides_with_ua(evidence, levels):
        blocks, message = [SA], f"{message} The mean map sides with the UA curves."
    scope = [Key(scenario, block, key.output) for scenario in scenarios for block in blocks]
    scope = [part for part in scope if part in evidence.submission.values]
    given = evidence.submission.values[scope[0]]
    times = next((t for t in USUAL_RATIOS if abs(levels.ratio / t - 1) < LEVEL_SHARE), levels.ratio)
    is_mended = levels.explains_sa(times)
    if is_mended:
        message += (
            f" They agree if the UA values of {listed(scenarios)} are taken as "
            f"{multiple(times)} what the SA values imply."
        )
    finding = codes.UA_SA_DISAGREE(message, given.file, given.line(0), *scope)
    return finding if is_mended else unexplained(finding)


def _map_sides_with_ua(evidence: Evidence, levels: _Levels) -> bool:
    key = levels.trace.key
    parts = evidence.standard.outputs[key.output].sum_of
    mean_map = evidence.sound(Key(key.scenario, MEAN, parts)) if parts else None
    if mean_map is None:
        return False
    by_map, mean = mean_map.sum(), levels.trace.y.mean()
    return bool(abs(by_map - levels.ratio * mean) < abs(by_map - mean) / 2)


def trends_agree(evidence: Evidence) -> Outcomes:
    """Hold each factor's trend on its UA block against its trend in the SA runs."""
    traces = [t for t in unquestioned(evidence, SA) if is_orderly(evidence.standard, t.key.output)]
    return one_per_cause(symptom for trace in traces for symptom in _trends(evidence, trace))


def _trends(evidence: Evidence, trace: Trace) -> Iterator[Symptom | None]:
    key, sampled = trace.key, evidence.standard.sampled
    curves, fit = one_factor_curves(evidence, key), sa_fit(evidence, trace)
    if not fit or not curves or fit.is_fitted.sum() < 5 * len(sampled):
        return
    # At a floor or a ceiling a curve can be flat while the factor acts elsewhere.
    lowest, saturates = min(c.y.min() for c in curves.values()), is_saturated(evidence, trace)
    if lowest == 0 or (saturates and not _is_below_the_ceiling(evidence, trace, curves)):
        return
    x = unit_columns(evidence.inputs.matrix(key.scenario, sampled)[trace.runs][fit.is_fitted])
    both = np.column_stack([fit.observed, fit.from_curves])[fit.is_fitted]
    both = (both - both.mean(axis=0)) / (both[:, 0].std() * np.sqrt(len(x)))
    inverse = np.linalg.pinv(x.T @ x)
    by_sa, by_ua = (slopes := inverse @ x.T @ both).T
    leftover = np.diff(both - x @ slopes, axis=1)
    errors = np.sqrt(np.diag(inverse) * (leftover**2).sum() / (len(x) - len(sampled) - 1))
    for place, factor in enumerate(sampled):
        if (curve := curves.get(factor)) is None or (saturates and np.ptp(curve.y)):
            continue
        error_of_curve = curve.typical_scatter / np.sqrt(len(curve.y)) / trace.y.std()
        least_gap = max(
            _least_gap(evidence, key._replace(block=ua_block(factor)), curve),
            TREND_SHARE * np.abs(slopes[place]).max(),
            TREND_SDS * np.hypot(errors[place], error_of_curve),
        )
        differ = abs(by_sa[place] - by_ua[place]) > least_gap
        yield _trend_symptom(evidence, key, factor, *slopes[place]) if differ else None


def _is_below_the_ceiling(evidence: Evidence, trace: Trace, curves: dict[str, Curve]) -> bool:
    """Whether several factors can still raise the result from the center."""
    level = center_value(evidence, trace, curves) + evidence.negligible(trace.key)
    return sum(curve.fitted.max() > level for curve in curves.values()) > 1


def _least_gap(evidence: Evidence, key: Key, curve: Curve) -> float:
    if is_flat(evidence, key, curve.y):
        return TREND_GAP_IF_FLAT
    is_straight = abs(unit_columns(curve.x) @ unit_columns(curve.fitted)) > STRAIGHT_CORRELATION
    return TREND_GAP if is_straight or curve.is_patternless or not curve.turns else np.inf


def _trend_symptom(
    evidence: Evidence, key: Key, factor: str, by_sa: float, by_ua: float
) -> Symptom:
    own = key._replace(block=ua_block(factor))
    given, y = evidence.submission.values[own], evidence.run_means(own)
    moves = "is flat in" if is_flat(evidence, own, y[np.isfinite(y)]) else ""
    moves = moves or ("rises with" if by_ua > 0 else "falls with")
    message = (
        f"{own} {moves} {factor}. Its standardized slope is {by_ua:+.2f}, where the SA runs give "
        f"{by_sa:+.2f}."
    )
    outputs = related_outputs(evidence.standard, key.output)
    is_expected = any(
        isinstance(e, Direction) and e.factor == factor and e.output in outputs
        for e in evidence.standard.expectations
    )
    finding = unexplained(codes.UA_SA_DISAGREE(message, given.file, given.line(0), own))
    if moves == "is flat in":
        finding = codes.FACTOR_NO_EFFECT(message, given.file, given.line(0), own, severity="error")
        cause = "The factor was not passed to the model on its UA block."
        finding = replace(finding, cause=cause, remedy="Ask for the block to be run again.")
    elif is_expected and by_sa * by_ua < 0:
        finding = codes.WRONG_DIRECTION(message, given.file, given.line(0), own, severity="error")
    return Symptom(finding, factor)
