"""Putting returned rows in their places by identity, and saying which do not fit."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from auditor.domain import codes
from auditor.domain.findings import Code, Finding, Key
from auditor.domain.grid import Cells, Grid
from auditor.domain.spelling import counted, listed, shortened
from auditor.domain.submission import Values
from auditor.formats.identities import UNKNOWN, step_of
from auditor.formats.tables import Column
from auditor.stats.arrays import Array

MOST_LISTED = 20  # rows named one by one, for each kind of fault
MOST_CELL_LINES = 5_000_000  # beyond it we keep a line for each run, not each value
WATER = -2


@dataclass(frozen=True)
class Entries:
    """A batch of rows, with the columns that say where each belongs."""

    file: str
    lines: Array
    keys: Array
    """Places among the joiner's keys, or UNKNOWN."""
    runs: Array
    values: Sequence[Column]
    """One column, or one for each hour."""
    labels: Sequence[Column] = ()
    """The scenario, block and run as written, for messages."""
    x: Column | None = None
    y: Column | None = None
    hour: Column | None = None
    scale: float = 1.0


class Joiner:
    """Gathers one output. `sizes` gives the runs of each key that may be returned."""

    def __init__(self, sizes: dict[Key, int], cells: Cells, grid: Grid | None = None) -> None:
        self.keys, self._cells, self._grid = list(sizes), cells, grid
        self._sizes = np.array([*sizes.values(), 0])  # UNKNOWN finds the last, which has no runs
        self._starts = np.cumsum([0, *sizes.values()])
        runs, (vertices, hours) = int(self._starts[-1]), cells.shape
        self._values = np.empty((runs * vertices, hours))
        self._seen = np.zeros((runs * vertices, hours), dtype=bool)
        self._by_cell = runs * cells.count <= MOST_CELL_LINES
        self._lines = np.zeros((runs, cells.count if self._by_cell else 1), dtype=np.uint32)
        self._files: dict[Key, str] = {}
        self._findings: list[Finding] = []
        self._counts: Counter[Code] = Counter()
        self._unlisted: dict[Code, tuple[str, set[Key]]] = {}
        self._on_water = ""
        if grid and cells.x is not None and cells.y is not None:
            places = grid.picture(np.arange(vertices), cells.x, cells.y)
            found = np.nan_to_num(places, nan=WATER).astype(np.int32)
            self._vertex_at = np.pad(found, (0, 1), constant_values=UNKNOWN)

    def add(self, entries: Entries) -> None:
        runs, wide = entries.runs, len(entries.values) > 1
        issued = (runs >= 1) & (runs <= self._sizes[entries.keys]) & (runs == np.rint(runs))
        self._report(codes.RUN_UNKNOWN, entries, np.flatnonzero(~issued), self._no_such_run)
        vertex, hour = self._places(entries, issued)
        sound = issued & (vertex >= 0) & (hour >= 0)
        rows = np.arange(len(runs))
        kept = slice(None) if sound.all() else np.flatnonzero(sound)
        run = self._starts[entries.keys[kept]] + runs[kept].astype(np.int64) - 1
        place = run * self._cells.shape[0] + vertex[kept]
        values = [column.numbers[kept] for column in entries.values]
        if wide:
            store, seen, given = self._values, self._seen, np.column_stack(values)
        else:
            place = place * self._cells.shape[1] + hour[kept]
            store, seen, given = self._values.ravel(), self._seen.ravel(), values[0]

        repeated = _repeats(place) | (seen[place, 0] if wide else seen[place])
        twice = codes.RUN_DUPLICATE if self._cells.count == 1 else codes.VERTEX_DUPLICATE
        self._report(twice, entries, rows[kept][repeated], self._given_again)
        failed = np.isnan(given).any(axis=1) if wide else np.isnan(given)
        self._report(codes.VALUE_UNREADABLE, entries, rows[kept][failed], self._no_number)
        store[place], seen[place] = given if entries.scale == 1 else given * entries.scale, True

        first = np.flatnonzero(np.diff(run, prepend=-1))[::-1]
        lines = entries.lines[kept]
        if self._by_cell:
            self._lines.reshape(store.shape)[place] = lines[:, None] if wide else lines
        else:
            first = first[self._lines[run[first], 0] == 0]
            self._lines[run[first], 0] = lines[first]
        for key in np.unique(entries.keys[kept][first]):
            self._files.setdefault(self.keys[key], entries.file)

    def finish(self) -> tuple[dict[Key, Values], list[Finding]]:
        """The blocks that had any row. Whether an absent block is a fault is not settled here."""
        found, findings = {}, list(self._findings)
        for code, (file, scope) in self._unlisted.items():
            rest = counted(self._counts[code] - MOST_LISTED, "more row")
            findings.append(
                code(f"The same holds for {rest}, not listed.", file, None, *sorted(scope))
            )
        if self._on_water:
            findings.append(
                codes.LAYOUT("Rows on water held nothing, and were skipped.", self._on_water)
            )
        values, seen = (a.reshape(-1, self._cells.count) for a in (self._values, self._seen))
        for place, key in enumerate(self.keys):
            if key in self._files:
                runs = slice(self._starts[place], self._starts[place + 1])
                found[key] = Values(values[runs], self._files[key], self._lines[runs])
                if not seen[runs].all():
                    values[runs][~seen[runs]] = np.nan
                    findings += self._missing(key, found[key], seen[runs])
        return found, findings

    def _places(self, entries: Entries, issued: Array) -> tuple[Array, Array]:
        vertex = hour = np.zeros(len(issued), dtype=np.int32)
        if entries.x and entries.y and self._grid:
            row = step_of(entries.y.numbers, self._grid.rows)
            vertex = self._vertex_at[row, step_of(entries.x.numbers, self._grid.columns)]
        if entries.hour and self._cells.hours is not None:
            hour = step_of(entries.hour.numbers, self._cells.hours)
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
        partial = np.flatnonzero(seen.any(axis=1) & ~seen.all(axis=1))
        if partial.size:
            run = int(partial[0])
            where = f" in run {run + 1}" if len(seen) > 1 else ""
            message = (
                f"{key} lacks {counted(int((~seen[partial]).sum()), 'value')}, the first{where} "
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

        room = max(0, MOST_LISTED - self._counts[code])
        self._counts[code] += len(rows)
        for row in rows[:room]:
            line = int(entries.lines[row])
            self._findings.append(code(say(entries, row), entries.file, line, *scope(row[None])))
        if len(rows) > room:
            self._unlisted.setdefault(code, (entries.file, set()))[1].update(scope(rows[room:]))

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
        parts = [str(self.keys[key])] + [f"run {entries.runs[row]:g}"] * int(self._sizes[key] > 1)
        axes = {"x": entries.x, "y": entries.y, "hour": entries.hour}
        parts += [
            f"{axis} {shortened(column.text(row))}" for axis, column in axes.items() if column
        ]
        return ", ".join(parts)


def _repeats(places: Array) -> Array:
    """Which entries equal an earlier one."""
    repeated = np.zeros(len(places), dtype=bool)
    if (places[1:] <= places[:-1]).any():
        order = np.argsort(places, kind="stable")
        repeated[order[1:][np.diff(places[order]) == 0]] = True
    return repeated
