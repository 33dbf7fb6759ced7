"""Numbers as people write them. Stricter than `float`, which takes `1_000` and `1e999`."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from auditor.formats.tables.model import Cell

_EXPONENT = r"(?:[eEdD][+-]?\d{1,3})?"
_POINT = re.compile(rf"[+-]?(?:\d+\.?\d*|\.\d+){_EXPONENT}", re.ASCII)
_COMMA = re.compile(rf"[+-]?(?:\d+[,.]|\d*,\d+|\d+){_EXPONENT}", re.ASCII)
_GROUPED_BY_COMMAS = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?", re.ASCII)
_GROUPED_BY_POINTS = re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?", re.ASCII)
_DRESS = re.compile(r"^([+-]?)\$\s*|\s*[%$]$")
# Unlike a dollar sign, these do not tell which decimal mark is meant.
_OTHER_CURRENCY = re.compile(r"\s*[€£¥]\s*")
# Only the unbreakable spaces that spreadsheets write; a plain one may part two fields.
_GROUP_SPACE = re.compile("(?<=[0-9])[\u00a0\u202f](?=[0-9]{3}(?![0-9]))")
# Accountants write a negative as ($1,234), $(1,234) or 1,234-, and zero as a dash.
_BRACKETED = re.compile(r"(\$?)\s*\(\s*(\$?\s*[\d.,]*\d\.?\s*[%$]?)\s*\)\s*%?")
_TRAILING_MINUS = re.compile(r"(\$?)\s*([\d.,]*\d)-")
_DASH_FOR_ZERO = re.compile(r"\$\s*-")
_FAILED = re.compile(r"[+-]?(nan|inf(inity)?|n/?a|null|none|1\.#\w+)|#.*[!?]|#n/a|\W*", re.I)


class AmbiguousNumberError(ValueError):
    """Its separator may mark thousands or decimals, and nothing in the file tells which."""


@dataclass(frozen=True)
class Style:
    """How a file writes its numbers."""

    decimal: str = ""
    """`.`, `,`, or empty if the file does not show."""
    points_group: bool = False

    def parse(self, cell: Cell) -> float:
        """NaN unless it is a finite number. A percent sign is dropped, not applied."""
        value = cell if isinstance(cell, float) else self._parse(cell)
        return value if math.isfinite(value) else math.nan

    def _parse(self, text: str) -> float:
        bare = _bare(text)
        with_point, with_comma = _readings(bare)
        if with_point is not None and with_comma is not None and with_point != with_comma:
            if "$" in text and "," in bare:
                return with_point
            unsettled = not self.decimal if "," in bare else self.decimal == ","
            if unsettled and not self.points_group:
                raise AmbiguousNumberError(text)
        if self.decimal == ",":
            value = with_point if with_comma is None and "$" in text else with_comma
        else:
            value = with_comma if with_point is None and not self.decimal else with_point
        return math.nan if value is None else value


def infer_style(cells: Iterable[Cell], usual: str = "") -> Style:
    """The convention that most of the telling cells follow; `usual` if no comma tells."""
    points = commas = 0
    points_group = ambiguous_commas = False
    for text in {cell for cell in cells if isinstance(cell, str)}:
        if "." in text or "," in text:
            with_point, with_comma = _readings(_bare(text))
            points += with_comma is None and with_point is not None and "$" not in text
            if with_point is None and with_comma is not None:
                commas += 1
                points_group |= "." in text
            ambiguous_commas |= "," in text and with_point is not None and "$" not in text
    if points == commas:
        return Style(usual if ambiguous_commas else "")
    return Style(".") if points > commas else Style(",", points_group)


@lru_cache(4096)
def is_number(cell: Cell) -> bool:
    """Whether it is a number with either decimal mark."""
    if isinstance(cell, float):
        return True
    return bool(_POINT.fullmatch(cell)) or _readings(_bare(cell)) != (None, None)


def is_word(cell: Cell) -> bool:
    """Neither a number nor what programs write in place of one."""
    return isinstance(cell, str) and not is_number(cell) and not _FAILED.fullmatch(cell)


def _bare(text: str) -> str:
    """Without currency and percent signs, and with any minus sign in front."""
    if not text.isascii():
        text = _GROUP_SPACE.sub("", text).replace("\N{MINUS SIGN}", "-")
        text = _OTHER_CURRENCY.sub("", text)
    if text.endswith((")", "-", "%")):
        if negative := _BRACKETED.fullmatch(text) or _TRAILING_MINUS.fullmatch(text):
            text = f"-{negative[1]}{negative[2].strip()}"
        elif _DASH_FOR_ZERO.fullmatch(text):
            return "0"
    return _DRESS.sub(r"\1", text) if "$" in text or "%" in text else text


def _readings(text: str) -> tuple[float | None, float | None]:
    """Its value if the decimal mark is a point, and if it is a comma."""
    plain = text.replace("D", "e").replace("d", "e")
    with_point = with_comma = None
    if _POINT.fullmatch(text) or _GROUPED_BY_COMMAS.fullmatch(text):
        with_point = float(plain.replace(",", ""))
    if _COMMA.fullmatch(text) or _GROUPED_BY_POINTS.fullmatch(text):
        with_comma = float(plain.replace(".", "").replace(",", "."))
    return with_point, with_comma
