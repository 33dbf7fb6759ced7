"""An output's mean at each level of a discrete factor (Cremen and Baker 2020, Figure 5)."""

from dataclasses import dataclass

import numpy as np

from auditor.analysis.results import Detail
from auditor.analysis.study import Analysis, Computed, NotAskedError, Study
from auditor.stats.arrays import Array
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import jackknife_interval

MOST_LEVELS = 20  # with more, a factor is better read from its scatter plot
FEWEST_RUNS = 5  # at a level, for an interval


@dataclass(frozen=True, eq=False)
class LevelMeans(Detail):
    """The runs of `sa`, grouped by one factor."""

    factor: str
    levels: Array
    counts: Array
    means: Estimate


def level_means(study: Study) -> Computed:
    """For each discrete factor, of an output with no axes."""
    if not study.is_scalar:
        raise NotAskedError
    for factor in study.evidence.factors:
        if 0 < study.standard.possible_levels(study.scenario, factor).size <= MOST_LEVELS:
            values = study.factors((factor,))[:, 0]
            levels, counts = np.unique(values, return_counts=True)
            means = Estimate.stacked(_mean(study, values == level) for level in levels)
            yield LevelMeans(study.scenario, study.output, factor, levels, counts, means)


def _mean(study: Study, at_level: Array) -> Estimate:
    y = study.sa[1][at_level, 0]
    if len(y) < FEWEST_RUNS or not study.can_resample:
        return Estimate.bare(y.mean())
    clusters = None if study.clusters is None else study.clusters[at_level]
    return jackknife_interval(
        y.mean(), study.jackknife(len(y), clusters) @ y, study.options.confidence
    )


ANALYSES = (Analysis(level_means, ()),)
