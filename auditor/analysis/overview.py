"""What `Results` and `Comparison` show of themselves, at a prompt and in a notebook."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from auditor.analysis.measures import (
    CORRELATION_RATIO,
    EPR,
    FAST_FIRST,
    MORRIS_MU_STAR,
    PCC,
    RBD_FIRST,
    SOBOL_FIRST,
    SOBOL_TOTAL,
    SRC,
    Measure,
)
from auditor.domain.codes import warning_text
from auditor.domain.findings import SEVERITIES
from auditor.domain.spelling import DAGGER, counted, listed

if TYPE_CHECKING:
    from auditor.analysis.comparison import Comparison
    from auditor.analysis.results import Index, Results

HEADLINE_MEASURES = (
    SRC, PCC, EPR, SOBOL_FIRST, SOBOL_TOTAL, FAST_FIRST, RBD_FIRST, CORRELATION_RATIO,
    MORRIS_MU_STAR,
)  # fmt: skip


@dataclass(frozen=True)
class Table:
    """Cells of text under a caption. The first row is the header."""

    caption: str
    rows: Sequence[Sequence[str]]

    def text(self) -> str:
        """The table with its columns aligned."""
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in self.rows)
        return "\n  ".join([self.caption, *lines])

    def html(self) -> str:
        """The table as an HTML element."""
        header, *body = self.rows
        rows = [_html_row("th", header), *(_html_row("td", row) for row in body)]
        return f"<table><caption>{escape(self.caption)}</caption>{''.join(rows)}</table>"


def _html_row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def results_text(results: "Results") -> str:
    """Whose results they are, how many findings there are, and what leads in each scenario."""
    tables = [*_leaders(results), *_warnings([results])]
    return "\n".join([_title(results), *(table.text() for table in tables)])


def results_html(results: "Results") -> str:
    """The same, and the values of each headline measure."""
    return _html(_title(results), [*_leaders(results), *_values(results), *_warnings([results])])


def comparison_text(comparison: "Comparison") -> str:
    """Each model's findings and leading factors."""
    tables = [_models(comparison), *_warnings(comparison.models)]
    return "\n".join([_comparison_title(comparison), *(table.text() for table in tables)])


def comparison_html(comparison: "Comparison") -> str:
    """The same, and each model's SRC and EPR."""
    values = [
        Table(f"{model.name}: {table.caption}", table.rows)
        for model in comparison.models
        for table in _values(model, (SRC, EPR))
    ]
    return _html(
        _comparison_title(comparison), [_models(comparison), *values, *_warnings(comparison.models)]
    )


def _html(title: str, tables: Sequence[Table]) -> str:
    return f"<p><strong>{escape(title)}</strong></p>" + "".join(table.html() for table in tables)


def _title(results: "Results") -> str:
    return f"Results of {results.name} on {results.standard.name}: {_findings(results)}"


def _comparison_title(comparison: "Comparison") -> str:
    pairing = "paired run by run" if comparison.paired else "unpaired"
    models = counted(len(comparison.models), "model")
    return f"Comparison of {models} on {comparison.standard.name}, {pairing}"


def _findings(results: "Results") -> str:
    return listed(counted(results.evidence.count(severity), severity) for severity in SEVERITIES)


def _by_scenario(results: "Results", measure: Measure) -> dict[str, "Index"]:
    """A measure of the lead output: its values, or else its gaps. None of an output with axes."""
    lead = results.standard.lead
    if results.standard.outputs[lead].axes:
        return {}
    gaps = {index.scenario: index for index in results.matching(lead, measure)}
    return gaps | results.each(lead, measure)


def _warnings(models: Sequence["Results"]) -> Iterator[Table]:
    rows = [[m.name, warning_text(w)] for m in models for mark in m.marks for w in mark.warnings]
    if rows:
        caption = f"{DAGGER} Rests on runs that a warning questions"
        yield Table(caption, [["model", "warning"], *rows])


def _leader(results: "Results", index: "Index | None") -> str:
    if index is None:
        return ""
    if index.missing:
        return index.missing[0].kind.value
    return index.leader + DAGGER * bool(results.warnings_on(index))


def _leaders(results: "Results") -> Iterator[Table]:
    columns = {m: own for m in HEADLINE_MEASURES if (own := _by_scenario(results, m))}
    rows = [
        [scenario, *(_leader(results, indices.get(scenario)) for indices in columns.values())]
        for scenario in results.standard.scenarios
    ]
    if columns:
        header = ["scenario", *(measure.name for measure in columns)]
        yield Table(f"Largest factor for {results.standard.lead}", [header, *rows])


def _values(results: "Results", measures: Sequence[Measure] = HEADLINE_MEASURES) -> Iterator[Table]:
    for measure in measures:
        indices = _by_scenario(results, measure)
        factors = list(dict.fromkeys(name for index in indices.values() for name in index.factors))
        rows = [
            [name, *(_value(results, own, f) for f in factors)] for name, own in indices.items()
        ]
        if rows:
            caption = f"{measure.name} of {results.standard.lead}"
            yield Table(caption, [["scenario", *factors], *rows])


def _value(results: "Results", index: "Index", factor: str) -> str:
    if factor not in index.factors:
        return ""
    gap = index.gap(index.factors.index(factor))
    dagger = DAGGER * bool(results.warnings_on(index, factor))
    return gap.kind.value if gap else f"{index.of(factor)[0]:.3g}{dagger}"


def _models(comparison: "Comparison") -> Table:
    scenarios = list(comparison.standard.scenarios)
    rows = [["model", *scenarios, "findings"]]
    for model in comparison.models:
        indices = _by_scenario(model, SRC)
        rows.append(
            [model.name, *(_leader(model, indices.get(s)) for s in scenarios), _findings(model)]
        )
    return Table(f"Largest SRC for {comparison.standard.lead}", rows)
