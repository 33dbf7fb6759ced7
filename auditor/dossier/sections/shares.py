"""Shares of an output's variance: Sobol indices, main effects and Shapley shares."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from auditor.analysis import insights
from auditor.analysis.metamodels import Fit
from auditor.analysis.pick_freeze import Convergence
from auditor.analysis.results import GOOD_Q2, METAMODEL, PICK_FREEZE, Results
from auditor.domain.spelling import listed
from auditor.dossier.charts import marks
from auditor.dossier.charts.palette import factor_pen, ramp, scenario_pens
from auditor.dossier.charts.parts import INK, MUTED, Axis, Chart, Label, Line, Mark, Panel, Pen
from auditor.dossier.charts.scales import span
from auditor.dossier.document import Blocks, Column, Figure, Heading, Items, Table, Text, slug
from auditor.dossier.sections import common
from auditor.dossier.wording import MEASURES, decimals, fit_text, percent

SHARE = "Share of variance"


def variance_shares(results: Results, output: str) -> Blocks:
    yield from _metamodel(results, output)
    yield from _pick_freeze(results, output)
    if lines := list(_consequences(results, output)):
        yield Heading("What follows")
        yield Items(lines)


def quality_note(results: Results, output: str) -> str:
    fits = {s: index.of()[0] for s, index in results.each(output, "q2", METAMODEL).items()}
    shown = results.each(output, "sobol_first", METAMODEL)
    rough = [
        common.scenario_title(results.standard, s, f"q² {fit_text(fits[s])}")
        for s in shown
        if fits[s] < GOOD_Q2
    ]
    return f" Rough, as the metamodel fits only fairly: {'; '.join(rough)}." if rough else ""


def _title(results: Results, output: str, scenario: str) -> str:
    q2 = common.interval(results.get(scenario, output, "q2", METAMODEL)).value
    return common.scenario_title(
        results.standard, scenario, f"q² {q2:.3f}" + (" (rough)" if q2 < GOOD_Q2 else "")
    )


def _index_table(
    results: Results, output: str, method: str, measures: list[str], caption: str
) -> Table:
    standard = results.standard
    columns = [
        *common.scenario_columns(standard),
        Column("Factor"),
        *(Column(MEASURES[m], decimals(3)) for m in measures),
    ]
    rows = [
        [
            *common.scenario_cells(standard, s),
            f,
            *(common.interval(results.get(s, output, m, method), f) for m in measures),
        ]
        for s, index in results.each(output, measures[0], method).items()
        for f in index.factors
    ]
    return Table(slug(output, method, "indices"), caption, columns, rows, "dense")


def _first_and_total(results: Results, output: str, method: str) -> Chart:
    totals, panels = results.each(output, "sobol_total", method), []
    for scenario, first in results.each(output, "sobol_first", method).items():
        title = (
            _title(results, output, scenario)
            if method == METAMODEL
            else common.scenario_title(results.standard, scenario)
        )
        series = [common.estimates(index) for index in (first, totals.get(scenario, first))]
        panels.append(common.bar_panel(results.standard, series, SHARE, title))
    return common.bar_chart(panels, ["First order", "Total"])


def _metamodel(results: Results, output: str) -> Blocks:
    note = quality_note(results, output)
    if results.each(output, "sobol_first", METAMODEL):
        caption = (
            "Sobol indices from a metamodel, with the factors drawn independently. First order is "
            f"the factor alone; total adds its interactions. {common.HOW_SURE}{note}"
        )
        yield Figure(slug(output, "sobol"), caption, _first_and_total(results, output, METAMODEL))
        caption = (
            "Shares of variance from the metamodel, with 95% intervals that include its own error. "
            f"Main effect and Shapley keep the real dependence between factors.{note}"
        )
        yield _index_table(
            results,
            output,
            METAMODEL,
            ["sobol_first", "sobol_total", "main_effect", "shapley"],
            caption,
        )
        yield _side_by_side(results, output, note)
        yield from _departures(results, output)
        yield from _profiles(results, output, note)
        yield from _interactions(results, output, METAMODEL, note)
    yield from common.gaps(results, output, "sobol_first", "Shares from the metamodel", METAMODEL)
    yield from _held_out(results, output)


def _departures(results: Results, output: str) -> Blocks:
    said = [
        f"{common.scenario_title(results.standard, scenario, factor)}: {percent(epr)} against "
        f"{percent(main)}"
        for scenario in results.standard.scenarios
        for factor, epr, main in insights.epr_departures(results, scenario, output)
    ]
    if said:
        why = "EPR is one slice through the centre, and misses dependence and interaction."
        yield Text(f"{'; '.join(said)}. {why}", "EPR and the main effect disagree.")


def _side_by_side(results: Results, output: str, note: str) -> Figure:
    with_epr, panels = bool(results.each(output, "epr")), []
    for scenario, main in results.each(output, "main_effect", METAMODEL).items():
        epr = results.get(scenario, output, "epr")
        shapley = results.get(scenario, output, "shapley", METAMODEL)
        series = [common.estimates(epr, 0.01) if epr else {}] if with_epr else []
        series += [common.estimates(index) for index in (main, shapley or main)]
        panels.append(
            common.bar_panel(results.standard, series, SHARE, _title(results, output, scenario))
        )
    names = (["EPR"] if with_epr else []) + ["Main effect", "Shapley"]
    caption = (
        f"{listed(names)} side by side. The main effect is what knowing the factor would remove; "
        f"Shapley shares sum to 1. {common.HOW_SURE}{note}"
    )
    return Figure(slug(output, "side-by-side"), caption, common.bar_chart(panels, names))


def _profiles(results: Results, output: str, note: str) -> Blocks:
    standard, factors = results.standard, common.leading_factors(results, output, 6)
    panels = [
        Panel(
            [Line(*fit.profiles[f], replace(factor_pen(standard, f), dashes=""), 5)],
            common.factor_axis(standard, f),
            Axis(standard.output_axis(output)),
            (common.scenario_title(standard, fit.scenario) if f == factors[0] else ""),
        )
        for fit in results.detail(Fit, output)[:4]
        for f in factors
        if fit.profiles
    ]
    caption = (
        "Profiles from the metamodel: the mean output as one factor moves and the others vary. A "
        f"flat line is an idle factor.{note}"
    )
    if panels:
        yield Figure(slug(output, "profiles"), caption, Chart(panels, len(factors), 62, share="y"))


def _interactions(results: Results, output: str, method: str, note: str = "") -> Blocks:
    panels, colours = [], ramp("Blues", 21, 0.03, 0.9)
    for scenario, second in results.each(output, "sobol_second", method).items():
        if not (first := results.get(scenario, output, "sobol_first", method)):
            continue
        names = first.factors
        drawn: list[Mark] = []
        for i, j in combinations_with_replacement(range(len(names)), 2):
            value = (first.of(names[i]) if i == j else second.of(f"{names[i]}+{names[j]}"))[0]
            depth = float(np.sqrt(np.clip(np.nan_to_num(value), 0, 1)))
            drawn.append(
                marks.boxes(i - 0.48, i + 0.48, j - 0.48, j + 0.48, colours[round(20 * depth)])
            )
            drawn.append(
                Label(
                    i,
                    j,
                    decimals(1 if len(names) < 9 else 0)(100 * value),
                    "#fff" if depth > 0.6 else INK,
                )
            )
        panels.append(
            Panel(
                drawn,
                Axis(names=names),
                Axis(names=names),
                common.scenario_title(results.standard, scenario),
                grid=False,
            )
        )
    if panels:
        size = len(panels[0].x.names)
        caption = (
            f"Interaction matrix ({method}), in percent of the variance. The diagonal is each "
            f"factor alone; the rest, what a pair adds together.{note}"
        )
        chart = Chart(
            panels,
            3 if size < 8 else 2,
            max(60, 14 * size),
            share="y",
            width=504 if len(panels) > 1 else 300,
        )
        yield Figure(slug(output, method, "interactions"), caption, chart)


def _held_out(results: Results, output: str) -> Blocks:
    standard, fits = results.standard, results.detail(Fit, output)
    if not fits:
        return
    pens, unit, panels = scenario_pens(standard), standard.outputs[output].unit, []
    for fit in fits:
        ends = span([fit.observed, fit.held_out])
        drawn: list[Mark] = [
            Line(ends, ends, Pen(MUTED, width=0.6)),
            marks.scatter(fit.observed, fit.held_out, pens[fit.scenario]),
        ]
        axes = (
            Axis(standard.output_axis(output)),
            Axis("Predicted" + (f" ({unit})" if unit else "")),
        )
        panels.append(Panel(drawn, *axes, _title(results, output, fit.scenario)))
    caption = (
        "The metamodel's predictions of runs that it was not fitted to. The nearer the points lie "
        "to the line, the better."
    )
    yield Figure(
        slug(output, "held-out"),
        caption,
        Chart(panels, 3, 100, width=504 if len(panels) > 1 else 260),
    )
    checks = {"ua": "R² on the UA runs", "test": "R² on the test runs"}
    checks = {
        name: title for name, title in checks.items() if any(name in fit.checks for fit in fits)
    }
    if checks:
        columns = [
            *common.scenario_columns(standard),
            *(Column(t, decimals(3)) for t in ("Cross-validated q²", *checks.values())),
        ]
        rows = [
            [
                *common.scenario_cells(standard, fit.scenario),
                common.interval(results.get(fit.scenario, output, "q2", METAMODEL)).value,
                *(fit.checks.get(name, np.nan) for name in checks),
            ]
            for fit in fits
        ]
        yield Table(
            slug(output, "metamodel-checks"),
            "How well the metamodel predicts runs that it never saw; 1 is perfect.",
            columns,
            rows,
            "narrow",
        )


def _pick_freeze(results: Results, output: str) -> Blocks:
    standard = results.standard
    if any(results.matching(output, "sobol_first", PICK_FREEZE)):
        yield Heading("From the pick-freeze runs")
    if results.each(output, "sobol_first", PICK_FREEZE):
        caption = (
            "Sobol indices from the model's own pick-freeze runs, with no metamodel. Factors that "
            f"depend on each other move as one group. {common.HOW_SURE}"
        )
        yield Figure(
            slug(output, "pick-freeze"), caption, _first_and_total(results, output, PICK_FREEZE)
        )
        yield _index_table(
            results,
            output,
            PICK_FREEZE,
            ["sobol_first", "sobol_total"],
            "Pick-freeze indices, with 95% intervals. A small negative value is sampling noise "
            "around zero.",
        )
        titles = {
            "sobol_second": "Second order",
            "sobol_closed": "Closed",
            "sobol_pair_total": "Total",
        }
        titles = {m: title for m, title in titles.items() if results.each(output, m, PICK_FREEZE)}
        rows = [
            [
                *common.scenario_cells(standard, s),
                pair,
                *(common.interval(results.get(s, output, m, PICK_FREEZE), pair) for m in titles),
            ]
            for s, index in results.each(output, "sobol_pair_total", PICK_FREEZE).items()
            for pair in index.factors
        ]
        if rows:
            columns = [
                *common.scenario_columns(standard),
                Column("Pair"),
                *(Column(t, decimals(3)) for t in titles.values()),
            ]
            caption = (
                "Pick-freeze indices of pairs. Closed is the pair with its own interaction; total "
                "is every term that involves either."
            )
            yield Table(slug(output, "pairs"), caption, columns, rows, "dense")
        yield from _convergence(results, output)
    yield from common.gaps(results, output, "sobol_first", "Pick-freeze indices", PICK_FREEZE)


def _convergence(results: Results, output: str) -> Blocks:
    standard, panels = results.standard, []
    for found in results.detail(Convergence, output):
        for part, label in (("first", "First order"), ("total", "Total")):
            steps = [getattr(indices, part) for indices in found.by_runs.values()]
            at, drawn = np.arange(len(steps)), list[Mark]()
            for j, group in enumerate(found.groups):
                value, low, high = (
                    np.array([getattr(s, end)[j, 0] for s in steps])
                    for end in ("value", "low", "high")
                )
                pen = factor_pen(standard, group)
                drawn += [marks.band(at, low, high, pen.colour), Line(at, value, pen, len(at))]
            axis = Axis("Base runs", (-0.2, len(at) - 0.8), [str(n) for n in found.by_runs])
            panels.append(
                Panel(
                    drawn,
                    axis,
                    Axis(SHARE, (-0.2, 1.2)),
                    common.scenario_title(standard, found.scenario, label),
                )
            )
    if panels:
        caption = (
            "Convergence of the pick-freeze indices, with 95% bands. Lines that have levelled off "
            "need no more runs."
        )
        legend = common.factor_legend(standard, found.groups)
        yield Figure(slug(output, "convergence"), caption, Chart(panels, 4, 85, legend, share="y"))


def _consequences(results: Results, output: str) -> list[Text]:
    lines = []
    halving = {fit.scenario: fit.halving for fit in results.detail(Fit, output) if fit.halving[0]}
    for scenario in results.standard.scenarios:
        said = []
        if scenario in halving:
            factors, share = halving[scenario]
            fewest = (
                "; no fewer factors would halve it" if share >= 0.5 and len(factors) > 1 else ""
            )
            said.append(
                f"Knowing {listed(factors)} would remove about {percent(share)} of the "
                f"variance{fewest}."
            )
        if (idle := insights.idle_factors(results, scenario, output)) is not None:
            limit = percent(insights.IDLE)
            said.append(
                f"{listed(idle, 12)} could be fixed, with a total index surely below {limit}."
                if idle
                else f"No factor could be fixed: none has a total index surely below {limit}."
            )
        if said:
            lines.append(Text(" ".join(said), common.scenario_lead(results.standard, scenario)))
    return lines
