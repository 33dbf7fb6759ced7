"""Columns that count, whatever their names: the runs, or the points that several rows share."""

from collections.abc import Sequence

import numpy as np

from auditor.formats.own_tables.sheet import Sheet
from auditor.stats.arrays import Array

FEWEST_COUNTED = 8  # a shorter stretch of whole numbers is as likely a factor's levels
LEAST_COUNTER_DENSITY = 0.7  # of the numbers in its range; failed runs may have been removed


def counts(values: Array) -> bool:
    """Whether values[rows] are all different whole numbers, with few skipped, in any order."""
    if len(values) < FEWEST_COUNTED or (values != np.rint(values)).any():
        return False
    distinct = len(np.unique(values))
    return bool(distinct == len(values) >= LEAST_COUNTER_DENSITY * (np.ptp(values) + 1))


def counts_in_order(values: Array) -> bool:
    """Whether values[rows] go 1, 1, 1, 2, 2, 2 down the table."""
    return values[0] in (0, 1) and bool(np.isin(np.diff(values), (0, 1)).all())


def numbers_points(sheet: Sheet, name: str, others: Sequence[str]) -> bool:
    """Whether a column counts from 0 or 1, and rows that share its number share other columns.

    Two such columns are asked for, since one could be worked out from a factor's levels.
    """
    values = sheet.fields[name].numbers[:, 0]
    numbers, first, points = np.unique(values, return_index=True, return_inverse=True)
    if len(numbers) > sheet.runs / 2 or numbers[0] not in (0, 1) or not counts(numbers):
        return False
    columns = (sheet.fields[other].values for other in others if other != name)
    shared = [own[first] for own in columns if (own == own[first][points]).all()]
    return sum(np.ptp(own) > 0 for own in shared) > 1
