"""The files of a case that hold marked material, for reviewers who must attest to deleting them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from auditor.cases.folder import PUBLIC, REVIEW, latest_review
from auditor.cases.log import Log
from auditor.cases.merging import WORDS
from auditor.domain.review import Review
from auditor.errors import AuditorError, InputError
from auditor.formats.written import RECORD, is_as_written, recorded_files
from auditor.formats.written_text import passages
from auditor.review.items import CHECKLIST, section_of
from auditor.review.reading import read_review
from auditor.review.secret_words import name_pattern, plain, word_pattern

PIECE = 40  # characters of a line that are sought; a PDF may break a longer one across pages


def files_with_marks(case: Path, log: Log) -> Iterator[str]:
    """Each file that has a marked item's id or words, a marked word, or a marked factor's name.

    A marked factor, section or finding also lies in numbers, so every file of the filings and of
    the full dossiers is then listed. So is a file that cannot be read.
    """
    reviews = [latest_review(case, log)]
    with suppress(InputError):
        reviews += [read_review(case / REVIEW)] if (case / REVIEW).is_file() else []
    sought = [pattern for review in reviews for pattern in _patterns(review, log)]
    in_numbers = any(map(_lies_in_numbers, reviews))
    if not (sought or in_numbers):
        return
    public = _public_files(case) if reviews[0] == reviews[-1] else set()
    for path in sorted(case.rglob("*")):
        place = path.relative_to(case).as_posix()
        if not path.is_file() or path.name == RECORD or path in public:
            continue
        is_derived = (
            place.startswith(("received/", "dossier", "challenges/")) or path.suffix == ".zip"
        )
        if (in_numbers and is_derived) or _holds(path, sought):
            yield place


def _lies_in_numbers(review: Review) -> bool:
    raised = (section_of(item.id) for item in review.items if item.trade_secret and item.raised)
    has_parts = review.trade_secret_factors or review.trade_secret_sections
    return bool(has_parts) or any(section != CHECKLIST for section in raised)


def _patterns(review: Review, log: Log) -> Iterator[re.Pattern[str]]:
    yield from map(word_pattern, review.trade_secret_words)
    yield from map(name_pattern, review.trade_secret_factors)
    for item in (item for item in review.items if item.trade_secret):
        typed = [item.request, item.response, item.note, item.dissent]
        typed += [item.sent] if item.request else []  # our own words tell nothing
        edits = (edit for entry in log.entries for edit in entry.edits if edit.item == item.id)
        typed += [str(edit.value) for edit in edits if edit.key in WORDS]
        lines = {line.strip()[:PIECE] for text in typed for line in text.splitlines()}
        yield from map(word_pattern, {item.id, *lines} - {""})


def _public_files(case: Path) -> set[Path]:
    """Those of the latest public edition, which were read back for the marks of that time."""
    folder = case / PUBLIC
    return {folder / name for name in recorded_files(folder)} if is_as_written(folder) else set()


def _holds(path: Path, sought: Sequence[re.Pattern[str]]) -> bool:
    try:
        texts = (plain(passage.text) for passage in passages(path))
        return any(pattern.search(text) for text in texts for pattern in sought)
    except (AuditorError, OSError):
        return True
