"""What `Results` and `Comparison` show of themselves, at a prompt and in a notebook."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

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
from auditor.domain.findings import SEVERITIES
from auditor.domain.spelling import DAGGER, counted, listed
from auditor.fitting.evidence import Evidence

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


def as_text(title: str, tables: Sequence[Table]) -> str:
    """A title and its tables, for a prompt."""
    return "\n".join([title, *(table.text() for table in tables)])


def as_html(title: str, tables: Sequence[Table]) -> str:
    """A title and its tables, for a notebook."""
    return f"<p><strong>{escape(title)}</strong></p>" + "".join(table.html() for table in tables)


class Row(NamedTuple):
    """One measure in one scenario, in words: the leading factor, and each factor's value."""

    leader: str
    values: Mapping[str, str]


@dataclass(frozen=True)
class Overview:
    """One model's findings, and its headline measures of the lead output by scenario."""

    name: str
    evidence: Evidence
    rows: Mapping[Measure, Mapping[str, Row]]
    warnings: Sequence[str]
    """Those that question runs on which some results rest."""

    @property
    def title(self) -> str:
        """Whose results they are, and how many findings there are."""
        return f"Results of {self.name} on {self.evidence.standard.name}: {self.findings}"

    @property
    def findings(self) -> str:
        """The count of each severity."""
        return listed(counted(self.evidence.count(severity), severity) for severity in SEVERITIES)

    def leader(self, measure: Measure, scenario: str) -> str:
        """The factor that leads, the kind of gap in its place, or nothing."""
        return self.rows.get(measure, {}).get(scenario, Row("", {})).leader

    def leaders(self) -> Iterator[Table]:
        """What leads, by scenario and measure."""
        standard = self.evidence.standard
        rows = [
            [s, *(self.leader(measure, s) for measure in self.rows)] for s in standard.scenarios
        ]
        if self.rows:
            header = ["scenario", *(measure.name for measure in self.rows)]
            yield Table(f"Largest factor for {standard.lead}", [header, *rows])

    def values(
        self, measures: Sequence[Measure] = HEADLINE_MEASURES, prefix: str = ""
    ) -> Iterator[Table]:
        """A table for each of these measures, with `prefix` before its caption."""
        for measure in filter(self.rows.get, measures):
            own = self.rows[measure]
            factors = list(dict.fromkeys(name for row in own.values() for name in row.values))
            rows = [[name, *(row.values.get(f, "") for f in factors)] for name, row in own.items()]
            caption = f"{prefix}{measure.name} of {self.evidence.standard.lead}"
            yield Table(caption, [["scenario", *factors], *rows])


def side_by_side(models: Sequence[Overview]) -> Table:
    """Each model's leading factors and findings."""
    standard = models[0].evidence.standard
    rows = [[m.name, *(m.leader(SRC, s) for s in standard.scenarios), m.findings] for m in models]
    header = ["model", *standard.scenarios, "findings"]
    return Table(f"Largest SRC for {standard.lead}", [header, *rows])


def warning_tables(models: Sequence[Overview]) -> Iterator[Table]:
    """What the daggers stand for, if there are any."""
    if rows := [[model.name, warning] for model in models for warning in model.warnings]:
        caption = f"{DAGGER} Rests on runs that a warning questions"
        yield Table(caption, [["model", "warning"], *rows])
