"""Telling single-precision rounding from real variation."""

import numpy as np

from auditor.stats.arrays import Array, as_columns

# A short chain of single-precision operations strays by a few units in the last place.
WIDEST_SPREAD = 8 * float(np.finfo(np.float32).eps)
EXACT_WHOLE_NUMBERS = 2**24  # below it, single precision holds whole numbers with no rounding


def is_single_precision_noise(values: Array) -> Array:
    """For each output of values[runs, ...], whether it varies only by single-precision rounding.

    Its values must be neighboring single-precision numbers, so a small real effect on top of a
    large mean does not qualify. An output with a NaN, or with no variation at all, gives False.
    """
    columns = as_columns(values)
    low, high = columns.min(axis=0), columns.max(axis=0)
    size = np.maximum(np.abs(low), np.abs(high))
    noise = (high > low) & (high - low <= WIDEST_SPREAD * size) & (size < np.finfo(np.float32).max)
    for column in np.flatnonzero(noise):
        noise[column] = _are_single_precision(np.unique(columns[:, column]))
    return np.asarray(noise.reshape(values.shape[1:]))


def _are_single_precision(distinct: Array) -> bool:
    single = distinct.astype(np.float32)
    if (distinct == np.rint(distinct)).all():
        return bool(np.abs(distinct).min() > EXACT_WHOLE_NUMBERS and (single == distinct).all())
    # Printing moves a number off its single-precision value, but never splits one value in two.
    return len(np.unique(single)) == len(distinct)
