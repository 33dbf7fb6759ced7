"""How closely some results follow a block's inputs, and whether chance could do as well."""

from dataclasses import dataclass

import numpy as np

from auditor.domain.designs import SA
from auditor.domain.findings import Key
from auditor.fitting.evidence import Evidence, Trace
from auditor.stats.arrays import Array, is_constant, mid_ranks
from auditor.stats.linear.relation import Relation
from auditor.stats.surrogates.curve import roughness

MOST_RUNS = 2000  # enough to show any relation


@dataclass(frozen=True, eq=False)
class BlockInputs:
    """The inputs of one block, as a means to explain the ranks of results."""

    relation: Relation
    along: Array | None
    """The values of the one factor that moves, if all the others are held or move with it."""

    def explain(self, ranks: Array) -> Array:
        """Give the share of ranks[runs, ...] that a polynomial or a curve explains."""
        share = self.relation.r2(ranks[:MOST_RUNS])
        if self.along is None:
            return share
        by_neighbor = np.nan_to_num(1 - roughness(self.along, ranks[:MOST_RUNS])).clip(0) ** 2
        return np.asarray(np.maximum(share, by_neighbor))

    def chance(self, y: Array, share: float, beyond: float = 0.0) -> float:
        """Give the probability that y in random order has so much more explained than `beyond`.

        Where most results are equal, as below a threshold, the few others are all that can fit.
        """
        commonest = np.unique(y[:MOST_RUNS], return_counts=True)[1].max()
        telling = min(2 * (len(y[:MOST_RUNS]) - commonest), len(y), MOST_RUNS)
        return self.relation.p_value(max(1 - (1 - share) / max(1 - beyond, 1e-12), 0), telling)


def block_inputs(evidence: Evidence, scenario: str, block: str = SA) -> BlockInputs:
    """The inputs of a block, with a term for each label of a factor that has no slope."""

    def compute() -> BlockInputs:
        standard, inputs, indicators = evidence.standard, evidence.inputs, []
        for factor in (factor for factor in standard.sampled if not standard.has_slope(factor)):
            labels = inputs.factor(scenario, factor, block)[:MOST_RUNS]
            indicators += [labels == label for label in np.unique(labels)[1:]]
        x, along = (
            inputs.blocks[scenario, block].quantiles[:MOST_RUNS],
            evidence.along(scenario, block),
        )
        if along is None:
            return BlockInputs(Relation(x[:, ~is_constant(x)], indicators), None)
        return BlockInputs(Relation(along[:MOST_RUNS, None], indicators), along[:MOST_RUNS])

    return evidence.remembered(("relation", scenario, block), compute)


def filled(evidence: Evidence, trace: Trace) -> Array:
    """A result for every run of a block: the median stands in for those that were dropped."""
    return np.nan_to_num(evidence.run_means(trace.key), nan=float(np.median(trace.y)))


def ranks_of(evidence: Evidence, trace: Trace) -> Array:
    """The ranks of `filled`."""
    return evidence.remembered(("ranks", trace), lambda: mid_ranks(filled(evidence, trace)))


def explained(evidence: Evidence, trace: Trace, by: Key | None = None) -> float:
    """The share of a block's ranks that its own inputs explain, or those of another block."""
    key = by or trace.key
    return evidence.remembered(
        ("explained", trace, key),
        lambda: float(block_inputs(evidence, *key[:2]).explain(ranks_of(evidence, trace))),
    )
