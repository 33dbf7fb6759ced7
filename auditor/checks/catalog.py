"""Every check, in the order in which they run."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from threadpoolctl import threadpool_limits

from auditor.checks.consistency import blocks, centers, effects, levels, misfits, rows, traits
from auditor.checks.consistency.diagnosis import Diagnoses
from auditor.checks.expectations import maps, trends
from auditor.checks.files import agreement, completeness, design_limits, failure_codes
from auditor.checks.judging import Judge, identified
from auditor.checks.wording import Symptom, one_per_cause
from auditor.domain import codes
from auditor.domain.findings import SEVERITIES, Code, Finding, Key
from auditor.domain.submission import Values
from auditor.fitting.evidence import Evidence, Outcomes
from auditor.fitting.traits import with_traits
from auditor.formats.submissions import Reading

Rule = TypeVar("Rule")
Check = Callable[[Evidence], Outcomes]

# Each sees only the values that those before it left sound.
FILES: dict[str, Check] = {
    "Every required output and block was returned": completeness.all_returned,
    "No result is a failure code": failure_codes.none_undeclared,
    "Values lie in their allowed range": completeness.in_range,
    "Dollars, percent and the expected-loss file agree": agreement.restatements_agree,
    "Totals equal the sum of their parts": agreement.totals_agree,
}
# Each sees the values with the slips undone that those before it proved.
CONSISTENCY: dict[str, Callable[[Evidence], Diagnoses]] = {
    "No block fits better in another order, or under another label": blocks.blocks_in_place,
    "The results were made on these inputs": blocks.on_these_inputs,
    "No UA rows were moved, copied, scaled or zeroed": partial(rows.rows_in_place, kind="ua"),
    "Each block follows its inputs": misfits.follow_their_inputs,
    "Each UA run lies on its curve": partial(misfits.runs_fit_each_other, kind="ua"),
    "The UA curves share one center point": centers.share_a_center,
    "No SA rows were moved, copied, scaled or zeroed": partial(rows.rows_in_place, kind="sa"),
    "Different runs give different results": misfits.runs_differ,
    "No column was swapped or reversed between the UA and SA runs": effects.columns_in_place,
    "No constant factor lies between the UA and SA runs": levels.on_one_scale,
    "The UA curves cross where the SA runs predict": levels.levels_agree,
    "Each factor has the same trend in the UA and SA runs": effects.trends_agree,
    "Each SA run lies near what the others predict": partial(
        misfits.runs_fit_each_other, kind="sa"
    ),
}
# These see the values with all slips undone.
EXPECTATIONS: dict[str, Check] = {
    "The output rises from each scenario to the next": trends.rises_with_scenario,
    "The output moves the expected way with its factors": trends.right_direction,
    "The ridge lies where the standard expects": maps.ridge_in_place,
    "The map weakens along the track": maps.map_weakens,
    "Peak values suit each scenario": trends.peaks_suit,
    "The UA runs show no sampling noise": traits.no_noise,
}
# These see what the results are computed from.
RESULTS: dict[str, Check] = {
    "Each factor in use has an effect": effects.factors_have_effect,
    "The mean map sums to the mean total": agreement.mean_maps_agree,
    "The modeler's claimed SRC and EPR match ours": agreement.claims_hold,
    "The runs can support each design's estimates": design_limits.runs_suffice,
}
CHECKS = (*FILES, *CONSISTENCY, *EXPECTATIONS, *RESULTS)
# A table of one's own has inputs and outputs in the same rows, so little can be misjoined.
_FOR_OWN_TABLES = (failure_codes.none_undeclared, completeness.in_range, design_limits.runs_suffice)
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
    def chosen(group: dict[str, Rule]) -> list[tuple[str, Rule]]:
        return [item for item in group.items() if not own_table or item[1] in _FOR_OWN_TABLES]

    for title, rule in chosen(FILES):
        outcomes = [own for own in rule(evidence) if own or not _vacuous(rule, evidence)]
        evidence = judge(_recorded(evidence, title, outcomes))
    undone = evidence
    for title, diagnose in chosen(CONSISTENCY):
        found = list(diagnose(undone))
        symptoms = (Symptom(own.finding, own.cause) if own else None for own in found)
        evidence = judge(_recorded(evidence, title, one_per_cause(symptoms)))
        undone = _undone(undone, {k: v for own in found if own for k, v in own.mended.items()})
    undone = with_traits(undone)
    evidence = replace(evidence, traits=undone.traits)
    for title, rule in chosen(EXPECTATIONS):
        evidence = judge(_recorded(evidence, title, rule(undone)))
    for title, rule in chosen(RESULTS):
        evidence = judge(_recorded(evidence, title, rule(evidence)))
    evidence = judge(_with(evidence, list(traits.notes(evidence))))
    ordered = sorted(dict.fromkeys(evidence.findings), key=lambda f: SEVERITIES.index(f.severity))
    return replace(evidence, findings=tuple(ordered))


def _recorded(evidence: Evidence, title: str, outcomes: Iterable[Finding | None]) -> Evidence:
    """The evidence with a check's findings, or with the check among those that passed."""
    looked_at = list(outcomes)
    if any(looked_at) or not looked_at:
        return _with(evidence, list(filter(None, looked_at)))
    return replace(evidence, passed=(*evidence.passed, (title, len(looked_at))))


def _undone(evidence: Evidence, mended: dict[Key, Values | None]) -> Evidence:
    """The evidence with some blocks mended, and what is derived from them worked out again."""
    if not mended:
        return evidence
    touched = {key[:2] for key in mended}
    stale = [k for k, own in evidence.submission.values.items() if own.derived and k[:2] in touched]
    submission = evidence.with_values(mended | dict.fromkeys(stale)).submission
    return replace(evidence, submission=completeness.with_derived(evidence.inputs, submission))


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
