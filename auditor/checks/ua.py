"""On a UA block the output is a function of one factor, and all such curves share a centre."""

from collections.abc import Iterator

import numpy as np

from auditor.checks.evidence import Evidence, Outcomes, Trace
from auditor.checks.reordering import is_sorted, reordered, reorderings
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.findings import Finding
from auditor.stats.arrays import Array, is_constant
from auditor.stats.curves import largest_jump, roughness, spikes, value_at
from auditor.stats.rounding import rounding_step

FEWEST_RUNS = 20
SMOOTH, ROUGH, SHUFFLED = 0.12, 0.2, 0.6  # roughness: 0 is a curve, and 1 is no relation
SPIKE = 4.0  # the reference models, steps and kinks and all, stay under 2
CENTRE_ROOM = 0.005


def follows_its_factor(evidence: Evidence) -> Outcomes:
    for trace in evidence.traces("ua"):
        if len(trace.y) >= FEWEST_RUNS and not _is_flat(trace.y):
            yield _diagnosis(evidence, trace)


def _is_flat(y: Array) -> bool:
    return bool(is_constant(y) or np.ptp(y) <= 2.5 * rounding_step(y).max())


def _own(evidence: Evidence, trace: Trace) -> Array:
    factor = evidence.inputs.plans[trace.key.block].factor
    return evidence.inputs.factor(trace.key.scenario, factor, trace.key.block)


