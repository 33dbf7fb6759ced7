"""Which vertices and hours a page has room for."""

import numpy as np

from auditor.analysis.results import Results
from auditor.dossier.charts.maps import Atlas
from auditor.dossier.wording import vertex_name
from auditor.stats.arrays import Array

MOST_COLUMNS, MOST_ROWS = 14, 7


def places(results: Results, output: str) -> dict[str, Array]:
    """The cells at each focus vertex, by its name. An output with no map has one, unnamed."""
    cells = results.inputs.cells(output)
    if cells.x is None:
        return {"": cells.at(None)}
    return {vertex_name(*vertex): own for vertex in results.focus if (own := cells.at(vertex)).size}


def shown_hours(results: Results, output: str, most: int) -> dict[int, float]:
    hours = results.inputs.cells(output).hours
    assert hours is not None
    return {step: float(hours[step]) for step in range(0, len(hours), -(-len(hours) // most))}


def shown_vertices(results: Results, output: str) -> tuple[Array, Array, Array, str]:
    """Columns from the left, rows from the top, their vertices or -1, and a note on any subset."""
    atlas, cells = Atlas.of(results.inputs), results.inputs.cells(output)
    assert cells.x is not None and cells.y is not None
    grid = atlas.grid
    across, down = -(-len(grid.columns) // MOST_COLUMNS), -(-len(grid.rows) // MOST_ROWS)
    columns = np.arange(len(grid.columns))[::across][:: -1 if atlas.plan.x_reversed else 1]
    on_track = np.abs(grid.rows - (atlas.plan.track_y or 0)).argmin()
    rows = np.arange(len(grid.rows))[on_track % down :: down][::-1]
    vertices = np.nan_to_num(grid.picture(np.arange(len(cells.x)), cells.x, cells.y), nan=-1)
    note = f" It shows one column in {across} and one row in {down}." if across * down > 1 else ""
    return grid.columns[columns], grid.rows[rows], vertices[np.ix_(rows, columns)].astype(int), note
