"""Whether results belong to the runs that they stand beside."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import special

from auditor.checks.causes import Symptom, one_per_cause, unquestioned
from auditor.checks.fits import is_orderly
from auditor.checks.reordering import is_sorted, reorderings
from auditor.checks.sa_fit import sa_fit
from auditor.checks.traits import is_flat
from auditor.checks.ua import SMOOTH, own_roughness
from auditor.checks.wrong_runs import wrong_runs
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.findings import MEAN, Finding, Key
from auditor.fitting.evidence import Evidence, Outcomes, Trace
from auditor.stats.arrays import Array, is_constant, mid_ranks, rests_on_few_runs, unit_columns
from auditor.stats.linear.relation import Relation
from auditor.stats.surrogates.curve_fit import PATTERNLESS

SCATTERED = ("sa", "sobol", "fixed", "rbd", "replicated", "morris", "fast", "efast")
FEWEST_RUNS = 30  # with fewer, a true relation is often no better than chance
FEWEST_RUNS_TO_CALL_UNRELATED = 60  # with so many, a gentle trend always shows
RELATED_PROBABILITY = 1e-3  # a fit that shuffled results reach more often shows no relation
CONVINCING_PROBABILITY = 1e-8  # of a fit in another order, which is sought among some 110
GOOD_FIT = 0.95  # no other order could halve what is left, and gain five points
CLEAR_FIT = 0.6  # rough honest models reach it, and another sample of theirs would too
CLOSE_CORRELATION, LOOSE_CORRELATION = 0.8, 0.5  # of ranks: one trend, and no common one
FEWEST_RUNS_A_TERM = 3  # with fewer, the fit of shuffled results is as good as any
OTHER_LABEL = "labels"  # the cause of results that belong to another block
MOST_RUNS = 2000  # enough to show any relation
NOISY_SHARE_OF_SD = 0.3  # of the SA runs; other inputs leave the weakest factor's block below it


def fit_their_inputs(evidence: Evidence) -> Outcomes:
    """Find blocks whose results fit their inputs in another order, or in none."""
    traces = [
        trace
        for trace in unquestioned(evidence, *SCATTERED)
        if len(trace.y) >= FEWEST_RUNS
        and not is_flat(evidence, trace.key, trace.y)
        and not rests_on_few_runs(trace.y)
    ]
    symptoms = {trace: _diagnosis(evidence, trace) for trace in traces}
    findings = [symptom.finding for symptom in symptoms.values() if symptom]
    unrelated = [finding for finding in findings if finding.code == codes.SA_UNRELATED.name]
    blocks = [trace for trace in traces if trace.key.block == SA]
    # Once most blocks are unrelated, a weak relation in another is luck.
    level = CONVINCING_PROBABILITY if 2 * len(unrelated) > len(blocks) else RELATED_PROBABILITY
    if unrelated and not any(_is_related(evidence, trace, level) for trace in blocks):
        yield _other_input_set(evidence, unrelated[0])
    else:
        yield from one_per_cause(symptoms.values())


def runs_fit_each_other(evidence: Evidence) -> Outcomes:
    """Find SA runs that lie far from what the others and the UA curves predict."""
    return one_per_cause(_held_out(evidence, trace) for trace in unquestioned(evidence, SA))


def _held_out(evidence: Evidence, trace: Trace) -> Symptom | None:
    """An honest model may have a cliff where no UA curve passes, unless the standard says not."""
    if not (symptom := wrong_runs(evidence, trace)):
        return None
    finding, kind = symptom.finding, symptom.slip
    has_curves = bool(evidence.ua_traces(trace.key))
    is_impossible = finding.code != codes.SA_OFF_FIT.name or kind == "copied"
    if is_impossible or (
        is_orderly(evidence.standard, trace.key.output) and (has_curves or kind != "unexplained")
    ):
        return symptom
    if has_curves or kind != "unexplained":
        return symptom._replace(finding=replace(finding, severity="warning"))
    return None


def _relation(evidence: Evidence, scenario: str, block: str) -> Relation:
    def compute() -> Relation:
        standard, indicators = evidence.standard, []
        for factor in standard.sampled:
            if not standard.has_slope(factor):
                labels = evidence.inputs.factor(scenario, factor, block)[:MOST_RUNS]
                indicators += [labels == label for label in np.unique(labels)[1:]]
        return Relation(evidence.inputs.blocks[scenario, block].quantiles[:MOST_RUNS], indicators)

    return evidence.remembered(("relation", scenario, block), compute)


def _is_random(evidence: Evidence, block: str) -> bool:
    """Whether a block's rows stand in random order, so that any other order is a shuffle."""
    return block == SA and evidence.standard.designs.sa.method != "sobol"


