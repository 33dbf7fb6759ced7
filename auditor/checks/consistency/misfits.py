"""Values that do not fit, and that no slip explains. Each is a question, with no cause."""

from dataclasses import replace

import numpy as np

from auditor.checks.consistency.blocks import KINDS, is_related
from auditor.checks.consistency.diagnosis import (
    FITTING_SCORE,
    QUESTION,
    Diagnoses,
    Diagnosis,
    about_runs,
    unsettled,
)
from auditor.checks.wording import named_runs, unexplained
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.findings import Code
from auditor.fitting.center import one_factor_curves
from auditor.fitting.evidence import Evidence, Trace
from auditor.fitting.held_out import on_curves, run_fit
from auditor.fitting.relation import explained
from auditor.fitting.traits import EXCESS_SCATTER
from auditor.stats.arrays import is_constant, rank_correlation, rests_on_few_runs
from auditor.stats.samples.stretches import densest_stretch, least_likely_repeat
from auditor.stats.surrogates.curve import PATTERNLESS

FEWEST_FOR_RELATION = 30  # with fewer, a true relation is often no better than chance
CROWDED_SCORE = 2.5  # some honest runs pass it, but in rows that fall anywhere
CLEAR_FIT = 0.6  # rough honest models reach it, and another sample of theirs would too


def _question(trace: Trace, code: Code, message: str) -> Diagnosis:
    finding = unexplained(code(message, *trace.place(), trace.key))
    return Diagnosis(finding, "", {trace.key: None})


def follow_their_inputs(evidence: Evidence) -> Diagnoses:
    """Question blocks that show no relation to their inputs, where other blocks do."""
    for trace in unsettled(evidence, *KINDS):
        if len(trace.y) >= FEWEST_FOR_RELATION and not rests_on_few_runs(trace.y):
            is_ua = evidence.inputs.plans[trace.key.block].kind == "ua"
            yield (_scattered if is_ua else _unrelated)(evidence, trace)


def _scattered(evidence: Evidence, trace: Trace) -> Diagnosis | None:
    """A UA block that is mostly scatter, far more than the other factors' or scenarios' show."""
    key, curve = trace.key, evidence.curve(trace.key)
    if (
        not (curve and curve.roughness > PATTERNLESS)
        or curve.y.std() < evidence.negligible(key) / 2
    ):
        return None
    beside = [
        c.typical_scatter for c in one_factor_curves(evidence, key).values() if c is not curve
    ]
    elsewhere = [
        other.roughness
        for scenario in evidence.standard.scenarios
        if scenario != key.scenario and (other := evidence.curve(key._replace(scenario=scenario)))
    ]
    is_alone = beside and curve.typical_scatter > EXCESS_SCATTER * np.median(beside)
    if not is_alone or not any(roughness < PATTERNLESS for roughness in elsewhere):
        return None
    message = (
        f"{key} does not follow {evidence.inputs.plans[key.block].factor}: sorted by it, its "
        f"roughness is {curve.roughness:.0%}, and the other blocks show no such noise."
    )
    return _question(trace, codes.UA_MISORDERED, message)


def _unrelated(evidence: Evidence, trace: Trace) -> Diagnosis | None:
    """A block that its inputs, and for SA runs the UA curves, explain no better than chance."""
    key, share = trace.key, explained(evidence, trace)
    sa = evidence.trace(key._replace(block=SA))
    if evidence.is_flat(key, trace.y) or is_related(evidence, trace):
        return None
    message = f"The inputs explain {share:.0%} of the ranks of {key}, as much as chance would."
    if key.block != SA:
        is_clear = sa and explained(evidence, sa) > CLEAR_FIT and is_related(evidence, sa)
        is_alike = evidence.inputs.plans[key.block].kind != "fixed"
        return _question(trace, codes.BLOCK_MISALIGNED, message) if is_clear and is_alike else None
    # The UA curves know shapes that no low polynomial has, such as levels in no order.
    by_curves = np.sum([np.zeros(len(trace.y)), *on_curves(evidence, trace).values()], axis=0)
    if rank_correlation(by_curves, trace.y) * np.sqrt(len(trace.y)) > FITTING_SCORE:
        return None
    is_expected = evidence.standard.expectations_of(key.output)
    return _question(trace, codes.SA_UNRELATED if is_expected else codes.SA_UNEXPLAINED, message)


def runs_fit_each_other(evidence: Evidence, kind: str) -> Diagnoses:
    """Question runs far from what the others predict, and stretches of rows where misfits crowd."""
    for trace in unsettled(evidence, kind):
        if not (fit := run_fit(evidence, trace)):
            continue
        crowd = densest_stretch(fit.misfit() > CROWDED_SCORE**2)
        # With no curve and no expectation to go by, an output may have a cliff in any corner.
        has_shape = evidence.ua_traces(trace.key) or evidence.standard.expectations_of(
            trace.key.output
        )
        if crowd.probability < QUESTION and trace.is_in_random_order:
            diagnosis = about_runs(fit, crowd.runs, "many results do not fit, unlike the others")
        elif fit.is_stray.any() and has_shape:
            diagnosis = about_runs(fit, np.flatnonzero(fit.is_stray), "the result does not fit")
        else:
            yield None
            continue
        yield replace(diagnosis, finding=unexplained(diagnosis.finding))


def runs_differ(evidence: Evidence) -> Diagnoses:
    """Question SA results that are all the same, equal another scenario's, or repeat in a row."""
    for trace in unsettled(evidence, SA):
        key, stretch = trace.key, least_likely_repeat(trace.y)
        others = [t for t in evidence.traces(SA) if t.key.output == key.output]
        original = next(other for other in others if np.array_equal(other.y, trace.y))
        message = ""
        if is_constant(trace.values.array[trace.runs]).all():
            # A weak scenario may lie wholly below a threshold.
            if trace.y.any() or not any(np.ptp(other.y) for other in others):
                message = f"{key} is the same in all {len(trace.y)} runs."
        elif original is not trace and not rests_on_few_runs(trace.y):
            message = f"{key} has the same {len(trace.y)} results as {original.key}."
        elif stretch.probability < QUESTION and trace.is_in_random_order:
            runs = named_runs(trace.runs[stretch.runs])
            message = f"{key} is the same in {runs}, though their inputs differ."
        yield _question(trace, codes.RUNS_IDENTICAL, message) if message else None
