"""Summary rows that look like runs, because their label stands in a column of text or is absent."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from auditor.formats.own_tables.sheet import Field, Sheet
from auditor.formats.tables.shape import MOST_MALFORMED, summary_note
from auditor.formats.tables.vocabulary import is_summary_label, is_total_label
from auditor.stats.arrays import LARGEST, Array

FEWEST_SUMMED_ROWS = 5  # of fewer, the last could be the sum by chance
SUM_TOLERANCE = 1e-3  # of a column's total and standard deviation; allows for rounded parts


def without_summaries(sheet: Sheet) -> Sheet:
    """The sheet without its rows of totals, means and the like, and with a note on each."""
    summary = np.zeros(sheet.runs, dtype=bool)
    for field in sheet.fields.values():
        summary |= _labeled(field)
    while (kept := np.flatnonzero(~summary)).size > FEWEST_SUMMED_ROWS and _ends_in_summary(
        np.column_stack([field.numbers[kept, 0] for field in sheet.fields.values()])
    ):
        summary[kept[-1]] = True
    if not summary.any() or summary.all():
        return sheet
    first, rows = next(iter(sheet.fields.values())), np.flatnonzero(summary).tolist()
    lines = [first.line(row) or 0 for row in rows]
    notes = (
        summary_note(" ".join(field.text(row) for field in sheet.fields.values()), sheet.file, line)
        for row, line in zip(rows[:MOST_MALFORMED], lines, strict=False)
    )
    return replace(
        sheet,
        fields={name: field.at(kept) for name, field in sheet.fields.items()},
        findings=(*sheet.findings, *notes),
        summary_lines=tuple(sorted((*sheet.summary_lines, *lines))),
    )


def _labeled(field: Field) -> Array:
    """A subtotal may stand anywhere. `max` may be a factor's label, unless it is one of a kind."""
    summary = np.zeros(len(field.rows), dtype=bool)
    texts = {row: field.text(row) for row in np.flatnonzero(np.isnan(field.numbers)).tolist()}
    counts = Counter(texts.values())
    for row, text in texts.items():
        summary[row] = is_total_label(text) and (counts[text] == 1 or "sub" in text.casefold())
    for rows in (range(len(summary)), reversed(range(len(summary)))):
        for row in rows:
            if not (is_summary_label(text := texts.get(row, "")) and counts[text] == 1):
                break
            summary[row] = True
    return summary


def _ends_in_summary(numbers: Array) -> bool:
    """Whether the last of numbers[rows, columns] holds one statistic of each column above it."""
    above, last = numbers[:-1], numbers[-1]
    varies = (np.abs(above) < LARGEST).all(axis=0) & (np.fmax.reduce(above) > np.fmin.reduce(above))
    usable = varies & (np.abs(last) < LARGEST)
    # One cell could match by chance, but a run would not have its other cells blank.
    if usable.sum() < (1 if (varies & ~usable).sum() > 1 else 2):
        return False
    above, last = above[:, usable], last[usable]
    if not last.any():  # the center of a design that is symmetric about zero
        return False
    tolerance = SUM_TOLERANCE * above.std(axis=0)
    if np.allclose(last, above.sum(axis=0), rtol=SUM_TOLERANCE, atol=tolerance):
        return True
    # A design's center or corner is a statistic of its other runs too, but its levels repeat.
    sampled = any(2 * len(np.unique(own)) > len(own) for own in above.T[:-1])
    if not sampled or (above == last).all(axis=1).any():
        return False
    statistics = (np.mean, np.median, np.min, np.max, partial(np.std, ddof=1))
    return any(np.allclose(last, own(above, axis=0), rtol=0, atol=tolerance) for own in statistics)
