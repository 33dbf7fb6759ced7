"""Writing tables and JSON, with the same bytes on every system. Text always stays text."""

import csv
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

SHEET_ROWS = 1_048_576


def write_text(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="\n")


def json_text(data: object) -> str:
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def inert(text: str) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(inert, header))
        writer.writerows(map(_field, row) for row in rows)


def _field(value: object) -> object:
    if isinstance(value, str):
        return inert(value)
    if isinstance(value, float):
        return f"{value + 0.0:.12g}" if math.isfinite(value) else ""
    return value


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
    import xlsxwriter

    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with path.open("wb") as stream:
        book = xlsxwriter.Workbook(stream, options)
        book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        yield book
        book.close()


def put_rows(sheet: Any, rows: Iterable[Sequence[object]], top: int = 0, left: int = 0) -> None:
    for number, row in enumerate(rows, top):
        for place, value in enumerate(row, left):
            if isinstance(value, str):
                sheet.write_string(number, place, value)  # `write` would run "{=...}"
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(number, place, value)


def write_workbook(
    path: Path, sheets: Mapping[str, tuple[Sequence[str], Sequence[Sequence[object]]]]
) -> None:
    """A sheet for each header and its rows. Rows beyond a sheet's room go on in another."""
    with workbook(path) as book:
        bold = book.add_format({"bold": True})
        for name, (header, rows) in sheets.items():
            for page, start in enumerate(range(0, len(rows) or 1, SHEET_ROWS - 1), 1):
                sheet = book.add_worksheet(name if page == 1 else f"{name[:27]} {page}")
                sheet.set_row(0, None, bold)
                sheet.set_column(0, len(header), 15)
                sheet.freeze_panes(1, 0)
                put_rows(sheet, [header, *rows[start : start + SHEET_ROWS - 1]])
