"""Comparing the tables that a dossier shows."""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile, zip_longest
from pathlib import Path

from auditor.archive.recomputation.cells import (
    METAMODEL_TOLERANCE,
    TOLERANCE,
    Row,
    agree,
    both_values,
    filled,
    number_in,
    read_rows,
)
from auditor.archive.recomputation.indices import AGREEMENT, INDICES, VALUE, Basis
from auditor.archive.recomputation.ledger import Ledger
from auditor.archive.recomputation.revised import Revised

# SRC, EPR and the points of the CDFs. Their words may be revised, but never their numbers.
FIXED_BY_FORMULA = re.compile(r"tables/(required-(src|epr)|.+-summary)\.csv")
# These describe the inputs. Rows and columns may come and go, but a number keeps its value.
OF_THE_INPUTS = re.compile(r"tables/(distributions|held-values|input-correlations)\.csv")
# Written only beside a PDF that cannot hold all of indices.csv, of which it is a part.
AT_FOCUS = "tables/indices-at-focus.csv"
TELLING_DIGITS = 8  # two unrelated statistics do not share as many


@dataclass(frozen=True)
class Cell:
    """One place in a table, as archived and as it is today; empty where a side lacks it."""

    place: str
    then: str
    now: str
    next_now: str = ""
    """The cell to its right today, if the two sides' row and column have the same names."""
    is_named_alike: bool = False


def compare_displays(
    archived: Path, fresh: Path, revised: Revised, basis: Basis, ledger: Ledger
) -> None:
    """With nothing revised, each cell must be in its place. Otherwise they are matched by name."""
    files = {f"tables/{p.name}" for side in (archived, fresh) for p in side.glob("tables/*")}
    for file in sorted(files - {INDICES, AGREEMENT, AT_FOCUS}):
        then, now = (_rows(side / file) for side in (archived, fresh))
        is_fixed = bool(FIXED_BY_FORMULA.fullmatch(file)) and not basis.moved
        if then and basis.withheld and file.startswith("tables/required-"):
            _hold_against_indices(file, then, basis, ledger)
        if then is None or now is None:
            text = (
                "it is a table that the archive lacks." if now else "no such table is made today."
            )
            values = sum(map(filled, (then or [])[1:]))
            excused = bool(revised) and (basis.withheld or not is_fixed)
            ledger.differ(file, text, revised=excused, values=values)
        else:
            cells = _by_name(then, now) if revised else _by_place(then, now)
            _judge(file, cells, bool(revised), is_fixed, basis, ledger)
    if (at_focus := _rows(archived / AT_FOCUS)) is not None:
        _compare_excerpt(at_focus, archived, ledger)


def _hold_against_indices(file: str, rows: list[Row], basis: Basis, ledger: Ledger) -> None:
    """Today's table may lack a value of SRC or EPR, which the archived indices must then have."""
    for line, row in enumerate(rows[1:], 2):
        for cell in row[1:]:
            if number_in(cell) is not None and not _is_among(cell, basis.then):
                ledger.fail(file, f"line {line} has {cell[:40]}, which is not in indices.csv.")


def _judge(
    file: str, cells: Iterator[Cell], revised: bool, is_fixed: bool, basis: Basis, ledger: Ledger
) -> None:
    tolerance = METAMODEL_TOLERANCE if basis.drifted and not is_fixed else TOLERANCE
    fixed = set() if basis.moved else {_digits(value) for value in basis.fixed} - {""}
    for cell in cells:
        shows_fixed_value = cell.is_named_alike and _digits(cell.now) in fixed
        if agree(cell.then, cell.now, TOLERANCE if shows_fixed_value else tolerance):
            ledger.confirmed += bool(cell.then)
            continue
        has_number = any(number_in(text) is not None for text in (cell.then, cell.now))
        names_another_factor = (
            cell.then in basis.factors
            and cell.now in basis.factors
            and bool(cell.then and cell.now)
        ) and _digits(cell.next_now) in fixed
        must_match = (is_fixed and has_number) or shows_fixed_value or names_another_factor
        has_two_numbers = all(number_in(text) is not None for text in (cell.then, cell.now))
        if basis.withheld:  # rows come and go, and one measure may stand in for another
            must_match = is_fixed and cell.is_named_alike and has_two_numbers
        if cell.is_named_alike and has_two_numbers:
            # Whatever the method, a table shows the index that its own indices.csv has.
            shows_index = _digits(cell.now) and _is_among(cell.now, basis.now)
            must_match |= bool(shows_index) and not _is_among(cell.then, basis.then)
            must_match |= bool(OF_THE_INPUTS.fullmatch(file)) and not basis.moved
        ledger.differ(
            file,
            f"{cell.place} {both_values(cell.then, cell.now)}",
            revised=revised and not must_match,
            values=int(bool(cell.then)),
        )


