"""What the HTML's what-if panel is given: a metamodel, and a slider for each of its factors."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from auditor.analysis.metamodels import Fit
from auditor.analysis.results import Results
from auditor.domain.distributions import Marginal
from auditor.domain.gaps import Gap, undefined

NO_METAMODEL = undefined("no-metamodel", "no metamodel was fitted")


def panel_output(results: Results) -> str | None:
    """The lead output if it has no axes, or else the first that has none; None if public."""
    is_public = results.review and results.review.is_public
    scalars = [] if is_public else list(results.outputs(()))
    return results.standard.lead if results.standard.lead in scalars else next(iter(scalars), None)


def panel_models(results: Results, output: str) -> tuple[list[dict[str, Any]], list[Gap]]:
    """What `templates/what_if.js` needs for each scenario, and why it lacks the others."""
    models, gaps = [], []
    fits = {fit.scenario: fit for fit in results.detail(Fit, output)}
    for scenario in results.standard.scenarios:
        fit = fits.get(scenario)
        if fit and not fit.gap:
            models.append(
                {
                    "name": results.standard.scenario_label(scenario),
                    "sliders": list(_sliders(results, scenario, output, fit.predictor.factors)),
                    "metamodel": fit.predictor.as_json(results.options.confidence),
                }
            )
        else:
            gap = fit.gap if fit and fit.gap else _no_fit(results, scenario, output)
            gaps.append(gap if gap.from_finding else gap.within(scenario, output))
    return models, gaps


def _no_fit(results: Results, scenario: str, output: str) -> Gap:
    indices = results.matching(output, "q2")
    gaps = (gap for index in indices if index.scenario == scenario for gap in index.causes)
    return next(gaps, NO_METAMODEL)


def _sliders(
    results: Results, scenario: str, output: str, factors: tuple[str, ...]
) -> Iterator[dict[str, Any]]:
    """Each runs over the standard's range, or over that of the runs if the standard has none."""
    standard, traits = results.standard, results.evidence.traits.get(output)
    steps = {each.factor: each.edges.get(scenario, ()) for each in traits.steps} if traits else {}
    for factor in factors:
        sample = results.inputs.factor(scenario, factor)
        ends = np.array([sample.min(), sample.max()])
        if isinstance(distribution := standard.distribution(scenario, factor), Marginal):
            with np.errstate(all="ignore"):
                bounds = distribution.ppf(np.array([0.0, 1.0]))
            ends = bounds if np.isfinite(bounds).all() else ends
        discrete, labels = standard.levels(factor), standard.labels(factor)
        levels = discrete.levels.tolist() if discrete else []
        middle = np.sort(sample)[len(sample) // 2]
        yield {
            "name": standard.factor_axis(factor),
            "low": float(ends[0]),
            "high": float(ends[1]),
            "start": float(middle if levels else sample.mean()),
            "filed": [float(sample.min()), float(sample.max())],
            "steps": steps.get(factor, ()),
            "levels": levels,
            "labels": [labels.get(level, f"{level:g}") for level in levels],
        }
