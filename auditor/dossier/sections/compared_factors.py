"""What drives each model, and how far the models agree on it."""

import numpy as np

from auditor.analysis import contrasts, insights
from auditor.analysis.comparison import Comparison
from auditor.analysis.measures import EPR, SRC
from auditor.analysis.results import METAMODEL
from auditor.dossier.document import Blocks, Column, Marked, slug
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.figures.pens import MUTED, pens
from auditor.dossier.numbers import decimals, plain
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.compared_losses import ends, model_pens
from auditor.dossier.words import Values, Words
from auditor.stats.arrays import Array

METHODS = {SRC.name: "", EPR.name: "", "sobol_first": METAMODEL, "sobol_total": METAMODEL}
ANALYSES = {SRC.name: "SA", EPR.name: "UA"}
MOST_DIFFERENCES = 24  # about half a page; differences.csv has them all
MOST_PAIRS = 3  # of models, that can each have a line


def drivers(comparison: Comparison, words: Words) -> Blocks:
    """Each measure by factor and model, and the differences that are clear."""
    standard = comparison.standard
    if standard.outputs[standard.lead].axes:
        return
    used = {factor for model in comparison.models for factor in model.evidence.factors}
    if unshared := [f for f in standard.sampled if f in used and f not in comparison.factors]:
        yield words.text("unshared", factors=unshared)
    for measure in METHODS:
        yield from _by_factor(comparison, measure, words.given(measure=measure))
    if comparison.pairings:
        yield words.heading("beyond_noise")
        yield from _differences(comparison, words)


def _by_factor(comparison: Comparison, measure: str, words: Words) -> Blocks:
    colors, models = (
        common.as_points(model_pens(comparison)),
        {m.name: m for m in comparison.models},
    )
    panels, weak, leaders, rows = [], [], {}, 0
    for scenario in comparison.standard.scenarios:
        indices = comparison.indices(scenario, comparison.standard.lead, measure, METHODS[measure])
        names = dict.fromkeys(factor for index in indices.values() for factor in index.factors)
        factors = [name for name in names if set(name.split("+")) <= set(comparison.factors)]
        series = []
        for name, index in indices.items() if factors else ():
            value, low, high = np.transpose([index.of(factor) for factor in factors])
            series.append(Series(name, value, factors, colors[name], low=low, high=high))
            weak += [(name, scenario)] if insights.weak_cells(models[name], index)[0] else []
        if series:
            panels.append(
                Panel(
                    plots.intervals, series, words.scenario(scenario), words(f"measures.{measure}")
                )
            )
            leaders[scenario] = list(dict.fromkeys(i.leader for i in indices.values() if i.leader))
            rows = max(rows, len(factors))
    if panels:
        chart = Chart(
            panels, height=np.clip(rows * (6 + 3.4 * len(colors)), 60, 260), legend=colors
        )
        yield words.figure(
            "by_factor", slug("by-factor", measure), chart, weak=weak, leaders=leaders
        )


def _differences(comparison: Comparison, words: Words) -> Blocks:
    clear = contrasts.factor_differences(comparison)
    rows = [
        [
            words.scenario(d.scenario),
            words(f"measures.{d.measure}"),
            d.factor,
            d.first,
            d.second,
            ends(d),
        ]
        for d in clear[:MOST_DIFFERENCES]
    ]
    columns = words.columns(
        scenario=None, measure=None, factor=None, first=None, second=None, difference=decimals(3)
    )
    more = len(clear) - len(rows)
    yield from words.table("differences", "factor-differences", columns, rows, "dense", more=more)
    yield from () if clear else [words.text("no_differences")]


def rank_agreement(comparison: Comparison, words: Words) -> Blocks:
    """The models' rankings side by side, and their agreement, over time too."""
    standard = comparison.standard
    for output, asked in standard.outputs.items():
        if output == standard.lead and not asked.axes:
            for scenario in standard.scenarios:
                yield from _rankings(comparison, scenario, words.given(scenario=scenario))
                yield from _matrix(comparison, scenario, words.given(scenario=scenario))
        elif "hour" in asked.axes:
            topic = Topic(comparison.models[0], output, words.of("compared_factors", output))
            for measure in ANALYSES:
                yield from _by_hour(comparison, topic, measure)


def _rankings(comparison: Comparison, scenario: str, words: Words) -> Blocks:
    numbers = {model.name: str(number) for number, model in enumerate(comparison.models, 1)}
    columns, cells = words.columns(factor=None), []
    for measure in ANALYSES:
        for name, (ranks, stands_apart) in contrasts.rankings(
            comparison, scenario, measure
        ).items():
            title = name if len(numbers) <= MOST_PAIRS else numbers[name]
            columns.append(Column(title, plain, words(f"ranking.{ANALYSES[measure]}")))
            cells.append(
                [Marked(r) if odd else r for r, odd in zip(ranks, stands_apart, strict=True)]
            )
    rows = zip(comparison.factors, *cells, strict=True) if cells else ()
    said = {"is_numbered": len(numbers) > MOST_PAIRS, "is_pair": len(numbers) == 2}
    return words.table("rankings", slug("rankings", scenario), columns, rows, "pairs", **said)


def _matrix(comparison: Comparison, scenario: str, words: Words) -> Blocks:
    names, lead = [model.name for model in comparison.models], comparison.standard.lead
    sa, ua = (comparison.rank_agreements(scenario, lead, m, np.array([0])) for m in ANALYSES)
    cells = {pair: r[0] for pair, r in sa.items()} | {pair[::-1]: r[0] for pair, r in ua.items()}
    rows = [
        [f"{number}. {a}", *(None if a == b else cells.get((a, b), np.nan) for b in names)]
        for number, a in enumerate(names if cells else (), 1)
    ]
    columns = words.columns(model=None) + [
        Column(str(j + 1), decimals(2)) for j in range(len(names))
    ]
    return words.table("matrix", slug("rank-agreement", scenario), columns, rows, "pairs")


def _by_hour(comparison: Comparison, topic: Topic, measure: str) -> Blocks:
    words, curves = topic.words, dict[str, dict[str, Array]]()
    for scenario in comparison.standard.scenarios:
        for place, cells in topic.places.items():
            pairs = comparison.rank_agreements(scenario, topic.output, measure, cells)
            if len(comparison.models) > MOST_PAIRS:
                lines = contrasts.mean_agreements(pairs)
            else:
                lines = {words("pair", names=pair): values for pair, values in pairs.items()}
            curves |= {words.scenario(scenario, place): lines} if lines else {}
    names = list(dict.fromkeys(name for lines in curves.values() for name in lines))
    of_pairs, of_models = pens(names, ["#101c30", "#4d6685", MUTED]), model_pens(comparison)
    legend = {name: of_models.get(name, of_pairs[name]) for name in names}
    labels = words("columns.hour"), words("columns.agreement")
    panels = [
        Panel(
            plots.lines,
            [Series(n, topic.hours, r, legend[n]) for n, r in lines.items()],
            title,
            *labels,
            ylim=(-1.08, 1.08),
        )
        for title, lines in curves.items()
    ]
    chart = Chart(panels, 2 * (len(topic.places) == 2), 72, legend=legend, sharex=True, sharey=True)
    known = [
        (r, title)
        for title, lines in curves.items()
        for own in lines.values()
        for r in own
        if np.isfinite(r)
    ]
    said: Values = {
        "of_pairs": len(comparison.models) <= MOST_PAIRS,
        "lowest": min(known, default=None),
    }
    return topic.figure("agreement", chart, ANALYSES[measure], measure=measure, **said)
