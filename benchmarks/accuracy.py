"""How near the indices come to known answers, and how often their intervals hold them."""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from SALib.analyze import delta, rbd_fast
from scipy.stats import qmc
from threadpoolctl import threadpool_limits

from auditor.stats import Joint, Metamodel, regression, sobol_indices
from auditor.stats.bootstrap import Estimate, resample_weights
from auditor.stats.epr import resampled_epr
from auditor.stats.linear import resampled_regression
from benchmarks.measuring import Row

Function = Callable[[np.ndarray], np.ndarray]
RUNS, REPEATS = 100, 200


def power_law(u: np.ndarray) -> np.ndarray:
    """Skewed and interacting, as a loss is."""
    return np.prod((1 + u) ** np.array([2.5, -1.5, 1.2, 0.8, 0.4, 0.1]), axis=-1)


def damage_curve(u: np.ndarray) -> np.ndarray:
    wind = (
        60
        + 40 * np.sqrt(0.2 + u[..., 0]) * (0.8 + 0.5 * u[..., 1])
        + 8 * u[..., 2]
        - 5 * u[..., 3] ** 2
    )
    return (0.6 + u[..., 4]) / (1 + np.exp((115 - wind) / 10))


def ishigami(u: np.ndarray) -> np.ndarray:
    x = np.pi * (2 * u - 1)
    return np.sin(x[..., 0]) * (1 + 0.1 * x[..., 2] ** 4) + 7 * np.sin(x[..., 1]) ** 2


MODELS: dict[str, tuple[Function, int]] = {
    "power law": (power_law, 6),
    "damage curve": (damage_curve, 5),
    "Ishigami": (ishigami, 3),
}


def pick_freeze(model: Function, a: np.ndarray, b: np.ndarray, resamples: int) -> list[Estimate]:
    mixed = np.array([np.where(column, b, a) for column in np.eye(a.shape[1], dtype=bool)])
    found = sobol_indices(model(a), model(b), model(mixed), resamples=resamples)
    return [found.first, found.total]


def truth(model: Function, k: int) -> np.ndarray:
    a, b = np.hsplit(qmc.Sobol(2 * k, rng=0).random(2**18), 2)
    return np.array([estimate.value for estimate in pick_freeze(model, a, b, 0)])


def holds(estimates: list[Estimate], true: np.ndarray) -> np.ndarray:
    # The reference values are themselves good to 1e-4.
    return np.array(
        [(e.low - 1e-4 <= t) & (t <= e.high + 1e-4) for e, t in zip(estimates, true, strict=True)]
    )


def salib_first(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    problem = {
        "num_vars": x.shape[1],
        "names": list("abcdef")[: x.shape[1]],
        "bounds": [[0, 1]] * x.shape[1],
    }
    with warnings.catch_warnings(record=True):  # SALib resets the filters
        found = [
            rbd_fast.analyze(problem, x, y, num_resamples=2, seed=1),
            delta.analyze(problem, x, y, num_resamples=2, seed=1),
        ]
    return np.array([own["S1"] for own in found])


def metamodel(work: Path) -> Iterator[Row]:
    for name, (model, k) in MODELS.items():
        true, held, ours, theirs = truth(model, k), [], [], []
        for seed in range(REPEATS):
            x = qmc.LatinHypercube(k, rng=seed).random(RUNS)
            with threadpool_limits(1):
                shares = Metamodel(x, model(x)).shares(Joint(lambda u: u, np.eye(k)))
            held.append(holds([shares["first"], shares["total"]], true))
            if seed < 30:
                ours.append(np.abs(shares["first"].value - true[0]).mean())
                theirs.append(np.abs(salib_first(x, model(x)) - true[0]).mean(axis=1))
        error, best = np.mean(ours), np.mean(theirs, axis=0).min()
        told = (
            f"{error / best:.2f} of the better SALib estimator's ({error:.4f} against {best:.3f})"
        )
        yield Row(
            f"Metamodel error in first-order indices, {name}", told, "0.1", error <= best / 10
        )
        yield _coverage(f"metamodel first and total, {name}", held)


def bootstrap(work: Path) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for name, (model, k) in MODELS.items():
        true = truth(model, k)
        held = [
            holds(pick_freeze(model, *rng.random((2, 1024, k)), 1000), true) for _ in range(REPEATS)
        ]
        yield _coverage(f"pick-freeze, 1,024 random base runs, {name}", held)

    def slices(x: np.ndarray) -> np.ndarray:
        return np.array(
            [power_law(np.where(row, x, x.mean(axis=0))) for row in np.eye(6, dtype=bool)]
        )

    many = qmc.Sobol(6, rng=0).random(2**16)
    fit, weights = regression(many, power_law(many)), resample_weights(RUNS, 1000, 0)
    true = np.array([fit.src, fit.pcc, 100 * slices(many).var(axis=1) / power_law(many).var()])
    held = []
    for seed in range(REPEATS):
        x = qmc.LatinHypercube(6, rng=seed).random(RUNS)
        drawn = resampled_regression(x, power_law(x), weights)
        draws = (drawn.src, drawn.pcc, resampled_epr(power_law(x), slices(x), weights))
        held.append(holds([Estimate.from_draws(d[:, 0], d.T) for d in draws], true))
    for j, measure in enumerate(("SRC", "PCC", "EPR")):
        yield _coverage(f"{measure}, power law", [own[j] for own in held])


def _coverage(what: str, held: list[np.ndarray]) -> Row:
    told = f"{np.mean(held):.1%}; the worst index {np.mean(held, axis=0).min():.0%}"
    return Row(f"95% intervals that hold the truth: {what}", told, "90%", np.mean(held) >= 0.9)


BENCHMARKS = {"metamodel": metamodel, "bootstrap": bootstrap}
