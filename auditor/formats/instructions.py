"""What a modeler needs in order to answer without asking: instructions and blank files."""

import textwrap
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from auditor.domain.findings import Key
from auditor.domain.grid import Grid, GridPlan
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import counted, listed
from auditor.domain.standard import Standard
from auditor.formats.form_s6.returns_writer import describe_returns, write_returns
from auditor.formats.output_tables import header_of, write_output
from auditor.formats.writing import write_text

FOLDER = "return"
MOST_BLANK_ROWS = 200_000
PURPOSES = {
    "sa": "every factor varies",
    "ua": "one factor varies",
    "sobol": "pick-freeze runs for Sobol indices",
    "fixed": "one factor is fixed",
    "morris": "Morris trajectories",
    "fast": "classic FAST curves",
    "efast": "extended FAST curves",
    "rbd": "a random balance design",
    "replicated": "replicated Latin hypercubes",
    "tornado": "one factor at a time, low and high",
    "amplification": "factors known and unknown",
}


def write_instructions(folder: Path, inputs: InputSet) -> None:
    standard, blanks = inputs.standard, folder / FOLDER
    write_text(blanks / "submission.toml", _declaration(inputs))
    on_form = standard.layout == "form-s6"
    if on_form:
        write_returns(blanks, inputs, "XXX", None)
    for name, output in standard.returned.items():
        keys, cells = list(inputs.wanted(name)), inputs.cells(name)
        rows = sum(len(inputs.blocks[key[:2]]) for key in keys) * cells.shape[0]
        if not output.optional and not (on_form and name == standard.lead):
            keys = keys if rows <= MOST_BLANK_ROWS else keys[:1]
            empty = (
                (k, np.broadcast_to(np.nan, (len(inputs.blocks[k[:2]]), cells.count))) for k in keys
            )
            write_output(blanks, inputs, name, empty, "wide")
    lines = (
        textwrap.fill(text, 96, subsequent_indent="    " * text.startswith("  "))
        for text in _paragraphs(inputs)
    )
    write_text(folder / "INSTRUCTIONS.txt", "\n".join(lines) + "\n")


def _paragraphs(inputs: InputSet) -> Iterator[str]:
    standard = inputs.standard
    yield from (f"{standard.title or standard.name}: input set {inputs.id}", "")
    if standard.description:
        yield from (standard.description, "")
    yield from ("WHAT TO RUN", "")
    yield (
        "Run your model once for each row of runs.csv. A row's scenario, block and run identify "
        "it. inputs.xlsx holds the same runs, and quantiles.csv gives each value as a quantile of "
        "its distribution. Do not edit these files. The factors are:"
    )
    for name, factor in standard.factors.items():
        yield f"  {standard.factor_axis(name)}" + (f": {factor.label}" if factor.label else "")
    yield from ("", f"The scenarios are {listed(standard.scenarios, 50)}. Each has these blocks:")
    for name, plan in inputs.plans.items():
        runs = counted(len(inputs.blocks[next(iter(standard.scenarios)), name]), "run")
        only = f"; {listed(plan.outputs)} only" if plan.outputs else ""
        optional = "; optional" if plan.optional else ""
        yield f"  {name}: {runs}; {PURPOSES[plan.kind]}{only}{optional}"
    yield from _places(inputs)
    yield from ("", "WHAT TO RETURN", "")
    yield from _returns(inputs)
    yield ""
    yield (
        f"The folder {FOLDER} has blank files; a very long one shows only its first block. Rows "
        "may come in any order. Give zeros as zeros, keep six or more significant digits, and "
        "remove the rows of optional blocks that you do not run. Fill in submission.toml, and send "
        "all the files as one folder or zip. To check them first, run:"
    )
    yield "  auditor validate YOUR_FOLDER --inputs THIS_FOLDER"


def _places(inputs: InputSet) -> Iterator[str]:
    plan, grid, hours = inputs.standard.grid, inputs.grid, inputs.standard.hours
    if plan and grid:
        yield ""
        yield " ".join(_about_grid(plan, grid))
    if hours:
        yield f"The hours are {listed((f'{hour:g}' for hour in hours.values), 25)}."


def _about_grid(plan: GridPlan, grid: Grid) -> Iterator[str]:
    yield f"grid.csv lists the {len(grid.x)} vertices, of which {grid.land.sum()} are land."
    yield f"x is: {plan.x_label}. y is: {plan.y_label}."
    if grid.made_up:
        yield "The coastline is made up, for practice."
    if plan.exposure:
        yield f"Each land vertex has an exposure of {plan.exposure:,.0f}."
    if plan.track_y is not None:
        yield f"The track follows y = {plan.track_y:g} from x = {plan.x.start:g}."


def _returns(inputs: InputSet) -> Iterator[str]:
    standard = inputs.standard
    for name in standard.returned:
        if standard.layout == "form-s6" and name == standard.lead:
            yield from describe_returns(inputs)
        else:
            yield "  " + " ".join(_about_table(standard, name))


def _about_table(standard: Standard, name: str) -> Iterator[str]:
    output = standard.outputs[name]
    columns = ",".join(header_of(name, output.axes, None))
    yield f"{name}.csv: {standard.output_axis(name)}, with the columns {columns}."
    if "hour" in output.axes:
        yield "The hours may instead be spread over a column each."
    if output.land_only:
        yield "Land vertices only."
    if output.sum_of:
        yield f"Where it is left out, it is summed from {output.sum_of}."
    if output.optional:
        yield "Optional."


def _declaration(inputs: InputSet) -> str:
    standard = inputs.standard
    example = Key(next(iter(standard.scenarios)), output=next(iter(standard.returned)))
    return f"""\
format = 1
modeler = ""
model = ""
version = ""
input_set = "{inputs.id}"
unused = []  # factors that the model ignores
used = []    # spare factors that it does use

[units]      # only where they differ from the standard's
# {example.output} = "its unit"

[claimed]    # your own SRC and EPR (in percent) of {standard.lead}, if you want them checked
# src."{example.scenario}".{standard.sampled[0]} = 0.5
# epr."{example.scenario}".{standard.sampled[0]} = 25.0
"""
