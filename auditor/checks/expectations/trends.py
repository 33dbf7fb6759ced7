"""How the standard expects an output to move with its scenarios and factors."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from auditor.checks.wording import Symptom, amount, one_per_cause, unexplained, without_cause
from auditor.domain import codes
from auditor.domain.designs import SA, ua_block
from auditor.domain.expectations import Direction, Expectation, PeakRange, RisesWithScenario
from auditor.domain.findings import Key
from auditor.domain.spelling import listed
from auditor.domain.units import alternatives
from auditor.fitting.center import one_factor_curves
from auditor.fitting.evidence import Evidence, Outcomes, Trace
from auditor.fitting.regression import linear_fit
from auditor.fitting.traits import peak_share
from auditor.stats.arrays import rank_correlation

DIRECTION_SDS = 3.5  # chance gives such a rank correlation once in 4,000 blocks
# A stronger storm is often a smaller one. Once damage saturates, its total may be the lower, but
# not below this share, and its worst places lose no less.
LEAST_SHARE_OF_LOSS, LEAST_SHARE_OF_PEAK = 0.3, 0.93
SATURABLE_SHARE = 0.1  # of the exposure; a smaller mean loss is far from any ceiling

Kind = TypeVar("Kind", bound=Expectation)


def expected(evidence: Evidence, kind: type[Kind]) -> Iterator[tuple[Kind, list[Key]]]:
    """Each expectation of a kind, with its output's SA block in every scenario."""
    standard = evidence.standard
    for expectation in standard.expectations:
        is_known = getattr(expectation, "factor", None) in (None, *standard.factors)
        if isinstance(expectation, kind) and is_known:
            yield expectation, [Key(name, SA, expectation.output) for name in standard.scenarios]


def rises_with_scenario(evidence: Evidence) -> Outcomes:
    """Find a mean that does not rise from one scenario to the next, short of a ceiling."""
    for expectation, keys in expected(evidence, RisesWithScenario):
        pairs = pairwise(map(evidence.trace, keys))
        yield from one_per_cause(_order(evidence, expectation, a, b) for a, b in pairs if a and b)


def _order(evidence: Evidence, expectation: Expectation, a: Trace, b: Trace) -> Symptom | None:
    lower, higher, severity = a.y.mean(), b.y.mean(), expectation.severity
    if higher > lower or not (a.y.any() or b.y.any()):
        return None
    exposure = evidence.inputs.exposure(a.key.output)
    if exposure and higher > LEAST_SHARE_OF_LOSS * lower:
        peaks = [peak_share(evidence, trace.key.scenario, trace.key.output) for trace in (a, b)]
        if peaks[0] and peaks[1]:
            if peaks[1][0] >= LEAST_SHARE_OF_PEAK * peaks[0][0]:
                return None
        elif b.key.scenario in evidence.traits[b.key.output].saturation:
            return None
        elif lower > SATURABLE_SHARE * exposure:
            severity = "warning"
    message = (
        f"Mean {a.key.output} is {amount(lower)} in {a.key.scenario} and {amount(higher)} in "
        f"{b.key.scenario}."
    )
    scope = (trace.key._replace(block="") for trace in (b, a))
    finding = codes.SCENARIO_ORDER(message, b.values.file, None, *scope, severity=severity)
    return Symptom(without_cause(finding), "")


def right_direction(evidence: Evidence) -> Outcomes:
    """Find an output that moves the wrong way with a factor.

    A model may tie other quantities to the factor, which win where losses level off. So it
    contradicts the standard only if no block moves the right way.
    """
    for expectation, keys in expected(evidence, Direction):
        factor, sign = expectation.factor, 1 if expectation.kind == "rises-with" else -1
        if factor not in evidence.factors:
            continue
        slopes = dict(pair for key in keys for pair in _correlations(evidence, key, factor))
        scores = {trace: sign * r * np.sqrt(len(trace.y)) for trace, r in slopes.items()}
        is_right_somewhere = max(scores.values(), default=0) > DIRECTION_SDS
        symptoms: list[Symptom | None] = []
        for trace, correlation in slopes.items():
            message = (
                f"{trace.key} {'falls' if sign > 0 else 'rises'} with {factor}: with the other "
                f"factors held, their rank correlation is {correlation:+.2f}."
            )
            finding = codes.WRONG_DIRECTION(message, trace.values.file, None, trace.key)
            finding = replace(finding, severity=expectation.severity, subject=factor)
            is_saturated = trace.key.scenario in evidence.traits[trace.key.output].saturation
            is_wrong = scores[trace] < -DIRECTION_SDS and not (is_right_somewhere and is_saturated)
            finding = unexplained(finding) if is_right_somewhere else without_cause(finding)
            symptoms.append(Symptom(finding, factor) if is_wrong else None)
        yield from one_per_cause(symptoms)


def _correlations(evidence: Evidence, key: Key, factor: str) -> Iterator[tuple[Trace, float]]:
    """A factor's rank correlation with an output, on the SA block and on its own UA block."""
    if (sa := evidence.trace(key)) and not evidence.is_flat(key, sa.y):
        try:
            fit = linear_fit(evidence, key.scenario, key.output, ranks=True)
            by_cell = fit.pcc[fit.factors.index(factor)]
            if np.isfinite(by_cell).any():
                yield sa, float(np.nanmedian(by_cell))
        except ValueError:
            pass
    curve = one_factor_curves(evidence, key).get(factor)
    ua = evidence.trace(key._replace(block=ua_block(factor)))
    if curve and ua and not evidence.is_flat(ua.key, ua.y):
        yield ua, rank_correlation(curve.x, curve.y)


def peaks_suit(evidence: Evidence) -> Outcomes:
    """Find peak values outside the range that the standard gives for their scenario."""
    for expectation, keys in expected(evidence, PeakRange):
        judged = [key for key in keys if key.scenario in expectation.ranges]
        sound = [key for key in judged if evidence.sound(key) is not None]
        yield from one_per_cause(_peak(evidence, expectation, key) for key in sound)


def _peak(evidence: Evidence, expectation: PeakRange, key: Key) -> Symptom | None:
    given, (low, high) = evidence.submission.values[key], expectation.ranges[key.scenario]
    if low <= (peak := np.nanmedian(given.array.max(axis=1))) <= high:
        return None
    unit = evidence.standard.outputs[key.output].unit
    fitting = [name for name, size in alternatives(unit).items() if low <= peak * size <= high]
    message = (
        f"The median peak of {key.output} in {key.scenario} is {peak:.4g}, outside {low:g} to "
        f"{high:g} {unit}." + (f" It would fit if it were in {listed(fitting)}." if fitting else "")
    )
    finding = codes.PEAK_IMPLAUSIBLE(
        message, given.file, None, Key(output=key.output), severity=expectation.severity
    )
    return Symptom(finding if fitting else without_cause(finding), "")
