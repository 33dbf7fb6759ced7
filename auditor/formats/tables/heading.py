"""What stands above a table's rows: a preamble, titles, the header and a row of units."""

import re
from collections.abc import Sequence
from itertools import pairwise

from auditor.domain.codes import layout_note
from auditor.domain.spelling import fold, listed
from auditor.formats.tables.model import Cell, Record, Table, filled, spelled
from auditor.formats.tables.numbers import Style, is_number, is_word
from auditor.formats.tables.vocabulary import is_identifier_name, is_summary_label, is_unit

# Settings may have as many fields as the table by accident, but not line after line.
MOST_PREAMBLE_ROWS = 3
# Many columns have no unit or an unusual one, so a row of units need not be half known ones.
LEAST_KNOWN_UNITS = 1 / 3
_NUMBER_IN_TEXT = re.compile(r"(^|[\s~<>=])[-+$]?\d|\d\.\d")
_COLUMN_NUMBER = re.compile(r"\(\d{1,2}\)")


class Heading:
    """Reads the first records of a table whose width and columns of numbers are known."""

    def __init__(self, table: Table, numeric: Sequence[int], padded_width: int) -> None:
        self._table, self._numeric, self._padded_width = table, numeric, padded_width

    def read(self, head: Sequence[Record]) -> int:
        """Fill in the table's header, units and titles, and return the line of its first row."""
        table, start = self._table, self._after_preamble(head)
        table.titles += [(line, _text(cells)) for line, cells in head[:start]]
        if start:
            message = f"The lines before line {head[start][0]} were skipped as a preamble."
            table.findings.append(layout_note("preamble", message, table.name))
        for place in range(start, len(head)):
            line, cells = head[place]
            under_header = place > 0 and head[place - 1][0] == table.header_line
            if under_header and self._are_units(cells):
                table.units = [_unit(cell) for cell in cells]
            elif self._are_names(cells):
                table.header, table.header_line = list(map(spelled, filled(cells))), line
                table.units = []
            elif self._opens_rows(cells):
                break
            table.titles.append((line, _text(cells)))
        if not table.header and place > 0:
            self._allow_for_row_names(head[place - 1], head[place:])
        table.width = len(table.header) or table.width
        if table.units:
            table.units = (table.units + [""] * table.width)[: table.width]
            message = f"The row under the header gives units: {listed(filter(None, table.units))}."
            table.findings.append(layout_note("units", message, table.name))
        return line

    def _after_preamble(self, head: Sequence[Record]) -> int:
        """The place of a header that follows a few lines with numbers in them, or else 0."""
        start, full_rows, numbers_seen, earlier = 0, 0, False, set[str]()
        for place, (_, cells) in enumerate(head):
            names = [fold(spelled(cell)) for cell in filled(cells)]
            distinct = len(set(names)) == len(names) > 1 and not set(names) <= earlier
            if self._are_names(cells) and not any(map(is_number, cells)):
                rows_follow = len(head) - place > MOST_PREAMBLE_ROWS * (full_rows + 1)
                if numbers_seen and distinct and rows_follow:
                    start, numbers_seen = place, False
                earlier.update(names)
            elif self._opens_rows(cells):
                numbers_seen = True
                full_rows += len(names) == self._table.width
                if full_rows > MOST_PREAMBLE_ROWS:
                    break
        return start

    def _over_numbers(self, cells: list[Cell]) -> list[Cell]:
        return [cells[j] for j in self._numeric if j < len(cells)]

    def _are_names(self, cells: list[Cell]) -> bool:
        if not self._table.width <= len(filled(cells)) <= self._padded_width:
            return False
        over_numbers = self._over_numbers(cells)
        words = [str(cell) for cell in over_numbers if is_word(cell)]
        numbers = [cell for cell in over_numbers if is_number(cell)]
        if not words or not numbers:
            return bool(words)
        if any(len(fold(word)) > 2 and is_identifier_name(word) for word in words):
            return True  # `run` over numbers is no bad cell, however many hours stand beside it
        if is_number(over_numbers[0]):
            return len(words) > max(1, len(numbers)) and not self._table.header
        if len(words) > len(numbers):
            return True
        # Hours or years may name columns, and then they rise. Anything else is a row with a bad
        # cell in it, which must not be taken for the header.
        values = [Style(".").parse(cell) for cell in numbers]
        rising = all(a < b for a, b in pairwise(values))
        damaged = any(_NUMBER_IN_TEXT.search(word) or is_summary_label(word) for word in words)
        steps = {round(b - a, 6) for a, b in pairwise(values)}
        outranks_earlier = len(words) > 1 and len(values) > 2 and len(steps) == 1
        return rising and not damaged and (outranks_earlier or not self._table.header)

    def _are_units(self, cells: list[Cell]) -> bool:
        written = [spelled(cell) for cell in cells if cell != ""]
        if len(filled(cells)) > self._padded_width or any(
            is_number(text) and text != "1" for text in written
        ):
            return False
        known = sum(map(is_unit, written))
        above = sum(map(is_unit, self._table.header))
        return known > above and known >= LEAST_KNOWN_UNITS * len(written)

    def _opens_rows(self, cells: list[Cell]) -> bool:
        if all(_COLUMN_NUMBER.fullmatch(str(cell)) for cell in filled(cells)):
            return False  # (1) (2) (3) numbers the columns, and is no row of negatives
        if not any(map(is_word, cells)):
            return True
        if not len(filled(cells)) <= self._table.width <= len(cells):
            return False
        over_numbers = self._over_numbers(cells)
        numbers, words = sum(map(is_number, over_numbers)), sum(map(is_word, over_numbers))
        return numbers > 0 and (bool(self._table.header) or 2 * words <= len(over_numbers))

    def _allow_for_row_names(self, above: Record, rows: Sequence[Record]) -> None:
        """R's `write.table` opens each row with its name, and gives that column no header."""
        table, (line, cells) = self._table, above
        names = list(map(spelled, filled(cells)))
        body = [row for _, row in rows if len(filled(row)) == table.width]
        if len(names) != table.width - 1 or len(body) < 3 or not all(map(is_word, names)):
            return
        # In `run a b` over four columns it is rather the last name that is missing.
        misses_another = is_identifier_name(names[0]) and not _are_row_names(body, 1)
        if _are_row_names(body, 0) and not misses_another:
            table.header, table.header_line = ["", *names], line
            message = "The header is one field short, so the first column was read as row names."
            table.findings.append(layout_note("row-names", message, table.name, line))


def _are_row_names(rows: Sequence[list[Cell]], column: int) -> bool:
    names = [spelled(row[column]) for row in rows]
    return len(set(names)) == len(names) and all(n.isdigit() or is_word(n) for n in names)


def _text(cells: list[Cell]) -> str:
    return " ".join(map(spelled, filled(cells)))


def _unit(cell: Cell) -> str:
    text = spelled(cell)
    bare = text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text
    return "" if bare.strip("-\N{EN DASH}") in ("", "1") else bare
