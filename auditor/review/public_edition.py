"""The sections that a public edition leaves out, and the numbers that go with them."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from auditor.analysis.results import Results
from auditor.domain.review import Review
from auditor.dossier.document import Section, slug
from auditor.errors import InputError
from auditor.review.items import SUMMARY
from auditor.review.reviewed import ReviewedResults

# These say who concluded what, on which files, and what was removed.
ALWAYS_SHOWN = ("review", "provenance", "sign-off")
ON_LEAD_OUTPUT = (SUMMARY, "required")
INPUTS = "inputs"
# By template, what it must hold in order to say which edition a page belongs to.
EDITION_HOOKS = {
    "dossier.html": "document.mark",
    "cover.html": "document.notice",
    "print.css": "string(mark)",
}

log = logging.getLogger("auditor")


def markable(sections: Sequence[Section]) -> list[Section]:
    """The sections that may be marked as trade secrets."""
    return [section for section in sections if section.name not in ALWAYS_SHOWN]


def check_marks(review: Review, sections: Sequence[Section]) -> None:
    """A misspelled name would publish a secret, so the public edition refuses it."""
    names = [section.name for section in markable(sections)]
    unknown = [name for name in review.trade_secret_sections if name not in names]
    if unknown and not review.as_recorded:
        mistake = (
            f"{review.place(review.lines.get('trade_secret_sections'))}: this dossier has no "
            f"section '{unknown[0]}' that can be left out. Choose from {', '.join(names)}."
        )
        if review.is_public:
            raise InputError(mistake)
        log.warning("%s", mistake)


def check_templates(review: Review, templates: Path | None) -> None:
    """Warn of a user's template that would not show the edition, as release 1's do not."""
    if not (templates and (review.is_public or review.holds_trade_secrets)):
        return
    for name, hook in EDITION_HOOKS.items():
        if (path := templates / name).is_file() and hook.encode() not in path.read_bytes():
            log.warning(
                "--templates: %s lacks %s, so its pages do not say whether they hold trade "
                "secrets. Add that as the shipped template has it, or remove the file.",
                name,
                hook,
            )


def without_secret_outputs(reviewed: ReviewedResults) -> Results:
    """The results for `indices.csv` and the workbook, less each output with a removed section."""
    results, secret = reviewed.results, _secret_outputs(reviewed)
    indices = {name: i for name, i in results.indices.items() if i.output not in secret}
    details = tuple(detail for detail in results.details if detail.output not in secret)
    return replace(results, indices=indices, details=details)


def without_secret_changes(reviewed: ReviewedResults) -> ReviewedResults:
    """The same, less the changes to whatever a removed section showed."""
    if not (reviewed.changes and reviewed.review.is_public):
        return reviewed
    changes = replace(
        reviewed.changes,
        secret_outputs=frozenset(_secret_outputs(reviewed)),
        has_secret_inputs=INPUTS in reviewed.review.trade_secret_sections,
    )
    return replace(reviewed, changes=changes)


def _secret_outputs(reviewed: ReviewedResults) -> set[str]:
    standard = reviewed.results.standard
    marked = reviewed.review.trade_secret_sections if reviewed.review.is_public else ()
    secret = {output for output in standard.outputs if _is_shown_in(marked, output)}
    return secret | {standard.lead} if set(marked) & set(ON_LEAD_OUTPUT) else secret


def _is_shown_in(sections: Sequence[str], output: str) -> bool:
    own = slug("of", output)
    return any(name == own or name.startswith(f"{own}-") for name in sections)
