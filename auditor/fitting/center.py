"""The point that all UA curves pass through, where every factor is at its held value."""

from typing import NamedTuple

import numpy as np

from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Key
from auditor.domain.layout_rules import layout_rules
from auditor.fitting.evidence import Evidence
from auditor.stats.arrays import is_constant
from auditor.stats.surrogates.curve import FEWEST_KNOTS, Curve

CENTER_SDS = 3.0  # of a curve's scatter; the center is one more run of every block
CLOSER_MULTIPLE = 3.0  # noise and wiggles set the curves about as far apart by every rule


class Crossing(NamedTuple):
    """A UA curve at the center: its value, and the bounds within which the others may pass."""

    value: float
    low: float
    high: float

    def admits(self, value: float) -> bool:
        """Tell whether another curve may pass the center at this value."""
        return self.low <= value <= self.high


def one_factor_curves(evidence: Evidence, key: Key) -> dict[str, Curve]:
    """By factor, the curves of a scenario and an output on whose blocks nothing else varies."""
    curves = {}
    for factor in evidence.standard.sampled:
        own = key._replace(block=ua_block(factor))
        trace, curve = evidence.trace(own), evidence.curve(own)
        if trace and curve and trace.varying.sum() == 1 and len(trace.y) >= FEWEST_KNOTS:
            curves[factor] = curve
    return curves


def held_values(evidence: Evidence, scenario: str, rule: str = "held") -> dict[str, float]:
    """Each factor's value at the center; a factor that the blocks hold differently is left out."""
    inputs = evidence.inputs

    def compute() -> dict[str, float]:
        blocks = [name for name, plan in inputs.plans.items() if plan.kind == "ua"]
        center = {}
        for factor in evidence.standard.sampled:
            sample = inputs.factor(scenario, factor, SA)
            columns = [inputs.factor(scenario, factor, block) for block in blocks]
            held = np.array([column[0] for column in columns if is_constant(column)])
            if held.size and np.ptp(held) <= 1e-3 * sample.std():
                places = {"held": held[0], "mean": sample.mean(), "median": np.median(sample)}
                center[factor] = float(places[rule])
        return center

    return evidence.remembered(("held", scenario, rule), compute)


def crossings(evidence: Evidence, key: Key, rule: str = "held") -> dict[str, Crossing]:
    """By factor, where each curve of a scenario and an output passes the center."""
    held = held_values(evidence, key.scenario, rule)
    curves = {
        factor: curve
        for factor, curve in one_factor_curves(evidence, key).items()
        if factor in held and curve.x[0] <= held[factor] <= curve.x[-1]
    }
    scatters = {f: float(np.interp(held[f], c.x, c.scatter)) for f, c in curves.items()}
    result = {}
    for factor, curve in curves.items():
        scatter = max(scatters[factor], float(np.median(list(scatters.values()))))
        margin = CENTER_SDS * scatter + evidence.negligible(key._replace(block=ua_block(factor)))
        low, high = curve.span(held[factor])
        result[factor] = Crossing(float(curve(np.array(held[factor]))), low - margin, high + margin)
    return result


def shared_value(passing: dict[str, Crossing]) -> float:
    """The result at the center by most of the curves, of which there must be some."""
    return float(np.median([crossing.value for crossing in passing.values()]))


def center_rule(evidence: Evidence, output: str) -> str:
    """The layout's first rule for the center, unless the curves meet far closer by another."""
    first, *others = layout_rules(evidence.standard).centers
    gaps = {rule: _gap(evidence, output, rule) for rule in (first, *others)} if others else {}
    best = min(gaps, key=gaps.__getitem__, default=first)
    return best if others and CLOSER_MULTIPLE * gaps[best] < gaps[first] else first


def _gap(evidence: Evidence, output: str, rule: str) -> float:
    """The range of the curves' values at the center, summed over the scenarios."""
    total = 0.0
    for scenario in evidence.standard.scenarios:
        held = held_values(evidence, scenario, rule)
        curves = one_factor_curves(evidence, Key(scenario, SA, output)).items()
        total += np.ptp([float(curve(np.array(held[f]))) for f, curve in curves if f in held] or 0)
    return total
