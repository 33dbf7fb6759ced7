"""Our own return format: a table for each output."""

import gzip
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from auditor.domain import codes
from auditor.domain.findings import Finding, Key, Refusal
from auditor.domain.grid import Cells
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import listed, shortened
from auditor.domain.submission import Values
from auditor.domain.units import conversion
from auditor.formats.file_names import portable_name
from auditor.formats.identities import (
    UNKNOWN,
    block_meaning,
    find_column,
    scenario_meaning,
    step_of,
)
from auditor.formats.joining import Entries, Joiner
from auditor.formats.tables import Rows, Table
from auditor.formats.writing import append_columns
from auditor.stats.arrays import Array, chunks, picked

IDENTITY = ("scenario", "block", "run")
MOST_UNASKED_VALUES = 50_000_000  # values; below it, an output may come on blocks that do not ask
TableFormat = Literal["long", "wide", "long.gz", "wide.gz"]
_HOUR = re.compile(r"(?:h|hr|hour|t)?[ _]?(-?\d+\.?\d*(?:e[-+]?\d+)?)", re.IGNORECASE)


def read_output(
    tables: Iterable[Table],
    inputs: InputSet,
    output: str,
    unit: str = "",
    block: tuple[str, str] | None = None,
) -> tuple[dict[Key, Values], list[Finding]]:
    """Join an output's rows to the runs. With `block`, the rows need only give the run."""
    cells = inputs.cells(output)
    keys = [Key(*name, output) for name in ([block] if block else inputs.blocks)]
    if sum(len(inputs.blocks[key[:2]]) for key in keys) * cells.count > MOST_UNASKED_VALUES:
        keys = [key for key in keys if inputs.plans[key.block].asks_for(output)]
    joiner = Joiner({key: len(inputs.blocks[key[:2]]) for key in keys}, cells, inputs.grid)
    findings: list[Finding] = []
    for table in tables:
        places, value_places = _columns(table, inputs, output, joiner.keys)
        scale = _scale(table, value_places, inputs.standard.outputs[output].unit, unit)
        for rows in table.batches:
            named = {role: rows.columns[place] for role, place in places.items()}
            entries = Entries(
                table.name,
                rows.lines,
                _key_places(rows, places, joiner.keys),
                named["run"],
                [rows.columns[place] for place in value_places],
                [named[role] for role in IDENTITY if role in named],
                named.get("x"),
                named.get("y"),
                named.get("hour"),
                scale,
            )
            joiner.add(_without_percent(entries, inputs.standard.outputs[output].unit))
        findings += table.findings
    values, faults = joiner.finish()
    return values, findings + faults


def _columns(
    table: Table, inputs: InputSet, output: str, keys: Sequence[Key]
) -> tuple[dict[str, int], list[int]]:
    """The place of each identity and axis, and of the value or of each hour's values."""
    axes, hours = inputs.standard.outputs[output].axes, inputs.cells(output).hours
    if not table.header:
        _assume_header(table, inputs, output)
    value = table.find(output, inputs.standard.output_label(output), "value")
    named = {role: find_column(table, role) for role in (*IDENTITY, *axes)}
    places = {role: place for role, place in named.items() if place not in (None, value)}
    needless = {role for j, role in enumerate(IDENTITY[:2]) if len({key[j] for key in keys}) == 1}
    value_places = [] if value is None else [value]
    if hours is not None and "hour" not in places and (spread := _hour_columns(table, hours)):
        value_places, needless = spread, needless | {"hour"}
    lacking = [role for role in named if role not in {*places, *needless}]
    if lacking := lacking + ([output] if not value_places else []):
        names = listed(f"'{shortened(name)}'" for name in table.header)
        message = f"It has no column {listed(lacking)}. Its header has {names}."
        raise Refusal(codes.COLUMN_MISSING(message, table.name, table.header_line))
    return {role: place for role, place in places.items() if place is not None}, value_places


def _assume_header(table: Table, inputs: InputSet, output: str) -> None:
    axes, hours = inputs.standard.outputs[output].axes, inputs.cells(output).hours
    layouts = [header_of(output, axes, None), header_of(output, axes, hours)]
    named = [line for line, text in table.titles if re.search(r"(?i)\brun\b.*" + output, text)]
    table.header = next((names for names in layouts if len(names) == table.width), [])
    if not table.header or (named and table.header is not layouts[0]):
        message = (
            f"Its rows have {table.width} fields and no header of that length. "
            f"The columns should be {', '.join(layouts[0])}."
        )
        raise Refusal(codes.COLUMN_MISSING(message, table.name, named[0] if named else None))
    message = f"It has no header, so its columns were read as {listed(table.header, 7)}."
    table.findings.append(codes.layout_note("no-header", message, table.name))


