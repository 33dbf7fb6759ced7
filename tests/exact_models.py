"""A seeded family of models with every kind of factor, and the true value of each measure.

    model = ExactModel.draw(7)                # additive; draw(7, interaction=1, noise=0.5) is not
    results = model.results(DESIGNS, seed=1)
    for check in model.checks(results): ...   # each value that was computed, beside its truth

The truths are sums over each factor's distribution, made here with no code of `auditor`'s.
"""

from dataclasses import astuple, dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special, stats

import auditor
from auditor.analysis import catalog, metamodels
from auditor.analysis.levels import LevelMeans
from auditor.checks.files.completeness import with_derived
from auditor.designs.issue import draw_input_set
from auditor.domain.findings import Key
from auditor.domain.submission import Declaration, Submission, Values
from auditor.fitting.evidence import Evidence
from tests.support import checked, standard_from

FACTORS = ("continuous", "skewed", "discrete", "rare", "labeled", "left", "right")
GROUP = '[["left", "right"]]'
DESIGNS = f"""
sa = {{ runs = 200 }}
ua = {{}}
sobol = {{ runs = 512, second_order = true, groups = {GROUP} }}
morris = {{ trajectories = 20 }}
fast = {{ runs = 1201, harmonics = 4 }}
efast = {{ runs = 801, harmonics = 4, groups = {GROUP} }}
rbd = {{ runs = 2000 }}
replicated = {{ runs = 100, replicates = 10, groups = {GROUP} }}
tornado = {{}}
amplification = {{ unknown = [["skewed"], ["left", "right"], ["rare", "labeled"]] }}
"""
SCORES = np.linspace(-8, 8, 4001)
MIDDLES = (np.arange(4000) + 0.5) / 4000
ROUNDING = 1e-6  # of the truths
LARGE_SAMPLE = 2**16  # for the measures on ranks, which it gives to three decimals


class Check(NamedTuple):
    """One computed value, NaN if it is a gap, with its interval and its truth."""

    measure: str
    method: str
    factor: str
    value: float
    low: float
    high: float
    truth: float

    @property
    def has_interval(self):
        return bool(np.isfinite(self.low + self.high))

    @property
    def is_gap(self):
        return bool(np.isnan(self.value))

    def holds(self):
        """Whether its interval holds the truth; or with no interval, whether it is the truth."""
        low, high = (self.low, self.high) if self.has_interval else (self.value, self.value)
        return low - ROUNDING <= self.truth <= high + ROUNDING


