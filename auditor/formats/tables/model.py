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
        found = function(self.distinct)
        return found if self.codes is None else picked(found, self.codes)

    @property
    def has_percent_signs(self) -> bool:
        return any(word.endswith("%") for word in self.words)

    def text(self, row: int) -> str:
        return self._spelt(row if self.codes is None else self.codes[row])

    def lookup(self, meaning: Callable[[str], int]) -> Array:
        """`meaning` of every row, asked once for each spelling. `5.0` is spelt `5`."""
        if self.codes is None:
            distinct, codes = np.unique(self.distinct, return_inverse=True)
            return Column(distinct, (), codes).lookup(meaning)
        found = list(map(cache(meaning), map(self._spelt, range(len(self.distinct)))))
        return picked(np.array(found, dtype=np.int32), self.codes)

    def _spelt(self, code: int) -> str:
        if np.isfinite(self.distinct[code]):
            return f"{self.distinct[code]:.12g}"
        return self.words[code] if self.words else ""

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        starts = np.cumsum([0, *(len(part.distinct) for part in parts)])
        codes = [np.arange(len(p.distinct)) if p.codes is None else p.codes for p in parts]
        return cls(
            np.concatenate([part.distinct for part in parts]),
            [word for part in parts for word in part.words or [""] * len(part.distinct)],
            np.concatenate([own + start for own, start in zip(codes, starts, strict=False)]),
        )


@dataclass(frozen=True, eq=False)
class Rows:
    lines: Array
    columns: list[Column]

    def where(self, kept: Array) -> "Rows":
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
    batches: Iterator[Rows] = field(default_factory=lambda: iter(()))
    titles: list[tuple[int, str]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.sheet else self.file

    def whole(self) -> Rows:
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

    def require(self, name: str) -> int:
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
