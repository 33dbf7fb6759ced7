"""An output that changes by the hour: what drives it, and when."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from auditor.analysis import insights, summaries
from auditor.analysis.agreement import agreements
from auditor.analysis.index_table import rank_text
from auditor.analysis.results import WEAK_R2, Index, Results
from auditor.domain.designs import SA
from auditor.domain.findings import Key
from auditor.domain.spelling import listed
from auditor.dossier.charts.palette import factor_pen
from auditor.dossier.charts.parts import INK, Axis, Chart, Line, Mark, Panel, Pen, Rule, Shade
from auditor.dossier.charts.scales import padded, span
from auditor.dossier.document import Blocks, Column, Figure, Heading, Table, slug
from auditor.dossier.sections import common
from auditor.dossier.sections.places import places, shown_hours, shown_vertices
from auditor.dossier.sections.scalars import RESPONSE, response_chart
from auditor.dossier.wording import MEASURES, decimals, phrase, plain, precise, vertex_name
from auditor.stats.arrays import Array

FIT = Pen(INK, width=0.6)
WEAK = f"Grey hours have R² below {WEAK_R2}, where SRC says little."


def hourly_drivers(results: Results, output: str) -> Blocks:
    if places(results, output) and results.each(output, "src"):
        yield Heading("What drives it, hour by hour")
        for measure in ("src", "epr"):
            yield from _against_time(results, output, measure)
        yield from _agreement(results, output)
        yield from _worked_example(results, output)
    yield from common.gaps(results, output, "src", "SRC against time")
    yield from common.gaps(results, output, "epr", "EPR against time")


def _hours(results: Results, output: str) -> Array:
    return np.array(list(shown_hours(results, output, 10**9).values()))


def _time_marks(results: Results, index: Index, cells: Array, *, small: bool = False) -> list[Mark]:
    hours, drawn = _hours(results, index.output), list[Mark]()
    fit = results.get(index.scenario, index.output, "r2") if index.measure == "src" else None
    if fit:
        half = np.diff(hours).min() / 2 if len(hours) > 1 else 0.5
        weak = hours[fit.value[0, cells] < WEAK_R2]
        drawn += [Shade(weak - half, weak + half)] + (
            [Line(hours, fit.value[0, cells], FIT)] if not small else []
        )
    for factor in common.leading_factors(results, index.output):
        if factor in index.factors:
            pen = replace(factor_pen(results.standard, factor), width=0.7 if small else 1.1)
            drawn.append(
                Line(
                    hours, index.value[index.factors.index(factor), cells], pen, 0 if small else 13
                )
            )
    return [*drawn, Rule(y=0, pen=Pen("#9aa3ae", width=0.4))]


def _against_time(results: Results, output: str, measure: str) -> Blocks:
    standard = results.standard
    spots = places(results, output)
    indices = results.each(output, measure)
    panels = [
        Panel(
            _time_marks(results, index, cells),
            Axis("Hour"),
            Axis(MEASURES[measure]),
            common.scenario_title(standard, s, place),
        )
        for s, index in indices.items()
        for place, cells in spots.items()
    ]
    if not panels:
        return
    legend = common.factor_legend(standard, common.leading_factors(results, output)) + (
        [("R²", FIT)] if measure == "src" else []
    )
    name = f"{measure.upper()} of {common.spoken(standard, output)}"
    caption = (
        f"{name} against time. The line farthest from zero is the leading factor at that hour. "
        + (WEAK if measure == "src" else "")
    )
    yield Figure(
        slug(output, measure, "time"),
        caption.strip(),
        Chart(panels, 3 if len(spots) != 2 else 2, 95, legend, share="y"),
    )
    place, cells = next(iter(spots.items()))
    rows = [
        [factor, *(_story(results, index, factor, cells) for index in indices.values())]
        for factor in next(iter(indices.values())).factors
    ]
    columns = [
        Column("Factor"),
        *(Column(common.scenario_title(standard, s) or "Course") for s in indices),
    ]
    yield Table(
        slug(output, measure, "story"),
        f"{name}{phrase('at', place)}, in words.",
        columns,
        rows,
    )


def _story(results: Results, index: Index, factor: str, cells: Array) -> str:
    row, hours = index.factors.index(factor), _hours(results, index.output)
    values, leads = index.value[row, cells], insights.leaders(index)[cells] == row
    if np.isnan(values).all():
        return "No result."
    peak = int(np.nanargmax(np.abs(values)))
    size = f"{values[peak]:.0f}%" if index.measure == "epr" else f"{values[peak]:+.2f}"
    told = [f"Leads at {_hour_spans(hours, leads)}." if leads.any() else "Never leads."]
    told.append(f"Strongest at hour {hours[peak]:g} ({size}).")
    if index.measure == "src":
        signs = [(verb, sign * values > 0.1) for verb, sign in (("Raises", 1), ("Lowers", -1))]
        told += [f"{verb} it at {_hour_spans(hours, when)}." for verb, when in signs if when.any()]
        fit = results.get(index.scenario, index.output, "r2")
        if fit and (weak := leads & (fit.value[0, cells] < WEAK_R2)).any():
            told.append(f"Its lead rests on a weak fit at {_hour_spans(hours, weak)}.")
    return " ".join(told)


def _hour_spans(hours: Array, when: Array) -> str:
    runs = [
        [hours[j] for j in steps]
        for kept, steps in groupby(range(len(hours)), when.__getitem__)
        if kept
    ]
    spans = (f"{run[0]:g}" + (f" to {run[-1]:g}" if len(run) > 1 else "") for run in runs)
    noun = "hours" if when.sum() > 1 else "hour"
    return "every hour" if when.all() else f"{noun} {listed(spans)}"


def _agreement(results: Results, output: str) -> Blocks:
    standard = results.standard
    found = list(agreements(results, output))
    hours = shown_hours(results, output, 25)
    for number, (place, cells) in enumerate(places(results, output).items(), 1):
        for part, start in enumerate(range(0, len(found), 4 if len(found) % 3 else 3), 1):
            some = found[start : start + (4 if len(found) % 3 else 3)]
            columns = [Column("Hour", plain)]
            rows: list[list[object]] = [[hour] for hour in hours.values()]
            for pair in some:
                (a, first), (b, second) = pair.first, pair.second
                group, sides = (
                    (common.scenario_title(standard, a), (first, second))
                    if a == b
                    else (first, (a, b))
                )
                columns += [
                    *(Column(side, group=group) for side in sides),
                    Column("r", decimals(2), group),
                ]
                at = [list(pair.cells).index(cells[step]) for step in hours]
                rows = [
                    [
                        *row,
                        rank_text(pair.first_ranks[:, j]),
                        rank_text(pair.second_ranks[:, j]),
                        pair.value[j],
                    ]
                    for row, j in zip(rows, at, strict=True)
                ]
            caption = (
                f"Agreement of rankings{phrase('at', place)}, by SRC (SA) and by EPR (UA). Ranks "
                f"are in the order {', '.join(some[0].factors)}; r is 1 for the same order and 0 "
                "for no relation."
            )
            yield Table(
                slug(output, "agreement", str(number), str(part)), caption, columns, rows, "dense"
            )


def _worked_example(results: Results, output: str) -> Blocks:
    """One vertex and hour in full, so that a reader can check an SRC by hand."""
    standard, (place, cells) = results.standard, next(iter(places(results, output).items()))
    step = min(1, len(cells) - 1)
    cell = int(cells[step])
    where = ", ".join(filter(None, [place, f"hour {_hours(results, output)[step]:g}"]))
    yield Heading(f"In full at {where}")
    if chart := response_chart(results, output, cell):
        yield Figure(
            slug(output, "curves"),
            f"{standard.output_label(output)} at {where} against each factor. {RESPONSE}",
            chart,
        )
    scenario, src = list(results.each(output, "src").items())[-1]
    values = results.evidence.sound(Key(scenario, SA, output))
    if values is None or np.isnan(src.value[:, cell]).any() or len(src.factors) > 7:
        return
    runs = np.flatnonzero(np.isfinite(values).all(axis=1))
    x, y = results.inputs.matrix(scenario, src.factors)[runs], values[runs, cell]
    where = common.scenario_title(standard, scenario, where)
    columns = [
        Column("Run", plain),
        *(Column(standard.factor_axis(f), precise) for f in src.factors),
        Column(standard.output_axis(output), precise),
    ]
    yield Table(
        slug(output, "first-runs"),
        f"The first runs of block sa: {where}.",
        columns,
        np.column_stack([runs + 1, x, y])[:5].tolist(),
    )
    names, (matrix, inverse) = [*src.factors, output], summaries.correlation_matrix(x, y)
    columns = [
        Column(""),
        *(
            Column(n, decimals(3 if len(names) < 7 else 2), g)
            for g in ("Correlation", "Inverse")
            for n in names
        ),
    ]
    caption = (
        f"The correlation matrix and its inverse C: {where}. With y the last row, a factor's SRC "
        "is -C(j, y) / C(y, y), and its PCC is -C(j, y) over the root of C(j, j) C(y, y)."
    )
    yield Table(
        slug(output, "matrix"),
        caption,
        columns,
        [[n, *a, *b] for n, a, b in zip(names, matrix, inverse, strict=True)],
        "dense",
    )


def every_vertex(results: Results, output: str) -> Blocks:
    """Small panels laid out like the grid, which is cut into parts that fit a page's width."""
    standard, cells = results.standard, results.inputs.cells(output)
    across, down, vertices, note = shown_vertices(results, output)
    parts = np.array_split(np.arange(len(across)), -(-len(across) // 7))
    numbers = np.arange(cells.count).reshape(cells.shape)
    legend = [
        (n, replace(p, marker=""))
        for n, p in common.factor_legend(standard, common.leading_factors(results, output))
    ]
    for measure in ("src", "epr"):
        for scenario, index in results.each(output, measure).items():
            low, high = span([index.value[:, numbers[vertices[vertices >= 0]]]])
            limits = padded((max(low, -1.5), min(high, 1.5 if measure == "src" else 200)))
            axes = (
                Axis("Hour", padded(span([_hours(results, output)]))),
                Axis(MEASURES[measure], limits),
            )
            for number, part in enumerate(parts, 1):
                panels = [
                    Panel(
                        _time_marks(results, index, numbers[v], small=True) if v >= 0 else [],
                        *axes,
                        vertex_name(x, y),
                    )
                    for y, row in zip(down, vertices, strict=True)
                    for x, v in zip(across[part], row[part], strict=True)
                ]
                where = common.scenario_title(
                    standard, scenario, f"x from {across[part[0]]:g} to {across[part[-1]]:g}"
                )
                caption = (
                    f"{measure.upper()} of {common.spoken(standard, output)} against time: "
                    f"{where}. Panels lie as the vertices do on the grid.{note}"
                    + (f" {WEAK}" if measure == "src" else "")
                    + (
                        " Lines are cut at the frame."
                        if high > limits[1] or low < limits[0]
                        else ""
                    )
                )
                chart = Chart(panels, len(part), min(60, 258 / len(down) - 11), legend, share="xy")
                yield Figure(slug(output, measure, "grid", scenario, str(number)), caption, chart)
