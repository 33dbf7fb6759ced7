"""The factors of one scenario as a metamodel sees them, and their joint distribution."""

from functools import cached_property

import numpy as np

from auditor.checks.evidence import Evidence
from auditor.designs.sampler import implied_correlations
from auditor.domain.designs import group_name
from auditor.stats.arrays import Array
from auditor.stats.shares import Joint, copula_correlation, score_correlations


class FactorSpace:
    """The factors in use. A labeled one becomes a column of 0 and 1 for each of its levels.

    `sample` holds their values in the runs that are fitted, [runs, factors].
    """

    def __init__(self, evidence: Evidence, scenario: str, sample: Array) -> None:
        standard = evidence.standard
        self.standard, self.scenario, self.factors = standard, scenario, evidence.factors
        self.levels = [
            list(standard.labels(f)) if standard.is_nominal(f) else [] for f in self.factors
        ]
        merged = standard.merge(standard.links(correlations=False))
        self._groups = [
            kept for group in merged if (kept := tuple(f for f in group if f in self.factors))
        ]
        self.names = [group_name(group) for group in self._groups]
        self._sample = sample
        self._columns = [standard.sampled.index(factor) for factor in self.factors]
        self._observed = Joint.observed(sample) if standard.designs.sa.method == "file" else None
        self.x = self.features(sample)

    @cached_property
    def joint(self) -> Joint:
        if self.standard.dependence_is_observed(self.scenario):
            correlation = score_correlations(self._sample)
        else:
            ranks = implied_correlations(self.standard, self.scenario)
            correlation = copula_correlation(ranks[np.ix_(self._columns, self._columns)])
        groups = tuple(tuple(map(self.factors.index, group)) for group in self._groups)
        return Joint(lambda quantiles: self.features(self.values(quantiles)), correlation, groups)

    def values(self, quantiles: Array) -> Array:
        """The factors' values [points, factors] at these quantiles."""
        if self._observed:
            values = self._observed.inputs(quantiles)
            return np.where([bool(levels) for levels in self.levels], np.rint(values), values)
        every = np.full((len(quantiles), len(self.standard.sampled)), 0.5)
        every[:, self._columns] = quantiles
        places = [list(self.standard.factors).index(factor) for factor in self.factors]
        return self.standard.realise(self.scenario, every)[:, places]

    def features(self, values: Array) -> Array:
        """The metamodel's inputs [points, columns] at the factors' values [points, factors]."""
        if not any(self.levels):
            return values
        pairs = zip(values.T, self.levels, strict=True)
        return np.column_stack(
            [np.equal.outer(column, levels) if levels else column for column, levels in pairs]
        ).astype(float)
