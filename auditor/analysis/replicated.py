"""Correlation ratios from replicated Latin hypercubes."""

import numpy as np

from auditor.analysis.design_runs import share_reasons
from auditor.analysis.measures import CORRELATION_RATIO
from auditor.analysis.study import Analysis, Computed, NotAskedError, Study, WithheldError
from auditor.domain import revisions
from auditor.domain.codes.designs import REPLICATES_ALIKE
from auditor.domain.designs import Group, group_name
from auditor.domain.distributions import Discrete, Marginal
from auditor.domain.gaps import undefined, withheld
from auditor.stats.arrays import Array, ratio
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.variance.screening import correlation_ratio_interval

BLOCK, METHOD = "replicated", revisions.REPLICATED.column
ALIKE = withheld(
    REPLICATES_ALIKE.name, "Stein's method gives each factor the same partners in every replicate"
)


def correlation_ratios(study: Study) -> Computed:
    """The share of the variance that lies between each factor's, or group's, repeated values."""
    if not (design := study.standard.designs.replicated):
        raise NotAskedError
    (y,) = study.design(BLOCK, design)
    if study.standard.scenarios[study.scenario].dependence == "stein":
        raise WithheldError(ALIKE)
    kept, groups = np.isfinite(y).all(axis=1), study.standard.groups(design)
    try:
        ratios = Estimate.stacked(
            correlation_ratio_interval(
                _points(study, group)[kept], y[kept], study.options.confidence
            )
            for group in groups
        )
    except ValueError as error:
        raise WithheldError(undefined("no-replicates", str(error))) from error
    estimate = _widened(ratios, np.array([_variance_held(study, group) for group in groups]))
    names, reasons = list(map(group_name, groups)), share_reasons(study, BLOCK)
    yield study.index(CORRELATION_RATIO, names, estimate, reasons, method=METHOD)


def _points(study: Study, group: Group) -> Array:
    """For each run, which of the group's repeated points it has."""
    columns = [study.standard.sampled.index(factor) for factor in group]
    quantiles = study.inputs.blocks[study.scenario, BLOCK].quantiles[:, columns]
    return np.unique(quantiles, axis=0, return_inverse=True)[1].ravel()


def _variance_held(study: Study, group: Group) -> float:
    """The variance of the repeated values over the distribution's, where it is farthest from 1."""
    ratios = [1.0]
    for factor in group:
        distribution = study.standard.distribution(study.scenario, factor)
        values = study.inputs.factor(study.scenario, factor, BLOCK)
        if isinstance(distribution, Discrete):
            seen = np.unique(values, return_counts=True)[1] / len(values)
            weights = distribution.quadrature()[1]
            ratios += list(seen / weights) if len(seen) == len(weights) else []
        elif isinstance(distribution, Marginal) and values.var():
            ratios.append(values.var() / distribution.moments()[1] ** 2)
    return max(ratios, key=lambda held: abs(np.log(held)) if held > 0 else 0)


def _widened(shares: Estimate, variance_held: Array) -> Estimate:
    """The shares, widened for a tail or a rare level that the repeated values misrepresent."""
    restored = shares.value / variance_held[:, None]
    shift = ratio(restored, 1 + (restored - shares.value).sum(axis=0)) - shares.value
    low, high = shares.low + np.minimum(shift, 0), shares.high + np.maximum(shift, 0)
    return Estimate(shares.value, low, high)


ANALYSES = (Analysis(correlation_ratios, (CORRELATION_RATIO,), METHOD),)
