"""Where models that ran the same inputs part, and which factor parts them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from auditor.analysis import insights
from auditor.analysis.agreement import shared_ranks
from auditor.analysis.comparison import Comparison, Difference, Paired
from auditor.analysis.measures import MEASURES
from auditor.analysis.results import Results
from auditor.stats.arrays import Array, is_constant, ratio, spreads
from auditor.stats.linear.least_squares import least_squares
from auditor.stats.resampling.paired import variance_sources

MAIN_SHARE = 0.5  # of the gap between two models; no second factor can then explain more


def sources_of_variance(paired: Paired) -> Array:
    """The shares of the inputs, of the choice of model, and of their interaction."""
    return variance_sources(paired.y)


def disagreement_drivers(paired: Paired, factors: Sequence[str]) -> tuple[dict[str, float], float]:
    """Each factor's share of the interaction of model and inputs, and the share of all together.

    The models' departures from their common mean are regressed on each factor and its square.
    """
    departures = paired.y - paired.y.mean(axis=1, keepdims=True)
    departures = departures - departures.mean(axis=0)
    total = (departures**2).sum()
    if not factors or total <= 1e-10 * ((paired.y - paired.y.mean(axis=0)) ** 2).sum():
        return {}, np.nan
    x = paired.models[0].inputs.matrix(paired.scenario, tuple(factors))[paired.runs]
    z = (x - x.mean(axis=0)) / spreads(x)
    terms = np.stack([z, z**2 - (z**2).mean(axis=0)], axis=-1)
    slopes = least_squares(terms.reshape(len(z), -1), departures).coefficients
    parts = np.einsum("nkt,ktm->knm", terms, slopes.reshape(len(factors), 2, -1))
    shares = (parts**2).sum(axis=(1, 2)) / total
    return dict(zip(factors, shares.tolist(), strict=True)), float(
        (parts.sum(axis=0) ** 2).sum() / total
    )


def map_spread(maps: Sequence[Array]) -> tuple[Array, Array]:
    """The median of the models' maps, and their range."""
    return np.median(maps, axis=0), np.ptp(maps, axis=0)


def median_model(paired: Paired) -> Array:
    """The median of the models' outputs in each run."""
    return np.asarray(np.median(paired.y, axis=1))


def farthest_mean(paired: Paired) -> tuple[str, float, str]:
    """The model whose mean stands apart, its ratio to the other's, and the other's name.

    Of more than two, the other is the median model, which has no name.
    """
    means, names = paired.y.mean(axis=0), [model.name for model in paired.models]
    if len(names) == 2:
        return names[1], float(ratio(means[1], means[0])), names[0]
    median = np.median(means)
    distance = np.abs(np.log(means / median) if (means > 0).all() else means - median)
    return (
        names[distance.argmax()],
        float(ratio(means[distance.argmax()], median)),
        "",
    )


def is_rescaling(paired: Paired) -> bool:
    """Whether the second of two models is the first times a constant, but for rounding."""
    old, new = paired.y.T
    scale = float(np.nan_to_num(ratio(old @ new, old @ old)))
    return bool(np.abs(new - scale * old).max() <= 1e-4 * np.ptp(new))


def main_change(paired: Paired, factors: Sequence[str]) -> tuple[str, float]:
    """The factor that the gap between two models follows most, and the share that it explains.

    Shares of variance cannot tell this: as one factor's effect grows, all the others' shares fall.
    The gap is tried as a difference and as a ratio, and neither depends on which model is first.
    """
    x = paired.models[0].inputs.matrix(paired.scenario, tuple(factors))[paired.runs]
    positive = (paired.y > 0).all(axis=1)
    gaps = [(x, np.diff(paired.y)[:, 0])]
    if positive.mean() > 0.8:
        gaps.append((x[positive], np.diff(np.log(paired.y[positive]))[:, 0]))
    shares = np.max([[_parabola_r2(own, gap) for own in at.T] for at, gap in gaps], axis=0)
    return factors[shares.argmax()], float(shares.max())


def _parabola_r2(x: Array, y: Array) -> float:
    fitted = least_squares(np.vander((x - x.mean()) / (x.std() or 1), 3), y).fitted
    return 0.0 if is_constant(y) else float(fitted.var() / y.var())


