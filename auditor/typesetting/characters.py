"""Characters that our fonts lack: in a font of this machine if it has one, or else by number.

PDF/A allows no empty box in place of a character, and a name must never go blank.
"""

import logging
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import matplotlib
from fontTools.ttLib import TTFont

from auditor.domain.spelling import listed

MOST_CHARACTERS_NAMED = 5  # in the note on those that cannot be drawn
SHIPPED_FONT = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
NOT_EMBEDDABLE = 0x0302  # OpenType's fsType: restricted license, no subsetting, or bitmaps only
ITALIC_OR_BOLD = 0x0021  # OpenType's fsSelection
_LAYOUT = set("\n\r\t")
# Controls, private use, surrogates and the byte order mark: PDF/A-3a takes them in no font.
_BARRED_CATEGORIES, _BARRED = {"Cc", "Co", "Cs"}, set("\ufeff\ufffe\uffff")


@dataclass(frozen=True)
class Coverage:
    """What it takes to print a text, beyond the shipped fonts."""

    fonts: tuple[Path, ...] = ()
    """Of this machine."""
    lacking: frozenset[str] = frozenset()
    """The characters that no font has."""

    def shown(self, text: str) -> str:
        """The text, with each lacking character as its number, such as `[U+674E]`."""
        return by_number(text, self.lacking)


def coverage(text: str) -> Coverage:
    """Find fonts for the characters of a text that the shipped font lacks, or warn of them."""
    used = set(text) - _LAYOUT
    barred = {c for c in used if c in _BARRED or unicodedata.category(c) in _BARRED_CATEGORIES}
    needed, fonts = used - barred - characters_of(SHIPPED_FONT), []
    for path in machine_fonts() if needed else ():
        if supplied := needed & characters_of(path):
            fonts.append(path)
            needed -= supplied
        if not needed:
            break
    if lacking := sorted(needed | barred):
        numbers = listed([by_number(each, lacking) for each in lacking], MOST_CHARACTERS_NAMED)
        logging.getLogger("auditor").warning(
            f"The PDF shows some characters by number, as no font here can print them: {numbers}."
        )
    return Coverage(tuple(fonts), frozenset(lacking))


def by_number(text: str, characters: Collection[str]) -> str:
    """Write these characters of a text as their code points."""
    return text.translate({ord(c): f"[U+{ord(c):04X}]" for c in characters}) if characters else text


def machine_fonts() -> Iterator[Path]:
    """The font files installed here, in a fixed order."""
    from matplotlib import font_manager

    for path in sorted(font_manager.findSystemFonts()):
        if "lastresort" not in path.lower():  # it draws a box for every character
            yield Path(path)


@cache
def characters_of(path: Path) -> frozenset[str]:
    """What a font can draw; nothing unless it is a regular face that may be embedded."""
    try:
        with TTFont(path, fontNumber=0, lazy=True) as font:
            has_outlines = "glyf" in font or "CFF " in font
            traits = font["OS/2"]
            if has_outlines and not (
                traits.fsType & NOT_EMBEDDABLE or traits.fsSelection & ITALIC_OR_BOLD
            ):
                return frozenset(map(chr, font.getBestCmap()))
    except Exception:  # a machine's font folders hold all kinds of files
        pass
    return frozenset()
