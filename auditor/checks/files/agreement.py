"""Files against each other, and the modeler's claims against our results."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from auditor.checks.wording import Symptom, multiple, named_runs, one_per_cause, without_cause
from auditor.domain import codes
from auditor.domain.derived import reduced
from auditor.domain.designs import SA
from auditor.domain.findings import MEAN, Finding, Key
from auditor.domain.spelling import counted, fold, shortened
from auditor.domain.submission import Restatement, Values
from auditor.fitting.evidence import SINGLE_PRECISION, Evidence, Outcomes
from auditor.fitting.regression import linear_fit, reductions
from auditor.formats.identities import UNKNOWN, scenario_meaning
from auditor.stats.arrays import Array
from auditor.stats.samples.rounding import Precision, rounding_step

CLAIM_TOLERANCE = {"src": 0.002, "epr": 0.1}  # beyond the claim's own rounding
COARSEST_SHARE = 1e-4  # of the exposure; the last digit of a column that shows only zeros
NOISE_SDS = 5.0  # a map may be the mean of other draws of a random model than the totals are


def restatements_agree(evidence: Evidence) -> Outcomes:
    """Hold each result against every other column or file that states it again."""
    for finding in one_per_cause(_restatements(evidence)):
        yield _with_its_file(evidence, finding) if finding else None


def _with_its_file(evidence: Evidence, finding: Finding) -> Finding:
    """A fault in most blocks of a file is also in those whose values are too small to show it."""
    values = evidence.submission.values
    keys = [key for key, given in values.items() if given.file == finding.file]
    is_throughout = len(finding.scope) > max(len(keys) / 2, 2)
    return finding.with_scope(*dict.fromkeys([*finding.scope, *keys])) if is_throughout else finding


def _restatements(evidence: Evidence) -> Iterator[Symptom | None]:
    every, disputed = evidence.submission.restatements, set()
    for again in every:
        if again.key not in disputed:
            # A whole step, since some programs cut digits off and do not round them.
            own, other = _original_step(evidence, again), _step(evidence, again)
            symptom = _compare(again.key, (again.original, own), (again.values, other), again.what)
            disputed |= {again.key} if symptom else set()
            yield symptom


def _original_step(evidence: Evidence, again: Restatement) -> Array:
    """Zeros show no digits, so a block of them has the precision of the rest of its file."""
    array, file = again.original.array, again.original.file
    if np.nan_to_num(array).any():
        return rounding_step(array)
    originals = (other.original for other in evidence.submission.restatements)
    alike = [values.array.ravel() for values in originals if values.file == file]
    return Precision.of(np.concatenate(alike)).step(array)


def _step(evidence: Evidence, again: Restatement) -> Array:
    """Likewise for the column that restates it, which may be zero throughout."""
    if np.nan_to_num(again.values.array).any():
        return again.step
    steps = [
        other.step.max()
        for other in evidence.submission.restatements
        if other.what == again.what and np.nan_to_num(other.values.array).any()
    ]
    coarsest = COARSEST_SHARE * (evidence.inputs.exposure(again.key.output) or 0)
    return np.maximum(again.step, np.median(steps) if steps else coarsest)


def totals_agree(evidence: Evidence) -> Outcomes:
    """Hold each sum or peak that was returned against the values that it is taken from."""
    return one_per_cause(_totals(evidence))


def _totals(evidence: Evidence) -> Iterator[Symptom | None]:
    inputs, values = evidence.inputs, evidence.submission.values
    for key, total in values.items():
        output = evidence.standard.outputs[key.output]
        part = key._replace(output=output.sum_of or output.peak_of)
        if part in values and not (total.derived or evidence.fault(key) or evidence.fault(part)):
            parts = values[part]
            ours = Values(reduced(inputs, key.output, parts.array), parts.file, parts.locate)
            step = reduced(inputs, key.output, evidence.rounding(part))
            theirs = total, evidence.rounding(key)
            yield _compare(key, (ours, step), theirs, "the total given", part)


def mean_maps_agree(evidence: Evidence) -> Outcomes:
    """Hold the sum of each mean map against the mean of the totals."""
    maps = [key for key in evidence.submission.values if key.block == MEAN]
    return one_per_cause(symptom for key in maps for symptom in _mean_map(evidence, key))


def _mean_map(evidence: Evidence, key: Key) -> Iterator[Symptom | None]:
    totals_key = Key(key.scenario, SA, evidence.standard.lead)
    given, totals = evidence.submission.values[key], evidence.sound(totals_key)
    if evidence.fault(key) or totals is None or np.isnan(totals).any():
        return
    steps = evidence.rounding(key)
    if not steps.any() and not given.array.any():
        steps = steps + COARSEST_SHARE * (evidence.inputs.exposure(key.output) or 0)
    ours, theirs = totals.mean(), given.array.sum()
    # Cutting digits off lowers each cell by up to a whole step; rounding raises it by half of one.
    tolerance = steps.sum() / (1 if theirs < ours else 2) + evidence.resolution(totals_key)
    noise = traits.noise if (traits := evidence.traits.get(totals_key.output)) else None
    if noise and noise.kind == "fresh":
        tolerance += NOISE_SDS * noise.sd.get(key.scenario, 0) / np.sqrt(len(totals))
    message = (
        f"In {key.scenario} the map sums to {theirs:,.0f} and the totals average {ours:,.0f}; "
        f"rounding{' and noise explain' if noise else ' explains'} {tolerance:,.0f} at most."
    )
    agree = abs(ours - theirs) <= tolerance + SINGLE_PRECISION * ours
    # Totals that are in question already are the likelier of the two to be wrong.
    is_questioned = any(totals_key in f.scope for f in evidence.findings if f.severity == "warning")
    about = totals_key if is_questioned else key
    finding = without_cause(codes.MEAN_MAP_DISAGREES(message, given.file, None, about))
    yield None if agree else Symptom(finding, given.file)


def _compare(
    key: Key, first: tuple[Values, Array], second: tuple[Values, Array], what: str, *scope: Key
) -> Symptom | None:
    """Hold two statements of a block against each other. Each comes with its rounding."""
    (here, own_step), (there, other_step) = first, second
    a, b = here.array, there.array

    def differs(times: float) -> Array:
        tolerance = 1.001 * (own_step / times + other_step) + SINGLE_PRECISION * np.abs(b)
        return np.asarray(np.abs(a / times - b) > tolerance)

    with np.errstate(all="ignore"):
        wrong = differs(1)
        if not (runs := np.flatnonzero(wrong.any(axis=1))).size:
            return None
        times = float(np.nansum(a) / np.nansum(b))
        round_times = float(10.0 ** np.round(np.log10(times)))
        is_unit = 0 < round_times < np.inf and not differs(round_times).any()
    run = int(runs[0])
    cell = int(wrong[run].argmax())
    line, other_line = here.line(run), there.line(run)
    elsewhere = f" ({there.file}, line {other_line})" if there.file != here.file else ""
    message = (
        f"{key}, run {run + 1}, comes to {a[run, cell]:,.10g} here, but to {b[run, cell]:,.10g} by "
        f"{what}{elsewhere}."
    )
    if is_unit:
        factor = f"{max(round_times, 1 / round_times):,.0f}"
        message += f" Every run is {multiple(round_times)} that: a factor of {factor}."
        finding = replace(
            codes.FILES_DISAGREE(message, here.file, line, key, *scope),
            cause=f"One of the two is in another unit, by a factor of {factor}.",
            remedy="Ask for the values in the standard's unit.",
        )
        return Symptom(finding, (here.file, what))
    message += f" In all, {counted(runs.size, 'run')}: {named_runs(runs).partition(' ')[2]}."
    finding = without_cause(codes.FILES_DISAGREE(message, here.file, line, key, *scope))
    is_throughout = 2 * runs.size > len(a) or runs.size > 20
    return Symptom(finding, (here.file, what) if is_throughout else key)


def claims_hold(evidence: Evidence) -> Outcomes:
    """Hold the SRC and EPR in the modeler's declaration against those that the dossier reports."""
    scenarios = list(evidence.standard.scenarios)
    factors = {fold(factor): factor for factor in evidence.standard.sampled}
    for measure, by_scenario in evidence.submission.declaration.claimed.items():
        for written, claims in by_scenario.items():
            place = scenario_meaning(scenarios)(written)
            if place == UNKNOWN or not set(map(fold, claims)) <= set(factors):
                message = (
                    f"claimed.{measure}.{shortened(written)}: names an unknown scenario or factor."
                )
                yield codes.DECLARATION_INVALID(message, "submission.toml")
                continue
            named = {factors[fold(name)]: claim for name, claim in claims.items()}
            yield from _claims(evidence, measure, scenarios[place], named)


