"""Each factor's effect, on its UA curve and in the SA runs."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from auditor.checks.consistency.blocks import is_far_better, is_related
from auditor.checks.consistency.diagnosis import PROOF, Diagnoses, Diagnosis, unsettled
from auditor.checks.wording import unexplained
from auditor.domain import codes
from auditor.domain.designs import SA, ua_block
from auditor.domain.expectations import Direction
from auditor.domain.findings import Key
from auditor.fitting.center import one_factor_curves
from auditor.fitting.evidence import Evidence, Outcomes, Trace
from auditor.fitting.held_out import center_value, near_threshold, on_curves, sa_fit
from auditor.fitting.relation import explained
from auditor.fitting.traits import is_saturated
from auditor.stats.arrays import Array, is_constant, mid_ranks, rank_correlation, unit_columns
from auditor.stats.linear.least_squares import least_squares

# A factor's two trends differ if they are this many standard errors apart, this share of the
# steeper, and this many SA standard deviations. Interactions bend, and even turn, weak trends.
TREND_SDS, TREND_SHARE, TREND_GAP = 5.0, 0.7, 0.1
RELATED_MULTIPLE = 2.5  # of the standard errors, for a curve that does show an effect


Repairs = Iterator[tuple[dict[str, Array], Diagnosis]]
"""Some factors' effects with a slip undone, and its diagnosis, whose message is to be opened."""


def _effects(evidence: Evidence) -> Iterator[tuple[Trace, dict[str, Array]]]:
    """Each SA block, with what each curve gives at its runs, on the scale where effects add."""
    for trace in unsettled(evidence, SA):
        if (fit := sa_fit(evidence, trace)) and (curves := on_curves(evidence, trace)):
            yield trace, {factor: fit.scale(values) for factor, values in curves.items()}


def columns_in_place(evidence: Evidence) -> Diagnoses:
    """Find a curve that was turned round, or two columns that changed places."""
    return (_best_repair(evidence, trace, effects) for trace, effects in _effects(evidence))


def trends_agree(evidence: Evidence) -> Diagnoses:
    """Question a factor whose standardized slope in the SA runs is not that of its curve."""
    for trace, effects in _effects(evidence):
        if evidence.standard.expectations_of(trace.key.output):
            yield from _trends(evidence, trace, effects)


def _best_repair(evidence: Evidence, trace: Trace, effects: dict[str, Array]) -> Diagnosis | None:
    """The slip whose undoing lets the sum of the effects explain the SA runs, if one is proven."""
    repairs = [*_turned(evidence, trace, effects), *_swapped(evidence, trace, effects)]
    sums = [sum((effects | changed).values()) for changed in ({}, *(own for own, _ in repairs))]
    correlations = unit_columns(mid_ranks(trace.y)) @ unit_columns(mid_ranks(np.array(sums).T))
    present, *shares = correlations.clip(0) ** 2
    share = max(shares, default=0)
    # Any curve helps in the place of one that is missing, so the repair must leave little to gain.
    if not is_far_better(share, present) or is_far_better(explained(evidence, trace), share):
        return None
    if len(shares) * ((1 - share) / (1 - present)) ** (len(trace.y) / 2 - 1) >= PROOF:
        return None
    diagnosis = repairs[int(np.argmax(shares))][1]
    message = (
        f"The UA curves explain {present:.0%} of the ranks of {trace.key}, but {share:.0%} if "
        f"{diagnosis.finding.message}."
    )
    return replace(diagnosis, finding=replace(diagnosis.finding, message=message))


def _by_rank(effect: Array, own: Array, other: Array) -> Array:
    """The effect that each run would have if its rank in `own` were its rank in `other`."""
    return np.asarray(effect[np.argsort(own)][np.argsort(np.argsort(other))])


def _column(evidence: Evidence, trace: Trace, factor: str) -> Array:
    return trace.x[:, evidence.standard.sampled.index(factor)]


def _turned(evidence: Evidence, trace: Trace, effects: dict[str, Array]) -> Repairs:
    """Each curve that runs against the standard, turned round."""
    for expectation in evidence.standard.expectations_of(trace.key.output):
        if not isinstance(expectation, Direction) or (factor := expectation.factor) not in effects:
            continue
        x, own = _column(evidence, trace, factor), trace.key._replace(block=ua_block(factor))
        rises = rank_correlation(x, effects[factor]) > 0
        if rises != (expectation.kind == "rises-with"):
            text = f"{own}, which {'rises' if rises else 'falls'} with {factor}, is turned round"
            finding = codes.WRONG_DIRECTION(text, evidence.submission.values[own].file, None, own)
            cause = "The factor's quantile was applied in reverse on its UA block."
            finding = replace(finding, severity="error", subject=factor, cause=cause)
            yield (
                {factor: _by_rank(effects[factor], x, -x)},
                Diagnosis(finding, factor, {own: None}),
            )


