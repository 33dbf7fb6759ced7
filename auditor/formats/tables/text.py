"""Delimited text. pyarrow reads what is regular; a line-by-line pass reads or explains the rest."""

import csv
import io
import os
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

import numpy as np

from auditor.domain.codes import layout_note
from auditor.formats import limits
from auditor.formats.sources import Source
from auditor.formats.tables.encoding import line_chunks
from auditor.formats.tables.model import Cell, Record, Rows, Table, filled
from auditor.formats.tables.numbers import infer_style, is_number
from auditor.formats.tables.regular import SPACES, RegularParser
from auditor.formats.tables.shape import Shape

HEAD_BYTES, HEAD_LINES, SNIFFED_LINES = 2 << 20, 400, 120
SLOW_BYTES = 1 << 16  # below this, a chunk that pyarrow refuses is read line by line
PARSERS = min(4, os.cpu_count() or 1)
Result = TypeVar("Result")
_GLUED = (
    r"(?:cat|category|sheet) +\d+\b(?![.,]\d)|ua +for +\S+|\$ +\S+|[-+$\d.,]+ +%(?!\S)"
    r"|[a-z]\S* (?!\(\$?[\d.,]+%?\))[(\[][^\s()\[\]]+[)\]]"
)
_UNCLOSED_NAME = re.compile(r"[^\W\d].*[(\[][^)\]]*")
_WORD = re.compile(rf'"([^"]*)"|({_GLUED}|\S+)', re.IGNORECASE)


def text_table(source: Source, encoding: str = "") -> Table:
    """The table in a text file, whatever its separator and decimal mark."""
    table = Table(source.name)
    chunks = line_chunks(source, table.findings, encoding)
    first = _opening(chunks)
    start = io.BytesIO(first[: first.rfind(b"\n", 0, HEAD_BYTES) + 1])
    numbered = enumerate((line[:-1].decode() for line in start), 1)
    lines = list(islice(((n, text) for n, text in numbered if text.strip()), HEAD_LINES))
    separator = _separator([text for _, text in lines[:SNIFFED_LINES]])
    head = [(number, _split(text, separator)) for number, text in lines]
    head = [record for record in head if filled(record[1])]
    usual = {";": ",", ",": "."}.get(separator, "")
    style = infer_style((cell for _, cells in head for cell in cells), usual)
    if separator == SPACES:
        head = _with_spaced_header(head, lines)
    elif separator == ",":
        head = [(number, _with_bracketed_commas(cells)) for number, cells in head]
    shape = Shape(table, head, style)
    if style.decimal == ",":
        table.findings.append(
            layout_note("decimal-commas", "Commas were read as decimal marks.", table.name)
        )
    table.header[:1] = [name.lstrip("#% ") for name in table.header[:1]]
    table.batches = _batches(chain([first], chunks), shape, separator)
    return table


def _opening(chunks: Iterator[bytes]) -> bytes:
    """Enough chunks to hold the head. A short file loses the blank lines that pyarrow refuses."""
    first = b""
    for chunk in chunks:
        if len(first := first + chunk) >= HEAD_BYTES:
            return first
    return first.rstrip(b"\n") + b"\n"


def _split(text: str, separator: str) -> list[Cell]:
    if separator == SPACES:
        return [quoted or bare for quoted, bare in _WORD.findall(text.lstrip("#% "))]
    fields = text.split(separator)
    if '"' in text and len(text) < csv.field_size_limit():
        fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return [field.strip() for field in fields]


def _with_bracketed_commas(cells: list[Cell]) -> list[Cell]:
    """A name such as `loss ($, net)` is one name, even if nobody put it in quotes."""
    names: list[Cell] = []
    for cell in cells:
        last = str(names[-1]) if names else ""
        if _UNCLOSED_NAME.fullmatch(last):
            names[-1] = f"{last}, {cell}"
        else:
            names.append(cell)
    return cells if _UNCLOSED_NAME.fullmatch(str(names[-1])) else names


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
    line, parser = shape.first_line, RegularParser(shape, separator)
    for chunk, columns in _ahead(parser.parse, _from_line(chunks, line)):
        count = len(columns[0]) if columns else _line_count(chunk)
        limits.require((line + count) * shape.table.width, limits.CELLS, "cells", shape.table.name)
        if columns:
            yield Rows(np.arange(line, line + count), columns)
        elif not chunk.isspace():
            yield from _irregular_rows(chunk, line, parser)
        line += count


def _from_line(chunks: Iterator[bytes], first: int) -> Iterator[bytes]:
    line = 1
    for chunk in chunks:
        start = 0
        while line < first and start < len(chunk):
            start, line = chunk.index(b"\n", start) + 1, line + 1
        if start < len(chunk):
            yield chunk[start:]


def _ahead(
    work: Callable[[bytes], Result], chunks: Iterator[bytes]
) -> Iterator[tuple[bytes, Result]]:
    """Each chunk with its result, in order, while the next few are being worked on."""
    waiting: deque[tuple[bytes, Future[Result]]] = deque()
    with ThreadPoolExecutor(PARSERS) as pool:
        for chunk in chain(chunks, [b""] * (PARSERS + 1)):
            if chunk:
                waiting.append((chunk, pool.submit(work, chunk)))
            if waiting and (not chunk or len(waiting) > PARSERS + 1):
                done, future = waiting.popleft()
                yield done, future.result()


def _irregular_rows(chunk: bytes, line: int, parser: RegularParser) -> Iterator[Rows]:
    """Halved until what is irregular lies in a piece small enough to read line by line."""
    cut = chunk.rfind(b"\n", 0, len(chunk) // 2) + 1
    if len(chunk) <= SLOW_BYTES or not cut:
        texts = enumerate(chunk.decode().split("\n"), line)
        yield from parser.shape.rows(
            (n, _split(t, parser.separator)) for n, t in texts if t.strip()
        )
        return
    for half, start in ((chunk[:cut], line), (chunk[cut:], line + _line_count(chunk[:cut]))):
        if columns := parser.parse(half):
            yield Rows(np.arange(start, start + len(columns[0])), columns)
        else:
            yield from _irregular_rows(half, start, parser)


def _line_count(chunk: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
