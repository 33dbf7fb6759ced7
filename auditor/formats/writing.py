"""Writing tables and JSON, with the same bytes on every system. Text always stays text."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from auditor.stats.arrays import Array

SHEET_ROWS = 1_048_576  # the most that Excel holds
BYTE_ORDER_MARK = "\ufeff"


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 with the same line ends on every system, making the folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="\n")


def json_text(data: object) -> str:
    """Indented JSON. NaN is refused, since other programs cannot read it."""
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def inert(text: str) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_csv(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], *, for_excel: bool = False
) -> None:
    """Write a table as UTF-8.

    Excel reads a file in the system's code page unless it starts with a byte order mark. Some
    programs trip on the mark, so with `for_excel` it is written only where the text needs it.
    """
    text = csv_text(header, rows)
    write_text(path, BYTE_ORDER_MARK + text if for_excel and not text.isascii() else text)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]], digits: int = 12) -> str:
    """A table as CSV, with so many significant digits. NaN is a blank."""

    def field(value: object) -> object:
        if isinstance(value, float):
            return f"{value + 0.0:.{digits}g}" if math.isfinite(value) else ""
        return inert(value) if isinstance(value, str) else value

    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(inert, header))
    writer.writerows(map(field, row) for row in rows)
    return stream.getvalue()


def append_columns(stream: IO[bytes], columns: Sequence[Any], *, quoted: bool = False) -> None:
    """Many rows at once. NaN is written as a blank, and a lone value fills its column."""
    count = max(len(column) for column in columns if not isinstance(column, str | None))
    arrays = [
        pa.repeat(column, count)
        if isinstance(column, str | None)
        else pa.array(column, from_pandas=True)
        for column in columns
    ]
    options = arrow_csv.WriteOptions(
        include_header=False, quoting_style="needed" if quoted else "none"
    )
    arrow_csv.write_csv(pa.table(arrays, list(map(str, range(len(arrays))))), stream, options)


def significant(values: Array, digits: int) -> Array:
    """Rounded so that the shortest decimal form has no more than these digits."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(np.abs(values))), 0, 22)
        return np.asarray(np.round(values * scale) / scale + 0.0)


@contextmanager
def workbook(path: Path) -> Iterator[Any]:
    """A workbook to fill. It is packed in memory, so that a full disk raises one plain error."""
    import xlsxwriter

    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    stream = io.BytesIO()
    book = xlsxwriter.Workbook(stream, options)
    book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
    yield book
    book.close()
    path.write_bytes(stream.getvalue())


def put_rows(sheet: Any, rows: Iterable[Sequence[object]], top: int = 0, left: int = 0) -> None:
    """Write rows to an xlsxwriter sheet, with text always as text."""
    for number, row in enumerate(rows, top):
        for place, value in enumerate(row, left):
            if isinstance(value, str):
                sheet.write_string(number, place, value)  # `write` would run "{=...}"
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(number, place, value)


def write_workbook(
    path: Path, sheets: Mapping[str, tuple[Sequence[str], Sequence[Sequence[object]]]]
) -> None:
    """A sheet for each header and its rows. Rows that a sheet cannot hold go on in another."""
    with workbook(path) as book:
        bold = book.add_format({"bold": True})
        for name, (header, rows) in sheets.items():
            for page, start in enumerate(range(0, len(rows) or 1, SHEET_ROWS - 1), 1):
                sheet = book.add_worksheet(name if page == 1 else f"{name[:27]} {page}")
                sheet.set_row(0, None, bold)
                sheet.set_column(0, len(header), 15)
                sheet.freeze_panes(1, 0)
                put_rows(sheet, [header, *rows[start : start + SHEET_ROWS - 1]])
