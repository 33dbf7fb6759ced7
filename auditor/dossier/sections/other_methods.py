"""The methods that only some standards ask for."""

import numpy as np

from auditor.analysis import insights
from auditor.analysis.pick_freeze import PROBABILITIES, Adapted
from auditor.analysis.results import METAMODEL, PICK_FREEZE, Index, Results
from auditor.domain.spelling import listed
from auditor.dossier.charts.palette import factor_pen
from auditor.dossier.charts.parts import INK, Axis, Chart, Line, Mark, Panel, Pen, Points, Rule
from auditor.dossier.document import Blocks, Column, Figure, Format, Table, Text, gap, slug
from auditor.dossier.sections import common
from auditor.dossier.sections.places import places
from auditor.dossier.wording import amount, decimals, plain

SHARES = {
    ("fast_first", "fast"): "Classic FAST",
    ("fast_first", "extended-fast"): "Extended FAST",
    ("fast_total", "extended-fast"): "Extended FAST, total",
    ("rbd_first", "rbd"): "Random balance",
    ("correlation_ratio", "replicated"): "Correlation ratio",
}
LOGS = {
    ("log_importance", method): f"Share of log variance ({method})"
    for method in (PICK_FREEZE, METAMODEL, "")
}
MORRIS = {
    ("morris_mu", "morris"): "Mean effect",
    ("morris_mu_star", "morris"): "Mean size",
    ("morris_sigma", "morris"): "Standard deviation",
}
TORNADO = {
    ("tornado_low", "one-at-a-time"): "Change when low",
    ("tornado_high", "one-at-a-time"): "Change when high",
}
Measures = dict[tuple[str, str], str]


def other_methods(results: Results, output: str) -> Blocks:
    scalar = not results.standard.outputs[output].axes
    yield from measure_table(
        results,
        output,
        "spectral",
        SHARES,
        decimals(3),
        "Shares of variance from other designs: first order, unless marked as total. FAST "
        "intervals come from its replicates.",
    )
    yield from measure_table(
        results,
        output,
        "log",
        LOGS,
        decimals(3),
        "Iman and Hora's importance: each factor's share of the variance of the logarithm, which "
        "a long tail does not upset.",
    )
    yield from measure_table(
        results,
        output,
        "morris",
        MORRIS,
        amount,
        "Morris's elementary effects, per unit of the factor's quantile.",
    )
    yield from _morris_plot(results, output) if scalar else ()
    yield from measure_table(
        results,
        output,
        "tornado",
        TORNADO,
        amount,
        "The change from the central run when one factor goes low or high.",
    )
    yield from _tornado_plot(results, output) if scalar else ()
    yield from measure_table(
        results,
        output,
        "amplification",
        {("amplification", PICK_FREEZE): "Added variance"},
        amount,
        "Variance amplification: what not knowing these factors adds to the variance, in squared "
        "units of the output.",
    )
    yield from _adapted(results, output)


