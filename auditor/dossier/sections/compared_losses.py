"""The outputs of several models: distributions, paired differences and maps."""

from dataclasses import replace

import numpy as np

from auditor.analysis import contrasts, summaries
from auditor.analysis.comparison import Comparison, Difference
from auditor.dossier.document import Blocks, Interval, slug
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.figures.pens import MODEL_COLORS, PURPLE, Pen, Shading, pens
from auditor.dossier.numbers import amount, decimals, percent
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.map_outputs import bearings, contour_chart, mean_shading
from auditor.dossier.words import Values, Words

MOST_PAIRS = 12  # rows of the table of means; differences.csv has them all
MOST_MARKS = 600  # in one panel, for all the models together


def model_pens(comparison: Comparison) -> dict[str, Pen]:
    """By name. No factor has one of these colors."""
    return pens((model.name for model in comparison.models), MODEL_COLORS)


def ends(difference: Difference | None) -> Interval:
    """A difference as a table's cell."""
    return (
        Interval(difference.value, difference.low, difference.high)
        if difference
        else common.NO_VALUE
    )


def distributions(comparison: Comparison, output: str, words: Words) -> Blocks:
    """The section on an output with no axes."""
    yield from cdf_figure(comparison, output, words, slug(output, "cdfs"), 105, log=True)
    if output == comparison.standard.lead and comparison.pairings:
        yield from _run_by_run(comparison, words)
        yield from _paired_means(comparison, words)


def cdf_figure(
    comparison: Comparison,
    output: str,
    words: Words,
    name: str,
    height: float,
    *,
    log: bool = False,
) -> Blocks:
    """Every model's CDF in each scenario; with `log`, again on a log axis if they span decades."""
    words, colors = words.of("compared_losses"), model_pens(comparison)
    runs = {m.name: own for m in comparison.models if (own := summaries.runs_of(m, output))}
    if len(runs) < 2:
        return
    panels, highest = [], {}
    for scenario in comparison.standard.scenarios:
        if own_runs := {
            model: each[scenario][:, 0] for model, each in runs.items() if scenario in each
        }:
            series = [common.cdf_series(model, y, colors[model]) for model, y in own_runs.items()]
            panels.append(common.cdf_panel(words, series, words.scenario(scenario)))
            highest[scenario] = max(own_runs, key=lambda m: summaries.summary(own_runs[m])["p50"])
    chart = Chart(
        panels, height=height, legend={model: colors[model] for model in runs}, sharey=True
    )
    yield words.figure("cdfs", name, chart, "overview", highest=highest, is_log=False)
    if log and summaries.spans_decades(y for each in runs.values() for y in each.values()):
        chart = replace(chart, panels=[common.on_log_axis(words, panel) for panel in panels])
        yield words.figure("cdfs", f"{name}-log", chart, "overview", highest=highest, is_log=True)


def _run_by_run(comparison: Comparison, words: Words) -> Blocks:
    colors, panels = common.as_points(model_pens(comparison)), []
    for paired in comparison.pairings:
        runs = dict(zip((model.name for model in paired.models), paired.y.T, strict=True))
        names, some = list(runs), common.sampled(len(paired.y), MOST_MARKS // len(runs))
        if len(runs) == 2:
            across, sides = runs.pop(names[0]), names
        else:
            across, sides = contrasts.median_model(paired), [words("median"), words("each_model")]
        series = [
            Series(name, across[some], y[some], replace(colors[name], alpha=0.7))
            for name, y in runs.items()
        ]
        labels = (words("with_unit", name=side) for side in sides)
        panels.append(
            Panel(plots.against_diagonal, series, words.scenario(paired.scenario), *labels)
        )
    chart = Chart(panels, height=110, legend=colors if len(colors) > 2 else {})
    farthest = {p.scenario: contrasts.farthest_mean(p)[0] for p in comparison.pairings}
    yield words.figure("run-by-run", "run-by-run", chart, "paired-means", farthest=farthest)


def _paired_means(comparison: Comparison, words: Words) -> Blocks:
    pairs = contrasts.widest_means(comparison, max(1, MOST_PAIRS // len(comparison.pairings)))
    columns = words.columns(
        scenario=None, first=None, second=None, difference=amount, ratio=decimals(3), clear=None
    )
    rows = [
        [words.scenario(d.scenario), d.first, d.second, ends(d), ends(ratio), words("clear", d=d)]
        for d, ratio in pairs
    ]
    more = sum(difference.measure == "mean" for difference in comparison.differences) - len(rows)
    return words.table("paired-means", "paired-means", columns, rows, "dense", more=more)


def maps(comparison: Comparison, output: str, words: Words) -> Blocks:
    """Each model's mean map, its departure from the median, and the models' range."""
    grid = comparison.inputs.grid
    assert grid
    alike = [
        m
        for m in comparison.models
        if m.inputs.grid and np.array_equal(m.inputs.grid.land, grid.land)
    ]
    every = {model.name: summaries.mean_maps(model, output) for model in alike}
    for scenario in comparison.standard.scenarios:
        means = {name: own[scenario][:, 0] for name, own in every.items() if scenario in own}
        if len(means) < 2:
            continue
        topic = Topic(alike[0], output, words.given(scenario=scenario))
        median, spread = contrasts.map_spread(list(means.values()))
        departures = {name: values - median for name, values in means.items()}
        for key, fields, shading in (
            ("means", means, mean_shading(topic, means)),
            (
                "departures",
                departures,
                Shading.around_zero(words("less_median"), departures.values()),
            ),
            ("spread", {words("range"): spread}, Shading.over(words("range"), [spread], PURPLE)),
        ):
            chart = contour_chart(topic, fields, shading, len(fields) if len(fields) < 4 else 0)
            name = max(fields, key=lambda name: np.abs(fields[name]).max())
            said: Values = {
                "name": name,
                "peak": summaries.peak(topic.results, topic.output, np.abs(fields[name])),
            }
            yield from topic.figure(key, chart, scenario, **said, **bearings(topic))
    if len(alike) < len(comparison.models):
        yield words.text("other_mask")


def variance_sources(comparison: Comparison, words: Words) -> Blocks:
    """How much of the variance is the inputs', the choice of model's, and their interaction's."""
    factors = [f for f in comparison.factors if not comparison.standard.is_nominal(f)]
    rows, panels, drivers, label = [], [], {}, words("interaction_share")
    for paired in comparison.pairings:
        shares, explained = contrasts.disagreement_drivers(paired, factors)
        driver = max(shares, key=shares.__getitem__, default=words("none"))
        title, sources = words.scenario(paired.scenario), contrasts.sources_of_variance(paired)
        rows.append([title, *sources, driver, shares.get(driver, np.nan), explained])
        if shares:
            bars = {factor: (share, np.nan, np.nan) for factor, share in shares.items()}
            panels.append(common.bar_panel(words, {label: bars}, label, title))
            drivers[paired.scenario] = driver
    columns = words.columns(scenario=None)
    columns += words.columns(
        words("axes.share"), inputs=percent, model=percent, interaction=percent
    )
    columns += words.columns(words("its_driver"), factor=None, own=percent, all=percent)
    yield from words.table("sources", "variance-sources", columns, rows)
    if panels:
        chart = common.bar_chart(panels)
        yield words.figure(
            "disagreement", "disagreement", chart, "variance-sources", leaders=drivers
        )
