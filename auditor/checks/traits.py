"""Learning what is true of an honest model and its files, so that the checks can allow for it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import special

from auditor.checks.centers import center_rule
from auditor.domain import codes
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import MEAN, Finding, Key
from auditor.domain.spelling import listed
from auditor.domain.traits import Noise, NoiseKind, Steps, Traits
from auditor.fitting.evidence import Evidence, Outcomes
from auditor.stats.arrays import Array, ratio, unit_columns
from auditor.stats.linear.relation import Relation
from auditor.stats.linear.robust import TRIM_SDS
from auditor.stats.surrogates.curve_fit import FEWEST_RUNS, NOISY_TURNS, ROUGH, Curve, roughness

FLAT_STEPS = 2.5  # of the last digit: rounding alone spreads a constant over two
SINGLE_PRECISION = 2e-6  # relative; many models add up in 32-bit floats
CLEARLY_NOISY_TURNS = 0.45  # no jagged curve of the test bed turns so often for every factor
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


def is_flat(evidence: Evidence, key: Key, y: Array) -> bool:
    """Whether some of a block's results differ by no more than rounding."""
    blur = FLAT_STEPS * evidence.resolution(key) + SINGLE_PRECISION * np.abs(y).max()
    return bool(np.ptp(y) <= blur)


def _learn(evidence: Evidence, output: str, keys: list[Key]) -> Traits:
    plans, curves, varied = evidence.inputs.plans, Curves(), Curves()
    for key in keys:
        if key.block != MEAN and plans[key.block].kind == "ua" and (curve := evidence.curve(key)):
            name = key.scenario, plans[key.block].factor
            curves[name] = curve
            if len(curve.y) >= FEWEST_RUNS and not is_flat(evidence, key, curve.y[~curve.is_stray]):
                varied[name] = curve
    noise = _noise(varied)
    effective = {
        factor
        for (scenario, factor), curve in curves.items()
        if not is_flat(evidence, Key(scenario, ua_block(factor), output), curve.y)
        and (not noise or _shows_through(curve, noise, scenario))
    }
    factors = dict.fromkeys(factor for _, factor in curves)
    steps = (_steps(evidence, output, factor, varied, noise) for factor in factors)
    return Traits(
        output,
        _precision(evidence, keys),
        noise,
        tuple(filter(None, steps)),
        tuple(factor for factor in factors if factor not in effective),
        dict(_threshold(evidence, output)),
        dict(_saturation(evidence, output)),
        center_rule(evidence, output),
        bool(curves),
    )


def _precision(evidence: Evidence, keys: list[Key]) -> float:
    chosen = [key for key in keys if key.block == SA] or keys
    cells = evidence.inputs.cells(keys[0].output).count
    return float(np.median([evidence.resolution(key) for key in chosen]) * np.sqrt(cells))


def _noise(curves: Curves) -> Noise | None:
    """Noise shows on most curves, or on all those of one factor. A jagged model roughens few."""
    noisy = {name: curve for name, curve in curves.items() if _scatters(curve)}
    # With one fixed seed, runs whose inputs round to the same values repeat their noise too.
    voters = {name for name, curve in curves.items() if name in noisy or not curve.has_repeats}
    is_widespread = 2 * len(noisy) > len(voters) and len({factor for _, factor in noisy}) > 1
    if 2 * len(noisy) > len(curves) or is_widespread or _fills_a_scenario(curves):
        kind: NoiseKind = "vector" if _share_their_noise(noisy) else "fresh"
        return Noise(kind, *_noise_size(noisy), reach=_reach(noisy))
    for factor in dict.fromkeys(factor for _, factor in noisy):
        own = {name: curve for name, curve in curves.items() if name[1] == factor}
        is_everywhere = 2 * len(own) > len({scenario for scenario, _ in curves})
        if is_everywhere and all(n in noisy and c.is_patternless for n, c in own.items()):
            return Noise("factor", *_noise_size(own), factor, _reach(own))
    return None


def _fills_a_scenario(curves: Curves) -> bool:
    """Where the other scenarios' curves are steep, noise may show in one alone."""
    turns = defaultdict(list)
    for (scenario, _), curve in curves.items():
        turns[scenario].append(curve.turns if curve.typical_scatter else 0)
    return any(len(own) > 2 and min(own) > CLEARLY_NOISY_TURNS for own in turns.values())


def _scatters(curve: Curve) -> bool:
    return curve.turns >= NOISY_TURNS and curve.typical_scatter > 0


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
    """The median over blocks, so that a slip in a few does not excuse itself."""
    beyond_normal = [
        ratio(np.abs(curve.y - curve.fitted), curve.scatter).max()
        + special.ndtri(np.log(2) / 2 / len(curve.y))  # the median of the largest of so many
        for curve in curves.values()
    ]
    return max(float(np.quantile(np.nan_to_num(beyond_normal), 0.5, method="lower")), 0.0)