def _is_among(cell: str, rising: Sequence[float]) -> bool:
    place = bisect_left(rising, number := float(cell))
    nearest = rising[max(0, place - 1) : place + 1]
    return any(math.isclose(number, other, rel_tol=10.0**-TELLING_DIGITS) for other in nearest)


def _digits(cell: str) -> str:
    """A number as it can be recognized in any table; empty if it is too round to tell."""
    number = number_in(cell)
    if number is None or float(f"{number:.{TELLING_DIGITS - 3}g}") == number:
        return ""
    return f"{number:.{TELLING_DIGITS}g}"


def _by_place(then: list[Row], now: list[Row]) -> Iterator[Cell]:
    rows = zip_longest(then, now, fillvalue=list[str]())
    for line, (old, new) in enumerate(rows, 1):
        for column, (a, b) in enumerate(zip_longest(old, new, fillvalue=""), 1):
            yield Cell(f"line {line}, column {column},", a, b, is_named_alike=True)


def _by_name(then: list[Row], now: list[Row]) -> Iterator[Cell]:
    (old_header, *old_rows), (new_header, *new_rows) = then or [[]], now
    columns = _matched(old_header, new_header)
    for j, m, _ in columns:
        yield Cell("its header", _at(old_header, j), _at(new_header, m))
    widest = max(map(len, old_rows), default=0)
    columns += [(j, None, False) for j in range(len(old_header), widest)]
    for i, k, row_is_alike in _matched(list(map(_label, old_rows)), list(map(_label, new_rows))):
        old, new = ([] if at is None else rows[at] for rows, at in ((old_rows, i), (new_rows, k)))
        line = "a new row" if i is None else f"line {i + 2}"
        for j, m, column_is_alike in columns:
            title = _at(old_header, j) or _at(new_header, m)
            is_alike = row_is_alike and column_is_alike
            beside = _at(new, m + 1) if is_alike and m is not None else ""
            yield Cell(f"{line}, under '{title}',", _at(old, j), _at(new, m), beside, is_alike)


def _matched(
    then: Sequence[Hashable], now: Sequence[Hashable]
) -> list[tuple[int | None, int | None, bool]]:
    """The two places of each row or column, and whether it has one name on both sides.

    What has no namesake is matched by its place, if that is free and the two are equally long.
    """
    old, new = _numbered(then), _numbered(now)
    free = {place for name, place in new.items() if name not in old}
    pairs: list[tuple[int | None, int | None, bool]] = []
    for name, place in old.items():
        if name in new:
            pairs.append((place, new[name], True))
        elif len(then) == len(now) and place in free:
            pairs.append((place, place, False))
            free.remove(place)
        else:
            pairs.append((place, None, False))
    return pairs + [(None, place, False) for place in sorted(free)]


def _numbered(names: Sequence[Hashable]) -> dict[tuple[Hashable, int], int]:
    """The place of each name, with the count that tells its repeats apart."""
    seen: Counter[Hashable] = Counter()
    places = {}
    for place, name in enumerate(names):
        seen[name] += 1
        places[name, seen[name]] = place
    return places


def _label(row: Row) -> tuple[str, ...]:
    return tuple(takewhile(lambda cell: number_in(cell) is None, row))


def _at(row: Row, place: int | None) -> str:
    return row[place] if place is not None and place < len(row) else ""


def _rows(path: Path) -> list[Row] | None:
    return list(read_rows(path)) if path.is_file() else None


def _compare_excerpt(excerpt: list[Row], archived: Path, ledger: Ledger) -> None:
    """It is held against the archived indices, which were themselves recomputed."""

    def name(row: Row) -> tuple[float | str | None, ...]:
        return tuple(
            number_in(cell) if number_in(cell) is not None else cell for cell in row[:VALUE]
        )

    wanted = {name(row): row for row in excerpt}
    for row in read_rows(archived / INDICES) if (archived / INDICES).is_file() else ():
        if (own := wanted.get(name(row))) and all(map(agree, own, row)):
            del wanted[name(row)]
    for row in wanted.values():
        ledger.differ(AT_FOCUS, f"{' '.join(row)} is not in indices.csv.", revised=False)
