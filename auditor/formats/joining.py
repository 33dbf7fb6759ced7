"""Putting returned rows in their places by identity, and saying which do not fit."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from auditor.domain import codes
from auditor.domain.findings import Code, Finding, Key
from auditor.domain.grid import Cells, Grid
from auditor.domain.spelling import counted, listed, shortened
from auditor.domain.submission import Values
from auditor.formats.identities import UNKNOWN, step_of
from auditor.formats.tables import Column
from auditor.stats.arrays import Array, picked

MOST_LISTED = 20  # rows named one by one, for each kind of fault
WATER = -2


@dataclass(frozen=True)
class Entries:
    """A batch of rows, with the columns that say where each belongs."""

    file: str
    lines: Array
    keys: Array
    """Places among the joiner's keys, or UNKNOWN."""
    runs: Column
    values: Sequence[Column]
    """One column, or one for each hour."""
    labels: Sequence[Column] = ()
    """The scenario, block and run as written, for messages."""
    x: Column | None = None
    y: Column | None = None
    hour: Column | None = None
    scale: float = 1.0


@dataclass(frozen=True)
class _Batch:
    """Where a batch's values went, so that any value's line can be found again."""

    places: Array | range
    lines: Array | range
    span: int
    """The values that each row holds."""


class Joiner:
    """Gathers one output. `sizes` gives the runs of each key that may be returned."""

    def __init__(self, sizes: dict[Key, int], cells: Cells, grid: Grid | None = None) -> None:
        self.keys, self._cells, self._grid = list(sizes), cells, grid
        self._values = np.empty(sum(sizes.values()) * cells.count)
        # Narrow places halve the time of the arithmetic on every row.
        whole = np.int32 if len(self._values) < 2**31 else np.int64
        self._sizes = np.array([*sizes.values(), 0], whole)  # UNKNOWN finds the last: no runs
        self._starts = np.cumsum([0, *sizes.values()], dtype=whole)
        self._seen = np.zeros(len(self._values), dtype=bool)
        self._batches: list[_Batch] = []
        self._files: dict[Key, str] = {}
        self._scales: dict[Key, float] = {}
        self._findings: list[Finding] = []
        self._counts: Counter[Code] = Counter()
        self._unlisted: dict[Code, tuple[str, set[Key]]] = {}
        self._on_water = ""
        if grid and cells.x is not None and cells.y is not None:
            places = grid.picture(np.arange(cells.shape[0]), cells.x, cells.y)
            vertices = np.nan_to_num(places, nan=WATER).astype(np.int32)
            self._vertex_at = np.pad(vertices, (0, 1), constant_values=UNKNOWN)

    def add(self, entries: Entries) -> None:
        """Store each row that belongs to an issued run and place, and report the others."""
        runs, span = entries.runs.map(_run_places), len(entries.values)
        issued = (runs >= 0) & (runs < picked(self._sizes, entries.keys))
        self._report(codes.RUN_UNKNOWN, entries, np.flatnonzero(~issued), self._no_such_run)
        vertex, hour = self._places(entries, issued)
        sound = issued & (vertex >= 0) & (hour >= 0)
        if not sound.any():
            return
        kept = slice(None) if sound.all() else sound
        places = (picked(self._starts, entries.keys) + runs) * self._cells.shape[0] + vertex
        places = (places * self._cells.shape[1] + hour if span == 1 else places)[kept]
        columns = [column.numbers[kept] for column in entries.values]
        given = columns[0][:, None] if span == 1 else np.array(columns).T

        store, seen = self._values.reshape(-1, span), self._seen.reshape(-1, span)
        batch = _Batch(_compact(places), _compact(entries.lines[kept]), span)
        in_order = isinstance(batch.places, range)
        at = slice(places[0], places[-1] + 1) if in_order else places
        if (repeated := seen[at, 0] | (not in_order and _repeats(places))).any():
            twice = codes.RUN_DUPLICATE if self._cells.count == 1 else codes.VERTEX_DUPLICATE
            self._report(twice, entries, np.flatnonzero(sound)[repeated], self._given_again)
        if (failed := np.isnan(given)).any():
            rows = np.flatnonzero(sound)[failed.any(axis=1)]
            self._report(codes.VALUE_UNREADABLE, entries, rows, self._no_number)
        with np.errstate(over="ignore"):
            given = given if entries.scale == 1 else given * entries.scale
        if repeated.any():
            _store_repeats(store, places, given, repeated)
        else:
            store[at] = given
        seen[at] = True
        self._batches.append(batch)
        keys = entries.keys[kept]
        for key in np.unique(np.append(keys[0], keys[1:][keys[1:] != keys[:-1]])):
            self._files.setdefault(self.keys[key], entries.file)
            self._scales.setdefault(self.keys[key], entries.scale)

    def finish(self) -> tuple[dict[Key, Values], list[Finding]]:
        """The blocks that had any row. Whether an absent block is a fault is not settled here."""
        blocks, findings = {}, list(self._findings)
        for code, (file, scope) in self._unlisted.items():
            rest = counted(self._counts[code] - MOST_LISTED, "more row")
            message = f"The same holds for {rest}, not listed."
            findings.append(code(message, file, None, *sorted(scope), subject="more-rows"))
        if self._on_water:
            findings.append(
                codes.layout_note(
                    "water", "Rows on water held nothing, and were skipped.", self._on_water
                )
            )
        values = self._values.reshape(-1, self._cells.count)
        seen = self._seen.reshape(values.shape)
        for place, key in enumerate(self.keys):
            if key in self._files:
                runs = slice(self._starts[place], self._starts[place + 1])
                locate = partial(_line, self._batches, runs.start, self._cells.count)
                blocks[key] = Values(
                    values[runs], self._files[key], locate, scale=self._scales[key]
                )
                if not seen[runs].all():
                    values[runs][~seen[runs]] = np.nan
                    findings += self._missing(key, blocks[key], seen[runs])
        return blocks, findings

    def _places(self, entries: Entries, issued: Array) -> tuple[Array, Array]:
        vertex = hour = np.zeros(len(issued), dtype=np.int32)
        if entries.x and entries.y and self._grid:
            row = entries.y.map(partial(step_of, steps=self._grid.rows))
            column = entries.x.map(partial(step_of, steps=self._grid.columns))
            # UNKNOWN counts back from a row's start, and so lands in the padding.
            vertex = self._vertex_at.take(row * self._vertex_at.shape[1] + column)
        if entries.hour and self._cells.hours is not None:
            hour = entries.hour.map(partial(step_of, steps=self._cells.hours))
        astray = np.flatnonzero(issued & ((vertex < 0) | (hour < 0)))
        empty = np.all([np.nan_to_num(c.numbers[astray]) == 0 for c in entries.values], axis=0)
        harmless = empty & (vertex[astray] == WATER)
        self._on_water = entries.file if harmless.any() else self._on_water
        self._report(codes.VERTEX_UNKNOWN, entries, astray[~harmless], self._no_such_cell)
        return vertex, hour

    def _missing(self, key: Key, values: Values, seen: Array) -> Iterator[Finding]:
        absent = np.flatnonzero(~seen.any(axis=1))
        if absent.size:
            message = f"{key} has no row for {counted(absent.size, 'run')}: {listed(absent + 1)}."
            yield codes.RUN_MISSING(message, values.file, None, key)
        patchy = np.flatnonzero(seen.any(axis=1) & ~seen.all(axis=1))
        if patchy.size:
            run = int(patchy[0])
            where = f" in run {run + 1}" if len(seen) > 1 else ""
            message = (
                f"{key} lacks {counted(int((~seen[patchy]).sum()), 'value')}, the first{where} "
                f"at {self._cells.describe(int(seen[run].argmin()))}."
            )
            yield codes.VERTEX_MISSING(
                message, values.file, values.line(run, int(seen[run].argmax())), key
            )

    def _report(
        self, code: Code, entries: Entries, rows: Array, say: Callable[[Entries, int], str]
    ) -> None:
        def scope(some: Array) -> list[Key]:
            return [self.keys[key] for key in np.unique(entries.keys[some]) if key != UNKNOWN]

        listable = max(0, MOST_LISTED - self._counts[code])
        self._counts[code] += len(rows)
        for row in rows[:listable]:
            place = entries.file, int(entries.lines[row])
            subject = _subject(entries, row, with_labels=code is codes.RUN_UNKNOWN)
            self._findings.append(
                code(say(entries, row), *place, *scope(row[None]), subject=subject)
            )
        if len(rows) > listable:
            self._unlisted.setdefault(code, (entries.file, set()))[1].update(scope(rows[listable:]))

    def _no_such_run(self, entries: Entries, row: int) -> str:
        written = ", ".join(f"'{shortened(column.text(row))}'" for column in entries.labels)
        return f"No run was issued as {written}."

    def _no_such_cell(self, entries: Entries, row: int) -> str:
        return f"{self._name(entries, row)} is not a place where this output is asked for."

    def _given_again(self, entries: Entries, row: int) -> str:
        return f"{self._name(entries, row)} is given a second time."

    def _no_number(self, entries: Entries, row: int) -> str:
        text = next(column.text(row) for column in entries.values if np.isnan(column.numbers[row]))
        what = f"'{shortened(text)}'" if text else "blank, or not finite"
        return f"{self._name(entries, row)} is {what}."

    def _name(self, entries: Entries, row: int) -> str:
        key = entries.keys[row]
        parts = [str(self.keys[key])] + (
            [f"run {entries.runs.numbers[row]:g}"] if self._sizes[key] > 1 else []
        )
        axes = {"x": entries.x, "y": entries.y, "hour": entries.hour}
        parts += [
            f"{axis} {shortened(column.text(row))}" for axis, column in axes.items() if column
        ]
        return ", ".join(parts)


