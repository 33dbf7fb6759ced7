"""What a signature looks like on the page."""

import io
import logging
import textwrap
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from fontTools import subset
from fontTools.ttLib import TTFont
from fontTools.ttLib.scaleUpem import scale_upem
from pyhanko.pdf_utils.font import FontEngineFactory
from pyhanko.pdf_utils.font.opentype import GlyphAccumulator
from pyhanko.pdf_utils.layout import AxisAlignment, Margins, SimpleBoxLayoutRule
from pyhanko.pdf_utils.text import TextBoxStyle
from pyhanko.stamp import TextStampStyle

from auditor.typesetting.characters import SHIPPED_FONT, by_number, characters_of, machine_fonts

FONT_POINTS, LEADING_POINTS, MARGIN_POINTS = 8, 10, 5
LINE_CHARACTERS = 48  # what fits across a box; pyHanko shrinks anything wider
UNITS_PER_EM = 1000  # pyHanko spaces a font rightly only at this scale


def stamp_style(signer: str, details: Sequence[str]) -> TextStampStyle:
    """Set a signer's name and lines of details in an embedded font, as PDF/A requires.

    If no font on this machine has every character, those lacking are shown by their numbers, and
    a warning is logged.
    """
    # A line is set in one direction, so a name that reads from the right needs its own.
    from_the_right = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in signer)
    lines = ["Signed by", signer] if from_the_right else [f"Signed by {signer}"]
    lines += details
    if (font := _font_for(" ".join(lines))) is None:
        lines = list(map(_with_code_points, lines))
        font = _cut_down(SHIPPED_FONT, " ".join(lines))
    text = "\n".join(part for line in lines for part in textwrap.wrap(line, LINE_CHARACTERS))
    return TextStampStyle(
        stamp_text=text.replace("%", "%%"),
        text_box_style=TextBoxStyle(
            font=_FontInMemory(font), font_size=FONT_POINTS, leading=LEADING_POINTS
        ),
        inner_content_layout=SimpleBoxLayoutRule(
            AxisAlignment.ALIGN_MIN, AxisAlignment.ALIGN_MID, Margins.uniform(MARGIN_POINTS)
        ),
        border_width=0,
    )


def _font_for(text: str) -> bytes | None:
    """The first font that has all of the text and can be embedded, cut down to it."""
    for path in chain([SHIPPED_FONT], machine_fonts()):
        if set(text) <= characters_of(path):
            with suppress(Exception):  # a machine's font may be damaged anywhere
                return _cut_down(path, text)
    return None


def _with_code_points(line: str) -> str:
    shown = by_number(line, set(line) - characters_of(SHIPPED_FONT))
    if shown != line:
        logging.getLogger("auditor").warning(
            f"No font on this machine can draw '{line}', so the page will show '{shown}'. The "
            "signature itself holds the true characters, and auditor verify prints them."
        )
    return shown


def _cut_down(path: Path, text: str) -> bytes:
    """The font with only the text's glyphs, which makes it quick to scale."""
    font = TTFont(path, fontNumber=0)
    subsetter = subset.Subsetter(subset.Options(hinting=False))
    subsetter.options.drop_tables += ["FFTM", "MATH"]
    subsetter.populate(text=text)
    subsetter.subset(font)
    scale_upem(font, UNITS_PER_EM)
    stream = io.BytesIO()
    font.save(stream)
    return stream.getvalue()


@dataclass(frozen=True)
class _FontInMemory(FontEngineFactory):
    data: bytes

    def create_font_engine(self, writer: Any, obj_stream: Any = None) -> GlyphAccumulator:
        return GlyphAccumulator(writer, io.BytesIO(self.data), FONT_POINTS, obj_stream=obj_stream)
