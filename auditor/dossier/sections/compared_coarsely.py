"""A comparison in which some models, or all, have only coarse summaries."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from auditor.analysis import insights, summaries
from auditor.analysis.coarse import PERCENTILES, spreads
from auditor.analysis.comparison import Comparison
from auditor.analysis.results import Results
from auditor.dossier.document import Blocks, slug
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.numbers import NONE, amount
from auditor.dossier.sections import common
from auditor.dossier.sections.compared_losses import model_pens
from auditor.dossier.sections.summary import verdict
from auditor.dossier.words import Words


def named_models(comparison: Comparison) -> list[Results]:
    """The model that the comparison is for, if there is one."""
    return [model for model in comparison.models if model.name not in comparison.coarse]


def summary(comparison: Comparison, words: Words) -> Blocks:
    """What is told of whom, and how the lead output lies in each model."""
    named, lead = named_models(comparison), comparison.standard.lead
    words = words.of("compared_coarsely", lead, comparison=comparison, named=named)
    yield words.text("whose")
    for model in named:
        own = verdict(model.evidence, words)
        yield replace(own, lead=f"{model.name}: {own.lead}")
    yield words.text("told", style="verdict warning")
    if not comparison.standard.outputs[lead].axes:
        yield from distributions(comparison, lead, words)


def distributions(comparison: Comparison, output: str, words: Words) -> Blocks:
    """The figure and the table of an output with no axes."""
    words, colors = words.of("compared_coarsely", output), model_pens(comparison)
    told = {model.name: spreads(model, output) for model in comparison.models}
    panels, rows = [], []
    for scenario in comparison.standard.scenarios:
        models = [model for model in comparison.models if scenario in told[model.name]]
        if series := [one for m in models for one in _series(comparison, m, scenario, output)]:
            labels = words.values["axis"], words("axes.cumulative")
            panels.append(Panel(plots.staircases, series, words.scenario(scenario), *labels))
        for model in models:
            values, index = (
                told[model.name][scenario],
                insights.leading_index(model, scenario, output),
            )
            leader = words("leader", index=index) if index else NONE
            rows.append([words.scenario(scenario), model.name, *values.values(), leader])
    if panels:
        legend = colors | common.as_points({name: colors[name] for name in comparison.coarse})
        chart = Chart(panels, height=105, legend=legend, sharey=True)
        yield words.figure("spreads", slug(output, "percentiles"), chart, slug(output, "spreads"))
    numbers = dict.fromkeys(("mean", *PERCENTILES), amount)
    columns = words.columns(scenario=None, model=None, **numbers, leader=None)
    yield from words.table("table", slug(output, "spreads"), columns, rows, "dense")


def _series(comparison: Comparison, model: Results, scenario: str, output: str) -> Iterator[Series]:
    """A model's whole CDF if its runs are told, and otherwise a point for each percentile."""
    pen = model_pens(comparison)[model.name]
    if (runs := summaries.runs_of(model, output).get(scenario)) is not None:
        yield common.cdf_series(model.name, runs[:, 0], pen)
    else:
        values = np.array([spreads(model, output)[scenario][name] for name in PERCENTILES])
        yield Series(model.name, values, list(PERCENTILES.values()), pen.points)
