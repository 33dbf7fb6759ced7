"""The rules by which results are thought worth a sentence. Each has one stated threshold."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from auditor.analysis.agreement import agreements
from auditor.analysis.measures import (
    EPR,
    MAIN_EFFECT,
    NOISE,
    Q2,
    R2,
    SHAPLEY,
    SHEAF,
    SOBOL_FIRST,
    SOBOL_TOTAL,
    SRC,
)
from auditor.analysis.results import GOOD_Q2, METAMODEL, PICK_FREEZE, WEAK_R2, Index, Results
from auditor.stats.arrays import Array

EPR_DEPARTURE = 0.15  # of the variance, between EPR and the main effect
IDLE = 0.02  # a total index that is surely below it lets a factor be fixed
INTERACTING = 0.1  # a total index this far above the first-order one
LOW_AGREEMENT = 0.8  # of four factors, one swap of neighbors gives 0.8
CLEAR_SRC = 0.1  # a smaller one accounts for under 1% of the variance


@dataclass(frozen=True)
class Disagreement:
    """How the rankings of SA and UA compare in one scenario."""

    scenario: str
    agreement: float
    sa_leader: str
    ua_leader: str

    @property
    def is_marked(self) -> bool:
        return self.sa_leader != self.ua_leader or self.agreement < LOW_AGREEMENT


class Departure(NamedTuple):
    """A factor whose EPR, as a fraction, lies far from its main effect."""

    scenario: str
    factor: str
    epr: float
    main: float


def departures(results: Results, output: str) -> list[Departure]:
    """The factors whose EPR and main effect lie far apart, in every scenario."""
    found = []
    for scenario in results.standard.scenarios:
        epr, main = (results.get(scenario, output, measure) for measure in (EPR, MAIN_EFFECT))
        if epr and main:
            for factor in main.factors:
                sliced, (share, low, high) = epr.of(factor)[0] / EPR.whole, main.of(factor)
                if abs(sliced - share) > EPR_DEPARTURE and not low <= sliced <= high:
                    found.append(Departure(scenario, factor, sliced, share))
    return found


def idle_factors(results: Results, scenario: str, output: str) -> list[str] | None:
    """Those whose total index is surely small; None if there are no total indices."""
    total = results.get(scenario, output, SOBOL_TOTAL)
    return None if total is None else [f for f in total.factors if total.of(f)[2] < IDLE]


def strongest_interaction(results: Results, scenario: str, output: str) -> tuple[str, float] | None:
    """The factor whose total index surely lies farthest above its first order, and by how much."""
    first, total = (results.get(scenario, output, m) for m in (SOBOL_FIRST, SOBOL_TOTAL))
    if not (first and total):
        return None
    excess = {
        f: total.of(f)[0] - first.of(f)[0] for f in first.factors if total.of(f)[1] > first.of(f)[2]
    }
    factor = max(excess, key=lambda name: excess[name], default="")
    return (factor, excess[factor]) if excess.get(factor, 0) > INTERACTING else None


def may_be_noise(results: Results, scenario: str, output: str) -> bool:
    """Whether the total indices come from runs with no repeats, and so include any noise."""
    total = results.get(scenario, output, SOBOL_TOTAL)
    is_from_runs = total is not None and total.method == PICK_FREEZE
    return is_from_runs and not results.get(scenario, output, NOISE, PICK_FREEZE)


def sa_against_ua(results: Results, output: str) -> Iterator[Disagreement]:
    """For each scenario that has both rankings."""
    for pair in agreements(results, output):
        if pair.first[0] == pair.second[0] and np.isfinite(pair.value[0]):
            leaders = (
                pair.factors[ranks[:, 0].argmin()]
                for ranks in (pair.first_ranks, pair.second_ranks)
            )
            yield Disagreement(pair.first[0], float(pair.value[0]), *leaders)


def leaders(index: Index, results: Results | None = None) -> Array:
    """At each cell, the place of the factor of largest size; -1 where that is not known.

    A labeled factor has no SRC. Given the `results`, the sizes of the fitted terms then stand in.
    """
    if results and index.measure == SRC.name:
        index = results.get(index.scenario, index.output, SHEAF) or index
    ranks = index.ranks
    return np.where(np.isnan(ranks).any(axis=0), -1, np.nan_to_num(ranks).argmin(axis=0))


def first_and_last(
    results: Results, scenario: str, output: str, cells: Array
) -> tuple[str, list[tuple[int, str]]]:
    """The measure to go by, and the first and last of some cells with a sure leader, with each."""
    for measure in (EPR, SHEAF, SRC):
        if index := results.get(scenario, output, measure):
            places = np.where(weak_cells(results, index), -1, leaders(index))[cells]
            if (known := np.flatnonzero(places >= 0)).size:
                return measure.name, [(j, index.factors[places[j]]) for j in known[[0, -1]]]
    return "", []


def leader(results: Results, scenario: str) -> str:
    """Of the lead output; empty if there is none."""
    index = leading_index(results, scenario, results.standard.lead)
    return index.leader if index else ""


def leading_index(results: Results, scenario: str, output: str) -> Index | None:
    """The index that names the leader. A weak fit's SRC may put an idle factor first."""
    fit = results.get(scenario, output, R2)
    by_fit = (SRC, SHEAF) if fit and fit.of()[0] >= WEAK_R2 else ()
    indices = (results.get(scenario, output, measure) for measure in (EPR, *by_fit, SHAPLEY))
    return next((index for index in indices if index and index.leader), None)


