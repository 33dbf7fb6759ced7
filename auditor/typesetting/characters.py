"""Characters that our fonts lack: in a font of this machine if it has one, or else by number.

PDF/A allows no empty box in place of a character, and a name must never go blank.
"""

import logging
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fontTools.ttLib import TTFont

from auditor.domain.spelling import listed
from auditor.typesetting.fonts import fonts

MOST_CHARACTERS_NAMED = 5  # in the note on those that cannot be drawn
SHIPPED_FONT = fonts()[0].path
LAST_LATIN = "\u017f"  # the end of Latin Extended-A, in which each letter is one glyph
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
    """The characters that are shown by number."""

    def shown(self, text: str) -> str:
        """The text, with each lacking character as its number, such as `[U+674E]`."""
        return by_number(text, self.lacking)

    def warn(self) -> None:
        """Log which characters are shown by number, if any are."""
        if self.lacking:
            numbers = listed(list(map(self.shown, sorted(self.lacking))), MOST_CHARACTERS_NAMED)
            logging.getLogger("auditor").warning(
                "The PDF shows some characters by number, as no font here can print them: "
                f"{numbers}."
            )


def coverages(text: str) -> list[Coverage]:
    """The distinct ways to print a text, from the most faithful to the surest.

    The first draws on this machine's fonts, the next on the shipped ones alone, and the last on
    their Latin letters. Only an engine can tell whether it is able to set a text in a font.
    """
    used = set(text) - _LAYOUT
    barred = {c for c in used if c in _BARRED or unicodedata.category(c) in _BARRED_CATEGORIES}
    unshipped = frozenset(used - characters_of(SHIPPED_FONT) | barred)
    needed, found = unshipped - barred, []
    for path in machine_fonts() if needed else ():
        if supplied := needed & characters_of(path):
            found.append(path)
            needed -= supplied
        if not needed:
            break
    fullest = Coverage(tuple(found), needed | barred)
    surest = Coverage((), unshipped | beyond_latin(used))
    return list(dict.fromkeys([fullest, Coverage((), unshipped), surest]))


def beyond_latin(characters: Iterable[str]) -> set[str]:
    """The letters, marks and controls among these that may take more or less than one glyph."""
    return {c for c in characters if c > LAST_LATIN and unicodedata.category(c)[0] in "LMC"}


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
