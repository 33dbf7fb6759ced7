"""The distributions of factors. Parameters are named, never positional."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from auditor.domain.base import Part, Positive
from auditor.domain.formula import names_in
from auditor.stats.arrays import Array

WIDEST_SCORE = 8  # beyond it, a quantile rounds to 1
QUADRATURE_POINTS = 20_001  # four digits or better, even across the gaps of a piecewise density


def _scipy() -> Any:
    from scipy import stats  # slow to import, and listing the standards does not need it

    return stats


class _Uniform:
    """scipy's interface to the two commonest families, without its overhead or its import."""

    @staticmethod
    def ppf(quantiles: Array, start: float, width: float) -> Array:
        return start + width * quantiles

    @staticmethod
    def cdf(values: Array, start: float, width: float) -> Array:
        return np.asarray(np.clip((values - start) / width, 0, 1))


class _Triangular:
    @staticmethod
    def ppf(quantiles: Array, peak: float, start: float, width: float) -> Array:
        rising, falling = np.sqrt(peak * quantiles), 1 - np.sqrt((1 - peak) * (1 - quantiles))
        return np.asarray(start + width * np.where(quantiles < peak, rising, falling))

    @staticmethod
    def cdf(values: Array, peak: float, start: float, width: float) -> Array:
        at = _Uniform.cdf(values, start, width)
        rising, falling = at**2 / (peak or 1), 1 - (1 - at) ** 2 / (1 - peak or 1)
        return np.asarray(np.where(at < peak, rising, falling))


class Marginal(Part):
    """A distribution of one factor on its own."""

    def ppf(self, quantiles: Array) -> Array:
        """The value at each quantile."""
        raise NotImplementedError

    def cdf(self, values: Array) -> Array:
        """The probability of each value or less."""
        raise NotImplementedError

    def quadrature(self) -> tuple[Array, Array]:
        """Values, and weights that sum to one, over which to take an expectation."""
        # Evenly spaced normal scores crowd the quantiles into the tails, where they are needed.
        scores = np.linspace(-WIDEST_SCORE, WIDEST_SCORE, QUADRATURE_POINTS)
        weights = np.exp(-(scores**2) / 2)
        return self.ppf(_scipy().norm.cdf(scores)), weights / weights.sum()

    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""
        values, weights = self.quadrature()
        mean = weights @ values
        with np.errstate(over="ignore"):
            return float(mean), float(np.sqrt(weights @ (values - mean) ** 2))

    def describe(self) -> str:
        """Its type and parameters, in words."""
        fields = self.model_dump(exclude_defaults=True)
        kind = fields.pop("type")
        return f"{kind}: " + ", ".join(f"{key} {_show(value)}" for key, value in fields.items())


class Continuous(Marginal):
    """One of scipy's families, perhaps truncated."""

    truncate: tuple[float, float] = (0.0, 1.0)
    """The quantiles between which it is kept."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not 0 <= self.truncate[0] < self.truncate[1] <= 1:
            raise ValueError("truncate must be two rising quantiles between 0 and 1")
        if getattr(self, "min", -np.inf) >= getattr(self, "max", np.inf):
            raise ValueError("min must be below max")
        return self

    def scipy(self) -> tuple[Any, tuple[float, ...]]:
        """scipy's distribution and its arguments; freezing one costs more than using it."""
        raise NotImplementedError

    def ppf(self, quantiles: Array) -> Array:
        (family, arguments), (low, high) = self.scipy(), self.truncate
        return np.asarray(family.ppf(low + quantiles * (high - low), *arguments))

    def cdf(self, values: Array) -> Array:
        (family, arguments), (low, high) = self.scipy(), self.truncate
        return np.asarray(np.clip((family.cdf(values, *arguments) - low) / (high - low), 0, 1))


class Uniform(Continuous):
    """Equally likely from `min` to `max`."""

    type: Literal["uniform"]
    min: float
    max: float

    def scipy(self) -> tuple[Any, tuple[float, ...]]:
        return _Uniform, (self.min, self.max - self.min)


class LogUniform(Continuous):
    """Uniform in the logarithm, from `min` to `max`."""

    type: Literal["log-uniform"]
    min: Positive
    max: Positive

    def scipy(self) -> tuple[Any, tuple[float, ...]]:
        return _scipy().loguniform, (self.min, self.max)


