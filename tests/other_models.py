"""Honest models that share no code and few ideas with `rough_models`, as a second opinion.

    Filing.of(OtherModel.draw(3)).check()

They have what that family lacks: a gradient wind with the earth's rotation, a profile tied to the
storm's size, coarse clocks and grids, damage from tables or from duration, demand surge, and
noise that comes from sampling each house.
"""

import zlib
from dataclasses import dataclass, field, replace

import numpy as np

from tests.rough_models import DEFAULTS, HOUSE, MAP, TOTAL

CORIOLIS = 0.23  # an hour, at 26 degrees north
TABLE_WINDS = np.array([50, 65, 80, 95, 110, 130, 150, 180, 220])
TABLE_DAMAGE = np.array([0, 0.002, 0.012, 0.04, 0.11, 0.3, 0.58, 0.88, 1])
QUIRKS = (
    "two-hour clock",  # the peak is missed by more at some forward speeds than at others
    "snapped radius",  # Rmax is a whole number of grid cells
    "unordered profiles",  # WSP picks one of five, in no order
    "size-tied profile",
    "binned damage",
    "duration",
    "demand surge",  # all losses jump by 15% once the total passes a trigger
    "franchise",  # a loss under 2% of the house is not paid
    "sampled houses",  # each vertex is the mean of 200 houses that are damaged or not
    "skewed noise",
    "uncertain damage",  # Quantile scales damage by a lognormal factor
)


@dataclass(frozen=True)
class OtherModel:
    seed: int = 0
    quirks: frozenset = frozenset()
    gust_factor: float = 1
    inputs: object = field(default=None, compare=False, repr=False)

    @classmethod
    def draw(cls, seed):
        rng = np.random.default_rng([seed, 11])
        quirks = frozenset(quirk for quirk in QUIRKS if rng.random() < 0.25)
        return cls(seed, quirks, rng.uniform(0.9, 1.25))

    @property
    def is_noisy(self):
        return bool(self.quirks & {"sampled houses", "skewed noise"})

    @property
    def noise(self):
        """Roughly, as a share of a total."""
        return 0.03 * self.is_noisy

    @property
    def idle(self):
        return set() if "uncertain damage" in self.quirks else {"Quantile"}

    def changed(self, constant, by):
        return replace(self, **{constant: getattr(self, constant) * by})

    def __call__(self, inputs, scenario, block):
        given = DEFAULTS | dict(inputs.columns(scenario, block))
        count = len(given["CP"])
        factors = {f: np.broadcast_to(v, count).astype("f4")[:, None] for f, v in given.items()}
        rng = np.random.default_rng([self.seed, zlib.crc32(f"{scenario} {block}".encode())])
        maps = HOUSE * self._damage(self._winds(inputs.grid, factors), factors, rng).clip(0, 1)
        return {MAP: maps, TOTAL: maps.sum(axis=1)}

    def _winds(self, grid, factors):
        """[hours, runs, land vertices]."""
        x, y = grid.x[grid.land].astype("f4"), grid.y[grid.land].astype("f4")
        rmax, speed, shape = factors["Rmax"], factors["VT"], factors["WSP"]
        if "snapped radius" in self.quirks:
            rmax = 3 * np.round(rmax / 3)
        if "unordered profiles" in self.quirks:
            shape = np.array([0.6, 0.1, 0.9, 0.4, 0.7], "f4")[(5 * shape).astype(int).clip(0, 4)]
        b = 1.05 + 0.6 * shape
        if "size-tied profile" in self.quirks:
            b = b + 0.25 - 0.012 * rmax
        exposure = 1 - 0.08 * np.minimum(x / 30, 1) + 0.03 * np.sin(x / 5) * np.cos(y / 4)
        winds = []
        for hour in range(0, 13, 2 if "two-hour clock" in self.quirks else 1):
            radius = np.sqrt((x - speed * hour) ** 2 + y**2) + 0.2
            filling = 0.3 + 0.7 * float(np.exp(-0.1 * hour))
            deficit = (factors["FFP"] - factors["CP"]) * filling
            core = np.minimum(np.exp(b * np.log(rmax / radius)), 50)
            rotation = radius * CORIOLIS / 2
            gradient = np.sqrt(435 * b * deficit * core * np.exp(-core) + rotation**2) - rotation
            forward = 1.5 * speed * y * rmax / (rmax**2 + radius**2)
            winds.append((factors["CF"] * gradient + forward) * exposure * self.gust_factor)
        return np.array(winds)

    def _damage(self, winds, factors, rng):
        peak = winds.max(axis=0)
        if "binned damage" in self.quirks:
            peak = 10 * np.floor(peak / 10) + 5
        damage = np.interp(peak, TABLE_WINDS, TABLE_DAMAGE)
        if "duration" in self.quirks:
            damage *= 1 + 0.06 * (winds > 74).sum(axis=0)
        if "uncertain damage" in self.quirks:
            quantile = factors["Quantile"].clip(0.001, 0.999)
            damage *= (quantile / (1 - quantile)) ** 0.15
        if "franchise" in self.quirks:
            damage *= damage > 0.02
        if "demand surge" in self.quirks:
            damage *= 1 + 0.15 * (damage.mean(axis=1, keepdims=True) > 0.1)
        if "sampled houses" in self.quirks:
            damage = rng.binomial(200, damage.clip(0, 1)) / 200
        if "skewed noise" in self.quirks:
            damage *= 0.94 + rng.gamma(4, 0.015, (len(damage), 1))
        return damage
