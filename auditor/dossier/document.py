"""A dossier as data: sections of text, tables and figures. The templates set it out."""

import math
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count, groupby
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

from auditor.analysis.index_table import Sheet, with_warnings
from auditor.domain.spelling import DAGGER
from auditor.dossier.figures.chart import Chart
from auditor.dossier.numbers import NONE, amount
from auditor.formats.file_names import portable_name

Format = Callable[[float], str]

LETTERS, DENSE_LETTERS = 112, 124  # that fit across a page, in a table's two sizes of type
CELL_PADDING = 1.5  # letters
WRAPPED = 14  # letters of a line, in a column of text that wraps


class Interval(NamedTuple):
    """A value with the ends of its confidence interval."""

    value: float
    low: float
    high: float


class Missing(float):
    """A NaN that a table shows as its kind of gap, such as `withheld`."""

    kind: str

    def __new__(cls, kind: str) -> Self:
        value = super().__new__(cls, "nan")
        value.kind = kind
        return value


@dataclass(frozen=True)
class Marked:
    """A cell that is set off from the others, such as a rank that two rankings disagree on."""

    value: float | str


@dataclass(frozen=True)
class Questioned:
    """A cell whose value rests on runs that warnings question."""

    value: Any
    warnings: Sequence[str]


@dataclass(frozen=True)
class Column:
    """A column of a table."""

    title: str
    format: Format | None = None
    """How its numbers are shown; None for text."""
    group: str = ""
    """A heading over several columns."""
    optional: bool = False
    """Left out if it is blank in every row."""


@dataclass(frozen=True)
class Cell:
    """A value as a table shows it."""

    text: str
    interval: str = ""
    numeric: bool = False
    order: str = ""
    """The number by which it is sorted."""
    marked: bool = False


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of text, numbers, `Interval`s and `Marked` values. It is also `tables/NAME.csv`."""

    kind: ClassVar[str] = "table"
    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    style: str = ""

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each heading over columns, and how many it spans."""
        runs = groupby(column.group for column in self.columns)
        spans = [(group, len(list(columns))) for group, columns in runs]
        return spans if any(group for group, _ in spans) else []

    @property
    def cells(self) -> list[list[Cell]]:
        """The rows as they are shown."""
        return [[_cell(v, c) for v, c in zip(row, self.columns, strict=True)] for row in self.rows]

    @property
    def parts(self) -> list["Table"]:
        """The table for print. One that is too wide is cut, and each part names the rows."""
        cells, second = self.cells, self.columns[1:2]
        is_name = any(not (c.format or c.group) for c in second) and self.columns[-1].format
        names = [0, 1] if is_name else [0]
        parts = [names.copy()]

        def width(j: int) -> float:
            """In letters. Text can wrap between words, but numbers cannot."""
            texts = [max(self.columns[j].title.split(), key=len, default="")]
            wraps = not self.columns[j].format and "dense" not in self.style
            texts += [row[j].text[: WRAPPED if wraps else None] + row[j].interval for row in cells]
            return max(map(len, texts)) + CELL_PADDING

        def fits(part: list[int]) -> bool:
            letters = DENSE_LETTERS if "dense" in self.style else LETTERS
            return sum(widths[j] for j in part) <= letters

        widths = list(map(width, range(len(self.columns))))
        for _, run in groupby(range(len(names), len(widths)), lambda j: self.columns[j].group or j):
            group = list(run)
            for kept_together in [group] if fits(names + group) else [[j] for j in group]:
                if parts[-1] != names and not fits(parts[-1] + kept_together):
                    parts.append(names.copy())
                parts[-1] += kept_together
        return [
            replace(
                self,
                columns=[self.columns[j] for j in part],
                rows=[[row[j] for j in part] for row in self.rows],
            )
            for part in parts
        ]

    def data(self) -> Sheet:
        """The header and rows at full precision, an interval's ends in columns of their own."""
        rows = [[v.value if isinstance(v, Questioned) else v for v in row] for row in self.rows]
        wide = [any(isinstance(row[j], Interval) for row in rows) for j in range(len(self.columns))]
        titles = [f"{column.group} {column.title}".strip() for column in self.columns]
        header = [
            t + end
            for t, has in zip(titles, wide, strict=True)
            for end in ("", " low", " high")[: 3 if has else 1]
        ]

        def spread(value: object, has_ends: bool) -> Sequence[object]:
            if isinstance(value, Interval):
                return value
            bare = value.value if isinstance(value, Marked) else value
            return (bare, None, None) if has_ends else (bare,)

        def warnings(row: Sequence[object]) -> str:
            questioned: dict[str, list[str]] = {}
            for title, value in zip(titles, row, strict=True):
                for warning in value.warnings if isinstance(value, Questioned) else ():
                    questioned.setdefault(warning, []).append(title)
            return "; ".join(f"{w} on {', '.join(own)}" for w, own in questioned.items())

        values = (
            [v for pair in zip(row, wide, strict=True) for v in spread(*pair)] for row in rows
        )
        marked = ([*own, warnings(row)] for own, row in zip(values, self.rows, strict=True))
        return with_warnings(header, marked)


