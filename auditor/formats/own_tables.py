"""Any table of inputs and outputs, dressed as an input set and its submission."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from auditor.domain import codes
from auditor.domain.consistency import MOST_FACTORS
from auditor.domain.designs import SA, Designs, Sa
from auditor.domain.distributions import Discrete, Empirical
from auditor.domain.findings import Finding, Key, Refusal
from auditor.domain.grid import Listed
from auditor.domain.input_set import TEST, Block, InputSet
from auditor.domain.spelling import fold, listed, shortened
from auditor.domain.standard import Factor, Output, Standard
from auditor.domain.submission import Submission, Values
from auditor.errors import InputError, UsageError
from auditor.formats import simlab
from auditor.formats.input_sets import factor_values
from auditor.formats.sources import Source
from auditor.formats.submissions import Reading
from auditor.formats.tables import Column, read_table
from auditor.formats.tables.model import split_unit
from auditor.formats.tables.numbers import is_word
from auditor.stats.arrays import LARGEST, Array, is_constant

SCENARIO = "all"
MOST_LABELS, MOST_NAMED = 20, 20
_IDENTIFIER = re.compile(
    r"(run|eval|sample|case|row|vector|sim|trial|obs)?(id|no|number|index)?|unnamed\d+"
)


@dataclass(frozen=True, eq=False)
class Sheet:
    file: str
    lines: Array
    columns: Mapping[str, Column]
    findings: Sequence[Finding] = ()
    series: Mapping[str, Array] = field(default_factory=dict)
    """Outputs that depend on time, [runs, times]."""
    times: Array | None = None

    def line(self, run: int, cell: int) -> int | None:
        return int(self.lines[run]) or None

    def name(self, wanted: str, option: str) -> str:
        known = [*self.columns, *self.series]
        found = [n for n in known if n == wanted] or [
            n for n in known if fold(wanted) in (fold(n), fold(split_unit(n)[0]))
        ]
        if len(found) != 1:
            names = listed((f"'{shortened(name)}'" for name in known), 30)
            raise UsageError(f"{option}: {self.file} has no one column '{wanted}'. It has {names}.")
        return found[0]


def read_sheet(path: Path, model_output: Path | None = None) -> Sheet:
    source = Source.of(path)
    if model_output:
        return _simlab_sheet(source, Source.of(model_output))
    table = read_table(source)
    rows = table.whole()
    if not table.header:
        message = f"It has no header with a name for each of its {table.width} columns."
        raise Refusal(codes.COLUMN_MISSING(message, table.name).with_remedy("Add one."))
    named = [name for name in table.header if name]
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
    columns = {
        name: column for name, column in zip(table.header, rows.columns, strict=True) if name
    }
    return Sheet(table.name, rows.lines, columns, findings)


def _simlab_sheet(sample: Source, results: Source) -> Sheet:
    factors, output = simlab.read_sample(sample), simlab.read_model_output(results)
    runs, returned = (len(next(iter(side.values()))) for side in (factors, output.values))
    if runs != returned or set(factors) & set(output.values):
        raise InputError(
            f"{sample.name} has {runs} runs and {results.name} has {returned}; they must have as "
            "many, and no name in common. Give the pair that belongs together."
        )
    plain, series = (output.values, {}) if output.times is None else ({}, output.values)
    columns = {name: Column(values) for name, values in {**factors, **plain}.items()}
    return Sheet(results.name, np.zeros(runs, int), columns, (), series, output.times)


def as_reading(
    name: str, sheet: Sheet, outputs: Sequence[str], factors: Sequence[str], test: Sheet | None
) -> Reading:
    outputs = list(dict.fromkeys(sheet.name(output, "--outputs") for output in outputs))
    chosen = list(dict.fromkeys(sheet.name(factor, "--factors") for factor in factors))
    chosen = chosen or list(_likely_factors(sheet, outputs))
    if (
        not outputs
        or not 0 < len(chosen) <= MOST_FACTORS
        or set(chosen) & {*outputs, *sheet.series}
    ):
        raise UsageError(
            f"Name one output or more, and 1 to {MOST_FACTORS} other columns as factors, with "
            "--outputs and --factors."
        )
    # Not validated, since a column's name may hold characters that a standard's may not.
    standard = Standard.model_construct(
        name="table",
        title="Analysis of a table",
        factors={f: Factor(distribution=_distribution(sheet, f)) for f in chosen},
        designs=Designs(sa=Sa(method="file", file=sheet.file)),
        outputs={o: Output(axes=("hour",) if o in sheet.series else ()) for o in outputs},
        hours=None if sheet.times is None else Listed(times=tuple(sheet.times.tolist())),
    )
    blocks, values, findings = {}, {}, list(sheet.findings)
    for block, given in {SA: sheet, **({TEST: test} if test else {})}.items():
        x = np.column_stack([_factor(given, standard, factor) for factor in chosen])
        blocks[SCENARIO, block] = Block(x, standard.quantiles_of(SCENARIO, x))
        for output in outputs:
            key, column = Key(SCENARIO, block, output), given.name(output, "--outputs")
            y = (
                given.series[column]
                if column in given.series
                else given.columns[column].numbers[:, None]
            )
            values[key] = Values(y, given.file, given.line)
            findings += _failed_runs(key, values[key])
    if len(sheet.lines) < len(chosen) + 2:
        raise InputError(
            f"{sheet.file}: {len(chosen)} factors need {len(chosen) + 2} rows or more."
        )
    findings += test.findings if test else ()
    findings += () if factors else _unread_columns(sheet, [*chosen, *outputs])
    return Reading(InputSet(standard, blocks), Submission(name, values=values), tuple(findings))


def _likely_factors(sheet: Sheet, outputs: Sequence[str]) -> Iterator[str]:
    for name, column in sheet.columns.items():
        numbers = column.numbers[np.isfinite(column.numbers)]
        if name in outputs or 2 * len(numbers) <= len(sheet.lines) or is_constant(numbers):
            continue
        counts_rows = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
        all_differ = len(np.unique(numbers)) == len(numbers) and (numbers == np.rint(numbers)).all()
        if not counts_rows and not (all_differ and _IDENTIFIER.fullmatch(fold(name))):
            yield name


def _unread_columns(sheet: Sheet, used: Sequence[str]) -> Iterator[Finding]:
    """A factor in a spelling that we cannot read must not drop out of the analysis unseen."""
    for name, column in sheet.columns.items():
        unread = np.flatnonzero(np.isnan(column.numbers))
        if name not in used and 2 * len(unread) >= len(sheet.lines):
            text, line = column.text(int(unread[0])), sheet.line(int(unread[0]), 0)
            if re.match(r"\W*\d", text):
                message = (
                    f"The column '{shortened(name)}' was left out, as '{shortened(text)}' is not "
                    "a number."
                )
                finding = codes.LAYOUT(message, sheet.file, line, severity="warning")
                yield finding.with_remedy("If it is a factor, write it as plain numbers.")


def _distribution(sheet: Sheet, factor: str) -> Discrete | Empirical:
    column = sheet.columns[factor]
    numbers = column.numbers[np.isfinite(column.numbers)]
    labels = sorted(set(filter(is_word, column.words)))
    if not numbers.size and 1 < len(labels) <= MOST_LABELS:
        return Discrete.model_construct(type="discrete", labels=tuple(labels))
    if numbers.size < 2 or is_constant(numbers):
        raise UsageError(
            f"--factors: '{factor}' is constant, or is text of too many kinds. Leave it out."
        )
    return Empirical(type="empirical", values=tuple(np.sort(numbers).tolist()))


def _factor(sheet: Sheet, standard: Standard, factor: str) -> Array:
    column = sheet.columns[sheet.name(factor, "--factors")]
    values = factor_values(column, standard, factor)
    if (bad := ~(np.abs(values) < LARGEST)).any():
        row = int(bad.argmax())
        message = f"The factor '{shortened(factor)}' is '{shortened(column.text(row))}' here."
        finding = codes.VALUE_UNREADABLE(message, sheet.file, int(sheet.lines[row]))
        raise Refusal(finding.with_remedy("Give its value, or remove the row."))
    return values


def _failed_runs(key: Key, values: Values) -> Iterator[Finding]:
    runs = np.flatnonzero(np.isnan(values.array).any(axis=1)).tolist()
    for run in runs[:MOST_NAMED]:
        more = (
            f" So are {len(runs) - MOST_NAMED:,} more."
            if run == runs[:MOST_NAMED][-1] != runs[-1]
            else ""
        )
        message = f"{shortened(key.output)} in run {run + 1} is not a finite number.{more}"
        yield codes.VALUE_UNREADABLE(message, values.file, values.line(run), key)
