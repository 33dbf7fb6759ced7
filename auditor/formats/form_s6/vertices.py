"""Finding the vertices in a table, for files that give a loss at each."""

from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from auditor.domain.grid import Cells, Grid
from auditor.formats.identities import find_column, step_of
from auditor.formats.tables import Column, Rows, Table
from auditor.stats.arrays import Array

ON_GRID = 0.99  # of the rows; any less, and a mirrored grid would pass for another order of columns
SAMPLE_ROWS = 20_000  # enough to tell a column's role, in a file of 1.4 million rows
MOST_LABELS = 3  # the sheet, the category and the vector may stand before a row of vertices


@dataclass(frozen=True)
class Vertices:
    """The vertex of each row."""

    x: Column
    y: Column
    are_located: bool
    """False if x and y only keep numbered vertices apart, as the form fixes no order for them."""

    @property
    def description(self) -> str:
        """How they were read, for a note."""
        if self.are_located:
            return "and these were summed"
        return "with no coordinates, so only their sums are used"


def sampled(numbers: Array) -> Array:
    """A fixed random sample, as a stride could fall in step with the grid."""
    if len(numbers) <= SAMPLE_ROWS:
        return numbers
    return np.asarray(numbers[np.random.default_rng(0).integers(len(numbers), size=SAMPLE_ROWS)])


def coordinate_columns(
    table: Table, rows: Rows, free: list[int], grid: Grid
) -> tuple[int, int] | None:
    """The columns of x and y: by their names, or else because they range over the grid."""
    x, y = find_column(table, "x"), find_column(table, "y")
    if x is not None and y is not None and x in free and y in free:
        return x, y

    def fits(place: int, steps: Array) -> bool:
        places = step_of(sampled(rows.columns[place].numbers), steps)
        return bool(np.mean(places >= 0) >= ON_GRID and 3 * len(np.unique(places)) > len(steps))

    pairs = permutations(free, 2)
    return next(((x, y) for x, y in pairs if fits(x, grid.columns) and fits(y, grid.rows)), None)


def take_vertices(
    table: Table, rows: Rows, free: list[int], grid: Grid, land: Cells
) -> Vertices | None:
    """Find the vertices, if the table has them, and take their columns from `free`."""
    if len(rows.lines) < land.count or land.x is None or land.y is None:
        return None
    if pair := coordinate_columns(table, rows, free, grid):
        free[:] = [place for place in free if place not in pair]
        x, y = (rows.columns[place] for place in pair)
        return Vertices(x, y, are_located=True)
    for place in free:
        numbers = rows.columns[place].numbers
        if not np.isin(sampled(numbers), np.arange(1, land.count + 1)).all():
            continue
        if np.array_equal(np.unique(numbers), np.arange(1, land.count + 1)):
            free.remove(place)
            x, y = (Column(axis[numbers.astype(int) - 1]) for axis in (land.x, land.y))
            return Vertices(x, y, are_located=False)
    return None


def with_a_row_a_vertex(table: Table, rows: Rows, land: Cells) -> Rows:
    """If each row ends in a column for each land vertex, the same with numbered vertices."""
    labels = table.width - land.count
    if not 0 < labels <= MOST_LABELS:
        return rows
    each = np.arange(len(rows.lines)).repeat(land.count)
    losses = np.column_stack([column.numbers for column in rows.columns[labels:]])
    numbers = np.tile(np.arange(1.0, land.count + 1), len(rows.lines))
    table.width = labels + 2
    table.header = [*table.header[:labels], "vertex", "loss"] if table.header else []
    repeated = [picked_rows(column, each) for column in rows.columns[:labels]]
    return Rows(rows.lines[each], [*repeated, Column(numbers), Column(losses.ravel())])


def picked_rows(column: Column, places: Array) -> Column:
    """A column's rows at some places, or where a mask is true."""
    codes = np.arange(len(column)) if column.codes is None else column.codes
    return replace(column, codes=codes[places])
