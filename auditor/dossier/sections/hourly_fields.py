"""An output that changes over time: its values, peaks and fields."""

import numpy as np

from auditor.analysis import summaries
from auditor.dossier.document import Blocks, Column
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.figures.pens import COOL, DASHES, HOURS, Pen, ramp
from auditor.dossier.numbers import amount, decimals, plain
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.map_outputs import bearings, contour_chart, mean_shading
from auditor.dossier.sections.scalars import histogram_chart
from auditor.dossier.words import Values
from auditor.stats.arrays import Array

STATISTICS = ("mean", "sd", "min", "p50", "max")
MOST_COLUMNS, MOST_ROWS = 14, 7  # of vertices, in a table or on sheets of small panels
MOST_MAPS, MOST_CURVES = 15, 13  # one for each time
CURVE_POINTS = 34  # enough for a smooth curve in a small panel
ONE_DECIMAL = 20  # values above it have three digits with one decimal


def hourly_fields(topic: Topic) -> Blocks:
    """The first half of the section on such an output."""
    topic = topic.told_in("hourly_fields")
    if topic.runs:
        yield from _all_values(topic)
        yield from _classes(topic)
        if topic.standard.outputs[topic.output].on_map:
            yield from _peaks(topic)
            yield from _fields(topic)
        yield from _cdfs_by_hour(topic)
    yield from topic.data_gaps("runs", topic.runs)


def shown_vertices(topic: Topic) -> tuple[Array, Array, Array, tuple[int, int]]:
    """Columns from the left, rows from the top, their vertices or -1, and the two strides."""
    inputs, plan = topic.results.inputs, topic.standard.grid
    grid, cells = inputs.grid, inputs.cells(topic.output)
    assert grid and plan and cells.x is not None and cells.y is not None
    across, down = -(-len(grid.columns) // MOST_COLUMNS), -(-len(grid.rows) // MOST_ROWS)
    columns = np.arange(len(grid.columns))[::across][:: -1 if plan.x_reversed else 1]
    on_track = np.abs(grid.rows - (plan.track_y or 0)).argmin()
    rows = np.arange(len(grid.rows))[on_track % down :: down][::-1]
    vertices = np.nan_to_num(grid.picture(np.arange(len(cells.x)), cells.x, cells.y), nan=-1)
    shown = vertices[np.ix_(rows, columns)].astype(int)
    return grid.columns[columns], grid.rows[rows], shown, (across, down)


def _all_values(topic: Topic) -> Blocks:
    words, described = topic.words, {s: summaries.summary(y) for s, y in topic.runs.items()}
    chart = histogram_chart(topic, "percent_of_values", same_bins=True)
    yield from topic.figure("histogram", chart, table="summary", described=described)
    columns = words.columns(scenario=None, **dict.fromkeys(["values", *STATISTICS], amount))
    rows = [
        [words.scenario(s), f"{topic.runs[s].size:,}", *(own[name] for name in STATISTICS)]
        for s, own in described.items()
    ]
    yield from topic.table("summary", columns, rows)


def _classes(topic: Topic) -> Blocks:
    if not (classes := topic.standard.outputs[topic.output].classes):
        return
    words, limits = topic.words, dict(sorted(classes.limits.items(), key=lambda item: item[1]))
    titles = (words.scenario(scenario) or words("columns.runs") for scenario in topic.runs)
    by_scenario = [Column(title, decimals(0), words("axes.percent_of_runs")) for title in titles]
    columns = [Column(classes.title), *words.columns(lower_limit=plain), *by_scenario]
    shares = [summaries.class_shares(y, list(limits.values())) for y in topic.runs.values()]
    rows = zip([words("below"), *limits], [None, *limits.values()], *shares, strict=True)
    yield from topic.table("classes", columns, rows, style="narrow", scale=classes.title)

    starts = summaries.equal_classes(topic.runs.values(), classes.width)
    shares = [summaries.class_shares(y, list(starts[1:])) for y in topic.runs.values()]
    filled = [row for row in zip(starts, *shares, strict=True) if any(row[1:])]
    width = starts[1] - starts[0] if len(starts) > 1 else None
    yield from topic.table("equal-classes", columns[1:], filled, style="narrow", width=width)


def _peaks(topic: Topic) -> Blocks:
    plan, (across, down, vertices, strides) = topic.standard.grid, shown_vertices(topic)
    assert plan
    for scenario, values in topic.runs.items():
        peaks = np.append(summaries.vertex_peaks(topic.results, topic.output, values), np.nan)
        show = decimals(1) if np.nanmax(peaks) > ONE_DECIMAL else amount
        columns = [
            Column(plan.y_label, plain),
            *(Column(plain(x), show, plan.x_label) for x in across),
        ]
        rows = [[y, *peaks[row]] for y, row in zip(down, vertices, strict=True)]
        said = {"scenario": scenario, "strides": strides}
        yield from topic.table("peaks", columns, rows, scenario, style="dense", **said)


def _fields(topic: Topic) -> Blocks:
    means, steps = summaries.mean_maps(topic.results, topic.output), topic.steps(MOST_MAPS)
    shading = mean_shading(topic, means, COOL)
    for scenario, mean in means.items():
        fields = {topic.words("time", time=topic.hours[step]): mean[:, step] for step in steps}
        chart = contour_chart(topic, fields, shading, min(len(fields), 5))
        said: Values = {
            "scenario": scenario,
            "peak": summaries.peak(topic.results, topic.output, mean),
            "stride": steps.step,
        }
        yield from topic.figure("fields", chart, scenario, **said, **bearings(topic))


def _cdfs_by_hour(topic: Topic) -> Blocks:
    words, steps, panels, widest = topic.words, topic.steps(MOST_CURVES), [], {}
    names = [words("time", time=topic.hours[step]) for step in steps]
    colors = ramp(HOURS, len(steps))
    legend = {name: Pen(colors[j], dashes=DASHES[j % 3], width=0.9) for j, name in enumerate(names)}
    for scenario, values in topic.runs.items():
        some = common.thinned(len(values), CURVE_POINTS)
        for place, cells in topic.places.items():
            curves = {
                name: summaries.cdf(values[:, cells[step]])
                for name, step in zip(names, steps, strict=True)
            }
            series = [
                Series(n, x[some], level.value[some], legend[n]) for n, (x, level) in curves.items()
            ]
            title = words.scenario(scenario, place)
            labels = title, words.values["axis"], words("axes.cumulative")
            panels.append(Panel(plots.lines, series, *labels, ylim=(0, 1.02)))
            widest[title] = max(series, key=lambda one: np.ptp(one.x)).name
    chart = Chart(panels, 2 * (len(topic.places) == 2), 80, legend=legend, sharey=True)
    yield from topic.figure("cdfs", chart, widest=widest, stride=steps.step)
