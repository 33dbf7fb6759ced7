"""What goes into the folder of a report: its document, its review, its letter and its changes."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from auditor.dossier.folder import Contents
from auditor.formats.writing import write_text
from auditor.review import public_edition
from auditor.review.changes_workbook import write_changes
from auditor.review.document import reviewed_dossier
from auditor.review.file_names import with_told_names
from auditor.review.letter import write_letter
from auditor.review.read_back import require_no_secrets
from auditor.review.reviewed import ReviewedResults
from auditor.review.writing import FILE_NAME, review_table, review_text

LETTER, TEAM_REPORT, CHANGED_CELLS = "letter.docx", "report.docx", "changes.xlsx"


def report_contents(
    reviewed: ReviewedResults,
    provenance: Mapping[str, Any],
    copies: Mapping[str, Callable[[Path], object]],
    *,
    has_pages: bool,
    templates: Path | None,
    workers: int,
    addendum: int | None = 0,
) -> Contents:
    """The folder's contents. Only a full edition keeps the `copies` of the files that were read."""
    review = reviewed.review
    text = review_text(review)
    hashes = {FILE_NAME: hashlib.sha256(text.encode()).hexdigest()}
    record = with_told_names(provenance, review)
    record["review"] = {"edition": review.edition, "files": hashes}

    files = {} if review.is_public else dict(copies)
    files[FILE_NAME] = partial(write_text, text=text)
    if has_pages:
        public_edition.check_templates(review, templates)
    if has_pages and addendum is not None:
        files[LETTER] = partial(
            write_letter, reviewed=reviewed, templates=templates, addendum=addendum
        )
    if reviewed.changes:
        files[CHANGED_CELLS] = partial(write_changes, changes=reviewed.changes)

    upheld = reviewed.if_upheld(workers) if has_pages else ()
    document = reviewed_dossier(reviewed, record, upheld)
    models = [public_edition.as_release_2_listed(reviewed.results, review)]
    contents = Contents(document, models, record, {"review": review_table(review)}, files=files)
    guard = partial(require_no_secrets, review=review)
    return replace(contents, guard=guard) if review.is_public else contents
