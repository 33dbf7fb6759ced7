"""A dossier as data: sections of text, tables and figures. The templates set it out."""

import math
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from auditor.domain.spelling import listed
from auditor.dossier.charts.parts import Chart
from auditor.dossier.wording import NONE, amount

Format = Callable[[float], str]


class Interval(NamedTuple):
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Column:
    title: str
    format: Format | None = None
    """How its numbers are shown; None for text."""
    group: str = ""
    """A heading over several columns."""


@dataclass(frozen=True)
class Cell:
    text: str
    interval: str = ""
    numeric: bool = False
    order: str = ""
    """The number by which it is sorted."""


@dataclass(frozen=True, eq=False)
class Table:
    kind: ClassVar[str] = "table"
    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    style: str = ""

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each heading over columns, and how many it spans."""
        found: list[tuple[str, int]] = []
        for column in self.columns:
            same = bool(found) and found[-1][0] == column.group
            found[len(found) - same :] = [(column.group, found[-1][1] + 1 if same else 1)]
        return found if any(group for group, _ in found) else []

    @property
    def cells(self) -> list[list[Cell]]:
        return [[_cell(v, c) for v, c in zip(row, self.columns, strict=True)] for row in self.rows]

    def data(self) -> tuple[list[str], list[list[object]]]:
        """The header and rows at full precision, an interval's ends in columns of their own."""
        wide = [
            any(isinstance(row[j], Interval) for row in self.rows) for j in range(len(self.columns))
        ]
        titles = [f"{column.group} {column.title}".strip() for column in self.columns]
        header = [
            t + end
            for t, has in zip(titles, wide, strict=True)
            for end in ("", " low", " high")[: 3 if has else 1]
        ]

        def spread(value: object, has_ends: bool) -> Sequence[object]:
            return (
                value
                if isinstance(value, Interval)
                else (value, None, None)[: 3 if has_ends else 1]
            )

        return header, [
            [v for pair in zip(row, wide, strict=True) for v in spread(*pair)] for row in self.rows
        ]


def _cell(value: Any, column: Column) -> Cell:
    numeric = column.format is not None
    if value is None or isinstance(value, str):
        return Cell(value or "", numeric=numeric)
    number, low, high = value if isinstance(value, Interval) else (value, math.nan, math.nan)
    if not math.isfinite(number):
        return Cell(NONE, numeric=True)
    show = column.format or amount
    ends = f"{show(low)} to {show(high)}" if math.isfinite(low + high) else ""
    return Cell(show(number), ends, True, f"{number:.8g}")


@dataclass(frozen=True, eq=False)
class Figure:
    kind: ClassVar[str] = "figure"
    name: str
    caption: str
    """What it shows, and then how to read it."""
    chart: Chart


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str
    lead: str = ""
    """Words set in bold before it."""
    link: str = ""
    """The name of the table, figure or section that holds its evidence."""
    style: str = ""


@dataclass(frozen=True)
class Items:
    kind: ClassVar[str] = "items"
    items: Sequence[Text]
    numbered: bool = False


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    text: str


@dataclass(frozen=True, eq=False)
class Special:
    """A part with a template of its own, named by `kind`."""

    kind: str
    data: Mapping[str, Any] = field(default_factory=dict)


Block = Table | Figure | Text | Items | Heading | Special
Blocks = Iterator[Block]


def gap(what: str, reasons: Iterable[str]) -> Text:
    """Stands where a result would, and says why it is not there."""
    distinct = list(dict.fromkeys(reason.partition(": ")[2] or reason for reason in reasons))
    verb = (
        "withheld"
        if not distinct
        or any(" affects " in r or "poorly" in r or "returned" in r for r in distinct)
        else "undefined"
    )
    by_code: dict[str, list[str]] = {}
    for reason in distinct:
        code, _, place = reason.partition(" affects ")
        by_code.setdefault(code, []).extend(filter(None, [place]))
    told = [
        f"the error {code} affects {listed(places, 4)}" if places else code
        for code, places in by_code.items()
    ]
    link = "findings" if any(by_code.values()) else ""
    text = "; ".join(told)
    return Text(f"{text[:1].upper()}{text[1:]}.", f"{what}: {verb}.", link, "gap")


@dataclass(frozen=True, eq=False)
class Section:
    name: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, eq=False)
class Document:
    name: str
    """Of its files: `dossier` or `comparison`."""
    title: str
    subject: str
    facts: Sequence[tuple[str, str]]
    sections: Sequence[Section]

    def blocks(self) -> Blocks:
        return (block for section in self.sections for block in section.blocks)

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks() if isinstance(block, Table)]

    @property
    def figures(self) -> list[Figure]:
        return [block for block in self.blocks() if isinstance(block, Figure)]

    @property
    def labels(self) -> dict[str, str]:
        """What each table, figure and section is called in a reference to it."""
        numbered: list[tuple[str, Sequence[Table | Figure | Section]]] = [
            ("Section", self.sections), ("Table", self.tables), ("Figure", self.figures),
        ]  # fmt: skip
        return {
            part.name: f"{word} {n}" for word, parts in numbered for n, part in enumerate(parts, 1)
        }


def slug(*parts: str) -> str:
    """A name safe for a file and a link. Other text gets a short digest, to stay unique."""
    plain = []
    for part in parts:
        safe = re.sub(r"[^a-z0-9_.-]+", "-", part.lower()).strip("-.")[:40]
        plain.append(
            safe if safe == part.lower() else f"{safe}-{zlib.crc32(part.encode()):08x}".lstrip("-")
        )
    return "-".join(plain)
