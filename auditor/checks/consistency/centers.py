"""The UA curves against each other, at the point where every factor has its held value."""

from dataclasses import replace

from auditor.checks.consistency.diagnosis import (
    UNIT_RATIOS,
    Diagnoses,
    Diagnosis,
    mended,
    unsettled,
)
from auditor.checks.wording import amount, factor_cause, multiple, unexplained
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.fitting.center import Crossing, center_rule, crossings, shared_value
from auditor.fitting.evidence import Evidence, Trace
from auditor.fitting.held_out import near_threshold


def share_a_center(evidence: Evidence) -> Diagnoses:
    """Find curves that miss the point which the others pass through."""
    traces = list(unsettled(evidence, "ua"))
    rules = {name: center_rule(evidence, name) for name in {trace.key.output for trace in traces}}
    studies = dict.fromkeys(trace.key._replace(block=SA) for trace in traces)
    passing = {key: crossings(evidence, key, rules[key.output]) for key in studies}
    for trace in traces:
        own = passing[trace.key._replace(block=SA)]
        if (factor := evidence.inputs.plans[trace.key.block].factor) in own and len(own) > 1:
            is_off = not own[factor].admits(shared_value(own))
            yield _off_center(evidence, trace, factor, own) if is_off else None


def _off_center(
    evidence: Evidence, trace: Trace, factor: str, passing: dict[str, Crossing]
) -> Diagnosis:
    """An error if the other curves agree, and a power of ten brings this one to them."""
    key, others = trace.key, {name: other for name, other in passing.items() if name != factor}
    shared = shared_value(others)
    message = (
        f"{key} passes the center at {amount(passing[factor].value)}, and the other UA curves at "
        f"{amount(shared)}."
    )
    finding = codes.UA_OFF_CENTER(message, *trace.place(), key)
    witnesses = sum(other.admits(shared) for other in others.values())
    is_clear = 2 * witnesses > len(passing) and abs(shared) > near_threshold(evidence, trace)
    for times in UNIT_RATIOS if is_clear else ():
        undone = {key: mended(trace.values, trace.values.array, times)}
        again = crossings(evidence.with_values(undone), key)[factor]
        if again.admits(shared) and abs(again.value / shared - 1) < 0.5:
            message += f" It fits if its values are {multiple(times)} the true ones."
            finding = replace(finding, message=message, cause=factor_cause(times))
            return Diagnosis(finding, times, undone)
    return Diagnosis(unexplained(finding), "", {key: None})
