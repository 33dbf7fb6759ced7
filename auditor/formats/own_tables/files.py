"""From one file, or from one of inputs and one of outputs, to a sheet."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from auditor.domain import codes
from auditor.domain.findings import Key, Refusal
from auditor.domain.spelling import counted, fold, shortened
from auditor.domain.table_reading import ColumnRole
from auditor.errors import InputError
from auditor.formats import simlab
from auditor.formats.own_tables.sheet import MOST_NAMED, Field, Sheet
from auditor.formats.own_tables.summaries import without_summaries
from auditor.formats.sources import Source
from auditor.formats.tables import Column, Table
from auditor.formats.tables.reader import read_chosen_table
from auditor.formats.tables.vocabulary import is_identifier_name
from auditor.stats.arrays import Array

_DAKOTA_RESPONSE = re.compile(r"(response_fn|obj_fn|least_sq_term|nln_(in)?eq_con)(_\d+)?")
_BOOKKEEPING = {
    "eval_id": "Dakota's run number",
    "interface": "Dakota's name for the model",
    "[run number]": "NetLogo's run number",
    "[step]": "NetLogo's step count",
}


def read_sheet(
    path: Path,
    output_path: Path | None = None,
    *,
    sheet: str = "",
    encoding: str = "",
    lenient: bool = False,
) -> Sheet:
    """The table in one file, or in two that hold the same runs' inputs and outputs.

    If `lenient`, `sheet` matters only to a workbook with several tables.
    """
    source = Source.of(path)
    if output_path is None:
        return _plain(read_chosen_table(source, sheet, encoding, lenient=lenient), "X")
    output_source = Source.of(output_path)
    from_simlab = simlab.is_model_output(output_source)
    if simlab.is_sample(source, likely=from_simlab):
        inputs = _from_arrays(source.name, simlab.read_sample(source, encoding=encoding))
    else:
        inputs = _plain(read_chosen_table(source, sheet, encoding), "X")
    if from_simlab:
        output = simlab.read_model_output(output_source, encoding=encoding)
        outputs = replace(_from_arrays(output_source.name, output.values), times=output.times)
    else:
        outputs = _plain(read_chosen_table(output_source, sheet, encoding, lenient=True), "Y")
    return _side_by_side(inputs, outputs)


def _plain(table: Table, letter: str) -> Sheet:
    """Without a header, the columns are numbered after the letter."""
    rows = table.whole()
    header = table.header or _numbered_header(table, letter)
    named = [name for name in header if name]
    if twice := [name for name in named if named.count(name) > 1]:
        message = f"Two columns are named '{shortened(twice[0])}'."
        raise Refusal(codes.FILE_AMBIGUOUS(message, table.name, table.header_line))
    findings = [f if f.severity != "error" else f.with_scope(Key()) for f in table.findings]
    findings += [
        codes.LAYOUT(
            f"'{shortened(text, 60)}' was skipped as text.", table.name, line, severity="warning"
        )
        for line, text in table.titles[:MOST_NAMED]
        if rows.lines[0] < line < rows.lines[-1]
    ]
    units = table.units or [""] * table.width
    fields = {
        name: Field.of(column, table.name, rows.lines, unit)
        for name, column, unit in zip(header, rows.columns, units, strict=True)
    }
    # Until the summary rows are out, a column with no name may hold their labels.
    sheet = without_summaries(
        Sheet(table.name, fields, tuple(findings), summary_lines=tuple(table.summary_lines))
    )
    responses = tuple(filter(_DAKOTA_RESPONSE.fullmatch, named))
    return replace(
        sheet,
        fields={name: sheet.fields[name] for name in named},
        responses=responses,
        responses_last=bool(responses) or header[0] == "eval_id",
        settled=tuple(_nameless(place) for place, name in enumerate(header) if not name),
        bookkeeping={name: what for name, what in _BOOKKEEPING.items() if name in fields},
    )


def _numbered_header(table: Table, letter: str) -> list[str]:
    """A line of names that do not fit the columns is a broken header, not a title."""
    for line, text in table.titles[-1:]:
        if table.width > 1 and abs(len(text.split()) - table.width) == 1:
            message = (
                f"'{shortened(text, 60)}' is not a header with a name for each of the "
                f"{table.width} columns."
            )
            finding = codes.COLUMN_MISSING(message, table.name, line)
            raise Refusal(finding.with_remedy("Name every column, or remove the line."))
    return [f"{letter}{number}" for number in range(1, table.width + 1)]


def _nameless(place: int) -> ColumnRole:
    if place == 0:
        return ColumnRole("column 1", "identifier", "row names, with no header")
    return ColumnRole(f"column {place + 1}", "left out", "it has no name")


def _from_arrays(file: str, arrays: Mapping[str, Array]) -> Sheet:
    """Each array is [runs], or [runs, times]."""
    fields = {
        name: Field(
            Column(values.ravel()),
            file,
            np.zeros(values.size, int),
            np.arange(values.size).reshape(len(values), -1),
        )
        for name, values in arrays.items()
    }
    return Sheet(file, fields)


def _side_by_side(inputs: Sheet, outputs: Sheet) -> Sheet:
    """A run number in both files joins their rows. Otherwise they are taken in order."""
    if inputs.runs != outputs.runs:
        raise InputError(
            f"{inputs.file} has {counted(inputs.runs, 'run')} and {outputs.file} has "
            f"{outputs.runs:,}; they must have as many. Give the pair that belongs together, with "
            "nan for each run that failed."
        )
    twins = {fold(name): field for name, field in inputs.fields.items()}
    order = np.arange(inputs.runs)
    for name, field in outputs.fields.items():
        if is_identifier_name(name) and (twin := twins.get(fold(name))):
            order[np.argsort(twin.values, kind="stable")] = np.argsort(field.values, kind="stable")
            break
    fields = {}
    for name, field in outputs.fields.items():
        if twin := twins.get(fold(name)) if is_identifier_name(name) else inputs.fields.get(name):
            _require_same(name, twin, field.at(order))
        else:
            fields[name] = field.at(order)
    return replace(
        inputs,
        file=f"{inputs.file} with {outputs.file}",
        fields={**inputs.fields, **fields},
        findings=inputs.findings + outputs.findings,
        responses=tuple(name for name in fields if not is_identifier_name(name)),
        responses_last=False,
        summary_lines=tuple(sorted({*inputs.summary_lines, *outputs.summary_lines})),
        times=outputs.times,
        time_name="" if outputs.times is None else "time",
    )


def _require_same(name: str, first: Field, second: Field) -> None:
    """A column in both files shows whether their rows belong together."""
    for run in range(len(first.rows)):
        close = np.isclose(first.numbers[run, 0], second.numbers[run, 0], rtol=1e-5, atol=0)
        if first.text(run) != second.text(run) and (not close or is_identifier_name(name)):
            message = (
                f"'{shortened(name)}' is '{shortened(second.text(run))}' here, but "
                f"'{shortened(first.text(run))}' for the same run in {first.file}."
            )
            finding = codes.FILE_AMBIGUOUS(message, second.file, second.line(run))
            raise Refusal(
                finding.with_remedy("Give the pair that belongs together, or rename the column.")
            )
