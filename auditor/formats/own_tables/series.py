"""A table with a row for each run and time, folded to a row for each run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from auditor.designs.recognition.pattern import labels_of
from auditor.domain import codes
from auditor.domain.spelling import counted, listed, shortened
from auditor.domain.table_reading import ColumnRole
from auditor.formats.own_tables.clocks import CLOCKS
from auditor.formats.own_tables.counters import numbers_points
from auditor.formats.own_tables.sheet import Field, Sheet
from auditor.formats.tables.model import split_unit
from auditor.formats.tables.vocabulary import (
    ends_in_id,
    is_identifier_name,
    is_repeat_name,
    is_time_name,
)
from auditor.stats.arrays import Array
from auditor.stats.linear.columns import added_effect_p

FEWEST_RUNS = 3  # fewer are rather the levels of a factor
TREND_SIGNIFICANCE = 0.001  # so one count of replicates in a thousand is taken for time


def folded(sheet: Sheet, outputs: Sequence[str], factors: Sequence[str]) -> Sheet:
    """The sheet itself, unless it is a time series. A column named as a factor is never time."""
    free = [name for name in sheet.fields if name not in (*outputs, *sheet.responses, *factors)]
    numbers = [
        name
        for name in free
        if is_identifier_name(name) or ends_in_id(name) or numbers_points(sheet, name, free)
    ]
    keys = [sheet.fields[name].values for name in numbers]
    run_in_each_row = any(
        is_repeat_name(name) and len(np.unique(key)) == sheet.runs
        for name, key in zip(numbers, keys, strict=True)
    )
    if sheet.times is not None or run_in_each_row:
        return sheet
    candidates = [name for name in free if name not in numbers and not is_repeat_name(name)]
    for name in sorted(candidates, key=lambda name: not is_time_name(name)):
        by_name = is_time_name(name)
        clock = _times(sheet.fields[name], by_name=by_name) if by_name or keys else None
        if clock is None or len(np.unique(times := clock[0])) > len(times) / 2:
            continue
        others = [sheet.fields[o].values for o in factors or free if o not in (name, *numbers)]
        for runs in _groupings(keys, others, times, by_name=by_name):
            rows = _rows_by_time(runs, times, ragged=by_name)
            if rows is None or not _hold_still(others, rows, every=bool(factors)):
                continue
            if by_name or any(_moves_with(times, sheet.fields[o].values, rows) for o in outputs):
                return _fold(sheet, name, *clock, rows)
    return sheet


def _times(field: Field, *, by_name: bool) -> tuple[Array, str] | None:
    """Its numbers, or what its labels stand for and the unit that gives them."""
    if np.isfinite(field.numbers).all():
        return field.numbers[:, 0], ""
    if not by_name or not field.labels or np.isnan(field.values).any():
        return None
    for read, unit in CLOCKS:
        try:
            return np.array(read(field.labels), float)[field.values.astype(int)], unit
        except (ValueError, TypeError):
            continue
    return None


def _groupings(
    keys: Sequence[Array], others: Sequence[Array], times: Array, *, by_name: bool
) -> Iterator[Array]:
    """Ways to tell which rows are one run: its number, its factors, or where time starts again."""
    yield from (labels_of(key) for key in keys if np.isfinite(key).all())
    if by_name and others:
        yield labels_of(np.nan_to_num(np.column_stack(others)))
        yield np.cumsum(np.diff(times, prepend=np.inf) <= 0) - 1


def _rows_by_time(runs: Array, times: Array, *, ragged: bool) -> Array | None:
    """[runs, times] at the times that all runs have. None if a run has a time twice."""
    steps = labels_of(times)
    shape = runs.max() + 1, steps.max() + 1
    shared = np.bincount(steps) == shape[0]
    if shape[0] < FEWEST_RUNS or shared.sum() < 2 or not (ragged or shared.all()):
        return None
    if len(np.unique(runs * shape[1] + steps)) < len(runs):
        return None
    kept = np.flatnonzero(shared[steps])
    rows = kept[np.lexsort((steps[kept], runs[kept]))].reshape(shape[0], -1)
    return np.asarray(rows[np.argsort(rows.min(axis=1))])


def _is_steady(values: Array) -> bool:
    """Whether each run of values[runs, times] keeps one value, blanks aside."""
    return not (np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)).any()


def _hold_still(columns: Sequence[Array], rows: Array, *, every: bool) -> bool:
    """Whether one of the columns, or `every` one, differs between runs but not within them."""
    steady = (_is_steady(own[rows]) and len(np.unique(own[rows[:, 0]])) > 1 for own in columns)
    return all(steady) if every else any(steady)


def _moves_with(times: Array, output: Array, rows: Array) -> bool:
    """What tells an unnamed clock from a count of replicates."""
    within = output[rows] - output[rows].mean(axis=1, keepdims=True)
    nothing = np.empty((rows.size, 0))
    return added_effect_p(times[rows].ravel(), nothing, within.ravel()) < TREND_SIGNIFICANCE


def _fold(sheet: Sheet, time_name: str, times: Array, time_unit: str, rows: Array) -> Sheet:
    fields = {}
    for name, field in sheet.fields.items():
        values = field.values[rows]
        if name != time_name:
            once = _is_steady(values) and not np.isnan(values[:, 0]).any()
            fields[name] = field.at(rows[:, :1] if once else rows)
    clock, kept = sheet.fields[time_name], times[rows[0]]
    findings = list(sheet.findings)
    if lost := sorted(set(times.tolist()) - set(kept.tolist())):
        message = (
            f"Not every run has a row at {shortened(time_name)} {listed(f'{t:g}' for t in lost)}, "
            f"so {counted(len(times) - rows.size, 'row')} at those times were left out."
        )
        finding = codes.LAYOUT(message, clock.file, severity="warning")
        findings.append(finding.with_remedy("Give every run at the same times."))
    remark = f"{len(kept):,} times, from {kept[0]:g} to {kept[-1]:g}"
    bare_name, unit = split_unit(time_name)
    return replace(
        sheet,
        fields=fields,
        findings=tuple(findings),
        settled=(*sheet.settled, ColumnRole(time_name, "time", remark)),
        times=kept,
        time_name=time_name,
        time_unit=time_unit or clock.unit or unit or bare_name.strip("[]"),
    )
