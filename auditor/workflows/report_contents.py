"""What goes into the folder of a report: its document, its review, its letter and its changes."""

import hashlib
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from auditor.dossier.folder import Contents
from auditor.formats.writing import write_text
from auditor.review import public_edition
from auditor.review.changes_workbook import write_changes
from auditor.review.document import reviewed_dossier
from auditor.review.items import CHANGES
from auditor.review.letter import write_letter
from auditor.review.reading import FILE_NAME
from auditor.review.reviewed import ReviewedResults, results_if_upheld
from auditor.review.writing import review_table, review_text
from auditor.workflows import companions
from auditor.workflows.destination import Destination

LETTER, CHANGED_CELLS = "letter.docx", "changes.xlsx"


def report_contents(
    reviewed: ReviewedResults,
    record: Mapping[str, Any],
    others: Mapping[str, Path],
    destination: Destination,
    workers: int,
) -> Contents:
    """The folder's contents, with the review and the `others` added to the provenance `record`."""
    reviewed = public_edition.without_secret_changes(reviewed)
    review = review_text(reviewed.review)
    hashes = {FILE_NAME: hashlib.sha256(review.encode()).hexdigest()}
    stated = {"edition": reviewed.review.edition, "files": hashes}
    record = destination.with_engine({**record, "review": stated})
    if others:
        record["companions"] = companions.described(others)

    files: dict[str, Callable[[Path], object]] = {FILE_NAME: partial(write_text, text=review)}
    has_pages = bool({"html", "pdf"} & set(destination.formats))
    if has_pages:
        templates = Path(destination.templates) if destination.templates else None
        public_edition.check_templates(reviewed, templates)
        files[LETTER] = partial(write_letter, reviewed=reviewed, templates=templates)
    if reviewed.changes and not (
        reviewed.is_public and CHANGES in reviewed.review.trade_secret_sections
    ):
        files[CHANGED_CELLS] = partial(write_changes, changes=reviewed.changes)
    if not reviewed.is_public:
        files.update(companions.copiers(others))

    upheld = results_if_upheld(reviewed.results, workers) if has_pages else ()
    document = reviewed_dossier(reviewed, record, upheld)
    tables = {"review": review_table(reviewed.review)}
    models = [public_edition.without_secret_outputs(reviewed)]
    return Contents(document, models, record, tables, files=files)
