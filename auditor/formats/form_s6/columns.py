"""Working out what the columns and sections of a Form S-6 loss file mean.

The form fixes neither header nor order, so names are used where they are known and the contents
otherwise. What stays in doubt is refused.
"""

import re
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from auditor.domain.codes import FILE_AMBIGUOUS
from auditor.domain.designs import SA
from auditor.domain.findings import Refusal
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import counted, listed
from auditor.formats.identities import (
    UNKNOWN,
    Meaning,
    block_meaning,
    find_column,
    scenario_meaning,
)
from auditor.formats.tables import Column, Rows, Table
from auditor.stats.arrays import Array

MOSTLY = 0.8  # of its rows must fit a role for a column to have it; the others are then faults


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
class Layout:
    rows: Rows
    run: Column
    labels: list[Column]
    losses: list[Losses]
    description: str


def refuse(table: Table, problem: str) -> NoReturn:
    raise Refusal(FILE_AMBIGUOUS(problem, table.name, table.header_line))


def label_in(text: str, meaning: Meaning) -> int:
    """The one thing that a title or a name speaks of. A bare number counts only on its own."""
    words = re.findall(r"(?i)(?:sheet|cat|category|ua)[\W_]*\d+|[a-z][a-z0-9]*", text)
    found = {meaning(word) for word in words} - {UNKNOWN}
    return meaning(text) if meaning(text) != UNKNOWN or len(found) != 1 else found.pop()


def labelled_column(
    table: Table, rows: Rows, role: str, meaning: Meaning, free: list[int]
) -> int | None:
    """The column named for a role, or else the first that holds the most of its labels."""
    if (place := find_column(table, role)) is None:
        found = {j: rows.columns[j].lookup(meaning) for j in free}
        fitting = [j for j in free if np.mean(found[j] >= 0) >= MOSTLY]
        place = max(fitting, key=lambda j: len(set(found[j].tolist()) - {UNKNOWN}), default=None)
    if place in free:
        free.remove(place)
    return place


def read_layout(table: Table, inputs: InputSet, sheet: int) -> Layout:
    """`sheet` is the place of the sheet that the file's name gives, or UNKNOWN."""
    rows, free = table.whole(), list(range(table.width))
    of_scenario = scenario_meaning(inputs.standard.scenarios)
    of_sheet = block_meaning(inputs.sheet_blocks, numbered=True)
    run = _run_column(table, rows, len(inputs.blocks[next(iter(inputs.blocks))]), free)
    scenario_place = labelled_column(table, rows, "scenario", of_scenario, free)
    sheet_place = labelled_column(table, rows, "block", of_sheet, free if len(free) > 1 else [])
    free = [j for j in free if j != sheet_place and np.isfinite(rows.columns[j].numbers).any()]
    if not free:
        refuse(table, "It has no column of losses.")

    names = table.header or [""] * table.width
    by_scenario = [label_in(names[j], of_scenario) for j in free]
    by_sheet = [label_in(names[j], of_sheet) if sheet != 0 else UNKNOWN for j in free]
    spread = len(free) > 2 or (
        len(free) == 2 and UNKNOWN not in by_sheet and len(set(by_sheet)) == 2
    )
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
        by_sheet = _in_order(table, inputs, len(free), "columns of losses")
        how = "one column a factor, in order"
    elif spread and UNKNOWN not in by_sheet:
        how = "one column a factor"
    elif sheet_place is None and (sheets == UNKNOWN).any():
        sheets, how = _stacked(table, inputs, scenarios, run.numbers), "the sheets stacked in order"

    labels = [rows.columns[j] for j in (sheet_place, scenario_place) if j is not None] + [run]
    if not spread:
        free.sort(
            key=lambda j: (
                rows.columns[j].has_percent_signs,
                -np.nanmedian(np.abs(rows.columns[j].numbers)),
                -np.nansum(rows.columns[j].numbers),
            )
        )
        share = rows.columns[free[1]] if len(free) == 2 else None
        return Layout(
            rows,
            run,
            labels,
            [Losses(scenarios, sheets, rows.columns[free[0]], share, names[free[0]])],
            how,
        )
    if len(set(zip(by_scenario, by_sheet, strict=True))) < len(free):
        refuse(table, f"It has {len(free)} columns of numbers, and no header tells them apart.")
    losses = [
        Losses(_unless_named(scenarios, s), _unless_named(sheets, b), rows.columns[j])
        for j, s, b in zip(free, by_scenario, by_sheet, strict=True)
    ]
    return Layout(rows, run, labels, losses, how)


def _unless_named(labels: Array, named: int) -> Array:
    return labels if named == UNKNOWN else np.full(len(labels), named)


def _run_column(table: Table, rows: Rows, runs: int, free: list[int]) -> Column:
    if (place := find_column(table, "run")) is None:
        fits = {j: np.isin(rows.columns[j].numbers, np.arange(1, runs + 1)) for j in free}
        counts = {
            j: len(set(rows.columns[j].numbers[fits[j]])) for j in free if fits[j].mean() >= MOSTLY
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


def _in_order(table: Table, inputs: InputSet, count: int, what: str) -> list[int]:
    """The UA sheets, with or without the spare factor's."""
    every = [
        j for j, block in enumerate(inputs.sheet_blocks) if block != SA and block in inputs.plans
    ]
    needed = [j for j in every if not inputs.plans[inputs.sheet_blocks[j]].optional]
    if count not in (len(every), len(needed)):
        counts = " or ".join(map(str, sorted({len(needed), len(every)})))
        refuse(
            table,
            f"It has {count} unlabelled {what}, and {counts} are needed to tell which is which.",
        )
    return every if count == len(every) else needed


def _stacked(table: Table, inputs: InputSet, scenarios: Array, runs: Array) -> Array:
    """The k-th row of a run belongs to the k-th sheet, provided that every run has as many."""
    identities = np.column_stack([scenarios, np.nan_to_num(runs)])
    distinct, inverse, counts = np.unique(
        identities, axis=0, return_inverse=True, return_counts=True
    )
    usual = int(np.median(counts))
    if (odd := np.flatnonzero(counts != usual)).size:
        names = [*inputs.standard.scenarios, "an unknown category"]
        some = (f"{names[int(distinct[j, 0])]} vector {distinct[j, 1]:g}" for j in odd)
        refuse(
            table,
            f"Its sheets have no labels, and most vectors have {counted(usual, 'row')} but not "
            f"{listed(some, 3)}, so its rows cannot be given to sheets.",
        )
    sheets = np.empty(len(runs), dtype=int)
    order = _in_order(table, inputs, usual, "sheets")
    sheets[np.argsort(inverse.ravel(), kind="stable")] = np.tile(order, len(distinct))
    return sheets
