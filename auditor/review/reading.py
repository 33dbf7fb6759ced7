"""Reading `review.toml`. Every mistake names its line, and comments are kept."""

import datetime
import logging
import os
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from auditor.domain.findings import Refusal
from auditor.domain.review import (
    CONCLUSIONS,
    EDITIONS,
    KINDS,
    OVERRULING,
    STATUSES,
    Edition,
    Item,
    Review,
)
from auditor.domain.spelling import counted, shortened
from auditor.errors import InputError, UsageError
from auditor.formats import limits
from auditor.formats.sources import Source
from auditor.formats.tables.encoding import read_text
from auditor.formats.written import is_as_written
from auditor.review.writing import END, FORMAT, HEADER, OUR_COMMENTS

FILE_NAME = "review.toml"
MOST_MISTAKES = 10  # listed at once; more than that is seldom more than one mistake

Expected = type | Sequence[str]  # a value's type, or the words that it may be
_TOP_KEYS: dict[str, Expected] = {
    "format": int,
    "conclusion": CONCLUSIONS,
    "reviewers": list,
    "date": datetime.date,
    "summary": str,
    "trade_secret_sections": list,
    "removed": list,
}
_ITEM_KEYS: dict[str, Expected] = {
    "id": str,
    "kind": KINDS,
    "status": STATUSES,
    "request": str,
    "note": str,
    "response": str,
    "trade_secret": bool,
    "raised": str,
    "fingerprint": str,
    "no_longer_raised": bool,
    "needs_another_look": (*OVERRULING, ""),
    "raised_before": str,
}
_EXPECTED_IN_WORDS = {
    int: "a whole number",
    str: "text in quotes",
    bool: "true or false, without quotes",
    list: 'a list of names in quotes, such as ["one", "two"]',
    datetime.date: "a date such as 2026-03-31, or text in quotes",
}
_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}'
    r"|'''.*?'{3,5}"
    r'|"(?:\\.|[^"\\\n])*"'
    r"|'[^'\n]*'"
    r"|#[^\n]*",
    re.DOTALL,
)
_WINDOWS_PATH = re.compile(r"\b[C-Z]:\\[btnfr]")  # TOML takes its backslash for an escape
_ITEM_START = re.compile(r"\s*\[\[\s*items\s*\]\]")
_KEY = re.compile(r"(?:^|[{,])\s*([\w-]+)\s*[=.]|^\s*\[+\s*([\w-]+)")


@dataclass
class _Part:
    """Where the top of the file, or one item, was typed."""

    start: int = 1
    lines: dict[str, int] = field(default_factory=dict)
    comments: list[tuple[str, str]] = field(default_factory=list)

    def line(self, key: str) -> int:
        return self.lines.get(key, self.start)


def read_review(path: Path) -> Review:
    """Read a review, in any encoding that Notepad saves.

    Parameters
    ----------
    path : Path
        The file, or a dossier's folder that holds it.

    Raises
    ------
    InputError
        With the line of each mistake. An unknown key is one, so nothing typed goes unread.
    """
    source = Source.of(path / FILE_NAME if path.is_dir() else path)
    try:
        text = read_text(source, limits.TOML_BYTES)
    except Refusal as refusal:
        raise InputError(
            f"{source.name}: {refusal.finding.message} Give the {FILE_NAME} of a dossier."
        ) from refusal
    review = parse_review(text, source.name)
    for line in _lines_with_escaped_paths(text):
        logging.getLogger("auditor").warning(
            "%s: a backslash between quotes starts an escape, such as \\n for a new line. If this "
            "is a path, put three apostrophes (''') before and after the text.",
            review.place(line),
        )
    return review


def _lines_with_escaped_paths(text: str) -> Iterator[int]:
    for token in _STRING_OR_COMMENT.finditer(text):
        if token[0].startswith('"') and (path := _WINDOWS_PATH.search(token[0])):
            yield text.count("\n", 0, token.start() + path.start()) + 1


