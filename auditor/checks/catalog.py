"""Every check, in the order in which they run."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from threadpoolctl import threadpool_limits

from auditor.checks import (
    agreement,
    completeness,
    design_limits,
    expectations,
    failure_codes,
    maps,
    repeats,
    sa,
    tie,
    traits,
    ua,
)
from auditor.checks.judging import Judge, identified
from auditor.domain import codes
from auditor.domain.findings import SEVERITIES, Code, Finding, Key
from auditor.fitting.evidence import Evidence, Outcomes
from auditor.formats.submissions import Reading

# A check sees only the values that the checks before it left sound.
CHECKS: dict[str, Callable[[Evidence], Outcomes]] = {
    "Every required output and block was returned": completeness.all_returned,
    "No result is a failure code": failure_codes.none_undeclared,
    "Values lie in their allowed range": completeness.in_range,
    "Dollars, percent and the expected-loss file agree": agreement.restatements_agree,
    "Totals equal the sum of their parts": agreement.totals_agree,
    "Results fit their inputs, and in no better order": sa.fit_their_inputs,
    "Each UA block traces a curve in its own factor": ua.follows_its_factor,
    "The UA curves share one center point": ua.share_a_center,
    "Each SA run lies near what the others predict": sa.runs_fit_each_other,
    "The UA curves cross where the SA runs predict": tie.levels_agree,
    "Each factor has the same trend in the UA and SA runs": tie.trends_agree,
    "No scenario is a copy of another": repeats.scenarios_differ,
    "Different runs give different results": repeats.runs_differ,
    "Each factor in use has an effect": repeats.factors_have_effect,
    "The output rises from each scenario to the next": expectations.rises_with_scenario,
    "The output moves the expected way with its factors": expectations.right_direction,
    "The mean map sums to the mean total": agreement.mean_maps_agree,
    "The ridge lies where the standard expects": maps.ridge_in_place,
    "The map weakens along the track": maps.map_weakens,
    "Peak values suit each scenario": expectations.peaks_suit,
    "The modeler's claimed SRC and EPR match ours": agreement.claims_hold,
    "The runs can support each design's estimates": design_limits.runs_suffice,
    "The UA runs show no sampling noise": traits.no_noise,
}
# A table of one's own has inputs and outputs in the same rows, so little can be misjoined.
_FOR_OWN_TABLES = (failure_codes.none_undeclared, completeness.in_range, design_limits.runs_suffice)
# These need no traits, and keep failure codes and impossible values from shaping them.
_BEFORE_TRAITS = (
    completeness.all_returned, failure_codes.none_undeclared, completeness.in_range,
    agreement.restatements_agree, agreement.totals_agree,
)  # fmt: skip
_ROW_FAULTS = (
    codes.FILE_UNREADABLE, codes.FILE_AMBIGUOUS, codes.FILE_TOO_LARGE, codes.COLUMN_MISSING,
    codes.ROW_MALFORMED, codes.RUN_MISSING, codes.RUN_DUPLICATE, codes.RUN_UNKNOWN,
    codes.VERTEX_MISSING, codes.VERTEX_DUPLICATE, codes.VERTEX_UNKNOWN, codes.VALUE_UNREADABLE,
)  # fmt: skip


def check(
    reading: Reading,
    *,
    drop_failed_runs: bool = False,
    failed_values: Sequence[float] = (),
    own_table: bool = False,
    judge: Judge = identified,
) -> Evidence:
    """Run every check on what was read. `judge` sees the findings after each."""
    inputs, reading = reading.inputs, failure_codes.with_declared(reading, failed_values)
    submission = completeness.with_derived(inputs, reading.submission)
    evidence = Evidence(inputs, submission, (*inputs.findings, *reading.findings))
    evidence = replace(evidence, passed=_passed_in_reading(evidence))
    evidence = _with(evidence, list(completeness.failed_formulas(evidence)))
    if drop_failed_runs:
        evidence = completeness.without_failed_runs(evidence)
    # On matrices this small, more BLAS threads only spin.
    with threadpool_limits(1):
        return _run_checks(judge(evidence), own_table, judge)


def _run_checks(evidence: Evidence, own_table: bool, judge: Judge) -> Evidence:
    learned_from: tuple[Key, ...] | None = None
    for title, function in CHECKS.items():
        if own_table and function not in _FOR_OWN_TABLES:
            continue
        # Traits are learned again only when an error has taken some of their evidence away.
        if function not in _BEFORE_TRAITS and learned_from != (sound := _sound_keys(evidence)):
            evidence, learned_from = traits.with_traits(evidence), sound
        outcomes = list(function(evidence))
        if findings := [finding for finding in outcomes if finding]:
            evidence = judge(_with(evidence, findings))
        elif outcomes and not _vacuous(function, evidence):
            evidence = replace(evidence, passed=(*evidence.passed, (title, len(outcomes))))
    evidence = judge(_with(evidence, list(traits.notes(evidence))))
    ordered = sorted(dict.fromkeys(evidence.findings), key=lambda f: SEVERITIES.index(f.severity))
    return replace(evidence, findings=tuple(ordered))


def _sound_keys(evidence: Evidence) -> tuple[Key, ...]:
    return tuple(key for key in evidence.submission.values if not evidence.fault(key))


def _with(evidence: Evidence, findings: list[Finding]) -> Evidence:
    return replace(evidence, findings=(*evidence.findings, *findings))


def _has(evidence: Evidence, *kinds: Code) -> bool:
    return any(finding.code == kind.name for finding in evidence.findings for kind in kinds)


def _vacuous(function: object, evidence: Evidence) -> bool:
    """Files that reading found missing or unreadable are not reported again, but do not pass."""
    return function is completeness.all_returned and (
        _has(evidence, codes.FILE_MISSING, *_ROW_FAULTS) or not evidence.submission.values
    )


def _passed_in_reading(evidence: Evidence) -> tuple[tuple[str, int], ...]:
    passed = []
    if evidence.inputs.verified and not _has(evidence, codes.INPUT_SET_ALTERED):
        passed.append(("The input set matches its manifest", 1))
    departs = _has(evidence, codes.INPUTS_OFF_STANDARD, codes.WORKBOOK_DIFFERS)
    if evidence.inputs.sheets and not departs:
        passed.append(("The workbook holds Latin hypercubes of the standard's distributions", 1))
    returned = [given for given in evidence.submission.values.values() if not given.derived]
    if returned and not _has(evidence, *_ROW_FAULTS):
        passed.append(("Every row is readable and joins one issued run", len(returned)))
    return tuple(passed)
