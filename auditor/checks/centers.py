"""The point that all UA curves pass through, where every factor is at its held value."""

from typing import NamedTuple

import numpy as np

from auditor.checks.causes import MISFIT_CODES
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Key
from auditor.domain.layout_rules import layout_rules
from auditor.fitting.evidence import Evidence
from auditor.stats.arrays import Array, is_constant
from auditor.stats.surrogates.curve_fit import DENSE_RUNS, FEWEST_RUNS, NOISY_TURNS, Curve

CENTER_SDS = 3.5  # for each of two curves that must overlap, so their difference has about 5
# Curves may miss each other by this share of the result: workbooks round the held values, and a
# curve may wiggle between its runs.
CENTER_TOLERANCE = 0.005
SHARED_NOISE_RATIO = 2.5  # estimates of one noise from two curves of 30 runs differ by less


class Crossing(NamedTuple):
    """A UA curve at the center: its value, and the bounds that its runs put on that."""

    value: float
    low: float
    high: float


def one_factor_curves(evidence: Evidence, key: Key) -> dict[str, Curve]:
    """By factor, the curves of a scenario and an output on whose blocks nothing else varies.

    A block whose misfit was overruled is left out, or that would be raised again in other words.
    """
    overruled = [part for f in evidence.overruled if f.code in MISFIT_CODES for part in f.about]
    curves = {}
    for factor in evidence.standard.sampled:
        own = key._replace(block=ua_block(factor))
        if any(part.covers(own) for part in overruled):
            continue
        if (trace := evidence.trace(own)) and (curve := evidence.curve(own)):
            varying = evidence.remembered(("varying", trace), lambda x=trace.x: _varying(x))  # type: ignore[misc]
            if varying == 1 and len(trace.y) >= FEWEST_RUNS:
                curves[factor] = curve
    return curves


def _varying(quantiles: Array) -> int:
    return int(np.count_nonzero(~is_constant(quantiles)))


def held_values(evidence: Evidence, key: Key, rule: str = "held") -> dict[str, float]:
    """Each factor's value at the center; a factor that the blocks hold differently is left out."""
    inputs, scenario = evidence.inputs, key.scenario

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


def crossings(evidence: Evidence, key: Key, rule: str) -> dict[str, Crossing]:
    """Where each curve of a scenario and an output passes the center."""
    held = held_values(evidence, key, rule)
    curves = {
        factor: curve
        for factor, curve in one_factor_curves(evidence, key).items()
        if factor in held and curve.x[0] <= held[factor] <= curve.x[-1]
    }
    if not curves:
        return {}
    scatters = {f: float(np.interp(held[f], c.x, c.scatter)) for f, c in curves.items()}
    has_repeats = any(curve.has_repeats for curve in curves.values())
    shared_noise = 0 if has_repeats else SHARED_NOISE_RATIO * min(scatters.values())
    spread = max(float(curve.fitted.std()) for curve in curves.values())
    result = {}
    for factor, curve in curves.items():
        own = key._replace(block=ua_block(factor))
        value = float(curve(np.array(held[factor])))
        low, high = evidence.remembered(
            ("bounds", curve, held[factor]),
            lambda curve=curve, at=held[factor]: curve.bounds_at(at, CENTER_SDS),  # type: ignore[misc]
        )
        # Relative to the value, unless that is near zero or is mostly an offset.
        margin = CENTER_TOLERANCE / 2 * np.clip(abs(value), spread, 20 * spread)
        margin += evidence.resolution(own)
        if curve.turns < NOISY_TURNS:
            # The center may lie on a wiggle that falls between two runs.
            unseen = evidence.negligible(own) / 4 if len(curve.y) < DENSE_RUNS else 0
            margin += np.clip(curve.wiggle, unseen, evidence.negligible(own))
        if scatters[factor] > shared_noise:
            # The other blocks hold one draw of this one's scatter, which no averaging finds.
            margin += CENTER_SDS * scatters[factor]
        result[factor] = Crossing(value, low - margin, high + margin)
    return result


def off_center(passing: dict[str, Crossing]) -> list[str]:
    """The factors whose curves miss the point that most curves share; all, if there is none."""
    groups = [
        [factor for factor, other in passing.items() if other.low <= crossing.low <= other.high]
        for crossing in passing.values()
    ]
    largest = max(map(len, groups), default=0)
    if largest == 1 and len(passing) > 1:
        return list(passing)
    shared = {factor for group in groups if len(group) == largest for factor in group}
    if len(shared) == 2 * largest:  # two camps of one size
        return list(passing)
    if len(shared) == len(passing) > largest:  # either of two curves may be the one
        common = set.intersection(*(set(group) for group in groups if len(group) == largest))
        return [factor for factor in passing if factor not in common]
    return [factor for factor in passing if factor not in shared]


def center_rule(evidence: Evidence, output: str) -> str:
    """The first of the layout's rules for the center under which the fewest curves miss it."""
    keys = [Key(scenario, SA, output) for scenario in evidence.standard.scenarios]
    misses = {}
    for rule in layout_rules(evidence.standard).centers:
        misses[rule] = sum(len(off_center(crossings(evidence, key, rule))) for key in keys)
        if not misses[rule]:
            break
    return min(misses, key=misses.__getitem__)
