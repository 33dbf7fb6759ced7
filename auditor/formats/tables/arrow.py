"""Arrow's columns as ours, and Parquet files."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike

from auditor.domain.codes import FILE_UNREADABLE
from auditor.domain.findings import Refusal
from auditor.formats import limits
from auditor.formats.sources import Source
from auditor.formats.tables.model import Column, Rows, Table
from auditor.formats.tables.numbers import Style
from auditor.stats.arrays import Array

BATCH_CELLS = 4_000_000  # 32 MB of numbers at a time
NOT_PLAIN = "<a list or other structure>"  # stands for each such cell, as it may never be needed


def from_arrow(column: Any, style: Style) -> Column:
    """From a chunked array with no nulls, of float64, int16 or dictionary-coded text."""
    if pa.types.is_floating(column.type):
        numbers = _joined(column.chunks, np.float64)
        infinite = np.isinf(numbers)
        return Column(np.where(infinite, np.nan, numbers) if infinite.any() else numbers)
    if pa.types.is_int16(column.type):
        whole = _joined(column.chunks, np.int16)
        least, most = int(whole.min()), int(whole.max())
        return Column(np.arange(least, most + 1.0), (), (whole - least).view(np.uint16))
    chunks = column.unify_dictionaries().chunks
    codes = _joined([chunk.indices for chunk in chunks], np.int32)
    return labeled(chunks[0].dictionary.to_pylist(), codes, style)


def labeled(written: Sequence[str], codes: Array, style: Style) -> Column:
    """The column whose rows are `written[codes]`."""
    words = [word.strip() for word in written]
    return Column(np.array([style.parse(word) for word in words]), words, codes)


def repeats(column: Any, label: bytes) -> bool:
    """Whether every row of a column of fixed-size binary is this label."""
    return _joined(column.chunks, f"V{len(label)}").tobytes() == label * len(column)


def _joined(chunks: Sequence[Any], dtype: DTypeLike) -> Array:
    parts = [_view(chunk, dtype) for chunk in chunks]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _view(array: Any, dtype: DTypeLike) -> Array:
    # Arrow's own conversion imports pandas, which costs more than reading most files.
    size = np.dtype(dtype).itemsize
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * size)


def parquet_table(source: Source) -> Table:
    """A Parquet file's table. Its rows count from 1 in place of lines."""
    table = Table(source.name)
    batches = _parquet_batches(source, table)
    next(batches)
    table.batches = (rows for rows in batches if rows)
    return table


def _parquet_batches(source: Source, table: Table) -> Iterator[Rows | None]:
    """None once the header is known, and then the rows."""
    from pyarrow import parquet

    with source.open() as stream:
        try:
            file = parquet.ParquetFile(stream)
            table.header = [n for n in file.schema_arrow.names if not n.startswith("__index_level")]
            table.width = len(table.header)
            limits.require(file.metadata.num_rows * table.width, limits.CELLS, "cells", source.name)
            yield None
            line, size = 1, max(1, BATCH_CELLS // max(1, table.width))
            for batch in file.iter_batches(size, columns=table.header):
                columns = [from_arrow(_plain(column), Style(".")) for column in batch.columns]
                yield Rows(np.arange(line, line + len(batch)), columns)
                line += len(batch)
        except (pa.ArrowException, ValueError) as error:
            message = "It is not a whole Parquet file of numbers and labels."
            raise Refusal(FILE_UNREADABLE(message, source.name)) from error


def _plain(column: Any) -> Any:
    if pa.types.is_float32(column.type):  # through text, so that 0.1 stays 0.1
        column = column.cast(pa.string()).cast(pa.float64())
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return pa.chunked_array([column.cast(pa.float64(), safe=False).fill_null(np.nan)])
    try:
        texts = column.cast(pa.string()).fill_null("")
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # lists, records or raw bytes
        texts = pa.repeat(NOT_PLAIN, len(column))
    return pa.chunked_array([texts.dictionary_encode()])
