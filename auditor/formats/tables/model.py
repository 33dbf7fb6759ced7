"""A table as every reader gives it, whatever the file was."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from auditor.domain.codes import COLUMN_MISSING, FILE_AMBIGUOUS, FILE_UNREADABLE
from auditor.domain.findings import Finding, Refusal
from auditor.domain.spelling import fold, listed, shortened
from auditor.stats.arrays import Array, picked

Cell = str | float
Record = tuple[int, list[Cell]]  # a line number and its cells


@dataclass(frozen=True, eq=False)
class Column:
    """Each row is `distinct[codes[row]]`, or `distinct[row]` if there are no codes."""

    distinct: Array
    """Numbers; NaN for a blank, a word or an infinity."""
    words: Sequence[str] = ()
    """As written, beside `distinct`; none if the file held plain numbers."""
    codes: Array | None = None

    @cached_property
    def numbers(self) -> Array:
        return self.distinct if self.codes is None else self.distinct[self.codes]

    def __len__(self) -> int:
        return len(self.distinct if self.codes is None else self.codes)

    def map(self, function: Callable[[Array], Array]) -> Array:
        """A function of every row's number, worked out once for each distinct one."""
        mapped = function(self.distinct)
        return mapped if self.codes is None else picked(mapped, self.codes)

    @property
    def has_percent_signs(self) -> bool:
        return any(word.endswith(("%", "%)")) for word in self.words)

    def text(self, row: int) -> str:
        """One row's cell, for a message."""
        return self._spelled(row if self.codes is None else self.codes[row])

    def lookup(self, meaning: Callable[[str], int]) -> Array:
        """`meaning` of every row, asked once for each spelling. `5.0` is spelled `5`."""
        if self.codes is None:
            distinct, codes = np.unique(self.distinct, return_inverse=True)
            return Column(distinct, (), codes).lookup(meaning)
        meanings = list(map(cache(meaning), map(self._spelled, range(len(self.distinct)))))
        return picked(np.array(meanings, dtype=np.int32), self.codes)

    def _spelled(self, code: int) -> str:
        if np.isfinite(self.distinct[code]):
            return f"{self.distinct[code]:.12g}"
        return self.words[code] if self.words else ""

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        """The parts, one after another."""
        starts = np.cumsum([0, *(len(part.distinct) for part in parts)])
        codes = [np.arange(len(p.distinct)) if p.codes is None else p.codes for p in parts]
        return cls(
            np.concatenate([part.distinct for part in parts]),
            [word for part in parts for word in part.words or [""] * len(part.distinct)],
            np.concatenate([own + start for own, start in zip(codes, starts, strict=False)]),
        )


@dataclass(frozen=True, eq=False)
class Rows:
    """A batch of a table's rows, with the line that each came from."""

    lines: Array
    columns: list[Column]

    def where(self, kept: Array) -> "Rows":
        """The rows that a mask keeps."""
        places = np.arange(len(kept))
        codes = [(places if c.codes is None else c.codes)[kept] for c in self.columns]
        return Rows(
            self.lines[kept],
            [replace(c, codes=own) for c, own in zip(self.columns, codes, strict=True)],
        )


@dataclass(eq=False)
class Table:
    """Its batches can be walked once. Titles and findings gather as they are."""

    file: str
    sheet: str = ""
    width: int = 0
    header: list[str] = field(default_factory=list)
    header_line: int | None = None
    units: list[str] = field(default_factory=list)
    """From a row of units under the header; none if there is no such row."""
    batches: Iterator[Rows] = field(default_factory=lambda: iter(()))
    titles: list[tuple[int, str]] = field(default_factory=list)
    summary_lines: list[int] = field(default_factory=list)
    """Those of totals, means and the like, which are not among the rows."""
    findings: list[Finding] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.sheet else self.file

    def whole(self) -> Rows:
        """All the rows as one batch. Raises Refusal if there are none."""
        parts = list(self.batches)
        if not parts:
            raise Refusal(FILE_UNREADABLE("It has no rows of numbers.", self.name))
        if len(parts) == 1:
            return parts[0]
        columns = zip(*(part.columns for part in parts), strict=True)
        return Rows(np.concatenate([p.lines for p in parts]), [Column.joined(c) for c in columns])

    def find(self, *spellings: str) -> int | None:
        """The column with the first of these names that any has, its unit aside."""
        names = [fold(split_unit(name)[0]) for name in self.header]
        for spelling in map(fold, spellings):
            if names.count(spelling) > 1:
                message = f"Two columns are named '{shortened(spelling)}'."
                raise Refusal(FILE_AMBIGUOUS(message, self.name, self.header_line))
            if spelling in names:
                return names.index(spelling)
        return None

    def unit(self, place: int) -> str:
        """A column's unit, from the row of units or from brackets after its name."""
        return (self.units[place] if self.units else "") or split_unit(self.header[place])[1]

    def require(self, name: str) -> int:
        """As `find`, but raises Refusal if no column has the name."""
        if (place := self.find(name)) is None:
            names = listed(f"'{shortened(column)}'" for column in self.header) or "none"
            message = f"It has no column '{shortened(name)}'. Its named columns are: {names}."
            raise Refusal(COLUMN_MISSING(message, self.name, self.header_line))
        return place


def split_unit(name: str) -> tuple[str, str]:
    """`wind (knots)` as its name and its unit."""
    for opening, closing in ("()", "[]"):
        if name.endswith(closing) and name.find(opening) > 0:
            head, _, unit = name[:-1].rpartition(opening)
            return head.strip(), unit.strip()
    return name, ""


def filled(cells: list[Cell]) -> list[Cell]:
    """Without the blanks that trailing separators leave."""
    end = len(cells)
    while end and cells[end - 1] == "":
        end -= 1
    return cells if end == len(cells) else cells[:end]


def spelled(cell: Cell) -> str:
    """A cell as text."""
    return cell if isinstance(cell, str) else f"{cell:.12g}"
