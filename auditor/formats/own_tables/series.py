"""A table with a row for each run and time, folded to a row for each run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from auditor.designs.recognition.pattern import labels_of
from auditor.domain import codes
from auditor.domain.spelling import counted, listed, shortened
from auditor.domain.table_reading import ColumnRole
from auditor.formats.own_tables.sheet import Field, Sheet
from auditor.formats.tables.model import split_unit
from auditor.formats.tables.vocabulary import is_identifier_name, is_repeat_name, is_time_name
from auditor.stats.arrays import Array

FEWEST_RUNS = 3  # fewer are rather the levels of a factor
SECONDS_A_DAY = 86_400


def folded(sheet: Sheet, outputs: Sequence[str], factors: Sequence[str]) -> Sheet:
    """The sheet itself, unless it is a time series. A column named as a factor is never time."""
    if sheet.times is not None:
        return sheet
    free = [name for name in sheet.fields if name not in (*outputs, *sheet.responses)]
    numbers = [name for name in free if is_identifier_name(name) and name not in factors]
    described = factors or [name for name in free if name not in numbers]
    candidates = [name for name in free if name not in (*factors, *numbers)]
    for name in sorted(candidates, key=lambda name: not is_time_name(name)):
        if is_repeat_name(name) or not (numbers or is_time_name(name)):
            continue
        times = _times(sheet.fields[name], by_name=is_time_name(name))
        if times is None or len(np.unique(times)) > len(times) / 2:
            continue
        others = [sheet.fields[other].values for other in described if other != name]
        keys = [sheet.fields[number].values for number in numbers]
        for runs in _groupings(keys, others, times, by_name=is_time_name(name)):
            rows = _rows_by_time(runs, times, ragged=is_time_name(name))
            steady = [rows is not None and _is_steady(values[rows]) for values in others]
            if rows is not None and (all(steady) if factors else _has_factor(others, steady, rows)):
                return _fold(sheet, name, times, rows)
    return sheet


def _times(field: Field, *, by_name: bool) -> Array | None:
    """Its numbers, or the days from its first date."""
    if np.isfinite(field.numbers).all():
        return field.numbers[:, 0]
    if not by_name or not field.labels or np.isnan(field.values).any():
        return None
    try:
        dates = [datetime.fromisoformat(label) for label in field.labels]
        seconds = np.array([(date - min(dates)).total_seconds() for date in dates])
    except (ValueError, TypeError):
        return None
    return np.asarray(seconds[field.values.astype(int)] / SECONDS_A_DAY)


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
    rows = np.flatnonzero(shared[steps])
    rows = rows[np.lexsort((steps[rows], runs[rows]))].reshape(shape[0], -1)
    return np.asarray(rows[np.argsort(rows.min(axis=1))])


def _is_steady(values: Array) -> bool:
    """Whether each run of values[runs, times] keeps one value, blanks aside."""
    return not (np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)).any()


def _has_factor(others: Sequence[Array], steady: Sequence[bool], rows: Array) -> bool:
    return any(
        holds and len(np.unique(values[rows[:, 0]])) > 1
        for values, holds in zip(others, steady, strict=True)
    )


def _fold(sheet: Sheet, time_name: str, times: Array, rows: Array) -> Sheet:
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
        time_unit="day" if clock.labels else clock.unit or unit or bare_name.strip("[]"),
    )