def _filled(evidence: Evidence, trace: Trace) -> Array:
    """A result for every run: the median stands in for those that were dropped."""
    return np.nan_to_num(evidence.run_means(trace.key), nan=float(np.median(trace.y)))


def _is_related(evidence: Evidence, trace: Trace, level: float = RELATED_PROBABILITY) -> bool:
    relation = _relation(evidence, *trace.key[:2])
    fit = float(relation.r2(_filled(evidence, trace)[:MOST_RUNS]))
    if relation.p_value(fit) < level:
        return True
    # The UA curves know shapes that no low polynomial has, such as levels in no order.
    by_curves = sa_fit(evidence, trace) if trace.key.block == SA else None
    if not by_curves or is_constant(by_curves.from_curves):
        return False
    score = _rank_correlation(by_curves.from_curves, trace.y) * np.sqrt(len(trace.y))
    return bool(special.ndtr(-score) < level)


def _diagnosis(evidence: Evidence, trace: Trace) -> Symptom | None:
    key, relation, y = trace.key, _relation(evidence, *trace.key[:2]), _filled(evidence, trace)
    if (fit := float(relation.r2(y[:MOST_RUNS]))) >= GOOD_FIT:
        return None
    code = codes.SA_MISORDERED if key.block == SA else codes.BLOCK_MISALIGNED
    opening = f"The inputs explain {fit:.0%} of the ranks of {key}"
    better, slip, cause = max(_other_fits(evidence, key, y), key=lambda other: other[0])
    is_far_better = better > fit + max(1 - GOOD_FIT, (1 - fit) / 2)
    if cause != OTHER_LABEL and not _is_random(evidence, key.block) and better < GOOD_FIT:
        # A Sobol sequence or a search curve in another order still resembles itself.
        is_far_better = is_far_better and not _is_related(evidence, trace)
    if is_far_better and relation.p_value(better) < CONVINCING_PROBABILITY:
        return Symptom(code(f"{opening}, but {better:.0%} if {slip}.", *trace.place(), key), cause)
    if is_sorted(y) and not any(map(is_sorted, trace.x.T)):
        message = f"{opening}, and its results are sorted by size."
        return Symptom(code(message, *trace.place(), key), "sorted")
    if _is_related(evidence, trace) or relation.runs_a_term < FEWEST_RUNS_A_TERM:
        return None
    unrelated = _unrelated_sa if key.block == SA else _unrelated_block
    finding = unrelated(evidence, trace, f"{opening}, as much as chance would.")
    return Symptom(finding, "unrelated") if finding else None


def _other_fits(evidence: Evidence, key: Key, y: Array) -> Iterator[tuple[float, str, object]]:
    """How well the results fit if a slip is undone, the slip in words, and a label for it."""
    slips = reorderings(len(y))
    fits = _relation(evidence, *key[:2]).r2(y[np.array(list(slips.values())).T[:MOST_RUNS]])
    yield from zip(fits.tolist(), slips, slips, strict=True)
    blocks, plans = evidence.inputs.blocks, evidence.inputs.plans
    for (scenario, block), runs in blocks.items():
        is_of_its_design = scenario == key.scenario and plans[block].kind == plans[key.block].kind
        is_alike = (block == key.block or is_of_its_design) and len(runs) == len(y)
        if is_alike and (scenario, block) != key[:2]:
            fit = float(_relation(evidence, scenario, block).r2(y[:MOST_RUNS]))
            yield fit, f"they are the results of {scenario} {block}", OTHER_LABEL


