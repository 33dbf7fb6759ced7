"""The checks on a table given to `analyze`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from auditor.checks.catalog import check
from auditor.checks.files.failure_codes import suspected_codes
from auditor.checks.judging import identified
from auditor.domain.codes.tables import FAILURE_CODE, WILD_RUN
from auditor.domain.designs import SA
from auditor.domain.findings import SEVERITIES, Finding, Key
from auditor.domain.spelling import counted, listed, shortened
from auditor.domain.submission import Values
from auditor.fitting.evidence import Evidence
from auditor.formats.submissions import Reading
from auditor.stats.arrays import Array

MOST_WILD_RUNS = 5  # more than this are a tail or a second mode, not strays
# How many times farther from the median than any other run. The largest of a lognormal sample
# with a log standard deviation of 1 is this far out in under 1% of tables.
WILD_DISTANCE = 6
FEWEST_LEVELS = 10  # fewer distinct results give only a rough scale to be far from
# In place of WILD_DISTANCE for those, and for a factor, which may be drawn over many decades.
FAR_WILD_DISTANCE = 100


def check_table(
    reading: Reading, *, drop_failed_runs: bool = False, failed_values: Sequence[float] = ()
) -> Evidence:
    """Check a table's runs, and then deal them into the blocks of its design, if it has one."""
    evidence = check(
        reading, drop_failed_runs=drop_failed_runs, failed_values=failed_values, own_table=True
    )
    findings = [*evidence.findings, *_wild_runs(evidence), *_odd_factor_values(evidence)]
    findings.sort(key=lambda finding: SEVERITIES.index(finding.severity))
    return _with_design_blocks(identified(replace(evidence, findings=tuple(findings))))


def _odd_factor_values(evidence: Evidence) -> Iterator[Finding]:
    (scenario,) = evidence.standard.scenarios
    file = evidence.standard.designs.sa.file
    for factor, values in evidence.inputs.columns(scenario, SA).items():
        yield from list(_coded_factor(factor, values, file)) or _wild_factor(factor, values, file)


def _coded_factor(factor: str, values: Array, file: str | None) -> Iterator[Finding]:
    """A code may stand for a missing input too. But -1 is an everyday level of a factor."""
    for code, severity in suspected_codes(values):
        if severity == "error" and code != -1:
            runs = np.flatnonzero(values == code) + 1
            message = (
                f"The factor '{shortened(factor)}' is {code:.10g}, unlike its other values, "
                f"in {counted(len(runs), 'run')}: {listed(runs)}. It was taken as a value."
            )
            finding = FAILURE_CODE(message, file, severity="warning", subject=factor)
            yield finding.with_remedy("If it stands for a missing value, remove those rows.")


def _wild_factor(factor: str, values: Array, file: str | None) -> Iterator[Finding]:
    wild = _farthest(np.abs(values - np.median(values)), FAR_WILD_DISTANCE)
    others = np.delete(values, wild)
    for run in wild.tolist():
        message = (
            f"The factor '{shortened(factor)}' is {values[run]:.10g} in run {run + 1}, while its "
            f"other values lie between {others.min():.4g} and {others.max():.4g}."
        )
        finding = WILD_RUN(message, file, subject=f"{factor}-run-{run + 1}")
        yield finding.with_remedy("Correct it or remove the row. If it is right, go by the ranks.")


def _wild_runs(evidence: Evidence) -> Iterator[Finding]:
    suspected = {
        key
        for finding in evidence.findings
        if finding.code == FAILURE_CODE.name and finding.severity == "warning"
        for key in finding.scope
    }
    for key, given in evidence.submission.values.items():
        if key in suspected or evidence.sound(key) is None:
            continue
        runs = np.flatnonzero(np.isfinite(given.array).all(axis=1))
        values = given.array[runs]
        distance = WILD_DISTANCE if len(np.unique(values)) >= FEWEST_LEVELS else FAR_WILD_DISTANCE
        deviations = np.abs(values - np.median(values, axis=0))
        wild = _farthest(deviations.max(axis=1), distance)
        for place in wild:
            run, cell = int(runs[place]), int(deviations[place].argmax())
            others = np.delete(values[:, cell], wild)
            line = given.line(run, cell)
            message = (
                f"{key.output} is {values[place, cell]:.10g} in run {run + 1}"
                f"{f' (line {line})' if line else ''}, while the rest lie between "
                f"{others.min():.4g} and {others.max():.4g}. It outweighs them in every measure "
                "but those on ranks."
            )
            yield WILD_RUN(message, given.file, line, key, subject=f"run-{run + 1}")


def _farthest(distances: Array, times_farther: float) -> Array:
    """The few runs, if any, that lie far beyond the rest and hold most of the variance."""
    order = np.argsort(-distances, kind="stable")
    ordered = distances[order]
    for count in range(min(MOST_WILD_RUNS, len(order) // 4), 0, -1):
        apart = ordered[count - 1] > times_farther * ordered[count] > 0
        if apart and np.linalg.norm(ordered[:count]) > np.linalg.norm(ordered[count:]):
            return np.sort(order[:count])
    return order[:0]


def _with_design_blocks(evidence: Evidence) -> Evidence:
    """Each run is checked once, in `sa`. What spoils it there spoils it in the design too."""
    table = evidence.inputs.table
    if table is None or not table.design_runs:
        return evidence
    values = dict(evidence.submission.values)
    for key, given in evidence.submission.values.items():
        for block, runs in table.design_runs.items() if key.block == SA else ():
            values[key._replace(block=block)] = Values(runs.of(given.array), given.file)

    def widened(scope: Sequence[Key]) -> Iterator[Key]:
        yield from scope
        for key in (key for key in scope if key.block == SA):
            yield from (key._replace(block=block) for block in table.design_runs)

    findings = tuple(finding.with_scope(*widened(finding.scope)) for finding in evidence.findings)
    submission = replace(evidence.submission, values=values)
    return replace(evidence, submission=submission, findings=findings)
