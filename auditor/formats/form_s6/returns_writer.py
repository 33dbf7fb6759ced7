"""The four files that Form S-6 asks for."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from auditor.domain.designs import SA
from auditor.domain.findings import Key
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import listed
from auditor.formats.form_s6.names import CONTOUR, EXPECTED, SA_FILE, UA_FILE, category, file_name
from auditor.formats.writing import write_text
from auditor.stats.arrays import Array


def write_returns(
    folder: Path, inputs: InputSet, modeler: str, values: Mapping[Key, Array] | None
) -> None:
    """Write the files with the form's decimals: whole dollars, 6.99 percent, and a 0.5142 mean.

    `values` has the totals, and the loss map on `sa`. Without it the files are blank.
    """
    standard, total = inputs.standard, inputs.standard.lead
    loss = standard.outputs[total].sum_of
    exposure, each = inputs.exposure(total) or 1, inputs.exposure(loss) or 1

    def losses(block: str, before: str = "") -> Iterator[str]:
        for scenario in standard.scenarios:
            for run in range(len(inputs.blocks[scenario, block])):
                dollars = values[Key(scenario, block, total)][run, 0] if values else 0
                numbers = f" {dollars:#14.0f} {100 * dollars / exposure:7.2f}" if values else ""
                yield f"{before}{category(scenario):>2} {run + 1:4d}{numbers}\n"

    def contour() -> Iterator[str]:
        x, y = inputs.cells(loss).coordinates.values()
        for scenario in standard.scenarios:
            mean = (
                values[Key(scenario, SA, loss)].mean(axis=0) / each if values else np.zeros(len(x))
            )
            for place in range(len(x)):
                number = f" {mean[place]:7.4f}" if values else ""
                yield f"{category(scenario):>2} {x[place]:4g} {y[place]:4g}{number}\n"

    sheets = [(n, b) for n, b in enumerate(inputs.sheet_blocks, 1) if b != SA and b in inputs.plans]
    ua = (row for number, block in sheets for row in losses(block, f"{number:2d} "))
    files = {EXPECTED: losses(SA), CONTOUR: contour(), SA_FILE: losses(SA), UA_FILE: ua}
    for role, rows in files.items():
        write_text(folder / file_name(standard, modeler, role), "".join(rows))


def describe_returns(inputs: InputSet) -> Iterator[str]:
    """A line of the instructions for each file."""
    losses = "category, input vector, total loss in dollars, and that as a percent of the exposure"
    sheets = [f"{number} for {block}" for number, block in enumerate(inputs.sheet_blocks, 1)][1:]
    for role, text in (
        (EXPECTED, f"a row for each run of sa: {losses}"),
        (CONTOUR, "category, x, y, and the mean loss over sa as a fraction, for each land vertex"),
        (SA_FILE, "the same as the first file"),
        (UA_FILE, f"the same again, behind the number of the sheet: {listed(sheets, 100)}"),
    ):
        yield f"  {file_name(inputs.standard, 'XXX', role)}: {text}."
    yield "  Put a short name for your model in place of XXX."
