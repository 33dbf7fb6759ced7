"""An output that changes over time: what drives it, and when."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from auditor.analysis import insights, summaries
from auditor.analysis.agreement import Agreement, agreements
from auditor.analysis.measures import EPR, SHEAF, SRC
from auditor.analysis.results import Index
from auditor.dossier.document import Blocks, Column, Items, Marked, Text, slug
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import PAGE_WIDTH, Chart, Panel, Series
from auditor.dossier.figures.pens import Pen
from auditor.dossier.numbers import NONE, decimals, plain, precise, vertex_name
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.hourly_fields import shown_vertices
from auditor.dossier.sections.scalars import response_curves, sides_of
from auditor.dossier.words import Values
from auditor.stats.arrays import Array

MOST_HOURS = 25  # rows of an agreement table; agreement.csv has them all
TABLE_COLUMNS = 14  # of ranks, that fit across a page
SHEET_COLUMNS = 7  # of small panels, that can be read across a page
SHEET_ROW, TALLEST_SHEET = 52, 238  # points; two sheets then fit under the section's title
WORKED_FACTORS, WORKED_RUNS = 7, 5  # a larger example could not be checked by hand
# The limits of small panels, which grow by half if values need it.
FRAMES = {SRC.name: (-1, 1), EPR.name: (0, 100)}


def hourly_drivers(topic: Topic) -> Blocks:
    """The second half of the section on such an output."""
    topic = topic.told_in("hourly_drivers")
    if topic.places and topic.each(SRC):
        yield topic.words.heading("over_time")
        yield Items(list(early_and_late(topic)))
        for measure in (SRC.name, SHEAF.name, EPR.name):
            yield from _against_time(topic, measure) if topic.each(measure) else ()
        yield from _agreement(topic)
        yield from _worked_example(topic)
    yield from topic.regulation_gaps()


def early_and_late(topic: Topic) -> Iterator[Text]:
    """The first and the last leading factor, in each scenario and at each focus vertex."""
    topic = topic.told_in("hourly_drivers")
    for scenario in topic.each(SRC):
        for place, cells in topic.places.items():
            measure, ends = insights.first_and_last(topic.results, scenario, topic.output, cells)
            said: Values = {
                "measure": measure,
                "ends": [(topic.hours[step], f) for step, f in ends],
            }
            yield topic.words.text("ends", title=topic.words.scenario(scenario, place), **said)


def _courses(topic: Topic, index: Index, cells: Array) -> list[Series]:
    """Each factor's measure at cells [..., hours]. A cell numbered -1 has no value."""
    pens = common.factor_pens(topic.standard, topic.bars(index))
    rows = {f: np.append(index.value[index.factors.index(f)], np.nan) for f in pens}
    return [Series(factor, topic.hours, rows[factor][cells], pen) for factor, pen in pens.items()]


def _against_time(topic: Topic, measure: str) -> Blocks:
    words, indices, hours, panels = (
        topic.words.given(measure=measure),
        topic.each(measure),
        topic.hours,
        [],
    )
    half_step = np.diff(hours).min() / 2 if len(hours) > 1 else 0.5
    for scenario, index in indices.items():
        fit = topic.each("r2").get(scenario) if measure == SRC.name else None
        for place, cells in topic.places.items():
            series = _courses(topic, index, cells)
            if fit:
                series.append(
                    Series(words("columns.r2"), hours, fit.value[0, cells], Pen(width=0.6))
                )
            weak = insights.spans(hours, insights.weak_cells(topic.results, index)[cells])
            plot = partial(
                plots.time_courses, weak=[(a - half_step, b + half_step) for a, b in weak]
            )
            labels = (
                words.scenario(scenario, place),
                words("columns.hour"),
                words(f"measures.{measure}"),
            )
            panels.append(Panel(plot, series, *labels))
    legend = {one.name: one.pen for panel in panels for one in panel.series}
    chart = Chart(panels, 2 * (len(topic.places) == 2), 88, legend=legend, sharey=True)
    place, cells = next(iter(topic.places.items()))
    name, story = (slug(topic.output, measure, part) for part in ("time", "story"))
    said = {end: topic.leaders(indices, cells[step]) for end, step in (("early", 0), ("late", -1))}
    yield words.given(place=place, **said).figure("against_time", name, chart, story)
    columns = words.columns(factor=None)
    columns += [Column(words.scenario(scenario) or words("columns.course")) for scenario in indices]
    rows = [
        [factor, *(_story(topic, index, factor, cells) for index in indices.values())]
        for factor in dict.fromkeys(
            factor for index in indices.values() for factor in index.factors
        )
    ]
    yield from words.table("stories", story, columns, rows, place=place)


def _story(topic: Topic, index: Index, factor: str, cells: Array) -> str:
    course = factor in index.factors and insights.time_course(topic.results, index, factor, cells)
    if not course:
        return topic.words("no_story")
    hours = topic.hours
    spans = {
        n: insights.spans(hours, getattr(course, n))
        for n in ("leads", "raises", "lowers", "weak_lead")
    }
    peak = {"peak": course.peak, "peak_time": hours[course.peak_step]}
    said = {"measure": index.measure, "whole": (hours[0], hours[-1]), "is_ranked": course.is_ranked}
    return topic.words("story", **said, **peak, **spans)


