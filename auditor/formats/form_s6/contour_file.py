"""The form's file of mean losses by vertex."""

import numpy as np

from auditor.domain import codes
from auditor.domain.findings import MEAN, Key
from auditor.domain.grid import Grid
from auditor.domain.spelling import listed
from auditor.formats.form_s6.columns import labeled_column, refuse
from auditor.formats.form_s6.loss_files import mean_totals
from auditor.formats.form_s6.vertices import coordinate_columns
from auditor.formats.identities import scenario_meaning
from auditor.formats.joining import Entries, Joiner
from auditor.formats.table_layout import Returns
from auditor.formats.tables import Column, Rows, Table

PERCENT_TOLERANCE = 0.02  # how near the map must come to 100 times the totals to be percent


def read_contour(returns: Returns, table: Table) -> None:
    """Add each scenario's mean map to `returns`. Raises Refusal."""
    inputs, rows, free = returns.inputs, table.whole(), list(range(table.width))
    loss = inputs.standard.outputs[inputs.standard.lead].sum_of
    meaning = scenario_meaning(inputs.standard.scenarios)
    place = labeled_column(table, rows, "scenario", meaning, free)
    if place is None or len(free) != 3 or not inputs.grid:
        refuse(table, "It needs the four columns category, x, y and mean loss.")
    scenario = rows.columns[place]
    x, y, mean = (rows.columns[j] for j in _in_order(table, rows, free, inputs.grid))
    sizes = {Key(name, MEAN, loss): 1 for name in inputs.standard.scenarios}
    joiner = Joiner(sizes, inputs.cells(loss), inputs.grid)
    keys, runs = scenario.lookup(meaning), Column(np.ones(len(rows.lines)))
    unit = _unit(table, mean, inputs.exposure(loss) or 1.0, sum(mean_totals(returns)))
    joiner.add(Entries(table.name, rows.lines, keys, runs, [mean], [scenario], x, y, scale=unit))
    maps, faults = joiner.finish()
    if absent := [key for key in sizes if key not in maps]:
        message = f"It has no rows for {listed(key.scenario for key in absent)}."
        faults.append(codes.VERTEX_MISSING(message, table.name, None, *absent))
    returns.findings += table.findings + faults
    returns.values |= maps


def _in_order(table: Table, rows: Rows, free: list[int], grid: Grid) -> list[int]:
    """The columns of x, y and the mean; in the form's order unless they are plainly in another."""
    if not (pair := coordinate_columns(table, rows, free, grid)):
        return free
    order = [*pair, *(place for place in free if place not in pair)]
    if order != free and not table.header:
        message = f"x was found in column {pair[0] + 1} and y in column {pair[1] + 1}."
        table.findings.append(codes.layout_note("columns", message, table.name))
    return order


def _unit(table: Table, mean: Column, exposure: float, totals: float) -> float:
    """The dollars at a vertex that a printed 1 stands for."""
    if mean.has_percent_signs:
        return exposure / 100
    as_percent = np.nansum(mean.numbers) * exposure / 100
    if totals > 0 and abs(as_percent / totals - 1) < PERCENT_TOLERANCE:
        message = "Its means are percent, where the form asks for fractions. They were converted."
        table.findings.append(codes.layout_note("percent", message, table.name, severity="warning"))
        return exposure / 100
    return exposure
