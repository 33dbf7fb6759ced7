"""The fast path: pyarrow, for chunks in which every line is a row of plain numbers and labels."""

from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from auditor.formats.tables.arrow import from_arrow, labeled, repeats
from auditor.formats.tables.model import Column
from auditor.formats.tables.numbers import AmbiguousNumberError
from auditor.formats.tables.shape import Shape

SPACES = " "  # as a separator, any run of spaces and tabs


class RegularParser:
    """Reads chunks of one table."""

    def __init__(self, shape: Shape, separator: str) -> None:
        self.shape, self.separator = shape, separator
        label = pa.dictionary(pa.int32(), pa.string())
        floats = {
            str(j): pa.float64() if j in shape.numeric else label for j in range(shape.padded_width)
        }
        # Whole numbers are quicker to read and to look up, so they are tried first.
        whole = floats | {str(j): pa.int16() for j in shape.whole}
        self._attempts = [whole, floats] if shape.whole else [floats]
        self._labeled = set(range(shape.padded_width)) - set(shape.numeric)
        self._worth_guessing = True

    def parse(self, chunk: bytes) -> list[Column] | None:
        """None if any line is irregular."""
        text = _single_spaced(chunk) if self.separator == SPACES else chunk
        quote = '"' if b'"' in text else False
        guess = self._steady_labels(text) if self._worth_guessing and not quote else {}
        for steady, types in product([guess, {}] if guess else [guess], self._attempts):
            if columns := self._read(text, types, steady, quote):
                if steady != guess:
                    self._worth_guessing = False
                return columns
        return None

    def _steady_labels(self, text: bytes) -> dict[int, bytes]:
        """The labels that the first line shares with the last, and so perhaps with all."""
        ends = text[: text.find(b"\n")], text[text.rfind(b"\n", 0, -1) + 1 : -1]
        pairs = zip(*(line.split(self.separator.encode()) for line in ends), strict=False)
        return {j: a for j, (a, b) in enumerate(pairs) if j in self._labeled and a and a == b}

    def _read(
        self, text: bytes, types: dict[str, Any], steady: dict[int, bytes], quote: str | bool
    ) -> list[Column] | None:
        style, width = self.shape.style, self.shape.table.width
        # Comparing bytes takes half the time of looking each label up.
        fixed = {str(j): pa.binary(len(label)) for j, label in steady.items()}
        try:
            parsed = csv.read_csv(
                pa.py_buffer(text),
                csv.ReadOptions(
                    use_threads=False, block_size=len(text) + 1, column_names=list(types)
                ),
                csv.ParseOptions(
                    delimiter=self.separator, quote_char=quote, ignore_empty_lines=False
                ),
                csv.ConvertOptions(
                    column_types=types | fixed, null_values=[], decimal_point=style.decimal or "."
                ),
            )
            if not all(repeats(parsed[j], label) for j, label in steady.items()):
                return None
            columns = [
                labeled([steady[j].decode()], np.zeros(len(own), np.uint8), style)
                if j in steady
                else from_arrow(own, style)
                for j, own in enumerate(parsed.columns)
            ]
        except (pa.ArrowInvalid, AmbiguousNumberError):
            return None
        # pyarrow lets a quotation run over a line end, and takes 0x10 for a whole number.
        joined = quote and parsed.num_rows != text.count(b"\n")
        hexadecimal = types is not self._attempts[-1] and _has_hexadecimal(text)
        overfull = any(any(column.words) for column in columns[width:])
        return None if joined or hexadecimal or overfull else columns[:width]


def _has_hexadecimal(text: bytes) -> bool:
    codes = np.frombuffer(text, np.uint8)
    letters = (letter for letter in b"xX" if letter in text)
    return any(((codes[1:] == letter) & (codes[:-1] == ord("0"))).any() for letter in letters)


def _single_spaced(chunk: bytes) -> bytes:
    text = np.frombuffer(chunk.replace(b"\t", b" "), np.uint8)
    space = text == ord(" ")
    follows_gap = np.append(True, (space | (text == ord("\n")))[:-1])
    return bytes(text[~(space & follows_gap)].tobytes().replace(b" \n", b"\n"))
