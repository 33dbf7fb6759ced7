"""An input set in the layout of the Commission's workbook."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from auditor.domain.designs import SA, ua_block
from auditor.domain.input_set import InputSet
from auditor.formats.form_s6.names import GRID_SHEET, SA_SHEET, category
from auditor.formats.writing import put_rows, workbook


def write_form_workbook(
    path: Path, inputs: InputSet, *, empty: Sequence[str] = (), as_quantiles: bool = False
) -> None:
    """Write a sheet for each SA and UA block, with a panel a category, and one for the grid.

    The factors in `empty` get a UA sheet with headings and no runs.
    """
    standard, factors = inputs.standard, list(inputs.standard.factors)
    sheets = {name: plan.factor for name, plan in inputs.plans.items() if plan.kind in (SA, "ua")}
    title = "Input Quantiles" if as_quantiles else "Input"
    with workbook(path) as book:
        bold = book.add_format({"bold": True})
        for name, factor in (sheets | {ua_block(factor): factor for factor in empty}).items():
            sheet = book.add_worksheet(f"UA for {factor}"[:31] if factor else SA_SHEET)
            sheet.set_row(0, None, bold)
            sheet.set_row(1, None, bold)
            sheet.freeze_panes(2, 1)
            for place, scenario in enumerate(standard.scenarios):
                left, block = 1 + place * (len(factors) + 1), inputs.blocks.get((scenario, name))
                values = block.values.copy() if block else np.empty((0, len(factors)))
                if block and as_quantiles:
                    values[:, np.isin(factors, standard.sampled)] = block.quantiles
                heading = f"{title} for Category {category(scenario)}"
                put_rows(sheet, [[heading]], 0, left + min(2, len(factors) - 1))
                put_rows(sheet, [factors, *values.tolist()], 1, left)
            put_rows(sheet, [["Input"], ["Vector"], *([run] for run in range(1, len(values) + 1))])
        if grid := inputs.grid:
            sheet = book.add_worksheet(GRID_SHEET)
            sheet.set_row(0, None, bold)
            located = [
                np.full(len(grid.x), np.nan) if a is None else a
                for a in (grid.latitude, grid.longitude)
            ]
            rows = np.column_stack([grid.x, grid.y, *located, grid.land]).tolist()
            put_rows(sheet, [["E-W (mi)", "N-S (mi)", "Latitude", "Longitude", "ID"], *rows])
            legend = [
                "0 = Water",
                "1 = Land",
                *(["This coastline is made up."] if grid.made_up else []),
            ]
            put_rows(sheet, [[line] for line in legend], 1, 6)
