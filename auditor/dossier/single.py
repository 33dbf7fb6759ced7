"""The dossier of one submission: which sections it has, and in what order."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, count
from typing import Any

from auditor.analysis.results import Results
from auditor.domain.grid import AXES
from auditor.dossier.document import Block, Document, Figure, Section, Table, slug
from auditor.dossier.sections import common, record
from auditor.dossier.sections.explorer import explorer
from auditor.dossier.sections.hourly_drivers import every_vertex, hourly_drivers
from auditor.dossier.sections.hourly_fields import hourly_fields
from auditor.dossier.sections.inputs import inputs
from auditor.dossier.sections.map_outputs import map_output
from auditor.dossier.sections.other_methods import other_methods
from auditor.dossier.sections.questions import lesser_questions
from auditor.dossier.sections.required import required_displays
from auditor.dossier.sections.scalars import scalar_output
from auditor.dossier.sections.shares import variance_shares
from auditor.dossier.sections.summary import summary, verdict
from auditor.dossier.sections.tails import tails

Planned = Iterator[tuple[str, str, Iterable[Block]]]  # each section's name, title and blocks


def dossier(results: Results, provenance: Mapping[str, Any]) -> Document:
    standard, declared = results.standard, results.evidence.submission.declaration
    facts = [
        ("Modeler", declared.modeler),
        ("Version", declared.version),
        ("Standard", standard.title or standard.name),
        ("Input set", results.inputs.id),
        ("Validation", verdict(results.evidence).lead),
        ("Note", declared.note),
    ]
    sections = filled(_plan(results, provenance))
    return Document(
        "dossier",
        "Sensitivity and uncertainty audit",
        results.name,
        [f for f in facts if f[1]],
        sections,
    )


def filled(plan: Planned) -> list[Section]:
    """A section whose data was not asked for has no blocks, and is left out."""
    taken: set[str] = set()

    def own(name: str) -> str:
        """Outputs such as `Y` and `y` give one name, and must not share a figure or a file."""
        free = next(n for n in chain([name], (f"{name}-{j}" for j in count(2))) if n not in taken)
        taken.add(free)
        return free

    def named(block: Block) -> Block:
        return replace(block, name=own(block.name)) if isinstance(block, Table | Figure) else block

    sections = (Section(own(name), title, list(map(named, blocks))) for name, title, blocks in plan)
    return [section for section in sections if section.blocks]


def _plan(results: Results, provenance: Mapping[str, Any]) -> Planned:
    standard, evidence = results.standard, results.evidence
    yield "summary", "Summary", summary(results)
    if standard.report.required_title and not standard.outputs[standard.lead].axes:
        yield "required", standard.report.required_title, required_displays(results)
    yield "inputs", "The inputs", inputs(results)
    for output in results.outputs((), AXES[:2], AXES[2:], AXES):
        yield from _output_sections(results, output)
    for output in results.outputs(AXES):
        title = f"{standard.output_label(output)} at every vertex"
        yield slug("of", output, "grid"), title, every_vertex(results, output)
    checks = chain(
        record.findings(evidence), record.passed_checks(evidence), lesser_questions(results)
    )
    yield "findings", "Findings and passed checks", checks
    yield "methods", "Methods", record.methods([results], [record.question_rules()])
    yield "provenance", "Provenance", record.provenance(provenance)
    yield "sign-off", "Sign-off", record.sign_off()


def _output_sections(results: Results, output: str) -> Planned:
    standard, name = results.standard, slug("of", output)
    label, axes = standard.output_label(output), standard.outputs[output].axes
    interactive = explorer(results, output) if standard.outputs[output].on_map else ()
    if not axes:
        yield name, label, scalar_output(results, output)
        title = f"Shares of the variance of {common.spoken(standard, output)}"
        yield f"{name}-shares", title, variance_shares(results, output)
    elif "hour" in axes:
        yield (
            name,
            label,
            chain(interactive, hourly_fields(results, output), hourly_drivers(results, output)),
        )
    else:
        yield name, f"{label} by vertex", chain(map_output(results, output), interactive)
    yield f"{name}-methods", f"{label} by other methods", other_methods(results, output)
    yield f"{name}-tails", f"{label} at chosen levels", tails(results, output)
