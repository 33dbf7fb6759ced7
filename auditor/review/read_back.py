"""The last guard on what is published: every file is read back before it takes its place."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from auditor.analysis.index_table import AGREEMENT_COLUMNS, INDEX_COLUMNS
from auditor.domain.codes import CATALOG
from auditor.domain.review import Review
from auditor.domain.spelling import counted
from auditor.errors import UsageError
from auditor.formats.written_text import Passage, passages
from auditor.review.secret_words import name_pattern, plain, word_pattern
from auditor.review.writing import OUR_COMMENTS
from auditor.shipped_files import shipped_folder

MOST_PLACES = 12  # one slip in a note shows in about so many files
AROUND = 30  # characters that are quoted on each side


def require_no_secrets(path: Path, review: Review) -> None:
    """Refuse a staged folder or file that holds a marked word, or the name of a marked factor.

    Parameters
    ----------
    path : Path
        It is read with all that it packs: text, HTML, SVG, PDFs and their attachments, and Office
        files. The pixels of a picture are not read.
    review : Review
        As the reviewer typed it, or as `apply_review` gives it for the public edition.

    Raises
    ------
    UsageError
        With each place. Raised inside `staged`, it leaves nothing written.
    """
    words = (*review.trade_secret_words, *review.unpublished_words)
    names = (*review.trade_secret_factors, *review.unpublished_names)
    sought = {word: word_pattern(word) for word in words}
    # A factor that is called `size` cannot be told from our own "effect size".
    own = {name: name_pattern(name) for name in names}
    sought = {name: found for name, found in own.items() if not found.search(_our_words())} | sought
    if not sought:
        return
    found: dict[tuple[str, str], str] = {}
    for passage in passages(path):
        for word, line in _places(passage, sought):
            found.setdefault((word, passage.place), line)
    if found:
        typed = [line for passage in _typed(review) for _, line in _places(passage, sought)]
        lines = [*typed, *found.values()]
        if rest := lines[MOST_PLACES:]:
            lines[MOST_PLACES:] = [f"and {counted(len(rest), 'more place')}"]
        raise UsageError(
            "Nothing was written, as a trade secret would have been published:\n  "
            + "\n  ".join(lines)
            + "\nReword the text that holds it, or mark its item or section as a trade secret."
        )


def _typed(review: Review) -> Iterator[Passage]:
    """The published texts of the review as it was given, which is where a slip is mended."""
    yield Passage(f"{review.place(review.lines.get('summary'))}, summary", review.summary)
    for item in (item for item in review.items if not item.trade_secret):
        for key in ("id", "raised", "request", "response", "note", "dissent"):
            yield Passage(f"{review.place(item.line)}, {key} of {item.id}", getattr(item, key))


def _places(passage: Passage, sought: dict[str, re.Pattern[str]]) -> Iterator[tuple[str, str]]:
    """Each word that a passage holds, with its first place there and the text around it."""
    text = plain(passage.text)
    for word, pattern in sought.items():
        if found := pattern.search(text):
            line = text.count("\n", 0, found.start()) + 1
            place = f"{passage.place}, line {line}" if passage.has_lines else passage.place
            around = " ".join(text[max(0, found.start() - AROUND) : found.end() + AROUND].split())
            yield word, f"{place}: '{word}', in: {around}"


@cache
def _our_words() -> str:
    """The text that we print whatever the model."""
    files = sorted((shipped_folder("templates") / "sections").glob("*.toml"))
    codes = [f"{c.name} {c.meaning} {c.cause} {c.remedy}" for c in CATALOG.values()]
    keys = ["width device scale", *INDEX_COLUMNS, *AGREEMENT_COLUMNS, *OUR_COMMENTS]
    return plain("\n".join([*(path.read_text("utf-8") for path in files), *codes, *keys]))
