"""Working out what the columns and sections of a Form S-6 loss file mean.

The form fixes neither header nor order, so names are used where they are known and the contents
otherwise. What stays unclear is refused.
"""

import re
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from auditor.domain.codes import FILE_AMBIGUOUS
from auditor.domain.designs import ua_block
from auditor.domain.findings import Refusal
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import counted, listed
from auditor.formats.form_s6.roles import Numbering
from auditor.formats.form_s6.vertices import Vertices, sampled, take_vertices, with_a_row_a_vertex
from auditor.formats.identities import (
    UNKNOWN,
    Meaning,
    find_column,
    scenario_meaning,
)
from auditor.formats.tables import Column, Rows, Table
from auditor.stats.arrays import Array

MOSTLY = 0.8  # of its rows must fit a role for a column to have it; the others are then faults
MOST_LABELS = 100  # more than a column of categories or sheets has, however they are spelled


@dataclass(frozen=True)
class Losses:
    """One column of losses, with the scenario and sheet of each row."""

    scenarios: Array
    sheets: Array
    amount: Column
    share: Column | None = None
    """The same losses over the exposure, if they are given both ways."""
    name: str = ""


@dataclass(frozen=True)
class Columns:
    """What each column of a table is."""

    rows: Rows
    run: Column
    labels: list[Column]
    losses: list[Losses]
    description: str
    """How the rows were given to sheets."""
    vertices: Vertices | None


def refuse(table: Table, problem: str) -> NoReturn:
    """Raise Refusal, as a table cannot be read with certainty."""
    raise Refusal(FILE_AMBIGUOUS(problem, table.name, table.header_line))


def label_in(text: str, meaning: Meaning) -> int:
    """The one thing that a title or a name speaks of. A bare number counts only on its own."""
    words = re.findall(r"(?i)(?:sheet|cat|category|ua)[\W_]*\d+|[a-z][a-z0-9]*", text)
    named = {meaning(word) for word in words} - {UNKNOWN}
    return meaning(text) if meaning(text) != UNKNOWN or len(named) != 1 else named.pop()


def labeled_column(
    table: Table, rows: Rows, role: str, meaning: Meaning, free: list[int]
) -> int | None:
    """The column named for a role, or else the first that holds the most of its labels."""
    if (place := find_column(table, role)) is None:
        labels = {j: rows.columns[j].lookup(meaning) for j in free if _repeats(rows.columns[j])}
        fitting = [j for j in labels if np.mean(labels[j] >= 0) >= MOSTLY]
        place = max(fitting, key=lambda j: len(np.unique(labels[j][labels[j] >= 0])), default=None)
    if place in free:
        free.remove(place)
    return place


def _repeats(column: Column) -> bool:
    """Whether it has few enough values to be labels. Looking up a million losses would be slow."""
    numbers = sampled(column.numbers)
    return len(np.unique(numbers)) <= (1 - MOSTLY) * len(numbers) + MOST_LABELS


def read_columns(table: Table, inputs: InputSet, numbering: Numbering, sheet: int) -> Columns:
    """`sheet` is the place of the sheet that the file's name gives, or UNKNOWN."""
    land = inputs.cells(inputs.standard.outputs[inputs.standard.lead].sum_of)
    rows = with_a_row_a_vertex(table, table.whole(), land)
    free = list(range(table.width))
    vertices = take_vertices(table, rows, free, inputs.grid, land) if inputs.grid else None
    of_scenario, of_sheet = scenario_meaning(inputs.standard.scenarios), numbering.meaning
    run = _run_column(table, rows, len(inputs.blocks[next(iter(inputs.blocks))]), free)
    scenario_place = labeled_column(table, rows, "scenario", of_scenario, free)
    sheet_place = labeled_column(table, rows, "block", of_sheet, free if len(free) > 1 else [])
    free = [j for j in free if j != sheet_place and np.isfinite(rows.columns[j].numbers).any()]
    if not free:
        refuse(table, "It has no column of losses.")

    names = table.header or [""] * table.width
    by_scenario = [label_in(names[j], of_scenario) for j in free]
    by_sheet = [label_in(names[j], of_sheet) if sheet != 0 else UNKNOWN for j in free]
    two_sheets = len(free) == 2 and UNKNOWN not in by_sheet and len(set(by_sheet)) == 2
    spread = len(free) > 2 or two_sheets
    if scenario_place is not None:
        scenarios = rows.columns[scenario_place].lookup(of_scenario)
    else:
        scenarios = _from_titles(table, rows, of_scenario)
        if (scenarios == UNKNOWN).any() and not (spread and UNKNOWN not in by_scenario):
            refuse(table, "No column or title gives the category.")

    if sheet_place is not None:
        sheets, how = rows.columns[sheet_place].lookup(of_sheet), "a column names the sheet"
    elif sheet != UNKNOWN:
        sheets, how = np.full(len(scenarios), sheet), "one file a sheet"
    else:
        sheets, how = _from_titles(table, rows, of_sheet), "titles name the sheets"
    if spread and (sheets == UNKNOWN).all() and UNKNOWN in by_sheet:
        by_sheet = _in_order(table, inputs, numbering, len(free), "columns of losses")
        how = "one column a factor, in order"
    elif spread and UNKNOWN not in by_sheet:
        how = "one column a factor"
    elif sheet_place is None and (sheets == UNKNOWN).any():
        places = [vertices.x.numbers, vertices.y.numbers] if vertices else []
        sheets = _stacked(table, inputs, numbering, [scenarios, run.numbers, *places])
        how = "the sheets stacked in order"

    labels = [rows.columns[j] for j in (sheet_place, scenario_place) if j is not None] + [run]
    if not spread:
        amount, *shares = sorted(free, key=lambda j: _dollars_first(rows.columns[j]))
        share = rows.columns[shares[0]] if shares else None
        losses = [Losses(scenarios, sheets, rows.columns[amount], share, names[amount])]
    elif len(set(zip(by_scenario, by_sheet, strict=True))) < len(free):
        refuse(table, f"It has {len(free)} columns of numbers, and no header tells them apart.")
    else:
        losses = [
            Losses(_unless_named(scenarios, s), _unless_named(sheets, b), rows.columns[j])
            for j, s, b in zip(free, by_scenario, by_sheet, strict=True)
        ]
    return Columns(rows, run, labels, losses, how, vertices)


