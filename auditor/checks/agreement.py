"""Files against each other, and the modeler's claims against our results."""

import numpy as np

from auditor.checks.evidence import Evidence, Outcomes
from auditor.domain import codes
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import MEAN, Finding, Key
from auditor.domain.spelling import counted, fold, listed, shortened
from auditor.domain.submission import Values
from auditor.formats.identities import UNKNOWN, scenario_meaning
from auditor.stats.arrays import Array, variance
from auditor.stats.linear import regression
from auditor.stats.rounding import rounding_step

SINGLE_PRECISION = 2e-6  # relative; many models add up in 32-bit floats
CLAIM_ROOM = {"src": 0.002, "epr": 0.1}  # beyond the claim's own rounding


def restatements_agree(evidence: Evidence) -> Outcomes:
    for again in evidence.submission.restatements:
        # A whole step, since some programs cut digits off and do not round them.
        room = again.step + rounding_step(again.original.array)
        yield _compare(again.key, again.original, again.values, room, again.what, again.key)


def totals_agree(evidence: Evidence) -> Outcomes:
    values = evidence.submission.values
    for key, total in values.items():
        part = key._replace(output=evidence.standard.outputs[key.output].sum_of)
        if (
            part in values
            and not total.derived
            and not evidence.fault(key)
            and not evidence.fault(part)
        ):
            parts = values[part]
            summed = Values(parts.array.sum(axis=1, keepdims=True), parts.file, parts.locate)
            room = _room_in_sum(parts.array)[:, None] + rounding_step(total.array)
            yield _compare(key, summed, total, room, "the total given", key, part)


def mean_maps_agree(evidence: Evidence) -> Outcomes:
    for key, given in evidence.submission.values.items():
        if key.block != MEAN or evidence.fault(key):
            continue
        total = evidence.sound(Key(key.scenario, SA, evidence.standard.lead))
        if total is None or np.isnan(total).any():
            continue
        each = evidence.inputs.exposure(key.output) or 1
        room = (
            each * _room_in_sum(np.round(given.array / each, 12))[0] + rounding_step(total).mean()
        )
        ours, theirs = total.mean(), given.array.sum()
        message = (
            f"In {key.scenario} the map sums to {theirs:,.0f} and the totals average {ours:,.0f}; "
            f"rounding explains {room:,.0f} at most."
        )
        agree = abs(ours - theirs) <= room + SINGLE_PRECISION * ours
        yield None if agree else codes.MEAN_MAP_DISAGREES(message, given.file, None, key)


def _room_in_sum(parts: Array) -> Array:
    return np.asarray(rounding_step(parts).sum(axis=1) / 2)


def _compare(
    key: Key, first: Values, second: Values, room: Array, what: str, *scope: Key
) -> Finding | None:
    a, b = first.array[:, 0], second.array[:, 0]
    with np.errstate(over="ignore", invalid="ignore"):
        runs = np.flatnonzero(np.abs(a - b) > room[:, 0] * 1.001 + SINGLE_PRECISION * np.abs(a))
    if not runs.size:
        return None
    run = int(runs[0])
    elsewhere = f" ({second.file}, line {second.line(run)})" if second.file != first.file else ""
    message = (
        f"{key}, run {run + 1}, comes to {a[run]:,.10g} here, but to {b[run]:,.10g} by {what}"
        f"{elsewhere}. In all, {counted(runs.size, 'run')}: {listed(runs + 1)}."
    )
    return codes.FILES_DISAGREE(message, first.file, first.line(run), *scope)


def claims_hold(evidence: Evidence) -> Outcomes:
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
            ours = _recomputed(evidence, measure, scenarios[place])
            steps = rounding_step(np.array(list(claims.values())))
            for (name, claim), step in zip(claims.items(), steps, strict=True):
                if np.isfinite(value := ours.get(factors[fold(name)], np.nan)):
                    room = CLAIM_ROOM[measure] + min(step, 10 * CLAIM_ROOM[measure]) / 2
                    message = (
                        f"The {measure.upper()} of {name} in {written} is claimed as {claim:g}; we "
                        f"get {value:.4g}."
                    )
                    yield (
                        None
                        if abs(claim - value) <= room
                        else codes.CLAIM_DIFFERS(message, "submission.toml")
                    )


def _recomputed(evidence: Evidence, measure: str, scenario: str) -> dict[str, float]:
    key = Key(scenario, SA, evidence.standard.lead)
    if not (sa := evidence.trace(key)) or not variance(sa.y):
        return {}
    if measure == "epr":
        blocks = {f: evidence.trace(key._replace(block=ua_block(f))) for f in evidence.factors}
        return {f: float(100 * variance(ua.y) / variance(sa.y)) for f, ua in blocks.items() if ua}
    factors = tuple(f for f in evidence.factors if not evidence.standard.is_nominal(f))
    try:
        fit = regression(evidence.inputs.matrix(scenario, factors)[sa.runs], sa.y)
    except ValueError:
        return {}
    return dict(zip(factors, fit.src.tolist(), strict=True))
