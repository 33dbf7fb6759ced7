"""Reading a dossier's tables, and telling whether two cells say the same."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path

from auditor.domain.spelling import shortened

TOLERANCE = 1e-6
# A metamodel is found by an optimizer, whose last steps differ from machine to machine.
METAMODEL_TOLERANCE = 0.01

Row = list[str]


def read_rows(path: Path) -> Iterator[Row]:
    """The header, and then each row."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
        yield from csv.reader(stream)


def number_in(cell: str) -> float | None:
    """None unless the cell is a finite number."""
    try:
        number = float(cell)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def agree(then: str, now: str, tolerance: float = TOLERANCE) -> bool:
    """Whether they are the same text, or numbers within the tolerance."""
    if then == now:
        return True
    a, b = number_in(then), number_in(now)
    if a is None or b is None:
        return False
    return math.isclose(a, b, rel_tol=tolerance, abs_tol=tolerance)


def both_values(then: str, now: str) -> str:
    """The end of a sentence that begins with a cell's place."""
    return f"has '{shortened(then, 120)}', and the files give '{shortened(now, 120)}'."


def filled(row: Row) -> int:
    """How many values a row holds."""
    return sum(map(bool, row))
