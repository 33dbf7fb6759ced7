"""What may be told once anything is marked as a trade secret.

The results are built anew from the list here, before any section, figure or table is made. What
is not listed is not there to be printed.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from auditor.analysis import insights, summaries
from auditor.analysis.excerpts import declaring, excerpt, without_runs
from auditor.analysis.measures import EPR, R2, SHEAF, SRC
from auditor.analysis.results import WEAK_FIT, WEAK_R2, Index, Mark, Results
from auditor.domain.base import Part
from auditor.domain.challenge import ChallengeOutcome
from auditor.domain.designs import SA, Designs
from auditor.domain.findings import MEAN, REMOVED, Finding, Key
from auditor.domain.gaps import Gap, withheld
from auditor.domain.grid import AXES
from auditor.domain.review import Review
from auditor.domain.standard import Scenario, Standard
from auditor.domain.submission import Submission, Values
from auditor.dossier.document import slug
from auditor.fitting.evidence import Evidence
from auditor.review.public_edition import INPUTS, REQUIRED, outputs_shown_in
from auditor.review.secret_factors import SecretFactors
from auditor.stats.arrays import Array

DISPLAYED = (SRC, SHEAF, EPR, R2)  # of the lead output, in the summary and the required displays
GIVES_AWAY = "it would give away a removed factor"
Labeled = TypeVar("Labeled", bound=Part)


def told_results(whole: Results, factors: SecretFactors) -> Results:
    """Results that hold only what their public review lets be told, as do those of their marks."""
    review, standard = whole.review, whole.standard
    assert review
    named = [name for name in review.public_sections if review.shows(name)]
    outputs = {output for name in named for output in outputs_shown_in(name, standard)}
    has_displays = _has_displays(review, standard)
    indices = {key: index for key, index in whole.indices.items() if index.output in outputs}
    values = {k: v for k, v in whole.evidence.submission.values.items() if k.output in outputs}
    if has_displays:
        indices = dict(_displayed_indices(whole, factors)) | indices
        values = dict(_drawn_values(whole)) | values

    inputs = whole.inputs
    if not (outputs or INPUTS in named):
        inputs = without_runs(inputs, _standard(standard, factors))
    declared = whole.evidence.submission.declaration
    whose = {name: getattr(declared, name) for name in ("modeler", "model", "version")}
    declaration = declaring(inputs.standard, whole.evidence.factors).model_copy(update=whose)
    evidence = Evidence(
        inputs,
        Submission(whole.name, declaration, values),
        tuple(_finding(finding) for finding in whole.evidence.findings),
        challenge=whole.evidence.challenge and _verdicts(whole.evidence.challenge),
        traits=whole.evidence.traits if "traits" in named else {},
    )
    details = tuple(detail for detail in whole.details if detail.output in outputs)
    marks = tuple(Mark(m.warnings, told_results(m.without, factors)) for m in whole.marks)
    return Results(evidence, whole.options, indices, details, review, marks)


def _has_displays(review: Review, standard: Standard) -> bool:
    """Whether the lead output has no axes, and no section that stands for its numbers is marked."""
    own = {REQUIRED} if standard.report.required_title else {"summary", slug("of", standard.lead)}
    return not standard.outputs[standard.lead].axes and own.isdisjoint(review.trade_secret_sections)


def _drawn_values(whole: Results) -> Iterator[tuple[Key, Values]]:
    """The steps of each CDF, sorted so that none is tied to its run, and each required map."""
    standard = whole.standard
    for scenario, runs in summaries.runs_of(whole, standard.lead).items():
        yield Key(scenario, SA, standard.lead), Values(np.sort(runs, axis=0))
    summed = standard.outputs[standard.lead].sum_of
    if standard.report.required_title and summed and standard.outputs[summed].axes == AXES[:2]:
        for scenario in standard.scenarios:
            if (mean := whole.evidence.mean_map(scenario, summed)) is not None:
                yield Key(scenario, MEAN, summed), Values(mean[None])


def _displayed_indices(
    whole: Results, factors: SecretFactors
) -> Iterator[tuple[tuple[str, str, str, str], Index]]:
    """A secret factor takes R² with it, and the shares that add up to one: each would give it."""
    lead = whole.standard.lead
    leading = [insights.leading_index(whole, s, lead) for s in whole.standard.scenarios]
    for key, index in whole.indices.items():
        is_displayed = index.definition in DISPLAYED or (index in leading and not factors)
        kept = [name for name in index.factors if not factors.are_named_in(name)]
        if index.output == lead and is_displayed and kept:
            told = excerpt(index, kept, lambda gap: _gap(gap, factors))
            yield key, _without_fit(told) if factors and told.definition == R2 else told


def _without_fit(fit: Index) -> Index:
    """R² as a gap, whose code still warns of a weak fit."""
    if not fit.shown:
        return fit
    gap = withheld(WEAK_FIT if fit.of()[0] < WEAK_R2 else REMOVED, GIVES_AWAY)
    gap = gap.within(fit.scenario, fit.output)
    nothing = fit.estimate.bare(np.full(fit.value.shape, np.nan))
    return replace(fit, estimate=nothing, causes=(gap,), codes=np.ones_like(fit.codes), draws=None)


def _gap(gap: Gap, factors: SecretFactors) -> Gap:
    """A gap that tells neither the block of a removed error nor a removed factor."""
    place = Key(gap.scope.scenario, "", gap.scope.output)
    if gap.code == REMOVED:
        return replace(gap, reason=f"{REMOVED} affects {place.scenario}", scope=place)
    if factors.are_named_in(gap.reason, gap.scope.block):
        return Gap(gap.kind, REMOVED, "the reason names a removed factor", place)
    return gap


def _finding(finding: Finding) -> Finding:
    """A removed finding keeps only what says why a CDF or a map is missing."""
    if finding.code != REMOVED:
        return finding
    scope = tuple(key for key in finding.scope if key.block in ("", SA, MEAN))
    return replace(finding, scope=scope, first_scope=())


def _verdicts(outcome: ChallengeOutcome) -> ChallengeOutcome:
    """What each challenge showed. Of a run, it tells only whether there was a value."""

    def blank(values: Array) -> Array:
        return np.where(np.isfinite(values), 0.0, np.nan)

    outputs = tuple(
        replace(
            held,
            sources=("",) * len(held.sources),
            answers=blank(held.answers),
            expected=blank(held.expected),
            allowance=blank(held.allowance),
        )
        for held in outcome.outputs
    )
    earlier = tuple(map(_verdicts, outcome.earlier))
    return replace(outcome, seed=None, outputs=outputs, earlier=earlier)


def _standard(whole: Standard, factors: SecretFactors) -> Standard:
    """The standard without the secret factors, its designs, or the words that name one of them."""

    def kept(by_factor: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in by_factor.items() if name not in factors.names}

    def unnamed(part: Labeled, key: str = "label") -> Labeled:
        is_named = factors.are_named_in(getattr(part, key))
        return part.model_copy(update={key: ""}) if is_named else part

    context = {
        measure: {scenario: kept(values) for scenario, values in own.items()}
        for measure, own in whole.report.context.items()
    }
    scenarios = {
        name: Scenario.model_construct(
            label=unnamed(own).label, distributions=kept(own.distributions)
        )
        for name, own in whole.scenarios.items()
    }
    told = {
        "description": "",
        "factors": {name: unnamed(factor) for name, factor in kept(whole.factors).items()},
        "scenarios": scenarios,
        "outputs": {name: unnamed(output) for name, output in whole.outputs.items()},
        "designs": Designs(),
        "expectations": (),
        "report": whole.report.model_copy(update={"context": context}),
        "checklist": tuple(unnamed(line, "text") for line in whole.checklist),
    }
    return unnamed(whole.model_copy(update=told), "title")
