"""Which sections a review may mark as trade secrets or name as public, and what each shows."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from auditor.analysis.results import Results
from auditor.domain.review import TOLD_SECTIONS, Review
from auditor.domain.standard import Standard
from auditor.dossier.document import Section, slug
from auditor.errors import InputError, UsageError
from auditor.review.items import CHANGES, SUMMARY

# These say who concluded what, on which files, and what was removed.
ALWAYS_SHOWN = ("review", "provenance", "sign-off", "disclosure")
INPUTS, REQUIRED = "inputs", "required"
ON_LEAD_OUTPUT = (SUMMARY, REQUIRED)
FURTHER_SECTIONS = ("guide", INPUTS, CHANGES, "traits", "methods")
OUTPUT_SUFFIXES = ("", "-shares", "-methods", "-tails", "-grid")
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
    """Warn of a marked section that a full edition lacks. `check_sections` does a public one."""
    names = [section.name for section in markable(sections)]
    if not review.is_public and (mistake := _unknown(review, "trade_secret_sections", names)):
        log.warning("%s", mistake)


def check_sections(review: Review, standard: Standard) -> None:
    """Refuse a misspelled section, and a further one that would show what is marked."""
    names = [name for name in (*TOLD_SECTIONS, *FURTHER_SECTIONS) if name not in ALWAYS_SHOWN]
    names += [slug("of", output) + end for output in standard.outputs for end in OUTPUT_SUFFIXES]
    if mistake := _unknown(review, "trade_secret_sections", names):
        raise InputError(mistake)
    if mistake := _unknown(review, "public_sections", [*names, *ALWAYS_SHOWN]):
        raise UsageError(mistake)
    secrets = {name: _subjects(name, standard) for name in review.trade_secret_sections}
    for name in (name for name in review.public_sections if name not in TOLD_SECTIONS):
        drawn = _subjects(name, standard) | ({None} if outputs_shown_in(name, standard) else set())
        marked = [s for s, shown in secrets.items() if s == name or drawn & shown]
        if marked or (drawn and review.trade_secret_factors):
            secret = f"the marked section '{marked[0]}'" if marked else "a marked factor"
            raise UsageError(
                f"{review.place(review.lines.get('public_sections'))}: the section '{name}' would "
                f"give away {secret}. Take it out of public_sections."
            )


def _unknown(review: Review, key: str, names: Sequence[str]) -> str:
    """What to say of the first section under a key that is none of these; empty if all are."""
    unknown = [name for name in getattr(review, key) if name not in names]
    if not unknown or review.as_recorded:
        return ""
    return (
        f"{review.place(review.lines.get(key))}: this dossier has no section '{unknown[0]}' for "
        f"{key}. Choose from {', '.join(names)}."
    )


def outputs_shown_in(section: str, standard: Standard) -> set[str]:
    """The output whose own section this is, if it is one."""
    stems = {section.removesuffix(end) for end in OUTPUT_SUFFIXES}
    return {output for output in standard.outputs if slug("of", output) in stems}


def _subjects(section: str, standard: Standard) -> set[str | None]:
    """The outputs whose numbers a section gives. None stands for the runs' inputs."""
    if section == CHANGES:
        return {*standard.outputs, None}
    if section in (*ON_LEAD_OUTPUT, "guide", "traits"):
        return {standard.lead}
    return {None} if section == INPUTS else {*outputs_shown_in(section, standard)}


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


def as_release_2_listed(results: Results, review: Review) -> Results:
    """The indices of an archived public edition of release 2: none of a marked section's output."""
    if review.is_reduced or not review.is_public:
        return results
    marked = [s for s in review.trade_secret_sections if s not in FURTHER_SECTIONS]
    gone = {output for section in marked for output in _subjects(section, results.standard)}
    indices = {key: index for key, index in results.indices.items() if index.output not in gone}
    return replace(results, indices=indices)