def strongest_factors(results: Results, output: str, most: int) -> list[str]:
    """The factors in use, in their own order; if there are too many, the strongest."""
    strength = dict.fromkeys(results.evidence.factors, 0.0)
    for measure in (SRC, SHEAF, SOBOL_TOTAL) if len(strength) > most else ():
        for index in results.each(output, measure).values():
            for name, sizes in zip(index.factors, np.nan_to_num(np.abs(index.value)), strict=True):
                for factor in strength.keys() & {name, *name.split("+")}:
                    strength[factor] = max(strength[factor], sizes.mean())
    kept = sorted(strength, key=lambda factor: -strength[factor])[:most]
    return [factor for factor in strength if factor in kept]


def ranked(index: Index) -> list[str]:
    """The factors from the largest in size to the smallest, in the first cell."""
    return [index.factors[j] for j in np.argsort(index.ranks[:, 0], kind="stable")]


def direction(results: Results, scenario: str, output: str, factor: str) -> int:
    """1 if a higher value surely raises the output, -1 if it lowers it, and 0 if unclear."""
    src, fit = (results.get(scenario, output, measure) for measure in (SRC, R2))
    if not (src and fit and fit.of()[0] >= WEAK_R2) or results.standard.is_nominal(factor):
        return 0
    _, low, high = src.of(factor)
    return (low > 0) - (high < 0)


def weak_cells(results: Results, index: Index) -> Array:
    """Where an index rests on a weak straight-line fit, or on a rough metamodel."""
    if index.method == METAMODEL:
        fit, enough = results.get(index.scenario, index.output, Q2), GOOD_Q2
    else:
        fit, enough = results.get(index.scenario, index.output, R2), WEAK_R2
    if not fit or not (index.method == METAMODEL or index.measure in (SRC.name, SHEAF.name)):
        return np.zeros(index.value.shape[1], bool)
    return np.asarray(fit.value[0] < enough)


@dataclass(frozen=True)
class TimeCourse:
    """How one factor's measure moves over time. Each mask has an entry for each time."""

    peak_step: int
    peak: float
    leads: Array
    raises: Array
    lowers: Array
    weak_lead: Array
    is_ranked: bool
    """Whether the leader is known at any time."""


def time_course(results: Results, index: Index, factor: str, cells: Array) -> TimeCourse | None:
    """Over the cells of one vertex; None if the factor has no value there."""
    row = index.factors.index(factor)
    values, places = index.value[row, cells], leaders(index, results)[cells]
    if np.isnan(values).all():
        return None
    step = int(np.nanargmax(np.abs(values)))
    slopes = values if index.measure == SRC.name else np.zeros(len(values))
    leads, raises, lowers = places == row, slopes > CLEAR_SRC, slopes < -CLEAR_SRC
    weak = leads & weak_cells(results, index)[cells]
    return TimeCourse(step, values[step], leads, raises, lowers, weak, bool((places >= 0).any()))


def commonest(factors: tuple[str, ...], places: Array) -> str:
    """The factor that most of these `leaders` name; empty if none does."""
    known = places[places >= 0]
    return factors[np.bincount(known).argmax()] if known.size else ""


def spans(times: Array, holds: Array) -> list[tuple[float, float]]:
    """The first and last time of each unbroken stretch in which something holds."""
    starts, stops = np.flatnonzero(np.diff([False, *holds, False])).reshape(-1, 2).T
    return list(zip(times[starts], times[stops - 1], strict=True))
