"""The displays that a form requires, in its own conventions."""

from collections.abc import Mapping

import numpy as np

from auditor.analysis import summaries
from auditor.analysis.measures import EPR, SRC
from auditor.analysis.results import WEAK_FIT, WEAK_R2
from auditor.domain.grid import AXES
from auditor.dossier.document import Blocks, Column, slug
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.figures.pens import Shading
from auditor.dossier.numbers import decimals
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.disclosure import removed_factors
from auditor.dossier.sections.map_outputs import mean_map, mean_shading

DECIMALS = {SRC.name: 4, EPR.name: 1}  # as the form prints them
FAR_ABOVE = 3  # times the form's top level; a map that peaks higher is mostly one color


def required_displays(topic: Topic) -> Blocks:
    """The loss-cost CDF, SRC and EPR by scenario, and the contour maps."""
    topic = topic.told_in("required")
    yield from loss_cost(topic, "required-cdf", height=140)
    yield from topic.data_gaps("runs", topic.runs)
    yield from removed_factors(topic.results, topic.words)
    for measure in DECIMALS:
        yield from _by_scenario(topic, measure) if topic.each(measure) else ()
        yield from topic.gaps(measure)
    outputs = topic.standard.outputs
    if (loss := outputs[topic.output].sum_of) and outputs[loss].axes == AXES[:2]:
        yield from _contours(Topic(topic.results, loss, topic.words).told_in("required"))


def loss_cost(topic: Topic, name: str, height: float) -> Blocks:
    """Every scenario's CDF on one plot, in percent of the exposure if there is one."""
    if not topic.runs:
        return
    exposure, pens = (
        topic.results.inputs.exposure(topic.output),
        common.scenario_pens(topic.standard),
    )
    words = topic.words.of("required", is_cost=bool(exposure))
    runs = {s: y[:, 0] * (100 / exposure if exposure else 1) for s, y in topic.runs.items()}
    series = [common.cdf_series(words.scenario(s), y, pens[s]) for s, y in runs.items()]
    panels = [common.cdf_panel(words, series, axis=words("cdf.axis"))]
    if has_log := summaries.spans_decades(runs.values()):
        panels.append(common.on_log_axis(words, panels[0]))
    legend = {one.name: one.pen for one in series if one.name}
    chart = Chart(panels, height=height, legend=legend, sharey=True)
    medians = {scenario: summaries.summary(y)["p50"] for scenario, y in runs.items()}
    said = {"has_log": has_log, "medians": medians, "shown": list(runs)}
    yield words.figure("cdf", name, chart, slug(topic.output, "summary"), **said)


def _by_scenario(topic: Topic, measure: str) -> Blocks:
    standard, indices, name = topic.standard, topic.each(measure), f"required-{measure}"
    context = standard.report.context.get(measure)  # type: ignore[call-overload]
    words = topic.words.given(measure=measure, context=context and standard.report.context_title)
    factors = list(dict.fromkeys(factor for index in indices.values() for factor in index.factors))
    values = {s: {f: topic.estimate(s, measure, f).value for f in factors} for s in indices}
    columns = words.columns(scenario=None) + [
        Column(f, decimals(DECIMALS[measure])) for f in factors
    ]
    rows = [[standard.scenario_label(s), *own.values()] for s, own in values.items()]
    if measure == SRC.name:
        columns += [*words.columns(r2=decimals(3)), Column(words("columns.fit"), optional=True)]
        fits = [topic.estimate(scenario, "r2").value for scenario in values]
        untold = [gap.scope.scenario for gap in topic.missing("r2") if gap.code == WEAK_FIT]
        is_weak = [bool(fit < WEAK_R2) or s in untold for s, fit in zip(values, fits, strict=True)]
        notes = [[fit, words("weak_fit") * weak] for fit, weak in zip(fits, is_weak, strict=True)]
        rows = [row + note for row, note in zip(rows, notes, strict=True)]
    yield from words.table("table", name, columns, rows)

    sides = {"ours": values} | ({"theirs": context} if context else {})
    panels = [_lines(topic, measure, own, words(f"lines.{side}")) for side, own in sides.items()]
    legend = {one.name: one.pen for one in panels[0].series}
    chart = Chart(panels, height=120, legend=legend, sharey=True)
    yield words.figure("lines", f"{name}-lines", chart, name, leaders=topic.leaders(indices))


def _lines(
    topic: Topic, measure: str, values: Mapping[str, Mapping[str, float]], title: str
) -> Panel:
    standard, scenarios = topic.standard, list(topic.standard.scenarios)
    names = dict(enumerate(map(standard.scenario_label, scenarios)))
    series = [
        Series(
            f, list(names), [values.get(s, {}).get(f, np.nan) for s in scenarios], pen, at=scenarios
        )
        for f, pen in common.factor_pens(standard, topic.factors).items()
    ]
    label = topic.words(f"measures.{measure}")
    return Panel(plots.signed_lines, series, title, "", label, xnames=names)  # type: ignore[arg-type]


def _contours(topic: Topic) -> Blocks:
    maps = summaries.mean_maps(topic.results, topic.output)
    for scenario, mean in maps.items():
        name, shared = slug("required-map", scenario), mean_shading(topic, maps)
        levels = sorted(topic.standard.report.contour_levels.get(scenario, ()))
        if levels:
            yield mean_map(topic, name, scenario, mean, Shading(shared.label, levels), "form")
        if not levels or not levels[len(levels) // 2] <= mean.max() <= FAR_ABOVE * levels[-1]:
            fitted = Shading.over(shared.label, [mean])
            yield mean_map(topic, f"{name}-fitted", scenario, mean, fitted, "fitted")
    yield from topic.data_gaps("map", maps)
