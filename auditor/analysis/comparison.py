"""Several models on one input set. Their differences are paired run by run."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product

import numpy as np

from auditor.analysis.agreement import shared_ranks
from auditor.analysis.measures import EPR, SOBOL_FIRST, SOBOL_TOTAL, SRC, Measure
from auditor.analysis.overview import as_html, as_text, side_by_side, warning_tables
from auditor.analysis.results import METAMODEL, PICK_FREEZE, Index, Results, overview
from auditor.analysis.study import Study
from auditor.domain.codes import RUNS_DROPPED
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Finding, Key
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import counted
from auditor.domain.standard import Standard
from auditor.fitting.regression import regression_terms
from auditor.stats.arrays import Array
from auditor.stats.linear.ranking import rank_agreement
from auditor.stats.linear.regression import resampled_regression
from auditor.stats.resampling.paired import simultaneous_intervals
from auditor.stats.variance.epr import resampled_epr

# Differences no larger do not show at the digits that a dossier prints.
NEGLIGIBLE = {SRC.name: 0.005, EPR.name: 0.5, SOBOL_FIRST.name: 0.005, SOBOL_TOTAL.name: 0.005}
ROUNDING = 1e-9  # the same for a mean or a ratio: a model set against itself differs by less
FEWEST_FINITE_RESAMPLES = 0.99  # with more of them undefined, an interval would be biased
SHARES = (SOBOL_FIRST.name, SOBOL_TOTAL.name)


@dataclass(frozen=True)
class Difference:
    """How two models differ in one measure of the lead output.

    Attributes
    ----------
    scenario, measure, factor : str
        What is compared. The measures `mean` and `ratio` have no factor.
    first, second : str
        The models' names.
    value, low, high : float
        The second model's value less the first's, or over it for a `ratio`, and its interval.
    beyond_noise : bool
        Whether the interval leaves out "no difference", and the difference is not negligible.
    """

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
    """Several models' results side by side, as `compare` returns them.

    It prints as a short summary, and shows as tables in a notebook.

    Attributes
    ----------
    inputs : InputSet
        The set that was issued; the first, if there are several.
    models : tuple of Results
        In the order of their names.
    paired : bool
        Whether all answered the same runs, so that `differences` can be taken run by run.
    given : tuple of str
        The models' names in the order given, in which "What changed" reads. Empty if blind.
    coarse : tuple of str
        The models that have only rounded summaries, as in the files of a blind comparison. What
        `compare` returns has none.

    Examples
    --------
    >>> examples = "example_submissions/form-s6-2025"
    >>> models = [f"{examples}/rankine", f"{examples}/holland"]
    >>> comparison = auditor.compare(models, f"{examples}/inputs", "pair", formats=["data"])
    >>> ratio = next(d for d in comparison.differences if d.measure == "ratio")
    >>> ratio.scenario, ratio.first, ratio.second, ratio.beyond_noise
    ('cat1', 'holland', 'rankine', True)
    """

    inputs: InputSet
    models: tuple[Results, ...]
    paired: bool
    given: tuple[str, ...] = ()
    coarse: tuple[str, ...] = ()

    @property
    def standard(self) -> Standard:
        """The standard that all the models answered."""
        return self.inputs.standard

    def __repr__(self) -> str:
        models = list(map(overview, self.models))
        return as_text(self._title(), [side_by_side(models), *warning_tables(models)])

    def _repr_html_(self) -> str:
        models = list(map(overview, self.models))
        values = (table for own in models for table in own.values((SRC, EPR), f"{own.name}: "))
        return as_html(self._title(), [side_by_side(models), *values, *warning_tables(models)])

    def _title(self) -> str:
        models = counted(len(self.models), "model")
        pairing = "paired run by run" if self.paired else "unpaired"
        return f"Comparison of {models} on {self.standard.name}, {pairing}"

    @cached_property
    def factors(self) -> tuple[str, ...]:
        """Those that every model with results uses."""
        users = [m for m in self.models if any(index.shown for index in m.indices.values())]
        shared = (f for f in self.standard.sampled if all(f in m.evidence.factors for m in users))
        return tuple(shared)

    @cached_property
    def marks(self) -> list[tuple[str, tuple[Finding, ...], "Comparison"]]:
        """For each mark: the model's name, the warnings, and the comparison without the values."""
        marks = []
        for model in self.models:
            for mark in model.marks:
                models = tuple(mark.without if own is model else own for own in self.models)
                marks.append((model.name, mark.warnings, replace(self, models=models)))
        return marks

    def indices(
        self, scenario: str, output: str, measure: str | Measure, method: str = ""
    ) -> dict[str, Index]:
        """By model's name, what `Results.get` gives, for the models that have it."""
        indices = {m.name: m.get(scenario, output, measure, method) for m in self.models}
        return {name: index for name, index in indices.items() if index}

    @cached_property
    def pairings(self) -> list[Paired]:
        """The lead output of each scenario in which two or more models can be paired."""
        pairings = []
        for scenario in self.standard.scenarios if self.paired else ():
            key = Key(scenario, SA, self.standard.lead)
            sound = {m: y for m in self.models if (y := m.evidence.sound(key)) is not None}
            if len(sound) > 1 and not self.standard.outputs[key.output].axes:
                y = np.column_stack(list(sound.values()))
                runs = np.flatnonzero(np.isfinite(y).all(axis=1))
                if len(runs) > len(self.factors) + 2:
                    pairings.append(Paired(scenario, tuple(sound), runs, y[runs]))
        return pairings

    @cached_property
    def differences(self) -> list[Difference]:
        """Each measure's intervals hold for all its scenarios, factors and pairs at once."""
        families: dict[str, list[tuple[tuple[str, ...], Array]]] = {}
        for paired in self.pairings:
            for measure, factor, by_model in _resampled(paired, self.factors):
                for (first, a), (second, b) in combinations(by_model.items(), 2):
                    labels = (paired.scenario, measure, factor, first, second)
                    finite = np.isfinite(b - a)
                    if finite[0] and finite.mean() > FEWEST_FINITE_RESAMPLES:
                        families.setdefault(measure, []).append((labels, b - a))
        differences: list[Difference] = []
        for measure, family in families.items():
            differences += _judged(measure, family, self.models[0].options.confidence)
        for paired, measure in product(self.pairings, SHARES):
            if not any(_pick_freeze(paired, measure)):
                differences += self._metamodel_differences(paired.scenario, measure)
        return differences

    def _metamodel_differences(self, scenario: str, measure: str) -> Iterator[Difference]:
        """The differences in a share, with margins added, as a metamodel has no paired draws."""
        indices = self.indices(scenario, self.standard.lead, measure, METAMODEL)
        for (first, a), (second, b) in combinations(indices.items(), 2):
            for factor in (name for name in a.factors if name in b.factors):
                (old, old_low, old_high), (new, new_low, new_high) = a.of(factor), b.of(factor)
                ends = new - old, new_low - old_high, new_high - old_low
                clear = _is_clear(measure, *ends)
                yield Difference(scenario, measure, factor, first, second, *ends, clear)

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
    logs = {name: np.log(np.where(mean > 0, mean, np.nan)) for name, mean in means.items()}
    yield "ratio", "", logs
    draws: dict[tuple[str, str], dict[str, Array]] = defaultdict(dict)
    for (name, study), model, y in zip(studies.items(), paired.models, paired.y.T, strict=True):
        if src := model.get(paired.scenario, study.output, SRC):
            x = study.inputs.matrix(paired.scenario, src.factors)[paired.runs]
            coefficients = _resampled_src(study, x, y, weights)
            for factor, resampled in zip(src.factors, coefficients, strict=True):
                draws[SRC.name, factor][name] = resampled
        for factor in factors if model.get(paired.scenario, study.output, EPR) else ():
            ua = study.evidence.sound(Key(paired.scenario, ua_block(factor), study.output))
            if ua is not None and np.isfinite(ua[paired.runs]).all():
                draws[EPR.name, factor][name] = resampled_epr(y, ua[paired.runs].T, weights)[0]
    for (measure, factor), by_model in draws.items():
        if factor in factors:
            yield measure, factor, by_model
    for measure in SHARES:
        yield from _pick_freeze(paired, measure)


