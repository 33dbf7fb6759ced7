"""Holding an estimate by an earlier method against today's."""

from collections.abc import Sequence

from auditor.analysis.measures import LOG_IMPORTANCE, MAIN_EFFECT, NOISE, Q2, SHAPLEY, Measure
from auditor.analysis.results import Results
from auditor.archive.recomputation.cells import number_in
from auditor.domain import revisions
from auditor.domain.revisions import Method

# Of the whole, beyond both intervals, which miss one time in twenty. Release 1's shares passed
# them by 0.034 at most, on Form S-6, the demonstration's maps and test functions.
SLACK = 0.05
# An archived interval could be widened at will, so it counts for no more than this. Release 1's
# worst share, in a map's poorly fitted cell, lay 0.2 from today's interval.
MOST_EARLIER_ERROR = 0.25
_BY_DESIGN = (
    revisions.FAST, revisions.EXTENDED_FAST, revisions.RANDOM_BALANCE, revisions.PICK_FREEZE,
)  # fmt: skip
_ROUGH_CODES = ("heavy-tail", "model-steps", "model-threshold", "ua-noisy")


def within_error(measure: Measure, then: Sequence[str], now: Sequence[str]) -> bool:
    """Whether two estimates, each a value and its interval, differ by no more than their errors."""
    old, new = number_in(then[0]), number_in(now[0])
    if old is None or new is None:
        return False
    if measure is Q2:  # it scores the fit, which is another one, and estimates nothing of the model
        return old <= 1
    whole = 1.0 if measure.unit == "fraction" else max(abs(old), abs(new), float(not measure.unit))
    today = _reach(now, old) or 0.0
    earlier = _reach(then, new)
    earlier = today if earlier is None else earlier
    return abs(old - new) <= today + min(earlier, MOST_EARLIER_ERROR * whole) + SLACK * whole


def _reach(estimate: Sequence[str], toward: float) -> float | None:
    """How far an interval reaches from its value toward another; never more than its width."""
    value, low, high = map(number_in, estimate)
    if value is None or low is None or high is None:
        return None
    return max(0.0, min(high - value if toward > value else value - low, high - low))


def was_corrected(measure: Measure, method: Method, model: Results) -> bool:
    """Whether a fault of release 1 that the changelog lists can have moved this estimate."""
    standard = model.standard
    if any(standard.levels(factor) for factor in standard.sampled):
        return True
    if measure is LOG_IMPORTANCE and any(s.correlations for s in standard.scenarios.values()):
        return True
    if measure in (MAIN_EFFECT, SHAPLEY, LOG_IMPORTANCE) and model.inputs.table:
        return True  # chance correlation was taken for dependence
    return method in _BY_DESIGN and (
        any(finding.code in _ROUGH_CODES for finding in model.evidence.findings)
        or any(
            index.measure == NOISE.name and (index.estimate.value > SLACK).any()
            for index in model.indices.values()
        )
    )
