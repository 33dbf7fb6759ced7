"""The scales on which a metamodel may see its inputs and its output."""

from dataclasses import dataclass, replace

import numpy as np

from auditor.stats.arrays import Array, is_constant, ratio, unit_columns
from auditor.stats.linear.least_squares import least_squares

SKEWED = 0.75  # above any triangle's skewness (0.57), and about that of one decade
FEWEST_VALUES = 6  # an input with fewer has levels, and no scale to speak of
POWERS = (0.5, 0.25, 0.0)  # of the distance from the pole; 0 stands for the logarithm
POLE_GAP = 0.1  # standard deviations from the extreme run to a pole other than zero
NEAR_ZERO = 3.0  # standard deviations; a power of an output farther from zero is nearly straight
SHARE_AT_BOUND = 0.04  # of the runs, and three at least: more ties than rounding gives in a tail


@dataclass(frozen=True)
class InputScale:
    """For each column, asinh((x - pivot) / width), a logarithm that allows zero and negatives.

    A width of 0 leaves the column as it is.
    """

    pivots: Array
    widths: Array

    @classmethod
    def evening(cls, x: Array) -> "InputScale":
        """The scale that spreads each skewed column of x[n, k] about as evenly as its quantiles."""
        pivots, widths = np.zeros((2, x.shape[1]))
        skewness = _skewness(x)
        for j in np.flatnonzero(np.abs(skewness) > SKEWED):
            values = np.unique(x[:, j])[:: 1 if skewness[j] > 0 else -1]
            if len(values) < FEWEST_VALUES:
                continue
            from_crowded_end = (values[0], abs(values[1 + len(values) // 10] - values[0]))
            from_zero = (0.0, np.abs(values[values != 0]).min() / 1000)
            unevenness = {
                (pivot, width): abs(_skewness(np.arcsinh((values - pivot) / width)))
                for pivot, width in (from_zero, from_crowded_end)
            }
            is_logarithmic = values.min() > 0 and unevenness[from_zero] < SKEWED
            pivots[j], widths[j] = from_zero if is_logarithmic else from_crowded_end
        return cls(pivots, widths)

    def where_better(self, x: Array, y: Array) -> "InputScale":
        """The same, only in the columns where y[n] is nearer to linear on it than on x itself."""
        bent = np.flatnonzero(self.widths)
        if not bent.size:
            return self
        fit = least_squares(unit_columns(np.column_stack([x, self(x)[:, bent]])), y)
        t_ratios = ratio(np.abs(fit.coefficients), np.sqrt(fit.covariance.diagonal()))
        widths = self.widths.copy()
        widths[bent[t_ratios[bent] > t_ratios[x.shape[1] :]]] = 0
        return replace(self, widths=widths)

    def __call__(self, x: Array) -> Array:
        if not (bent := self.widths > 0).any():
            return x
        scaled = x.copy()
        scaled[:, bent] = np.arcsinh((x[:, bent] - self.pivots[bent]) / self.widths[bent])
        return scaled


def _skewness(values: Array) -> Array:
    return np.asarray(np.sqrt(len(values)) * (unit_columns(values) ** 3).sum(axis=0))


@dataclass(frozen=True)
class Warp:
    """A power of the output's distance from a pole, standardized. The result is `latent`.

    A negative `unit` measures down from a pole above the runs, for an output that levels off.
    """

    power: float
    pole: float
    unit: float
    floor: float
    ceiling: float
    nearest: float = 0.0
    """The least distance that is taken, so that a logarithm stays finite."""
    center: float = 0.0
    spread: float = 1.0

    def forward(self, y: Array) -> Array:
        """From the output to its latent value."""
        distance = (y - self.pole) / self.unit
        if self.power != 1:
            distance = np.maximum(distance, self.nearest)
        bent = distance**self.power if self.power else np.log(distance)
        return np.asarray((bent - self.center) / self.spread)

    def back(self, latent: Array) -> Array:
        """From a latent value to the output, held between the floor and the ceiling."""
        distance = self.center + self.spread * latent
        if self.power == 0:
            distance = np.exp(np.minimum(distance, 100))  # far outside the runs, it would overflow
        elif self.power != 1:
            distance = np.maximum(distance, 0) ** (1 / self.power)
        return np.asarray(np.clip(self.pole + self.unit * distance, self.floor, self.ceiling))

    def standardized(self, y: Array) -> "Warp":
        """The same warp, under which y[n] has mean 0 and variance 1."""
        warp = replace(self, nearest=float(((y - self.pole) / self.unit).min()) / 2)
        bent = warp.forward(y)
        return replace(warp, center=float(bent.mean()), spread=float(bent.std()) or 1.0)


def warps(y: Array) -> tuple[Warp, list[Warp]]:
    """The straight warp of y[n], and the bent ones that it allows.

    All stop at a threshold or a ceiling, where many runs have exactly the least or greatest value.
    """
    low, high, spread = float(y.min()), float(y.max()), float(y.std())
    enough = max(3, SHARE_AT_BOUND * len(y))
    floor = low if (y == low).sum() >= enough or low == 0 else -np.inf
    ceiling = high if (y == high).sum() >= enough else np.inf
    straight = Warp(1, float(y.mean()), spread or 1.0, floor, ceiling).standardized(y)
    if is_constant(y):
        return straight, []
    below = 0.0 if 0 <= low < NEAR_ZERO * spread else low - POLE_GAP * spread
    bent = [
        Warp(power, pole, unit, floor, ceiling).standardized(y)
        for pole, unit in ((below, spread), (high + POLE_GAP * spread, -spread))
        for power in POWERS
        if power or pole != low
    ]
    return straight, bent
