"""The regulation's measures: correlation, regression and expected percentage reduction."""

import numpy as np

from auditor.analysis.measures import EPR, PCC, PEARSON, PRCC, R2, SPEARMAN, SRC, SRRC
from auditor.analysis.study import Analysis, Found, NotAskedError, Study, WithheldError
from auditor.checks.regulation import linear_fit, reductions
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Key
from auditor.domain.gaps import Gap, GapKind, undefined, withheld
from auditor.stats.arrays import Array
from auditor.stats.bootstrap import Estimate
from auditor.stats.epr import resampled_epr
from auditor.stats.linear import resampled_regression

# Each measure, and the part of a fit that gives it.
ON_VALUES = {SRC: "src", PCC: "pcc", PEARSON: "correlation", R2: "r2"}
ON_RANKS = {SRRC: "src", PRCC: "pcc", SPEARMAN: "correlation"}


def regression_measures(study: Study) -> Found:
    y = study.sa[1]
    for ranks, measures in ((False, ON_VALUES), (True, ON_RANKS)):
        try:
            fit = linear_fit(study.evidence, study.scenario, study.output, ranks=ranks)
        except ValueError as error:
            gap = undefined("no-regression", str(error))
            yield from (study.withheld(measure, "", gap) for measure in measures)
            continue
        resampled = None
        if study.is_scalar and not ranks:
            x = study.factors(fit.factors)
            resampled = resampled_regression(x, y[:, 0], study.weights(len(y)))
        for measure, part in measures.items():
            names = [""] if measure.per == "fit" else fit.factors
            draws = getattr(resampled, part).reshape(len(names), -1) if resampled else None
            estimate = _estimate(study, getattr(fit, part), draws)
            yield study.index(measure, names, estimate, study.unfit, draws=draws)


def epr(study: Study) -> Found:
    """A faulty UA block withholds its own factor's EPR and no other."""
    if not study.standard.designs.ua:
        raise NotAskedError
    factors = study.evidence.factors
    gaps = {factor: gap for factor in factors if (gap := _ua_gap(study, factor))}
    if sum(gap.kind is GapKind.NOT_RETURNED for gap in gaps.values()) == len(factors):
        raise NotAskedError
    study.block(SA)  # raises, with the error at fault, unless it is sound
    try:
        computed = reductions(study.evidence, study.scenario, study.output)
    except ValueError as error:
        raise WithheldError(withheld("too-few-runs", str(error))) from error
    draws = None
    if study.is_scalar and computed.ua:
        ua = np.array([computed.ua.get(factor, computed.sa)[:, 0] for factor in factors])
        draws = resampled_epr(computed.sa[:, 0], ua, study.weights(len(computed.sa)))
    reasons = [((np.array(factors) == factor)[:, None], gap) for factor, gap in gaps.items()]
    estimate = _estimate(study, computed.epr, draws)
    yield study.index(EPR, factors, estimate, [*reasons, *study.unfit], draws=draws)


def _ua_gap(study: Study, factor: str) -> Gap | None:
    try:
        study.block(ua_block(factor))
    except WithheldError as error:
        return error.gap
    except NotAskedError:
        scope = Key(block=ua_block(factor))
        return Gap(GapKind.NOT_RETURNED, "not-returned", "its UA block was not returned", scope)
    return None


def _estimate(study: Study, value: Array, draws: Array | None) -> Estimate:
    if draws is None:
        return Estimate.bare(value)
    return Estimate.from_draws(value.ravel(), draws.T, study.options.confidence)


ANALYSES = (Analysis(regression_measures, (*ON_VALUES, *ON_RANKS)), Analysis(epr, (EPR,)))
