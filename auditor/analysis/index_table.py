"""`indices.csv`: every index in one long table."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from auditor.analysis.agreement import agreements, focus_cells
from auditor.analysis.results import Index, Results
from auditor.domain.codes import warning_text
from auditor.domain.grid import AXES
from auditor.formats.writing import append_columns, inert, significant
from auditor.stats.arrays import Array

INDEX_COLUMNS = (
    "model", "scenario", "output", *AXES, "measure", "method", "factor", "value", "low", "high",
    "status",
)  # fmt: skip
AGREEMENT_COLUMNS = (
    "model", "output", *AXES, "first_scenario", "first_analysis", "second_scenario",
    "second_analysis", "factors", "first_ranks", "second_ranks", "agreement", "status",
)  # fmt: skip
WARNINGS = "warnings"  # the last column of a data file in which a warning questions any value
DIGITS = 10

Sheet = tuple[Sequence[str], Sequence[Sequence[object]]]  # a header, and rows


def write_indices(path: Path, models: Sequence[Results]) -> None:
    """Write `indices.csv`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as stream:
        _write(stream, models)


def indices_frame(models: Sequence[Results]) -> Any:
    """Every index of one or more models, as `tables/indices.csv` has them.

    Parameters
    ----------
    models : sequence of Results
        Such as ``[results]``, or the `models` of a `Comparison`.

    Returns
    -------
    pandas.DataFrame
        A row for each model, scenario, output, cell, measure, method and factor, with `value`,
        the interval's `low` and `high`, and a `status` that is `ok` or says why `value` is NaN.
        EPR is in percent, and shares of variance are fractions. If warnings question any value,
        a last column, `warnings`, names them.

    Examples
    --------
    >>> story = "example_submissions/review"
    >>> results = auditor.report(f"{story}/corrected", f"{story}/inputs", "out", formats=["data"])
    >>> table = auditor.indices_frame([results])
    >>> table.query("measure == 'src' and scenario == 'moderate'")["factor"].tolist()
    ['size', 'duration', 'age']
    """
    import pandas as pd

    stream = io.BytesIO()
    _write(stream, models)
    stream.seek(0)
    numeric = (*AXES, "value", "low", "high")
    types = {name: float if name in numeric else str for name in (*INDEX_COLUMNS, WARNINGS)}
    return pd.read_csv(
        stream, dtype=types, keep_default_na=False, na_values=dict.fromkeys(numeric, "")
    )


def _write(stream: IO[bytes], models: Sequence[Results]) -> None:
    is_marked = any(
        mark.touches(index).any()
        for m in models
        for mark in m.marks
        for index in m.indices.values()
    )
    header = (*INDEX_COLUMNS, WARNINGS) if is_marked else INDEX_COLUMNS
    stream.write(f"{','.join(header)}\n".encode())
    for results in models:
        for index in results.indices.values():
            columns, (warnings, places) = _columns(results, index), _warnings(results, index)
            if is_marked:
                columns.append(pa.array(warnings, pa.string()).take(places.ravel()))
            texts = [results.name, index.output, *index.factors, *index.gaps]
            texts += filter(None, warnings)
            quoted = any(mark in text for text in texts for mark in ',"\r\n')
            append_columns(stream, columns, quoted=quoted)


def _warnings(results: Results, index: Index) -> tuple[list[str | None], Array]:
    """The texts of the column `warnings`, and each value's place among them [factors, cells]."""
    texts: list[str | None] = [None]
    places = np.zeros(index.codes.shape, dtype=int)
    for mark in results.marks:
        is_touched = mark.touches(index)
        earlier, which = np.unique(places[is_touched], return_inverse=True)
        places[is_touched] = len(texts) + which
        added = list(map(warning_text, mark.warnings))
        texts += ["; ".join(filter(None, [texts[place], *added])) for place in earlier]
    return texts, places


