"""The models on which the metamodel is measured, with their true Sobol indices.

The method was fixed on `DEVELOPMENT`. `REPORTED` was run only afterward.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.stats import qmc

import auditor
from auditor.designs.issue import draw_input_set
from auditor.domain.input_set import InputSet
from auditor.domain.standard import Standard
from auditor.models.catalog import REFERENCES
from tests.rough_models import RoughModel

RUNS = 100
TRUTH_RUNS = 8192  # base runs of the pick-freeze design; the truth is then good to about 0.0003
TRUTH_BINS = 64

Factors = Mapping[str, np.ndarray]


@cache
def with_sa_and_ua(name: str) -> Standard:
    """A shipped standard, cut down to the two designs of Form S-6."""
    data = auditor.load_standard(name).model_dump(exclude_defaults=True)
    return Standard.model_validate(data | {"designs": {"sa": {"runs": RUNS}, "ua": {}}})


@cache
def issued(name: str, seed: int) -> InputSet:
    return draw_input_set(with_sa_and_ua(name), seed=seed)


@dataclass(frozen=True)
class Case:
    name: str
    standard: str
    scenario: str
    factors: tuple[str, ...]
    answer: Callable[[Factors, str], np.ndarray]
    """The model as filed, at these factor values, in the block of this name."""
    signal: Callable[[Factors], np.ndarray]
    """The same without its sampling noise."""
    noise: float = 0
    """The standard deviation of that noise, relative to the output."""

    def values(self, quantiles: np.ndarray) -> np.ndarray:
        standard = with_sa_and_ua(self.standard)
        marginals = (standard.distribution(self.scenario, factor) for factor in self.factors)
        return np.column_stack([m.ppf(u) for m, u in zip(marginals, quantiles.T, strict=True)])

    def runs(self, seed: int, block: str = "sa") -> tuple[np.ndarray, np.ndarray]:
        inputs = issued(self.standard, seed)
        y = self.answer(inputs.columns(self.scenario, block), f"{seed}/{block}")
        return inputs.matrix(self.scenario, self.factors, block), y

    def curves(self, seed: int) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """The UA blocks, as `Metamodel` takes them."""
        blocks = (self.runs(seed, f"ua-{factor}") for factor in self.factors)
        return {column: (x[:, column], y) for column, (x, y) in enumerate(blocks)}

    def truth(self) -> np.ndarray:
        """[first order and total, factors]."""

        def at(quantiles: np.ndarray) -> np.ndarray:
            return self.signal(dict(zip(self.factors, self.values(quantiles).T, strict=True)))

        return true_indices(at, len(self.factors), self.noise)


def true_indices(
    model: Callable[[np.ndarray], np.ndarray], k: int, noise: float = 0, runs: int = TRUTH_RUNS
) -> np.ndarray:
    """Pick-freeze on the model itself, less the same sample's error on a known step function."""
    a, b = np.hsplit(qmc.Sobol(2 * k, rng=12345).random(runs), 2)
    points = np.array([a, b, *(np.where(column, b, a) for column in np.eye(k, dtype=bool))])
    y = np.array([model(block) for block in points])
    noise_variance = noise**2 * np.mean(y**2)
    y = y - y[:2].mean()
    bins = (points * TRUTH_BINS).astype(int)
    steps = np.array([np.bincount(bins[:2, :, j].ravel(), y[:2].ravel()) for j in range(k)])
    steps /= 2 * runs / TRUTH_BINS
    control = steps[np.arange(k), bins].sum(axis=-1)

    def variances(f: np.ndarray) -> tuple[np.ndarray, float]:
        change = f[2:] - f[0]
        return np.array([(f[1] * change).mean(axis=1), (change**2).mean(axis=1) / 2]), f[:2].var()

    (parts, whole), (control_parts, control_whole) = variances(y), variances(control)
    exact = steps.var(axis=1)
    parts = np.where(parts[1] > 0, parts - control_parts + exact, 0)
    return parts / (whole - control_whole + exact.sum() + noise_variance)


def rough(seed: int) -> Case:
    model, scenario = RoughModel.draw(seed), ("cat1", "cat3", "cat5")[seed % 3]
    factors = ("CP", "Rmax", "VT", "WSP", "CF", "FFP", *["Quantile"] * bool(model.quantile_role))
    # Noise that a factor seeds is that factor's effect.
    is_random = model.is_noisy and model.quantile_role != "seed"
    quiet = model.without_noise() if is_random else model
    return Case(
        f"rough {seed}, {scenario}",
        "form-s6-2025",
        scenario,
        factors,
        lambda values, block: model.totals(scenario, values, block),
        lambda values: quiet.totals(scenario, values),
        model.noise if is_random else 0,
    )


def reference_outputs(model: str, standard: str, scenario: str, values: Factors) -> Factors:
    """A shipped model's outputs at any factor values."""
    inputs = issued(standard, 0)
    runs = SimpleNamespace(grid=inputs.grid, standard=inputs.standard, columns=lambda *_: values)
    return REFERENCES[model].model(runs, scenario, "sa")


def reference(model: str, standard: str, scenario: str, output: str) -> Case:
    def answer(values: Factors, block: str = "") -> np.ndarray:
        return reference_outputs(model, standard, scenario, values)[output]

    name = model if scenario == "all" else f"{model}, {standard} {scenario}"
    return Case(name, standard, scenario, REFERENCES[model].factors, answer, answer)


DEVELOPMENT = (
    *map(rough, range(12)),
    reference("rankine", "demo-2001", "cat5", "total_loss"),
    reference("ishigami", "ishigami", "all", "Y"),
    reference("g-function", "g-function", "all", "Y"),
)
REPORTED = (
    *map(rough, range(200, 214)),
    reference("holland", "demo-2001", "cat5", "total_loss"),
)
