"""How a marked word, number or factor is recognized in text."""

import re
import unicodedata
from functools import cache
from itertools import pairwise

LONG = 5  # characters; a shorter word is part of many others by chance, so it must stand alone
_SPACING = r"[\s_,\-\u00ad\u200b-\u200d\u2010-\u2015\u2060]"
_NUMBER = re.compile(r"\d*\.\d+")
_STARTS, _ENDS = r"(?<![^\W_])", r"(?![^\W_])"


def plain(text: str) -> str:
    """Text with ligatures, wide letters and typographic quotes as they are typed."""
    return unicodedata.normalize("NFKC", text).translate(str.maketrans("‘’“”−", "''\"\"-"))


@cache
def word_pattern(word: str) -> re.Pattern[str]:
    """What finds a word or a number in `plain` text, in any case and spacing."""
    letters = re.sub(_SPACING, "", plain(word))
    if _NUMBER.fullmatch(letters):  # 0.25 is also printed as .25 and as 0.250
        whole, _, places = letters.partition(".")
        start = _spaced(whole) if whole.strip("0") else r"(?<!\d)0?"
        number = rf"{start}\.{_spaced(places)}"
        is_long = len(whole + places) >= LONG
        return re.compile(number if is_long else rf"(?<![\d.]){number}0*(?!\d)")
    if len(letters) >= LONG:
        return re.compile(_spaced(letters), re.IGNORECASE)
    before = r"(?<!\d[.,])" * letters[:1].isdigit()
    after = r"(?!\.0*[1-9]|,\d{3}(?!\d))" * letters[-1:].isdigit()
    return _alone(letters, re.IGNORECASE, before, after)


@cache
def name_pattern(name: str) -> re.Pattern[str]:
    """What finds a factor's name or label in `plain` text, as a whole word.

    One letter must have its own case, as `a` is a word and `A` a factor.
    """
    letters = re.sub(_SPACING, "", plain(name))
    return _alone(letters, re.IGNORECASE if len(letters) > 1 else 0)


def _alone(letters: str, flags: int, before: str = "", after: str = "") -> re.Pattern[str]:
    never = "" if letters else "(?!)"
    return re.compile(f"{never}{_STARTS}{before}{_spaced(letters)}{after}{_ENDS}", flags)


def _spaced(letters: str) -> str:
    """Any spacing may come between letters, but only a thousands separator between digits."""
    gaps = ["[, ]?" if (a + b).isdigit() else f"{_SPACING}*" for a, b in pairwise(letters)]
    return "".join(
        re.escape(letter) + gap for letter, gap in zip(letters, [*gaps, ""], strict=False)
    )
