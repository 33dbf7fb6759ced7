"""Small models for the shipped example standards."""

import zlib

import numpy as np
from scipy import special

from auditor.domain.input_set import InputSet
from auditor.stats.arrays import Array

G_COEFFICIENTS = (0, 1, 4.5, 9, 99, 99)


def ishigami(inputs: InputSet, scenario: str, block: str) -> dict[str, Array]:
    """Ishigami and Homma's function, with a = 7 and b = 0.1."""
    x = inputs.columns(scenario, block)
    return {"Y": np.sin(x["X1"]) * (1 + 0.1 * x["X3"] ** 4) + 7 * np.sin(x["X2"]) ** 2}


def g_function(inputs: InputSet, scenario: str, block: str) -> dict[str, Array]:
    """Sobol's g-function."""
    x = inputs.columns(scenario, block)
    terms = [(abs(4 * x[f"X{j}"] - 2) + a) / (1 + a) for j, a in enumerate(G_COEFFICIENTS, 1)]
    return {"Y": np.prod(terms, axis=0)}


def infection(inputs: InputSet, scenario: str, block: str) -> dict[str, Array]:
    """The early growth rate of an infection among 1,000 people (Saltelli et al. 2008, 4.8)."""
    x = inputs.columns(scenario, block)
    return {"Y": 1000 * x["gamma"] * x["k"] - x["r"] - x["delta"]}


def building_loss(inputs: InputSet, scenario: str, block: str) -> dict[str, Array]:
    """An invented fragility curve, with scatter of its own as Monte Carlo loss models have."""
    x = inputs.columns(scenario, block)

    def by_level(factor: str, *values: float) -> Array:
        return np.asarray(np.array(values)[x[factor].astype(int) - 1])

    capacity = by_level("system", 1.0, 1.3, 0.8) * by_level("age", 0.65, 1.0, 1.35)
    demand = x["shaking"] / np.sqrt(x["period"])
    rng = np.random.default_rng(zlib.crc32(f"{inputs.id}/{scenario}/{block}".encode()))
    scatter = rng.normal(0, 0.08, len(demand))
    damage = special.ndtr((np.log(demand / capacity) + scatter) / 0.9)
    return {"loss_ratio": damage * by_level("occupancy", 0.75, 0.85, 1.0)}


def dike_ring(inputs: InputSet, scenario: str, block: str) -> dict[str, Array]:
    """An invented limit state: the least freeboard, in meters, of a sea and a river section."""
    x = inputs.columns(scenario, block)
    run_up = 0.035 * x["wind"] * x["roughness"]
    sea_section = 5.2 * x["strength"] - x["sea"] - run_up
    river_section = 4.6 * x["strength"] - 0.00035 * x["discharge"] - 0.35 * x["sea"]
    return {"margin": np.minimum(sea_section, river_section)}


def river_flood(inputs: InputSet, scenario: str, block: str) -> dict[str, Array]:
    """An invented flood wave in a V-shaped valley, whose stage follows Manning's equation."""
    x = {name: values[:, None] for name, values in inputs.columns(scenario, block).items()}
    cells = inputs.cells("depth")
    at = cells.coordinates
    crest_hour = 12 + 2 * at["x"]
    flow = x["discharge"] * np.exp(-(((at["hour"] - crest_hour) / x["duration"]) ** 2))
    stage = 0.6 * (x["roughness"] * flow) ** 0.6
    depth = np.maximum(stage - 0.002 * np.abs(at["y"]) - 0.05 * at["x"], 0)

    peak = depth.reshape(len(depth), *cells.shape).max(axis=2)
    on_plain = inputs.grid.land if inputs.grid else slice(None)
    floor_height = np.array([0.3, 1.5, -0.5])[x["foundation"].astype(int) - 1]
    flooded = np.maximum(peak - floor_height, 0) * (peak > 0)
    damage = 1 - np.exp(-flooded[:, on_plain] / 3)
    return {"depth": depth, "loss": damage * (inputs.exposure("loss") or 1)}
