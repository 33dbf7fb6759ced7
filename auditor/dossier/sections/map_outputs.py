"""An output with a value at each vertex, and what all maps share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from auditor.analysis import insights, summaries
from auditor.analysis.results import METAMODEL, PICK_FREEZE, Index
from auditor.dossier.document import Blocks, Figure
from auditor.dossier.figures import maps
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.figures.pens import WARM, Shading
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.stats.arrays import Array

MAP_MARGINS = 90  # points of a figure's width that labels and the color bar take
LOWEST_MAP, TALLEST_MAP = 56, 150  # points; a lower one has no space for its axis label


def map_output(topic: Topic) -> Blocks:
    """The mean maps on one scale, and the leading factor at each vertex."""
    topic = topic.told_in("maps")
    if means := summaries.mean_maps(topic.results, topic.output):
        fields = {topic.words.scenario(scenario): mean[:, 0] for scenario, mean in means.items()}
        chart = contour_chart(topic, fields, mean_shading(topic, means), min(len(means), 2))
        peaks = {
            scenario: summaries.peak(topic.results, topic.output, mean)
            for scenario, mean in means.items()
        }
        yield from topic.figure("map", chart, "means", peaks=peaks, **bearings(topic))
    yield from topic.data_gaps("map", means)
    yield from _leaders(topic)
    yield from topic.regulation_gaps()


def base_map_of(topic: Topic) -> maps.BaseMap:
    """The geography of the input set's grid."""
    grid, plan = topic.results.inputs.grid, topic.standard.grid
    assert grid and plan
    land = grid.picture(grid.land, grid.x, grid.y) > 0
    base_map = maps.BaseMap(grid.columns, grid.rows, land, plan.x_reversed, plan.track_y)
    if grid.latitude is None or grid.longitude is None:
        return base_map
    east, north = (grid.picture(part, grid.x, grid.y) for part in (grid.longitude, grid.latitude))
    longitudes, latitudes = east[len(east) // 2], north[:, 0]
    if not np.isfinite([*longitudes, *latitudes]).all():
        return base_map
    # A grid that counts miles west may count its degrees westward too.
    counts_west = plan.x_reversed and 0 < longitudes[0] < longitudes[-1]
    return replace(
        base_map, longitudes=-longitudes if counts_west else longitudes, latitudes=latitudes
    )


def bearings(topic: Topic) -> dict[str, Any]:
    """The values that the entry `bearings` needs, to say what else a map shows."""
    grid = topic.results.inputs.grid
    return {
        "atlas": base_map_of(topic),
        "plan": topic.standard.grid,
        "made_up": grid and grid.made_up,
    }


def mean_shading(topic: Topic, means: Mapping[str, Array], stops: Sequence[str] = WARM) -> Shading:
    """One scale for all these maps of the mean."""
    label = topic.words("axes.mean", is_cost=bool(topic.results.inputs.exposure(topic.output)))
    return Shading.over(label, means.values(), stops)


def mean_map(
    topic: Topic, name: str, scenario: str, mean: Array, shading: Shading, levels: str
) -> Figure:
    """One scenario's map, on the `form`'s levels or on `fitted` ones."""
    chart = contour_chart(topic, {topic.words.scenario(scenario): mean[:, 0]}, shading, 1)
    words = topic.words.given(
        scenario=scenario, peak=summaries.peak(topic.results, topic.output, mean), **bearings(topic)
    )
    return words.figure("map", name, chart, levels=levels)


def contour_chart(
    topic: Topic, fields: Mapping[str, Array], shading: Shading, columns: int
) -> Chart:
    """A map for each title and its values [vertices]."""
    cells = topic.results.inputs.cells(topic.output)
    assert cells.x is not None and cells.y is not None
    panels = {title: [Series("", cells.x, cells.y, z=values)] for title, values in fields.items()}
    return map_chart(
        topic, partial(maps.contours, shading=shading), panels, columns, shading=shading
    )


def map_chart(
    topic: Topic,
    plot: Callable[..., None],
    series: Mapping[str, Sequence[Series]],
    columns: int,
    **more: Any,
) -> Chart:
    """A map for each title and its series, true to scale within reason."""
    base_map, plan = base_map_of(topic), topic.standard.grid
    assert plan
    words, plot = topic.words.given(**bearings(topic)), partial(plot, base_map=base_map)
    panels = [
        Panel(plot, own, words("axes.map_title", title=title), plan.x_label, plan.y_label)
        for title, own in series.items()
    ]
    chart = Chart(panels, columns, sharex=True, sharey=True, **more)
    width = (chart.width - MAP_MARGINS) / chart.columns
    heights = LOWEST_MAP, min(TALLEST_MAP, width)
    return replace(chart, height=np.clip(width * np.ptp(base_map.y) / np.ptp(base_map.x), *heights))


def _leaders(topic: Topic) -> Blocks:
    words, panels = topic.words, {}
    for scenario in topic.standard.scenarios:
        for measure, method in (
            ("src", ""),
            ("sobol_total", METAMODEL),
            ("sobol_total", PICK_FREEZE),
        ):
            if index := topic.results.get(scenario, topic.output, measure, method):
                title = words.scenario(scenario, words(f"largest.{method or measure}"))
                panels[title] = list(_regions(topic, index))
    vertices: dict[str, int] = {}
    for one in (one for series in panels.values() for one in series):
        vertices[one.name] = vertices.get(one.name, 0) + np.size(one.x)
    legend = common.as_points(common.factor_pens(topic.standard, vertices))
    columns = 3 if len(panels) == 3 * len(topic.standard.scenarios) else min(len(panels), 2) or 1
    chart = map_chart(topic, maps.regions, panels, columns, legend=legend)
    widest = sorted(vertices, key=lambda factor: -vertices[factor])
    yield from topic.figure("leaders", chart, widest=widest, **bearings(topic))


def _regions(topic: Topic, index: Index) -> Iterable[Series]:
    """The vertices that each factor leads; pale where that rests on a weak or rough fit."""
    x, y = topic.results.inputs.cells(topic.output).coordinates.values()
    leader, weak = insights.leaders(index, topic.results), insights.weak_cells(topic.results, index)
    for place, (name, pen) in enumerate(common.factor_pens(topic.standard, index.factors).items()):
        for kept, alpha, mark in ((~weak, 1, "sure"), (weak, 0.3, "rough")):
            if (own := kept & (leader == place)).any():
                yield Series(name, x[own], y[own], replace(pen, alpha=alpha), at=topic.words(mark))
