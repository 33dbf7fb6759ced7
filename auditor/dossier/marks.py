"""The marks on tables, figures and sentences that rest on values which a warning questions.

A part of a document rests on them if it has a value that the document made without them lacks.
"""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from auditor.domain.codes import CATALOG, warning_text
from auditor.domain.designs import ua_block
from auditor.domain.findings import Finding
from auditor.domain.spelling import DAGGER
from auditor.dossier.document import (
    Block,
    Blocks,
    Figure,
    Interval,
    Items,
    Marked,
    Questioned,
    Section,
    Special,
    Table,
    Text,
)
from auditor.dossier.words import Words

PAGE_ONE = "summary"
WITHOUT_RESULTS = ("findings", "methods", "provenance", "sign-off", "glossary")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")
_INTERVAL = re.compile(r"\(\S+ to \S+\)")


class Remainder:
    """All that a document still shows when the values that some findings are about are withheld."""

    def __init__(self, sections: Iterable[Section]) -> None:
        blocks = [block for section in sections for block in section.blocks]
        self._values = {value for block in blocks for value in _values(block)}
        self._sentences = [text for b in blocks if isinstance(b, Items) for text in b.items]

    def lacks(self, block: Block) -> bool:
        """Whether a table, figure or panel has any value that is gone."""
        return not self._values.issuperset(_values(block))

    def lacks_cell(self, table: Table, row: int, column: int) -> bool:
        """Whether a cell has a value that is gone."""
        cell = _cell(table, row, column)
        return cell is not None and cell not in self._values

    def lacks_sentence(self, sentence: Text) -> bool:
        """Whether a sentence has numbers that are gone. Its words may change with its neighbors."""
        numbers = set(_NUMBER.findall(_INTERVAL.sub("", sentence.text)))
        alike = (other.text for other in self._sentences if other.lead == sentence.lead)
        return bool(numbers) and not any(numbers <= set(_NUMBER.findall(text)) for text in alike)


def _values(block: Block) -> Iterator[Hashable]:
    """Each value with its place. Intervals are left out, as joint ones all move when one goes."""
    if isinstance(block, Table):
        places = ((i, j) for i in range(len(block.rows)) for j in range(len(block.columns)))
        yield from filter(None, (_cell(block, *place) for place in places))
    elif isinstance(block, Figure):
        header, rows = block.chart.data()
        kept = [j for j, title in enumerate(header) if title not in ("low", "high")]
        for row in rows:
            yield hash((block.name, repr([row[j] for j in kept if row[j] is not None])))
    elif isinstance(block, Special):
        yield hash(repr(block.data))


def _cell(table: Table, row: int, column: int) -> Hashable | None:
    """A value with the names of its table, row and column; None for a gap or a row's name."""
    cells, heading = table.rows[row], table.columns[column]
    names = tuple(takewhile(lambda cell: isinstance(cell, str), cells[:-1]))
    value = cells[column]
    while isinstance(value, Interval | Marked | Questioned):
        value = value.value
    if column < len(names) or value in (None, "") or value != value:
        return None
    # Columns move between the numbered parts of one table when others go.
    return re.sub(r"-\d+$", "", table.name), names, heading.group, heading.title, value


@dataclass(frozen=True)
class Doubt:
    """Warnings on the same values, and what the document shows without those."""

    warnings: Sequence[Finding]
    remainder: Remainder
    model: str = ""
    """Whose they are, in a comparison."""


def marked(sections: Sequence[Section], doubts: Sequence[Doubt], words: Words) -> list[Section]:
    """The sections with a dagger on each questioned value, and a note that names its warnings."""
    return [
        replace(section, blocks=list(_with_notes(section, doubts, words)))
        if doubts and section.name not in WITHOUT_RESULTS
        else section
        for section in sections
    ]


def _with_notes(section: Section, doubts: Sequence[Doubt], words: Words) -> Blocks:
    """A note follows each marked block, but page one has space for one only, after its verdict."""
    pairs = [_marked(block, doubts, words) for block in section.blocks]
    on_page = [doubt for doubt in doubts if any(doubt in own for _, own in pairs)]
    verdicts = [b for b, _ in pairs if isinstance(b, Text) and "verdict" in b.style]
    for block, own in pairs:
        yield block
        if section.name == PAGE_ONE:
            if on_page and block is verdicts[-1]:
                yield _note(on_page, "page", words)
        elif own and not isinstance(block, Special):
            yield _note(own, block.kind, words)


def _marked(block: Block, doubts: Sequence[Doubt], words: Words) -> tuple[Block, list[Doubt]]:
    """The block with its daggers, and the doubts that it rests on."""
    if isinstance(block, Items):
        each = [[d for d in doubts if d.remainder.lacks_sentence(text)] for text in block.items]
        items = [
            replace(text, text=text.text + DAGGER * bool(own))
            for text, own in zip(block.items, each, strict=True)
        ]
        return replace(block, items=items), [d for d in doubts if any(d in own for own in each)]
    own = [doubt for doubt in doubts if doubt.remainder.lacks(block)]
    if own and isinstance(block, Table):
        return _marked_table(block, own), own
    if own and isinstance(block, Figure):
        return replace(block, caption=f"{block.caption} {words('questioned.caption')}"), own
    if own and isinstance(block, Special):
        # These are in the HTML alone, so the note goes where each has a place for one.
        note, data = _note(own, "panel", words), dict(block.data)
        if "notes" in data:
            data["notes"] = [*data["notes"], note]
        else:
            data["caveat"] += f" {note.lead} {note.text}"
        return replace(block, data=data), own
    return block, own


def _marked_table(table: Table, doubts: Sequence[Doubt]) -> Table:
    def cell(i: int, j: int) -> object:
        own = [doubt for doubt in doubts if doubt.remainder.lacks_cell(table, i, j)]
        labels = [warning_text(warning, doubt.model) for doubt in own for warning in doubt.warnings]
        return Questioned(table.rows[i][j], labels) if own else table.rows[i][j]

    columns = range(len(table.columns))
    return replace(table, rows=[[cell(i, j) for j in columns] for i in range(len(table.rows))])


def _note(doubts: Sequence[Doubt], display: str, words: Words) -> Text:
    """Each kind of warning, the runs that it questions, and what it means."""
    factors = list(map(ua_block, words.standard.factors))
    runs: dict[tuple[str, str, str], dict[str, None]] = {}
    for doubt in doubts:
        for warning in doubt.warnings:
            kind = doubt.model, warning.code, CATALOG[warning.code].meaning
            for scenario, block, _ in warning.scope:
                # A factor of the modeler's own would tell whose a blinded model is.
                is_unlisted = block.startswith("ua-") and block not in factors
                place = words.scenario(scenario) if scenario else ""
                said = words("gap.runs", block="" if is_unlisted else block, place=place)
                runs.setdefault(kind, {})[said] = None
    return words.text("questioned", "findings", "gap warning", display=display, runs=runs)
