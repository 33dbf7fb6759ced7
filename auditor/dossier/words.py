"""The dossier's words, which live in `templates/sections/`: a TOML file for each section.

Each entry is a Jinja template that gives plain text. A section passes values, and gets blocks.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, Self

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from auditor.analysis.results import GOOD_Q2, POOR_Q2, WEAK_R2, Results
from auditor.domain.gaps import Gap, GapKind
from auditor.domain.spelling import counted, listed
from auditor.domain.standard import Standard
from auditor.dossier import numbers
from auditor.dossier.document import Blocks, Column, Figure, Format, Heading, Items, Table, Text
from auditor.dossier.figures.chart import Chart
from auditor.errors import InputError
from auditor.formats.template_files import SECTIONS, custom_words, mistake_in, shipped_words

Values = dict[str, Any]  # that an entry can use, by name
COMMON = "common"  # the file that is searched after a section's own

_ENVIRONMENT = SandboxedEnvironment(undefined=jinja2.StrictUndefined)
_ENVIRONMENT.globals.update(weak_r2=WEAK_R2, poor_q2=POOR_Q2, good_q2=GOOD_Q2)
_ENVIRONMENT.filters.update(
    amount=numbers.amount,
    counted=counted,
    decimals=lambda value, places: numbers.decimals(places)(value),
    fit=numbers.fit_text,
    listed=listed,
    percent=numbers.percent,
    plain=numbers.plain,
    vertex=lambda vertex: numbers.vertex_name(*vertex),
    quantity=numbers.quantity,
    sentence=lambda text: text[:1].upper() + text[1:],
    signed=lambda value: f"{value:+.3g}",
    within=lambda place, word="in": f" {word} {place}" if place else "",
    label=jinja2.pass_context(lambda context, scenario: context["label"](scenario)),
    spell=jinja2.pass_context(lambda context, factor: context["spell"](factor)),
)


@dataclass(frozen=True)
class Words:
    """The words of one section, and the values that all its entries may use."""

    standard: Standard
    values: Mapping[str, Any]
    custom: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By section, the entries of a `--templates` folder."""
    section: str = COMMON

    @classmethod
    def load(
        cls, results: Results, templates: Path | None = None, standard: Standard | None = None
    ) -> Self:
        """The shipped words, with those in `templates` in their place."""
        values = {
            "confidence": f"{100 * results.options.confidence:g}%",
            "hour": results.standard.time_unit,
            "all_scenarios": list(results.standard.scenarios),
            "is_reduced": results.is_reduced,
            "lacks_factors": results.lacks_factors,
        }
        return cls(standard or results.standard, values, custom_words(templates))

    def of(self, section: str, output: str = "", **values: Any) -> Self:
        """The words of `sections/SECTION.toml`, about one output if it is named."""
        if output:
            label, unit = self.standard.outputs[output].label, self.standard.outputs[output].unit
            values |= {
                "output": numbers.in_sentence(label) or output,
                "Output": label or output,
                "axis": self.standard.output_axis(output),
                "unit": unit,
            }
        return replace(self, section=section).given(**values)

    def given(self, **values: Any) -> Self:
        """The same words, with more values."""
        return replace(self, values={**self.values, **values})

    def __call__(self, key: str, /, **values: Any) -> str:
        """One entry as plain text. Within it, `say(key, ...)` gives another."""
        section = self._home(key)
        if section is None:
            raise KeyError(f"{SECTIONS}/{self.section}.toml has no entry {key}")
        words, own = self.given(**values), self.custom.get(section, {})
        try:
            text = own.get(key, shipped_words(section)[key])
            if "{" in text:
                names = {"say": words, "spell": self.spell, "label": self.scenario}
                text = _compiled(text).render({**names, **words.values})
            return " ".join(text.split())
        except Exception as error:
            if key not in own or isinstance(error, InputError):
                raise
            raise mistake_in(section, f"{key}: {error}") from error

    def __contains__(self, key: str) -> bool:
        return self._home(key) is not None

    def names(self, table: str) -> list[str]:
        """The names under one of the section's TOML tables, in their order."""
        paths = (key.split(".") for key in shipped_words(self.section))
        return list(dict.fromkeys(path[1] for path in paths if path[0] == table))

    def _home(self, key: str) -> str | None:
        return next((name for name in (self.section, COMMON) if key in shipped_words(name)), None)

    def scenario(self, scenario: str, *more: str) -> str:
        """A scenario's label, with more words after commas. A lone scenario needs no name."""
        label = self.standard.scenario_label(scenario) if len(self.standard.scenarios) > 1 else ""
        return ", ".join(filter(None, [label, *more]))

    def spell(self, factor: str) -> str:
        """`central pressure (CP)`, or the bare name if the standard gives no label."""
        label = self.standard.factors[factor].label if factor in self.standard.factors else ""
        if label.casefold() in ("", factor.casefold()):
            return factor
        spelled = numbers.in_sentence(label)
        return spelled if factor in spelled.split() else f"{spelled} ({factor})"

    def text(self, key: str, /, link: str = "", style: str = "", **values: Any) -> Text:
        """A paragraph. Its entry is a string, or a table with a `lead` and a `text`."""
        if key in self:
            return Text(self(key, **values), "", link, style)
        return Text(self(f"{key}.text", **values), self(f"{key}.lead", **values), link, style)

    def heading(self, key: str, /, **values: Any) -> Heading:
        """A heading within the section."""
        return Heading(self(key, **values))

    def items(self, heading: str, items: Iterable[Text], /, numbered: bool = False) -> Blocks:
        """A list under the heading in this entry, if it has any items."""
        if items := list(items):
            yield self.heading(heading)
            yield Items(items, numbered)

    def figure(
        self, key: str, name: str, chart: Chart, /, table: str = "", **values: Any
    ) -> Figure:
        """A figure. Its entry has a `caption`, and an `alt` that states its finding."""
        caption, alt = (self(f"{key}.{part}", **values) for part in ("caption", "alt"))
        return Figure(name, caption, chart, alt, table)

    def columns(self, group: str = "", /, **formats: Format | None) -> list[Column]:
        """A column for each entry of `[columns]` that is named, with how its numbers are shown.

        Those for a scenario, vertex or hour are left out of a table in which they are blank.
        """
        return [
            Column(self(f"columns.{key}"), show, group, key in ("scenario", "vertex", "hour"))
            for key, show in formats.items()
        ]

    def table(
        self,
        key: str,
        name: str,
        columns: Sequence[Column],
        rows: Iterable[Sequence[Any]],
        /,
        style: str = "",
        **values: Any,
    ) -> Blocks:
        """A table whose caption is this entry, if it has any rows."""
        if rows := list(rows):
            used = [any(row[j] not in ("", None) for row in rows) for j in range(len(columns))]
            kept = [j for j, column in enumerate(columns) if used[j] or not column.optional]
            cells = [[row[j] for j in kept] for row in rows]
            yield Table(name, self(key, **values), [columns[j] for j in kept], cells, style)

    def gaps(
        self, what: str, gaps: Iterable[Gap], factors: Mapping[GapKind, Iterable[str]] | None = None
    ) -> Blocks:
        """Stands where a result would, and says why it is not there: a note for each kind.

        `factors` are those that each kind is about, if it spares the others.
        """
        gaps = list(gaps)
        for kind in GapKind:
            own = [gap for gap in gaps if gap.kind is kind]
            errors: dict[str, dict[str, None]] = {}
            reasons: dict[str, dict[str, None]] = {}
            for gap in own:
                known = gap.scope.scenario in self.standard.scenarios
                place = self.scenario(gap.scope.scenario) if known else ""
                if gap.from_finding:
                    runs = self("gap.runs", block=gap.scope.block, place=place)
                    errors.setdefault(gap.code, {})[runs] = None
                else:
                    reasons.setdefault(gap.reason, {})[place] = None
            if own:
                link = "findings" if errors else ""
                said = {"what": what, "kind": kind.value, "errors": errors, "reasons": reasons}
                style = "gap warning" if kind is GapKind.WITHHELD else "gap"
                some = list((factors or {}).get(kind, ()))
                yield self.given(**said, factors=some).text("gap", link, style)


@cache
def _compiled(source: str) -> jinja2.Template:
    return _ENVIRONMENT.from_string(source)