def _diagnosis(evidence: Evidence, trace: Trace) -> Finding | None:
    key, file, y = trace.key, trace.values.file, trace.y
    factor, every = evidence.inputs.plans[key.block].factor, _own(evidence, trace)
    x = every[trace.runs]
    if stray := _stray_run(trace, x):
        return stray
    # Wind near the eye can swing widely and still be a curve, so a map is judged by its cells too.
    cells = trace.values.array[trace.runs, :: max(1, trace.values.array.shape[1] // 200) | 1]
    own = float(np.fmin(roughness(x, y), roughness(x, cells) if len(cells.T) > 1 else np.nan))
    if not own >= ROUGH:
        return None
    evidence_text = f"{key} does not follow {factor}: sorted by it, its roughness is {own:.0%}"
    for name, other in _other_columns(evidence, trace):
        if (found := roughness(other[trace.runs], y)) < min(SMOOTH, own / 4):
            message = f"{evidence_text}. It follows {name} ({found:.1%})."
            return codes.UA_SWAPPED(message, file, trace.values.line(0), key)
    if cause := _slip(evidence, trace, every, own):
        return codes.UA_MISORDERED(
            f"{evidence_text}, and {cause}.", file, trace.values.line(0), key
        )
    return codes.UA_NOISY(
        f"{evidence_text}, where a curve gives under 5%.", file, trace.values.line(0)
    )


def _stray_run(trace: Trace, x: Array) -> Finding | None:
    scores = spikes(x, trace.y)
    worst, rest = int(scores.argmax()), scores < SPIKE
    if scores[worst] < SPIKE or rest.sum() < len(x) - 3:
        return None
    if not is_constant(trace.y[rest]) and not roughness(x[rest], trace.y[rest]) < SMOOTH:
        return None
    run, expected = int(trace.runs[worst]), value_at(x[rest], trace.y[rest], x[worst])[0]
    # A model with thresholds can jump up and straight back down, and catch one run between.
    if abs(trace.y[worst] - expected) < 2 * largest_jump(x[rest], trace.y[rest]):
        return None
    what = "is" if trace.values.array.shape[1] == 1 else "averages"
    message = (
        f"{trace.key}, run {run + 1}, {what} {trace.y[worst]:,.6g}; the runs beside it on the "
        f"curve give {expected:,.6g}."
    )
    return codes.UA_OFF_CURVE(message, trace.values.file, trace.values.line(run), trace.key)


def _other_columns(evidence: Evidence, trace: Trace) -> Iterator[tuple[str, Array]]:
    own = trace.key.scenario
    for scenario in dict.fromkeys([own, *evidence.standard.scenarios]):
        for factor in evidence.standard.sampled:
            column = evidence.inputs.factor(scenario, factor)
            if len(column) == len(trace.values.array):
                yield factor + (f" of {scenario}" if scenario != own else ""), column


def _slip(evidence: Evidence, trace: Trace, every: Array, own: float) -> str:
    if is_sorted(trace.y):
        return "its results are sorted by size"
    full, fits = evidence.run_means(trace.key), {}
    for what, order in reorderings(len(every), partial=True):
        runs, y = reordered(full, order)
        fits[what] = roughness(every[runs], y)
    best = min(fits, key=lambda what: fits[what])
    if fits[best] < min(SMOOTH, own / 4):
        return f"it is {fits[best]:.1%} if {best}"
    # Sampling noise would show on the other blocks as well.
    others = [t for t in _siblings(evidence, trace) if t.key != trace.key and not _is_flat(t.y)]
    scatter = [roughness(_own(evidence, t)[t.runs], t.y) * t.y.var() for t in others]
    if own > SHUFFLED and scatter and own * trace.y.var() > 20 * min(scatter):
        return "the other UA blocks show no such noise"
    return ""


def _siblings(evidence: Evidence, trace: Trace) -> list[Trace]:
    return [t for t in evidence.traces("ua") if t.key[::2] == trace.key[::2]]


def share_a_centre(evidence: Evidence) -> Outcomes:
    for first in {trace.key[::2]: trace for trace in evidence.traces("ua")}.values():
        traces = _siblings(evidence, first)
        if len(traces) < 3 or len(first.y) < FEWEST_RUNS:
            continue
        # Form S-6 has two workbooks with slightly different centres, and either may have been run.
        rules = ["held", "mean", "median"] if evidence.standard.layout == "form-s6" else ["held"]
        verdicts = (list(_off_centre(evidence, traces, rule)) for rule in rules)
        yield from min(verdicts, key=lambda found: sum(map(bool, found)))


def _off_centre(evidence: Evidence, traces: list[Trace], rule: str) -> Outcomes:
    centres = {t: found for t in traces if (found := _centre(evidence, t, traces, rule))}
    sa = evidence.trace(traces[0].key._replace(block=SA))
    spread = max(t.y.std() for t in [*traces, *filter(None, [sa])])
    for trace, (value, doubt) in centres.items() if len(centres) >= 3 else ():
        shared, usual = np.median([c for t, c in centres.items() if t != trace], axis=0)
        # Relative to the value, unless that is near zero or is mostly an offset.
        room = CENTRE_ROOM * np.clip(abs(shared), spread, 20 * spread) + 2 * (doubt + usual)
        room += rounding_step(trace.y).max()
        with_most = 2 * sum(abs(value - other) <= room for other, _ in centres.values()) > len(
            centres
        )
        message = (
            f"{trace.key} passes the centre at {value:,.6g}, and the other UA curves at "
            f"{shared:,.6g}" + (f": {value / shared - 1:+.1%}." if shared else ".")
        )
        finding = codes.UA_OFF_CENTRE(message, trace.values.file, trace.values.line(0), trace.key)
        yield None if with_most or abs(value - shared) <= room else finding


def _centre(
    evidence: Evidence, trace: Trace, traces: list[Trace], rule: str
) -> tuple[float, float] | None:
    """The curve's value where the other blocks hold its factor, and the doubt in that."""
    factor, x = evidence.inputs.plans[trace.key.block].factor, _own(evidence, trace)[trace.runs]
    held = {
        evidence.inputs.factor(t.key.scenario, factor, t.key.block)[0] for t in traces if t != trace
    }
    at = {"held": min(held), "mean": x.mean(), "median": np.median(x)}[rule]
    if len(held) != 1 or not x.min() <= at <= x.max():
        return None
    if (level := x == at).sum() > 1:
        return float(trace.y[level].mean()), float(np.ptp(trace.y[level]))
    return value_at(x, trace.y, at)
