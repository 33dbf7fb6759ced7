"""When two spellings are one name."""

import re
from collections.abc import Iterable
from functools import lru_cache

DAGGER = "†"  # follows whatever rests on runs that a warning questions


@lru_cache(4096)
def fold(name: str) -> str:
    """A name without case, spaces or punctuation: `Cat 5` is `cat5`, `UA_CP` is `ua-CP`.

    A point or minus sign that belongs to a number stays, so `fixed-X-1.5` is not `fixed-X-15`.
    """
    signed = re.sub(r"(?<=[-_ ])-(?=\d)", "minus", name.casefold())
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=\d)\.(?=\d)", "point", signed))


def clash(names: Iterable[str]) -> str | None:
    """A name that a reader of files could not tell from an earlier one."""
    seen = set()
    for name in names:
        if fold(name) in seen:
            return name
        seen.add(fold(name))
    return None


def listed(items: Iterable[object], most: int = 6) -> str:
    """`a, b and c`, cut short with a count of the rest."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    """A number with its noun, such as "1 run" or "1,200 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, most: int = 40) -> str:
    """Someone's text, fit to quote in a message."""
    start = text[:most].replace("\N{NO-BREAK SPACE}", " ")
    printable = "".join(c if c.isprintable() else "\N{REPLACEMENT CHARACTER}" for c in start)
    return printable + ("..." if len(text) > most else "")
