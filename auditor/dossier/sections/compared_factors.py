"""What drives each model, and how far the models agree on it."""

import numpy as np

from auditor.analysis.comparison import Comparison, Difference
from auditor.analysis.contrasts import mean_agreements
from auditor.analysis.results import GOOD_Q2, METAMODEL, WEAK_R2, Index, Results
from auditor.domain.spelling import listed
from auditor.dossier.charts import marks
from auditor.dossier.charts.palette import pens
from auditor.dossier.charts.parts import Axis, Chart, Line, Mark, Panel, Rule
from auditor.dossier.document import Blocks, Column, Figure, Heading, Table, Text, slug
from auditor.dossier.sections import common
from auditor.dossier.sections.compared_losses import ends, model_pens
from auditor.dossier.sections.places import places
from auditor.dossier.wording import decimals
from auditor.stats.arrays import Array

NAMES = {
    "src": "SRC",
    "epr": "EPR (%)",
    "sobol_first": "First-order index",
    "sobol_total": "Total index",
}
ANALYSES = {"src": "SA", "epr": "UA"}
MOST_DIFFERENCES = 24


def factor_differences(comparison: Comparison) -> list[Difference]:
    """Those beyond noise, the largest first."""
    found = [d for d in comparison.differences if d.measure in NAMES and d.beyond_noise]
    return sorted(found, key=lambda d: -round(abs(d.value) / (100 if d.measure == "epr" else 1), 9))


def drivers(comparison: Comparison) -> Blocks:
    standard = comparison.standard
    if standard.outputs[standard.lead].axes:
        return
    used = {factor for model in comparison.models for factor in model.evidence.factors}
    if left := [f for f in standard.sampled if f in used and f not in comparison.factors]:
        yield Text(f"Not every model uses {listed(left)}, so only the other factors are compared.")
    for measure in NAMES:
        yield from _by_factor(comparison, measure)
    if comparison.pairings:
        yield Heading("Differences beyond sampling noise")
        yield from _differences(comparison)


def _index(model: Results, scenario: str, measure: str, method: str) -> Index | None:
    return model.get(scenario, model.standard.lead, measure, method)


def _by_factor(comparison: Comparison, measure: str) -> Blocks:
    standard, colours, panels, doubts = comparison.standard, model_pens(comparison), [], []
    method = METAMODEL if measure.startswith("sobol") else ""
    quality, enough = ("q2", GOOD_Q2) if method else ("r2", WEAK_R2)
    for scenario in standard.scenarios:
        drawn: list[Mark] = [Rule(x=0)]
        indices = comparison.indices(scenario, standard.lead, measure, method)
        factors = [
            f
            for f in dict.fromkeys(f for i in indices.values() for f in i.factors)
            if set(f.split("+")) <= set(comparison.factors)
        ][:12]
        for model, offset in zip(comparison.models, marks.offsets(len(colours)), strict=True):
            if index := indices.get(model.name):
                drawn += marks.dots(
                    np.arange(len(factors)) + offset,
                    [index.of(f) for f in factors],
                    colours[model.name],
                )
                if (
                    measure != "epr"
                    and common.interval(_index(model, scenario, quality, method)).value < enough
                ):
                    doubts.append(f"{model.name} ({scenario})")
        if indices and factors:
            panels.append(
                Panel(
                    drawn,
                    Axis(NAMES[measure]),
                    Axis(names=factors),
                    common.scenario_title(standard, scenario),
                )
            )
    if panels:
        source = " from each model's metamodel" if method else ""
        caption = (
            f"{NAMES[measure]} of {common.spoken(standard, standard.lead)}{source}. Marks that "
            f"line up agree; an absent mark is withheld. {common.HOW_SURE}"
        )
        if doubts:
            caption += (
                f" In doubt, with {'q²' if method else 'R²'} below {enough}: {listed(doubts, 8)}."
            )
        legend = common.markers_only(colours.items())
        height = min(len(panels[0].y.names) * (6 + 3.4 * len(colours)), 205)
        yield Figure(
            slug("by-factor", measure),
            caption,
            Chart(panels, 3, max(height, 60), legend, share="y"),
        )


