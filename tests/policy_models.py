"""Honest models whose losses jump and tie, through policy terms and sampled damage.

    Filing.of(PolicyModel.draw(3)).check()

The winds are those of `rough_models`. The damage is another matter.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from tests.rough_models import HOUSE, MAP, TOTAL, RoughModel

TERMS = (
    "fixed seed",  # ten samples a house, each damaged or not, from the same draws in every run
    "surge tiers",  # all losses rise by 5% at each of several totals
    "deductible",  # $2,000 a house, with damage by bins of wind, so that small losses tie
    "total loss",  # a house that is half destroyed is paid in full
)
SAMPLES = 10


@dataclass(frozen=True)
class PolicyModel:
    winds: RoughModel
    terms: frozenset = frozenset()
    inputs: object = field(default=None, compare=False, repr=False)
    is_noisy, noise = False, 0

    @classmethod
    def draw(cls, seed, *terms):
        rng = np.random.default_rng([seed, 21])
        drawn = [TERMS[seed % len(TERMS)], *(term for term in TERMS if rng.random() < 0.25)]
        winds = RoughModel.draw(seed, noise=0)
        if "deductible" in (terms or drawn):
            winds = replace(winds, wind_step=float(rng.choice([5, 10])))
        if winds.quantile_role == "seed":
            winds = replace(winds, quantile_role="")
        return cls(winds, frozenset(terms or drawn))

    @property
    def idle(self):
        return self.winds.idle

    def changed(self, constant, by):
        return replace(self, winds=self.winds.changed(constant, by))

    def __call__(self, inputs, scenario, block):
        damage = self.winds(inputs, scenario, block)[MAP] / HOUSE
        rng = np.random.default_rng([self.winds.seed, 22])
        if "fixed seed" in self.terms:
            # A damaged sample is destroyed, or else chance and size share the mean between them.
            size = np.sqrt(damage) if rng.random() < 0.5 else np.ones_like(damage)
            draws = rng.random((SAMPLES, 1, damage.shape[1]))
            damage = size * (draws * size < damage).mean(axis=0)
        if "total loss" in self.terms:
            damage = np.where(damage > 0.5, 1, damage)
        if "surge tiers" in self.terms:
            edges = np.sort(0.6 * rng.random(6) ** 2)
            damage = damage * (1 + 0.05 * np.searchsorted(edges, damage.mean(axis=1)))[:, None]
        deductible = 2000 * ("deductible" in self.terms)
        maps = np.maximum(HOUSE * damage.clip(0, 1) - deductible, 0)
        return {MAP: maps, TOTAL: maps.sum(axis=1)}
