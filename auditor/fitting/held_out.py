"""What each run of an SA or UA block should be, by the other runs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from auditor.domain.designs import SA
from auditor.fitting.center import held_values, one_factor_curves
from auditor.fitting.evidence import Evidence, Trace
from auditor.stats.arrays import Array
from auditor.stats.samples.stretches import LARGEST_SCORE, squared_scores
from auditor.stats.surrogates.curve import PATTERNLESS, Curve
from auditor.stats.surrogates.held_out import HeldOutFit, held_out_fit
from auditor.stats.surrogates.strays import FEWEST_FOR_STRAYS, by_neighbors

STRAY_SCORE = 7.0  # held-out residuals have heavy tails: one honest run in 10,000 passes it
STRAY_SHARE_OF_SD = 0.3  # of the SA runs; a smaller miss moves no statistic, whatever its score
NEAR_ZERO = 10  # so, with 1% of the SA runs at zero, results under 10% of the mean are near it
MOST_LEVELS = 12  # a discrete factor with more is fitted as a number


@dataclass(frozen=True, eq=False)
class RunFit:
    """A block's usable runs beside their predictions. Arrays are [runs]."""

    trace: Trace
    expected: Array
    """In the output's unit."""
    scale: Callable[[Array], Array]
    """Puts results on the scale of `sd`."""
    sd: Array
    is_stray: Array

    def misfit(self, y: Array | None = None) -> Array:
        """Give the capped squared score of each result, or of others put in their place."""
        observed = self.scale(self.trace.y if y is None else y)
        return squared_scores(observed, self.scale(self.expected), self.sd)


def run_fit(evidence: Evidence, trace: Trace) -> RunFit | None:
    """An SA or UA block against its held-out predictions; None if its runs give none."""
    fit = (_by_other_runs if trace.key.block == SA else _by_curve)(evidence, trace)
    if fit is None or not fit.is_stray.any():
        return fit
    is_large = np.abs([trace.y, fit.expected]).max(axis=0) > near_threshold(evidence, trace)
    return replace(fit, is_stray=fit.is_stray & is_large)


def near_threshold(evidence: Evidence, trace: Trace) -> float:
    """The size below which a threshold may make a result vanish, or jump to a multiple.

    The more SA runs give zero, the more of the others lie near the threshold.
    """
    sizes = np.abs((evidence.trace(trace.key._replace(block=SA)) or trace).y)
    typical = sizes[sizes > 0].mean() if sizes.any() else 0.0
    return float(NEAR_ZERO * np.mean(sizes == 0) * typical)


def _by_other_runs(evidence: Evidence, trace: Trace) -> RunFit | None:
    if not (fit := sa_fit(evidence, trace)):
        return None
    expected, spread = fit.scale.inverse(fit.predicted), trace.y[fit.is_fitted].std()
    is_material = np.abs(trace.y - expected) > STRAY_SHARE_OF_SD * spread
    return RunFit(trace, expected, fit.scale, fit.sd, is_material & (abs(fit.scores) > STRAY_SCORE))


def _by_curve(evidence: Evidence, trace: Trace) -> RunFit | None:
    curve = evidence.curve(trace.key)
    if not curve or len(trace.y) < FEWEST_FOR_STRAYS:
        return None
    expected, sd = evidence.remembered(("neighbors", curve), lambda: _along(curve))
    least_sd = evidence.negligible(trace.key) / LARGEST_SCORE or np.finfo(float).tiny
    return RunFit(trace, expected, np.asarray, sd.clip(least_sd), curve.unsorted(curve.is_stray))


def _along(curve: Curve) -> tuple[Array, Array]:
    """A curve's runs as their neighbors predict them, and their standard deviations."""
    levels = 0 if curve.knots.size else curve.fitted
    by_neighbor, sd = by_neighbors(curve.y - levels)
    expected = np.where(curve.is_stray, curve.fitted, by_neighbor + levels)
    return curve.unsorted(expected), curve.unsorted(sd)


def sa_fit(evidence: Evidence, trace: Trace) -> HeldOutFit | None:
    """Predict each SA run from the others and from the sound UA curves; None if too few differ."""
    curves = one_factor_curves(evidence, trace.key)
    name = ("sa-fit", trace, *curves.values())
    return evidence.remembered(name, lambda: _held_out(evidence, trace, curves))


def center_value(evidence: Evidence, trace: Trace) -> float:
    """The result at which the curves of a block's scenario cross; 0 if it has none."""
    held, curves = held_values(evidence, trace.key.scenario), one_factor_curves(evidence, trace.key)
    values = [curve(np.array(held.get(f, np.median(curve.x)))) for f, curve in curves.items()]
    return float(np.median(values)) if values else 0.0


def on_curves(evidence: Evidence, trace: Trace) -> dict[str, Array]:
    """By factor, what its curve gives at each SA run's value of it."""
    values = {}
    for factor, curve in one_factor_curves(evidence, trace.key).items():
        x = evidence.inputs.factor(trace.key.scenario, factor)[trace.runs]
        values[factor] = curve(x).clip(curve.y.min(), curve.y.max())
        if curve.roughness > PATTERNLESS:  # its mean may miss the center by one draw of its scatter
            values[factor] += center_value(evidence, trace) - np.median(curve.fitted)
    return values


def _held_out(evidence: Evidence, trace: Trace, curves: dict[str, Curve]) -> HeldOutFit | None:
    standard, scenario, count = evidence.standard, trace.key.scenario, len(trace.y)
    held, terms, noise = held_values(evidence, scenario), [], np.zeros(count)
    for factor in standard.sampled:
        x = evidence.inputs.factor(scenario, factor)[trace.runs]
        center, levels = held.get(factor, np.median(x)), np.unique(x)
        if standard.levels(factor) and len(levels) <= MOST_LEVELS:
            terms += [x == level for level in levels if level != center]
        else:
            terms.append(x - center)
    for curve in curves.values():
        # An SA run has the noise of the UA runs of its number, if they share a seed.
        if curve.is_noisy and len(curve.y) == len(trace.values.array):
            noise += curve.residuals[trace.runs]
    return held_out_fit(
        trace.y,
        np.array(terms, float).reshape(-1, count).T,
        np.array([*on_curves(evidence, trace).values()]).reshape(-1, count).T,
        center_value(evidence, trace),
        rounding=evidence.resolution(trace.key),
        near_zero=near_threshold(evidence, trace),
        clues=noise[:, None],
    )
