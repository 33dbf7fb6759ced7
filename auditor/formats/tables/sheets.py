"""The sheets of an xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator

from python_calamine import CalamineWorkbook

from auditor.domain.codes import FILE_UNREADABLE
from auditor.domain.findings import Refusal
from auditor.formats import limits
from auditor.formats.sources import Source, zip_members
from auditor.formats.tables.model import Cell, Record, Table
from auditor.formats.tables.numbers import infer_style, is_number
from auditor.formats.tables.shape import Shape, filled

HEAD_ROWS = 400
_ADDRESS = re.compile(rb"""\br=["']([A-Z]{1,4})(\d{1,9})["']""")


def read_sheets(source: Source) -> dict[str, list[Record]]:
    """Each sheet's rows that are not blank. An error, or a formula with no saved value, is ''."""
    _require_small_sheets(source)
    stream = io.BytesIO(source.read())
    try:
        book = CalamineWorkbook.from_filelike(stream)
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no `Exception`
        raise Refusal(FILE_UNREADABLE("It is not a whole xlsx workbook.", source.name)) from error
    records = {
        name: [(line, [_cell(value) for value in row]) for line, row in enumerate(rows, 1)]
        for name, rows in sheets.items()
    }
    return {name: [row for row in rows if filled(row[1])] for name, rows in records.items()}


def sheet_tables(source: Source) -> Iterator[Table]:
    """A table for each sheet that has numbers."""
    sheets = {
        name: records
        for name, records in read_sheets(source).items()
        if any(is_number(cell) for _, cells in records[:HEAD_ROWS] for cell in cells)
    }
    for name, records in sheets.items():
        yield sheet_table(source.name, name if len(sheets) > 1 else "", records)


def sheet_table(file: str, sheet: str, records: list[Record]) -> Table:
    head = records[:HEAD_ROWS]
    margin = min(
        (next(j for j, c in enumerate([*cells, 0]) if c != "") for _, cells in head), default=0
    )
    records = [(line, cells[margin:]) for line, cells in records]
    style = infer_style(cell for _, cells in head for cell in cells)
    table = Table(file, sheet)
    table.batches = Shape(table, records[:HEAD_ROWS], style).rows(records)
    return table


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()


def _require_small_sheets(source: Source) -> None:
    """calamine fills the rectangle up to the farthest cell, so one stray cell can fill memory."""
    members = zip_members(source)
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        for name, info in members.items():
            if not name.lower().endswith(".xml"):
                continue
            rows, columns, tail = 0, 0, b""
            with archive.open(info) as part:
                while block := part.read(1 << 22):
                    if found := _ADDRESS.findall(tail + block):
                        letters, numbers = map(set, zip(*found, strict=True))
                        rows = max(rows, *map(int, numbers))
                        columns = max(columns, *map(_column_number, letters))
                    limits.require(rows * columns, limits.WORKBOOK_CELLS, "cells", source.name)
                    tail = block[-20:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
