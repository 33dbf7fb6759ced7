"""Results that repeat although their inputs differ, and factors that change nothing."""

import itertools
from collections import defaultdict

import numpy as np
from scipy import special

from auditor.checks.evidence import Evidence, Outcomes, Trace
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.spelling import counted, listed
from auditor.stats.arrays import Array, is_constant
from auditor.stats.curves import roughness
from auditor.stats.rounding import rounding_step

CHANCE = 1e-3


def no_block_is_copied(evidence: Evidence) -> Outcomes:
    alike = defaultdict(list)
    for trace in evidence.traces("sa", "ua"):
        if len(np.unique(trace.y)) >= 5:
            alike[trace.key.output, trace.y.tobytes()].append(trace)
    for traces in alike.values():
        # A factor with one distribution in all scenarios, or a model of one factor, can truly
        # give two blocks the same results. A copy is one whose own factor does not explain it.
        original, *copies = sorted(traces, key=lambda trace: _misfit(evidence, trace))
        for copy in copies:
            same_block = copy.key.block == original.key.block and np.array_equal(copy.x, original.x)
            message = f"{copy.key} has the same {len(copy.y)} results as {original.key}."
            place = copy.values.file, copy.values.line(0)
            if copy.key.block != SA and not same_block and _misfit(evidence, copy) > 0.2:
                yield codes.UA_COPIED(message, *place, copy.key)
            elif copy.key.scenario != original.key.scenario:
                yield codes.RUNS_IDENTICAL(message, *place)
        yield None


def _misfit(evidence: Evidence, trace: Trace) -> float:
    if not (factor := evidence.inputs.plans[trace.key.block].factor):
        return 0.2
    return roughness(trace.x[:, evidence.standard.sampled.index(factor)], trace.y)


def runs_differ(evidence: Evidence) -> Outcomes:
    continuous = any(not evidence.standard.levels(factor) for factor in evidence.factors)
    for trace in evidence.traces("sa"):
        key, given = trace.key, trace.values
        if is_constant(trace.y) and is_constant(given.array[trace.runs]).all():
            message = f"{key} is the same in all {len(trace.y)} runs."
            yield codes.RUNS_IDENTICAL(message, given.file, given.line(0))
        elif continuous and (twins := _twins(trace)):
            message = (
                f"{key} has {counted(len(twins), 'repeat')} of another run's result, such as "
                f"{listed((f'runs {a + 1} and {b + 1}' for a, b in twins), 3)}."
            )
            yield codes.RUNS_IDENTICAL(message, given.file, given.line(twins[0][1]))
        else:
            yield None


def _twins(trace: Trace) -> list[tuple[int, int]]:
    """Equal runs off the floor and the ceiling, if they are too many to come of rounding."""
    y, array = trace.y, trace.values.array
    inside = (
        np.flatnonzero((y > y.min()) & (y < y.max())) if array.shape[1] == 1 else np.flatnonzero(y)
    )
    order = inside[np.argsort(y[inside], kind="stable")]
    pairs = [
        (int(trace.runs[a]), int(trace.runs[b]))
        for a, b in itertools.pairwise(order)
        if y[a] == y[b] and not np.array_equal(trace.x[a], trace.x[b])
    ]
    pairs = [(a, b) for a, b in pairs if np.array_equal(array[a], array[b])]
    if array.shape[1] > 1:
        return [(a, b) for a, b in pairs if len(np.unique(array[a])) > 5]
    return (
        pairs if pairs and special.gammainc(len(pairs), _expected_ties(y[inside])) < CHANCE else []
    )


def _expected_ties(y: Array) -> float:
    distinct = np.unique(y)
    if len(distinct) < max(10, len(y) / 4):  # an output with a few levels of its own
        return float(len(y))
    span = distinct[4:] - distinct[:-4]
    return float((2 * rounding_step(distinct)[2:-2] / span).sum()) * len(y) / len(distinct) + 1e-12


def factors_have_effect(evidence: Evidence) -> Outcomes:
    unused = evidence.submission.declaration.unused
    for factor in evidence.standard.sampled:
        responds = evidence.responds_to(factor)
        if responds and factor in unused:
            yield codes.FACTOR_NOT_UNUSED(f"The results vary on the UA block of {factor}.")
        elif (
            responds is False
            and factor in evidence.factors
            and not _acts_off_centre(evidence, factor)
        ):
            yield codes.FACTOR_NO_EFFECT(f"No result changes on the UA block of {factor}.")
        elif responds is not None:
            yield None


def _acts_off_centre(evidence: Evidence, factor: str) -> bool:
    """A factor that only interacts is idle at the centre, but shows on its pick-freeze block."""
    for trace in evidence.traces("sobol"):
        if trace.key.block == f"sobol-AB-{factor}":
            base = evidence.trace(trace.key._replace(block="sobol-A"))
            if base and not np.array_equal(base.y, trace.y):
                return True
    return False
