"""Delimited text. pyarrow reads what is regular; a line-by-line pass reads or explains the rest."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from auditor.domain.codes import LAYOUT
from auditor.formats import limits
from auditor.formats.sources import Source
from auditor.formats.tables.arrow import from_arrow
from auditor.formats.tables.encoding import line_chunks
from auditor.formats.tables.model import Cell, Record, Rows, Table
from auditor.formats.tables.numbers import AmbiguousNumberError, infer_style, is_number
from auditor.formats.tables.shape import Shape, filled

HEAD_BYTES, HEAD_LINES, SNIFFED_LINES = 2 << 20, 400, 120
SLOW_BYTES = 1 << 16  # below this, a chunk that pyarrow refuses is read line by line
SPACES = " "
_GLUED = (
    r"(?:cat|category|sheet) +\d+\b(?![.,]\d)|ua +for +\S+|\$ +\S+|[-+$\d.,]+ +%(?!\S)"
    r"|[a-z]\S* [(\[][^\s()\[\]]+[)\]]"
)
_WORD = re.compile(rf'"([^"]*)"|({_GLUED}|\S+)', re.IGNORECASE)


def text_table(source: Source) -> Table:
    table = Table(source.name)
    chunks = line_chunks(source, table.findings)
    first = b"".join(islice(chunks, 2))
    start = first[: first.rfind(b"\n", 0, HEAD_BYTES) + 1].decode()
    lines = list(
        islice(((n, t) for n, t in enumerate(start.split("\n"), 1) if t.strip()), HEAD_LINES)
    )
    separator = _separator([text for _, text in lines[:SNIFFED_LINES]])
    head = [(number, _split(text, separator)) for number, text in lines]
    head = [record for record in head if filled(record[1])]
    usual = {";": ",", ",": "."}.get(separator, "")
    style = infer_style((cell for _, cells in head for cell in cells), usual)
    shape = Shape(table, _with_spaced_header(head, lines) if separator == SPACES else head, style)
    if style.decimal == ",":
        table.findings.append(LAYOUT("Commas were read as decimal marks.", table.name))
    table.header[:1] = [name.lstrip("#% ") for name in table.header[:1]]
    table.batches = _batches(chain([first], chunks), shape, separator)
    return table


def _split(text: str, separator: str) -> list[Cell]:
    if separator == SPACES:
        return [quoted or bare for quoted, bare in _WORD.findall(text.lstrip("#% "))]
    fields = text.split(separator)
    if '"' in text and len(text) < csv.field_size_limit():
        fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return [field.strip() for field in fields]


def _separator(lines: list[str]) -> str:
    """The one that puts the most digits into numbers, in rows of one width."""

    def digits_read(separator: str) -> int:
        by_width: Counter[int] = Counter()
        for text in lines:
            cells = filled(_split(text[:2000], separator))
            if len(cells) > 1:
                by_width[len(cells)] += sum(
                    sum(map(str.isdigit, str(c))) for c in cells if is_number(c)
                )
        return max(by_width.values(), default=0)

    tabs_align = sum(bool(re.search(r"^\t|\t\t", text.rstrip())) for text in lines) > len(lines) / 2
    return max([";", ",", *([] if tabs_align else ["\t"]), SPACES, "|"], key=digits_read)


def _with_spaced_header(head: list[Record], lines: list[tuple[int, str]]) -> list[Record]:
    """Names of several words are told apart by the wider gaps between them."""
    width = Counter(len(cells) for _, cells in head).most_common(1)[0][0] if head else 0
    spaced = {n: re.split(r"\s{2,}|\t", text.strip()) for n, text in lines[:20]}
    return [
        (n, list(spaced[n]) if len(cells) > width == len(spaced.get(n, ())) else cells)
        for n, cells in head
    ]


def _batches(chunks: Iterator[bytes], shape: Shape, separator: str) -> Iterator[Rows]:
    line = 1
    for chunk in chunks:
        start = 0
        while line < shape.first_line and start < len(chunk):
            start, line = chunk.index(b"\n", start) + 1, line + 1
        body = chunk[start:] if start else chunk
        count = _line_count(body)
        limits.require((line + count) * shape.table.width, limits.CELLS, "cells", shape.table.name)
        if not body.isspace():
            yield from _chunk_rows(body, line, count, shape, separator)
        line += count


def _chunk_rows(
    chunk: bytes, line: int, count: int, shape: Shape, separator: str
) -> Iterator[Rows]:
    if rows := _regular_rows(chunk, line, count, shape, separator):
        yield rows
    elif len(chunk) > SLOW_BYTES and count > 1:
        cut = (chunk.rfind(b"\n", 0, len(chunk) // 2) + 1) or chunk.index(b"\n") + 1
        before = _line_count(chunk[:cut])
        yield from _chunk_rows(chunk[:cut], line, before, shape, separator)
        yield from _chunk_rows(chunk[cut:], line + before, count - before, shape, separator)
    else:
        texts = enumerate(chunk.decode().split("\n"), line)
        yield from shape.rows((n, _split(text, separator)) for n, text in texts if text.strip())


def _regular_rows(chunk: bytes, line: int, count: int, shape: Shape, separator: str) -> Rows | None:
    """None unless every line is a row of plain numbers and labels."""
    width = shape.table.width
    names = [str(j) for j in range(shape.padded_width)]
    label = pa.dictionary(pa.int32(), pa.string())
    types = {name: pa.float64() if j in shape.numeric else label for j, name in enumerate(names)}
    try:
        found = arrow_csv.read_csv(
            pa.py_buffer(_single_spaced(chunk) if separator == SPACES else chunk),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=separator),
            arrow_csv.ConvertOptions(
                column_types=types, null_values=[], decimal_point=shape.style.decimal or "."
            ),
        )
        if found.num_rows != count:
            return None
        columns = [from_arrow(column, shape.style) for column in found.columns]
    except (pa.ArrowInvalid, AmbiguousNumberError):
        return None
    if any(any(column.words) for column in columns[width:]):
        return None
    return Rows(np.arange(line, line + count), columns[:width])


def _line_count(chunk: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))


def _single_spaced(chunk: bytes) -> bytes:
    text = np.frombuffer(chunk.replace(b"\t", b" "), np.uint8)
    space = text == ord(" ")
    follows_gap = np.append(True, (space | (text == ord("\n")))[:-1])
    return bytes(text[~(space & follows_gap)].tobytes().replace(b" \n", b"\n"))
