"""The dossier of one submission: which sections it has, and in what order."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from auditor.analysis.results import Results
from auditor.domain.grid import AXES
from auditor.dossier.document import Block, Document, Part, Planned, filled, slug
from auditor.dossier.marks import Doubt, Remainder, marked
from auditor.dossier.page_one import fitted
from auditor.dossier.sections import disclosure, guide, questions, record
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.explorer import explorer
from auditor.dossier.sections.hourly_drivers import every_vertex, hourly_drivers
from auditor.dossier.sections.hourly_fields import hourly_fields
from auditor.dossier.sections.in_brief import in_brief
from auditor.dossier.sections.inputs import inputs
from auditor.dossier.sections.map_outputs import map_output
from auditor.dossier.sections.other_methods import other_methods
from auditor.dossier.sections.required import required_displays
from auditor.dossier.sections.scalars import scalar_output
from auditor.dossier.sections.shares import variance_shares
from auditor.dossier.sections.summary import summary, verdict
from auditor.dossier.sections.tails import tails
from auditor.dossier.sections.traits import model_traits
from auditor.dossier.sections.what_if import what_if
from auditor.dossier.words import Words

Provenance = Mapping[str, Any] | None
AddedSections = Sequence[Callable[[Results, Words], Part]]
MOST_IN_FULL = 200  # a table's factors times its outputs; more would fill some 50 pages


def dossier(
    results: Results,
    provenance: Provenance,
    templates: Path | None = None,
    *,
    added: AddedSections = (),
    unasked: Collection[str] = (),
    finish: Callable[[Document, Words], Document] | None = None,
) -> Document:
    """Make a submission's dossier.

    Parameters
    ----------
    results : Results
    provenance : mapping or None
        The contents of `provenance.json`. With None, that section is left out.
    templates : Path, optional
        A folder whose words replace ours.
    added : sequence of callable
        Each makes a section that follows the required displays, as that on a challenge does.
    unasked : collection of str
        The ids of findings and questions that are not to be asked on site.
    finish : callable, optional
        Adds to the document, as a review does.
    """
    words, declared = Words.load(results, templates), results.evidence.submission.declaration
    facts = {
        "modeler": declared.modeler,
        "version": declared.version,
        "standard": results.standard.title or results.standard.name,
        "input_set": results.inputs.id,
        "validation": verdict(results.evidence, words).lead,
        "note": declared.note,
    }
    plan = _plan(results, words, added, unasked)
    document = assembled("dossier", results.name, facts, plan, provenance, words)
    doubts = [
        Doubt(mark.warnings, Remainder(filled(_plan(mark.without, words, added, unasked))))
        for mark in results.marks
    ]
    document = replace(document, sections=marked(document.sections, doubts, words))
    again = partial(dossier, results, provenance, added=added, unasked=unasked, finish=finish)
    document = replace(document, has_figure_data=not results.is_reduced)
    return replace(fitted(finish(document, words) if finish else document), reworded=again)


def assembled(
    name: str,
    subject: str,
    facts: Mapping[str, str],
    plan: Planned,
    provenance: Provenance,
    words: Words,
) -> Document:
    """A document of the planned sections and the closing ones."""
    body = [(anchor, title, list(blocks)) for anchor, title, blocks in plan]
    terms = guide.terms_in((block for *_, blocks in body for block in blocks), words)
    closing = [
        titled(words, "provenance", record.provenance(provenance, words) if provenance else ()),
        titled(words, "sign-off", record.sign_off(words)),
        titled(words, "glossary", guide.glossary(terms)),
    ]
    words = words.of("cover")
    return Document(
        name,
        words(f"titles.{name}"),
        subject,
        [(words(f"facts.{key}"), value) for key, value in facts.items() if value],
        filled(chain(body, closing)),
        {key: words(f"phrases.{key}") for key in words.names("phrases")},
        words("mark"),
        words("notice"),
        terms,
    )


def titled(words: Words, section: str, *parts: Iterable[Block]) -> Part:
    """A section that is named after its file of words, which gives its title."""
    return section, words.of(section)("title"), chain(*parts)


def introduced(name: str, words: Words, blocks: Iterable[Block], prefix: str = "") -> Part:
    """A section that opens with a line on what it is for, if it has any blocks."""
    blocks, opening = list(blocks), words.text(f"{prefix}intro", style="item")
    return name, words(f"{prefix}title"), blocks and [opening, *blocks]


def _plan(
    results: Results, words: Words, added: AddedSections, unasked: Collection[str]
) -> Planned:
    """The sections that this edition has. The blocks of the others are never made."""
    return (part for part in _parts(results, words, added, unasked) if _shows(results, part[0]))


def _shows(results: Results, section: str) -> bool:
    return results.review is None or results.review.shows(section)


def _parts(
    results: Results, words: Words, added: AddedSections, unasked: Collection[str]
) -> Planned:
    standard, evidence = results.standard, results.evidence
    lead = Topic(results, standard.lead, words)
    asked = questions.to_ask(results, words, unasked)
    yield titled(words, "summary", summary(lead), questions.first_questions(asked, words))
    yield titled(words, "guide", guide.guide([results], words), guide.key_numbers(lead))
    if standard.report.required_title and not standard.outputs[standard.lead].axes:
        yield "required", standard.report.required_title, required_displays(lead)
    yield from (section(results, words) for section in added)
    yield titled(words, "inputs", inputs(lead))
    for output in results.outputs((), AXES[:2], AXES[2:], AXES):
        yield from _output_sections(Topic(results, output, words))
    for output in results.outputs(AXES):
        topic = Topic(results, output, words)
        yield _about(topic, "hourly_drivers", every_vertex(topic), "-grid")
    yield titled(words, "traits", model_traits(evidence, words))
    name, title, blocks = titled(
        words,
        "findings",
        record.findings(evidence, words),
        disclosure.removed_findings(results, words),
        record.passed_checks(evidence, words),
        questions.lesser_questions(asked, words),
    )
    yield name, words.of(disclosure.NAME)("findings_title") if results.is_reduced else title, blocks
    yield titled(words, "methods", record.methods([results], words, "questions"))
    yield titled(words, disclosure.NAME, disclosure.disclosure(results, words))


def _output_sections(topic: Topic) -> Planned:
    standard, axes = topic.standard, topic.standard.outputs[topic.output].axes
    is_wide = len(standard.factors) * len(standard.outputs) > MOST_IN_FULL
    if topic.results.inputs.table and is_wide and not axes and topic.output != standard.lead:
        yield _about(topic, "in_brief", in_brief(topic))
        return
    if not axes:
        yield _about(topic, "scalars", scalar_output(topic))
        panel = what_if(topic.results, topic.output, topic.words)
        yield _about(topic, "shares", chain(variance_shares(topic), panel), "-shares")
    elif "hour" in axes:
        blocks = chain(explorer(topic), hourly_fields(topic), hourly_drivers(topic))
        yield _about(topic, "hourly_fields", blocks)
    else:
        yield _about(topic, "maps", chain(map_output(topic), explorer(topic)))
    yield _about(topic, "other_methods", other_methods(topic), "-methods")
    yield _about(topic, "tails", tails(topic), "-tails")


def _about(topic: Topic, section: str, blocks: Iterable[Block], suffix: str = "") -> Part:
    name, words = slug("of", topic.output) + suffix, topic.words.of(section, topic.output)
    return introduced(name, words, blocks if _shows(topic.results, name) else ())