def _subject(entries: Entries, row: int, *, with_labels: bool) -> str:
    """Names a row by what it says and not by its line, which a corrected file may change."""
    axes = {"run": entries.runs, "x": entries.x, "y": entries.y, "hour": entries.hour}
    parts = [shortened(column.text(row)) for column in entries.labels[:-1] if with_labels]
    parts += [f"{axis}-{shortened(column.text(row))}" for axis, column in axes.items() if column]
    return ":".join(parts)


def _store_repeats(store: Array, places: Array, given: Array, repeated: Array) -> None:
    """A value given twice in two ways is unknown: no result may rest on which row came last."""
    store[places[~repeated]] = given[~repeated]
    rows, columns = np.nonzero(store[places[repeated]] != given[repeated])
    store[places[repeated][rows], columns] = np.nan


def _repeats(places: Array) -> Array:
    """Which entries equal an earlier one."""
    repeated = np.zeros(len(places), dtype=bool)
    if (places[1:] <= places[:-1]).any():
        order = np.argsort(places, kind="stable")
        repeated[order[1:][np.diff(places[order]) == 0]] = True
    return repeated


def _run_places(numbers: Array) -> Array:
    whole = (numbers >= 1) & (numbers < 2**31) & (numbers == np.rint(numbers))
    return np.where(whole, numbers - 1, UNKNOWN).astype(np.int32)


def _compact(numbers: Array) -> Array | range:
    counts_up = numbers[-1] - numbers[0] == len(numbers) - 1 and (numbers[1:] > numbers[:-1]).all()
    return range(numbers[0], numbers[-1] + 1) if counts_up else numbers.astype(np.uint32)


def _line(batches: list[_Batch], first_run: int, cells: int, run: int, cell: int) -> int | None:
    for batch in reversed(batches):
        place = int((first_run + run) * cells + cell) // batch.span
        if place in batch.places:
            own = batch.places
            return int(
                batch.lines[own.index(place) if isinstance(own, range) else (own == place).argmax()]
            )
    return None
