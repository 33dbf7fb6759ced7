"""How many cells an xlsx workbook will take in memory, counted without holding any.

calamine fills each sheet's rectangle up to its farthest value, so a few stray cells in a tiny file
can fill memory. A cell that has only formatting takes none.
"""

import re
import zipfile
from collections import Counter
from functools import lru_cache
from typing import IO
from xml.parsers import expat

from auditor.domain.codes import FILE_TOO_LARGE, FILE_UNREADABLE
from auditor.domain.findings import Refusal
from auditor.formats import limits
from auditor.formats.sources import Source, zip_members

_ADDRESS = re.compile(r"([A-Za-z]{0,7})0*(\d{1,12})")
_REMEDY = "Delete stray values far below or to the right of the tables, or save them as CSV."


def require_few_cells(source: Source) -> None:
    """Raise Refusal if the sheets together are over the limit, or cannot be measured."""
    members = zip_members(source)
    parts = {}
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        for name, info in members.items():
            with archive.open(info) as content:
                parts[name] = _Part(content)
            _require(sum(part.cells for part in parts.values()), source)

    # Several sheets may name one part, and each is then held by itself.
    sheet_ids = Counter(sheet for part in parts.values() for sheet in part.sheet_ids)
    uses: Counter[str] = Counter()
    for name, part in parts.items():
        if _base_name(name) == "workbook.xml.rels":
            for link, target in part.links:
                uses[_base_name(target)] += sheet_ids[link]
    for name, part in parts.items():
        is_needed = uses[_base_name(name)] or _base_name(name).startswith("workbook.xml")
        if part.is_damaged and is_needed:
            raise Refusal(FILE_UNREADABLE("It is not a whole xlsx workbook.", source.name))
    _require(sum(part.cells * uses[_base_name(name)] for name, part in parts.items()), source)


def _require(cells: int, source: Source) -> None:
    if cells > limits.WORKBOOK_CELLS:
        message = (
            f"Its sheets are over the limit of {limits.WORKBOOK_CELLS:,} cells in all, counting "
            "the blanks up to each sheet's last value."
        )
        raise Refusal(FILE_TOO_LARGE(message, source.name).with_remedy(_REMEDY))


def _base_name(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2].lower()


class _Part:
    """One file within the workbook: how far its values reach, and the sheets that it names."""

    def __init__(self, content: IO[bytes]) -> None:
        self.sheet_ids: list[str] = []
        self.links: list[tuple[str, str]] = []
        self.is_damaged = False
        self._last_row = self._last_column = 0
        self._row = self._cell_row = self._column = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        try:
            while self.cells <= limits.WORKBOOK_CELLS and (block := content.read(1 << 16)):
                parser.Parse(block)
        except (expat.ExpatError, ValueError, LookupError):
            self.is_damaged = True  # or is no XML at all, as a picture is

    @property
    def cells(self) -> int:
        return self._last_row * self._last_column

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        # A row or cell with no address follows the one before it.
        match tag.rpartition(":")[2]:
            case "c" if "r" in attributes:
                self._cell_row, self._column = _row_and_column(attributes["r"])
            case "c":
                self._cell_row, self._column = self._row, self._column + 1
            case "v" | "is":
                self._last_row = max(self._last_row, self._cell_row)
                self._last_column = max(self._last_column, self._column)
            case "row":
                given = attributes.get("r")
                self._row = _row_and_column(given)[0] if given else self._row + 1
                self._column = 0
            case "sheet":
                self.sheet_ids += [v for k, v in attributes.items() if k.split(":")[-1] == "id"]
            case "Relationship":
                self.links.append((attributes.get("Id", ""), attributes.get("Target", "")))


def _row_and_column(address: str) -> tuple[int, int]:
    if not (parts := _ADDRESS.fullmatch(address.replace("$", ""))):
        raise ValueError(f"{address} is no cell's address")
    return int(parts[2]), _column_number(parts[1].upper())


@lru_cache(4096)
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