class Triangular(Continuous):
    """A density that rises from `min` to `mode`, and falls to `max`."""

    type: Literal["triangular"]
    min: float
    mode: float
    max: float

    @model_validator(mode="after")
    def _check_mode(self) -> Self:
        if not self.min <= self.mode <= self.max:
            raise ValueError("mode must lie between min and max")
        return self

    def scipy(self) -> tuple[Any, tuple[float, ...]]:
        width = self.max - self.min
        return _Triangular, ((self.mode - self.min) / width, self.min, width)


class Normal(Continuous):
    """Gaussian, by its mean and standard deviation."""

    type: Literal["normal"]
    mean: float
    sd: Positive

    def scipy(self) -> tuple[Any, tuple[float, ...]]:
        return _scipy().norm, (self.mean, self.sd)


class Lognormal(Continuous):
    """Its natural logarithm is normal, with mean `log_mean` and standard deviation `log_sd`."""

    type: Literal["lognormal"]
    log_mean: Annotated[float, Field(gt=-300, lt=300)]
    log_sd: Positive

    def scipy(self) -> tuple[Any, tuple[float, ...]]:
        return _scipy().lognorm, (self.log_sd, 0, np.exp(self.log_mean))

    def moments(self) -> tuple[float, float]:
        if self.truncate[1] < 1:
            return super().moments()
        # In closed form, as a wide lognormal has its variance beyond the reach of quadrature.
        normal, cut = _scipy().norm, self.truncate[0]
        powers = np.array([1, 2])
        with np.errstate(over="ignore", invalid="ignore"):
            whole = np.exp(powers * self.log_mean + (powers * self.log_sd) ** 2 / 2)
            mean, square = whole * normal.sf(normal.ppf(cut) - powers * self.log_sd) / (1 - cut)
            return float(mean), float(np.sqrt(np.maximum(square - mean**2, 0)))


class Weibull(Continuous):
    """Weibull's distribution, which starts at `location`."""

    type: Literal["weibull"]
    shape: Positive
    scale: Positive
    location: float = 0

    def scipy(self) -> tuple[Any, tuple[float, ...]]:
        return _scipy().weibull_min, (self.shape, self.location, self.scale)


class Exponential(Continuous):
    """It starts at `location`, and its mean lies `scale` above that."""

    type: Literal["exponential"]
    scale: Positive
    location: float = 0

    def scipy(self) -> tuple[Any, tuple[float, ...]]:
        return _scipy().expon, (self.location, self.scale)


class Gamma(Continuous):
    """The gamma distribution, which starts at `location`."""

    type: Literal["gamma"]
    shape: Positive
    scale: Positive
    location: float = 0

    def scipy(self) -> tuple[Any, tuple[float, ...]]:
        return _scipy().gamma, (self.shape, self.location, self.scale)


class Beta(Continuous):
    """The beta distribution, stretched from `min` to `max`."""

    type: Literal["beta"]
    alpha: Positive
    beta: Positive
    min: float = 0
    max: float = 1

    def scipy(self) -> tuple[Any, tuple[float, ...]]:
        return _scipy().beta, (self.alpha, self.beta, self.min, self.max - self.min)


class Piece(Part):
    """One range of a piecewise distribution, with its relative weight."""

    min: float
    max: float
    weight: Positive