def _dollars_first(column: Column) -> tuple[bool, float, float]:
    size = float(np.nanmedian(np.abs(column.numbers)))
    return column.has_percent_signs, -size, -float(np.nansum(column.numbers))


def _unless_named(labels: Array, named: int) -> Array:
    return labels if named == UNKNOWN else np.full(len(labels), named)


def _run_column(table: Table, rows: Rows, runs: int, free: list[int]) -> Column:
    if (place := find_column(table, "run")) is None:
        fits = {j: np.isin(rows.columns[j].numbers, np.arange(1, runs + 1)) for j in free}
        counts = {
            j: len(np.unique(rows.columns[j].numbers[fits[j]]))
            for j in free
            if fits[j].mean() >= MOSTLY
        }
        place = max(counts, key=lambda j: counts[j], default=None)
        if place is None or counts[place] < min(runs, len(rows.lines)) / 3:
            refuse(table, "No column holds the numbers of the input vectors.")
    free.remove(place)
    return rows.columns[place]


def _from_titles(table: Table, rows: Rows, meaning: Meaning) -> Array:
    """Each row's label, from the nearest title above it that has one."""
    titles = [(0, table.sheet), *sorted(table.titles)]
    named = [(line, label_in(text, meaning)) for line, text in titles]
    lines, labels = np.array([(-1, UNKNOWN), *(pair for pair in named if pair[1] != UNKNOWN)]).T
    return np.asarray(labels[np.searchsorted(lines, rows.lines) - 1])


def _in_order(
    table: Table, inputs: InputSet, numbering: Numbering, count: int, what: str
) -> list[int]:
    """The UA sheets, with or without the spare factor's and those that vary no factor."""
    sheets = {j: b for j, b in enumerate(numbering.blocks) if b.startswith(ua_block(""))}
    spare = {j for j, b in sheets.items() if b in inputs.plans and inputs.plans[b].optional}
    idle = {j for j, block in sheets.items() if block not in inputs.plans}
    choices = [[j for j in sheets if j not in left] for left in (idle, idle | spare, (), spare)]
    for choice in choices:
        if len(choice) == count:
            return choice
    counts = " or ".join(map(str, sorted({len(choice) for choice in choices})))
    refuse(
        table, f"It has {count} unlabeled {what}, and {counts} are needed to tell which is which."
    )


def _stacked(table: Table, inputs: InputSet, numbering: Numbering, identity: list[Array]) -> Array:
    """The k-th row with an identity belongs to the k-th sheet, provided that each has as many.

    `identity` has the scenario and the run of each row, and perhaps its x and y.
    """
    parts = np.nan_to_num(np.array(identity, dtype=float))
    order = np.lexsort(parts[::-1])
    starts = np.flatnonzero(np.append(True, np.diff(parts[:, order]).any(axis=0)))
    counts = np.diff(starts, append=len(order))
    usual = int(np.median(counts))
    if (odd := order[starts[counts != usual]]).size:
        names = [*inputs.standard.scenarios, "an unknown category"]
        some = dict.fromkeys(f"{names[int(parts[0, j])]} vector {parts[1, j]:g}" for j in odd)
        refuse(
            table,
            f"Its sheets have no labels, and most vectors have {counted(usual, 'row')} but not "
            f"{listed(some, 3)}, so its rows cannot be given to sheets.",
        )
    sheets = np.empty(len(order), dtype=int)
    sheets[order] = np.tile(_in_order(table, inputs, numbering, usual, "sheets"), len(starts))
    return sheets
