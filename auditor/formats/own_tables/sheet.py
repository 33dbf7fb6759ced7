"""A table of runs by its named columns, whichever files they came from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from auditor.domain.findings import Finding
from auditor.domain.spelling import fold, listed, shortened
from auditor.domain.table_reading import ColumnRole
from auditor.errors import UsageError
from auditor.formats.tables import Column
from auditor.formats.tables.encoding import READ_AS_CP1252
from auditor.formats.tables.model import split_unit
from auditor.formats.tables.vocabulary import in_usual_order, is_label
from auditor.stats.arrays import Array

MOST_LABELS = 20  # each costs a column in every fit
MOST_NAMED = 30  # columns or runs in one message; more would not be read


@dataclass(frozen=True, eq=False)
class Field:
    """One named column, with its rows dealt out to the runs."""

    column: Column
    file: str
    lines: Array
    """Of each of the column's rows; 0 if it is not known."""
    rows: Array
    """[runs, times] of places in the column; one time, unless it is a time series."""
    unit: str = ""

    @classmethod
    def of(cls, column: Column, file: str, lines: Array, unit: str = "") -> "Field":
        """With one run for each row."""
        return cls(column, file, lines, np.arange(len(column))[:, None], unit)

    def at(self, runs: Array) -> "Field":
        """Some of the runs, or with runs[runs, times] a time series made of them."""
        return replace(self, rows=self.rows[runs].reshape(len(runs), -1))

    @property
    def is_series(self) -> bool:
        """Whether it has several values for each run."""
        return bool(self.rows.shape[1] > 1)

    @cached_property
    def numbers(self) -> Array:
        """[runs, times], with NaN for anything else."""
        return np.asarray(self.column.numbers[self.rows])

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Its labels in order, `no` before `yes`; none if it is a column of numbers."""
        unread = np.isnan(self.numbers)
        if not unread.any():
            return ()
        texts = [self.column.text(row) for row in self.rows.ravel()]
        spellings = {text.casefold(): text for text in reversed(texts) if is_label(text)}
        if not spellings.keys() - {"none"}:  # alone, it is what Python writes for a failed run
            return ()
        numbers = {texts[place]: texts[place] for place in np.flatnonzero(~unread)}
        # `1`, `2` and `3+` are labels, but a stray word among numbers is a bad cell.
        few = len(numbers) + len(spellings) <= MOST_LABELS
        repeated = sum(map(is_label, texts)) > 2 * len(spellings)
        if numbers and not (few and repeated) and 2 * unread.sum() <= unread.size:
            return ()
        return in_usual_order([*numbers, *spellings.values()])

    def coded(self, labels: Sequence[str]) -> Array:
        """[runs, times]: each cell's place among the labels, or its number if there are none."""
        if not labels:
            return self.numbers
        places = {label.casefold(): place for place, label in enumerate(labels)}
        codes = self.column.lookup(lambda text: places.get(text.casefold(), -1))[self.rows]
        return np.where(codes < 0, np.nan, codes)

    @cached_property
    def values(self) -> Array:
        """[runs]: its numbers or the places of its labels, at the first time."""
        return self.coded(self.labels)[:, 0]

    def text(self, run: int, time: int = 0) -> str:
        """One cell, for a message."""
        return self.column.text(int(self.rows[run, time]))

    def line(self, run: int, time: int = 0) -> int | None:
        """The line of one cell."""
        return int(self.lines[self.rows[run, time]]) or None


@dataclass(frozen=True, eq=False)
class Sheet:
    """The columns of a table, and what its format says of them."""

    file: str
    fields: Mapping[str, Field]
    findings: tuple[Finding, ...] = ()
    responses: tuple[str, ...] = ()
    """The columns that the format shows to be results."""
    responses_last: bool = False
    """Whether the format puts every result after every factor."""
    settled: tuple[ColumnRole, ...] = ()
    """The columns whose role is known already, and that are not among the fields."""
    bookkeeping: Mapping[str, str] = field(default_factory=dict)
    """The fields that the format itself adds, each with what it is."""
    summary_lines: tuple[int, ...] = ()
    times: Array | None = None
    time_name: str = ""
    time_unit: str = "time"

    @property
    def runs(self) -> int:
        """How many there are."""
        return len(next(iter(self.fields.values())).rows)

    def names(self, wanted: Sequence[str], option: str) -> list[str]:
        """The columns that an option names. Raises UsageError for one that is not there."""
        return list(dict.fromkeys(self._names(wanted, option)))

    def _names(self, pieces: Sequence[str], option: str) -> Iterator[str]:
        """The command line cuts at every comma, so several pieces may be one name."""
        start = 0
        while start < len(pieces):
            for end in range(len(pieces), start + 1, -1):
                joined = self._matches(", ".join(pieces[start:end]))
                if len(joined) == 1 and "," in joined[0]:
                    yield joined[0]
                    start = end
                    break
            else:
                yield self.name(pieces[start], option)
                start += 1

    def name(self, wanted: str, option: str) -> str:
        """The one column of this name, in any case and with or without its unit."""
        matches = self._matches(wanted)
        if len(matches) == 1:
            return matches[0]
        names = listed((f"'{shortened(name)}'" for name in self.fields), MOST_NAMED)
        message = f"{option}: {self.file} has no one column '{shortened(wanted)}'. It has {names}."
        if any(finding.message == READ_AS_CP1252 for finding in self.findings):
            message += " If those names look garbled, give the file's code page with --encoding."
        raise UsageError(message)

    def _matches(self, wanted: str) -> list[str]:
        if wanted in self.fields:
            return [wanted]
        whole = [name for name in self.fields if fold(name) == fold(wanted)]
        return whole or [name for name in self.fields if fold(split_unit(name)[0]) == fold(wanted)]
