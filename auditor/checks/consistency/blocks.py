"""Slips that put a whole block beside the wrong inputs: a shift, a sort, a swap or a copy."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy import special

from auditor.checks.consistency.diagnosis import (
    PROOF,
    Diagnoses,
    Diagnosis,
    mended,
    unsettled,
)
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.findings import Code, Key
from auditor.domain.submission import Values
from auditor.fitting.evidence import Evidence, Trace
from auditor.fitting.relation import block_inputs, explained, filled, ranks_of
from auditor.stats.arrays import Array, rank_correlation

KINDS = ("ua", "sa", "sobol", "fixed", "rbd", "replicated", "morris", "fast", "efast")
LEAST_GAIN = 0.05  # of the ranks' variance; a repair must also halve what is unexplained
RELATED = 1e-3  # a fit that shuffled results reach more often shows no relation
MOST_STARTS = 50  # of a shift that begins part way; a run or two off still shows it
CLOSE_CORRELATION, LOOSE_CORRELATION = 0.8, 0.5  # of ranks: one trend, and no common one


def blocks_in_place(evidence: Evidence) -> Diagnoses:
    """Find blocks that fit far better in another order, or beside another block's inputs."""
    traces = [t for t in unsettled(evidence, *KINDS) if not evidence.is_flat(t.key, t.y)]
    found = {trace.key: _best_repair(evidence, trace) for trace in traces}
    for key, diagnosis in found.items():
        yield diagnosis and _with_siblings(evidence, key, diagnosis, found)


def is_related(evidence: Evidence, trace: Trace) -> bool:
    """Whether a block follows its inputs more closely than its results in random order would."""
    inputs = block_inputs(evidence, *trace.key[:2])
    return inputs.relation.p_value(explained(evidence, trace)) < RELATED


def is_far_better(share: float, present: float) -> bool:
    """Whether a repair explains so much more than the present reading that it may be a slip's."""
    return share > present + max(LEAST_GAIN, (1 - present) / 2)


def _best_repair(evidence: Evidence, trace: Trace) -> Diagnosis | None:
    present = explained(evidence, trace)
    if not is_far_better(1, present):
        return None
    opening = f"The inputs explain {present:.0%} of the ranks of {trace.key}"
    repairs = [_reordered(evidence, trace, opening), *_relabeled(evidence, trace, opening)]
    tries = len(repairs) + len(_reorderings(len(trace.values.array)))
    share, by, diagnosis = max(repairs, key=lambda repair: repair[0])
    chance = tries * block_inputs(evidence, *by[:2]).chance(trace.y, share, present)
    if is_far_better(share, present) and chance < PROOF:
        return diagnosis
    if _is_sorted(trace.y) and trace.is_in_random_order:
        message = f"{opening}, and its results are sorted by size."
        finding = _order_code(evidence, trace)(message, *trace.place(), trace.key)
        cause = "The results were sorted before they were numbered."
        return Diagnosis(replace(finding, cause=cause), "sorted", {trace.key: None})
    return None


def _order_code(evidence: Evidence, trace: Trace) -> Code:
    by_kind = {SA: codes.SA_MISORDERED, "ua": codes.UA_MISORDERED}
    return by_kind.get(evidence.inputs.plans[trace.key.block].kind, codes.BLOCK_MISALIGNED)


