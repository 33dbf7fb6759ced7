"""The dossier of one submission, with the reviewer's record worked into it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from auditor.analysis.case import Case
from auditor.analysis.results import Results
from auditor.checks.judging import digest
from auditor.checks.review_checklist import Line
from auditor.domain.findings import Finding
from auditor.domain.review import CHANGES, CHECKLIST, FINDINGS, SUMMARY, Point
from auditor.dossier.document import Block, Blocks, Document, Figure, Section, Table, Text, filled
from auditor.dossier.sections.questions import questions
from auditor.dossier.single import dossier
from auditor.dossier.words import Words
from auditor.review import public_edition
from auditor.review.sections import record
from auditor.review.sections.changes import changes
from auditor.review.sections.checklist import checklist, checklist_point

BEFORE_THE_REVIEW = (SUMMARY, "guide", "required")
WITHOUT_RESULTS = (FINDINGS, "methods")
Resting = Mapping[str, Sequence[Finding]]  # by table or figure, the overruled errors beneath it


def result_points(results: Results, lines: Sequence[Line]) -> list[Point]:
    """A point for each question that the results raise, and each open line of the checklist."""
    words = Words.load(results)
    points = [_question_point(*question) for question in questions(results, words)]
    return points + [checklist_point(line, words) for line in lines if line.has_item]


def _question_point(item_id: str, question: Text) -> Point:
    text = f"{question.lead} {question.text}"
    return Point(item_id, "inquiry", text, digest(text), question.lead, question.text)


def reviewed_dossier(
    case: Case,
    provenance: Mapping[str, Any],
    upheld: Iterable[tuple[Sequence[Finding], Results]] = (),
) -> Document:
    """The document of a case. `upheld` is as `results_if_upheld` gives it."""
    resting = _resting(case.results, upheld)
    finish = partial(_with_review, case=case, provenance=provenance, resting=resting)
    document = dossier(case.results, provenance, unasked=case.unasked, finish=finish)
    public_edition.check_marks(case, document.sections)
    return document


def _resting(results: Results, upheld: Iterable[tuple[Sequence[Finding], Results]]) -> Resting:
    """A table or figure rests on an error if, were the error upheld, it would differ or be gone."""
    resting: dict[str, list[Finding]] = {}
    shown: dict[str, str] = {}
    for errors, withheld in upheld:
        shown = shown or dict(_displayed(dossier(results, None)))
        otherwise = dict(_displayed(dossier(withheld, None)))
        for name, data in shown.items():
            if otherwise.get(name) != data:
                resting.setdefault(name, []).extend(errors)
    return resting


def _displayed(document: Document) -> Iterator[tuple[str, str]]:
    """The name of each table and figure of results, and a digest of its numbers."""
    for section in document.sections:
        for block in section.blocks if section.name not in WITHOUT_RESULTS else ():
            if isinstance(block, Table | Figure):
                data = block.data() if isinstance(block, Table) else block.chart.data()
                yield block.name, digest(repr(data))


def _in_order(document: Document, case: Case, words: Words) -> list[Section]:
    """The document's sections with the review's own, which follow those that sum it up."""
    made = {
        "review": record.review_section(case, words),
        CHECKLIST: checklist(case, words),
        CHANGES: changes(case, words),
    }
    added = filled((name, words.of(name)("title"), blocks) for name, blocks in made.items())
    first = [section for section in document.sections if section.name in BEFORE_THE_REVIEW]
    return [*first, *added, *(s for s in document.sections if s not in first)]


def _with_review(
    document: Document, words: Words, *, case: Case, provenance: Mapping[str, Any], resting: Resting
) -> Document:
    sections = _in_order(document, case, words)
    closing: dict[str, Iterable[Block]] = {
        "review": record.panel(case, public_edition.markable(sections), words),
        "provenance": record.further_files(provenance, words),
    }

    def blocks(section: Section) -> Blocks:
        is_secret = section.name in case.review.trade_secret_sections
        if is_secret:
            yield record.secret_section_note(case, words)
        if is_secret and case.is_public:
            return
        if section.name == SUMMARY:
            yield from _after_verdict(section.blocks, record.on_page_one(case, words))
        elif section.name == "sign-off":
            yield from (record.conclusion(case, words), *section.blocks)
        else:
            yield from _with_notes(section.blocks, case, resting, words)
        yield from closing.get(section.name, ())

    return replace(
        document,
        sections=[replace(section, blocks=list(blocks(section))) for section in sections],
        facts=[*document.facts, *record.facts(case, words)],
        mark=record.edition_mark(case, words),
        notice=record.edition_notice(case, words) or document.notice,
    )


def _after_verdict(blocks: Sequence[Block], added: Iterable[Block]) -> list[Block]:
    is_verdict = [isinstance(block, Text) and "verdict" in block.style for block in blocks]
    place = is_verdict.index(True) + 1 if any(is_verdict) else 0
    return [*blocks[:place], *added, *blocks[place:]]


def _with_notes(blocks: Sequence[Block], case: Case, resting: Resting, words: Words) -> Blocks:
    """Each table and figure is followed by the overruled errors that it rests on."""
    explained: list[Finding] = []
    for block in blocks:
        yield block
        if isinstance(block, Table | Figure) and block.name in resting:
            errors = resting[block.name]
            yield from record.beside_result(
                errors, case, words.given(display=block.kind), explained
            )
            explained = [*explained, *errors]