def _differences(comparison: Comparison) -> Blocks:
    standard, found = comparison.standard, factor_differences(comparison)
    if not found:
        yield Text("No difference in SRC, EPR or a Sobol index exceeds sampling noise.")
        return
    columns = [
        *common.scenario_columns(standard),
        *map(Column, ("Measure", "Factor", "First", "Second")),
        Column("Second less first", decimals(3)),
    ]
    rows = [
        [
            *common.scenario_cells(standard, d.scenario),
            NAMES[d.measure],
            d.factor,
            d.first,
            d.second,
            ends(d),
        ]
        for d in found[:MOST_DIFFERENCES]
    ]
    caption = (
        "Differences whose interval leaves out zero, the largest first. Each measure's intervals "
        "allow for all its comparisons."
    )
    if len(found) > len(rows):
        caption += f" There are {len(found)} in all; see tables/differences.csv."
    yield Table("factor-differences", caption, columns, rows, "dense")


def rank_agreement(comparison: Comparison) -> Blocks:
    standard = comparison.standard
    for output, asked in standard.outputs.items():
        if output == standard.lead and not asked.axes:
            yield from _matrices(comparison)
        elif "hour" in asked.axes:
            yield from _by_hour(comparison, output)


def _matrices(comparison: Comparison) -> Blocks:
    standard, names = comparison.standard, [model.name for model in comparison.models]
    for scenario in standard.scenarios:
        sa, ua = (
            comparison.rank_agreements(scenario, standard.lead, m, np.array([0])) for m in ANALYSES
        )
        if not (sa or ua):
            continue
        cells = {pair: r[0] for pair, r in sa.items()} | {
            pair[::-1]: r[0] for pair, r in ua.items()
        }
        rows = [
            [f"{place}. {a}", *(None if a == b else cells.get((a, b), np.nan) for b in names)]
            for place, a in enumerate(names, 1)
        ]
        columns = [Column("Model"), *(Column(str(j + 1), decimals(2)) for j in range(len(names)))]
        where = common.within(standard, scenario)
        caption = (
            f"Rank agreement between the models{where}: by SRC (SA) above the diagonal, and by EPR "
            "(UA) below it. 1 is the same order."
        )
        yield Table(
            slug("rank-agreement", scenario),
            caption,
            columns,
            rows,
            "dense" if len(names) > 6 else "narrow",
        )


def _by_hour(comparison: Comparison, output: str) -> Blocks:
    standard, hours = comparison.standard, comparison.inputs.cells(output).hours
    assert hours is not None
    spots = places(comparison.models[0], output)
    for measure, analysis in ANALYSES.items():
        curves = {
            common.scenario_title(standard, scenario, place): _curves(found)
            for scenario in standard.scenarios
            for place, cells in spots.items()
            if (found := comparison.rank_agreements(scenario, output, measure, cells))
        }
        if not curves:
            continue
        names = dict.fromkeys(name for own in curves.values() for name in own)
        colours = pens(names) | {n: pen for n, pen in model_pens(comparison).items() if n in names}
        panels = [
            Panel(
                [Line(hours, values, colours[name], 13) for name, values in own.items()],
                Axis("Hour"),
                Axis("Agreement", (-1.05, 1.08)),
                title,
            )
            for title, own in curves.items()
        ]
        whom = (
            "each model's mean agreement with the others"
            if len(comparison.models) > 3
            else "each pair of models"
        )
        caption = (
            f"Rank agreement on {common.spoken(standard, output)} by hour ({analysis}), for "
            f"{whom}. A dip is an hour at which they rank the factors differently."
        )
        yield Figure(
            slug(output, "agreement", analysis),
            caption,
            Chart(panels, 3 if len(spots) != 2 else 2, 80, list(colours.items()), share="xy"),
        )


def _curves(pairs: dict[tuple[str, str], Array]) -> dict[str, Array]:
    if len(pairs) <= 3:
        return {f"{a} and {b}": values for (a, b), values in pairs.items()}
    return mean_agreements(pairs)
