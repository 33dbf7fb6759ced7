"""The regulation's measures: correlation, regression and expected percentage reduction."""

from collections.abc import Callable

import numpy as np

from auditor.analysis.measures import (
    EPR,
    PCC,
    PEARSON,
    PRCC,
    R2,
    R2_RANKS,
    SHEAF,
    SPEARMAN,
    SRC,
    SRRC,
)
from auditor.analysis.study import (
    FEWEST_RESAMPLES,
    Analysis,
    Computed,
    NotAskedError,
    Study,
    WithheldError,
    factor_reasons,
)
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Key
from auditor.domain.gaps import Gap, GapKind, undefined, withheld
from auditor.fitting.regression import Terms, linear_fit, reductions
from auditor.stats.arrays import Array
from auditor.stats.linear.regression import regression_in_resamples, resampled_correlations
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import (
    correlation_interval,
    jackknife_interval,
    r2_interval,
    ratio_interval,
)
from auditor.stats.variance.epr import resampled_epr

# Each measure, and the part of a fit that gives it.
ON_VALUES = {SRC: "src", PCC: "pcc", PEARSON: "correlation", R2: "r2"}
ON_RANKS = {SRRC: "src", PRCC: "pcc", SPEARMAN: "correlation", R2_RANKS: "r2"}
INTERVALS: dict[str, Callable[[Array, Array, float], Estimate]] = {
    "src": jackknife_interval,
    "sheaf": jackknife_interval,
    "pcc": correlation_interval,
    "correlation": correlation_interval,
    "r2": r2_interval,
}
MOST_PRODUCTS = 10**9  # of runs, resamples and pairs of factors: about a tenth of a second


def regression_measures(study: Study) -> Computed:
    """The regression on values, and on ranks."""
    study.block(SA)  # raises, with the error at fault, unless it is sound
    yield from _regression(study, ranks=False)
    yield from _regression(study, ranks=True)


def _regression(study: Study, *, ranks: bool) -> Computed:
    measures = ON_RANKS if ranks else ON_VALUES
    try:
        fit = linear_fit(study.evidence, study.scenario, study.output, ranks=ranks)
    except ValueError as error:
        gap = undefined("no-regression", str(error))
        yield from (study.withheld(measure, "", gap) for measure in measures)
        return
    if fit.terms.labeled and not ranks:
        measures = measures | {SHEAF: "sheaf"}
    runs, left_out, draws = len(fit.terms.x), {}, {}
    if study.can_resample:
        left_out = _refitted(study, fit.terms, study.jackknife(runs, study.clusters), ranks=ranks)
    if study.can_resample and not ranks:
        weights = study.weights(runs, study.clusters)
        if study.inputs.table:  # its draws are paired with no others, and only rank the factors
            affordable = MOST_PRODUCTS // (runs * fit.terms.x.shape[1] ** 2)
            weights = weights[: max(FEWEST_RESAMPLES, affordable)]
        draws = _refitted(study, fit.terms, weights, ranks=False)
    for measure, part in measures.items():
        names = [""] if measure.per == "fit" else fit.factors
        value = getattr(fit, part)
        if left_out:
            value = INTERVALS[part](value.ravel(), left_out[part].T, study.options.confidence)
        gaps = {} if measure.per == "fit" else fit.terms.gaps_in(part)
        reasons = [*factor_reasons(names, gaps), *study.unfit]
        yield study.index(measure, names, value, reasons, draws=draws.get(part))


def _refitted(study: Study, terms: Terms, weights: Array, *, ranks: bool) -> dict[str, Array]:
    """Each part of the fit under each row of weights, [factors, rows]."""
    columns = np.column_stack([terms.x, study.sa[1]])
    correlations = resampled_correlations(columns, weights, ranks=ranks)
    fit = regression_in_resamples(correlations)
    slopes = {part: terms.slopes(getattr(fit, part)) for part in ("src", "pcc", "correlation")}
    sheaf = terms.sheaves(np.nan_to_num(fit.src), correlations)
    return slopes | {"r2": fit.r2[None], "sheaf": sheaf}


def epr(study: Study) -> Computed:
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
    estimate, draws = Estimate.bare(computed.epr), None
    if study.can_resample and computed.ua:
        sa, runs = computed.sa[:, 0], len(computed.sa)
        ua = np.array([computed.ua.get(factor, computed.sa)[:, 0] for factor in factors])
        draws = resampled_epr(sa, ua, study.weights(runs))
        left_out = resampled_epr(sa, ua, study.jackknife(runs))
        estimate = ratio_interval(computed.epr[:, 0], left_out.T, study.options.confidence)
    reasons = factor_reasons(factors, gaps)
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


ANALYSES = (Analysis(regression_measures, (*ON_VALUES, *ON_RANKS)), Analysis(epr, (EPR,)))