def _agreement(topic: Topic) -> Blocks:
    words, pairs = topic.words, list(agreements(topic.results, topic.output))
    side_by_side = max(1, TABLE_COLUMNS // (len(topic.results.evidence.factors) + 1))
    for number, (place, cells) in enumerate(topic.places.items(), 1):
        for part, some in common.chunks(pairs, side_by_side):
            columns = words.columns(hour=plain)
            for pair in some:
                group = words("sides", sides=sides_of(topic, pair))
                columns += [Column(factor, group=group) for factor in pair.factors]
                columns += words.columns(group, r=decimals(2))
            rows = [
                [topic.hours[step], *(cell for pair in some for cell in _ranks(pair, cells[step]))]
                for step in topic.steps(MOST_HOURS)
            ]
            yield from topic.table(
                "agreement", columns, rows, str(number), part, style="dense ranks", place=place
            )


def _ranks(pair: Agreement, cell: int) -> Iterator[object]:
    """Each factor's two ranks, and then their agreement."""
    at = list(pair.cells).index(cell)
    for first, second in zip(pair.first_ranks[:, at], pair.second_ranks[:, at], strict=True):
        if np.isnan(first + second):
            yield NONE
        else:
            yield (
                f"{first:g} = {second:g}" if first == second else Marked(f"{first:g} ≠ {second:g}")
            )
    yield pair.value[at]


def _worked_example(topic: Topic) -> Blocks:
    """One vertex and hour in full, so that a reader can check an SRC by hand."""
    standard, (place, cells) = topic.standard, next(iter(topic.places.items()))
    step = min(1, len(cells) - 1)
    where = topic.words("where", place=place, time=topic.hours[step])
    yield topic.words.heading("in_full", where=where)
    yield from response_curves(topic, cells[step], where)
    scenario, src = list(topic.each(SRC).items())[-1]
    if np.isnan(src.value[:, cells[step]]).any() or len(src.factors) > WORKED_FACTORS:
        return
    runs, x, values = summaries.whole_runs(topic.results, scenario, topic.output, src.factors)
    y, said = values[:, cells[step]], {"where": topic.words.scenario(scenario, where)}
    titles = [*map(standard.factor_axis, src.factors), standard.output_axis(topic.output)]
    columns = topic.words.columns(run=plain) + [Column(title, precise) for title in titles]
    rows = np.column_stack([runs + 1, x, y])[:WORKED_RUNS].tolist()
    yield from topic.table("first-runs", columns, rows, **said)
    names, (matrix, inverse) = [*src.factors, topic.output], summaries.correlation_matrix(x, y)
    groups = [topic.words(f"columns.{key}") for key in ("correlation", "inverse")]
    columns = topic.words.columns(variable=None) + [
        Column(n, decimals(3), g) for g in groups for n in names
    ]
    rows = [[name, *a, *b] for name, a, b in zip(names, matrix, inverse, strict=True)]
    yield from topic.table("matrix", columns, rows, style="dense", **said)


def every_vertex(topic: Topic) -> Blocks:
    """Small panels laid out like the grid, which is cut into sheets that fit a page's width."""
    topic = topic.told_in("hourly_drivers")
    across, down, vertices, strides = shown_vertices(topic)
    count = len(topic.hours)
    every_cell = np.where(vertices[..., None] < 0, -1, vertices[..., None] * count + range(count))
    for measure, frame in FRAMES.items():
        for scenario, index in topic.each(measure).items():
            sizes = np.nan_to_num(np.abs(index.value[:, every_cell[every_cell >= 0]]))
            grown = 1.5 if (sizes > frame[1]).any() else 1
            limits = grown * frame[0], grown * frame[1]
            leaders = insights.leaders(index, topic.results)
            weak = np.append(insights.weak_cells(topic.results, index), False)
            words = topic.words.given(measure=measure, scenario=scenario, strides=strides)
            for number, part in common.chunks(range(len(across)), SHEET_COLUMNS):
                cells = every_cell[:, part].reshape(-1, count)
                names = np.array([[vertex_name(x, y)] for y in down for x in across[part]])
                series = [
                    Series(s.name, s.x, s.y, s.pen, at=names) for s in _courses(topic, index, cells)
                ]
                plot = partial(
                    plots.small_panels, columns=len(part), limits=limits, weak=weak[cells]
                )
                panel = Panel(plot, series, "", words("columns.hour"), words(f"measures.{measure}"))
                legend = {one.name: Pen(one.pen.color, dashes=one.pen.dashes) for one in series}
                chart = Chart(
                    [panel],
                    1,
                    min(SHEET_ROW * len(down), TALLEST_SHEET),
                    legend=legend,
                    width=PAGE_WIDTH,
                )
                yield words.figure(
                    "sheet",
                    slug(topic.output, measure, "grid", scenario, number),
                    chart,
                    xs=across[part],
                    is_cut=(sizes > limits[1]).any(),
                    commonest=insights.commonest(index.factors, leaders[cells[cells >= 0]]),
                )
