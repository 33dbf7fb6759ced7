"""Variance shares from the runs of `sa` and the UA blocks, through a stand-in for the model."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from auditor.analysis import pick_freeze
from auditor.analysis.map_shares import map_shares, polynomial_shares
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
    Computed,
    NotAskedError,
    Reasons,
    Study,
    WithheldError,
    unfit_cells,
)
from auditor.domain.designs import group_name, ua_block
from auditor.domain.findings import Key
from auditor.domain.gaps import Gap, undefined, withheld
from auditor.domain.input_set import TEST
from auditor.domain.spelling import listed
from auditor.fitting.factor_space import FactorSpace
from auditor.fitting.prediction import Predictor, predictor
from auditor.stats.arrays import Array, is_constant
from auditor.stats.surrogates.metamodel import Metamodel, predictive_r2
from auditor.stats.variance.shares import MOST_PAIRED

MEASURES = {
    "first": SOBOL_FIRST,
    "total": SOBOL_TOTAL,
    "second": SOBOL_SECOND,
    "main_effect": MAIN_EFFECT,
    "shapley": SHAPLEY,
}
PROFILE_QUANTILES = np.linspace(0.02, 0.98, 17)
HEAVY_TAIL = 0.5  # of the variance in the farthest thousandth; the shares then rest on no run
FEWEST_TEST_RUNS = 5  # with fewer, their own variance is too uncertain to score against

POOR_FIT = withheld("poor-metamodel", f"the metamodel predicts too poorly (q2 below {POOR_Q2})")
POOR_TEST = withheld(
    "poor-test-score", f"the metamodel predicts the test runs too poorly (R² below {POOR_Q2})"
)
FAR_TAIL = withheld(
    "heavy-tail",
    "most of the variance lies in outcomes rarer than any run; see the shares of the logarithm",
)


@dataclass(frozen=True, eq=False)
class Fit(Detail):
    """The metamodel of an output without axes."""

    observed: Array
    held_out: Array
    profiles: Mapping[str, tuple[Array, Array]]
    """By factor: its values, and the mean output at each."""
    checks: Mapping[str, float]
    """How well it predicts runs that it never saw: `ua` and `test`, where there are any."""
    halving: tuple[tuple[str, ...], float]
    """The fewest factors whose true values would halve the variance, and the share they remove."""
    noise: float | None
    """The share of the variance by which replicates differ; None if there are none."""
    curves: tuple[str, ...]
    """The factors whose UA blocks it used."""
    predictor: Predictor
    gap: Gap | None
    """Why its shares are withheld, if they are."""


def variance_shares(study: Study) -> Computed:
    """q2 and every share of the variance, for an output with or without axes."""
    if study.is_scalar:
        fit = _fit(study)
        yield fit
        space, model, gap = fit.predictor.space, fit.predictor.model, fit.gap
        q2 = np.array([model.q2])
        shares = {} if gap else model.shares(space.joint, confidence=study.options.confidence)
    else:
        space = _space(study)
        result, gap = map_shares(study, space), _rare_level(space)
        q2, shares = result.q2, result.shares
    yield study.index(Q2, [""], q2, study.unfit, method=METAMODEL)
    reasons = [*study.unfit, (q2 < POOR_Q2, POOR_FIT), *_everywhere(gap)]
    pairs = [f"{a}+{b}" for a, b in combinations(space.names, 2)]
    for name, measure in MEASURES.items():
        if name == "second" and not 1 < len(space.names) <= MOST_PAIRED:
            continue
        factors = pairs if name == "second" else space.names
        values = shares.get(name, np.full(len(factors), np.nan))
        yield study.index(measure, factors, values, reasons, method=METAMODEL)


def _space(study: Study) -> FactorSpace:
    space = FactorSpace(study.evidence, study.scenario, study.sa[0])
    if gap := space.shortfall():
        raise WithheldError(gap)
    return space


def _everywhere(gap: Gap | None) -> Reasons:
    return [(np.array(True), gap)] if gap else []


def _require_variance(unfit: Reasons) -> None:
    for where, reason in unfit:
        if where.all():
            raise WithheldError(reason)


def _rare_level(space: FactorSpace) -> Gap | None:
    factors = space.unvisited_factors()
    return (
        withheld("rare-level", f"no run has a rare level of {listed(factors)}") if factors else None
    )


def _fit(study: Study) -> Fit:
    _require_variance(study.unfit)
    fitted = predictor(study.evidence, study.scenario, study.output, study.options.seed)
    if isinstance(fitted, Gap):
        raise WithheldError(fitted)
    space, model = fitted.space, fitted.model
    curves = tuple(map(space.factor_of, model.curves))
    unseen = {"ua": [] if curves else list(map(ua_block, space.factors)), TEST: [TEST]}
    scores = {name: _score(study, fitted, blocks) for name, blocks in unseen.items()}
    checks = {name: score for name, score in scores.items() if score is not None}
    gap = _objection(fitted, checks)
    profiles, halving = {}, (tuple[str, ...](), np.nan)
    table = study.inputs.table
    is_limited = table and any(SOBOL_TOTAL.name in limit.measures for limit in table.limits)
    if not gap and not is_limited:
        profiles = _profiles(space, model)
        players, share = model.fewest_to_halve(space.joint)
        halving = tuple(space.names[player] for player in players), share
    return Fit(
        study.scenario,
        study.output,
        observed=study.sa[1][:, 0],
        held_out=model.held_out,
        profiles=profiles,
        checks=checks,
        halving=halving,
        noise=model.noise,
        curves=curves,
        predictor=fitted,
        gap=gap,
    )


def _objection(fitted: Predictor, checks: Mapping[str, float]) -> Gap | None:
    """Why the shares of this fit cannot be trusted, if they cannot."""
    if fitted.q2 < POOR_Q2:
        return POOR_FIT
    if checks.get(TEST, 1) < POOR_Q2:
        return POOR_TEST
    if fitted.model.far_tail_share(fitted.space.joint) > HEAVY_TAIL:
        return FAR_TAIL
    return _rare_level(fitted.space)


def _profiles(space: FactorSpace, model: Metamodel) -> dict[str, tuple[Array, Array]]:
    profiles = {}
    for column, factor in enumerate(space.factors):
        quantiles = np.full((len(PROFILE_QUANTILES), len(space.factors)), 0.5)
        quantiles[:, column] = PROFILE_QUANTILES
        means = model.profile(space.joint, column, PROFILE_QUANTILES)
        profiles[factor] = space.values(quantiles)[:, column], means
    return profiles


def _score(study: Study, fitted: Predictor, blocks: list[str]) -> float | None:
    """The R2 on the sound runs of these blocks; None if they are too few, or all alike."""
    space, parts = fitted.space, [np.empty((0, len(fitted.factors) + 1))]
    for block in blocks:
        if (y := study.evidence.sound(Key(study.scenario, block, study.output))) is not None:
            values = study.inputs.matrix(study.scenario, space.factors, block)
            parts.append(np.column_stack([values, y]))
    runs = np.concatenate(parts)
    runs = runs[np.isfinite(runs[:, -1])]
    if len(runs) < FEWEST_TEST_RUNS or is_constant(runs[:, -1]):
        return None
    return predictive_r2(runs[:, -1], fitted.model.predict(space.features(runs[:, :-1])))


def log_importance(study: Study) -> Computed:
    """Iman and Hora's measure: the first-order share of log Y, which no long tail can upset."""
    if study.output not in study.standard.report.log_importance and not _has_heavy_tail(study):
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
    space, options = _space(study), study.options
    if study.is_scalar:
        blocks_ua = space.curves(study.evidence, study.output).items()
        curves = {j: (x, np.log(y[:, 0])) for j, (x, y) in blocks_ua if (y > 0).all()}
        y = logs[0, :, 0]
        model = Metamodel(space.x, y, seed=options.seed, curves=curves, clusters=space.clusters)
        shares = model.shares(space.joint.independent(), confidence=options.confidence)
        q2 = np.array([model.q2])
    else:
        result = polynomial_shares(study, space, logs[0])
        shares, q2 = result.shares, result.q2
    poor = withheld("poor-metamodel", "the metamodel of log Y predicts too poorly")
    reasons += [(q2 < POOR_Q2, poor), *_everywhere(_rare_level(space))]
    yield study.index(LOG_IMPORTANCE, space.names, shares["first"], reasons, method=METAMODEL)


def _has_heavy_tail(study: Study) -> bool:
    """Whether a warning or a gap of this output points to the shares of its logarithm."""
    if not study.is_scalar:
        return False
    if pick_freeze.has_heavy_tail(study):
        return True
    fitted = predictor(study.evidence, study.scenario, study.output, study.options.seed)
    return isinstance(fitted, Predictor) and (
        fitted.model.far_tail_share(fitted.space.joint) > HEAVY_TAIL
    )


ANALYSES = (
    Analysis(variance_shares, (Q2, SOBOL_FIRST, SOBOL_TOTAL, MAIN_EFFECT, SHAPLEY), METAMODEL),
    Analysis(log_importance, (LOG_IMPORTANCE,)),
)