def parse_review(text: str, file: str = FILE_NAME) -> Review:
    """As `read_review`, from the text of the file."""
    data = _load(text, file)
    tables = data.pop("items", [])
    top, *parts = _parts(text)
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        line = top.line("items")
        raise InputError(f"{file}, line {line}: begin each item with the line [[items]].")
    if len(parts) != len(tables):
        parts = [_Part(top.line("items")) for _ in tables]
    mistakes = sorted([*_top_mistakes(data, top), *_item_mistakes(tables, parts)])
    if mistakes:
        listing = [f"{file}, line {line}: {what}" for line, what in mistakes[:MOST_MISTAKES]]
        raise InputError("\n".join(listing))
    data.pop("format", None)
    values: dict[str, Any] = {
        key: tuple(value) if isinstance(value, list) else value for key, value in data.items()
    }
    items = tuple(
        Item(**table, comments=tuple(part.comments), line=part.line("status"))
        for table, part in zip(tables, parts, strict=True)
    )
    return Review(**values, items=items, comments=tuple(top.comments), file=file, lines=top.lines)


def _load(text: str, file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text + "\n")
    except RecursionError as error:
        raise InputError(f"{file}: its brackets are nested too deeply.") from error
    except ValueError as error:
        reason, _, place = str(error).partition(" (at ")
        stated = re.match(r"line (\d+)", place)
        line = int(stated[1]) if stated else _unclosed_line(text)
        typed = text.split("\n")[min(line, text.count("\n") + 1) - 1]
        raise InputError(
            f"{file}, line {line}: {reason}, in: {shortened(typed.strip(), 80)}\n"
            + _advice(reason, typed)
        ) from error


def _unclosed_line(text: str) -> int:
    """The line that opens whatever the file ends inside: the last to follow a sound beginning."""
    lines = text.split("\n")
    openings = [n for n, line in enumerate(lines) if re.search(r"=\s*(\[|'|\"\"\")", line)]
    for number in reversed(openings[-MOST_MISTAKES:]):
        try:
            tomllib.loads("\n".join(lines[:number]))
        except ValueError:
            continue
        return number + 1
    return len(lines)


def _advice(reason: str, typed: str) -> str:
    if "overwrite" in reason:
        return "A key may stand once in an item. Begin each item with the line [[items]]."
    if "\N{NO-BREAK SPACE}" in _STRING_OR_COMMENT.sub("", typed):
        return "The line has a no-break space, as pasted text may. Type its spaces again."
    if re.search("=\\s*[\N{LEFT DOUBLE QUOTATION MARK}\N{LEFT SINGLE QUOTATION MARK}]", typed):
        return 'Put text between straight quotes ("), not curly ones.'
    return (
        'Put text between quotes ("). If it holds quotes, backslashes or several lines, put '
        "three apostrophes (''') before and after it."
    )


def _parts(text: str) -> list[_Part]:
    """The lines of the keys, and the comments, which `tomllib` does not tell."""
    code, comments = _code_and_comments(text)
    parts = [_Part()]
    waiting: list[str] = []
    for number, line in enumerate(code.split("\n"), 1):
        if number in comments:
            waiting.append(comments[number])
        keys = [plain or table for plain, table in _KEY.findall(line)]
        opens_inline_item = "{" in line and "items" in [*parts[0].lines, *keys] and len(keys) > 0
        if _ITEM_START.match(line):
            parts.append(_Part(number))
            keys = [HEADER]
        elif opens_inline_item:
            parts.append(_Part(number))
        for key in keys:
            # A table that is not an item's belongs to the top, wherever it stands.
            owner = parts[0] if key == "items" or line.lstrip().startswith("[") else parts[-1]
            (parts[-1] if key == HEADER else owner).lines.setdefault(key, number)
        if keys:
            parts[-1].comments += [(keys[0], comment) for comment in waiting]
            waiting = []
    parts[-1].comments += [(END, comment) for comment in waiting]
    return parts