@dataclass(frozen=True)
class ExactModel:
    """A sum of one effect of each factor, an interaction of two of them, and noise."""

    sizes: tuple  # the standard deviation of each factor's effect
    log_sd: float  # of the skewed factor
    rarity: float  # the probability of the rare level
    level_effects: tuple
    label_effects: tuple
    step: float  # the continuous factor's effect jumps by this at 0.6
    interaction: float = 0  # its standard deviation; it is of `continuous` and `discrete`
    noise: float = 0  # its standard deviation

    @classmethod
    def draw(cls, seed, **fixed):
        rng = np.random.default_rng([seed, 16])
        sizes = rng.uniform(0.3, 1.5, len(FACTORS))
        sizes[rng.integers(len(FACTORS))] *= rng.integers(2)  # half the models have an idle factor
        traits = {
            "sizes": tuple(sizes),
            "log_sd": rng.uniform(0.4, 0.9),
            "rarity": round(rng.uniform(0.03, 0.1), 3),
            "level_effects": tuple(rng.uniform(0.2, 1, 5).cumsum()),
            "label_effects": tuple(rng.normal(size=4)),
            "step": rng.integers(2) * rng.uniform(0.3, 1),
        }
        return cls(**traits | fixed)

    def standard(self, designs, more=""):
        uniform = 'type = "uniform", min = 0, max = 1'
        distributions = {
            "skewed": f'type = "lognormal", log_mean = 0, log_sd = {self.log_sd}',
            "discrete": 'type = "discrete", values = [1, 2, 3, 4, 5]',
            "rare": 'type = "discrete", values = [0, 1], '
            f"weights = [{1 - self.rarity}, {self.rarity}]",
            "labeled": 'type = "discrete", labels = ["gable", "flat", "hip", "shed"]',
        }
        factors = "".join(
            f"[factors.{name}]\ndistribution = {{ {distributions.get(name, uniform)} }}\n"
            for name in FACTORS
        )
        return standard_from(f'name = "exact"\n{factors}[designs]\n{designs}\n[outputs.y]\n{more}')

    def results(self, designs, seed, more="", **options):
        """Every analysis but the metamodel, which has a benchmark of its own."""
        inputs = draw_input_set(self.standard(designs, more), seed=seed)
        return analyzed(inputs, self.answers(inputs, seed), **options)

    def answers(self, inputs, seed=0):
        rng = np.random.default_rng([seed, 17])
        return {
            Key(scenario, name, "y"): self(block.values, rng)[:, None]
            for (scenario, name), block in inputs.blocks.items()
        }

    def __call__(self, x, rng=None):
        """The output at x[runs, factors]; with no noise unless a generator is given."""
        unit = [self._unit_effect(name, own) for name, own in zip(FACTORS, x.T, strict=True)]
        y = 10 + np.array(self.sizes) @ unit + self.interaction * unit[0] * unit[2]
        return y + self.noise * rng.normal(size=len(y)) if rng else y

    def at_quantiles(self, quantiles):
        x = np.array(quantiles, dtype=float)
        x[:, 1] = np.exp(self.log_sd * special.ndtri(x[:, 1]))
        x[:, 2], x[:, 4] = np.ceil(5 * x[:, 2]), np.ceil(4 * x[:, 4])
        x[:, 3] = x[:, 3] > 1 - self.rarity
        return x

    def _support(self, name):
        """A factor's values, and their probabilities."""
        if name == "skewed":
            density = np.exp(-(SCORES**2) / 2)
            return np.exp(self.log_sd * SCORES), density / density.sum()
        if name == "rare":
            return np.array([0.0, 1.0]), np.array([1 - self.rarity, self.rarity])
        values = {"discrete": np.arange(1.0, 6), "labeled": np.arange(1.0, 5)}.get(name, MIDDLES)
        return values, np.full(len(values), 1 / len(values))

    def _shape(self, name, x):
        if name in ("discrete", "labeled"):
            effects = self.level_effects if name == "discrete" else self.label_effects
            return np.take(effects, x.astype(int) - 1)
        if name == "continuous":
            return x + self.step * (x > 0.6)
        return x**2 if name == "right" else x

    @cached_property
    def _moments(self):
        moments = {}
        for name in FACTORS:
            values, weights = self._support(name)
            shape = self._shape(name, values)
            moments[name] = weights @ shape, np.sqrt(weights @ (shape - weights @ shape) ** 2)
        return moments

    def _unit_effect(self, name, x):
        mean, sd = self._moments[name]
        return (self._shape(name, x) - mean) / sd

    def effect(self, name, x):
        return self.sizes[FACTORS.index(name)] * self._unit_effect(name, np.asarray(x, float))

    @property
    def variance(self):
        return np.sum(np.square(self.sizes)) + self.interaction**2 + self.noise**2

    def closed(self, names):
        """The share of the variance that these factors have among themselves."""
        alone = sum(self.sizes[FACTORS.index(name)] ** 2 for name in names)
        is_whole = {"continuous", "discrete"} <= set(names)
        return (alone + is_whole * self.interaction**2) / self.variance

    def total(self, names):
        others = [name for name in FACTORS if name not in names]
        return self.closed(FACTORS) - self.closed(others)

    @cached_property
    def _slopes(self):
        """Each factor's correlation with the output; for labels, that of their whole effect."""
        slopes = {"labeled": self.sizes[FACTORS.index("labeled")]}
        for name in set(FACTORS) - {"labeled"}:
            values, weights = self._support(name)
            centered = values - weights @ values
            covariance = weights @ (centered * self.effect(name, values))
            slopes[name] = covariance / np.sqrt(weights @ centered**2)
        return {name: slope / np.sqrt(self.variance) for name, slope in slopes.items()}

    @cached_property
    def large_sample(self):
        x = self.at_quantiles(stats.qmc.Sobol(len(FACTORS), rng=0).random(LARGE_SAMPLE))
        return x, self(x, np.random.default_rng(0))

    @cached_property
    def _rank_slopes(self):
        x, y = self.large_sample
        ranks = stats.zscore(stats.rankdata(y))
        slopes = dict(zip(FACTORS, ranks @ stats.zscore(stats.rankdata(x, axis=0)), strict=True))
        slopes = {name: slope / len(y) for name, slope in slopes.items()}
        by_label = [ranks[x[:, 4] == level].mean() for level in range(1, 5)]
        return slopes | {"labeled": np.std(by_label)}

    def _regression(self, measure, name):
        on_ranks = measure in ("srrc", "prcc", "spearman", "r2_ranks")
        slopes = self._rank_slopes if on_ranks else self._slopes
        r2 = sum(slope**2 for slope in slopes.values())
        if measure in ("r2", "r2_ranks"):
            return r2
        if measure in ("pcc", "prcc"):
            return slopes[name] / np.sqrt(slopes[name] ** 2 + 1 - r2)
        return abs(slopes[name]) if measure == "sheaf" else slopes[name]

    def _epr(self, name):
        """With the others at their means, the rare one at its common level, and labels anywhere."""
        size = self.sizes[FACTORS.index(name)]
        if name == "continuous":
            size += self.interaction * self._unit_effect("discrete", np.array(3.0))
        if name == "discrete":
            size += self.interaction * self._unit_effect("continuous", np.array(0.5))
        return 100 * (size**2 + self.noise**2) / self.variance

    def moved(self, name, values):
        """The changes from the central run as one factor takes these values."""
        center = self.at_quantiles(np.full((1, len(FACTORS)), 0.5))
        x = center.repeat(len(values), axis=0)
        x[:, FACTORS.index(name)] = values
        return self(x) - self(center)

    def _tornado(self, measure, name):
        if name in ("discrete", "rare", "labeled"):
            changes = self.moved(name, self._support(name)[0])
            ends = [changes.argmin(), changes.argmax()]
            ends = changes[ends if name == "labeled" else sorted(ends)]
        else:
            quantiles = np.full((len(FACTORS), 2), [0.1, 0.9]).T
            ends = self.moved(name, self.at_quantiles(quantiles)[:, FACTORS.index(name)])
        swing = np.ptp([*ends, 0])
        return {"tornado_low": ends[0], "tornado_high": ends[1], "tornado_swing": swing}[measure]

    def _morris(self, measure, name):
        """Over every move that a design of four levels can make, and every state of the others."""
        levels = self.at_quantiles(np.full((len(FACTORS), 4), (np.arange(4) + 0.5) / 4).T)
        values, step = levels[:, FACTORS.index(name)], 0.5
        if name in ("discrete", "rare", "labeled"):
            values = self._support(name)[0]
            step = 0.4 if name == "discrete" else 0.5
        unit, apart = self._unit_effect(name, values), len(values) // 2
        changes = unit[apart:] - unit[:-apart]
        if name == "labeled":
            changes = np.subtract.outer(unit, unit)[np.triu_indices(len(unit), 1)]
        partners = {
            "continuous": self._unit_effect("discrete", np.array([1.0, 2, 3, 3, 4, 5])),
            "discrete": self._unit_effect("continuous", levels[:, 0]),
        }
        sizes = self.sizes[FACTORS.index(name)] + self.interaction * partners.get(name, 0)
        effects = np.outer(changes, sizes) / step
        if measure == "morris_sigma":
            return effects.std()
        return (effects if measure == "morris_mu" else np.abs(effects)).mean()

    def truth(self, measure, factor=""):
        """The true value of a measure for a factor, a group or a pair, as an index names it."""
        names = factor.split("+")
        if measure in ("sobol_first", "sobol_closed", "fast_first", "rbd_first"):
            return self.closed(names)
        if measure in ("sobol_total", "sobol_pair_total", "fast_total"):
            return self.total(names)
        if measure.startswith("amplification"):
            added = self.total(names) * self.variance
            return {
                "amplification": added,
                "amplification_sd": np.sqrt(added),
                "amplification_total": (added + self.noise**2) / self.variance,
            }[measure]
        if measure.startswith(("tornado", "morris")):
            return (self._tornado if measure[0] == "t" else self._morris)(measure, factor)
        match measure:
            case "correlation_ratio":
                return self.closed(names)
            case "sobol_second":
                return self.closed(names) - sum(self.closed([name]) for name in names)
            case "noise":
                return self.noise**2 / self.variance
            case "epr":
                return self._epr(factor)
        return self._regression(measure, factor)

    def checks(self, results):
        """Every index, and every mean at a level, beside its truth."""
        for index in results.indices.values():
            for factor in index.factors:
                truth = self.truth(index.measure, factor)
                yield Check(index.measure, index.method, factor, *index.of(factor), truth)
        for means in results.detail(LevelMeans, "y"):
            truths = 10 + self.effect(means.factor, means.levels)
            for row in zip(*astuple(means.means), truths, strict=True):
                yield Check("level_mean", "", means.factor, *row)


def analyzed(inputs, values, *, name="model", check=False, **options):
    """The results of every analysis but the metamodel's, with the checks run only if asked."""
    given = {key: Values(array, "y.csv") for key, array in values.items()}
    submission = with_derived(inputs, Submission(name, Declaration(), given))
    evidence = checked(inputs, values) if check else Evidence(inputs, submission)
    analyses = [own for own in catalog.ANALYSES if own not in metamodels.ANALYSES]
    return catalog.compute_results(evidence, auditor.Options(**options), analyses=analyses)
