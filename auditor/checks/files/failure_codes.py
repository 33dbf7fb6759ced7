"""Numbers that a model writes in place of a result when a run fails."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from auditor.checks.wording import MOST_LISTED_RUNS
from auditor.domain.codes.tables import FAILURE_CODE
from auditor.domain.designs import SA
from auditor.domain.findings import MEAN, Finding, Key, Severity
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import counted, listed, shortened
from auditor.domain.submission import Values
from auditor.fitting.evidence import Evidence, Outcomes
from auditor.formats.submissions import Reading
from auditor.stats.arrays import Array, mid_ranks, unit_columns

# 1e30 comes back from single precision as 1.00000002e30.
CODE_TOLERANCE = 1e-7
HUGE = 1e20  # beyond any physical quantity or sum of money; fill values start here
# The limits of 16- and 32-bit integers, which raster formats use for "no data".
INTEGER_LIMITS = (32767, 32768, 65535, 2**31 - 1, 2**31)
MOST_CODES = 3  # at each end of an output's range; few models have more kinds of failure
FEWEST_LEVELS = 10  # with fewer, the output may be a set of classes
# A policy limit or a total loss may lie a few times the range above the rest, but not this many.
FAR_APART = 100
SPIKE = 4  # times as often as any other result; rounding alone makes no level so much commoner
NEAR_AN_END = 0.1  # of the range; results run right up to a true floor or cap
PLACE_SIGNIFICANCE = 0.01  # over all factors together, for saying where the failures lie


def with_declared(reading: Reading, failed_values: Sequence[float]) -> Reading:
    """The reading with each declared code blanked, and an error for each block that held one."""
    values, findings = dict(reading.submission.values), list(reading.findings)
    for key in values:
        for code in dict.fromkeys(failed_values):
            given = values[key]
            if (failed := _matches(given.array, code * given.scale)).any():
                opening = f"has the declared failure code {_spelled(code)}"
                finding = _finding(opening, reading.inputs, key, given, code, "error")
                remedy = "Have those runs made again; --drop-failed-runs goes on without them."
                findings.append(finding.with_remedy(remedy))
                values[key] = replace(given, array=np.where(failed, np.nan, given.array))
    submission = replace(reading.submission, values=values)
    return replace(reading, submission=submission, findings=tuple(findings))


def none_undeclared(evidence: Evidence) -> Outcomes:
    """Look for a value that repeats and stands apart from all of an output's other results."""
    outputs: dict[tuple[str, str], dict[Key, Values]] = defaultdict(dict)
    for key, given in evidence.submission.values.items():
        if not given.derived and key.block != MEAN:
            outputs[key.scenario, key.output][key] = given
    for blocks in outputs.values():
        findings: list[Finding | None] = list(_undeclared(evidence.inputs, blocks))
        yield from findings or [None]


def _undeclared(inputs: InputSet, blocks: Mapping[Key, Values]) -> Iterator[Finding]:
    """The blocks are judged together, as one that varies few factors may have few levels."""
    first = next(iter(blocks.values()))
    if first.array.shape[1] > 1 and not any(map(_has_code_at_an_end, blocks.values())):
        return  # a map is too large to sort without cause
    pooled = np.concatenate([given.array.ravel() for given in blocks.values()]) / first.scale
    # A submission's other checks find a single stray value.
    fewest = 1 if inputs.table else 2
    for code, severity in suspected_codes(pooled[np.isfinite(pooled)], fewest):
        for key, given in blocks.items():
            if _matches(given.array, code * given.scale).any():
                opening = f"is {_spelled(code)}, unlike its other results,"
                yield _finding(opening, inputs, key, given, code, severity).with_remedy(
                    "If those runs failed, have them made again, or go on without them with "
                    f"--failed-value {_spelled(code)} --drop-failed-runs."
                )


def _has_code_at_an_end(given: Values) -> bool:
    ends = np.fmin.reduce(given.array, None), np.fmax.reduce(given.array, None)
    return any(_is_customary(end / given.scale) for end in ends)


def suspected_codes(values: Array, fewest: int = 2) -> Iterator[tuple[float, Severity]]:
    """Each likely code that occurs `fewest` times: an error if it can be nothing else."""
    levels, counts = np.unique(values, return_counts=True)
    places = np.flatnonzero(counts >= fewest)
    ends = places[(places < MOST_CODES) | (places >= len(levels) - MOST_CODES)]
    commonest = places[np.argsort(-counts[places], kind="stable")[:MOST_CODES]]
    candidates = np.union1d(ends, commonest)
    customary = [j for j in candidates if _is_customary(levels[j])]
    results, ties = np.delete(levels, customary), np.delete(counts, customary)
    for j in candidates:
        if j not in customary:
            if counts[j] > 1 and _is_far_off(levels[j], results[results != levels[j]]):
                yield float(levels[j]), "warning"
        elif _stands_apart(levels[j], results):
            next_whole_number = levels[j] == -1 and results[:2].tolist() == [0, 1]
            yield float(levels[j]), "warning" if next_whole_number or counts[j] == 1 else "error"
        elif _is_spike(levels[j], counts[j], results[results != 0], ties[results != 0]):
            yield float(levels[j]), "warning"