class Piecewise(Marginal):
    """Intervals with weights, each uniform in the value or in its logarithm."""

    type: Literal["piecewise-uniform", "piecewise-log-uniform"]
    pieces: tuple[Piece, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_pieces(self) -> Self:
        edges = [edge for piece in self.pieces for edge in (piece.min, piece.max)]
        if edges != sorted(edges) or any(piece.min == piece.max for piece in self.pieces):
            raise ValueError("pieces must rise, each with min below max, and must not overlap")
        if self._logarithmic and edges[0] <= 0:
            raise ValueError("log-uniform pieces must be above zero")
        _require_unit_sum([piece.weight for piece in self.pieces])
        return self

    @property
    def _logarithmic(self) -> bool:
        return self.type == "piecewise-log-uniform"

    def _knots(self) -> tuple[Array, Array]:
        edges = np.ravel([(piece.min, piece.max) for piece in self.pieces])
        levels = np.cumsum([0] + [piece.weight for piece in self.pieces]).repeat(2)[1:-1]
        return np.log(edges) if self._logarithmic else edges, levels / levels[-1]

    def ppf(self, quantiles: Array) -> Array:
        edges, levels = self._knots()
        values = np.interp(quantiles, levels, edges)
        return np.asarray(np.exp(values) if self._logarithmic else values)

    def cdf(self, values: Array) -> Array:
        scaled = np.log(np.maximum(values, 1e-300)) if self._logarithmic else values
        return np.asarray(np.interp(scaled, *self._knots()))


class Discrete(Marginal):
    """Levels with weights, equal by default. Labels without values count 1, 2, ... in formulas."""

    type: Literal["discrete"]
    values: tuple[float, ...] = ()
    labels: tuple[Annotated[str, Field(pattern=r"^[^\W\d_][^,;\"\t\r\n]*$")], ...] = ()
    weights: tuple[Annotated[float, Field(ge=0)], ...] = ()

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        lengths = {len(given) for given in (self.values, self.labels, self.weights) if given}
        if not (self.values or self.labels) or len(lengths) != 1:
            raise ValueError("give values or labels; values, labels and weights must be as long")
        if (np.diff(self.levels) <= 0).any() or len(set(self.labels)) != len(self.labels):
            raise ValueError("values must rise, and labels must differ")
        if self.weights:
            _require_unit_sum(list(self.weights))
        return self

    @property
    def levels(self) -> Array:
        """The number that stands for each level, rising."""
        return np.array(self.values or range(1, len(self.labels) + 1), dtype=float)

    @property
    def probabilities(self) -> Array:
        """Of each level."""
        return np.diff(self._steps())

    @property
    def possible(self) -> Array:
        """The levels whose weight is not zero."""
        return np.asarray(self.levels[self.probabilities > 0])

    @property
    def middle_quantiles(self) -> Array:
        """For each possible level, the middle of the quantiles that give it."""
        return np.asarray((self._steps()[1:] - self.probabilities / 2)[self.probabilities > 0])

    def quadrature(self) -> tuple[Array, Array]:
        return self.possible, self.probabilities[self.probabilities > 0]

    def _steps(self) -> Array:
        steps = np.cumsum([0, *(self.weights or np.ones(len(self.levels)))])
        return np.asarray(steps / steps[-1])

    def ppf(self, quantiles: Array) -> Array:
        level = np.searchsorted(self._steps()[1:-1], np.maximum(quantiles, 1e-300))
        return np.asarray(self.levels[level])

    def cdf(self, values: Array) -> Array:
        return np.asarray(self._steps()[np.searchsorted(self.levels, values, side="right")])


class Constant(Marginal):
    """A factor that does not vary."""

    type: Literal["constant"]
    value: float

    def ppf(self, quantiles: Array) -> Array:
        return np.full(np.shape(quantiles), self.value)

    def moments(self) -> tuple[float, float]:
        return self.value, 0.0

    def cdf(self, values: Array) -> Array:
        return np.asarray(values >= self.value, dtype=float)


class Empirical(Marginal):
    """Straight lines between observed values."""

    type: Literal["empirical"]
    values: tuple[float, ...] = Field(min_length=2)

    def ppf(self, quantiles: Array) -> Array:
        return np.asarray(np.interp(quantiles, self._levels(), np.sort(self.values)))

    def _levels(self) -> Array:
        return (np.arange(len(self.values)) + 0.5) / len(self.values)

    def cdf(self, values: Array) -> Array:
        return np.asarray(np.interp(values, np.sort(self.values), self._levels(), left=0, right=1))

    def describe(self) -> str:
        return f"as observed: {min(self.values):g} to {max(self.values):g}"


class Derived(Part):
    """A formula of the factors before it."""

    type: Literal["formula"]
    formula: str

    @model_validator(mode="after")
    def _check_formula(self) -> Self:
        names_in(self.formula)
        return self

    def describe(self) -> str:
        return f"formula: {self.formula}"


_Simple = (
    Uniform | LogUniform | Triangular | Normal | Lognormal | Weibull | Exponential | Gamma | Beta
    | Piecewise | Discrete | Constant | Empirical
)  # fmt: skip


class Conditional(Part):
    """One distribution for each label of a factor before it."""

    type: Literal["conditional"]
    on: str
    cases: dict[str, Annotated[_Simple, Field(discriminator="type")]]

    def describe(self) -> str:
        cases = "; ".join(f"{label}, {case.describe()}" for label, case in self.cases.items())
        return f"by {self.on}: {cases}"


Distribution = Annotated[_Simple | Derived | Conditional, Field(discriminator="type")]


def _require_unit_sum(weights: list[float]) -> None:
    if abs(sum(weights) - 1) > 1e-3:
        raise ValueError(f"weights must sum to 1; they sum to {sum(weights):g}")


def _show(value: object) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, tuple | list | dict):
        items = value.values() if isinstance(value, dict) else value
        return f"({', '.join(map(_show, items))})"
    return str(value)