def measure_table(
    results: Results, output: str, name: str, measures: Measures, show: Format, caption: str
) -> Blocks:
    """A column for each measure; with axes, rows for the focus vertices at up to five hours."""
    standard, hours = results.standard, results.inputs.cells(output).hours
    found = {key: each for key in measures if (each := results.each(output, *key))}
    spots, rows = places(results, output), []
    for scenario in standard.scenarios:
        indices = [own.get(scenario) for own in found.values()]
        factors = dict.fromkeys(factor for index in indices if index for factor in index.factors)
        for place, cells in spots.items():
            for step, cell in list(enumerate(cells))[:: -(-len(cells) // 5)]:
                where = ([place] if place else []) + ([] if hours is None else [hours[step]])
                rows += [
                    [
                        *common.scenario_cells(standard, scenario),
                        *where,
                        f,
                        *(common.interval(i, f, cell) for i in indices),
                    ]
                    for f in factors
                ]
    if rows:
        columns = [
            *common.scenario_columns(standard),
            *([Column("Vertex")] if "" not in spots else []),
        ]
        columns += ([Column("Hour", plain)] if hours is not None else []) + [Column("Factor")]
        columns += [Column(measures[key], show) for key in found]
        yield Table(
            slug(output, name), caption, columns, rows, "dense" if len(found) > 2 else "narrow"
        )
    elif found:
        yield Text(f"{caption} They are in indices.csv; --vertex puts a vertex's values here.")
    reasons = [
        r for key in measures for i in results.matching(output, *key) if not i.shown for r in i.gaps
    ]
    if reasons:
        missing = (
            title
            for key, title in measures.items()
            if any(not i.shown for i in results.matching(output, *key))
        )
        yield gap(listed(title.removesuffix(" ()") for title in missing), reasons)


def _morris_plot(results: Results, output: str) -> Blocks:
    standard, spreads = results.standard, results.each(output, "morris_sigma", "morris")
    panels = [
        Panel(
            [
                Rule(x=0),
                Rule(y=0),
                *(
                    Points([size.of(f)[0]], [spreads[s].of(f)[0]], factor_pen(standard, f), 6)
                    for f in size.factors
                ),
            ],
            Axis("Mean size of effect"),
            Axis("Standard deviation"),
            common.scenario_title(standard, s),
        )
        for s, size in results.each(output, "morris_mu_star", "morris").items()
    ]
    if panels:
        legend = common.markers_only(common.factor_legend(standard, standard.sampled))
        caption = (
            "Morris screening. Factors to the right matter most; those high up act non-linearly "
            "or through interactions."
        )
        yield Figure(
            slug(output, "morris-plot"),
            caption,
            Chart(panels, 3, 110, legend, width=504 if len(panels) > 1 else 300),
        )


def _tornado_plot(results: Results, output: str) -> Blocks:
    standard = results.standard
    highs = results.each(output, "tornado_high", "one-at-a-time")
    panels = []
    for scenario, low in results.each(output, "tornado_low", "one-at-a-time").items():
        high, title = highs[scenario], common.scenario_title(standard, scenario)
        order = sorted(low.factors, key=lambda f: -np.ptp([0, low.of(f)[0], high.of(f)[0]]))
        series = [{f: index.of(f) for f in order} for index in (high, low)]
        panels.append(
            common.bar_panel(
                standard, series, f"Change in {common.spoken(standard, output)}", title
            )
        )
        if total := insights.best_shares(results, scenario, output, "sobol_total"):
            panels.append(
                common.bar_panel(standard, [_by_size(total)], "Total index (share of variance)", "")
            )
    if panels:
        caption = (
            "The one-at-a-time tornado, beside the variance-based result. The tornado holds the "
            "other factors at their medians, so an order that differs shows what it misses."
        )
        yield Figure(
            slug(output, "tornado-plot"),
            caption,
            common.bar_chart(panels, ["Factor high", "Factor low"], 2),
        )


def _by_size(index: Index) -> dict[str, list[float]]:
    return dict(
        sorted(common.estimates(index).items(), key=lambda item: -np.nan_to_num(item[1][0]))
    )


def _adapted(results: Results, output: str) -> Blocks:
    standard, panels = results.standard, []
    observed, fitted = Pen(INK), Pen("#b3541e", dashes="4 2", width=1.3)
    for found in results.detail(Adapted, output):
        drawn: list[Mark] = [
            *common.cdf_marks(found.observed, observed),
            Line(found.quantiles, PROBABILITIES, fitted),
        ]
        title = common.scenario_title(standard, found.scenario, f"{found.group} unknown")
        panels.append(Panel(drawn, Axis(standard.output_axis(output)), common.CDF_AXIS, title))
    if panels:
        caption = (
            "With factors unknown: the observed runs, and a lognormal with the known-factor mean "
            "and the amplified variance, at the middle level of any anchor. The closer the two, "
            "the better the shortcut. No lognormal is drawn where the mean or variance is not "
            "positive."
        )
        legend = [("Observed", observed), ("Adapted lognormal", fitted)]
        yield Figure(slug(output, "adapted"), caption, Chart(panels, 4, 90, legend, share="y"))