def _swapped(evidence: Evidence, trace: Trace, effects: dict[str, Array]) -> Repairs:
    """Each pair of factors, with their columns in each other's place."""
    columns = {factor: _column(evidence, trace, factor) for factor in effects}
    for a, b in combinations(effects, 2):
        changed = {f: _by_rank(effects[f], columns[f], columns[g]) for f, g in ((a, b), (b, a))}
        text = f"its runs took {a} and {b} in each other's place"
        finding = replace(
            codes.UA_SA_DISAGREE(text, *trace.place(), trace.key),
            cause=f"The columns of {a} and {b} were swapped between the SA and the UA sheets.",
        )
        yield changed, Diagnosis(finding, (a, b), {trace.key: None})


def _trends(evidence: Evidence, trace: Trace, effects: dict[str, Array]) -> Diagnoses:
    """For each factor of one scenario, a question if its two slopes differ."""
    fit, curves = sa_fit(evidence, trace), one_factor_curves(evidence, trace.key)
    assert fit
    key, is_free = trace.key, fit.is_fitted
    # Near a floor or a ceiling, the curves can be flat while the factors act elsewhere.
    center = center_value(evidence, trace)
    if abs(center) <= near_threshold(evidence, trace) or is_free.sum() < 5 * trace.x.shape[1]:
        return
    if is_saturated(evidence, key):
        can_rise = max(c.fitted.max() for c in curves.values()) > center + trace.y.std() / 4
        curves = {f: curve for f, curve in curves.items() if can_rise and is_constant(curve.y)}
    x = unit_columns(trace.x[is_free])
    both = np.column_stack([fit.observed, np.sum([*effects.values()], axis=0)])[is_free]
    both = (both - both.mean(axis=0)) / (both[:, 0].std() * np.sqrt(len(x)))
    lines = least_squares(x, both)
    slopes, error = lines.coefficients, np.diff(lines.residuals, axis=1).std()
    for factor, curve in curves.items():
        own = trace.key._replace(block=ua_block(factor))
        by_sa, by_ua = slopes[evidence.standard.sampled.index(factor)]
        blur = np.hypot(error, curve.typical_scatter / np.sqrt(len(curve.y)) / trace.y.std())
        blur *= RELATED_MULTIPLE if (ua := evidence.trace(own)) and is_related(evidence, ua) else 1
        least_gap = max(TREND_GAP, TREND_SHARE * max(abs(by_sa), abs(by_ua)), TREND_SDS * blur)
        given = evidence.submission.values[own]
        message = (
            f"The standardized slope of {factor} is {by_ua:+.2f} by {own}, where the SA runs give "
            f"{by_sa:+.2f}."
        )
        finding = unexplained(codes.UA_SA_DISAGREE(message, given.file, given.line(0), own))
        differ = abs(by_sa - by_ua) > least_gap and not given.mended
        yield Diagnosis(finding, factor, {own: None}) if differ else None


def factors_have_effect(evidence: Evidence) -> Outcomes:
    """Hold the factors that the UA blocks respond to against those declared in use."""
    unused = evidence.submission.declaration.unused
    for factor in evidence.standard.sampled:
        responds, scope = evidence.responds_to(factor), Key(block=ua_block(factor))
        if responds and factor in unused:
            message = f"The results vary on the UA block of {factor}, beyond any noise."
            yield codes.FACTOR_NOT_UNUSED(message, None, None, scope)
        elif responds is False and factor in evidence.factors and _is_idle(evidence, factor):
            message = f"No result changes on the UA block of {factor}."
            yield codes.FACTOR_NO_EFFECT(message, None, None, scope)
        elif responds is not None:
            yield None


def _is_idle(evidence: Evidence, factor: str) -> bool:
    """Whether every UA block of a factor is constant, and no pick-freeze block shows it to act."""
    keys = [key for key in evidence.submission.values if key.block == ua_block(factor)]
    mixed = [trace for trace in evidence.traces("sobol") if trace.key.block == f"sobol-AB-{factor}"]
    bases = (evidence.trace(trace.key._replace(block="sobol-A")) for trace in mixed)
    acts = any(a and not np.array_equal(a.y, ab.y) for a, ab in zip(bases, mixed, strict=True))
    return not acts and all(t and is_constant(t.y) for t in map(evidence.trace, keys))
