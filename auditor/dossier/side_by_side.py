"""The comparison of several submissions: which sections it has, and in what order."""

from collections.abc import Mapping
from dataclasses import astuple, fields
from typing import Any

from auditor.analysis.comparison import Comparison, Difference
from auditor.domain.grid import AXES
from auditor.domain.spelling import listed
from auditor.dossier.document import Blocks, Document, Heading, Text, slug
from auditor.dossier.sections import (
    compared_changes,
    compared_factors,
    compared_losses,
    compared_summary,
    record,
)
from auditor.dossier.single import Planned, filled

PAIRING = Text(
    "Both models are resampled on the same runs, and each measure's intervals are widened until "
    "they hold together (max-t). A metamodel cannot be resampled so: its two margins are added. A "
    "difference under 0.005, or 0.5 points of EPR, is never called clear.",
    "Paired differences.",
)


def comparison_document(comparison: Comparison, provenance: Mapping[str, Any]) -> Document:
    standard, names = comparison.standard, [model.name for model in comparison.models]
    facts = [("Models", listed(names, 12)), ("Standard", standard.title or standard.name)]
    facts += [("Input set", comparison.inputs.id if comparison.paired else "unpaired")]
    subject = (
        listed(names) if len(listed(names)) < 60 and len(names) < 5 else f"{len(names)} models"
    )
    return Document(
        "comparison", "Comparison of models", subject, facts, filled(_plan(comparison, provenance))
    )


def difference_table(comparison: Comparison) -> tuple[list[str], list[tuple[object, ...]]]:
    return [field.name for field in fields(Difference)], list(map(astuple, comparison.differences))


def _plan(comparison: Comparison, provenance: Mapping[str, Any]) -> Planned:
    standard = comparison.standard
    yield "summary", "Summary", compared_summary.summary(comparison)
    yield "changes", "What changed", compared_changes.what_changed(comparison)
    for output in (name for name, asked in standard.outputs.items() if not asked.axes):
        yield (
            slug("of", output),
            standard.output_label(output),
            compared_losses.distributions(comparison, output),
        )
    yield "sources", "Inputs or model?", compared_losses.variance_sources(comparison)
    yield "drivers", "What drives each model", compared_factors.drivers(comparison)
    yield "agreement", "Agreement between models", compared_factors.rank_agreement(comparison)
    for output in (name for name, asked in standard.outputs.items() if asked.axes == AXES[:2]):
        yield (
            slug("of", output),
            f"{standard.output_label(output)} by vertex",
            compared_losses.maps(comparison, output),
        )
    yield "findings", "Findings", _findings(comparison)
    yield (
        "methods",
        "Methods",
        record.methods(comparison.models, ([PAIRING] if comparison.paired else [])),
    )
    yield "provenance", "Provenance", record.provenance(provenance)
    yield "sign-off", "Sign-off", record.sign_off()


def _findings(comparison: Comparison) -> Blocks:
    troubled = [model for model in comparison.models if model.evidence.fails("warning")]
    if clean := [model.name for model in comparison.models if model not in troubled]:
        yield Text(
            f"No error or warning: {listed(clean, 12)}. Notes and passed checks are in "
            "findings.json."
        )
    for number, model in enumerate(troubled, 1):
        yield Heading(model.name)
        yield from record.findings(model.evidence, f"-{number}")
