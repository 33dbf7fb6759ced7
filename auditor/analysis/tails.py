"""What drives an output at the levels that the standard names."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from auditor.analysis.measures import DISSONANT, EXCEEDANCE, FORM, LPSM, SMIRNOV, SMIRNOV_P
from auditor.analysis.results import Detail
from auditor.analysis.study import Analysis, Found, NotAskedError, Study
from auditor.domain.gaps import undefined
from auditor.stats.arrays import Array
from auditor.stats.bootstrap import Estimate
from auditor.stats.tail import local_sensitivity
from auditor.stats.uncertainty import exceedance, smirnov

FEWEST_FILTERED = 5


@dataclass(frozen=True, eq=False)
class Level(Detail):
    name: str
    """The `method` of its indices."""
    at: Array
    """The output's value there, for each cell."""


def tail_measures(study: Study) -> Found:
    levels = list(_levels(study))
    if not levels or not study.ordered_factors:
        raise NotAskedError
    factors, y = study.ordered_factors, study.sa[1]
    x = study.factors(factors)
    for level, measures in levels:
        yield level
        yield study.index(EXCEEDANCE, [""], exceedance(y - level.at, 0), method=level.name)
        if SMIRNOV.name in measures:
            above = y > level.at
            few = np.minimum(above.sum(axis=0), (~above).sum(axis=0)) < FEWEST_FILTERED
            reasons = [
                (few, undefined("too-few-runs", "too few runs lie on one side of this level"))
            ]
            for measure, found in zip((SMIRNOV, SMIRNOV_P), smirnov(x, above), strict=True):
                yield study.index(measure, factors, found, reasons, method=level.name)
        if LPSM.name in measures:
            yield from _local(study, level, x, y)


def _levels(study: Study) -> Iterator[tuple[Level, tuple[str, ...]]]:
    for tail in study.standard.report.tails:
        if tail.output == study.output:
            y = study.sa[1]
            named = {f"quantile {q:g}": np.quantile(y, q, axis=0) for q in tail.quantiles}
            named |= {f"threshold {t:g}": np.full(y.shape[1], t) for t in tail.thresholds}
            for name, at in named.items():
                yield Level(study.scenario, study.output, name, at), tail.measures


def _local(study: Study, level: Level, x: Array, y: Array) -> Found:
    found = np.full((5, x.shape[1], y.shape[1]), np.nan)
    for cell, (z, at) in enumerate(zip(y.T, level.at, strict=True)):
        try:
            local = local_sensitivity(x, z, at)
        except ValueError:
            continue
        found[:, :, cell] = (
            local.lpsm.value,
            local.lpsm.low,
            local.lpsm.high,
            local.form,
            local.dissonant,
        )
    reasons = [
        *study.unfit,
        (np.isnan(found[0]), undefined("too-few-runs", "too few runs to tell at this level")),
    ]
    for measure, values in (
        (LPSM, Estimate(*found[:3])),
        (FORM, found[3]),
        (DISSONANT, found[4]),
    ):
        yield study.index(measure, study.ordered_factors, values, reasons, method=level.name)


ANALYSES = (Analysis(tail_measures, (LPSM, SMIRNOV)),)