def mean_agreements(pairs: dict[tuple[str, str], Array]) -> dict[str, Array]:
    """Each model's mean agreement with the others."""
    names = dict.fromkeys(name for pair in pairs for name in pair)
    own = {name: np.array([r for pair, r in pairs.items() if name in pair]) for name in names}
    return {
        name: ratio(np.nansum(r, axis=0), np.isfinite(r).sum(axis=0)) for name, r in own.items()
    }


def factor_differences(comparison: Comparison) -> list[Difference]:
    """The differences in a factor's measure that are beyond noise, the largest first."""
    clear = [d for d in comparison.differences if d.factor and d.beyond_noise]
    return sorted(clear, key=lambda d: -round(abs(d.value) / MEASURES[d.measure].whole, 9))


def widest_means(comparison: Comparison, most: int) -> list[tuple[Difference, Difference | None]]:
    """The difference and ratio of the means, for so many pairs in each scenario."""
    ratios = {
        (d.scenario, d.first, d.second): d for d in comparison.differences if d.measure == "ratio"
    }
    means = [d for d in comparison.differences if d.measure == "mean"]
    pairs = [(d, ratios.get((d.scenario, d.first, d.second))) for d in means]
    by_width = sorted(pairs, key=lambda pair: -abs(np.log(pair[1].value)) if pair[1] else 0)
    kept = {
        difference
        for scenario in comparison.standard.scenarios
        for difference in [d for d, _ in by_width if d.scenario == scenario][:most]
    }
    return [pair for pair in pairs if pair[0] in kept]


def old_and_new(comparison: Comparison) -> tuple[Results, Results]:
    """The two models of a comparison, in the order in which they were given."""
    first, second = comparison.models
    return (second, first) if comparison.given == (second.name, first.name) else (first, second)


def changes(comparison: Comparison, scenario: str) -> list[Difference]:
    """The clear differences from the old model to the new: of the mean, then the largest first."""
    old, _ = old_and_new(comparison)
    of_mean = [d for d in comparison.differences if d.beyond_noise and not d.factor]
    clear = [d for d in of_mean + factor_differences(comparison) if d.scenario == scenario]
    return [d if d.first == old.name else _reversed(d) for d in clear]


def _reversed(difference: Difference) -> Difference:
    ends = difference.value, difference.high, difference.low
    value, low, high = (1 / end if difference.measure == "ratio" else -end for end in ends)
    first, second = difference.second, difference.first
    return replace(difference, first=first, second=second, value=value, low=low, high=high)


def rankings(comparison: Comparison, scenario: str, measure: str) -> dict[str, tuple[Array, Array]]:
    """By model, the shared factors' ranks for the lead output, and which are not the median."""
    factors, indices = (
        comparison.factors,
        comparison.indices(scenario, comparison.standard.lead, measure),
    )
    ranks = {
        name: shared_ranks(index, factors, np.array([0]))[:, 0]
        for name, index in indices.items()
        if factors and set(factors) <= set(index.factors)
    }
    known = [own for own in ranks.values() if np.isfinite(own).all()]
    usual = np.median(known, axis=0) if known else np.nan
    return {name: (own, np.abs(own - usual) > 0) for name, own in ranks.items()}


def leaders(comparison: Comparison) -> dict[str, dict[str, str]]:
    """By scenario and model, the leading factor, where several models have one."""
    by_scenario = {
        scenario: {m.name: f for m in comparison.models if (f := insights.leader(m, scenario))}
        for scenario in comparison.standard.scenarios
    }
    return {scenario: led for scenario, led in by_scenario.items() if len(led) > 1}


def apart_in_mean(comparison: Comparison) -> list[Paired]:
    """The runs of each scenario in which some mean differs beyond noise."""
    apart = {d.scenario for d in comparison.differences if d.beyond_noise and d.measure == "mean"}
    return [paired for paired in comparison.pairings if paired.scenario in apart]


def factors_alike(comparison: Comparison) -> list[str]:
    """Those that were compared, and of which no measure differs beyond noise."""
    measured, differing = (
        {factor for difference in own for factor in difference.factor.split("+")}
        for own in (comparison.differences, factor_differences(comparison))
    )
    return [factor for factor in comparison.factors if factor in measured - differing]
