"""The comparison of several submissions: which sections it has, and in what order."""

from dataclasses import astuple, fields, replace
from functools import partial
from pathlib import Path

from auditor.analysis.comparison import Comparison, Difference
from auditor.analysis.index_table import Sheet, marked_rows, with_warnings
from auditor.domain.codes import warning_text
from auditor.domain.grid import AXES
from auditor.domain.spelling import listed
from auditor.dossier.document import Blocks, Document, Heading, Planned, filled, slug
from auditor.dossier.marks import Doubt, Remainder, marked
from auditor.dossier.page_one import fitted
from auditor.dossier.sections import compared_coarsely as coarsely
from auditor.dossier.sections import compared_factors as factors
from auditor.dossier.sections import compared_losses as losses
from auditor.dossier.sections import record
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.compared_summary import summary, what_changed
from auditor.dossier.sections.guide import guide
from auditor.dossier.sections.map_outputs import map_output
from auditor.dossier.single import Provenance, assembled, introduced, titled
from auditor.dossier.words import Words


def comparison_document(
    comparison: Comparison, provenance: Provenance, templates: Path | None = None
) -> Document:
    """Make a comparison. The arguments are as for `single.dossier`."""
    standard, names = comparison.standard, [model.name for model in comparison.models]
    words = Words.load(comparison.models[0], templates, standard)
    cover = words.of("cover", names=names)
    facts = {
        "models": listed(names, len(names)),
        "standard": standard.title or standard.name,
        "input_set": comparison.inputs.id if comparison.paired else cover("unpaired"),
    }
    if comparison.coarse:  # nothing is paired, though all may have answered one set
        del facts["input_set"]
    planned = _coarse_plan if comparison.coarse else _plan
    plan = planned(comparison, words)
    document = assembled("comparison", cover("models"), facts, plan, provenance, words)
    doubts = [
        Doubt(warnings, Remainder(filled(planned(without, words))), model)
        for model, warnings, without in comparison.marks
    ]
    document = replace(document, sections=marked(document.sections, doubts, words))
    return replace(fitted(document), reworded=partial(comparison_document, comparison, provenance))


def difference_table(comparison: Comparison) -> Sheet:
    """The header and rows of `differences.csv`."""
    header = [field.name for field in fields(Difference)]
    doubts = [
        ([warning_text(w, model) for w in warnings], map(astuple, without.differences))
        for model, warnings, without in comparison.marks
    ]
    ends = header.index("low")  # joint intervals all move when one difference goes
    rows = marked_rows(map(astuple, comparison.differences), doubts, lambda row: row[:ends])
    return with_warnings(header, rows)


def _plan(comparison: Comparison, words: Words) -> Planned:
    standard = comparison.standard
    on_lead = words.of("compared_summary", standard.lead)
    on_losses, on_factors = on_lead.of("compared_losses"), on_lead.of("compared_factors")
    yield "summary", on_lead("title"), summary(comparison, on_lead)
    yield "changes", on_lead("changes.title"), what_changed(comparison, on_lead)
    yield titled(words, "guide", guide(comparison.models, words))
    for output in (name for name, asked in standard.outputs.items() if not asked.axes):
        own = words.of("compared_losses", output)
        yield introduced(slug("of", output), own, losses.distributions(comparison, output, own))
    yield introduced(
        "sources", on_losses, losses.variance_sources(comparison, on_losses), "sources_"
    )
    yield introduced("drivers", on_factors, factors.drivers(comparison, on_factors))
    rankings = factors.rank_agreement(comparison, on_factors)
    yield introduced("agreement", on_factors, rankings, "agreement_")
    for output in (name for name, asked in standard.outputs.items() if asked.axes == AXES[:2]):
        own = words.of("compared_losses", output)
        yield introduced(slug("of", output), own, losses.maps(comparison, output, own), "maps_")
    yield titled(words, "findings", _findings(comparison, words.of("findings")))
    pairing = ["pairing"] if comparison.paired else []
    yield titled(words, "methods", record.methods(comparison.models, words, *pairing))


def _coarse_plan(comparison: Comparison, words: Words) -> Planned:
    standard, named = comparison.standard, coarsely.named_models(comparison)
    on_factors = words.of("compared_factors", standard.lead)
    yield "summary", words.of("compared_summary")("title"), coarsely.summary(comparison, words)
    yield titled(words, "guide", guide(comparison.models, words))
    for output, asked in standard.outputs.items():
        if not asked.axes and output != standard.lead:
            own = words.of("compared_losses", output)
            yield introduced(
                slug("of", output), own, coarsely.distributions(comparison, output, own)
            )
    yield introduced("drivers", on_factors, factors.drivers(comparison, on_factors))
    rankings = factors.rank_agreement(comparison, on_factors)
    yield introduced("agreement", on_factors, rankings, "agreement_")
    for model in named:
        own = words.of("compared_coarsely", name=model.name)
        for output in (name for name, asked in standard.outputs.items() if asked.axes == AXES[:2]):
            title = own.of(own.section, output)("maps_title")
            yield slug("of", output), title, map_output(Topic(model, output, words))
        yield "findings", own("findings_title"), record.findings(model.evidence, words)
    yield titled(words, "methods", record.methods(comparison.models, words))


def _findings(comparison: Comparison, words: Words) -> Blocks:
    troubled = [model for model in comparison.models if model.evidence.fails("warning")]
    if clean := [model.name for model in comparison.models if model not in troubled]:
        yield words.text("clean_models", names=clean)
    for number, model in enumerate(troubled, 1):
        yield Heading(model.name)
        yield from record.findings(model.evidence, words, f"-{number}")
