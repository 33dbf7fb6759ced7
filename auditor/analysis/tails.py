"""What drives an output at the levels that the standard names."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from auditor.analysis.measures import DISSONANT, EXCEEDANCE, FORM, LPSM, SMIRNOV, SMIRNOV_P
from auditor.analysis.results import Detail
from auditor.analysis.study import Analysis, Computed, NotAskedError, Reasons, Study, factor_reasons
from auditor.domain.gaps import undefined
from auditor.fitting.regression import NO_ORDER
from auditor.stats.arrays import Array
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.samples.tail import local_sensitivity
from auditor.stats.samples.uncertainty import exceedance, smirnov

FEWEST_FILTERED = 5  # on each side of a level; fewer cannot reach a p-value of 0.01
ONE_SIDED = undefined("too-few-runs", "too few runs lie on one side of this level")
TOO_FEW = undefined("too-few-runs", "too few runs to tell at this level")


@dataclass(frozen=True, eq=False)
class Level(Detail):
    """A value of the output at which its drivers are wanted."""

    name: str
    """The `method` of its indices."""
    at: Array
    """The output's value there, for each cell."""


def tail_measures(study: Study) -> Computed:
    """At each level: the share of runs above it, and what sets those runs apart."""
    levels = list(_levels(study))
    if not levels:
        raise NotAskedError
    factors, y = study.evidence.factors, study.sa[1]
    labeled = factor_reasons(
        factors, {f: NO_ORDER for f in factors if f not in study.ordered_factors}
    )
    for level, measures in levels:
        yield level
        share = exceedance(y - level.at, 0, study.options.confidence)
        independent = study.clusters is None
        yield study.index(
            EXCEEDANCE, [""], share if independent else share.value, method=level.name
        )
        if SMIRNOV.name in measures:
            above = y > level.at
            few = np.minimum(above.sum(axis=0), (~above).sum(axis=0)) < FEWEST_FILTERED
            reasons = [*labeled, (few, ONE_SIDED)]
            results = smirnov(study.factors(factors), above)
            for measure, values in zip((SMIRNOV, SMIRNOV_P), results, strict=True):
                yield study.index(measure, factors, values, reasons, method=level.name)
        if LPSM.name in measures:
            yield from _local(study, level, labeled)


def _levels(study: Study) -> Iterator[tuple[Level, tuple[str, ...]]]:
    for tail in study.standard.report.tails:
        if tail.output == study.output:
            y = study.sa[1]
            named = {f"quantile {q:g}": np.quantile(y, q, axis=0) for q in tail.quantiles}
            named |= {f"threshold {t:g}": np.full(y.shape[1], t) for t in tail.thresholds}
            for name, at in named.items():
                yield Level(study.scenario, study.output, name, at), tail.measures


def _local(study: Study, level: Level, labeled: Reasons) -> Computed:
    factors, y = study.evidence.factors, study.sa[1]
    x = study.factors(factors)
    lpsm, low, high, form, dissonant = np.full((5, len(factors), y.shape[1]), np.nan)
    ordered = np.isin(factors, study.ordered_factors)
    for cell in range(y.shape[1] if ordered.any() else 0):
        try:
            local = local_sensitivity(
                x[:, ordered], y[:, cell], level.at[cell], confidence=study.options.confidence
            )
        except ValueError:
            continue
        at = (ordered, cell)
        lpsm[at], low[at], high[at] = local.lpsm.value, local.lpsm.low, local.lpsm.high
        form[at], dissonant[at] = local.form, local.dissonant
    reasons = [*labeled, *study.unfit, (np.isnan(lpsm), TOO_FEW)]
    for measure, values in (
        (LPSM, Estimate(lpsm, low, high)),
        (FORM, form),
        (DISSONANT, dissonant),
    ):
        yield study.index(measure, factors, values, reasons, method=level.name)


ANALYSES = (Analysis(tail_measures, (LPSM, SMIRNOV)),)
