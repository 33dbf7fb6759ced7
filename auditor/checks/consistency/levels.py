"""The level at which the UA curves cross, against the SA runs."""

from dataclasses import dataclass, replace

import numpy as np

from auditor.checks.consistency.diagnosis import (
    PROOF,
    USUAL_RATIOS,
    Diagnoses,
    Diagnosis,
    mended,
    unsettled,
)
from auditor.checks.wording import amount, factor_cause, multiple, unexplained
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.findings import MEAN, Key
from auditor.domain.spelling import listed
from auditor.fitting.center import (
    one_factor_curves,
)
from auditor.fitting.evidence import Evidence, Trace
from auditor.fitting.held_out import center_value, near_threshold, sa_fit
from auditor.stats.surrogates.held_out import HeldOutFit

LEVEL_SDS = 2.5  # of one held-out run; the center is surer than that
GROSS_RATIO = 100  # no other version of a model differs by more
LEVEL_SHARE = 0.02  # of the result: a step or a wiggle sets an honest center so far apart


@dataclass(frozen=True, eq=False)
class _Levels:
    """One scenario's result at the center, by its UA curves and by its SA runs."""

    trace: Trace
    fit: HeldOutFit
    by_ua: float
    by_sa: float
    sd: float
    """Of their difference, on the scale of the fit."""

    @property
    def ratio(self) -> float:
        """That of the two results; NaN unless they have one sign."""
        return self.by_ua / self.by_sa if self.by_ua * self.by_sa > 0 else np.nan

    def score(self, times: float = 1) -> float:
        """Their difference in standard deviations, once the UA values are divided by this."""
        return float(np.ptp(self.fit.scale(np.array([self.by_ua / times, self.by_sa]))) / self.sd)

    def is_mended_by(self, times: float) -> bool:
        """Whether the curves then cross where they should, and alone predict the SA runs."""
        errors = self.trace.y - self.fit.scale.inverse(self.fit.from_curves) / times
        is_predicted = np.median(np.abs(errors)) < self.trace.y.std() / 2
        return bool(is_predicted and self.score(times) < min(LEVEL_SDS, self.score()))


def _levels(evidence: Evidence, trace: Trace) -> _Levels | None:
    curves = one_factor_curves(evidence, trace.key)
    if len(curves) < 2 or not (fit := sa_fit(evidence, trace)):
        return None
    by_sa = float(fit.scale.inverse(np.array(fit.at_center)).clip(trace.y.min(), trace.y.max()))
    # Where one factor sets the seed, the other curves all hold one draw of its noise.
    blur = LEVEL_SHARE * min(abs(by_sa), 5 * trace.y.std()) + evidence.resolution(trace.key)
    by_ua = center_value(evidence, trace)
    if max(abs(by_ua), abs(by_sa)) <= near_threshold(evidence, trace):
        return None
    draw = np.ptp([curve.typical_scatter for curve in curves.values()])
    blur = np.hypot(blur, draw * abs(by_sa / by_ua) if by_ua else draw)
    sd = np.hypot(fit.sd_at_center, np.ptp(fit.scale(by_sa + np.array([0, blur]))))
    return _Levels(trace, fit, by_ua, by_sa, float(sd))


def _all_levels(evidence: Evidence) -> list[_Levels]:
    return list(filter(None, (_levels(evidence, trace) for trace in unsettled(evidence, SA))))


def on_one_scale(evidence: Evidence) -> Diagnoses:
    """Find a constant factor between the UA curves and the SA runs."""
    every = _all_levels(evidence)
    for output in dict.fromkeys(levels.trace.key.output for levels in every):
        left = [levels for levels in every if levels.trace.key.output == output]
        while proven := _best_factor(left):
            yield (found := _factor_diagnosis(evidence, *proven, left))
            scenarios = {key.scenario for key in found.mended}
            left = [levels for levels in left if levels.trace.key.scenario not in scenarios]
        yield from [None] * len(left)