def _unrelated_block(evidence: Evidence, trace: Trace, message: str) -> Finding | None:
    """An error only where the SA runs show that a relation should be there."""
    key, relation = trace.key, _relation(evidence, trace.key.scenario, SA)
    sa = evidence.trace(key._replace(block=SA))
    if (
        not sa
        or len(sa.y) < len(sa.values.array)
        or evidence.inputs.plans[key.block].kind == "fixed"
    ):
        return None
    fit = float(relation.r2(sa.y[:MOST_RUNS]))
    is_clear = fit > CLEAR_FIT and relation.p_value(fit) < CONVINCING_PROBABILITY
    return codes.BLOCK_MISALIGNED(message, *trace.place(), key) if is_clear else None


def _unrelated_sa(evidence: Evidence, trace: Trace, message: str) -> Finding | None:
    """An error only where the standard or the UA blocks show that a relation should be there."""
    key, traits = trace.key, evidence.traits[trace.key.output]
    blocks = evidence.ua_traces(key)
    rough = {
        ua: own_roughness(evidence, ua) for ua in blocks if not is_flat(evidence, ua.key, ua.y)
    }
    curves = [ua for ua, roughness in rough.items() if roughness < PATTERNLESS]
    if _echoes_the_ua_blocks(trace, [ua for ua in rough if ua not in curves]):
        return codes.SA_UNRELATED(message, *trace.place(), key)
    if traits.noise and blocks:
        scatters = [np.sqrt(rough.get(ua, 0)) * ua.y.std() for ua in blocks]
        noise_sd = max(scatters) if traits.noise.kind == "factor" else min(scatters)
        if noise_sd > NOISY_SHARE_OF_SD * trace.y.std():
            return None
    trends = [ua for ua in curves if _is_a_trend(evidence, ua)]
    trends_dominate = sum(ua.y.var() for ua in trends if rough[ua] < SMOOTH) > trace.y.var() / 2
    if key.scenario in traits.saturation and not trends_dominate:
        return None
    # A factor that waves can turn the others' trends round, away from the center.
    has_only_trends = trends_dominate and len(trends) == len(curves)
    is_expected = has_only_trends or is_orderly(evidence.standard, key.output)
    off_floor = min(np.count_nonzero(trace.y != end) for end in (trace.y.min(), trace.y.max()))
    if is_expected and len(trace.y) >= FEWEST_RUNS_TO_CALL_UNRELATED and off_floor >= FEWEST_RUNS:
        return codes.SA_UNRELATED(message, *trace.place(), key)
    if key.scenario in traits.threshold and trends:
        return None
    return codes.SA_UNEXPLAINED(message, *trace.place(), key)


def _rank_correlation(a: Array, b: Array) -> float:
    return float(unit_columns(mid_ranks(a)) @ unit_columns(mid_ranks(b)))


def _is_a_trend(evidence: Evidence, ua: Trace) -> bool:
    curve = evidence.curve(ua.key)
    return bool(curve and abs(_rank_correlation(curve.x, curve.y)) > CLOSE_CORRELATION)


def _echoes_the_ua_blocks(sa: Trace, patternless: list[Trace]) -> bool:
    """Whether blocks that follow none of our inputs still add up to the SA runs, row by row."""
    rows = [ua.y for ua in patternless if len(ua.y) == len(sa.y)]
    if len(rows) < 2 or is_constant(total := np.sum(rows, axis=0)):
        return False
    # Blocks that share a seed echo each other too.
    is_shared = any(
        abs(_rank_correlation(*pair)) > CLOSE_CORRELATION for pair in combinations(rows, 2)
    )
    is_shared |= abs(_rank_correlation(*rows[:2])) > LOOSE_CORRELATION
    return not is_shared and _rank_correlation(total, sa.y) > CLOSE_CORRELATION


def _other_input_set(evidence: Evidence, first: Finding) -> Finding:
    """No SA block fits. Whatever else follows its inputs is spared."""
    blocks = [ua for ua in evidence.traces("ua") if not is_flat(evidence, ua.key, ua.y)]
    if 2 * sum(own_roughness(evidence, ua) < SMOOTH for ua in blocks) > len(blocks):
        scope, what = [Key(block=SA), Key(block=MEAN)], "The SA results"
    else:
        scope, what = [Key()], "The results"
    message = (
        f"{what} seem to have been run on another input set, as no SA block follows the inputs "
        f"of this one. {first.message}"
    )
    return replace(first, message=message, scope=tuple(scope))
