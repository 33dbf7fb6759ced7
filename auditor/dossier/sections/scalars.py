"""An output with one value a run: its distribution, and what drives it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from auditor.analysis import summaries
from auditor.analysis.agreement import Agreement, agreements
from auditor.analysis.measures import EPR, PCC, SHEAF, SRC
from auditor.analysis.results import Index
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Key
from auditor.dossier.document import Blocks, Column, Marked, slug
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.figures.pens import INK, MUTED, Pen, pens, ramp
from auditor.dossier.numbers import amount, decimals, percent, plain
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.levels import level_means
from auditor.dossier.words import Values

MOMENTS = ("mean", "sd", "min", "max")
STATISTICS = (
    "mean", "t_low", "t_high", "chebyshev_low", "chebyshev_high", "sd", "skewness",
    "excess_kurtosis", "min", "p5", "p25", "p50", "p75", "p95", "max",
)  # fmt: skip
CORRELATIONS = ("pearson", "spearman", "srrc", "prcc")
PAIRS_IN_A_TABLE = 4  # of rankings; each takes two columns


def scalar_output(topic: Topic) -> Blocks:
    """The section."""
    topic = topic.told_in("scalars")
    yield from _distribution(topic) if topic.runs else ()
    yield from topic.data_gaps("runs", topic.runs)
    yield topic.words.heading("what_drives")
    yield from _drivers(topic)
    yield from topic.regulation_gaps()
    yield from _agreement(topic)
    yield from response_curves(topic)
    yield from level_means(topic)
    yield from _fixed_values(topic)


def _distribution(topic: Topic) -> Blocks:
    words, confidence = topic.words, topic.results.options.confidence
    described = {s: summaries.summary(y, confidence) for s, y in topic.runs.items()}
    colors, cdfs, exceedances = common.scenario_pens(topic.standard), [], []
    for scenario, y in topic.runs.items():
        title, pen = words.scenario(scenario), colors[scenario]
        cdfs.append(
            common.cdf_panel(words, [common.cdf_series("", y[:, 0], pen.solid, confidence)], title)
        )
        exceedances.append(
            Series(title, *summaries.exceedance_curve(y[:, 0], common.MOST_POINTS), pen)
        )
    said: Values = {"table": "summary", "described": described}
    yield from topic.figure("cdf", Chart(cdfs, height=85, sharey=True), **said)
    yield from topic.figure("histogram", histogram_chart(topic, "percent_of_runs"), **said)
    panels = [
        Panel(plots.staircases, exceedances, "", words.values["axis"], words("axes.above"), log="y")
    ]
    if summaries.spans_decades(topic.runs.values()):
        panels.append(common.on_log_axis(words, panels[0]))
    legend = {one.name: one.pen for one in exceedances if one.name}
    yield from topic.figure("exceedance", Chart(panels, legend=legend, sharey=True), **said)
    columns = words.columns(statistic=None)
    columns += [Column(words.scenario(s) or words("columns.value"), amount) for s in described]
    rows = [
        [words(f"columns.{name}"), *(own[name] for own in described.values())]
        for name in STATISTICS
    ]
    yield from topic.table("summary", columns, rows, style="narrow")


def histogram_chart(topic: Topic, counted: str, *, same_bins: bool = False) -> Chart:
    """A histogram of all the values of each scenario. `counted` names the vertical axis."""
    words, colors, panels = topic.words, common.scenario_pens(topic.standard), []
    groups = [topic.runs] if same_bins else [{s: y} for s, y in topic.runs.items()]
    for group in groups:
        edges, shares = summaries.histograms(list(group.values()))
        low, high = edges[:-1], edges[1:]
        for scenario, own in zip(group, shares, strict=True):
            series = [Series("", (low + high) / 2, own, colors[scenario].solid, low=low, high=high)]
            labels = words.scenario(scenario), words.values["axis"], words(f"axes.{counted}")
            panels.append(Panel(plots.histograms, series, *labels))
    return Chart(panels, height=70, sharey=True)


def _drivers(topic: Topic) -> Blocks:
    words, factors = topic.words, topic.results.evidence.factors
    shown = {
        m: indices for m in (SRC.name, PCC.name, SHEAF.name, EPR.name) if (indices := topic.each(m))
    }
    scenarios = [s for s in topic.standard.scenarios if any(s in own for own in shown.values())]
    columns, panels = words.columns(scenario=None, factor=None), []
    rows: list[list[object]] = []
    # Beside a labeled factor, slopes have no ranks.
    widths = {m: 1 if SHEAF.name in shown and m in (SRC.name, PCC.name) else 3 for m in shown}
    for measure, width in widths.items():
        formats = {
            "value": decimals(1 if measure == EPR.name else 3),
            "rank": plain,
            "held": percent,
        }
        columns += words.columns(words(f"measures.{measure}"), **formats)[:width]
    for scenario in scenarios:
        for place, (measure, indices) in enumerate(shown.items()):
            label, title = words(f"measures.{measure}"), "" if place else words.scenario(scenario)
            bars = {f: common.interval(indices.get(scenario), f) for f in topic.factors}
            panels.append(common.bar_panel(words, {label: bars}, label, title))
        ranks = {measure: _ranks(indices.get(scenario)) for measure, indices in shown.items()}
        for factor in factors:
            rows.append([words.scenario(scenario), factor])
            for measure in shown:
                rows[-1].append(topic.estimate(scenario, measure, factor))
                rows[-1] += ranks[measure].get(factor, (np.nan, np.nan))[: widths[measure] - 1]
    leaders = {measure: topic.leaders(indices) for measure, indices in shown.items()}
    chart = common.bar_chart(panels, len(shown), "col")
    yield from topic.figure("drivers", chart, table="ranks", leaders=leaders)
    yield from topic.table("ranks", columns, rows, style="dense", measures=list(shown))

    columns = words.columns(scenario=None, factor=None, **dict.fromkeys(CORRELATIONS, decimals(3)))
    rows = [
        [words.scenario(s), f, *(topic.estimate(s, measure, f) for measure in CORRELATIONS)]
        for s, index in topic.each("spearman").items()
        for f in index.factors
    ]
    yield from topic.table(
        "correlations", columns, rows, style="dense", r2_ranks=topic.fits("r2_ranks")
    )


def _ranks(index: Index | None) -> dict[str, tuple[float, float]]:
    """By factor: its rank, and how often it holds that rank."""
    if index is None:
        return {}
    pairs = zip(index.ranks[:, 0], index.rank_probabilities, strict=True)
    return dict(zip(index.factors, pairs, strict=True))


def sides_of(topic: Topic, pair: Agreement) -> tuple[str, str, str]:
    """What two rankings have in common, and what each is called."""
    words, ((a, first), (b, second)) = topic.words, (pair.first, pair.second)
    if a == b:
        return words.scenario(a), words(f"ranking.{first}"), words(f"ranking.{second}")
    return words(f"ranking.{first}"), words.scenario(a), words.scenario(b)


def _agreement(topic: Topic) -> Blocks:
    pairs = list(agreements(topic.results, topic.output))
    within = [pair for pair in pairs if pair.first[0] == pair.second[0]]
    between = [[p for p in pairs if p.first[1] == p.second[1] == kind] for kind in ("SA", "UA")]
    parts = [part for own in (within, *between) for _, part in common.chunks(own, PAIRS_IN_A_TABLE)]
    for number, part in enumerate(parts, 1):
        columns = topic.words.columns(factor=None)
        for shared, *sides in (sides_of(topic, pair) for pair in part):
            group = topic.words(
                "ranking.pair", shared=shared, sides=sides, is_within=part[0] in within
            )
            columns += [Column(side, _rank_or_agreement, group) for side in sides]
        rows = [
            [factor, *(cell for pair in part for cell in _both_ranks(pair, factor))]
            for factor in dict.fromkeys(factor for pair in part for factor in pair.factors)
        ]
        rows.append(
            [topic.words("columns.agreement"), *(v for p in part for v in (None, p.value[0]))]
        )
        suffix = [str(number)] if number > 1 else []
        said = {"is_within": part[0] in within, "shared": sides_of(topic, part[0])[0]}
        style = "pairs" if len(part) > 2 else "pairs narrow"
        yield from topic.table("agreement", columns, rows, *suffix, style=style, **said)


def _rank_or_agreement(value: float) -> str:
    return plain(value) if float(value).is_integer() else decimals(2)(value)


def _both_ranks(pair: Agreement, factor: str) -> Iterator[object]:
    for ranks, others in (
        (pair.first_ranks, pair.second_ranks),
        (pair.second_ranks, pair.first_ranks),
    ):
        if factor not in pair.factors:
            yield np.nan
        else:
            rank, other = (own[pair.factors.index(factor), 0] for own in (ranks, others))
            yield Marked(rank) if abs(rank - other) > 0 else rank


def response_curves(topic: Topic, cell: int = 0, where: str = "") -> Blocks:
    """The output against each factor: the SA runs as points, and its UA block as a line."""
    words, panels, has_lines = topic.words, [], False
    for scenario in topic.runs:
        for factor, pen in common.factor_pens(topic.standard, topic.factors).items():
            runs, curve = (
                summaries.against(topic.results, Key(scenario, block, topic.output), factor, cell)
                for block in (SA, ua_block(factor))
            )
            series = [common.cloud(SA, *runs, Pen("#8b95a1"))] if runs else []
            if curve:
                some, has_lines = common.thinned(len(curve[0])), True
                line = (
                    replace(pen, marker="o").points if topic.standard.labels(factor) else pen.solid
                )
                series.append(Series(ua_block(factor), curve[0][some], curve[1][some], line))
            title = words.scenario(scenario) if factor == topic.factors[0] else ""
            panels.append(common.against_factor(topic, factor, series, title))
    leaders = topic.leaders(topic.each(EPR) or topic.each(SRC), cell)
    topic = replace(topic, words=words.of("scalars", where=where, has_lines=has_lines))
    return topic.figure("curves", common.factor_rows(topic, panels, 62), leaders=leaders)


def _fixed_values(topic: Topic) -> Blocks:
    standard, results = topic.standard, topic.results
    for number, design in enumerate(standard.designs.fixed, 1):
        topic = replace(topic, words=topic.words.given(factor=design.factor))
        words = topic.words
        names = {SA: words("varies")}
        for value in design.values:
            text = standard.value_text(design.factor, value)
            names[design.block(value)] = words("fixed_at", value=text)
        runs = {
            name: summaries.runs_of(results, topic.output, block) for block, name in names.items()
        }
        keys = [
            Key(s, block, topic.output) for s in standard.scenarios for block in list(names)[1:]
        ]
        gaps = summaries.spoiled_runs(
            results, [k for k in keys if k in results.evidence.submission.values]
        )
        if not (gaps or any(list(runs.values())[1:])):
            continue
        color = common.factor_pens(standard, [design.factor])[design.factor].color
        shades = ramp((INK, color), len(design.values))
        legend = {names[SA]: Pen(MUTED, width=2)} | pens(list(runs)[1:], shades)
        panels, rows = [], []
        for scenario in standard.scenarios:
            own = {name: each[scenario][:, 0] for name, each in runs.items() if scenario in each}
            series = [common.cdf_series(name, y, legend[name]) for name, y in own.items()]
            panels += [common.cdf_panel(words, series, words.scenario(scenario))] if own else []
            for name, y in own.items():
                rows.append(
                    [words.scenario(scenario), name, *map(summaries.summary(y).get, MOMENTS)]
                )
        yield words.heading("if_known")
        chart, table = Chart(panels, legend=legend, sharey=True), f"fixed-{number}-summary"
        yield from topic.figure("fixed", chart, str(number), table=table, rows=rows)
        columns = words.columns(scenario=None, runs=None, **dict.fromkeys(MOMENTS, amount))
        yield from words.table("fixed_summary", slug(topic.output, table), columns, rows)
        yield from words.gaps(words("missing.fixed"), gaps)
