"""The factors of one scenario as a metamodel sees them, and their joint distribution."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from auditor.designs.sampler import implied_correlations
from auditor.domain.designs import SA, group_name, ua_block
from auditor.domain.findings import Key
from auditor.domain.gaps import Gap, undefined
from auditor.fitting.evidence import Evidence
from auditor.stats.arrays import Array, is_constant
from auditor.stats.surrogates.folds import cluster_labels
from auditor.stats.variance.shares import Joint, copula_correlation

FEWEST_RUNS = 20  # with fewer, q2 is itself too uncertain to go by
FEWEST_RUNS_A_FACTOR = 3
MOST_FACTORS = 100  # the integration's time grows with their square
LEVEL_QUANTILES = (np.arange(20_000) + 0.5) / 20_000  # they meet a level as rare as 1 in 20,000
FAR_LEVEL = 0.5  # of the sampled range; an ordered level no farther out can be extrapolated to


class FactorSpace:
    """The factors in use, in the `runs` of `sa` that did not fail.

    A labeled factor becomes a column of 0 and 1 for each of its levels.
    """

    def __init__(self, evidence: Evidence, scenario: str, runs: Array) -> None:
        standard, inputs = evidence.standard, evidence.inputs
        self.standard, self.scenario, self.factors = standard, scenario, evidence.factors
        self.levels = [
            list(standard.labels(f)) if standard.is_nominal(f) else [] for f in self.factors
        ]
        merged = standard.merge(standard.links(correlations=False))
        self._groups = [
            kept for group in merged if (kept := tuple(f for f in group if f in self.factors))
        ]
        self.names = [group_name(group) for group in self._groups]
        self._inputs = inputs
        self._sample = inputs.matrix(scenario, self.factors)[runs]
        self._columns = [standard.sampled.index(factor) for factor in self.factors]
        self.x = self.features(self._sample)
        clusters = inputs.blocks[scenario, SA].clusters
        self.clusters = None if clusters is None else clusters[runs]

    def shortfall(self) -> Gap | None:
        """Why these runs allow no metamodel, if they do not."""
        count, table = len(self.factors), self._inputs.table
        if count > MOST_FACTORS:
            return undefined(
                "too-many-factors", f"a metamodel takes {MOST_FACTORS} factors at most"
            )
        # The runs of a trajectory differ, so they count one by one, but a fold needs whole ones.
        clusters = cluster_labels(self.x, self.clusters).max() + 1
        is_path = table is not None and table.design not in ("sample", "replicates")
        fewest = max(FEWEST_RUNS, FEWEST_RUNS_A_FACTOR * count)
        if (len(self.x) if is_path else clusters) < fewest:
            runs = "runs" if clusters == len(self.x) else "distinct runs"
            return undefined(
                "too-few-runs", f"a metamodel of {count} factors needs {fewest} {runs}"
            )
        if clusters < FEWEST_RUNS // 2:
            return undefined("too-few-runs", "the design has too few independent groups of runs")
        return None

    def unvisited_factors(self) -> list[str]:
        """Those with a level that no run has, and whose effect the other levels do not show."""
        if self.standard.designs.sa.method == "file":
            return []
        possible = self.values(np.tile(LEVEL_QUANTILES[:, None], len(self.factors)))
        unvisited = []
        for factor, levels, seen in zip(self.factors, possible.T, self._sample.T, strict=True):
            if self.standard.levels(factor):
                unseen = np.setdiff1d(levels, seen)
                beyond = np.maximum(unseen - seen.max(), seen.min() - unseen)
                if (self.standard.is_nominal(factor) | (beyond > FAR_LEVEL * np.ptp(seen))).any():
                    unvisited.append(factor)
        return unvisited

    @cached_property
    def _observed(self) -> Joint:
        groups, table = None, self._inputs.table
        if table:
            place = {factor: column for column, factor in enumerate(self.factors)}
            groups = [[place[f] for f in group if f in place] for group in table.dependent]
        return Joint.observed(self._sample, dependent=groups)

    @cached_property
    def joint(self) -> Joint:
        sample = None
        if self.standard.dependence_is_observed(self.scenario):
            correlation, sample = self._observed.correlation, self._observed.sample
            assert sample
            marginals = sample.marginals if self.standard.designs.sa.method == "file" else None
            sample = replace(sample, marginals=marginals, encode=self.features)
        else:
            ranks = implied_correlations(self.standard, self.scenario)
            correlation = copula_correlation(ranks[np.ix_(self._columns, self._columns)])
        groups = tuple(tuple(map(self.factors.index, group)) for group in self._groups)
        return Joint(self._features_at, correlation, groups, sample)

    def _features_at(self, quantiles: Array) -> Array:
        return self.features(self.values(quantiles))

    def values(self, quantiles: Array) -> Array:
        """The factors' values [points, factors] at these quantiles."""
        if self.standard.designs.sa.method == "file":
            return self._observed.inputs(quantiles)
        every = np.full((len(quantiles), len(self.standard.sampled)), 0.5)
        every[:, self._columns] = quantiles
        places = [list(self.standard.factors).index(factor) for factor in self.factors]
        return self.standard.realize(self.scenario, every)[:, places]

    def features(self, values: Array) -> Array:
        """The metamodel's inputs [points, columns] at the factors' values [points, factors]."""
        if not any(self.levels):
            return values
        pairs = zip(values.T, self.levels, strict=True)
        return np.column_stack(
            [
                np.equal.outer(np.rint(column), levels) if levels else column
                for column, levels in pairs
            ]
        ).astype(float)

    def curves(
        self, evidence: Evidence, output: str, cells: Array | slice = slice(None)
    ) -> dict[int, tuple[Array, Array]]:
        """By column of `x`, its values and the outputs [runs, cells] of a sound UA block.

        A block in which another factor moves too shows no one factor's curve.
        """
        curves, column = {}, 0
        for place, (factor, levels) in enumerate(zip(self.factors, self.levels, strict=True)):
            y = evidence.sound(Key(self.scenario, ua_block(factor), output))
            y = None if y is None else y[:, cells]
            if y is not None and not levels and (kept := np.isfinite(y).all(axis=1)).any():
                values = self._inputs.matrix(self.scenario, self.factors, ua_block(factor))[kept]
                if np.delete(is_constant(values), place).all():
                    curves[column] = values[:, place], y[kept]
            column += len(levels) or 1
        return curves

    def factor_of(self, column: int) -> str:
        """The factor behind a column of `x`."""
        return str(np.repeat(self.factors, [len(levels) or 1 for levels in self.levels])[column])