def _is_customary(value: float) -> bool:
    """-1, a row of nines such as -99.9 or 9999, an integer's limit, or a huge number."""
    size = abs(value)
    nines = re.fullmatch(r"9+(\.9+)?", f"{size:.7g}" if size < 1e7 else f"{size:.0f}")
    # Small positive nines are everyday results: 99 mph, or 99.9%.
    return bool(
        value == -1 or size >= HUGE or size in INTEGER_LIMITS or (nines and not -9 < value < 999)
    )


def _stands_apart(code: float, results: Array) -> bool:
    """Whether a customary code lies where no result would. `results` are sorted and distinct."""
    if len(results) < 2 or (code == -1 and len(results) == 2 and results[-1] <= 1):  # signs
        return False
    gap = max(results[0] - code, code - results[-1])
    if code < 0 <= results[0]:
        return True
    return bool(gap > (results[-1] - results[0]) / 2)


def _is_spike(code: float, count: int, results: Array, ties: Array) -> bool:
    """Whether a customary code among the results repeats as they do not, and is no floor or cap."""
    if len(results) < FEWEST_LEVELS or count < SPIKE * ties.max():
        return False
    gap = max(results[0] - code, code - results[-1])
    return not 0 < gap < NEAR_AN_END * (results[-1] - results[0])


def _is_far_off(value: float, results: Array) -> bool:
    """For any other repeated value. Zero is a true floor, however far it lies."""
    if value == 0 or len(results) < FEWEST_LEVELS:
        return False
    gap, span = max(results[0] - value, value - results[-1]), results[-1] - results[0]
    lone_negative = value < 0 <= results[0] and gap > np.diff(results).max()
    return bool(gap > FAR_APART * span or lone_negative)


def _matches(values: Array, code: float) -> Array:
    slack = CODE_TOLERANCE * abs(code)
    return np.asarray((values >= code - slack) & (values <= code + slack))


def _spelled(code: float) -> str:
    short = f"{code:.10g}"
    return short if np.isfinite(float(short)) else repr(code)  # the largest float rounds upward


def _finding(
    opening: str, inputs: InputSet, key: Key, given: Values, code: float, severity: Severity
) -> Finding:
    failed = _matches(given.array, code * given.scale)
    in_run = np.asarray(failed.any(axis=1))
    runs = np.flatnonzero(in_run)
    what = shortened(key.output) if inputs.table and key.block == SA else key
    message = (
        f"{what} {opening} in {counted(len(runs), 'run')} of {len(in_run):,}: "
        f"{listed(runs + 1, MOST_LISTED_RUNS)}."
    )
    if key.block != MEAN and 1 < len(runs) < len(in_run):
        message += f" {_whereabouts(inputs, key, in_run)}"
    line = given.line(int(runs[0]), int(failed[runs[0]].argmax()))
    return FAILURE_CODE(message, given.file, line, key, severity=severity, subject=_spelled(code))


def _whereabouts(inputs: InputSet, key: Key, failed: Array) -> str:
    """The factors on which the failed runs differ from the others, by a rank-sum test."""
    columns = inputs.columns(key.scenario, key.block)
    ranks = unit_columns(mid_ranks(np.column_stack(list(columns.values()))))
    scores = np.abs(unit_columns(failed.astype(float)) @ ranks) * np.sqrt(len(failed) - 1)
    critical = -special.ndtri(PLACE_SIGNIFICANCE / (2 * len(columns)))
    places = [
        _span(inputs, factor, columns[factor], failed)
        for score, factor in sorted(zip(scores, columns, strict=True), reverse=True)
        if score > critical
    ]
    if not places:
        return "No one factor sets them apart from the other runs."
    return f"They lie where {listed(places, 3)}. Results without them say little about that region."


def _span(inputs: InputSet, factor: str, values: Array, failed: Array) -> str:
    own = values[failed]
    if labels := inputs.standard.labels(factor):
        return f"{shortened(factor)} is {' or '.join(labels[level] for level in np.unique(own))}"
    return (
        f"{shortened(factor)} is {own.min():.4g} to {own.max():.4g} "
        f"(of {values.min():.4g} to {values.max():.4g})"
    )
