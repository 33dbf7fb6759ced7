"""The sheets of an xlsx workbook."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from auditor.domain.codes import FILE_UNREADABLE
from auditor.domain.findings import Refusal
from auditor.formats.sources import Source
from auditor.formats.tables.model import Cell, Record, Table, filled
from auditor.formats.tables.numbers import infer_style, is_number
from auditor.formats.tables.shape import Shape
from auditor.formats.tables.workbook_size import require_few_cells

HEAD_ROWS = 400  # enough to pass any preamble and learn the table's shape


@dataclass(frozen=True)
class Workbook:
    """A workbook's cells. An error, or a formula with no saved value, is ''."""

    sheets: dict[str, list[Record]]
    """Each sheet's rows that are not blank, hidden sheets too."""
    hidden: frozenset[str] = frozenset()


def read_book(source: Source) -> Workbook:
    """Read every sheet. Raises Refusal if the file is damaged or too large."""
    require_few_cells(source)
    stream = io.BytesIO(source.read())
    try:
        book = CalamineWorkbook.from_filelike(stream)
        sheets = {
            name: _records(book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in book.sheet_names
        }
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no `Exception`
        raise Refusal(FILE_UNREADABLE("It is not a whole xlsx workbook.", source.name)) from error
    hidden = (s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible)
    return Workbook(sheets, frozenset(hidden))


def read_sheets(source: Source) -> dict[str, list[Record]]:
    """Each sheet's rows that are not blank."""
    return read_book(source).sheets


def _records(rows: Sequence[Sequence[object]]) -> list[Record]:
    records = (
        (line, [_cell(value) for value in row])
        for line, row in enumerate(rows, 1)
        if row.count("") < len(row)
    )
    return [(line, cells) for line, cells in records if filled(cells)]


def sheets_with_numbers(sheets: Mapping[str, list[Record]]) -> dict[str, list[Record]]:
    """The sheets that could hold a table."""
    return {
        name: records
        for name, records in sheets.items()
        if any(is_number(cell) for _, cells in records[:HEAD_ROWS] for cell in cells)
    }


def sheet_tables(source: Source) -> Iterator[Table]:
    """A table for each sheet that has numbers."""
    sheets = sheets_with_numbers(read_sheets(source))
    for name, records in sheets.items():
        yield sheet_table(source.name, name if len(sheets) > 1 else "", records)


def sheet_table(file: str, sheet: str, records: list[Record]) -> Table:
    """One sheet's table, without the empty columns to its left."""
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