def noise_scores(curve: Curve) -> Array:
    """Each run's departure from its curve in standard deviations, in the order of the block."""
    scores = (curve.y - curve.fitted) / np.where(curve.scatter > 0, curve.scatter, np.inf)
    return curve.unsorted(np.where(curve.is_stray, 0, scores.clip(-TRIM_SDS, TRIM_SDS)))


def _share_their_noise(curves: Curves) -> bool:
    scores = {name: unit_columns(noise_scores(curve)) for name, curve in curves.items()}
    correlations = [
        scores[a] @ scores[b]
        for a, b in combinations(scores, 2)
        if a[0] == b[0] and len(scores[a]) == len(scores[b])
    ]
    return bool(correlations and np.quantile(correlations, 0.75) > SHARED_NOISE_CORRELATION)


def _shows_through(curve: Curve, noise: Noise, scenario: str) -> bool:
    """Whether a factor has an effect that the noise does not account for."""
    if noise.kind == "factor" or scenario not in noise.sd or not _scatters(curve):
        return True
    relation = Relation(curve.x[:, None])
    has_trend = relation.p_value(float(relation.r2(curve.y))) < EFFECT_PROBABILITY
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
        if noise and _scatters(curve):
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


def _saturation(evidence: Evidence, output: str) -> Iterator[tuple[str, float]]:
    exposure = evidence.inputs.exposure(output)
    for scenario in evidence.standard.scenarios:
        if exposure and (trace := evidence.trace(Key(scenario, SA, output))):
            share = float(trace.y.mean() / exposure)
            top, plateau = peak_share(evidence, scenario, output) or (0, 0)
            if share > SATURATED_MEAN or (top > SATURATING_SHARE and plateau > PLATEAU_SHARE):
                yield scenario, share


def no_noise(evidence: Evidence) -> Outcomes:
    """Warn once of sampling noise, which inflates EPR."""
    lead = evidence.standard.lead
    ordered = sorted(evidence.traits.values(), key=lambda traits: traits.output != lead)
    warnings = (_noise_warning(evidence, traits) for traits in ordered)
    if any(evidence.traces("ua")):
        yield next(filter(None, warnings), None)


def _noise_warning(evidence: Evidence, traits: Traits) -> Finding | None:
    if not (noise := traits.noise):
        return None
    keys = [k for k in evidence.submission.values if k.output == traits.output and k.block != MEAN]
    keys = [key for key in keys if evidence.inputs.plans[key.block].kind == "ua"]
    curves = {key: curve for key in keys if (curve := evidence.curve(key)) and _scatters(curve)}
    rough = {key: roughness(curve.x, curve.y) for key, curve in curves.items()}
    worst = max(rough, key=rough.__getitem__)
    size = f"{max(noise.sd.values()):,.3g}" if noise.relative is None else f"{noise.relative:.1%}"
    pattern = {
        "fresh": "Each run has noise of its own.",
        "vector": "Runs with the same number share their noise, as with one seed a vector.",
        "factor": f"Only the block of {noise.factor} scatters, as if that factor set a seed.",
    }[noise.kind]
    message = (
        f"The UA runs of {traits.output} scatter about their curves with a standard deviation of "
        f"about {size}. {pattern} On {worst.scenario} {worst.block} the roughness is "
        f"{rough[worst]:.0%}, where a curve gives under 5%."
    )
    finding = codes.UA_NOISY(
        message,
        evidence.submission.values[worst].file,
        None,
        Key(output=traits.output),
        severity="warning" if rough[worst] >= ROUGH else "note",
    )
    return replace(finding, cause="The model has sampling noise, which inflates EPR.")


def notes(evidence: Evidence) -> Iterator[Finding]:
    """Describe the lead output's steps, threshold and saturation."""
    if not (traits := evidence.traits.get(evidence.standard.lead)):
        return
    scope = Key(output=traits.output)
    if traits.steps:
        factors = listed((f"{s.factor} ({s.levels} levels)" for s in traits.steps), 10)
        yield codes.MODEL_STEPS(
            f"{traits.output} moves in steps with {factors}.", None, None, scope
        )
    if traits.threshold:
        shares = listed(f"{share:.0%} of those of {s}" for s, share in traits.threshold.items())
        message = f"Among the SA runs, {traits.output} is zero in {shares}."
        yield codes.MODEL_THRESHOLD(message, None, None, scope)
    if traits.saturation:
        shares = listed(f"{share:.0%} in {s}" for s, share in traits.saturation.items())
        message = f"{traits.output} levels off. As a share of the exposure, its mean is {shares}."
        yield codes.MODEL_SATURATION(message, None, None, scope)
