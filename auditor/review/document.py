"""The dossier of one submission, with the reviewer's record worked into it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from auditor.analysis.results import Results
from auditor.challenges.section import challenge_section
from auditor.domain.findings import Finding
from auditor.dossier.document import Block, Blocks, Document, Figure, Section, Table, Text, filled
from auditor.dossier.marks import WITHOUT_RESULTS, Remainder
from auditor.dossier.sections.questions import questions
from auditor.dossier.single import dossier
from auditor.dossier.words import Words
from auditor.review import public_edition
from auditor.review.checklist import Line
from auditor.review.fingerprints import all_keys, fingerprint_of
from auditor.review.items import CHANGES, CHECKLIST, SUMMARY, Point
from auditor.review.reviewed import ReviewedResults
from auditor.review.sections import record
from auditor.review.sections.changes import changes
from auditor.review.sections.checklist import checklist, checklist_point

BEFORE_THE_REVIEW = (SUMMARY, "guide", "required")
Resting = Mapping[str, Sequence[Finding]]  # by table or figure, the judged findings beneath it


def result_points(results: Results, lines: Sequence[Line]) -> list[Point]:
    """A point for each question that the results raise, and each open line of the checklist."""
    words = Words.load(results)
    lead = [key for key in all_keys(results.evidence) if key.output == results.standard.lead]
    mark = fingerprint_of(lead, results.evidence)
    points = [
        Point(name, "inquiry", f"{asked.lead} {asked.text}", mark, asked.lead, asked.text)
        for name, asked in questions(results, words)
    ]
    return points + [checklist_point(line, words) for line in lines if line.has_item]


def reviewed_dossier(
    reviewed: ReviewedResults,
    provenance: Mapping[str, Any],
    upheld: Iterable[tuple[Sequence[Finding], Results]] = (),
) -> Document:
    """The document of a reviewed filing. `upheld` is as `results_if_upheld` gives it."""
    resting = _resting(reviewed.results, upheld)
    finish = partial(_with_review, reviewed=reviewed, provenance=provenance, resting=resting)
    document = dossier(
        reviewed.results,
        provenance,
        added=[challenge_section],
        unasked=reviewed.unasked,
        finish=finish,
    )
    public_edition.check_marks(reviewed.review, document.sections)
    return document


def _resting(results: Results, upheld: Iterable[tuple[Sequence[Finding], Results]]) -> Resting:
    """A table or figure rests on an error if, were the error upheld, it would differ or be gone."""
    resting: dict[str, list[Finding]] = {}
    shown: Sequence[Section] = ()
    for errors, withheld in upheld:
        shown = shown or dossier(replace(results, marks=()), None).sections
        remainder = Remainder(dossier(withheld, None).sections)
        for block in (b for part in shown if part.name not in WITHOUT_RESULTS for b in part.blocks):
            if isinstance(block, Table | Figure) and remainder.lacks(block):
                resting.setdefault(block.name, []).extend(errors)
    return resting


def _in_order(document: Document, reviewed: ReviewedResults, words: Words) -> list[Section]:
    """The document's sections with the review's own, which follow those that sum it up."""
    made = {
        "review": record.review_section(reviewed, words),
        CHECKLIST: checklist(reviewed, words),
        CHANGES: changes(reviewed, words),
    }
    added = filled((name, words.of(name)("title"), blocks) for name, blocks in made.items())
    first = [section for section in document.sections if section.name in BEFORE_THE_REVIEW]
    return [*first, *added, *(s for s in document.sections if s not in first)]


def _with_review(
    document: Document,
    words: Words,
    *,
    reviewed: ReviewedResults,
    provenance: Mapping[str, Any],
    resting: Resting,
) -> Document:
    sections = _in_order(document, reviewed, words)
    closing: dict[str, Iterable[Block]] = {
        "review": record.panel(reviewed, public_edition.markable(sections), words),
        "provenance": record.further_files(provenance, words),
    }

    def blocks(section: Section) -> Blocks:
        is_secret = section.name in reviewed.review.trade_secret_sections
        if is_secret:
            yield record.secret_section_note(reviewed.review, words)
        if is_secret and reviewed.review.is_public:
            return
        if section.name == SUMMARY:
            yield from _after_verdict(section.blocks, record.on_page_one(reviewed, words))
        elif section.name == "sign-off":
            yield from (record.conclusion(reviewed, words), *section.blocks)
        else:
            yield from _with_notes(section.blocks, reviewed, resting, words)
        yield from closing.get(section.name, ())

    return replace(
        document,
        sections=[replace(section, blocks=list(blocks(section))) for section in sections],
        facts=[*document.facts, *record.facts(reviewed.review, words)],
        mark=record.edition_mark(reviewed.review, words),
        notice=record.edition_notice(reviewed.review, words) or document.notice,
    )


def _after_verdict(blocks: Sequence[Block], added: Iterable[Block]) -> list[Block]:
    is_verdict = [isinstance(block, Text) and "verdict" in block.style for block in blocks]
    place = is_verdict.index(True) + 1 if any(is_verdict) else 0
    return [*blocks[:place], *added, *blocks[place:]]


def _with_notes(
    blocks: Sequence[Block], reviewed: ReviewedResults, resting: Resting, words: Words
) -> Blocks:
    """Each table and figure is followed by the judged findings that it rests on."""
    explained: list[Finding] = []
    for block in blocks:
        yield block
        if isinstance(block, Table | Figure) and block.name in resting:
            errors = resting[block.name]
            yield from record.beside_result(
                errors, reviewed, words.given(display=block.kind), explained
            )
            explained = [*explained, *errors]
