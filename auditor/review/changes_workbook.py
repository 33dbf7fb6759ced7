"""`changes.xlsx`: every cell that a resubmission changed, with its old value and its new one."""

import json
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from auditor.domain.findings import MEAN
from auditor.domain.grid import AXES
from auditor.dossier.words import Words
from auditor.formats.writing import write_csv, write_workbook
from auditor.review.changes import ChangedCells, Changes

# A workbook takes a minute for this many rows, and all hourly winds would take an hour.
MOST_ROWS = 500_000
ROWS_AT_ONCE = 100_000
CELL_COLUMNS = (
    "scenario", "block", "run", "output", *AXES, "stated as", "unit", "file", "old", "new",
    "difference",
)  # fmt: skip
INPUT_COLUMNS = ("scenario", "block", "run", "factor", "unit", "old", "new", "difference")

Row = Sequence[object]


def write_changes(path: Path, changes: Changes) -> None:
    """Write the workbook. If it cannot hold every cell, a CSV file beside it does."""
    words = Words.load(changes.new).of("changes")
    sheets: dict[str, tuple[Sequence[str], Sequence[Row]]] = {
        "cells": (CELL_COLUMNS, list(islice(_cell_rows(changes), MOST_ROWS)))
    }
    if (count := sum(block.runs.size for block in changes.cells)) > MOST_ROWS:
        whole = path.with_suffix(".csv")
        write_csv(whole, CELL_COLUMNS, _cell_rows(changes), for_excel=True)
        notice = words("too_many", count=count, shown=MOST_ROWS, file=whole.name)
        sheets = {"read me": ([notice], []), **sheets}
    if changes.inputs:
        sheets["inputs"] = (INPUT_COLUMNS, list(chain(*map(_input_rows, changes.inputs))))
    if changes.declared:
        rows = [[key, *map(_declared, values)] for key, *values in changes.declared]
        sheets["submission.toml"] = (("key", "old", "new"), rows)
    if changes.secret_cells:
        sheets["left out"] = ([words("secret", secret=changes.secret_cells)], [])
    write_workbook(path, sheets)


def _declared(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _cell_rows(changes: Changes) -> Iterator[Row]:
    for block in changes.cells:
        scenario, name, output = block.key
        grids = (results.inputs.cells(output) for results in (changes.new, changes.old))
        axes = max(grids, key=lambda cells: cells.count).coordinates
        places = {axis: values.tolist() for axis, values in axes.items()}
        about = (block.restated_as, block.unit, block.file)
        for run, cell, *values in _entries(block):
            place = [places[axis][int(cell)] if axis in places else None for axis in AXES]
            number = None if name == MEAN else run + 1
            yield [scenario, name, number, output, *place, *about, *values]


def _input_rows(block: ChangedCells) -> Iterator[Row]:
    scenario, name, factor = block.key
    for run, _, *values in _entries(block):
        yield [scenario, name, run + 1, factor, block.unit, *values]


def _entries(block: ChangedCells) -> Iterator[tuple[float, ...]]:
    """Run, cell, old value, new value and difference, as plain numbers."""
    columns = (block.runs, block.cells, block.old, block.new, block.difference)
    for start in range(0, block.runs.size, ROWS_AT_ONCE):
        part = [column[start : start + ROWS_AT_ONCE].tolist() for column in columns]
        yield from zip(*part, strict=True)
