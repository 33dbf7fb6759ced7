"""Several models on one input set. Their differences are paired run by run."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from auditor.analysis.agreement import shared_ranks
from auditor.analysis.measures import EPR, SOBOL_FIRST, SOBOL_TOTAL, SRC, Measure
from auditor.analysis.results import METAMODEL, PICK_FREEZE, Index, Results
from auditor.analysis.study import Study
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Key
from auditor.domain.input_set import InputSet
from auditor.domain.standard import Standard
from auditor.stats.arrays import Array
from auditor.stats.epr import resampled_epr
from auditor.stats.linear import resampled_regression
from auditor.stats.paired import simultaneous_intervals
from auditor.stats.ranking import rank_agreement

NEGLIGIBLE = {SRC.name: 0.005, EPR.name: 0.5, SOBOL_FIRST.name: 0.005, SOBOL_TOTAL.name: 0.005}
SHARES = (SOBOL_FIRST.name, SOBOL_TOTAL.name)


@dataclass(frozen=True)
class Difference:
    """The second model's value less the first's, or over it for a `ratio`."""

    scenario: str
    measure: str
    factor: str
    first: str
    second: str
    value: float
    low: float
    high: float
    beyond_noise: bool


@dataclass(frozen=True, eq=False)
class Paired:
    """The lead output of the models that have it sound, on the runs that all of them have."""

    scenario: str
    models: tuple[Results, ...]
    runs: Array
    y: Array
    """[runs, models]."""


@dataclass(frozen=True, eq=False)
class Comparison:
    inputs: InputSet
    models: tuple[Results, ...]
    paired: bool

    @property
    def standard(self) -> Standard:
        return self.inputs.standard

    @cached_property
    def factors(self) -> tuple[str, ...]:
        """Those that every model with results uses."""
        users = [m for m in self.models if any(index.shown for index in m.indices.values())]
        shared = (f for f in self.standard.sampled if all(f in m.evidence.factors for m in users))
        return tuple(shared)

    def indices(
        self, scenario: str, output: str, measure: str | Measure, method: str = ""
    ) -> dict[str, Index]:
        found = {m.name: m.get(scenario, output, measure, method) for m in self.models}
        return {name: index for name, index in found.items() if index}

    @cached_property
    def pairings(self) -> list[Paired]:
        found = []
        for scenario in self.standard.scenarios if self.paired else ():
            key = Key(scenario, SA, self.standard.lead)
            sound = {m: y for m in self.models if (y := m.evidence.sound(key)) is not None}
            if len(sound) > 1 and not self.standard.outputs[key.output].axes:
                y = np.column_stack(list(sound.values()))
                runs = np.flatnonzero(np.isfinite(y).all(axis=1))
                if len(runs) > len(self.factors) + 2:
                    found.append(Paired(scenario, tuple(sound), runs, y[runs]))
        return found

    @cached_property
    def differences(self) -> list[Difference]:
        """Each measure's intervals hold for all its scenarios, factors and pairs at once."""
        families: dict[str, list[tuple[tuple[str, ...], Array]]] = {}
        for paired in self.pairings:
            for measure, factor, by_model in _resampled(paired, self.factors):
                for (first, a), (second, b) in combinations(by_model.items(), 2):
                    labels = (paired.scenario, measure, factor, first, second)
                    if np.isfinite(b[0] - a[0]) and np.isfinite(b - a).mean() > 0.99:
                        families.setdefault(measure, []).append((labels, b - a))
        found = [
            d
            for measure, family in families.items()
            for d in _judged(measure, family, self.models[0].options.confidence)
        ]
        return found + list(self._metamodel_differences())

    def _metamodel_differences(self) -> Iterator[Difference]:
        """A metamodel cannot be resampled run by run, so the two margins are simply added."""
        for paired in self.pairings:
            for measure in SHARES:
                if any(d for d in _pick_freeze(paired, measure)):
                    continue
                indices = self.indices(paired.scenario, self.standard.lead, measure, METAMODEL)
                for (first, a), (second, b) in combinations(indices.items(), 2):
                    for factor in (f for f in a.factors if f in b.factors):
                        (p, p_low, p_high), (q, q_low, q_high) = a.of(factor), b.of(factor)
                        ends = q - p, q_low - p_high, q_high - p_low
                        yield Difference(
                            paired.scenario,
                            measure,
                            factor,
                            first,
                            second,
                            *ends,
                            _is_clear(measure, *ends),
                        )

    def rank_agreements(
        self, scenario: str, output: str, measure: str | Measure, cells: Array
    ) -> dict[tuple[str, str], Array]:
        """For each pair of models, at each of the cells."""
        indices = self.indices(scenario, output, measure)
        factors = tuple(f for f in self.factors if all(f in i.factors for i in indices.values()))
        ranks = {
            name: shared_ranks(index, factors, cells) for name, index in indices.items() if factors
        }
        return {(a, b): rank_agreement(ranks[a], ranks[b]) for a, b in combinations(ranks, 2)}


