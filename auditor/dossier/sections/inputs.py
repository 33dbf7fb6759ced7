"""The runs that were issued: distributions, grid and dependence."""

from collections.abc import Iterator, Sequence

import numpy as np

from auditor.analysis import summaries
from auditor.domain.designs import SA
from auditor.dossier.document import Blocks, Column
from auditor.dossier.figures import maps, plots
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.figures.pens import INK, MUTED, Pen
from auditor.dossier.numbers import amount, decimals
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.map_outputs import bearings, map_chart

PAIRS_DRAWN, PAIRS_LISTED = 4, 10  # the most correlated; the others' values are nearer to zero
VISIBLE_CORRELATION = 0.1  # a cloud with less looks like any other
FACTOR_BINS = 20


def inputs(topic: Topic) -> Blocks:
    """The section. Its topic is the lead output, which decides the factors that are drawn."""
    topic = topic.told_in("inputs")
    standard, blocks, words = topic.standard, topic.results.inputs.blocks, topic.words
    yield words.text(
        "runs",
        standard=standard,
        sizes=[len(block) for block in blocks.values()],
        sa_runs=len(blocks[next(iter(standard.scenarios)), SA]),
        unused=[f for f in standard.sampled if f not in topic.results.evidence.factors],
    )
    keys = ("factor", "meaning", "unit", "scenario", "distribution")
    columns = [Column(words(f"columns.{key}"), optional=True) for key in keys]
    columns += [Column(words(f"columns.{key}"), amount, optional=True) for key in ("mean", "sd")]
    yield from words.table("distributions", "distributions", columns, _distributions(topic))
    yield from _held(topic)
    yield from _histograms(topic)
    yield from _grid(topic) if topic.results.inputs.grid else ()
    yield from _dependence(topic) if len(standard.sampled) > 1 else ()


def _distributions(topic: Topic) -> Iterator[Sequence[object]]:
    standard, inputs = topic.standard, topic.results.inputs
    for name, factor in standard.factors.items():
        cells = {
            topic.words.scenario(s): (
                standard.distribution(s, name).describe(),
                *summaries.factor_moments(inputs, s, name),
            )
            for s in standard.scenarios
        }
        if len(cells) > 1 and len(alike := set(cells.values())) == 1:
            cells = {topic.words("all"): alike.pop()}
        yield from ([name, factor.label, factor.unit, title, *own] for title, own in cells.items())


def _held(topic: Topic) -> Blocks:
    standard, words, rows = topic.standard, topic.words, []
    for factor in standard.sampled:
        values = summaries.held_values(topic.results.inputs, factor)
        texts = [None if value is None else standard.value_text(factor, value) for value in values]
        rows += [[factor, *texts]] if any(texts) else []
    titles = (words.scenario(scenario) or words("columns.value") for scenario in standard.scenarios)
    return words.table(
        "held", "held-values", [*words.columns(factor=None), *map(Column, titles)], rows, "narrow"
    )


def _histograms(topic: Topic) -> Blocks:
    standard, words, panels, ranges = topic.standard, topic.words, [], {}
    legend = {words.scenario(s): pen for s, pen in common.scenario_pens(standard).items()}
    for factor in topic.factors:
        samples = [topic.results.inputs.factor(scenario, factor) for scenario in standard.scenarios]
        if labels := standard.labels(factor):
            shares = [summaries.level_shares(sample, labels) for sample in samples]
            levels = np.array(list(labels))
            bins = levels - 0.4, levels + 0.4
        else:
            edges, shares = summaries.histograms(samples, FACTOR_BINS)
            bins, ranges[factor] = (edges[:-1], edges[1:]), edges[[0, -1]]
        series = [
            Series(name, (bins[0] + bins[1]) / 2, own, pen, low=bins[0], high=bins[1])
            for (name, pen), own in zip(legend.items(), shares, strict=True)
        ]
        axes = standard.factor_axis(factor), words("axes.percent_of_runs")
        panels.append(Panel(plots.histograms, series, "", *axes, xnames=labels))
    chart = Chart(panels, height=62, legend=legend if len(legend) > 1 else {})
    yield words.figure("histograms", "input-histograms", chart, "distributions", ranges=ranges)


def _grid(topic: Topic) -> Blocks:
    grid, focus = topic.results.inputs.grid, topic.results.focus
    assert grid
    focus_x, focus_y = np.reshape(focus, (-1, 2)).T
    series = [
        Series(topic.words("grid.vertex"), grid.x, grid.y, Pen(MUTED).dots),
        Series(topic.words("grid.focus"), focus_x, focus_y, Pen(INK, "D").points),
    ]
    chart = map_chart(topic, maps.vertices, {"": series}, 1)
    counts = {"vertices": len(grid.x), "land": np.count_nonzero(grid.land)}
    yield topic.words.given(focus=focus, **counts, **bearings(topic)).figure("grid", "grid", chart)


def _dependence(topic: Topic) -> Blocks:
    standard, words, factors = topic.standard, topic.words, topic.standard.sampled
    correlations = list(summaries.input_correlations(topic.results.inputs))
    sizes = summaries.most_correlated(topic.results.inputs)
    pairs = list(sizes)
    columns, matrices = words.columns(pair=None), []
    for scenario, target, achieved in correlations:
        for key, matrix in (("target", target), ("achieved", achieved)):
            if matrix is not None:
                columns += words.columns(words.scenario(scenario), **{key: decimals(3)})
                matrices.append(matrix)
    rows = [
        [f"{factors[i]}, {factors[j]}", *(m[i, j] for m in matrices)]
        for i, j in pairs[:PAIRS_LISTED]
    ]
    yield from words.table(
        "correlations", "input-correlations", columns, rows, more=len(pairs) - len(rows)
    )

    # A labeled factor goes across, where the axis can name its levels.
    drawn, panels = (
        [
            (factors[j], factors[i]) if standard.labels(factors[j]) else (factors[i], factors[j])
            for i, j in pairs[:PAIRS_DRAWN]
            if (i, j) == pairs[0] or sizes[i, j] >= VISIBLE_CORRELATION
        ],
        [],
    )
    for scenario, pen in common.scenario_pens(standard).items():
        for pair in drawn:
            x, y = topic.results.inputs.matrix(scenario, pair).T
            runs = common.cloud("", x, y, pen)
            title = words.scenario(scenario) if pair == drawn[0] else ""
            axes = map(standard.factor_axis, pair)
            panels.append(Panel(plots.lines, [runs], title, *axes, xnames=standard.labels(pair[0])))
    chart = Chart(panels, len(drawn) if len(drawn) > 1 else 0, 72)
    said = {"pair": drawn[0], "achieved": {s: own[pairs[0]] for s, _, own in correlations}}
    yield words.figure(
        "scatter", "input-scatter", chart, "input-correlations", most=common.MOST_POINTS, **said
    )
