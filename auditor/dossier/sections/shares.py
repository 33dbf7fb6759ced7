"""Shares of an output's variance: Sobol indices, main effects and Shapley shares."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from auditor.analysis import insights
from auditor.analysis.measures import EPR, MAIN_EFFECT, SHAPLEY
from auditor.analysis.metamodels import Fit
from auditor.analysis.pick_freeze import Convergence
from auditor.analysis.results import METAMODEL, PICK_FREEZE
from auditor.dossier.document import Blocks, Text
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.numbers import decimals
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.other_methods import noise

SOBOL = ("sobol_first", "sobol_total")
OF_PAIRS = ("sobol_second", "sobol_closed", "sobol_pair_total")


def variance_shares(topic: Topic) -> Blocks:
    """The section: from the metamodel, from pick-freeze runs, and what follows."""
    topic = topic.told_in("shares", shown=list(topic.each("sobol_first", METAMODEL)))
    yield from _sobol(topic, "sobol", METAMODEL)
    yield from _table(
        topic, "metamodel-indices", METAMODEL, [*SOBOL, MAIN_EFFECT.name, SHAPLEY.name]
    )
    yield from _side_by_side(topic)
    yield from _profiles(topic)
    yield from _interactions(topic)
    yield from topic.gaps("sobol_first", METAMODEL)
    yield from _held_out(topic)
    if any(topic.results.matching(topic.output, "sobol_first", PICK_FREEZE)):
        yield topic.words.heading("from_runs")
        yield from _sobol(topic, "pick-freeze", PICK_FREEZE)
        yield from _table(topic, "pick-freeze-indices", PICK_FREEZE, SOBOL)
        yield from noise(topic, PICK_FREEZE)
        yield from _table(topic, "pairs", PICK_FREEZE, OF_PAIRS, "pair")
        yield from _convergence(topic)
        yield from topic.gaps("sobol_first", PICK_FREEZE)
    yield from topic.words.items("what_follows", _consequences(topic))


def _title(topic: Topic, scenario: str, method: str = METAMODEL) -> str:
    quality = topic.words("quality", scenario=scenario) if method == METAMODEL else ""
    return topic.words.scenario(scenario, quality)


def _table(
    topic: Topic, key: str, method: str, measures: Sequence[str], row: str = "factor"
) -> Blocks:
    words = topic.words
    shown = {m: indices for m in measures if (indices := topic.each(m, method))}
    rows = [
        [words.scenario(s), name, *(topic.estimate(s, m, name, method) for m in shown)]
        for s in topic.standard.scenarios
        for name in dict.fromkeys(n for own in shown.values() if s in own for n in own[s].factors)
    ]
    columns = words.columns(scenario=None, **{row: None}, **dict.fromkeys(shown, decimals(3)))
    return topic.table(key, columns, rows, style="dense")


def _sobol(topic: Topic, key: str, method: str) -> Blocks:
    words, panels = topic.words, []
    for scenario in topic.each("sobol_first", method):
        bars = {
            words(f"columns.{m}"): topic.bars(topic.each(m, method).get(scenario)) for m in SOBOL
        }
        panels.append(
            common.bar_panel(words, bars, words("axes.share"), _title(topic, scenario, method))
        )
    leaders = topic.leaders(topic.each("sobol_total", method))
    return topic.figure(key, common.bar_chart(panels), table=f"{method}-indices", leaders=leaders)


def _side_by_side(topic: Topic) -> Blocks:
    words, panels = topic.words, []
    shown = {
        m: indices for m in (EPR.name, MAIN_EFFECT.name, SHAPLEY.name) if (indices := topic.each(m))
    }
    for scenario in shown.get(MAIN_EFFECT.name, {}):
        bars = {
            words(f"columns.{m}"): topic.bars(indices.get(scenario), 0.01 if m == EPR.name else 1)
            for m, indices in shown.items()
        }
        panels.append(common.bar_panel(words, bars, words("axes.share"), _title(topic, scenario)))
    said = {"has_epr": EPR.name in shown, "leaders": topic.leaders(shown.get(SHAPLEY.name, {}))}
    yield from topic.figure(
        "side-by-side", common.bar_chart(panels), table="metamodel-indices", **said
    )
    if departures := insights.departures(topic.results, topic.output):
        yield words.text("departures", departures=departures)


def _profiles(topic: Topic) -> Blocks:
    panels = []
    for fit in topic.results.detail(Fit, topic.output):
        for factor, pen in common.factor_pens(topic.standard, topic.factors).items():
            if factor in fit.profiles:
                line = pen.points if topic.standard.labels(factor) else pen.solid
                title = topic.words.scenario(fit.scenario) if factor == topic.factors[0] else ""
                series = [Series(factor, *fit.profiles[factor], line)]
                panels.append(common.against_factor(topic, factor, series, title))
    leaders = topic.leaders(topic.each("sobol_first", METAMODEL))
    return topic.figure("profiles", common.factor_rows(topic, panels, 54), leaders=leaders)


def _interactions(topic: Topic) -> Blocks:
    firsts, seconds = (
        topic.each(measure, METAMODEL) for measure in ("sobol_first", "sobol_second")
    )
    panels, size = [], 0
    for scenario in (scenario for scenario in seconds if scenario in firsts):
        names = list(topic.bars(firsts[scenario]))
        pairs, size = list(combinations_with_replacement(names, 2)), len(names)
        shares = [
            (firsts[scenario].of(a) if a == b else seconds[scenario].of(f"{a}+{b}"))[0]
            for a, b in pairs
        ]
        cells = Series("", *np.transpose(pairs), z=100 * np.array(shares))
        panels.append(Panel(plots.matrix, [cells], topic.words.scenario(scenario)))
    chart = Chart(panels, min(len(panels), 3 if size < 7 else 2), max(56, 12 * size))
    largest = {s: (pair, seconds[s].of(pair)[0]) for s, pair in topic.leaders(seconds).items()}
    return topic.figure("metamodel-interactions", chart, largest=largest)


def _held_out(topic: Topic) -> Blocks:
    words, fits = topic.words, topic.results.detail(Fit, topic.output)
    pens, labels = common.scenario_pens(topic.standard), (words.values["axis"], words("predicted"))
    clouds = {f.scenario: common.cloud("", f.observed, f.held_out, pens[f.scenario]) for f in fits}
    panels = [
        Panel(plots.against_diagonal, [runs], _title(topic, s), *labels)
        for s, runs in clouds.items()
    ]
    yield from topic.figure("held-out", Chart(panels, height=90))
    if checks := [name for name in ("ua", "test") if any(name in fit.checks for fit in fits)]:
        columns = words.columns(scenario=None, **dict.fromkeys(["q2", *checks], decimals(3)))
        rows = [
            [words.scenario(fit.scenario), topic.estimate(fit.scenario, "q2").value]
            + [fit.checks.get(name, np.nan) for name in checks]
            for fit in fits
        ]
        yield from topic.table("metamodel-checks", columns, rows, style="narrow")


def _convergence(topic: Topic) -> Blocks:
    words, panels, legend = topic.words, [], {}
    for trail in topic.results.detail(Convergence, topic.output):
        legend = common.factor_pens(topic.standard, trail.groups)
        sizes, names = list(trail.by_runs), {float(n): f"{n:,}" for n in trail.by_runs}
        for part, measure in zip(("first", "total"), SOBOL, strict=True):
            steps = [getattr(indices, part) for indices in trail.by_runs.values()]
            value, low, high = np.stack([[s.value, s.low, s.high] for s in steps], -1)[:, :, 0]
            series = [
                Series(group, sizes, value[j], pen, low=low[j], high=high[j])
                for j, (group, pen) in enumerate(legend.items())
            ]
            title = words.scenario(trail.scenario, words(f"columns.{measure}"))
            labels = title, words("base_runs"), words("axes.share")
            panels.append(Panel(plots.lines, series, *labels, log="x", xnames=names))
    # The bands of the smallest samples are cut, lest they flatten the lines.
    shares = np.concatenate([[0, 1], *(one.y for panel in panels for one in panel.series)])
    limits = np.nanmin(shares) - 0.1, np.nanmax(shares) + 0.1
    panels = [replace(panel, ylim=limits) for panel in panels]
    chart = Chart(panels, min(len(panels), 4), 85, legend=legend, sharey=True)
    leaders = topic.leaders(topic.each("sobol_total", PICK_FREEZE))
    return topic.figure("convergence", chart, table="pick-freeze-indices", leaders=leaders)


def _consequences(topic: Topic) -> Iterator[Text]:
    halving = {fit.scenario: fit.halving for fit in topic.results.detail(Fit, topic.output)}
    for scenario in topic.standard.scenarios:
        known, share = halving.get(scenario, ((), 0))
        idle = insights.idle_factors(topic.results, scenario, topic.output)
        if known or idle is not None:
            said = {"known": known, "share": share, "idle": idle, "limit": insights.IDLE}
            yield topic.words.given(scenario=scenario, **said).text("consequence")
