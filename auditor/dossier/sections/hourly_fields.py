"""An output that changes by the hour: its values, peaks and fields."""

import numpy as np

from auditor.analysis import summaries
from auditor.analysis.results import Results
from auditor.dossier.charts import marks
from auditor.dossier.charts.maps import Atlas, Shading
from auditor.dossier.charts.palette import ramp, scenario_pens
from auditor.dossier.charts.parts import Axis, Chart, Panel, Pen
from auditor.dossier.charts.scales import span
from auditor.dossier.document import Blocks, Column, Figure, Table, slug
from auditor.dossier.sections import common
from auditor.dossier.sections.places import places, shown_hours, shown_vertices
from auditor.dossier.wording import amount, decimals, phrase, plain
from auditor.stats.arrays import Array

STATISTICS = {
    "mean": "Mean",
    "sd": "Standard deviation",
    "min": "Least",
    "p50": "Median",
    "max": "Greatest",
}


def hourly_fields(results: Results, output: str) -> Blocks:
    runs = summaries.runs_of(results, output)
    if runs:
        yield from _all_values(results, output, runs)
        yield from _classes(results, output, runs)
        if results.standard.outputs[output].on_map:
            yield from _peaks(results, output, runs)
            yield from _fields(results, output)
        yield from _cdfs_by_hour(results, output, runs)
    yield from common.data_gaps(results, output, results.standard.output_label(output), runs)


def _all_values(results: Results, output: str, runs: dict[str, Array]) -> Blocks:
    standard = results.standard
    pens = scenario_pens(results.standard)
    label = results.standard.output_axis(output)
    found = {scenario: summaries.summary(values) for scenario, values in runs.items()}
    ends = span([own["min"], own["max"]] for own in found.values())
    panels = []
    for scenario, values in runs.items():
        edges, shares = summaries.histogram(values, ends)
        bars = marks.boxes(edges[:-1], edges[1:], 0, shares, pens[scenario].colour)
        panels.append(
            Panel(
                [bars],
                Axis(label),
                Axis("Percent of values"),
                common.scenario_title(standard, scenario),
            )
        )
    caption = (
        f"Every value of {common.spoken(standard, output)} on block sa, over all runs, places and "
        "hours. The right tail holds the peaks."
    )
    yield Figure(slug(output, "histogram"), caption, Chart(panels, 3, 85, share="y"))
    columns = [
        *common.scenario_columns(standard),
        *(Column(title, amount) for title in ("Values", *STATISTICS.values())),
    ]
    rows = [
        [
            *common.scenario_cells(standard, s),
            f"{runs[s].size:,}",
            *(own[name] for name in STATISTICS),
        ]
        for s, own in found.items()
    ]
    yield Table(slug(output, "summary"), f"{label} over all runs, places and hours.", columns, rows)


def _classes(results: Results, output: str, runs: dict[str, Array]) -> Blocks:
    standard = results.standard
    if not (classes := standard.outputs[output].classes):
        return
    limits = dict(sorted(classes.limits.items(), key=lambda item: item[1]))
    columns = [
        Column(classes.title),
        Column(f"From ({standard.outputs[output].unit})".removesuffix(" ()"), plain),
    ]
    rows: list[list[object]] = [["Below these", None], *(list(item) for item in limits.items())]
    for scenario, values in runs.items():
        columns.append(
            Column(
                common.scenario_title(standard, scenario) or "Runs", decimals(0), "Percent of runs"
            )
        )
        shares = summaries.class_shares(values.max(axis=1), list(limits.values()))
        rows = [[*row, share] for row, share in zip(rows, shares, strict=True)]
    yield Table(
        slug(output, "classes"),
        f"Each run's peak {common.spoken(standard, output)}, by {classes.title}.",
        columns,
        rows,
        "narrow",
    )


def _peaks(results: Results, output: str, runs: dict[str, Array]) -> Blocks:
    standard, plan = results.standard, Atlas.of(results.inputs).plan
    across, down, vertices, note = shown_vertices(results, output)
    for scenario, values in runs.items():
        peaks = np.append(summaries.by_vertex(results, output, values).max(axis=(0, 2)), np.nan)
        columns = [
            Column(plan.y_label, plain),
            *(
                Column(plain(x), decimals(1) if np.nanmax(peaks) > 20 else amount, plan.x_label)
                for x in across
            ),
        ]
        rows = [[y, *peaks[row]] for y, row in zip(down, vertices, strict=True)]
        where = common.scenario_title(standard, scenario)
        caption = (
            f"{standard.output_axis(output)}: the peak over all runs and "
            f"hours{phrase('in', where)}, laid out like the grid.{note}"
        )
        yield Table(slug(output, "peaks", scenario), caption, columns, rows, "dense")


def _fields(results: Results, output: str) -> Blocks:
    standard = results.standard
    atlas = Atlas.of(results.inputs)
    cells = results.inputs.cells(output)
    hours = shown_hours(results, output, 15)
    for scenario, mean in summaries.mean_maps(results, output).items():
        shading = Shading.over([mean], "YlGnBu")
        panels = [
            atlas.contours(mean[:, step], cells, shading, f"Hour {hour:g}")
            for step, hour in hours.items()
        ]
        where = common.scenario_title(standard, scenario)
        caption = (
            f"Mean {common.spoken(standard, output)} hour by hour{phrase('in', where)}. Darker is "
            f"more; the solid line is the coast.{atlas.caveat}"
        )
        chart = Chart(
            panels,
            5,
            min(atlas.height(5), 69),
            key=shading.key(standard.output_axis(output)),
            share="xy",
        )
        yield Figure(slug(output, "fields", scenario), caption, chart)


def _cdfs_by_hour(results: Results, output: str, runs: dict[str, Array]) -> Blocks:
    standard = results.standard
    hours = shown_hours(results, output, 13)
    spots = places(results, output)
    colours = ramp("viridis", len(hours), 0, 0.9)
    pens = {
        step: Pen(colour, dashes=("", "3 1.5", "1 1.2")[j % 3], width=0.9)
        for j, (step, colour) in enumerate(zip(hours, colours, strict=True))
    }
    panels = [
        Panel(
            [
                mark
                for step in hours
                for mark in common.cdf_marks(values[:, cells[step]], pens[step], smooth=True)
            ],
            Axis(standard.output_axis(output)),
            common.CDF_AXIS,
            common.scenario_title(standard, scenario, place),
        )
        for scenario, values in runs.items()
        for place, cells in spots.items()
    ]
    if panels:
        caption = (
            f"Distribution of {common.spoken(standard, output)} at each hour. A curve that leans "
            "far over is an hour of great uncertainty."
        )
        legend = [(f"Hour {hour:g}", pens[step]) for step, hour in hours.items()]
        yield Figure(
            slug(output, "cdfs"),
            caption,
            Chart(panels, 3 if len(spots) != 2 else 2, 90, legend, share="y"),
        )
