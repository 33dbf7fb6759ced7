"""Reading `review.toml`. Every mistake names its line."""

import datetime
import logging
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Literal, NoReturn

from pydantic import Field, PlainValidator, StrictBool

from auditor.domain.base import Part
from auditor.domain.findings import Refusal
from auditor.domain.review import (
    EDITIONS,
    Conclusion,
    Edition,
    Item,
    Kind,
    Review,
    Status,
    Subject,
)
from auditor.domain.spelling import counted, shortened
from auditor.errors import InputError, UsageError
from auditor.formats import limits
from auditor.formats.sources import Source
from auditor.formats.tables.encoding import read_text
from auditor.formats.toml_reading import MOST_PROBLEMS, STRING_OR_COMMENT, Problem, TomlError, parse
from auditor.formats.written import is_as_written
from auditor.review.places import Place, places
from auditor.review.writing import ABOUT, FILE_NAME

_BEGIN = "Begin each item with the line [[items]]."
_WINDOWS_PATH = re.compile(r"\b[C-Z]:\\[btnfr]")  # TOML takes its backslash for an escape


log = logging.getLogger("auditor")


def _date_or_text(value: object) -> object:
    if not isinstance(value, datetime.date | str):
        raise ValueError("must be a date such as 2026-03-31, or text in quotes")
    return value


class _ItemTable(Part):
    id: str = ""
    kind: Kind | None = None
    status: Status = "open"
    request: str = ""
    note: str = ""
    response: str = ""
    trade_secret: StrictBool = False
    raised: str = ""
    fingerprint: str = ""
    no_longer_raised: StrictBool = False
    needs_another_look: Literal["accepted", "dismissed", ""] = ""
    raised_before: str = ""
    number: Annotated[int, Field(strict=True, ge=1)] | None = None
    dissent: str = ""
    sent: str = ""
    credits: tuple[str, ...] = ()
    disputed: StrictBool = False
    not_checked: StrictBool = False
    met: StrictBool | None = None


class _ReviewFile(Part):
    format: Literal[1] = 1
    conclusion: Conclusion = "open"
    reviewers: tuple[str, ...] = ()
    date: Annotated[object, PlainValidator(_date_or_text)] = ""
    summary: str = ""
    trade_secret_sections: tuple[str, ...] = ()
    trade_secret_factors: tuple[str, ...] = ()
    trade_secret_words: tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...] = ()
    author: str = ""
    verdicts: dict[str, Conclusion] = Field(default_factory=dict)
    version: str = ""
    credits: tuple[str, ...] = ()
    public_sections: tuple[str, ...] = ()
    about_modeler: str = ""
    about_model: str = ""
    about_file_code: str = ""
    about_standard: str = ""
    about_filing: str = ""
    removed: tuple[str, ...] = ()
    removed_factors: tuple[str, ...] = ()
    reduced: StrictBool = False
    removed_open: StrictBool = False
    items: tuple[_ItemTable, ...] = ()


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
        log.warning(
            "%s: a backslash between quotes starts an escape, such as \\n for a new line. If this "
            "is a path, put three apostrophes (''') before and after the text.",
            review.place(line),
        )
    return review


def _lines_with_escaped_paths(text: str) -> Iterator[int]:
    for token in STRING_OR_COMMENT.finditer(text):
        if token[0].startswith('"') and (path := _WINDOWS_PATH.search(token[0])):
            yield text.count("\n", 0, token.start() + path.start()) + 1


def parse_review(text: str, file: str = FILE_NAME) -> Review:
    """As `read_review`, from the text of the file."""
    top, *parts = places(text)
    try:
        typed = parse(text, _ReviewFile)
    except TomlError as error:
        _refuse(file, [_mistake(problem, text, top, parts) for problem in error.problems])
    if len(parts) != len(typed.items):  # they are in a list, several to a line
        parts = [Place(top.line("items")) for _ in typed.items]
    if mistakes := list(_id_mistakes(typed.items, parts)):
        _refuse(file, mistakes)
    items = tuple(
        Item(**dict(table), comments=tuple(part.comments), line=part.line("status"))
        for table, part in zip(typed.items, parts, strict=True)
    )
    values = {key: value for key, value in typed if key not in ("format", "items")}
    about = [key for key in values if key.startswith(ABOUT)]
    values["about"] = Subject(**{key.removeprefix(ABOUT): values.pop(key) for key in about})
    return Review(**values, items=items, comments=tuple(top.comments), file=file, lines=top.lines)


