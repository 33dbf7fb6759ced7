"""The displays that a form requires, in its own conventions."""

from typing import Literal

import numpy as np

from auditor.analysis import summaries
from auditor.analysis.results import WEAK_R2, Results
from auditor.domain.grid import AXES
from auditor.dossier.charts.maps import Atlas, Shading
from auditor.dossier.charts.palette import factor_pen, scenario_pens
from auditor.dossier.charts.parts import Axis, Chart, Line, Mark, Panel, Rule
from auditor.dossier.document import Blocks, Column, Figure, Table, slug
from auditor.dossier.sections import common
from auditor.dossier.sections.map_outputs import mean_label
from auditor.dossier.wording import decimals

Measure = Literal["src", "epr"]
MEASURES: dict[Measure, tuple[str, str, int]] = {
    "src": ("Standardised regression coefficients (SRC)", "SRC", 4),
    "epr": ("Expected percentage reduction (EPR) in the variance", "EPR (%)", 1),
}


def required_displays(results: Results) -> Blocks:
    yield from _loss_cost(results)
    for measure in MEASURES:
        yield from _by_scenario(results, measure)
    outputs = results.standard.outputs
    if (loss := outputs[results.standard.lead].sum_of) and outputs[loss].axes == AXES[:2]:
        yield from _contours(results, loss)


def _loss_cost(results: Results) -> Blocks:
    standard, lead = results.standard, results.standard.lead
    runs, pens = summaries.runs_of(results, lead), scenario_pens(standard)
    exposure = results.inputs.exposure(lead)
    scale, label = (
        (100 / exposure, "Loss cost (% of exposure)")
        if exposure
        else (1, standard.output_axis(lead))
    )
    if runs:
        drawn = [m for s, y in runs.items() for m in common.cdf_marks(scale * y[:, 0], pens[s])]
        legend = [(standard.scenario_label(s), pens[s]) for s in runs]
        name = "loss cost" if exposure else common.spoken(standard, lead)
        caption = (
            f"Empirical distribution of {name}. Each curve gives the share of runs at or below "
            "a value."
        )
        yield Figure(
            "required-cdf",
            caption,
            Chart([Panel(drawn, Axis(label), common.CDF_AXIS)], 1, 150, legend),
        )
    yield from common.data_gaps(results, lead, "Loss-cost distribution", runs)


def _by_scenario(results: Results, measure: Measure) -> Blocks:
    standard, lead = results.standard, results.standard.lead
    (title, label, places), indices = MEASURES[measure], results.each(lead, measure)
    if indices:
        factors = next(iter(indices.values())).factors
        context = standard.report.context.get(measure)
        fits = {
            s: common.interval(results.get(s, lead, "r2")).value
            for s in indices
            if measure == "src"
        }
        columns = [Column("Scenario"), *(Column(f, decimals(places)) for f in factors)]
        columns += [Column("R²", decimals(3)), Column("")] if fits else []
        rows = [
            [standard.scenario_label(s), *index.value[:, 0]]
            + ([fits[s], ("weak fit" if fits[s] < WEAK_R2 else "")] if fits else [])
            for s, index in indices.items()
        ]
        yield Table(
            f"required-{measure}", f"{title} of {common.spoken(standard, lead)}.", columns, rows
        )
        ours = {
            s: dict(zip(factors, index.value[:, 0], strict=True)) for s, index in indices.items()
        }
        panels = [_lines(results, ours, label, "This model")]
        caption = (
            f"{title}, with a line for each factor. The farther from zero, the more the factor "
            "matters."
        )
        if context:
            panels.append(_lines(results, context, label, "Context"))
            caption += (
                f" The right panel is {standard.report.context_title}: context, not a pass mark."
            )
        if weak := [standard.scenario_label(s) for s, fit in fits.items() if fit < WEAK_R2]:
            caption += f" R² is below {WEAK_R2} in {', '.join(weak)}, where SRC says little."
        legend = common.factor_legend(standard, factors)
        yield Figure(f"required-{measure}-lines", caption, Chart(panels, 2, 125, legend, share="y"))
    yield from common.gaps(results, lead, measure, measure.upper())


def _lines(results: Results, values: dict[str, dict[str, float]], label: str, title: str) -> Panel:
    standard, scenarios = results.standard, list(results.standard.scenarios)
    drawn: list[Mark] = [Rule(y=0)]
    for factor in results.evidence.factors:
        heights = [values.get(scenario, {}).get(factor, np.nan) for scenario in scenarios]
        drawn.append(
            Line(range(len(scenarios)), heights, factor_pen(standard, factor), len(scenarios))
        )
    return Panel(
        drawn, Axis(names=[standard.scenario_label(s) for s in scenarios]), Axis(label), title
    )


def _contours(results: Results, loss: str) -> Blocks:
    standard, maps = results.standard, summaries.mean_maps(results, loss)
    atlas = Atlas.of(results.inputs)
    for scenario, mean in maps.items():
        levels = standard.report.contour_levels.get(scenario)
        name = standard.scenario_label(scenario)
        shadings = {"The form's levels": Shading.at(sorted(levels))} if levels else {}
        # A model far from the form's own would otherwise be one flat colour.
        if not levels or not sorted(levels)[len(levels) // 2] <= mean.max() <= 3 * max(levels):
            shadings["Levels fitted to this model"] = Shading.over([mean])
        for which, shading in shadings.items():
            panel = atlas.contours(mean[:, 0], results.inputs.cells(loss), shading, name)
            chart = Chart([panel], 1, 140, key=shading.key(mean_label(results, loss)), width=330)
            caption = (
                f"Mean {common.spoken(standard, loss)} in {name}. {which}; darker is more."
                f"{atlas.bearings(results.inputs.cells(loss))}{atlas.caveat}"
            )
            yield Figure(
                slug("required-map", scenario) + ("-fitted" if which[0] == "L" else ""),
                caption,
                chart,
            )
    yield from common.data_gaps(results, loss, "Contour map", maps)
