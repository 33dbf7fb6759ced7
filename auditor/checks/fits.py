"""What each run of an SA or UA block should be, by the other runs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from auditor.checks.centers import held_values, one_factor_curves
from auditor.checks.evidence import Evidence, Trace
from auditor.checks.traits import noise_scores
from auditor.domain.designs import SA
from auditor.domain.standard import Standard
from auditor.stats.arrays import Array
from auditor.stats.curve_fit import FEWEST_RUNS, Curve
from auditor.stats.held_out import HeldOutFit, held_out_fit
from auditor.stats.robust import robust_sd
from auditor.stats.stretches import LARGEST_SCORE, squared_scores

# Held-out residuals have heavy tails: of honest rough models' runs, one in 10,000 passes 7.
STRAY_SCORE = 8.0
STRAY_SHARE_OF_SD = 0.3  # of the SA runs; a smaller miss moves no statistic, whatever its score
STRAY_SHARE_OF_VALUE = 0.2  # corners where factors act together are missed by less
FEWEST_RUNS_AT_A_LEVEL = 5  # fewer cannot predict each other
MOST_LEVELS = 12  # a discrete factor with more is fitted as a number
STRAY_NOISE_SDS = 5.0  # for a block that shows less noise than the model has


@dataclass(frozen=True, eq=False)
class RunFit:
    """A block's usable runs beside their predictions. Arrays are [runs]."""

    trace: Trace
    scale: Callable[[Array], Array]
    """Puts results on the scale of `predicted` and `sd`."""
    predicted: Array
    sd: Array
    expected: Array
    """The predictions in the output's unit."""
    is_stray: Array

    def misfit(self, y: Array | None = None) -> Array:
        """The capped squared score of each result, or of others put in their place."""
        return squared_scores(self.scale(self.trace.y if y is None else y), self.predicted, self.sd)


def related_outputs(standard: Standard, output: str) -> set[str]:
    """An output, the map that it sums, and any total of it."""
    totals = {name for name, other in standard.outputs.items() if other.sum_of == output}
    return {output, standard.outputs[output].sum_of or output, *totals}


def is_orderly(standard: Standard, output: str) -> bool:
    """Whether the standard says how an output behaves. Any other may have a cliff in any corner."""
    names = related_outputs(standard, output)
    return any(expectation.output in names for expectation in standard.expectations)


def run_fit(evidence: Evidence, trace: Trace) -> RunFit | None:
    """The fit of an SA or UA block; None if its runs cannot predict each other."""
    return _sa_run_fit(evidence, trace) if trace.key.block == SA else _ua_run_fit(evidence, trace)


def _ua_run_fit(evidence: Evidence, trace: Trace) -> RunFit | None:
    key, curve = trace.key, evidence.curve(trace.key)
    if not curve or len(trace.y) < FEWEST_RUNS:
        return None
    residuals, is_stray = curve.y - curve.fitted, curve.is_stray.copy()
    sd = np.maximum(curve.scatter, robust_sd(residuals))
    noise = evidence.traits[key.output].noise if key.output in evidence.traits else None
    if noise and noise.kind != "factor" and key.scenario in noise.sd:
        growth = np.abs(curve.fitted) / (np.median(np.abs(curve.fitted)) or np.inf)
        is_stray &= np.abs(residuals) > STRAY_NOISE_SDS * noise.sd[key.scenario] * growth
    if not is_orderly(evidence.standard, key.output):
        # An end has runs on one side only, and such a model may do anything beyond them.
        is_stray[: np.argmin(is_stray)] = False
        is_stray[len(is_stray) - np.argmin(is_stray[::-1]) :] = False
    least_sd = evidence.negligible(key) / LARGEST_SCORE or np.finfo(float).tiny
    expected, sd = curve.unsorted(curve.fitted), curve.unsorted(np.maximum(sd, least_sd))
    return RunFit(trace, np.asarray, expected, sd, expected, curve.unsorted(is_stray))