def _resampled_src(study: Study, x: Array, y: Array, weights: Array) -> Array:
    """[factors, resamples], with the terms of the model's own regression; NaN where it has none."""
    try:
        terms = regression_terms(study.evidence, x)
    except ValueError:
        return np.full((x.shape[1], len(weights)), np.nan)
    return terms.slopes(resampled_regression(terms.x, y, weights).src)


def _pick_freeze(paired: Paired, measure: str) -> Iterator[tuple[str, str, dict[str, Array]]]:
    """As `_resampled`, for a share that every model has from the same pick-freeze rows."""
    draws: dict[str, dict[str, Array]] = defaultdict(dict)
    for model in paired.models:
        index = model.get(paired.scenario, model.standard.lead, measure, PICK_FREEZE)
        dropped = any(f.code == RUNS_DROPPED.name for f in model.evidence.findings)
        if index is None or index.draws is None or dropped:
            return
        for factor, value, resampled in zip(index.factors, index.value, index.draws, strict=True):
            draws[factor][model.name] = np.append(value, resampled)
    for factor, by_model in draws.items():
        yield measure, factor, by_model


def _judged(
    measure: str, family: list[tuple[tuple[str, ...], Array]], confidence: float
) -> Iterator[Difference]:
    table = np.array([draws for _, draws in family])
    joint = simultaneous_intervals(table[:, 0], table[:, 1:].T, confidence)
    for (labels, _), *ends in zip(family, joint.value, joint.low, joint.high, strict=True):
        clear = _is_clear(measure, *ends)
        scenario, _, factor, first, second = labels
        value, low, high = map(float, np.exp(ends) if measure == "ratio" else ends)
        yield Difference(scenario, measure, factor, first, second, value, low, high, clear)


def _is_clear(measure: str, value: float, low: float, high: float) -> bool:
    return bool((low > 0 or high < 0) and abs(value) > NEGLIGIBLE.get(measure, ROUNDING))
