"""Results that repeat although their inputs differ, and factors that change nothing."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from auditor.checks.causes import COPIED_DOWN, Symptom, named_runs, one_per_cause
from auditor.domain import codes
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Key
from auditor.domain.spelling import counted, listed
from auditor.fitting.evidence import Evidence, Outcomes, Trace
from auditor.stats.arrays import Array, is_constant
from auditor.stats.samples.stretches import least_likely_repeat

TIE_PROBABILITY = 1e-4  # ties that rounding gives less often than this are remarked on
ADJACENT_PROBABILITY = 1e-3  # of twins that are already too many to come by accident
LATTICE_SHARE = 0.5  # of the gaps between results; a tenth are multiples of one by accident
FEW_PLACES_LEVELS = 20  # so many of the lowest or highest results may come from a few places
FEWEST_LEVELS = 5  # results with fewer distinct values can agree by accident


def scenarios_differ(evidence: Evidence) -> Outcomes:
    """Find SA blocks with the same results as another scenario's, though their inputs differ."""
    alike = defaultdict(list)
    for trace in evidence.traces(SA):
        if len(np.unique(trace.y)) >= FEWEST_LEVELS:
            alike[trace.key.output, trace.y.tobytes()].append(trace)
    for original, *copies in alike.values():
        for copy in copies:
            message = f"{copy.key} has the same {len(copy.y)} results as {original.key}."
            yield codes.RUNS_IDENTICAL(message, *copy.place(), copy.key)
        yield None


def runs_differ(evidence: Evidence) -> Outcomes:
    """Find SA runs with equal results, where rounding, steps and floors do not account for it."""
    return one_per_cause(_repeats(evidence, trace) for trace in evidence.traces(SA))


def _repeats(evidence: Evidence, trace: Trace) -> Symptom | None:
    key, array = trace.key, trace.values.array
    if is_constant(trace.y) and is_constant(array[trace.runs]).all():
        traits, others = evidence.traits[key.output], evidence.traces(SA)
        is_at_a_limit = key.scenario in traits.threshold or key.scenario in traits.saturation
        if is_at_a_limit and any(t.key.output == key.output and np.ptp(t.y) for t in others):
            return None
        message = f"{key} is the same in all {len(trace.y)} runs."
        return Symptom(codes.RUNS_IDENTICAL(message, *trace.place(), key), "constant")
    # Runs that differ only in an idle factor, or within a step, agree by right.
    traits = evidence.traits[key.output]
    smooth = set(evidence.factors) - set(traits.idle) - {steps.factor for steps in traits.steps}
    if all(map(evidence.standard.levels, smooth)) or not (twins := _twins(evidence, trace)):
        return _copied_down(trace)
    message = (
        f"{key} has {counted(len(twins), 'repeat')} of another run's result, such as "
        f"{listed((f'runs {a + 1} and {b + 1}' for a, b in twins), 3)}."
    )
    finding = codes.RUNS_IDENTICAL(message, *trace.place(twins[0][1]), key)
    # Twins that the model makes fall anywhere, so they are seldom next to each other.
    adjacent = sum(b == a + 1 for a, b in twins)
    by_accident = 2 * (len(twins) - adjacent + 1) / len(trace.y)
    if adjacent > 1 and special.gammainc(adjacent, by_accident) < ADJACENT_PROBABILITY:
        finding = replace(finding, severity="error", cause=COPIED_DOWN)
        return Symptom(finding, tuple(twins))
    return _copied_down(trace) or Symptom(finding, tuple(twins))


def _copied_down(trace: Trace) -> Symptom | None:
    """However many ties a model makes, it does not know which rows lie next to each other."""
    start, stop, probability = least_likely_repeat(trace.y)
    if probability > TIE_PROBABILITY or not trace.is_in_random_order:
        return None
    runs, x = trace.runs[start:stop], trace.x[start:stop]
    is_a_copy = is_constant(trace.values.array[runs]).all() and len(np.unique(x, axis=0)) == len(x)
    if not is_a_copy:
        return None
    message = f"{trace.key} is the same in {named_runs(runs)}, though their inputs differ."
    finding = codes.RUNS_IDENTICAL(message, *trace.place(int(runs[1])), trace.key, severity="error")
    return Symptom(replace(finding, cause=COPIED_DOWN), (start, stop))


def _twins(evidence: Evidence, trace: Trace) -> list[tuple[int, int]]:
    """Equal runs off the floor and the ceiling, if they are too many to come by accident."""
    y, array = trace.y, trace.values.array
    is_map = array.shape[1] > 1
    inside = np.flatnonzero(y if is_map else (y > y.min()) & (y < y.max()))
    order = inside[np.argsort(y[inside], kind="stable")]
    pairs = [
        (int(trace.runs[a]), int(trace.runs[b]))
        for a, b in itertools.pairwise(order)
        if y[a] == y[b] and not np.array_equal(trace.x[a], trace.x[b])
    ]
    pairs = [(a, b) for a, b in pairs if np.array_equal(array[a], array[b])]
    if is_map:
        return [(a, b) for a, b in pairs if len(np.unique(array[a])) > FEWEST_LEVELS]
    if not pairs:
        return []
    # Near a threshold or a ceiling, a total has only the few values that a few vertices give.
    margin = evidence.negligible(trace.key)
    means = evidence.run_means(trace.key)
    distinct = np.unique(y)
    crowd = min(FEW_PLACES_LEVELS, len(distinct) - 1)
    low = min(y.min() + 2 * margin, distinct[crowd])
    high = max(y.max() - 2 * margin, distinct[-1 - crowd])
    pairs = [(a, b) for a, b in pairs if low < means[a] < high]
    expected = _expected_ties(y[inside], evidence.resolution(trace.key))
    if (
        len(pairs) == 1
        and pairs[0][1] != pairs[0][0] + 1
        and evidence.traits[trace.key.output].steps
    ):
        return []
    return pairs if pairs and special.gammainc(len(pairs), expected) < TIE_PROBABILITY else []


def _expected_ties(y: Array, step: float) -> float:
    """How many results rounding would make equal, from the density of the distinct ones."""
    distinct = np.unique(y)
    if len(distinct) < max(10, len(y) / 4):  # an output with a few levels of its own
        return float(len(y))
    gaps = np.diff(distinct)
    # A model that counts houses has a unit of its own, coarser than the printed one.
    units = gaps / gaps.min()
    if np.mean(np.abs(units - np.round(units)) < 0.05) > LATTICE_SHARE:
        step = max(step, gaps.min())
    span_of_four = distinct[4:] - distinct[:-4]
    return float((2 * step / span_of_four).sum()) * (len(y) / len(distinct)) ** 2 + 1e-12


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
    """Noise can hide a weak effect, and a factor that only interacts is idle at the center."""
    keys = [key for key in evidence.submission.values if key.block == ua_block(factor)]
    traces = [evidence.trace(key) for key in keys]
    is_flat = all(trace and is_constant(trace.y) for trace in traces)
    return is_flat and not any(_acts_off_center(evidence, factor))


def _acts_off_center(evidence: Evidence, factor: str) -> Iterator[bool]:
    for trace in evidence.traces("sobol"):
        if trace.key.block == f"sobol-AB-{factor}":
            base = evidence.trace(trace.key._replace(block="sobol-A"))
            yield bool(base and not np.array_equal(base.y, trace.y))