def _resampled(
    paired: Paired, factors: tuple[str, ...]
) -> Iterator[tuple[str, str, dict[str, Array]]]:
    """Measure, factor, and by model its value followed by its value in each resample."""
    studies = {
        m.name: Study(m.evidence, m.options, paired.scenario, m.standard.lead)
        for m in paired.models
    }
    count = len(paired.runs)
    weights = np.vstack([np.full(count, 1 / count), next(iter(studies.values())).weights(count)])
    means = dict(zip(studies, (weights @ paired.y).T, strict=True))
    yield "mean", "", means
    yield (
        "ratio",
        "",
        {name: np.log(np.where(mean > 0, mean, np.nan)) for name, mean in means.items()},
    )
    found: dict[tuple[str, str], dict[str, Array]] = {}
    for (name, study), model, y in zip(studies.items(), paired.models, paired.y.T, strict=True):
        if src := model.get(paired.scenario, study.output, SRC):
            x = study.inputs.matrix(paired.scenario, src.factors)[paired.runs]
            for factor, draws in zip(
                src.factors, resampled_regression(x, y, weights).src, strict=True
            ):
                found.setdefault((SRC.name, factor), {})[name] = draws
        for factor in factors if model.get(paired.scenario, study.output, EPR) else ():
            ua = study.evidence.sound(Key(paired.scenario, ua_block(factor), study.output))
            if ua is not None and np.isfinite(ua[paired.runs]).all():
                found.setdefault((EPR.name, factor), {})[name] = resampled_epr(
                    y, ua[paired.runs].T, weights
                )[0]
    for (measure, factor), by_model in found.items():
        if factor in factors:
            yield measure, factor, by_model
    for measure in SHARES:
        yield from _pick_freeze(paired, measure)


def _pick_freeze(paired: Paired, measure: str) -> Iterator[tuple[str, str, dict[str, Array]]]:
    """Only if every model has the indices, from the same rows and so the same resamples."""
    found = {
        m.name: m.get(paired.scenario, m.standard.lead, measure, PICK_FREEZE) for m in paired.models
    }
    indices = {name: index for name, index in found.items() if index and index.draws is not None}
    dropped = any(f.code == "runs-dropped" for m in paired.models for f in m.evidence.findings)
    if len(indices) == len(found) and not dropped:
        for j, factor in enumerate(next(iter(indices.values())).factors):
            yield (
                measure,
                factor,
                {
                    n: np.append(i.value[j, 0], i.draws[j])
                    for n, i in indices.items()
                    if i.draws is not None
                },
            )


def _judged(
    measure: str, family: list[tuple[tuple[str, ...], Array]], confidence: float
) -> Iterator[Difference]:
    table = np.array([draws for _, draws in family])
    found = simultaneous_intervals(table[:, 0], table[:, 1:].T, confidence)
    for (labels, _), *ends in zip(family, found.value, found.low, found.high, strict=True):
        clear = _is_clear(measure, *ends)
        scenario, _, factor, first, second = labels
        value, low, high = map(float, np.exp(ends) if measure == "ratio" else ends)
        yield Difference(scenario, measure, factor, first, second, value, low, high, clear)


def _is_clear(measure: str, value: float, low: float, high: float) -> bool:
    return bool((low > 0 or high < 0) and abs(value) > NEGLIGIBLE.get(measure, 1e-9))
