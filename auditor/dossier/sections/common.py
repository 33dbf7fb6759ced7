"""What several sections make in the same way."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from auditor.analysis import insights, summaries
from auditor.analysis.measures import EPR, SHEAF, SRC, Measure
from auditor.analysis.results import Index, Results
from auditor.domain.designs import SA
from auditor.domain.findings import MEAN, Key
from auditor.domain.gaps import Gap, GapKind
from auditor.domain.standard import Standard
from auditor.dossier.document import Blocks, Column, Interval, Missing, slug
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.figures.pens import DASHES, MUTED, SLATE, Pen, pens, ramp
from auditor.dossier.numbers import vertex_name
from auditor.dossier.words import Words
from auditor.stats.arrays import Array

MOST_FACTORS = 16  # in a figure; beyond it the strongest are drawn, and the dossier says so
MOST_POINTS = 400  # in a cloud or on a curve; more would only darken the print
NO_VALUE = Interval(np.nan, np.nan, np.nan)
Estimates = Mapping[str, Sequence[float]]  # by factor, a value and the ends of its interval


@dataclass(frozen=True)
class Topic:
    """One output of one model, and the words of the section about it."""

    results: Results
    output: str
    words: Words

    def told_in(self, section: str, **values: Any) -> Self:
        """The same output, in another section's words."""
        fits = {"r2": self.fits("r2"), "q2": self.fits("q2")}
        left_out = len(self.results.evidence.factors) - len(self.factors)
        values |= {"left_out": left_out, "labeled": bool(self.each(SHEAF))}
        words = self.words.of(section, self.output, **fits, **values)
        return replace(self, words=words)

    @property
    def standard(self) -> Standard:
        """That of the input set."""
        return self.results.standard

    @cached_property
    def factors(self) -> list[str]:
        """Those that figures show."""
        return insights.strongest_factors(self.results, self.output, MOST_FACTORS)

    @cached_property
    def runs(self) -> dict[str, Array]:
        """By scenario, the sound SA runs [runs, cells]."""
        return summaries.runs_of(self.results, self.output)

    @property
    def hours(self) -> Array:
        """The output's times; none if it has no such axis."""
        hours = self.results.inputs.cells(self.output).hours
        return np.empty(0) if hours is None else hours

    @property
    def places(self) -> dict[str, Array]:
        """The cells at each focus vertex, by its name. An output with no map has one, unnamed."""
        cells = self.results.inputs.cells(self.output)
        if cells.x is None:
            return {"": cells.at(None)}
        return {vertex_name(*v): own for v in self.results.focus if (own := cells.at(v)).size}

    def steps(self, most: int) -> range:
        """Evenly spaced places among the hours."""
        return range(0, len(self.hours) or 1, -(-len(self.hours) // most) or 1)

    def each(self, measure: str | Measure, method: str = "") -> dict[str, Index]:
        """By scenario, the indices that have values."""
        return self.results.each(self.output, measure, method)

    def estimate(self, scenario: str, measure: str, factor: str = "", method: str = "") -> Interval:
        """One value of an output with no axes, or its gap."""
        indices = self.results.matching(self.output, measure, method or None)
        unshown = next((index for index in indices if index.scenario == scenario), None)
        return interval(self.results.get(scenario, self.output, measure, method) or unshown, factor)

    def fits(self, measure: str) -> dict[str, float]:
        """By scenario, R² or q²."""
        return {scenario: index.of()[0] for scenario, index in self.each(measure).items()}

    def bars(self, index: Index | None, scale: float = 1) -> Estimates:
        """An index's values for the factors, or groups of them, that figures show."""
        hidden = set(self.results.evidence.factors) - set(self.factors)
        names = [name for name in (index.factors if index else ()) if name not in hidden]
        return {name: [scale * part for part in interval(index, name)] for name in names}

    def figure(
        self, key: str, chart: Chart, /, *suffix: str, table: str = "", **values: Any
    ) -> Blocks:
        """A figure named after the output and its entry, if it has any panels."""
        if chart.panels:
            name, data = slug(self.output, key, *suffix), table and slug(self.output, table)
            yield self.words.figure(key, name, chart, data, **values)

    def table(
        self,
        key: str,
        columns: Sequence[Column],
        rows: Iterable[Any],
        /,
        *suffix: str,
        **values: Any,
    ) -> Blocks:
        """A table named after the output and its entry, if it has any rows."""
        return self.words.table(key, slug(self.output, key, *suffix), columns, rows, **values)

    def missing(self, measure: str, method: str | None = None) -> list[Gap]:
        """Why a measure is missing. On a map, a few cells without a value are told in captions."""
        has_axes = bool(self.standard.outputs[self.output].axes)
        return [
            gap
            for index in self.results.matching(self.output, measure, method)
            for gap in index.missing
            if gap.from_finding or not (has_axes and index.shown)
            if gap.code != "no-order" or measure != SRC.name  # effect sizes are shown in its place
        ]

    def gaps(self, measure: str, method: str | None = None) -> Blocks:
        """`missing`, as notes. They name the factors, if others have the measure."""
        indices = list(self.results.matching(self.output, measure, method))
        factors: dict[GapKind, dict[str, None]] = {}
        for index in indices if all(index.shown for index in indices) else ():
            for place in np.flatnonzero(index.codes.all(axis=1)):
                kind = index.causes[index.codes[place, 0] - 1].kind
                factors.setdefault(kind, {})[index.factors[place]] = None
        what = self.words(f"missing.{measure}", method=method)
        return self.words.gaps(what, self.missing(measure, method), factors)

    def regulation_gaps(self) -> Blocks:
        """The notes on SRC and on EPR."""
        return (note for measure in (SRC, EPR) for note in self.gaps(measure.name))

    def data_gaps(self, what: str, shown: Iterable[str]) -> Blocks:
        """Why the runs of the scenarios other than those shown are missing."""
        missing = [scenario for scenario in self.standard.scenarios if scenario not in shown]
        keys = [Key(scenario, block, self.output) for scenario in missing for block in (SA, MEAN)]
        firsts = {g.scope.scenario: g for g in summaries.spoiled_runs(self.results, keys)[::-1]}
        return self.words.gaps(self.words(f"missing.{what}"), reversed(firsts.values()))

    def leaders(self, indices: Mapping[str, Index], cell: int = 0) -> dict[str, str]:
        """By scenario, the factor of largest size in one cell, where that is known."""
        places = {s: insights.leaders(own, self.results)[cell] for s, own in indices.items()}
        return {s: indices[s].factors[place] for s, place in places.items() if place >= 0}


def interval(index: Index | None, factor: str = "", cell: int = 0) -> Interval:
    """One value of an index; NaN if there is none, which a table shows as its kind of gap."""
    if index and factor in index.factors and (gap := index.gap(index.factors.index(factor), cell)):
        return NO_VALUE._replace(value=Missing(gap.kind.value))
    return Interval(*index.of(factor, cell)) if index else NO_VALUE


def chunks(items: Sequence[Any], most: int) -> Iterator[tuple[str, Sequence[Any]]]:
    """Even parts of at most so many items, each with its number."""
    size = -(-len(items) // (-(-len(items) // most) or 1)) or 1
    for number, start in enumerate(range(0, len(items), size), 1):
        yield str(number), items[start : start + size]


def factor_pens(standard: Standard, names: Iterable[str]) -> dict[str, Pen]:
    """A group of factors is gray, so that it is taken for none of its members."""
    names, own = list(names), pens(standard.factors)
    gray = pens([name for name in names if name not in own], [MUTED])
    return {name: own.get(name) or gray[name] for name in names}


def scenario_pens(standard: Standard) -> dict[str, Pen]:
    """Shades of one slate, the last scenario darkest, so that none looks like a factor."""
    names = list(standard.scenarios)[::-1]
    shades = ramp(SLATE, len(names))[::-1]
    styled = {n: Pen(shades[j], "", DASHES[j % len(DASHES)], 1.4) for j, n in enumerate(names)}
    return {name: styled[name] for name in standard.scenarios}


def as_points(legend: Mapping[str, Pen]) -> dict[str, Pen]:
    """The same legend with markers alone."""
    return {name: pen.points for name, pen in legend.items()}


def thinned(count: int, most: int = MOST_POINTS) -> Array:
    """Evenly spread places, the two ends among them."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).astype(int))


def sampled(count: int, most: int = MOST_POINTS) -> Array:
    """Places chosen at random, so that no pattern in a design's order shows; always the same."""
    return np.sort(np.random.default_rng(0).permutation(count)[:most])


def cloud(name: str, x: Array, y: Array, pen: Pen) -> Series:
    """Runs as small dots."""
    some = sampled(len(x))
    return Series(name, x[some], y[some], pen.dots)


def cdf_series(name: str, values: Array, pen: Pen, band: float | None = None) -> Series:
    """An empirical CDF that rises from zero, with its band at this confidence if one is given."""
    ordered, level = summaries.cdf(values, *filter(None, [band]))
    some = np.append(0, thinned(len(values)))
    ends = {"low": level.low[some], "high": level.high[some]} if band else {}
    return Series(name, ordered[some], np.append(0, level.value[some[1:]]), pen, **ends)


def cdf_panel(words: Words, series: Sequence[Series], title: str = "", axis: str = "") -> Panel:
    """Empirical CDFs of the output that the words are about."""
    labels = axis or words.values["axis"], words("axes.cumulative")
    return Panel(plots.staircases, series, title, *labels, ylim=(0, 1.02))


def on_log_axis(words: Words, panel: Panel) -> Panel:
    """The same curves against a log axis, on which zeros have no place."""
    positive = [
        replace(one, x=np.where(np.greater(one.x, 0), one.x, np.nan)) for one in panel.series
    ]
    return replace(panel, series=positive, log="x", xlabel=words("axes.log", axis=panel.xlabel))


def against_factor(topic: Topic, factor: str, series: Sequence[Series], title: str) -> Panel:
    """The output against one factor, whose levels are named if they have labels."""
    standard = topic.standard
    labels = standard.factor_axis(factor), standard.output_axis(topic.output)
    return Panel(plots.lines, series, title, *labels, xnames=standard.labels(factor))


def factor_rows(topic: Topic, panels: Sequence[Panel], height: float) -> Chart:
    """A panel for each factor, in rows that each hold one scenario where they can."""
    count = len(topic.factors)
    columns = count if 1 < count <= 6 else 5 if count % 5 == 0 else 4 * (count > 1)
    is_aligned = bool(columns) and count % columns == 0
    return Chart(panels, columns, height, sharey=is_aligned and "row")


def bar_panel(words: Words, bars: Mapping[str, Estimates], label: str, title: str = "") -> Panel:
    """A row for each factor. With several series of bars, each later one is paler."""
    names = list(dict.fromkeys(name for estimates in bars.values() for name in estimates))
    series = []
    for place, (name, estimates) in enumerate(bars.items()):
        value, low, high = np.reshape([estimates.get(n, NO_VALUE) for n in names], (-1, 3)).T
        pen = Pen("#55606e", width=5, alpha=1 - 0.7 * place / max(len(bars) - 1, 1))
        series.append(Series(name, value, names, pen, low=low, high=high))
    colors = [pen.color for pen in factor_pens(words.standard, names).values()]
    plot = partial(plots.bars, colors=colors, missing=words("axes.no_value"))
    return Panel(plot, series, title, label)


def bar_chart(panels: Sequence[Panel], columns: int = 0, sharex: Any = False) -> Chart:
    """Panels of bars, as tall as their rows need."""
    series = max((panel.series for panel in panels), key=len, default=[])
    rows = max((np.size(panel.series[0].y) for panel in panels), default=0)
    legend = {one.name: one.pen for one in series} if len(series) > 1 else {}
    height = float(np.clip(rows * (5.5 + 4.5 * len(series)), 42, 270))
    return Chart(panels, columns, height, legend=legend, sharex=sharex)
