"""A grid from a table of x, y and a land flag, or from the Form S-6 workbook's last sheet."""

from pathlib import Path

import numpy as np

from auditor.domain.codes import FILE_UNREADABLE
from auditor.domain.findings import Refusal
from auditor.domain.grid import Grid, GridPlan
from auditor.domain.spelling import fold
from auditor.formats.identities import find_column, step_of
from auditor.formats.sources import Source
from auditor.formats.tables import Table, read_table
from auditor.formats.tables.model import Record, filled
from auditor.formats.tables.reader import is_workbook
from auditor.formats.tables.sheets import read_sheets, sheet_table
from auditor.formats.writing import write_csv


def read_grid(source: Source, plan: GridPlan) -> Grid:
    """The vertices and land mask, from the form's workbook or from a table."""
    if is_workbook(source) and (grid := workbook_grid(source.name, read_sheets(source), plan)):
        return grid
    return _from_table(read_table(source, "grid"), plan)


def workbook_grid(file: str, sheets: dict[str, list[Record]], plan: GridPlan) -> Grid | None:
    """The grid on a workbook's land-water sheet, or None if it has none."""
    for name, records in sheets.items():
        if fold(name).startswith("landwater") and records:
            # A legend stands beside the table, after a blank column.
            start = next((cells for _, cells in records if len(filled(cells)) > 2), [])
            width = next((j for j in range(3, len(start)) if start[j] == ""), len(start))
            rows = [(line, cells[:width]) for line, cells in records]
            return _from_table(sheet_table(file, name, rows), plan)
    return None


def _from_table(table: Table, plan: GridPlan) -> Grid:
    rows = table.whole()
    places = [find_column(table, "x"), find_column(table, "y")]
    places += [table.find("land", "ID", "land-water ID")]
    if not table.header and table.width >= 3:
        places = [0, 1, table.width - 1]
    if None in places:
        raise Refusal(FILE_UNREADABLE("A grid needs the columns x, y and land.", table.name))
    x, y, land = (rows.columns[place or 0].numbers for place in places)
    whole = plan.lay_out()
    column, row = step_of(x, whole.columns), step_of(y, whole.rows)
    if (bad := (column < 0) | (row < 0) | ~np.isin(land, (0, 1))).any():
        message = "This row is not a vertex of the standard's grid with a land flag of 0 or 1."
        raise Refusal(FILE_UNREADABLE(message, table.name, int(rows.lines[bad.argmax()])))
    place = column * len(whole.rows) + row
    order = np.argsort(place)
    if not np.array_equal(place[order], np.arange(len(whole.x))) or not land.any():
        message = f"It must give each of the {len(whole.x)} vertices once, and some must be land."
        raise Refusal(FILE_UNREADABLE(message, table.name))
    made_up = whole.made_up and np.array_equal(land[order] > 0, whole.land)
    located = [table.find("latitude"), table.find("longitude")]
    latitude, longitude = (None if j is None else rows.columns[j].numbers[order] for j in located)
    return Grid(whole.x, whole.y, land[order] > 0, made_up, latitude, longitude)


def grid_rows(grid: Grid) -> list[list[float]]:
    """Each vertex's x, y and land."""
    rows: list[list[float]] = np.column_stack([grid.x, grid.y, grid.land]).tolist()
    return rows


def write_grid(path: Path, grid: Grid) -> None:
    """Write `grid.csv`, with latitude and longitude if the grid has them."""
    header, rows = ["x", "y", "land"], grid_rows(grid)
    if grid.latitude is not None and grid.longitude is not None:
        header += ["latitude", "longitude"]
        rows = np.column_stack([rows, grid.latitude, grid.longitude]).tolist()
    write_csv(path, header, rows)
