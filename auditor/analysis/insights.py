"""The rules by which results are thought worth a sentence. Each has one stated threshold."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from auditor.analysis.agreement import agreements
from auditor.analysis.measures import (
    EPR,
    MAIN_EFFECT,
    R2,
    SHAPLEY,
    SOBOL_FIRST,
    SOBOL_TOTAL,
    SRC,
    Measure,
)
from auditor.analysis.results import WEAK_R2, Index, Results
from auditor.stats.arrays import Array

EPR_DEPARTURE = 0.15  # of the variance, between EPR and the main effect
IDLE = 0.02  # a total index that is surely below it lets a factor be fixed
INTERACTING = 0.1  # a total index this far above the first-order one
LOW_AGREEMENT = 0.8


@dataclass(frozen=True)
class Disagreement:
    scenario: str
    agreement: float
    sa_leader: str
    ua_leader: str

    @property
    def is_marked(self) -> bool:
        return self.sa_leader != self.ua_leader or self.agreement < LOW_AGREEMENT


def epr_departures(
    results: Results, scenario: str, output: str
) -> Iterator[tuple[str, float, float]]:
    """Factor, EPR as a fraction, and main effect, where the two lie far apart."""
    epr = results.get(scenario, output, EPR)
    main = results.get(scenario, output, MAIN_EFFECT)
    if epr and main:
        for factor in main.factors:
            sliced, (share, low, high) = epr.of(factor)[0] / EPR.whole, main.of(factor)
            if abs(sliced - share) > EPR_DEPARTURE and not low <= sliced <= high:
                yield factor, sliced, share


def best_shares(
    results: Results, scenario: str, output: str, measure: str | Measure
) -> Index | None:
    """The model's own runs if it made any, and otherwise the metamodel's."""
    return results.get(scenario, output, measure)


def idle_factors(results: Results, scenario: str, output: str) -> list[str] | None:
    total = best_shares(results, scenario, output, SOBOL_TOTAL)
    return None if total is None else [f for f in total.factors if total.of(f)[2] < IDLE]


def strongest_interaction(results: Results, scenario: str, output: str) -> tuple[str, float] | None:
    first, total = (best_shares(results, scenario, output, m) for m in (SOBOL_FIRST, SOBOL_TOTAL))
    if not (first and total):
        return None
    excess = {
        f: total.of(f)[0] - first.of(f)[0] for f in first.factors if total.of(f)[1] > first.of(f)[2]
    }
    factor = max(excess, key=lambda name: excess[name], default="")
    return (factor, excess[factor]) if excess.get(factor, 0) > INTERACTING else None


def sa_against_ua(results: Results, output: str) -> Iterator[Disagreement]:
    """For each scenario that has both rankings."""
    for found in agreements(results, output):
        if found.first[0] == found.second[0] and np.isfinite(found.value[0]):
            leaders = (
                found.factors[ranks[:, 0].argmin()]
                for ranks in (found.first_ranks, found.second_ranks)
            )
            yield Disagreement(found.first[0], float(found.value[0]), *leaders)


def leaders(index: Index) -> Array:
    """At each cell, the place of the factor of largest size; -1 where that is not known."""
    ranks = index.ranks
    return np.where(np.isnan(ranks).any(axis=0), -1, np.nan_to_num(ranks).argmin(axis=0))


def leader(results: Results, scenario: str) -> str:
    """Of the lead output; empty if there is none."""
    index = leading_index(results, scenario, results.standard.lead)
    return index.leader if index else ""


def leading_index(results: Results, scenario: str, output: str) -> Index | None:
    """The index that names the leader. A weak fit's SRC may put an idle factor first."""
    fit = results.get(scenario, output, R2)
    found = (
        results.get(scenario, output, EPR),
        results.get(scenario, output, SRC) if fit and fit.of()[0] >= WEAK_R2 else None,
        results.get(scenario, output, SHAPLEY),
    )
    return next((index for index in found if index and index.leader), None)
