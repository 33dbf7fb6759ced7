"""Telling a table's header, titles and rows apart, one record at a time."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from auditor.domain.codes import FILE_AMBIGUOUS, FILE_UNREADABLE, ROW_MALFORMED, layout_note
from auditor.domain.findings import Finding, Refusal
from auditor.domain.spelling import counted, fold, shortened
from auditor.formats.tables.heading import Heading
from auditor.formats.tables.model import Cell, Column, Record, Rows, Table, filled, spelled
from auditor.formats.tables.numbers import AmbiguousNumberError, Style, is_number, is_word
from auditor.formats.tables.vocabulary import is_summary_label

MOST_MALFORMED = 20  # rows named one by one; more would not be read
MOST_TITLES = 10_000  # lines of text; a file with more is no table
_PERCENTILE = re.compile(r"[0-9]{1,2}%")  # as pandas describes a table, after its mean
_SMALL_WHOLE = re.compile(r"-?[0-9]{1,4}")


class Shape:
    """Learned from a table's first records. It fills in the table's width and header."""

    def __init__(self, table: Table, head: Sequence[Record], style: Style) -> None:
        self.table, self.style = table, style
        numeric = [cells for _, cells in head if any(map(is_number, cells))]
        if not numeric:
            raise Refusal(FILE_UNREADABLE("It has no rows of numbers.", table.name))
        # Weighted, so that a few long rows outvote as many short titles.
        widths = Counter(len(filled(cells)) for cells in numeric)
        table.width = max(widths, key=lambda width: (widths[width] * min(width, 3), width))
        body = [cells for cells in numeric if len(filled(cells)) == table.width]
        counts = [sum(is_number(cells[j]) for cells in body) for j in range(table.width)]
        self.numeric = [j for j, count in enumerate(counts) if count >= max(counts) / 2]
        self.whole = [
            j
            for j in self.numeric
            if all(_SMALL_WHOLE.fullmatch(str(cells[j])) for cells in body[1:])
        ]
        self.padded_width = Counter(map(len, body)).most_common(1)[0][0]
        self._labels = Counter(cells[0] for cells in body if is_word(cells[0]))
        self.first_line = Heading(table, self.numeric, self.padded_width).read(head)
        self._malformed = 0

    def _is_plain(self, line: int, cells: list[Cell]) -> bool:
        """The quick test that nearly every row passes."""
        return (
            len(filled(cells)) == self.table.width
            and is_number(cells[self.numeric[0]])
            and is_number(cells[self.numeric[-1]])
            and not self._repeats_header(cells)
            and line - 1 not in self.table.summary_lines[-1:]
        )

    def _is_summary(self, line: int, written: list[Cell]) -> bool:
        """A label such as `Total` where no run's label would be. A scenario may be called `max`."""
        place, label = next((j, str(cell)) for j, cell in enumerate(written) if cell != "")
        if _PERCENTILE.fullmatch(label) and line - 1 in self.table.summary_lines[-1:]:
            return True
        if not is_summary_label(label) or not any(map(is_number, written)):
            return False
        unlike_a_run = len(written) != self.table.width or "" in written
        return place in self.numeric or (unlike_a_run and self._labels[label] <= 1)

    def _is_row(self, cells: list[Cell]) -> bool:
        if not len(filled(cells)) <= self.table.width <= len(cells):
            return False
        over_numbers = [cells[j] for j in self.numeric]
        if any(map(is_number, over_numbers)):
            return 2 * sum(map(is_word, over_numbers)) <= len(over_numbers)
        return not any(map(is_word, cells))

    def rows(self, records: Iterable[Record]) -> Iterator[Rows]:
        """The rows among these records, as one batch or none."""
        width = self.table.width
        lines, kept = [], []
        for line, cells in records:
            if line < self.first_line:
                continue
            if self._is_plain(line, cells) or self._keeps(line, cells):
                lines.append(line)
                kept.append(cells[:width])
        if kept:
            columns = [self.column(cells, lines) for cells in zip(*kept, strict=True)]
            yield Rows(np.array(lines), columns)

    def column(self, cells: Sequence[Cell], lines: Sequence[int]) -> Column:
        """The cells as numbers. Raises Refusal if one could be read in two ways."""
        places: dict[Cell, int] = {}
        codes = np.array([places.setdefault(cell, len(places)) for cell in cells])
        try:
            distinct = np.array([self.style.parse(cell) for cell in places])
        except AmbiguousNumberError as error:
            message = (
                f"In '{error}' the separator may mark thousands or decimals, and no other number "
                "in the file tells which."
            )
            line = lines[cells.index(str(error))]
            raise Refusal(FILE_AMBIGUOUS(message, self.table.name, line)) from error
        return Column(distinct, [cell if isinstance(cell, str) else "" for cell in places], codes)

    def _repeats_header(self, cells: list[Cell]) -> bool:
        header = self.table.header
        return bool(header) and cells[-1] == header[-1] and list(map(spelled, cells)) == header

    def _keeps(self, line: int, cells: list[Cell]) -> bool:
        """Whether an unusual record is a row. If not, it goes down as a title or as a fault."""
        table, written = self.table, filled(cells)
        names = [fold(spelled(cell)) for cell in written]
        header = list(map(fold, table.header))
        if not written or names == header:
            return False
        if sorted(names) == sorted(header):
            message = "The header is repeated here with its columns in another order."
            raise Refusal(FILE_AMBIGUOUS(message, table.name, line))
        if self._is_summary(line, written):
            table.summary_lines.append(line)
            if len(table.summary_lines) <= MOST_MALFORMED:
                table.findings.append(
                    summary_note(" ".join(map(spelled, written)), table.name, line)
                )
            return False
        if self._is_row(cells):
            return True
        text = " ".join(map(spelled, written))
        cut_short = (
            len(written) > 1
            and written[0] in self._labels
            and written != table.header[: len(written)]
        )
        if any(map(is_word, written)) and sum(map(is_number, written)) <= 1 and not cut_short:
            table.titles.append((line, text))
            if len(table.titles) > MOST_TITLES:
                raise Refusal(FILE_UNREADABLE("It is mostly text, not numbers.", table.name, line))
        elif len(written) <= table.width <= len(cells):
            return True
        else:
            self._malformed += 1
            if self._malformed <= MOST_MALFORMED:
                more = " Later ones are not listed." if self._malformed == MOST_MALFORMED else ""
                message = (
                    f"'{shortened(text, 60)}' has {counted(len(written), 'field')}, and the "
                    f"table has {table.width}.{more}"
                )
                table.findings.append(ROW_MALFORMED(message, table.name, line))
        return False


def summary_note(text: str, file: str, line: int) -> Finding:
    """The note on a row of totals, means or the like."""
    message = f"'{shortened(text.strip(), 60)}' sums up other rows, so it was left out."
    return layout_note("summary-row", message, file, line)