def _cell(value: Any, column: Column) -> Cell:
    if isinstance(value, Questioned):
        cell = _cell(value.value, column)
        return replace(cell, text=cell.text + DAGGER)
    if isinstance(value, Marked):
        cell = _cell(value.value, column)
        return replace(cell, text=cell.text + "*" * cell.numeric, marked=True)
    numeric = column.format is not None
    if value is None or isinstance(value, str):
        return Cell(value or "", numeric=numeric)
    number, low, high = value if isinstance(value, Interval) else (value, math.nan, math.nan)
    if not math.isfinite(number):
        return Cell(number.kind if isinstance(number, Missing) else NONE, numeric=True)
    show = column.format or amount
    ends = f"{show(low)} to {show(high)}" if math.isfinite(low + high) else ""
    return Cell(show(number), ends, True, f"{number:.8g}")


@dataclass(frozen=True, eq=False)
class Figure:
    """A chart with its words. It is also `figures/NAME.svg`."""

    kind: ClassVar[str] = "figure"
    name: str
    caption: str
    """What it shows, and then how to read it."""
    chart: Chart
    alt: str = ""
    """Its finding, for a reader who cannot see it."""
    table: str = ""
    """The name of the table that holds its numbers."""


@dataclass(frozen=True)
class Text:
    """A paragraph of plain text."""

    kind: ClassVar[str] = "text"
    text: str
    lead: str = ""
    """Words set in bold before it."""
    link: str = ""
    """The name of the table, figure or section that holds its evidence."""
    style: str = ""


@dataclass(frozen=True)
class Items:
    """A list."""

    kind: ClassVar[str] = "items"
    items: Sequence[Text]
    numbered: bool = False


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    kind: ClassVar[str] = "heading"
    text: str


@dataclass(frozen=True, eq=False)
class Special:
    """A part with a template of its own, named by `kind`."""

    kind: str
    data: Mapping[str, Any] = field(default_factory=dict)


Block = Table | Figure | Text | Items | Heading | Special
Blocks = Iterator[Block]


@dataclass(frozen=True, eq=False)
class Section:
    """A numbered part of a document. Its name is its anchor."""

    name: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, eq=False)
class Document:
    """A dossier or a comparison."""

    name: str
    """Of its files: `dossier` or `comparison`."""
    title: str
    subject: str
    facts: Sequence[tuple[str, str]]
    sections: Sequence[Section]
    phrases: Mapping[str, str]
    """The words that the layout needs, such as `contents` and `page`."""
    mark: str = ""
    """Printed at the top of every page."""
    notice: str = ""
    """Printed on the cover."""
    terms: Mapping[str, str] = field(default_factory=dict)
    """What each abbreviation means, for the HTML to show where it stands."""
    reworded: Callable[[Path], "Document"] | None = None
    """Makes it again with the words in a `--templates` folder. Data files keep the shipped ones."""
    has_figure_data: bool = True
    """Whether the HTML may give the numbers behind each figure."""

    def blocks(self) -> Blocks:
        """Those of every section."""
        return (block for section in self.sections for block in section.blocks)

    @property
    def tables(self) -> list[Table]:
        """In their order."""
        return [block for block in self.blocks() if isinstance(block, Table)]

    @property
    def figures(self) -> list[Figure]:
        """In their order."""
        return [block for block in self.blocks() if isinstance(block, Figure)]

    @property
    def labels(self) -> dict[str, str]:
        """What each table, figure and section is called in a reference to it."""
        numbered: list[tuple[str, Sequence[Table | Figure | Section]]] = [
            ("section", self.sections), ("table", self.tables), ("figure", self.figures),
        ]  # fmt: skip
        return {
            part.name: f"{self.phrases[kind]} {number}"
            for kind, parts in numbered
            for number, part in enumerate(parts, 1)
        }


Part = tuple[str, str, Iterable[Block]]  # a section's name, title and blocks
Planned = Iterable[Part]


def filled(plan: Planned) -> list[Section]:
    """The sections that have any blocks, with a name of its own for each table and figure."""
    taken: set[str] = set()

    def own(name: str) -> str:
        """Outputs such as `Y` and `y` give one name, and must not share a figure or a file."""
        free = next(n for n in chain([name], (f"{name}-{j}" for j in count(2))) if n not in taken)
        taken.add(free)
        return free

    def named(block: Block) -> Block:
        return replace(block, name=own(block.name)) if isinstance(block, Table | Figure) else block

    sections = (Section(own(name), title, list(map(named, blocks))) for name, title, blocks in plan)
    return [section for section in sections if section.blocks]


def slug(*parts: str) -> str:
    """A name safe for a file and a link. Other text gets a short digest, to stay unique."""
    plain = []
    for part in parts:
        safe = re.sub(r"[^a-z0-9_.-]+", "-", part.lower()).strip("-.")[:40]
        plain.append(
            safe if safe == part.lower() else f"{safe}-{zlib.crc32(part.encode()):08x}".lstrip("-")
        )
    return portable_name("-".join(plain))
