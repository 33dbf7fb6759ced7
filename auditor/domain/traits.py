"""What is true of an honest model and its files: precision, noise, steps, threshold, saturation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

NoiseKind = Literal["fresh", "vector", "factor"]


@dataclass(frozen=True)
class Noise:
    """Sampling noise, as the scatter of the UA runs about their curves shows it.

    Attributes
    ----------
    kind : {"fresh", "vector", "factor"}
        Whether each run has its own noise; runs with one number share theirs, as with one seed a
        vector; or only one factor's block scatters, as when it sets the seed. Noise from one fixed
        seed is either part of the curves or looks fresh.
    sd : mapping of str to float
        By scenario, the standard deviation of a run near the center, in the output's unit.
    relative : float or None
        That as a share of the result (the median over scenarios); None if results change sign.
    factor : str
        For the kind "factor", which one.
    reach : float
        How many standard deviations the farthest run of a typical block lies out, less what
        normal noise would give. It is above 0 for skewed or long-tailed noise.
    """

    kind: NoiseKind
    sd: Mapping[str, float]
    relative: float | None
    factor: str = ""
    reach: float = 0.0

    def touches(self, factor: str) -> bool:
        """Tell whether the UA block of a factor has this noise."""
        return self.factor in ("", factor)


@dataclass(frozen=True)
class Steps:
    """A continuous factor that acts in steps.

    Attributes
    ----------
    factor : str
    levels : int
        The most levels that its UA curve has in a scenario.
    edges : mapping of str to tuple of (float, float)
        By scenario, the two values of the factor between which each step lies.
    """

    factor: str
    levels: int
    edges: Mapping[str, tuple[tuple[float, float], ...]]


@dataclass(frozen=True)
class Traits:
    """The traits of one output. A map is described by its mean over its cells.

    Attributes
    ----------
    output : str
    precision : float
        The unit of the last printed digit of a typical value, in the output's unit.
    noise : Noise or None
    steps : tuple of Steps
    idle : tuple of str
        The factors whose UA blocks show no effect beyond noise and rounding.
    threshold : mapping of str to float
        By scenario, the share of SA runs that give exactly zero, where some do.
    saturation : mapping of str to float
        By scenario, the mean loss as a share of the exposure, where losses are leveling off.
    center : {"held", "mean", "median"}
        Where the UA curves cross: at the values that the inputs hold the other factors at, or, if
        the layout allows it and the curves clearly show it, at each factor's mean or median.
    has_curves : bool
        Whether any sound UA block was returned. Only those show noise, steps and idle factors.
    """

    output: str
    precision: float
    noise: Noise | None = None
    steps: tuple[Steps, ...] = ()
    idle: tuple[str, ...] = ()
    threshold: Mapping[str, float] = field(default_factory=dict)
    saturation: Mapping[str, float] = field(default_factory=dict)
    center: str = "held"
    has_curves: bool = False