def _refuse(file: str, mistakes: list[tuple[int, str]]) -> NoReturn:
    first = sorted(mistakes)[:MOST_PROBLEMS]
    listing = (f"{Review(file=file).place(line)}: {what}" for line, what in first)
    raise InputError("\n".join(listing))


def _mistake(problem: Problem, text: str, top: Place, parts: Sequence[Place]) -> tuple[int, str]:
    """The line of a problem, and what to do about it in a review."""
    if not (problem.keys or problem.line):
        return 0, f"{problem.text}."
    if line := problem.line:
        typed = shortened(text.split("\n")[line - 1].strip(), 80)
        advice = f" A key may stand once in an item. {_BEGIN}" if problem.kind == "repeated" else ""
        return line, f"{problem.text}.{advice}\nThe line is: {typed}"
    key, place, known = problem.keys[0], top, _ReviewFile.model_fields
    if key == "items" and len(problem.keys) < 3:
        return top.line(key), _BEGIN
    if key == "items":
        number, key, known = int(problem.keys[1]), problem.keys[2], _ItemTable.model_fields
        place = parts[number] if number < len(parts) else Place(top.line("items"))
    if place is top and not (inner := problem.keys[-1]).isdigit() and inner != key:
        return top.lines.get(inner, top.line(key)), f"{key}.{inner} {problem.text}."
    if problem.kind != "extra_forbidden":
        subject = f"each entry of {key}" if problem.keys[-1].isdigit() else key
        return place.line(key), f"{subject} {problem.text}."
    if key in _ItemTable.model_fields:
        return place.line(key), f"{key} belongs to an item. Put the line [[items]] above it."
    if key in _ReviewFile.model_fields:
        return place.line(key), f"{key} belongs at the top. Move it above every [[items]]."
    near = get_close_matches(key.lower(), known, 1)
    remedy = f"Did you mean {near[0]}?" if near else "To keep its words, put # before it."
    return place.line(key), f"'{key}' is not a known key. {remedy}"


def _id_mistakes(tables: Sequence[_ItemTable], parts: Sequence[Place]) -> Iterator[tuple[int, str]]:
    first_lines: dict[str, int] = {}
    for table, part in zip(tables, parts, strict=True):
        line = part.line("id")
        if not table.id.strip():
            yield line, 'this item has no id. Give it one, such as id = "my-first-item".'
        elif table.id in first_lines:
            used = f"the id '{shortened(table.id, 80)}' is also on line {first_lines[table.id]}"
            yield line, f"{used}. Join the two items, or give one another id."
        first_lines.setdefault(table.id, line)


def given_review(review: str | os.PathLike[str] | Review | None, edition: Edition) -> Review:
    """The review to start from, for this edition; a blank one if none is given."""
    if edition not in EDITIONS:
        raise UsageError(f"--edition takes {' or '.join(EDITIONS)}.")
    if review is None:
        if edition == "public":
            log.warning("With no --review nothing is marked as a trade secret, so none is removed.")
        review = Review()
    elif not isinstance(review, Review):
        review = read_review(Path(review))
    if review.removed and not review.as_recorded:
        raise InputError(
            f"{review.place(review.lines.get('removed'))}: this is the review of a public edition, "
            f"which lacks {counted(len(review.removed), 'item')}. Give that of the full edition."
        )
    if review.reduced and not review.as_recorded:
        raise InputError(
            f"{review.place(review.lines.get('reduced'))}: this is the review of a public edition, "
            "which lacks what was marked. Give that of the full edition."
        )
    return replace(review, edition=edition)


def is_superseded(folder: Path, review: Review) -> bool:
    """Whether an earlier dossier holds no work of the reviewer's but what this review has too."""
    try:
        is_carried = not (folder / FILE_NAME).exists() or review.includes(read_review(folder))
    except (InputError, UsageError):
        return False
    return is_carried and is_as_written(folder, apart_from=[FILE_NAME])
