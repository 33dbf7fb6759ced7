"""Three toy hurricane models. None is any vendor's, and none is fit for pricing.

Distances are statute miles, with x counting west; speeds are mph; pressures are mb. The storm
starts at (0, 0) and moves due west. A model's loss at a vertex follows from its peak hourly wind.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from auditor.domain.input_set import InputSet
from auditor.errors import UsageError
from auditor.stats.arrays import Array, chunks

MPH_PER_METER_A_SECOND = 2.236936
KM_PER_MILE = 1.609344
AIR_DENSITY = 1.15  # kg/m3
LATITUDE = 25.9  # degrees north, at the track
FILLING = {"cat1": 1.0, "cat3": 2.0, "cat5": 3.0}  # mb an hour; the 2001 paper gives the outer two
CENTRAL_CF = 0.875


@dataclass(frozen=True)
class Storm:
    """Arrays that broadcast to [runs, vertices, hours]."""

    radius: Array
    deficit: Array
    rmax: Array
    speed: Array
    shape: Array
    """WSP, a quantile; 0.5 where a standard has none."""
    conversion: Array


def rankine_wind(storm: Storm) -> tuple[Array, Array]:
    """Iman, Johnson and Schroeder 2001, Equations 4 and 5. WSP and CF act around their values."""
    strongest = 14 * 1.15 * np.sqrt(storm.deficit) * storm.conversion / CENTRAL_CF - storm.speed
    scaled = storm.radius / storm.rmax
    outside = np.maximum(scaled, 1) ** -(0.7 - 0.2 * storm.shape)
    return strongest * np.minimum(scaled, 1) * outside, storm.speed


def holland_wind(storm: Storm) -> tuple[Array, Array]:
    """Holland's 1980 gradient wind, with the Coriolis term and Form S-6's surface conversion."""
    b = 1.3 + 0.6 * storm.shape
    radius = np.maximum(storm.radius, 1e-3)
    core = (storm.rmax / radius) ** b
    coriolis = 7.292e-5 * np.sin(np.radians(LATITUDE)) * radius * KM_PER_MILE * 1000
    cyclostrophic = b * 100 * storm.deficit / AIR_DENSITY * core * np.exp(-core)
    gradient = (np.sqrt(cyclostrophic + coriolis**2) - coriolis) * MPH_PER_METER_A_SECOND
    scaled = radius / storm.rmax
    conversion = storm.conversion * np.minimum(scaled, 1) - 0.05 * np.clip(scaled - 1, 0, 2)
    return gradient * conversion, 0.5 * storm.speed


def willoughby_wind(storm: Storm) -> tuple[Array, Array]:
    """The single-exponential profile of Willoughby, Darling and Rahn 2006, without its blend.

    The peak is Atkinson and Holliday's 1977 wind-pressure relation. The exponent and the decay
    length are our own choices.
    """
    strongest = 6.7 * 1.15 * storm.deficit**0.644 * storm.conversion / CENTRAL_CF
    inside = np.minimum(storm.radius / storm.rmax, 1) ** 0.85
    outside = np.exp(-np.maximum(storm.radius - storm.rmax, 0) / (50 + 60 * storm.shape))
    return strongest * inside * outside, 0.7 * storm.speed * inside * outside


def cubic_damage(wind: Array) -> Array:
    """The paper's Equation 12, with a 1% deductible; half damaged is a total loss."""
    damage = (np.maximum(wind - 50, 0) / 90) ** 3
    return np.where(damage >= 0.5, 0.99, np.maximum(damage - 0.01, 0))


def lognormal_damage(wind: Array) -> Array:
    """A fragility curve: half the value is lost at 150 mph."""
    return np.asarray(special.ndtr(np.log(np.maximum(wind, 1) / 150) / 0.3))


def sigmoid_damage(wind: Array) -> Array:
    """Emanuel's 2011 curve: nothing below 50 knots, and half at 150 knots."""
    excess = (np.maximum(wind / 1.15 - 50, 0) / 100) ** 3
    return np.asarray(excess / (1 + excess))


@dataclass(frozen=True)
class Hurricane:
    """A reference model: a wind field and a damage curve."""

    wind: Callable[[Storm], tuple[Array, Array]]
    """The tangential wind, and the forward motion that is added to it."""
    damage: Callable[[Array], Array]

    def __call__(self, inputs: InputSet, scenario: str, block: str) -> dict[str, Array]:
        grid, plan, hours = inputs.grid, inputs.standard.grid, inputs.standard.hours
        if not (grid and plan and plan.exposure and hours):
            raise UsageError("This model needs a standard with a grid, an exposure and hours.")
        factors = inputs.columns(scenario, block)
        wind = np.empty((len(factors["CP"]), len(grid.x), len(hours.values)))
        for part in chunks(len(wind), wind[0].size, 200_000):
            some = {name: values[part] for name, values in factors.items()}
            wind[part] = self.field(some, FILLING.get(scenario, 2.0), grid.x, grid.y, hours.values)
        loss = plan.exposure * self.damage(wind.max(axis=2)[:, grid.land])
        return {"wind": wind, "loss": loss, "total_loss": loss.sum(axis=1)}

    def field(
        self, factors: Mapping[str, Array], filling: float, x: Array, y: Array, hours: Array
    ) -> Array:
        """Wind speeds [runs, vertices, hours]."""
        given = {name: values[:, None, None] for name, values in factors.items()}
        east, north = given["VT"] * hours - x[:, None], y[:, None]
        radius = np.hypot(east, north)
        deficit = np.maximum(given["FFP"] - given["CP"] - filling * hours, 0)
        shape, conversion = given.get("WSP", np.array(0.5)), given.get("CF", np.array(CENTRAL_CF))
        swirl, forward = self.wind(
            Storm(radius, deficit, given["Rmax"], given["VT"], shape, conversion)
        )
        swirl = swirl / np.maximum(radius, 1e-12)
        return np.asarray(np.hypot(swirl * north + forward, swirl * east))