def _code_and_comments(text: str) -> tuple[str, dict[int, str]]:
    """The text with its strings and comments blanked, and the reviewer's comments by line."""
    comments, pieces, line, done = {}, [], 1, 0
    for match in _STRING_OR_COMMENT.finditer(text):
        token = match[0]
        line += text.count("\n", done, match.start())
        if token.startswith("#") and token.rstrip() not in OUR_COMMENTS:
            comments[line] = token.rstrip()
        is_word = re.fullmatch(r"""["'][\w-]+["']""", token)  # it may be a key in quotes
        pieces += [text[done : match.start()], token[1:-1] if is_word else "\n" * token.count("\n")]
        line, done = line + token.count("\n"), match.end()
    return "".join([*pieces, text[done:]]), comments


def _top_mistakes(data: Mapping[str, Any], top: _Part) -> Iterator[tuple[int, str]]:
    version = data.get("format", FORMAT)
    if isinstance(version, int) and version != FORMAT:
        remedy = "Upgrade auditor." if version > FORMAT else f"Make it {FORMAT}."
        yield top.line("format"), f"format {version} is not one that this auditor reads. {remedy}"
        return
    for key, value in data.items():
        if key in _ITEM_KEYS:
            yield top.line(key), f"{key} belongs to an item. Put the line [[items]] above it."
        elif mistake := _mistake(key, value, _TOP_KEYS | {"items": list}):
            yield top.line(key), mistake


def _item_mistakes(
    tables: Sequence[Mapping[str, Any]], parts: Sequence[_Part]
) -> Iterator[tuple[int, str]]:
    first_lines: dict[str, int] = {}
    for table, part in zip(tables, parts, strict=True):
        for key, value in table.items():
            if key in _TOP_KEYS:
                yield part.line(key), f"{key} belongs at the top. Move it above every [[items]]."
            elif mistake := _mistake(key, value, _ITEM_KEYS):
                yield part.line(key), mistake
        name, line = str(table.get("id", "")), part.line("id")
        if not name.strip():
            yield line, 'this item has no id. Give it one, such as id = "my-first-item".'
        elif name in first_lines:
            used = f"the id '{shortened(name, 80)}' is also on line {first_lines[name]}"
            yield line, f"{used}. Join the two items, or give one another id."
        first_lines.setdefault(name, line)


def _mistake(key: str, value: object, known: Mapping[str, Expected]) -> str:
    """What is wrong with one key and its value; empty if nothing is."""
    if key not in known:
        near = get_close_matches(key.lower(), known, 1)
        remedy = f"Did you mean {near[0]}?" if near else "To keep its words, put # before it."
        return f"'{shortened(key)}' is not a known key. {remedy}"
    expected = known[key]
    if not isinstance(expected, type):
        choices = ", ".join(f'"{word}"' for word in expected if word)
        typed = shortened(str(value))
        return "" if value in expected else f"{key} is '{typed}'. Make it one of {choices}."
    if expected is list:
        fits = isinstance(value, list) and all(isinstance(name, str) for name in value)
    elif expected is datetime.date:
        fits = isinstance(value, datetime.date | str)
    else:
        fits = type(value) is expected
    return "" if fits else f"{key} must be {_EXPECTED_IN_WORDS[expected]}."


def given_review(review: str | os.PathLike[str] | Review | None, edition: Edition) -> Review:
    """The review to start from, for this edition; a blank one if none is given."""
    if edition not in EDITIONS:
        raise UsageError(f"--edition takes {' or '.join(EDITIONS)}.")
    if review is None:
        if edition == "public":
            logging.getLogger("auditor").warning(
                "With no --review nothing is marked as a trade secret, so none is removed."
            )
        review = Review()
    elif not isinstance(review, Review):
        review = read_review(Path(review))
    if review.removed and not review.as_recorded:
        raise InputError(
            f"{review.place(review.lines.get('removed'))}: this is the review of a public edition, "
            f"which lacks {counted(len(review.removed), 'item')}. Give that of the full edition."
        )
    return replace(review, edition=edition)


def is_superseded(folder: Path, review: Review) -> bool:
    """Whether an earlier dossier holds no work of the reviewer's but what this review has too."""
    try:
        is_carried = not (folder / FILE_NAME).exists() or review.includes(read_review(folder))
    except (InputError, UsageError):
        return False
    return is_carried and is_as_written(folder, apart_from=[FILE_NAME])
