"""From a sheet to the input set and the submission that the rest of the program works on."""

from collections.abc import Iterator, Sequence

import numpy as np

from auditor.designs.recognition import Pattern, clustered
from auditor.domain import codes
from auditor.domain.consistency import MOST_FACTORS
from auditor.domain.designs import SA, Designs, Sa
from auditor.domain.distributions import Discrete, Empirical
from auditor.domain.findings import Finding, Key
from auditor.domain.grid import Listed
from auditor.domain.input_set import TEST, Block, InputSet
from auditor.domain.spelling import listed, shortened
from auditor.domain.standard import Factor, Output, Standard
from auditor.domain.submission import Submission, Values
from auditor.domain.table_reading import ColumnRole, TableReading
from auditor.errors import InputError, UsageError
from auditor.formats.own_tables.choosing import Choice, chosen
from auditor.formats.own_tables.limits import dependent_groups, limits_of
from auditor.formats.own_tables.roles import factor_values, set_aside, stray_labels, weight_warnings
from auditor.formats.own_tables.series import folded
from auditor.formats.own_tables.sheet import MOST_LABELS, MOST_NAMED, Field, Sheet
from auditor.formats.submissions import Reading
from auditor.formats.tables.vocabulary import is_failure_word, opposite_pair
from auditor.stats.arrays import Array

SCENARIO = "all"


def as_reading(
    name: str, sheet: Sheet, outputs: Sequence[str], factors: Sequence[str], test: Sheet | None
) -> Reading:
    """With no `outputs`, the format's responses; with no `factors`, the columns that seem to be."""
    choice = _choose(sheet, outputs, factors)
    sheet, x = choice.sheet, choice.matrix(choice.factors)
    pattern = choice.pattern or clustered(x)
    if sheet.runs < (fewest := len(choice.factors) + (1 if pattern.blocks else 2)):
        raise InputError(f"{sheet.file}: {len(choice.factors)} factors need {fewest} runs or more.")
    standard = _standard(choice, pattern)
    sheets = {SA: sheet} | ({TEST: _like(test, choice)} if test else {})
    blocks, values, findings = {}, {}, list(choice.findings)
    for block, given in sheets.items():
        levels = np.column_stack([_levels(f, given, sheet.fields[f]) for f in choice.factors])
        clusters = pattern.clusters if block == SA else None
        blocks[SCENARIO, block] = Block(levels, standard.quantiles_of(SCENARIO, levels), clusters)
        findings += given.findings
        for output in choice.outputs:
            key, field = Key(SCENARIO, block, output), given.fields[output]
            array = field.coded(_output_labels(output, sheet.fields[output]))
            values[key] = Values(array, field.file, field.line)
            findings += _failed_runs(key, array, field)
    sample = blocks[SCENARIO, SA]
    for block, runs in pattern.blocks.items():
        quantiles = pattern.quantiles.get(block, runs.of(sample.quantiles))
        blocks[SCENARIO, block] = Block(runs.of(sample.values), quantiles)
    inputs = InputSet(standard, blocks, table=_account(choice, pattern))
    return Reading(inputs, Submission(name, values=values), tuple(findings))


def _choose(sheet: Sheet, outputs: Sequence[str], factors: Sequence[str]) -> Choice:
    factors = sheet.names(factors, "--factors")
    outputs = sheet.names(outputs, "--outputs") or [
        name for name in sheet.responses if name not in factors and _can_be_output(sheet, name)
    ]
    if not outputs:
        names = listed((f"'{shortened(name)}'" for name in sheet.fields), MOST_NAMED)
        raise UsageError(f"Name the columns to explain with --outputs. {sheet.file} has {names}.")
    sheet = folded(sheet, outputs, factors)
    findings: list[Finding] = []
    if factors:
        _require_factors(sheet, outputs, factors)
        rest = (name for name in sheet.fields if name not in (*outputs, *factors))
        roles = [ColumnRole(name, "left out", "not named in --factors") for name in rest]
    else:
        roles, findings = set_aside(sheet, outputs)
    taken = {*outputs, *(role.name for role in roles)}
    candidates = factors or [name for name in sheet.fields if name not in taken]
    if len(candidates) > MOST_FACTORS:
        raise UsageError(f"Name 1 to {MOST_FACTORS} columns as factors, with --factors.")
    choice = chosen(sheet, outputs, candidates, named=bool(factors))
    choice.roles += roles
    choice.findings += stray_labels(sheet, [*outputs, *choice.factors])
    choice.findings += [*findings, *weight_warnings(sheet, [*outputs, *choice.factors])]
    if not choice.factors:
        why = "; ".join(f"{shortened(r.name)}: {r.remark}" for r in choice.roles[:MOST_NAMED])
        raise UsageError(
            f"{sheet.file} has no column that could be a factor{f' ({why})' if why else ''}. "
            "Name one or more with --factors."
        )
    return choice


def _can_be_output(sheet: Sheet, name: str) -> bool:
    field = sheet.fields[name]
    return bool(np.isfinite(field.numbers).any()) or len(field.labels) in (0, 2)


