"""Quantiles of one scenario's joint distribution."""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.stats import qmc

from auditor.designs.correlation import order_like, refine, tree_quantiles, with_rank_correlations
from auditor.domain.distributions import Discrete
from auditor.domain.standard import Standard
from auditor.errors import InputError
from auditor.stats.arrays import Array
from auditor.stats.linear.regression import rank_correlations
from auditor.stats.variance.shares import copula_correlation

EDGE = 1e-9  # keeps an unbounded factor finite
PROMISED_MISS = 0.01  # of any rank correlation, in a Latin hypercube of 100 runs or more


def implied_correlations(standard: Standard, scenario: str) -> Array:
    """The rank correlations of all pairs. In a tree, the edges imply those of the rest."""
    target = standard.target_correlations(scenario)
    if standard.scenarios[scenario].dependence != "tree":
        return target
    sample = tree_quantiles(qmc.Sobol(len(target), rng=0).random(2**14), target)
    return np.where(target != 0, target, np.round(rank_correlations(sample), 3))


@dataclass(frozen=True)
class Sampler:
    """Draws quantiles [runs, sampled factors] for one scenario."""

    standard: Standard
    scenario: str
    rng: np.random.Generator
    given: Array | None = None
    """For Stein's method, the sample whose dependence is copied."""

    @property
    def width(self) -> int:
        """The number of sampled factors."""
        return len(self.standard.sampled)

    def columns(self, factors: tuple[str, ...]) -> list[int]:
        """The factors' places among the sampled ones."""
        return [self.standard.sampled.index(factor) for factor in factors]

    def level_quantiles(self, factor: str) -> Array:
        """Rising quantiles that reach every level of a discrete factor; none for any other."""
        cases = self.standard.cases(self.scenario, factor)
        middles = [case.middle_quantiles for case in cases if isinstance(case, Discrete)]
        return np.unique(np.concatenate([np.empty(0), *middles]))

    def strata(self, runs: int) -> Array:
        """One value from each of `runs` equal strata, in order, clear of the strata's edges."""
        within = self.rng.uniform(0.001, 0.999, (runs, self.width))
        return (np.arange(runs)[:, None] + within) / runs

    def hypercube(self, runs: int, strata: Array | None = None) -> Array:
        """A Latin hypercube with the scenario's rank correlations."""
        sample = self.strata(runs) if strata is None else strata
        key = f"scenarios.{self.scenario}"
        if self.given is not None:
            if len(self.given) < runs:
                raise InputError(
                    f"{key}.sample has {len(self.given)} rows, and Stein's method needs one for "
                    f"each of the {runs} runs. Give a longer sample, or ask for fewer runs."
                )
            rows = self.rng.permutation(len(self.given))[:runs]
            return refine(
                order_like(sample, self.given[rows]), rank_correlations(self.given), self.rng
            )
        target = implied_correlations(self.standard, self.scenario)
        if self.standard.scenarios[self.scenario].dependence == "tree":
            sample = refine(order_like(sample, self.random(runs)), target, self.rng)
        else:
            sample = with_rank_correlations(sample, target, self.rng)
        miss = np.abs(rank_correlations(sample) - target).max()
        if runs >= 100 and miss > PROMISED_MISS:
            raise InputError(
                f"{key}.correlations: {runs} runs come no nearer to them than {miss:.3f}. "
                "Weaken the strongest, or ask for more runs."
            )
        return sample

    def random(self, runs: int) -> Array:
        """A simple random sample with the scenario's dependence."""
        return self.dependent(self.rng.random((runs, self.width)))

    def sequences(self, runs: int, count: int) -> list[Array]:
        """Samples side by side from one Sobol sequence; two copies of one would be correlated."""
        power = int(np.ceil(np.log2(runs)))
        points = qmc.Sobol(count * self.width, rng=self.rng).random_base2(power)[:runs]
        return [self.dependent(part) for part in np.hsplit(points, count)]

    def dependent(self, independent: Array) -> Array:
        """Give independent quantiles the scenario's dependence."""
        if self.given is not None:
            raise InputError(
                f"scenarios.{self.scenario}.dependence: Stein's method reorders a Latin hypercube. "
                'Set designs.sa.method to "lhs".'
            )
        target = self.standard.target_correlations(self.scenario)
        quantiles = np.clip(independent, EDGE, 1 - EDGE)
        if self.standard.scenarios[self.scenario].dependence == "tree":
            quantiles = tree_quantiles(quantiles, target)
        else:
            root = np.linalg.cholesky(copula_correlation(target))
            quantiles = special.ndtr(special.ndtri(quantiles) @ root.T)
        return np.asarray(np.clip(quantiles, EDGE, 1 - EDGE))
