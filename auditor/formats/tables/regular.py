"""The fast path: pyarrow, for chunks in which every line is a row of plain numbers and labels."""

import numpy as np
import pyarrow as pa
from pyarrow import csv

from auditor.formats.tables.arrow import from_arrow
from auditor.formats.tables.model import Column
from auditor.formats.tables.numbers import AmbiguousNumberError
from auditor.formats.tables.shape import Shape

SPACES = " "  # as a separator, any run of spaces and tabs


class RegularParser:
    def __init__(self, shape: Shape, separator: str) -> None:
        self.shape, self.separator = shape, separator
        label = pa.dictionary(pa.int32(), pa.string())
        floats = {
            str(j): pa.float64() if j in shape.numeric else label for j in range(shape.padded_width)
        }
        # Whole numbers are quicker to read and to look up, so they are tried first.
        whole = floats | {str(j): pa.int16() for j in shape.whole}
        self._attempts = [whole, floats] if shape.whole else [floats]

    def parse(self, chunk: bytes) -> list[Column] | None:
        """None if any line is irregular."""
        text = _single_spaced(chunk) if self.separator == SPACES else chunk
        quote = '"' if b'"' in text else False
        for types in self._attempts:
            try:
                found = csv.read_csv(
                    pa.py_buffer(text),
                    csv.ReadOptions(
                        use_threads=False, block_size=1 << 21, column_names=list(types)
                    ),
                    csv.ParseOptions(
                        delimiter=self.separator, quote_char=quote, ignore_empty_lines=False
                    ),
                    csv.ConvertOptions(
                        column_types=types,
                        null_values=[],
                        decimal_point=self.shape.style.decimal or ".",
                    ),
                )
                columns = [from_arrow(column, self.shape.style) for column in found.columns]
            except (pa.ArrowInvalid, AmbiguousNumberError):
                continue
            width = self.shape.table.width
            # pyarrow lets a quotation run over a line end, and takes 0x10 for a whole number.
            joined = quote and found.num_rows != text.count(b"\n")
            hexadecimal = types is not self._attempts[-1] and _has_hexadecimal(text)
            if not (joined or hexadecimal or any(any(c.words) for c in columns[width:])):
                return columns[:width]
        return None


def _has_hexadecimal(text: bytes) -> bool:
    codes = np.frombuffer(text, np.uint8)
    places = (np.flatnonzero(codes == letter) for letter in b"xX" if letter in text)
    return any((codes[own - 1] == ord("0")).any() for own in places)


def _single_spaced(chunk: bytes) -> bytes:
    text = np.frombuffer(chunk.replace(b"\t", b" "), np.uint8)
    space = text == ord(" ")
    follows_gap = np.append(True, (space | (text == ord("\n")))[:-1])
    return bytes(text[~(space & follows_gap)].tobytes().replace(b" \n", b"\n"))
