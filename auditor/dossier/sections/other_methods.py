"""The methods that only some standards ask for."""

import numpy as np

from auditor.analysis import insights
from auditor.analysis.measures import MEASURES
from auditor.analysis.results import METAMODEL, PICK_FREEZE
from auditor.domain.spelling import listed
from auditor.dossier.document import Blocks, Column, Format, slug
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.numbers import amount, decimals, plain
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.unknown_factors import adapted_cdfs, anchor_levels

MOST_HOURS = 5  # in a table; indices.csv has them all
Columns = dict[str, tuple[str, str]]  # the measure and method of each column
# Tables that set one measure's methods side by side. For the rest, each measure names its table.
BY_METHOD: dict[str, Columns] = {
    "spectral": {
        "fast": ("fast_first", "fast"),
        "extended_first": ("fast_first", "extended-fast"),
        "extended_total": ("fast_total", "extended-fast"),
        "rbd": ("rbd_first", "rbd"),
        "replicated": ("correlation_ratio", "replicated"),
    },
    "log": {f"log_{m}": ("log_importance", m) for m in (PICK_FREEZE, METAMODEL)},
}
PICK_FREEZE_COLUMNS = {m: (m, PICK_FREEZE) for m in ("sobol_first", "sobol_total")}


def other_methods(topic: Topic) -> Blocks:
    """A table for each kind of design that was run, and its figure if the output has no axes."""
    topic, has_axes = topic.told_in("other_methods"), topic.standard.outputs[topic.output].axes
    if has_axes:  # any other output has a section of shares
        yield from measure_table(topic, "shares", "pick-freeze", PICK_FREEZE_COLUMNS, decimals(3))
        yield from noise(topic, PICK_FREEZE)
    figures = {"morris": _morris, "tornado": _tornado, "amplification": adapted_cdfs}
    tables = dict(BY_METHOD)
    for measure in (measure for measure in MEASURES.values() if measure.table):
        tables[measure.table] = tables.get(measure.table, {}) | {measure.name: (measure.name, "")}
    for key, measures in tables.items():
        if key in figures and not has_axes:
            yield from figures[key](topic)
        yield from measure_table(topic, key, key, measures, amount)
        yield from noise(topic, "extended-fast") if key == "spectral" else ()
    yield from anchor_levels(topic)


def noise(topic: Topic, method: str) -> Blocks:
    """The share of the variance that repeated runs show to be the model's own noise."""
    topic, shares = topic.told_in("other_methods"), topic.each("noise", method)
    if shares and not any(np.nansum(index.value) for index in shares.values()):
        yield topic.words.text("no_noise")
        return
    columns = {"noise": ("noise", method)}
    yield from measure_table(topic, "noise", slug(method, "noise"), columns, decimals(3))


def measure_table(topic: Topic, key: str, name: str, measures: Columns, show: Format) -> Blocks:
    """A column for each measure and method; with axes, rows for some vertices and hours."""
    words, hours, rows = topic.words, topic.hours.tolist() or [None], []
    shown = {column: each for column, which in measures.items() if (each := topic.each(*which))}
    for scenario in topic.standard.scenarios:
        indices = [each.get(scenario) for each in shown.values()]
        factors = dict.fromkeys(factor for index in indices if index for factor in index.factors)
        rows += [
            [words.scenario(scenario), place, hours[step], factor]
            + [common.interval(index, factor, cells[step]) for index in indices]
            for place, cells in topic.places.items()
            for step in topic.steps(MOST_HOURS)
            for factor in factors
        ]
    columns = words.columns(scenario=None, vertex=None, hour=plain)
    columns.append(Column(words("columns.factor"), optional=True))
    titles = {
        column: words(entry) if (entry := f"columns.{column}") in words else MEASURES[name].label
        for column, (name, _) in measures.items()
    }
    for column in shown:
        is_share = MEASURES[measures[column][0]].unit == "fraction"
        columns.append(Column(titles[column], decimals(3) if is_share else show))
    style = "dense" if len(shown) > 2 else "narrow"
    yield from words.table(key, slug(topic.output, name), columns, rows, style)
    if shown and not rows:
        yield words.text("no_vertex", caption=words(key))
    missing = {
        titles[column]: gaps
        for column, (measure, method) in measures.items()
        if (gaps := topic.missing(measure, method or None))
    }
    yield from words.gaps(listed(missing), [gap for gaps in missing.values() for gap in gaps])


def _morris(topic: Topic) -> Blocks:
    words, sizes, spreads = topic.words, topic.each("morris_mu_star"), topic.each("morris_sigma")
    panels, legend = [], {}
    for scenario, size in sizes.items():
        legend = common.as_points(common.factor_pens(topic.standard, topic.bars(size)))
        series = [
            Series(f, [size.of(f)[0]], [common.interval(spreads.get(scenario), f).value], pen)
            for f, pen in legend.items()
        ]
        labels = (words(f"columns.{m}") for m in ("morris_mu_star", "morris_sigma"))
        panels.append(Panel(plots.signed_lines, series, words.scenario(scenario), *labels))
    chart = Chart(panels, height=105, legend=legend)
    return topic.figure("morris-plot", chart, table="morris", leaders=topic.leaders(sizes))


def _tornado(topic: Topic) -> Blocks:
    words, highs, totals = topic.words, topic.each("tornado_high"), topic.each("sobol_total")
    panels, widest = [], {}
    for scenario, low in topic.each("tornado_low").items():
        ends = {words("high"): topic.bars(highs.get(scenario)), words("low"): topic.bars(low)}
        swings = {f: [0, *(own.get(f, [0])[0] for own in ends.values())] for f in topic.bars(low)}
        order = sorted(swings, key=lambda f: -np.ptp(np.nan_to_num(swings[f])))
        bars = {end: {f: own.get(f, common.NO_VALUE) for f in order} for end, own in ends.items()}
        panels.append(common.bar_panel(words, bars, words("change"), words.scenario(scenario)))
        widest[scenario] = order[0]
        if total := totals.get(scenario):
            shares, label = topic.bars(total), words("total")
            by_size = {f: shares[f] for f in insights.ranked(total) if f in shares}
            panels.append(
                common.bar_panel(words, {label: by_size}, label, words.scenario(scenario))
            )
    chart = common.bar_chart(panels, min(len(panels), 2))
    return topic.figure("tornado-plot", chart, table="tornado", leaders=widest)
