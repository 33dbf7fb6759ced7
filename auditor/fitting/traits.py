"""The traits of a model and its files: precision, noise, steps, a threshold and saturation."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import special

from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import MEAN, Key
from auditor.domain.traits import Noise, NoiseKind, Steps, Traits
from auditor.fitting.center import center_rule
from auditor.fitting.evidence import FLAT_STEPS, Evidence
from auditor.stats.arrays import mid_ranks, ratio, unit_columns
from auditor.stats.linear.relation import Relation
from auditor.stats.surrogates.curve import FEWEST_KNOTS, PATTERNLESS, Curve

# Between two blocks' residuals. Fresh noise gives 0 within 0.1; one seed a vector gives 0.9, or
# less where the curves are jagged too.
SHARED_NOISE_CORRELATION = 0.3
EFFECT_PROBABILITY = 1e-4  # a trend that noise gives less often than this is an effect
EXCESS_SCATTER = 2.5  # times the noise; estimates of one noise from 30 runs differ by less
STEP_SDS = 8.0  # of the noise; neighbors differ by so much once in 60 million pairs
STEPPED_SHARE = 0.6  # of a curve's range; wind steps at single vertices add up to less
TOP_QUANTILE = 0.98  # the top of a map, without the few vertices that terrain lifts
PLATEAU_DEPTH, PLATEAU_SHARE = 0.05, 0.15  # a map levels off if 15% of it is within 5% of its top
SATURATING_SHARE = 0.3  # of the exposure; a lower plateau is a broad storm, and no ceiling
SATURATED_MEAN = 0.5  # of the exposure: the worst places can then lose little more

Curves = dict[tuple[str, str], Curve]
"""By scenario and factor."""


def with_traits(evidence: Evidence) -> Evidence:
    """The evidence with the traits of each output that has sound values."""
    keys = [key for key in evidence.submission.values if not evidence.fault(key)]
    outputs = dict.fromkeys(key.output for key in keys)
    by_output = {output: [key for key in keys if key.output == output] for output in outputs}
    return replace(evidence, traits={o: _learn(evidence, o, own) for o, own in by_output.items()})


def _learn(evidence: Evidence, output: str, keys: list[Key]) -> Traits:
    plans, curves, varied = evidence.inputs.plans, Curves(), Curves()
    for key in keys:
        if key.block != MEAN and plans[key.block].kind == "ua" and (curve := evidence.curve(key)):
            name = key.scenario, plans[key.block].factor
            curves[name] = curve
            if len(curve.y) >= FEWEST_KNOTS and not evidence.is_flat(key, curve.y[~curve.is_stray]):
                varied[name] = curve
    noise = _noise(varied)
    effective = {
        factor
        for (scenario, factor), curve in curves.items()
        if not evidence.is_flat(Key(scenario, ua_block(factor), output), curve.y)
        and (not noise or _shows_through(curve, noise, scenario))
    }
    factors = dict.fromkeys(factor for _, factor in curves)
    steps = (_steps(evidence, output, factor, varied, noise) for factor in factors)
    studies = [Key(scenario, SA, output) for scenario in evidence.standard.scenarios]
    return Traits(
        output,
        _precision(evidence, keys),
        noise,
        tuple(filter(None, steps)),
        tuple(factor for factor in factors if factor not in effective),
        dict(_threshold(evidence, output)),
        {
            key.scenario: _mean_share(evidence, key)
            for key in studies
            if is_saturated(evidence, key)
        },
        center_rule(evidence, output),
        bool(curves),
    )


def _precision(evidence: Evidence, keys: list[Key]) -> float:
    chosen = [key for key in keys if key.block == SA] or keys
    cells = evidence.inputs.cells(keys[0].output).count
    return float(np.median([evidence.resolution(key) for key in chosen]) * np.sqrt(cells))


def _noise(curves: Curves) -> Noise | None:
    """Noise, if it shows on most of a scenario's curves, or on all those of one factor."""
    noisy = {name: curve for name, curve in curves.items() if curve.is_noisy}
    varied, scattered = (Counter(scenario for scenario, _ in names) for names in (curves, noisy))
    is_widespread = 2 * len(noisy) > len(curves)
    if is_widespread or any(count >= max(varied[s] - 1, 3) for s, count in scattered.items()):
        kind: NoiseKind = "vector" if _share_their_noise(noisy) else "fresh"
        return Noise(kind, *_noise_size(noisy), reach=_reach(noisy))
    for factor in dict.fromkeys(factor for _, factor in noisy):
        own = {name: curve for name, curve in curves.items() if name[1] == factor}
        if 2 * len(own) > len(varied) and all(c.roughness > PATTERNLESS for c in own.values()):
            return Noise("factor", *_noise_size(own), factor, _reach(own))
    return None