def _hour_columns(table: Table, hours: Array) -> list[int]:
    """The column of each hour, or none if no column is named after an hour."""
    matches = [_HOUR.fullmatch(name) for name in table.header]
    steps = step_of(np.array([float(m[1]) if m else np.nan for m in matches]), hours).tolist()
    counts = np.array([steps.count(step) for step in range(len(hours))])
    if not counts.any():
        return []
    for code, fault, wrong in (
        (codes.COLUMN_MISSING, "no column", counts == 0),
        (codes.FILE_AMBIGUOUS, "more than one column", counts > 1),
    ):
        if wrong.any():
            message = f"It has {fault} for hour {listed(f'{hour:g}' for hour in hours[wrong])}."
            raise Refusal(code(message, table.name, table.header_line))
    return [steps.index(step) for step in range(len(hours))]


def _scale(table: Table, places: list[int], wanted: str, declared: str) -> float:
    in_header = table.unit(places[0]) if wanted else ""
    scales = {unit: conversion(unit, wanted) for unit in (declared, in_header) if unit}
    if None in scales.values() or len(set(scales.values())) > 1:
        units = listed(f"'{shortened(unit)}'" for unit in scales)
        message = f"Its unit is given as {units}, which does not settle how to get {wanted}."
        raise Refusal(codes.FILE_AMBIGUOUS(message, table.name, table.header_line))
    scale = next(iter(scales.values()), None) or 1.0
    if scale != 1:
        message = f"Its values were converted from {declared or in_header} to {wanted}."
        table.findings.append(codes.layout_note("converted", message, table.name))
    return scale


def _without_percent(entries: Entries, unit: str) -> Entries:
    if unit in ("%", "percent") or not any(c.has_percent_signs for c in entries.values):
        return entries
    if unit != "fraction":
        message = f"Its values have percent signs, but are asked for in {unit or 'no unit'}."
        raise Refusal(codes.FILE_AMBIGUOUS(message, entries.file, int(entries.lines[0])))
    return replace(entries, scale=0.01)


def _key_places(rows: Rows, places: Mapping[str, int], keys: Sequence[Key]) -> Array:
    scenarios, blocks = (list(dict.fromkeys(key[j] for key in keys)) for j in (0, 1))
    table = np.full((len(scenarios) + 1, len(blocks) + 1), UNKNOWN, np.int32)
    for place, key in enumerate(keys):
        table[scenarios.index(key.scenario), blocks.index(key.block)] = place
    meanings = {"scenario": scenario_meaning(scenarios), "block": block_meaning(blocks)}
    scenario, block = (
        rows.columns[places[role]].lookup(meaning)
        if role in places
        else np.zeros(len(rows.lines), np.int32)
        for role, meaning in meanings.items()
    )
    # UNKNOWN counts back from a row's start, and so lands in the last row or column.
    return picked(table.ravel(), scenario * table.shape[1] + block)


def header_of(output: str, axes: Sequence[str], spread_hours: Array | None) -> list[str]:
    """The columns of an output's table, with a column for each hour if those are spread."""
    if spread_hours is None:
        return [*IDENTITY, *axes, output]
    return [*IDENTITY, *axes[:-1], *(f"{hour:g}" for hour in spread_hours)]


def write_output(
    folder: Path,
    inputs: InputSet,
    output: str,
    blocks: Iterable[tuple[Key, Array]],
    form: TableFormat = "long",
) -> None:
    """Each block's values are [runs, cells]; NaN leaves a blank to be filled in."""
    cells = inputs.cells(output)
    spread = cells.hours if form.startswith("wide") else None
    path = folder / portable_name(f"{output}.csv.gz" if form.endswith(".gz") else f"{output}.csv")
    with ExitStack() as stack:
        stream: Any = stack.enter_context(path.open("wb"))
        if form.endswith(".gz"):
            stream = stack.enter_context(gzip.GzipFile("", "wb", 6, stream, mtime=0))
        header = header_of(output, inputs.standard.outputs[output].axes, spread)
        stream.write(f"{','.join(header)}\n".encode())
        along = cells if spread is None else Cells(cells.x, cells.y)
        for key, values in blocks:
            for columns in _long_columns(values, along):
                append_columns(stream, [key.scenario, key.block, *columns])


def _long_columns(values: Array, along: Cells) -> Iterator[list[Array]]:
    for part in chunks(len(values), values.shape[1]):
        runs = np.arange(part.start + 1, part.stop + 1)
        axes = [np.tile(axis, len(runs)) for axis in along.coordinates.values()]
        yield [
            runs.repeat(along.count),
            *axes,
            *values[part].reshape(len(runs) * along.count, -1).T,
        ]
