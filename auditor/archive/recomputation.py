"""Holding an archive's tables against those that its files give today."""

import csv
import math
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

from auditor.analysis.index_table import INDEX_COLUMNS
from auditor.domain.spelling import shortened

TOLERANCE = 1e-6
# A metamodel is found by an optimiser, whose last steps differ from machine to machine.
METAMODEL_TOLERANCE = 0.01
REQUIRED = ("indices.csv", "agreement.csv")
MOST_PROBLEMS = 10
_FITTED = ("metamodel", "leaders", "differences", "-log")
_KEY = INDEX_COLUMNS.index("value")


def compare_tables(archived: Path, fresh: Path) -> tuple[list[str], list[str]]:
    """The problems, and notes on what was and was not compared."""
    problems, skipped, count = [], [], 0
    for name in sorted({*REQUIRED, *(path.name for path in archived.glob("*.csv"))}):
        old, new = archived / name, fresh / name
        if old.is_file() and new.is_file():
            found = _indices(old, new) if name == REQUIRED[0] else _rows(old, new)
            try:
                problems += [
                    f"tables/{name}: {text}"
                    for text, _ in zip(found, range(MOST_PROBLEMS), strict=False)
                ]
            except csv.Error:
                problems.append(f"tables/{name} is not a table.")
            count += 1
        elif name in REQUIRED:
            problems.append(f"tables/{name} is missing.")
        else:
            skipped.append(name)
    notes = [
        f"{count} tables were recomputed. Numbers must agree to {TOLERANCE:g}, or to "
        f"{METAMODEL_TOLERANCE:g} if they come from a metamodel; relatively, where they exceed 1."
    ]
    return problems, notes + [
        f"tables/{name} is not made by this version, and was not compared." for name in skipped
    ]


def _read(path: Path) -> Iterator[list[str]]:
    with path.open(encoding="utf-8", errors="replace", newline="") as stream:
        yield from csv.reader(stream)


def _indices(old: Path, new: Path) -> Iterator[str]:
    """Matched by identity, so that a later version may add measures or order them otherwise."""
    fresh = {"\t".join(row[:_KEY]): "\t".join(row[_KEY:-1]) for row in _read(new)}
    measures = set()
    for line, row in enumerate(_read(old), 1):
        numbers = fresh.pop("\t".join(row[:_KEY]), None)
        measures.add(tuple(row[_KEY - 3 : _KEY - 1]))
        tolerance = METAMODEL_TOLERANCE if "metamodel" in row[_KEY - 2 : _KEY - 1] else TOLERANCE
        if numbers is None:
            yield f"line {line} is not among the results."
        elif problem := _difference(row[_KEY:-1], numbers.split("\t"), tolerance):
            yield f"line {line} {problem}"
    for key in fresh:
        if len(measures) < 2 or tuple(key.split("\t")[-3:-1]) in measures:
            yield f"it lacks the row {' '.join(key.split())}."


def _rows(old: Path, new: Path) -> Iterator[str]:
    tolerance = METAMODEL_TOLERANCE if any(mark in old.name for mark in _FITTED) else TOLERANCE
    for line, (then, now) in enumerate(
        zip_longest(_read(old), _read(new), fillvalue=list[str]()), 1
    ):
        if problem := _difference(then, now, tolerance):
            yield f"line {line} {problem}"


def _difference(then: list[str], now: list[str], tolerance: float) -> str:
    """Wording may change between versions; numbers and ranks may not."""
    for a, b in zip_longest(then, now, fillvalue=""):
        if a == b:
            continue
        try:
            same = math.isclose(float(a), float(b), rel_tol=tolerance, abs_tol=tolerance)
        except ValueError:
            same = not any(text.replace(" ", "").isdigit() or _is_number(text) for text in (a, b))
        if not same:
            return f"has '{shortened(a)}', and the files give '{shortened(b)}'."
    return ""


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
