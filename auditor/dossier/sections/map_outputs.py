"""An output with a value at each vertex."""

from auditor.analysis import insights, summaries
from auditor.analysis.results import GOOD_Q2, METAMODEL, PICK_FREEZE, WEAK_R2, Index, Results
from auditor.dossier.charts.maps import Atlas, Shading
from auditor.dossier.charts.palette import factor_pen
from auditor.dossier.charts.parts import Chart, Mark, Panel, Points
from auditor.dossier.document import Blocks, Figure, slug
from auditor.dossier.sections import common
from auditor.dossier.wording import phrase
from auditor.stats.arrays import Array


def map_output(results: Results, output: str) -> Blocks:
    standard = results.standard
    if not (standard.report.required_title and standard.outputs[standard.lead].sum_of == output):
        yield from _means(results, output)
    yield from _leaders(results, output)
    yield from common.gaps(results, output, "src", "SRC at each vertex")
    yield from common.gaps(results, output, "epr", "EPR at each vertex")


def mean_label(results: Results, output: str) -> str:
    standard = results.standard
    if results.inputs.exposure(output):
        return f"Mean {common.spoken(standard, output)} (fraction of exposure)"
    return f"{standard.output_axis(output)}, mean"


def _means(results: Results, output: str) -> Blocks:
    standard = results.standard
    atlas = Atlas.of(results.inputs)
    maps = summaries.mean_maps(results, output)
    for scenario, mean in maps.items():
        shading, title = Shading.over([mean]), common.scenario_title(standard, scenario)
        panel = atlas.contours(mean[:, 0], results.inputs.cells(output), shading, title)
        caption = (
            f"Mean {common.spoken(standard, output)} over block sa{phrase('in', title)}. Darker is "
            f"more.{atlas.bearings(results.inputs.cells(output))}{atlas.caveat}"
        )
        yield Figure(
            slug(output, "map", scenario),
            caption,
            Chart([panel], 1, atlas.height(1), key=shading.key(mean_label(results, output))),
        )
    yield from common.data_gaps(results, output, "Mean map", maps)


def _leaders(results: Results, output: str) -> Blocks:
    standard, atlas, panels = results.standard, Atlas.of(results.inputs), []
    named: dict[str, None] = {}
    for scenario in standard.scenarios:
        for title, index, quality, enough in (
            (
                "largest SRC",
                results.get(scenario, output, "src"),
                results.get(scenario, output, "r2"),
                WEAK_R2,
            ),
            (
                "largest total index",
                insights.best_shares(results, scenario, output, "sobol_total"),
                results.get(scenario, output, "q2", METAMODEL),
                GOOD_Q2,
            ),
        ):
            if index:
                sure = (
                    quality.value[0] >= enough
                    if quality and index.method != PICK_FREEZE
                    else index.codes[0] == 0
                )
                panels.append(
                    _leader_panel(
                        results, index, sure, common.scenario_title(standard, scenario, title)
                    )
                )
                named |= dict.fromkeys(
                    index.factors[j] for j in sorted(set(insights.leaders(index)) - {-1})
                )
    if panels:
        caption = (
            f"The leading factor for {common.spoken(standard, output)} at each vertex. Pale cells "
            f"are in doubt (R² below {WEAK_R2}, or q² below {GOOD_Q2}). White cells have no "
            "result: the output hardly varies there, or the metamodel fits too "
            f"poorly.{atlas.caveat}"
        )
        legend = common.markers_only(common.factor_legend(standard, named))
        yield Figure(
            slug(output, "leaders"),
            caption,
            Chart(panels, 2, min(atlas.height(2), 95) + 10, legend, share="xy"),
        )


def _leader_panel(results: Results, index: Index, sure: Array, title: str) -> Panel:
    atlas, leader = Atlas.of(results.inputs), insights.leaders(index)
    x, y = results.inputs.cells(index.output).coordinates.values()
    drawn: list[Mark] = [atlas.water()]
    for place, factor in enumerate(index.factors):
        pen, own = factor_pen(results.standard, factor), leader == place
        drawn += [
            atlas.cells(x[own & kept], y[own & kept], pen.colour, depth)
            for kept, depth in ((sure, 0.6), (~sure, 0.15))
        ]
        drawn.append(Points(x[own], y[own], pen, 4 if len(x) < 200 else 2.2))
    return atlas.panel(drawn, title)
