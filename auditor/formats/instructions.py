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
from auditor.formats.file_names import portable_name
from auditor.formats.layouts import layout_of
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
    "tornado": "one factor at a time: low and high, or at each level",
    "known-values": "unknown factors at each of their values",
    "repeats": "runs made a second time, with new random numbers if your model draws any. "
    "Without them, its noise cannot be told from interaction",
    "amplification": "factors known and unknown",
}


def write_instructions(folder: Path, inputs: InputSet) -> None:
    """Write INSTRUCTIONS.txt, and a folder of blank files to fill in."""
    standard, blanks = inputs.standard, folder / FOLDER
    write_text(blanks / "submission.toml", _declaration(inputs))
    layout = layout_of(standard)
    layout.write_blanks(blanks, inputs)
    in_own_files = layout.describe(inputs)
    for name, output in standard.returned.items():
        keys, cells = list(inputs.wanted(name)), inputs.cells(name)
        rows = sum(len(inputs.blocks[key[:2]]) for key in keys) * cells.shape[0]
        if not output.optional and name not in in_own_files:
            keys = keys if rows <= MOST_BLANK_ROWS else keys[:1]
            empty = (
                (k, np.broadcast_to(np.nan, (len(inputs.blocks[k[:2]]), cells.count))) for k in keys
            )
            write_output(blanks, inputs, name, empty, "wide")
    lines = (
        textwrap.fill(text, 96, subsequent_indent="    " * text.startswith("  "))
        for text in (*_paragraphs(inputs), *layout.further_instructions(folder, inputs))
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
    for name in standard.factors:
        yield from _about_factor(standard, name)
    yield from ("", f"The scenarios are {listed(standard.scenarios, 50)}. Each has these blocks:")
    for name, plan in inputs.plans.items():
        sizes = sorted({len(inputs.blocks[scenario, name]) for scenario in standard.scenarios})
        runs = (f"{sizes[0]:,} to " if len(sizes) > 1 else "") + counted(sizes[-1], "run")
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


def _about_factor(standard: Standard, name: str) -> Iterator[str]:
    label = standard.factors[name].label
    yield f"  {standard.factor_axis(name)}" + (f": {label}" if label else "")
    described = {s: standard.distribution(s, name).describe() for s in standard.scenarios}
    if len(distinct := set(described.values())) == 1:
        yield f"    {distinct.pop()}"
    else:
        yield from (f"    in {scenario}, {text}" for scenario, text in described.items())
    if labels := standard.labels(name):
        numbered = ", ".join(f"{text} = {level:g}" for level, text in labels.items())
        yield f"    runs.csv gives the label. Where a number must stand for it: {numbered}."


def _places(inputs: InputSet) -> Iterator[str]:
    plan, grid, hours = inputs.standard.grid, inputs.grid, inputs.standard.hours
    if plan and grid:
        yield ""
        yield " ".join(_about_grid(plan, grid))
    if hours:
        times = listed((f"{hour:g}" for hour in hours.values), 25)
        if hours.unit == "hour":
            yield f"The hours are {times}."
        else:
            yield f"The column hour holds the time, whose unit is the {hours.unit}: {times}."


def _about_grid(plan: GridPlan, grid: Grid) -> Iterator[str]:
    land = plan.land_label
    yield f"grid.csv lists the {len(grid.x)} vertices, of which {grid.land.sum()} are {land}."
    yield f"x is: {plan.x_label}. y is: {plan.y_label}."
    if grid.made_up:
        yield f"The {plan.edge} is made up, for practice."
    if plan.exposure:
        yield f"Each {land} vertex has an exposure of {plan.exposure:,.0f}."
    if plan.track_y is not None:
        yield f"The track follows y = {plan.track_y:g} from x = {plan.x.start:g}."


def _returns(inputs: InputSet) -> Iterator[str]:
    standard = inputs.standard
    in_own_files = layout_of(standard).describe(inputs)
    for name in standard.returned:
        yield from in_own_files.get(name) or ["  " + " ".join(_about_table(standard, name))]


def _about_table(standard: Standard, name: str) -> Iterator[str]:
    output = standard.outputs[name]
    columns = ",".join(header_of(name, output.axes, None))
    file = portable_name(f"{name}.csv")
    yield f"{file}: {standard.output_axis(name)}, with the columns {columns}."
    if "hour" in output.axes:
        yield "The hours may instead be spread over a column each."
    if output.land_only:
        yield "Only the vertices whose land is 1 in grid.csv."
    if output.sum_of:
        summed = [axis for axis in standard.outputs[output.sum_of].axes if axis not in output.axes]
        yield f"Where it is left out, it is summed from {output.sum_of}, over {listed(summed)}."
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