def _noise_size(curves: Curves) -> tuple[dict[str, float], float | None]:
    sd, shares = {}, []
    for scenario in dict.fromkeys(scenario for scenario, _ in curves):
        own = [curve for name, curve in curves.items() if name[0] == scenario]
        sd[scenario] = float(np.median([curve.typical_scatter for curve in own]))
        level = np.median([np.median(curve.fitted) for curve in own])
        has_one_sign = all(curve.y.min() * curve.y.max() >= 0 for curve in own)
        shares.append(sd[scenario] / abs(level) if has_one_sign and level else np.nan)
    return sd, None if np.isnan(shares).any() else float(np.median(shares))


def _reach(curves: Curves) -> float:
    """The median over blocks of how far the farthest run lies beyond what normal noise gives."""
    beyond_normal = [
        ratio(np.abs(curve.y - curve.fitted), curve.scatter).max()
        + special.ndtri(np.log(2) / 2 / len(curve.y))  # the median of the largest of so many
        for curve in curves.values()
    ]
    return max(float(np.quantile(np.nan_to_num(beyond_normal), 0.5, method="lower")), 0.0)


def _share_their_noise(curves: Curves) -> bool:
    scores = {name: unit_columns(curve.residuals) for name, curve in curves.items()}
    correlations = [
        scores[a] @ scores[b]
        for a, b in combinations(scores, 2)
        if a[0] == b[0] and len(scores[a]) == len(scores[b])
    ]
    return bool(correlations and np.quantile(correlations, 0.75) > SHARED_NOISE_CORRELATION)


def _shows_through(curve: Curve, noise: Noise, scenario: str) -> bool:
    """Whether a factor has an effect that the noise does not account for."""
    if noise.kind == "factor" or scenario not in noise.sd or not curve.is_noisy:
        return True
    relation = Relation(curve.x[:, None])
    has_trend = relation.p_value(float(relation.r2(mid_ranks(curve.y)))) < EFFECT_PROBABILITY
    return has_trend or curve.y.std() > EXCESS_SCATTER * noise.sd[scenario]


def _steps(
    evidence: Evidence, output: str, factor: str, curves: Curves, noise: Noise | None
) -> Steps | None:
    """A curve is stepped if lone jumps make most of its range."""
    edges, own = {}, {name[0]: curve for name, curve in curves.items() if name[1] == factor}
    for scenario, curve in own.items():
        x, sizes = curve.x[~curve.is_stray], np.abs(curve.changes)
        least = FLAT_STEPS * evidence.resolution(Key(scenario, ua_block(factor), output))
        by_noise = np.zeros(len(sizes))
        if noise and curve.is_noisy:
            by_noise = STEP_SDS * curve.scatter[~curve.is_stray][1:]
        is_jump = sizes > least + by_noise
        is_lone = is_jump & ~(np.append(is_jump[1:], True) & np.append(True, is_jump[:-1]))
        if is_jump.mean() < 0.5 and sizes[is_lone].sum() > STEPPED_SHARE * np.ptp(curve.fitted):
            jumps = np.flatnonzero(is_jump)
            edges[scenario] = tuple(zip(x[jumps].tolist(), x[jumps + 1].tolist(), strict=True))
    if evidence.standard.levels(factor) or 2 * len(edges) <= len(own):
        return None
    return Steps(factor, 1 + max(map(len, edges.values())), edges)


def _threshold(evidence: Evidence, output: str) -> Iterator[tuple[str, float]]:
    if evidence.standard.outputs[output].is_loss:
        for scenario in evidence.standard.scenarios:
            if (trace := evidence.trace(Key(scenario, SA, output))) and not trace.y.all():
                yield scenario, float((trace.y == 0).mean())


def peak_share(evidence: Evidence, scenario: str, output: str) -> tuple[float, float] | None:
    """The top of a loss's mean map as a share of the exposure, and the share of cells near it."""
    name = evidence.standard.outputs[output].sum_of or output
    exposure = evidence.inputs.exposure(name)
    if not exposure or (mean := evidence.mean_map(scenario, name)) is None or len(mean) == 1:
        return None
    top = float(np.quantile(mean, TOP_QUANTILE))
    return top / exposure, float((mean >= (1 - PLATEAU_DEPTH) * top).mean())


def is_saturated(evidence: Evidence, key: Key) -> bool:
    """Whether a scenario's mean loss is over half the exposure, or its map has a high plateau."""
    top, plateau = peak_share(evidence, key.scenario, key.output) or (0, 0)
    is_flat_on_top = top > SATURATING_SHARE and plateau > PLATEAU_SHARE
    return _mean_share(evidence, key) > (0 if is_flat_on_top else SATURATED_MEAN)


def _mean_share(evidence: Evidence, key: Key) -> float:
    """The SA runs' mean as a share of the exposure; 0 if there is none."""
    exposure, trace = evidence.inputs.exposure(key.output), evidence.trace(key)
    return float(trace.y.mean() / exposure) if exposure and trace else 0.0