def _claims(evidence: Evidence, measure: str, scenario: str, claims: dict[str, float]) -> Outcomes:
    ours, least = _reported(evidence, measure, scenario), CLAIM_TOLERANCE[measure]
    steps = rounding_step(np.array(list(claims.values())))
    for (factor, claim), step in zip(claims.items(), steps, strict=True):
        if np.isfinite(value := ours.get(factor, np.nan)):
            message = (
                f"The {measure.upper()} of {factor} in {scenario} is claimed as {claim:g}; we get "
                f"{value:.4g}."
            )
            finding = codes.CLAIM_DIFFERS(
                message, "submission.toml", None, Key(scenario), subject=f"{measure}-{factor}"
            )
            yield None if abs(claim - value) <= least + min(step, 10 * least) / 2 else finding


def _reported(evidence: Evidence, measure: str, scenario: str) -> dict[str, float]:
    """By factor; empty where the dossier has a gap."""
    with suppress(ValueError):
        if measure == "epr":
            result = reductions(evidence, scenario, evidence.standard.lead)
            return dict(zip(result.factors, result.epr[:, 0].tolist(), strict=True))
        fit = linear_fit(evidence, scenario, evidence.standard.lead)
        return dict(zip(fit.factors, fit.src[:, 0].tolist(), strict=True))
    return {}
