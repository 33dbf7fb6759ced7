"""Tables and figures that several sections make in the same way."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from auditor.analysis import summaries
from auditor.analysis.results import Index, Results
from auditor.domain.designs import SA
from auditor.domain.findings import MEAN, Key
from auditor.domain.standard import Standard
from auditor.dossier.charts import marks
from auditor.dossier.charts.palette import factor_pen
from auditor.dossier.charts.parts import MUTED, Axis, Chart, Label, Line, Mark, Panel, Pen, Rule
from auditor.dossier.document import Blocks, Column, Interval, gap
from auditor.dossier.wording import in_sentence, phrase
from auditor.stats.arrays import Array

MOST_FACTOR_PANELS = 8
MOST_ROWS = 25
HOW_SURE = "Lines are 95% intervals."


def spoken(standard: Standard, output: str) -> str:
    """An output's label in mid-sentence. A bare name is left as the user wrote it."""
    return in_sentence(standard.outputs[output].label) if standard.outputs[output].label else output


def scenario_title(standard: Standard, scenario: str, *more: str) -> str:
    """A lone scenario needs no name."""
    name = standard.scenario_label(scenario) if len(standard.scenarios) > 1 else ""
    return ", ".join(filter(None, [name, *more]))


def scenario_lead(standard: Standard, scenario: str) -> str:
    """`Category 5.`, to open a paragraph."""
    return f"{title}." if (title := scenario_title(standard, scenario)) else ""


def opening(standard: Standard, scenario: str, clause: str) -> str:
    """`In Category 5, the fit is weak.` The clause starts with a word of ours."""
    title = scenario_title(standard, scenario)
    return f"In {title}, {clause}" if title else clause[0].upper() + clause[1:]


def within(standard: Standard, scenario: str) -> str:
    """` in Category 5`, to follow a phrase."""
    return phrase("in", scenario_title(standard, scenario))


def scenario_columns(standard: Standard) -> list[Column]:
    return [Column("Scenario")] if len(standard.scenarios) > 1 else []


def scenario_cells(standard: Standard, scenario: str) -> list[str]:
    return [standard.scenario_label(scenario)] if len(standard.scenarios) > 1 else []


def interval(index: Index | None, factor: str = "", cell: int = 0) -> Interval:
    return Interval(*index.of(factor, cell)) if index else Interval(np.nan, np.nan, np.nan)


def gaps(
    results: Results, output: str, measure: str, what: str, method: str | None = None
) -> Blocks:
    """Why a measure is missing. On a map, cells that are merely undefined are no gap."""
    on_map = bool(results.standard.outputs[output].axes)
    found = results.matching(output, measure, method)
    reasons = [
        r for i in found for r in i.gaps if not (on_map and i.shown and " affects " not in r)
    ]
    if reasons:
        yield gap(what, reasons)


def data_gaps(results: Results, output: str, what: str, shown: Iterable[str]) -> Blocks:
    """Why the runs of some scenarios are not shown."""
    reasons = []
    for scenario in (s for s in results.standard.scenarios if s not in shown):
        for key in (Key(scenario, SA, output), Key(scenario, MEAN, output)):
            if fault := results.evidence.fault(key):
                reasons.append(f"withheld: {fault.code} affects {scenario}")
    if reasons:
        yield gap(what, reasons)


def leading_factors(results: Results, output: str, most: int = MOST_FACTOR_PANELS) -> list[str]:
    """The factors in use, in their own order; if there are too many, the strongest."""
    factors = list(results.evidence.factors)
    strength = dict.fromkeys(factors, 0.0)
    for index in [
        *results.each(output, "src").values(),
        *results.each(output, "sobol_total", "metamodel").values(),
    ]:
        for factor, row in zip(index.factors, np.nan_to_num(np.abs(index.value)), strict=True):
            strength[factor] = max(strength.get(factor, 0), row.mean())
    kept = sorted(factors, key=lambda factor: -strength[factor])[:most]
    return [factor for factor in factors if factor in kept]


def factor_legend(standard: Standard, factors: Iterable[str]) -> list[tuple[str, Pen]]:
    return [(factor, factor_pen(standard, factor)) for factor in factors]


def markers_only(legend: Iterable[tuple[str, Pen]]) -> list[tuple[str, Pen]]:
    return [(name, replace(pen, width=0)) for name, pen in legend]


def factor_axis(standard: Standard, factor: str) -> Axis:
    if labels := standard.labels(factor):
        ends = min(labels) - 0.5, max(labels) + 0.5
        return Axis(factor, ends, ticks=list(labels), texts=list(labels.values()))
    return Axis(standard.factor_axis(factor))


def bar_panel(
    standard: Standard, series: Sequence[Mapping[str, Sequence[float]]], label: str, title: str
) -> Panel:
    """A row for each factor. With several series, each later one is paler."""
    names = list(dict.fromkeys(name for values in series for name in values))
    size = {
        n: max(np.nan_to_num(abs(values[n][0])) for values in series if n in values) for n in names
    }
    names = [name for name in names if name in sorted(names, key=lambda n: -size[n])[:MOST_ROWS]]
    drawn: list[Mark] = []
    for place, (values, offset) in enumerate(zip(series, marks.offsets(len(series)), strict=True)):
        for row, name in enumerate(names):
            if name in values:
                colour, thickness = factor_pen(standard, name).colour, 0.7 / len(series)
                drawn += marks.bar(
                    row + offset, values[name], colour, thickness, shade(place, len(series))
                )
    for row, name in enumerate(names):
        # An empty row would look like a zero.
        if all(np.isnan(values[name][0]) for values in series if name in values):
            drawn.append(Label(0, row, "no value", MUTED, "start"))
    return Panel([*drawn, Rule(x=0)], Axis(label), Axis(names=names), title)


def shade(place: int, count: int) -> float:
    return 1 - 0.7 * place / max(count - 1, 1)


def bar_chart(panels: Sequence[Panel], series: Sequence[str] = (), columns: int = 3) -> Chart:
    rows = max(len(panel.y.names) for panel in panels)
    legend = [
        (name, Pen("#55606e", width=6, opacity=shade(j, len(series))))
        for j, name in enumerate(series)
    ]
    alike = len({tuple(panel.y.names) for panel in panels}) == 1
    height = min(max(45, rows * (7 + 5 * max(len(series), 1))), 300)
    return Chart(
        panels,
        columns,
        height,
        legend,
        share=("y" if alike else ""),
        width=504 if len(panels) > 1 else 340,
    )


def estimates(index: Index, scale: float = 1, cell: int = 0) -> dict[str, list[float]]:
    return {factor: [scale * part for part in index.of(factor, cell)] for factor in index.factors}


def cdf_marks(values: Array, pen: Pen, *, banded: bool = False, smooth: bool = False) -> list[Mark]:
    ordered, level = summaries.cdf(values)
    if smooth:
        some = marks.thinned(len(values), 34)
        return [Line(ordered[some], level.value[some], pen)]
    x, y = marks.staircase(ordered, level.value)
    if not banded:
        return [Line(x, y, pen, markers=5)]
    low, high = (marks.staircase(ordered, end, end[0])[1] for end in (level.low, level.high))
    return [marks.band(x, low, high, pen.colour), Line(x, y, replace(pen, dashes=""))]


CDF_AXIS = Axis("Cumulative probability", (0, 1))
