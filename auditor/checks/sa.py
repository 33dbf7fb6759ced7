"""Whether results belong to the runs that they stand beside."""

from collections.abc import Callable, Iterator

import numpy as np

from auditor.checks.evidence import Evidence, Outcomes, Trace
from auditor.checks.reordering import is_sorted, reorderings
from auditor.domain import codes
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Finding, Key
from auditor.domain.wishes import Direction
from auditor.stats.arrays import Array, is_constant, rests_on_few_runs
from auditor.stats.curves import roughness
from auditor.stats.relation import Relation

SCATTERED = ("sa", "sobol", "fixed", "rbd", "replicated", "morris", "fast", "efast")
FEWEST_RUNS = 30
CHANCE = 1e-3  # a fit that shuffled results reach more often than this shows no relation
SURE = 1e-7
MOST_RUNS = 2000


def fit_their_inputs(evidence: Evidence) -> Outcomes:
    relations: dict[tuple[str, str], Relation] = {}

    def relation(scenario: str, block: str) -> Relation:
        if (scenario, block) not in relations:
            quantiles = evidence.inputs.blocks[scenario, block].quantiles
            relations[scenario, block] = Relation(quantiles[:MOST_RUNS])
        return relations[scenario, block]

    for trace in evidence.traces(*SCATTERED):
        if len(trace.y) < FEWEST_RUNS or is_constant(trace.y) or rests_on_few_runs(trace.y):
            continue
        key, own = trace.key, relation(*trace.key[:2])
        y = np.nan_to_num(evidence.run_means(key), nan=float(np.median(trace.y)))
        code = codes.SA_MISORDERED if key.block == SA else codes.BLOCK_MISALIGNED
        fit = float(own.r2(y[:MOST_RUNS]))
        others = _other_fits(evidence, key, y, relation) if fit < 0.95 else {"": fit}
        best = max(others, key=lambda what: others[what])
        said = f"The inputs explain {fit:.0%} of the ranks of {key}"
        if others[best] > fit + max(0.05, (1 - fit) / 2) and own.chance(others[best]) < SURE:
            message = f"{said}, but {others[best]:.0%} if {best}."
            yield code(message, trace.values.file, trace.values.line(0), key)
        elif is_sorted(y) and not any(map(is_sorted, trace.x.T)):
            yield code(
                f"{said}, and its results are sorted by size.",
                trace.values.file,
                trace.values.line(0),
                key,
            )
        elif own.chance(fit) < CHANCE:
            yield None
        elif own.runs_a_term >= 3:
            yield _unrelated(
                evidence, trace, f"{said}, as much as chance would.", relation(key.scenario, SA)
            )


def _other_fits(
    evidence: Evidence, key: Key, y: Array, relation: Callable[[str, str], Relation]
) -> dict[str, float]:
    slips = dict(reorderings(len(y), partial=True))
    fits = relation(*key[:2]).r2(y[np.array(list(slips.values())).T[:MOST_RUNS]])
    return dict(zip(slips, fits.tolist(), strict=True)) | {
        f"they are the results of {scenario} {block}": float(
            relation(scenario, block).r2(y[:MOST_RUNS])
        )
        for scenario, block in _lookalikes(evidence, key)
    }


def _lookalikes(evidence: Evidence, key: Key) -> Iterator[tuple[str, str]]:
    """Blocks that this one could be taken for."""
    blocks, plans = evidence.inputs.blocks, evidence.inputs.plans
    for scenario, block in blocks:
        alike = block == key.block or (
            scenario == key.scenario and plans[block].kind == plans[key.block].kind
        )
        if (
            alike
            and (scenario, block) != key[:2]
            and len(blocks[scenario, block]) == len(blocks[key[:2]])
        ):
            yield scenario, block


def _unrelated(evidence: Evidence, trace: Trace, message: str, of_sa: Relation) -> Finding | None:
    """An error only where something else shows that a relation should be there."""
    key, file, line = trace.key, trace.values.file, trace.values.line(0)
    if key.block != SA:
        sa = evidence.trace(key._replace(block=SA))
        clear = (
            sa
            and len(sa.y) == len(sa.values.array)
            and (fit := float(of_sa.r2(sa.y[:MOST_RUNS]))) > 0.6
            and of_sa.chance(fit) < SURE
        )
        fixed = evidence.inputs.plans[key.block].kind == "fixed"
        return codes.BLOCK_MISALIGNED(message, file, line, key) if clear and not fixed else None
    standard = evidence.standard
    names = {key.output, *(n for n, o in standard.outputs.items() if o.sum_of == key.output)}
    expected = any(isinstance(e, Direction) and e.output in names for e in standard.expectations)
    if len(trace.y) >= 2 * FEWEST_RUNS and (
        expected or _smooth_ua_variance(evidence, key) > 0.5 * trace.y.var()
    ):
        return codes.SA_UNRELATED(message, file, line, key)
    return codes.SA_UNEXPLAINED(message, file, line)


def _smooth_ua_variance(evidence: Evidence, key: Key) -> float:
    """The variance of the UA curves that are gentle enough for the fit to have found."""
    total = 0.0
    for column, factor in enumerate(evidence.standard.sampled):
        if (ua := evidence.trace(key._replace(block=ua_block(factor)))) and not is_constant(ua.y):
            x: Array = ua.x[:, [column]]
            if roughness(x[:, 0], ua.y) < 0.1 and abs(np.corrcoef(x[:, 0], ua.y)[0, 1]) > 0.8:
                total += ua.y.var()
    return total
