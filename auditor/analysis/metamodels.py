"""Variance shares from the runs of `sa` alone, through a stand-in for the model."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from auditor.analysis import pick_freeze
from auditor.analysis.measures import (
    LOG_IMPORTANCE,
    MAIN_EFFECT,
    Q2,
    SHAPLEY,
    SOBOL_FIRST,
    SOBOL_SECOND,
    SOBOL_TOTAL,
)
from auditor.analysis.results import METAMODEL, PICK_FREEZE, POOR_Q2, Detail
from auditor.analysis.study import (
    Analysis,
    Found,
    NotAskedError,
    Reasons,
    Study,
    WithheldError,
    unfit_cells,
)
from auditor.designs.sampler import implied_correlations
from auditor.domain.designs import group_name, ua_block
from auditor.domain.findings import Key
from auditor.domain.gaps import Gap, undefined, withheld
from auditor.domain.input_set import TEST
from auditor.stats.arrays import Array, is_constant
from auditor.stats.chaos import chaos_shares
from auditor.stats.metamodel import Metamodel, predictive_r2
from auditor.stats.shares import Joint, copula_correlation, score_correlations

MEASURES = {
    "first": SOBOL_FIRST,
    "total": SOBOL_TOTAL,
    "second": SOBOL_SECOND,
    "main_effect": MAIN_EFFECT,
    "shapley": SHAPLEY,
}
PROFILE_QUANTILES = np.linspace(0.02, 0.98, 17)
FEWEST_RUNS = 20
MOST_FACTORS = 40


@dataclass(frozen=True, eq=False)
class Fit(Detail):
    observed: Array
    held_out: Array
    profiles: Mapping[str, tuple[Array, Array]]
    """By factor: its values, and the mean output at each."""
    checks: Mapping[str, float]
    """How well it predicts runs that it never saw: `ua` and `test`, where there are any."""
    halving: tuple[tuple[str, ...], float]
    """The fewest factors whose true values would halve the variance, and the share they remove."""


class Space:
    """The factors in use, as a metamodel sees them: labels become columns of 0 and 1."""

    def __init__(self, study: Study) -> None:
        standard, scenario = study.standard, study.scenario
        self.standard, self.scenario, self.factors = standard, scenario, study.evidence.factors
        self._columns = [standard.sampled.index(factor) for factor in self.factors]
        self._sa = study.factors(self.factors)
        merged = standard.merge(standard.links(correlations=False))
        groups = [
            kept for group in merged if (kept := tuple(f for f in group if f in self.factors))
        ]
        self.names = [group_name(group) for group in groups]
        if standard.dependence_is_observed(scenario):
            correlation = score_correlations(self._sa)
        else:
            ranks = implied_correlations(standard, scenario)
            correlation = copula_correlation(ranks[np.ix_(self._columns, self._columns)])
        players = tuple(tuple(map(self.factors.index, group)) for group in groups)
        self.joint = Joint(lambda u: self.features(self.values(u)), correlation, players)
        self._observed = Joint.observed(self._sa) if standard.designs.sa.method == "file" else None
        self._levels = [
            list(standard.labels(f)) if standard.is_nominal(f) else [] for f in self.factors
        ]
        self.x = self.features(self._sa)

    def values(self, quantiles: Array) -> Array:
        if self._observed:
            values = self._observed.inputs(quantiles)
            return np.where([bool(levels) for levels in self._levels], np.rint(values), values)
        every = np.full((len(quantiles), len(self.standard.sampled)), 0.5)
        every[:, self._columns] = quantiles
        places = [list(self.standard.factors).index(factor) for factor in self.factors]
        return self.standard.realise(self.scenario, every)[:, places]

    def features(self, values: Array) -> Array:
        if not any(self._levels):
            return values
        pairs = zip(values.T, self._levels, strict=True)
        return np.column_stack(
            [np.equal.outer(column, levels) if levels else column for column, levels in pairs]
        )


def variance_shares(study: Study) -> Found:
    y = study.sa[1]
    space = _space(study)
    if study.is_scalar:
        _require_variance(study.unfit)
        model = Metamodel(space.x, y[:, 0], seed=study.options.seed)
        q2 = np.array([model.q2])
        shares = model.shares(space.joint) if model.q2 >= POOR_Q2 else {}
        yield _fit(study, space, model)
    else:
        try:
            found = chaos_shares(space.x, y, space.joint, seed=study.options.seed)
        except ValueError as error:
            raise WithheldError(undefined("no-metamodel", str(error))) from error
        q2, shares = found.q2, found.shares
    yield study.index(Q2, [""], q2, study.unfit, method=METAMODEL)
    poor = withheld("poor-metamodel", f"the metamodel predicts too poorly (q2 below {POOR_Q2})")
    pairs = [f"{a}+{b}" for a, b in combinations(space.names, 2)]
    for name, measure in MEASURES.items():
        factors = pairs if name == "second" else space.names
        if name in shares or (not shares and factors):
            values = shares.get(name, np.full(len(factors), np.nan))
            reasons = [*study.unfit, (q2 < POOR_Q2, poor)]
            yield study.index(measure, factors, values, reasons, method=METAMODEL)


def _space(study: Study) -> Space:
    runs, count = len(study.sa[0]), len(study.evidence.factors)
    if count > MOST_FACTORS:
        raise WithheldError(
            undefined("too-many-factors", f"a metamodel takes {MOST_FACTORS} factors at most")
        )
    if runs < (fewest := max(FEWEST_RUNS, 3 * count)):
        raise WithheldError(
            undefined("too-few-runs", f"a metamodel of {count} factors needs {fewest} runs")
        )
    return Space(study)


def _require_variance(unfit: Reasons) -> None:
    for where, reason in unfit:
        if where.all():
            raise WithheldError(reason)


def _fit(study: Study, space: Space, model: Metamodel) -> Fit:
    profiles, halving = {}, (tuple[str, ...](), np.nan)
    if model.q2 >= POOR_Q2:
        middle = np.full((len(PROFILE_QUANTILES), len(space.factors)), 0.5)
        for column, factor in enumerate(space.factors):
            at = np.where(
                np.arange(len(space.factors)) == column, PROFILE_QUANTILES[:, None], middle
            )
            profiles[factor] = (
                space.values(at)[:, column],
                model.profile(space.joint, column, PROFILE_QUANTILES),
            )
        players, share = model.fewest_to_halve(space.joint)
        halving = tuple(space.names[player] for player in players), share
    checks = {}
    for name, blocks in (("ua", map(ua_block, space.factors)), (TEST, [TEST])):
        if len(runs := _separate_runs(study, space, list(blocks))) and not is_constant(runs[:, -1]):
            checks[name] = predictive_r2(runs[:, -1], model.predict(space.features(runs[:, :-1])))
    return Fit(
        study.scenario, study.output, study.sa[1][:, 0], model.held_out, profiles, checks, halving
    )


def _separate_runs(study: Study, space: Space, blocks: list[str]) -> Array:
    """[runs, factors and then the output]."""
    found = [np.empty((0, len(space.factors) + 1))]
    for block in blocks:
        if (y := study.evidence.sound(Key(study.scenario, block, study.output))) is not None:
            found.append(
                np.column_stack([study.inputs.matrix(study.scenario, space.factors, block), y])
            )
    runs = np.concatenate(found)
    return np.asarray(runs[np.isfinite(runs[:, -1])])


def log_importance(study: Study) -> Found:
    """Iman and Hora's measure: the first-order share of log Y, which no long tail can upset."""
    if study.output not in study.standard.report.log_importance:
        raise NotAskedError
    try:
        blocks, groups = pick_freeze.sound_rows(study)
    except NotAskedError:
        blocks, groups = study.sa[1][None], ()
    positive = np.asarray((blocks > 0).all(axis=(0, 1)))
    logs = np.log(np.where(positive, blocks, 1))
    reasons: list[tuple[Array, Gap]] = [
        (~positive, undefined("not-positive", "the output is not positive in every run")),
        *unfit_cells(logs[0]),
    ]
    if groups:
        first = pick_freeze.estimate(study, logs, study.options.resamples).first
        yield study.index(
            LOG_IMPORTANCE, list(map(group_name, groups)), first, reasons, method=PICK_FREEZE
        )
        return
    _require_variance(reasons)
    space = _space(study)
    if study.is_scalar:
        model = Metamodel(space.x, logs[0, :, 0], seed=study.options.seed)
        first, q2 = model.shares(space.joint)["main_effect"], np.array([model.q2])
    else:
        found = chaos_shares(space.x, logs[0], space.joint, seed=study.options.seed)
        first, q2 = found.shares["main_effect"], found.q2
    reasons.append(
        (q2 < POOR_Q2, withheld("poor-metamodel", "the metamodel of log Y predicts too poorly"))
    )
    yield study.index(LOG_IMPORTANCE, space.names, first, reasons, method=METAMODEL)


ANALYSES = (
    Analysis(variance_shares, (Q2, SOBOL_FIRST, SOBOL_TOTAL, MAIN_EFFECT, SHAPLEY), METAMODEL),
    Analysis(log_importance, (LOG_IMPORTANCE,)),
)