def _require_factors(sheet: Sheet, outputs: Sequence[str], factors: Sequence[str]) -> None:
    for name in factors:
        field = sheet.fields[name]
        if name in outputs or field.is_series:
            why = "is an output, or changes within a run"
        elif len(field.labels) > MOST_LABELS:
            why = f"is text of more than {MOST_LABELS} kinds"
        elif np.ptp(factor_values(name, field, field.labels)) == 0:
            why = "is constant"
        else:
            continue
        raise UsageError(f"--factors: '{shortened(name)}' {why}. Leave it out.")


def _like(test: Sheet, choice: Choice) -> Sheet:
    """The table of separate runs, with its columns under the main table's names."""
    wanted = [*choice.outputs, *choice.factors]
    names = [test.name(name, "--test") for name in wanted]
    count = len(choice.outputs)
    if choice.sheet.times is not None:
        test = folded(test, names[:count], names[count:])
    fields = {name: test.fields[own] for name, own in zip(wanted, names, strict=True)}
    same_shape = all(f.is_series == choice.sheet.fields[n].is_series for n, f in fields.items())
    if not same_shape or not np.array_equal(test.times, choice.sheet.times):  # type: ignore[arg-type]
        raise UsageError(f"--test: {test.file} must give its outputs at the table's own times.")
    return Sheet(test.file, fields, test.findings)


def _levels(name: str, sheet: Sheet, main: Field) -> Array:
    """Labels with no order count from 1, as a standard's do."""
    return factor_values(name, sheet.fields[name], main.labels) + (len(main.labels) > 2)


def _output_labels(name: str, field: Field) -> tuple[str, ...]:
    """Two labels are coded 0 and 1. Text among numbers marks runs that failed."""
    if np.isfinite(field.numbers).any():
        return ()
    if pair := opposite_pair(field.labels):  # even if every run has the same one of the two
        return pair
    if pair := opposite_pair([text for text in field.labels if not is_failure_word(text)]):
        return pair
    if len(field.labels) > 2:
        shown = listed((f"'{shortened(label)}'" for label in field.labels), 3)
        raise UsageError(
            f"--outputs: '{shortened(name)}' holds text ({shown}). An output must be numbers, or "
            "two labels such as true and false."
        )
    return field.labels if len(field.labels) == 2 else ()


def _failed_runs(key: Key, values: Array, field: Field) -> Iterator[Finding]:
    runs = np.flatnonzero(np.isnan(values).any(axis=1)).tolist()
    for run in runs[:MOST_NAMED]:
        time = int(np.isnan(values[run]).argmax())
        written = f" It is '{shortened(text)}'." if (text := field.text(run, time)) else ""
        message = f"{shortened(key.output)} in run {run + 1} is not a finite number.{written}"
        if run == runs[:MOST_NAMED][-1] != runs[-1]:
            message += f" Nor is it in {len(runs) - MOST_NAMED:,} more."
        line = field.line(run, time)
        yield codes.VALUE_UNREADABLE(message, field.file, line, key, subject=f"run-{run + 1}")


def _standard(choice: Choice, pattern: Pattern) -> Standard:
    """Not validated, since a column's name may hold characters that a standard's may not."""
    sheet, fields = choice.sheet, choice.sheet.fields
    hours = None
    if sheet.times is not None:
        hours = Listed(times=tuple(sheet.times.tolist()), unit=sheet.time_unit)
    return Standard.model_construct(
        name="table",
        title="Analysis of a table",
        factors={
            name: Factor(unit=fields[name].unit, distribution=_distribution(fields[name]))
            for name in choice.factors
        },
        designs=Designs(sa=Sa(method="file", file=sheet.file)).model_copy(update=pattern.designs),
        outputs={
            name: Output(unit=fields[name].unit, axes=("hour",) if fields[name].is_series else ())
            for name in choice.outputs
        },
        hours=hours,
    )


def _distribution(field: Field) -> Discrete | Empirical:
    if not field.labels:
        return Empirical(type="empirical", values=tuple(np.sort(field.values).tolist()))
    shares = np.bincount(field.values.astype(int)) / len(field.values)
    return Discrete.model_construct(
        type="discrete",
        labels=field.labels,
        values=(0.0, 1.0) if len(field.labels) == 2 else (),
        weights=tuple(shares.tolist()),
    )


def _account(choice: Choice, pattern: Pattern) -> TableReading:
    sheet = choice.sheet
    roles = {role.name: role for role in choice.roles}
    for name in choice.factors:
        roles[name] = ColumnRole(name, "factor", _coding(sheet.fields[name].labels))
    for name in choice.outputs:
        roles[name] = ColumnRole(name, "output", _coding(_output_labels(name, sheet.fields[name])))
    return TableReading(
        columns=(*sheet.settled, *(roles[name] for name in sheet.fields)),
        runs=sheet.runs,
        design=pattern.kind,
        design_text=pattern.text,
        dependent=dependent_groups(choice, pattern),
        limits=tuple(limits_of(choice, pattern)),
        summary_lines=sheet.summary_lines,
        time_name=sheet.time_name,
        design_runs=pattern.blocks,
        points=pattern.points,
    )


def _coding(labels: Sequence[str]) -> str:
    if len(labels) == 2:
        return f"{shortened(labels[0])} is 0, and {shortened(labels[1])} is 1"
    return f"labels with no order: {listed(map(shortened, labels))}" if labels else ""