def _columns(results: Results, index: Index) -> list[Any]:
    count, cells = index.codes.shape
    places = results.inputs.cells(index.output)
    axes = places.coordinates if cells == places.count else {}
    numbers = (index.estimate.value, index.estimate.low, index.estimate.high)
    return [
        *map(inert, (results.name, index.scenario, index.output)),
        *(np.tile(axes[axis], count) if axis in axes else None for axis in AXES),
        _measure(index),
        index.method or None,
        pa.array([inert(name) or None for name in index.factors], pa.string()).take(
            np.arange(count).repeat(cells)
        ),
        *(significant(part.ravel(), DIGITS) for part in numbers),
        pa.array(index.reasons).take(index.codes.ravel()),
    ]


def _measure(index: Index) -> str:
    return index.definition.stored_as or index.measure


def with_warnings(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Sheet:
    """A sheet whose rows end in their warnings. That column is left out if it is blank."""
    rows = list(rows)
    if any(row[-1] for row in rows):
        return [*header, WARNINGS], rows
    return header, [row[:-1] for row in rows]


def marked_rows(
    rows: Iterable[Sequence[object]],
    doubts: Sequence[tuple[Iterable[str], Iterable[Sequence[object]]]],
    value: Callable[[Sequence[object]], object] = tuple,
) -> Iterator[list[object]]:
    """Each row, and last the warnings without whose values no row would have its `value`.

    A doubt is the texts of some warnings, and the rows that there would be without their values.
    """
    left = [(list(texts), {repr(value(row)) for row in others}) for texts, others in doubts]
    for row in rows:
        named = (text for texts, kept in left if repr(value(row)) not in kept for text in texts)
        yield [*row, "; ".join(named)]


def leading_sheet(models: Sequence[Results]) -> Sheet:
    """The indices of outputs with no map, and those at the focus vertices of the others."""
    return with_warnings(INDEX_COLUMNS, (row for model in models for row in _leading_rows(model)))


def agreement_sheet(models: Sequence[Results]) -> Sheet:
    """`agreement.csv`."""
    rows: list[list[object]] = []
    for model in models:
        doubts = [(map(warning_text, m.warnings), agreement_rows(m.without)) for m in model.marks]
        rows += marked_rows(agreement_rows(model), doubts)
    return with_warnings(AGREEMENT_COLUMNS, rows)


def _leading_rows(results: Results) -> Iterator[list[object]]:
    for index in results.indices.values():
        warnings, which = _warnings(results, index)
        places = results.inputs.cells(index.output)
        whole = index.codes.shape[1] == places.count
        for cell in focus_cells(results, index.output).tolist() if whole else [0]:
            axes = _axes(results, index.output, cell) if whole else [None] * len(AXES)
            for j, factor in enumerate(index.factors):
                labels = [
                    results.name,
                    index.scenario,
                    index.output,
                    *axes,
                    _measure(index),
                    index.method,
                ]
                status = index.status(j, cell)
                yield [*labels, factor, *index.of(factor, cell), status, warnings[which[j, cell]]]


def agreement_rows(results: Results) -> Iterator[list[object]]:
    """The rows of `agreement.csv`."""
    for output in results.standard.outputs:
        for pair in agreements(results, output):
            for j, cell in enumerate(pair.cells):
                ranks = [rank_text(side[:, j]) for side in (pair.first_ranks, pair.second_ranks)]
                yield [
                    results.name,
                    output,
                    *_axes(results, output, cell),
                    *pair.first,
                    *pair.second,
                    " ".join(pair.factors),
                    *ranks,
                    float(pair.value[j]),
                    pair.status[j],
                ]


def rank_text(ranks: Any) -> str:
    """Ranks [factors] as `agreement.csv` has them, or nothing if one is undefined."""
    return "" if np.isnan(ranks).any() else " ".join(f"{rank:.0f}" for rank in ranks)


def _axes(results: Results, output: str, cell: int) -> list[float | None]:
    places = results.inputs.cells(output).coordinates
    return [float(places[axis][cell]) if axis in places else None for axis in AXES]