def _sa_run_fit(evidence: Evidence, trace: Trace) -> RunFit | None:
    if not (fit := sa_fit(evidence, trace)):
        return None
    expected = fit.scale.inverse(fit.predicted)
    miss = np.abs(trace.y - expected)
    is_stray = (np.abs(fit.scores) > STRAY_SCORE) & (miss > 2 * evidence.resolution(trace.key))
    spread = trace.y[fit.is_fitted].std()
    size = np.maximum(np.abs(trace.y), np.abs(expected))
    is_material = miss > np.minimum(STRAY_SHARE_OF_VALUE * size, 3 * spread)
    # Where no other run comes near zero, a zero is no threshold's doing, however small the miss.
    is_lone_zero = (trace.y == 0) & (expected > np.quantile(trace.y[fit.is_fitted], 0.1))
    is_stray &= is_material & ((miss > STRAY_SHARE_OF_SD * spread) | is_lone_zero)
    is_stray &= ~_has_rare_level(evidence, trace)
    return RunFit(trace, fit.scale, fit.predicted, fit.sd, expected, is_stray)


def sa_fit(evidence: Evidence, trace: Trace, without: str = "") -> HeldOutFit | None:
    """Predict each SA run from the others and from the sound UA curves, less one factor's."""
    curves = {f: c for f, c in one_factor_curves(evidence, trace.key).items() if f != without}
    name = ("sa-fit", trace, *curves.values())
    return evidence.remembered(name, lambda: _held_out(evidence, trace, curves))


def center_value(evidence: Evidence, trace: Trace, curves: dict[str, Curve]) -> float:
    """The result at which the curves cross."""
    held = held_values(evidence, trace.key)
    values = [curve(np.array(held.get(f, np.median(curve.x)))) for f, curve in curves.items()]
    return float(np.median(values)) if values else 0.0


def _held_out(evidence: Evidence, trace: Trace, curves: dict[str, Curve]) -> HeldOutFit | None:
    standard, key, held = evidence.standard, trace.key, held_values(evidence, trace.key)
    columns = {f: evidence.inputs.factor(key.scenario, f)[trace.runs] for f in standard.sampled}
    terms = []
    for factor, x in columns.items():
        center, levels = held.get(factor, np.median(x)), np.unique(x)
        if standard.levels(factor) and len(levels) <= MOST_LEVELS:
            terms += [x == level for level in levels if level != center]
        else:
            terms.append(x - center)
    count = len(trace.y)
    crossing = center_value(evidence, trace, curves)
    on_curves = [_on_curve(curve, columns[factor], crossing) for factor, curve in curves.items()]
    return held_out_fit(
        trace.y,
        np.array(terms, float).reshape(-1, count).T,
        np.array(on_curves).reshape(-1, count).T,
        crossing,
        rounding=evidence.resolution(key),
        clues=_shared_noise(evidence, trace, curves).reshape(-1, count).T,
    )


def _on_curve(curve: Curve, x: Array, crossing: float) -> Array:
    """What a curve gives at x. Of one that is mostly noise, only the slope can be relied on."""
    values = curve(x)
    if curve.is_patternless:
        slope = np.polyfit(curve.x - curve.x.mean(), curve.fitted, 1)[0]
        values = crossing + slope * (x - np.median(curve.x))
    return np.asarray(values.clip(curve.y.min(), curve.y.max()))


def _shared_noise(evidence: Evidence, trace: Trace, curves: dict[str, Curve]) -> Array:
    """An SA run has the noise of the UA runs of its number, if they share a seed."""
    traits = evidence.traits.get(trace.key.output)
    noise = traits.noise if traits else None
    if not noise or noise.kind == "fresh":
        return np.empty(0)
    scores = [
        noise_scores(curve)
        for factor, curve in curves.items()
        if noise.factor in ("", factor) and len(curve.y) == len(trace.values.array)
    ]
    return np.median(scores, axis=0)[trace.runs] if scores else np.empty(0)


def _has_rare_level(evidence: Evidence, trace: Trace) -> Array:
    is_rare = np.zeros(len(trace.y), bool)
    for factor in filter(evidence.standard.levels, evidence.standard.sampled):
        x = evidence.inputs.factor(trace.key.scenario, factor)[trace.runs]
        _, level, counts = np.unique(x, return_inverse=True, return_counts=True)
        is_rare |= counts[level] < FEWEST_RUNS_AT_A_LEVEL
    return is_rare