@lru_cache(8)
def _reorderings(count: int) -> dict[str, Array]:
    """What may have happened, and the order of the results that would undo it."""
    runs, slips = np.arange(count), {}
    for shift in (1, -1, 2, -2, 3, -3):
        side = "later" if shift > 0 else "earlier"
        slips[f"each result is shifted to a run {abs(shift)} {side}"] = np.roll(runs, -shift)
    slips["the results are in reverse order"] = runs[::-1]
    as_text = np.argsort((runs + 1).astype(str), kind="stable")
    slips["the runs were sorted as text (1, 10, 100, 11)"] = np.argsort(as_text)
    for start in runs[2 : -5 : -(-count // MOST_STARTS)]:
        for shift, side in ((1, "later"), (-1, "earlier")):
            slip = f"from about run {start + 1} on, each result is shifted to a run 1 {side}"
            slips[slip] = np.append(runs[:start], np.roll(runs[start:], -shift))
    return slips


def _reordered(evidence: Evidence, trace: Trace, opening: str) -> tuple[float, Key, Diagnosis]:
    """The share that the best other order explains, the block's key, and the diagnosis."""
    key, y = trace.key, ranks_of(evidence, trace)
    slips = _reorderings(len(y))
    shares = block_inputs(evidence, *key[:2]).explain(y[np.array(list(slips.values())).T])
    slip = list(slips)[shares.argmax()]
    message = f"{opening}, but {shares.max():.0%} if {slip}."
    finding = _order_code(evidence, trace)(message, *trace.place(), key)
    finding = replace(finding, cause="The results were moved against the numbers of their runs.")
    undone = mended(trace.values, trace.values.array[slips[slip]])
    return float(shares.max()), key, Diagnosis(finding, slip, {key: undone})


def _relabeled(
    evidence: Evidence, trace: Trace, opening: str
) -> Iterator[tuple[float, Key, Diagnosis]]:
    """Likewise for the other block whose inputs explain the most, if there is one."""
    key, plans = trace.key, evidence.inputs.plans
    kinds = {plans[key.block].kind} | ({SA} if plans[key.block].kind == "ua" else set())
    others = [
        Key(scenario, block, key.output)
        for (scenario, block), runs in evidence.inputs.blocks.items()
        if plans[block].kind in kinds and len(runs) == len(trace.values.array)
        if (scenario, block) != key[:2] and (key.block == block or key.scenario == scenario)
    ]
    if not others:
        return
    shares = {other: explained(evidence, trace, other) for other in others}
    # The SA inputs hold every factor's column, so they explain a copy of any UA block as well.
    twins = [k for k in others if (t := evidence.trace(k)) and np.array_equal(t.y, trace.y)]
    source = max(
        twins or [k for k in others if k.block != SA or key.block == SA] or others,
        key=shares.__getitem__,
    )
    yield shares[source], source, _moved(evidence, trace, source, opening, shares[source])


def _moved(evidence: Evidence, trace: Trace, source: Key, opening: str, share: float) -> Diagnosis:
    """The diagnosis of a block that holds the results of `source`, by a copy or a swap."""
    key, other, is_ua = trace.key, evidence.trace(source), trace.key.block.startswith("ua-")
    name, code = f"{source.scenario} {source.block}", _order_code(evidence, trace)
    message = f"{opening}, but {share:.0%} if they are the results of {name}."
    cause, undone = "The block holds another's results.", dict[Key, Values | None]({key: None})
    if other and np.array_equal(other.y, trace.y):
        code, cause = codes.UA_COPIED if is_ua else code, "One block was run or pasted twice."
        message = f"{key} has the same {len(trace.y)} results as {source}, and follows its inputs."
    elif is_ua and source.block != SA:
        code, factor = codes.UA_SWAPPED, evidence.inputs.plans[source.block].factor
        message = (
            f"{opening}. It follows {factor}, as {name} should: those inputs explain {share:.0%}."
        )
    if other and not is_related(evidence, other):
        cause = "The blocks were labeled or stacked in the wrong order."
        undone = {key: mended(trace.values, other.values.array)}
        undone[source] = mended(other.values, trace.values.array)
    finding = replace(code(message, *trace.place(), *undone), cause=cause)
    return Diagnosis(finding, (cause, frozenset([key.scenario, source.scenario])), undone)


def _is_sorted(y: Array) -> bool:
    """Whether results only rise or only fall, as they would by chance less often than `PROOF`."""
    steps, counts = np.diff(y), np.unique(y, return_counts=True)[1]
    log_orders = special.gammaln(len(y) + 1) - special.gammaln(counts + 1).sum()
    return bool(((steps >= 0).all() or (steps <= 0).all()) and 2 * np.exp(-log_orders) < PROOF)


def _with_siblings(
    evidence: Evidence, key: Key, diagnosis: Diagnosis, found: dict[Key, Diagnosis | None]
) -> Diagnosis:
    """The diagnosis, widened to the UA blocks too flat or noisy to show it if most others do."""
    siblings = evidence.ua_traces(key)
    causes = Counter(own.cause for trace in siblings if (own := found.get(trace.key)))
    silent = [t.key for t in siblings if not found.get(t.key) and not is_related(evidence, t)]
    is_sound = len(siblings) - causes.total() - len(silent)
    if causes[diagnosis.cause] <= max(1, is_sound):
        return diagnosis
    finding = diagnosis.finding.with_scope(*diagnosis.finding.scope, *silent)
    return Diagnosis(finding, diagnosis.cause, {**dict.fromkeys(silent), **diagnosis.mended})


def on_these_inputs(evidence: Evidence) -> Diagnoses:
    """Find results that follow none of our inputs, yet fit each other row by row."""
    studies = list(unsettled(evidence, SA))
    unrelated = [sa for sa in studies if not is_related(evidence, sa)]
    yield from [None] * (len(studies) - len(unrelated))
    for sa in unrelated:
        if (correlation := _echo(evidence, sa)) > CLOSE_CORRELATION:
            message = (
                f"The results seem to have been run on another input set. The inputs explain no "
                f"more of {sa.key} or of its UA blocks than chance would, yet row by row those "
                f"blocks add up to it, with a rank correlation of {correlation:.2f}."
            )
            scenarios = {other.key.scenario for other in unrelated}
            keys = [key for key in evidence.submission.values if key.scenario in scenarios]
            scope = [Key(name) for name in evidence.standard.scenarios if name in scenarios]
            finding = codes.SA_UNRELATED(message, *sa.place(), *scope, severity="error")
            cause = "The results were made from other inputs, such as another year's."
            yield Diagnosis(replace(finding, cause=cause), "other inputs", dict.fromkeys(keys))
            return


def _echo(evidence: Evidence, sa: Trace) -> float:
    """How closely the UA blocks that follow no input of ours add up to the SA runs."""
    blocks = [ua for ua in evidence.ua_traces(sa.key) if not is_related(evidence, ua)]
    rows = [filled(evidence, ua) for ua in blocks if len(ua.values.array) == len(sa.values.array)]
    rows = sorted(rows, key=np.var, reverse=True)
    # Noise from one seed a vector echoes too, but between the UA blocks as well.
    pairs = list(combinations(rows[:3], 2))
    if not pairs or min(rank_correlation(*pair) for pair in pairs) > LOOSE_CORRELATION:
        return 0.0
    return rank_correlation(np.sum(rows, axis=0), filled(evidence, sa)) if np.ptp(rows[1]) else 0.0