def levels_agree(evidence: Evidence) -> Diagnoses:
    """Question UA curves that do not cross where the SA runs predict."""
    for levels in _all_levels(evidence):
        first, *_ = blocks = evidence.ua_traces(levels.trace.key)
        keys = [trace.key for trace in blocks]
        finding = unexplained(codes.UA_SA_DISAGREE(_opening(levels), *first.place(), *keys))
        # Where the standard says nothing of an output's shape, its center may be a spike.
        is_judged = evidence.standard.expectations_of(first.key.output) or levels.is_mended_by(
            levels.ratio
        )
        is_off = is_judged and levels.score() > LEVEL_SDS and not first.values.mended
        yield Diagnosis(finding, "", dict.fromkeys(keys)) if is_off else None


def _best_factor(every: list[_Levels]) -> tuple[float, list[_Levels]] | None:
    """The constant factor that explains most, with its scenarios; None if none is proven.

    Some number always mends one scenario, so it must be a usual one or mend them all. Another
    version of a model can come near one that is not gross, which so must leave nothing unexplained.
    """
    common = [float(np.median([levels.ratio for levels in every]))] if len(every) > 1 else []
    gains: dict[float, tuple[float, list[_Levels]]] = {}
    for times in (*USUAL_RATIOS, *common):
        alike = [levels for levels in every if levels.is_mended_by(times)]
        scores = [s.score(times if s in alike or times in common else 1) for s in every]
        gain = sum(s.score() ** 2 - s.score(times) ** 2 for s in alike)
        is_rounder = any(abs(np.log(times / usual)) < 0.2 for usual in gains)
        is_whole = _is_gross(times) or max(scores, default=0) < LEVEL_SDS / 2
        if gain > -2 * np.log(PROOF) and is_whole and not is_rounder:
            gains[times] = gain, alike
    best = max(gains, key=lambda times: gains[times][0], default=None)
    return None if best is None else (best, gains[best][1])


def _is_gross(times: float) -> bool:
    return max(times, 1 / times) > GROSS_RATIO


def _opening(levels: _Levels) -> str:
    key = levels.trace.key
    return (
        f"In {key.scenario} the UA curves of {key.output} cross at {amount(levels.by_ua)}, where "
        f"the SA runs predict {amount(levels.by_sa)}."
    )


def _factor_diagnosis(
    evidence: Evidence, times: float, alike: list[_Levels], every: list[_Levels]
) -> Diagnosis:
    values, output = evidence.submission.values, alike[0].trace.key.output
    scenarios = [levels.trace.key.scenario for levels in alike]
    is_ruled_out = any(s.score(times) > max(s.score(), LEVEL_SDS) for s in every)
    if len(alike) > 1 and not is_ruled_out:  # so it is in those too whose runs cannot show it
        scenarios = list(evidence.standard.scenarios)
    surest = max(alike, key=_Levels.score)
    studies = [Key(scenario, SA, output) for scenario in scenarios]
    by_map = _map_sides_with_ua(evidence, surest, times)
    is_sa = (
        by_map or times > GROSS_RATIO
    )  # a change of unit, as to thousands, makes numbers smaller
    keys = [trace.key for study in studies for trace in evidence.ua_traces(study)]
    if is_sa:
        parts = evidence.standard.outputs[output].sum_of
        maps = [] if by_map else [Key(scenario, MEAN, parts) for scenario in scenarios]
        keys, times = [key for key in (*studies, *maps) if key in values], 1 / times
    message = (
        f"{_opening(surest)} They agree if the {'SA' if is_sa else 'UA'} values of "
        f"{listed(scenarios)} are {multiple(times)} the true ones."
    )
    finding = codes.UA_SA_DISAGREE(message, values[keys[0]].file, values[keys[0]].line(0), *keys)
    undone = {key: mended(values[key], values[key].array, times) for key in keys}
    return Diagnosis(replace(finding, cause=factor_cause(times)), (times, is_sa), undone)


def _map_sides_with_ua(evidence: Evidence, levels: _Levels, times: float) -> bool:
    key, mean = levels.trace.key, float(levels.trace.y.mean())
    parts = evidence.standard.outputs[key.output].sum_of
    mean_map = evidence.sound(Key(key.scenario, MEAN, parts)) if parts else None
    return mean_map is not None and abs(mean_map.sum() / (times * mean) - 1) < LEVEL_SHARE * 2
