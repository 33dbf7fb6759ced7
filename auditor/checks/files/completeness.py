"""Filling in what follows from the returned files, and finding what is still absent."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from auditor.checks.wording import MOST_LISTED_RUNS, Symptom, one_per_cause, without_cause
from auditor.domain import codes
from auditor.domain.codes.tables import FAILURE_CODE
from auditor.domain.derived import derive
from auditor.domain.findings import MEAN, Finding, Key
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import counted, listed
from auditor.domain.submission import Submission, Values
from auditor.fitting.evidence import SINGLE_PRECISION, Evidence, Outcomes
from auditor.formats.file_names import portable_name
from auditor.stats.arrays import LARGEST

ARITHMETIC_ERROR = 1e-9  # relative; a sum may pass its limit by so much
FAILED_RUN_CODES = (codes.VALUE_UNREADABLE.name, FAILURE_CODE.name)
TOO_MANY_FAILED = (
    "Have those runs made again. --drop-failed-runs goes on without them only if more than half "
    "are left."
)


def with_derived(inputs: InputSet, submission: Submission) -> Submission:
    """Add the totals that were left out, and the outputs that the standard derives."""
    values = dict(submission.values)
    for name, output in inputs.standard.outputs.items():
        for key in inputs.wanted(name):
            if key in values and not output.is_derived:
                continue
            sources = {
                s: own for s in output.sources if (own := values.get(key._replace(output=s)))
            }
            known = {source: given.array for source, given in sources.items()}
            if (array := derive(inputs, key.scenario, key.block, name, known)) is None:
                continue
            if parts := sources.get(output.sum_of or output.peak_of):
                # A total's line is that of its run's first part. Other cells have no one line.
                locate = None if output.axes else parts.locate
                values[key] = replace(parts, array=array, locate=locate, derived=True)
            else:
                values[key] = Values(array, derived=True)
    return replace(submission, values=values)


def all_returned(evidence: Evidence) -> Outcomes:
    """Find required outputs and blocks that were not returned."""
    inputs, values = evidence.inputs, evidence.submission.values
    # An optional design that is begun must be finished, or none of it can be used.
    begun = {
        (inputs.plans[key.block].kind, key.output)
        for key in values
        if key.block != MEAN and inputs.plans[key.block].kind not in ("ua", "fixed")
    }
    for name, output in evidence.standard.returned.items():
        given = [key for key in values if key.output == name and key.block != MEAN]
        blocks, absent = {key.block for key in given}, []
        for key in inputs.wanted(name):
            plan = inputs.plans[key.block]
            excused = (
                plan.optional
                or output.optional
                or plan.factor in evidence.submission.declaration.unused
            )
            if excused and key.block not in blocks and (plan.kind, name) not in begun:
                continue
            if key not in values and not evidence.fault(key):
                absent.append(key)
        if not absent:
            yield None
        elif not given and not output.sum_of:
            message = f"There is no table for {name}, such as {portable_name(name)}.csv."
            yield codes.FILE_MISSING(message, None, None, Key(output=name))
        elif not given:
            message = f"There is no table for {name}, nor for {output.sum_of} to sum it from."
            yield codes.FILE_MISSING(message, None, None, Key(output=name))
        else:
            message = f"{name} has no rows for {listed(f'{k.scenario} {k.block}' for k in absent)}."
            yield codes.RUN_MISSING(message, values[given[-1]].file, None, *absent)


def failed_formulas(evidence: Evidence) -> Iterator[Finding]:
    """Find derived outputs that are not a number in some runs."""
    for key, given in evidence.submission.values.items():
        formula = evidence.standard.outputs[key.output].formula
        if formula and not evidence.fault(key) and (runs := _failed_runs(given)):
            message = f"{key}, which is {formula}, is not a finite number in runs {listed(runs)}."
            yield codes.VALUE_UNREADABLE(message, None, None, key)


def without_failed_runs(evidence: Evidence) -> Evidence:
    """Unreadable values no longer withhold a block, so long as most of its runs are left."""
    values = evidence.submission.values
    unreadable = [f for f in evidence.findings if f.code in FAILED_RUN_CODES]
    keys = dict.fromkeys(key for finding in unreadable for key in finding.scope if key in values)
    failed = {key: _failed_runs(values[key]) for key in keys if key.block != MEAN}
    failed = {key: runs for key, runs in failed.items() if 2 * len(runs) < len(values[key].array)}
    findings = []
    for finding in evidence.findings:
        if finding.code in FAILED_RUN_CODES and finding.scope:
            left = tuple(key for key in finding.scope if key not in failed)
            finding = replace(finding, scope=left, severity="error" if left else "note")
            if left and all(key in values and key.block != MEAN for key in left):
                finding = finding.with_remedy(TOO_MANY_FAILED)
        findings.append(finding)
    for key, runs in failed.items():
        if runs:
            numbers = listed(runs, MOST_LISTED_RUNS)
            message = f"{key} goes without {counted(len(runs), 'run')}: {numbers}."
            findings.append(codes.RUNS_DROPPED(message, values[key].file, None, key))
    return replace(evidence, findings=tuple(findings))


def _failed_runs(values: Values) -> list[int]:
    runs: list[int] = (np.flatnonzero(np.isnan(values.array).any(axis=1)) + 1).tolist()
    return runs


def in_range(evidence: Evidence) -> Outcomes:
    """Find values beyond the standard's limits, and losses below zero or above the exposure."""
    values = evidence.submission.values
    keys = [key for key, given in values.items() if not (given.derived and evidence.fault(key))]
    return one_per_cause(_out_of_range(evidence, key) for key in keys)


def _out_of_range(evidence: Evidence, key: Key) -> Symptom | None:
    given, output = evidence.submission.values[key], evidence.standard.outputs[key.output]
    array, exposure = given.array, evidence.inputs.exposure(key.output)
    low = max(-LARGEST if output.min is None else output.min, 0 if exposure else -LARGEST)
    high = min(LARGEST if output.max is None else output.max, exposure or LARGEST)
    slack = ARITHMETIC_ERROR * min(abs(high), exposure or 1)
    least, most = low - slack, high + slack + SINGLE_PRECISION * (exposure or 0)
    if not (np.fmin.reduce(array, None) < least or np.fmax.reduce(array, None) > most):
        return None
    outside = (array < least) | (array > most)
    run, cell = map(int, np.unravel_index(outside.argmax(), array.shape))
    places = [
        f"run {run + 1}" if len(array) > 1 else "",
        evidence.inputs.cells(key.output).describe(cell),
    ]
    limit = f"below {low:,.10g}" if array[run, cell] < low else f"above {high:,.10g}"
    message = (
        f"{key} is {array[run, cell]:,.10g} at {', '.join(filter(None, places))}, which is "
        f"{limit}. In all, {counted(int(outside.sum()), 'value')} of {array.size:,} lie outside "
        "the range."
    )
    finding = codes.VALUE_OUT_OF_RANGE(message, given.file, given.line(run, cell), key)
    # Many values in several blocks point to one unit; single ones each need their own line.
    return Symptom(without_cause(finding), (given.file, limit) if outside.sum() > 1 else key)
