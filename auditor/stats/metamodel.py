"""Variance shares of one output from the runs at hand, through a Gaussian process."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import Array, finite, is_constant
from auditor.stats.bootstrap import Estimate
from auditor.stats.gaussian_process import MOST_TUNING_RUNS, STARTS, GaussianProcess, tune
from auditor.stats.shares import (
    Freezer,
    Joint,
    Subset,
    combine,
    dependent_recipes,
    independent_recipes,
)

FOLDS = 5
MOST_RUNS = 600  # fitted; the rest of a larger sample is only predicted
WARP_OFFSETS = (2.0, 0.5, 0.15)  # standard deviations between the extreme run and the log's pole
WARP_EVIDENCE = 3.0  # log likelihood that a warp must gain over none
POINTS, SHAPLEY_POINTS, DRAW_POINTS, BATCHES = 16384, 4096, 256, 4
DRAWS, ANCHORS = 100, 200
NORMAL_95 = 1.96


@dataclass(frozen=True)
class Warp:
    """A shifted logarithm that tames a skewed, standardised output; identity if `pole` is None."""

    pole: float | None = None
    side: float = 1.0

    def forward(self, y: Array) -> Array:
        return y if self.pole is None else np.log(self.side * (y - self.pole))

    def back(self, warped: Array) -> Array:
        return warped if self.pole is None else self.pole + self.side * np.exp(warped)

    def stretch(self, y: Array) -> Array:
        """The size of the derivative of `back`, at the outputs y."""
        return np.ones_like(y) if self.pole is None else np.abs(y - self.pole)


class Metamodel:
    """A fitted stand-in for a model with inputs x[n, k] and one output y[n].

    `q2` is the R2 of `held_out`: five-fold predictions, the kernel tuned afresh without each fold.
    """

    def __init__(self, x: ArrayLike, y: ArrayLike, *, seed: int = 0) -> None:
        inputs, output = finite(x, "x"), finite(y, "y")
        if inputs.ndim != 2 or output.shape != (len(inputs),) or len(output) < 2 * FOLDS:
            raise ValueError(f"x must be [n, k] and y [n], with n of {2 * FOLDS} or more")
        if is_constant(output):
            raise ValueError("y has no variance")
        self._seed = seed
        self._x_centre = inputs.mean(axis=0)
        self._x_scale = np.where(is_constant(inputs), 1, inputs.std(axis=0))
        self._centre, self._scale = output.mean(), output.std()
        # Sorted, then shuffled, so that the order of the rows changes nothing.
        order = np.lexsort(inputs.T)[np.random.default_rng(seed).permutation(len(output))]
        points = self._standard(inputs[order])
        # Rounded, so that adding a constant to the output leaves the same fit.
        target = np.round((output[order] - self._centre) / self._scale, 6)

        self._warp = _choose_warp(points, target)
        warped = self._warp.forward(target)
        self._level = warped.mean()
        self._process = _fit(points, warped - self._level)
        stretch = np.mean(self._warp.stretch(target) ** 2)
        self._noise = self._process.noise_variance * float(stretch)

        self.held_out = np.empty(len(output))
        self.held_out[order] = self._in_units(_cross_predict(points, warped - self._level))
        self.q2 = predictive_r2(output, self.held_out)

    def predict(self, x: Array) -> Array:
        return self._in_units(self._process.mean(self._standard(x)))

    def shares(self, joint: Joint) -> dict[str, Estimate]:
        """`first`, `second` and `total` with the factors drawn independently; `main_effect` and
        `shapley` under the joint distribution. The 95% intervals cover the posterior of the
        process, the integration error, and the variance that it fails to predict.
        """
        k = len(joint.players)
        independent = self._closed_shares(joint.independent(), POINTS)
        dependent = independent if joint.is_independent else self._closed_shares(joint, POINTS)
        # Shapley shares visit every subset, so with many factors each gets fewer points.
        every_subset = dependent if k <= 4 else self._closed_shares(joint, SHAPLEY_POINTS)
        closed = {"main_effect": dependent, "shapley": every_subset}
        noise = self._noise / (1 + self._noise)
        misfit = max(1 - self.q2 - noise, 0)
        return {
            name: _interval(name, combine(recipes, closed.get(name, independent)), noise, misfit)
            for name, recipes in (independent_recipes(k) | dependent_recipes(k, self._seed)).items()
        }

    def profile(self, joint: Joint, column: int, quantiles: Array) -> Array:
        """The mean output with one factor set to each quantile and the others independent."""
        base = Freezer(Joint(lambda u: u, np.eye(len(joint.correlation))), 256, self._seed).a
        points = np.tile(base, (len(quantiles), 1))
        points[:, column] = np.repeat(quantiles, len(base))
        return np.asarray(self.predict(joint.inputs(points)).reshape(-1, len(base)).mean(axis=1))

    def fewest_to_halve(self, joint: Joint) -> tuple[tuple[int, ...], float]:
        """The smallest set of factors that explains half the variance or more, and its share."""
        sample, k = Freezer(joint, SHAPLEY_POINTS // 2, self._seed), len(joint.players)
        a, b = self.predict(sample.a), self.predict(sample.b)

        def share(players: tuple[int, ...]) -> float:
            frozen = self.predict(sample.frozen(frozenset(players)))
            return float(_closed_share(a, b, frozen)) / (1 + self._noise)

        best: tuple[int, ...] = ()
        for size in range(1, k + 1):
            grown = [tuple(sorted({*best, j})) for j in range(k) if j not in best]
            best = max(combinations(range(k), size) if comb(k, size) <= 70 else grown, key=share)
            if share(best) >= 0.5:
                break
        return best, share(best)

    def _closed_shares(self, joint: Joint, count: int) -> Callable[[Subset], Array]:
        """Subset -> its closed share: of the mean; of each batch; of the mean and each draw."""
        sample = Freezer(joint, count, self._seed)
        draws = self._process.draws(self._standard(sample.b[-ANCHORS:]), DRAWS, self._seed)

        def evaluate(x: Array) -> tuple[Array, Array, Array]:
            points = self._standard(x)
            mean = self._process.mean(points)
            few = np.column_stack([mean[:DRAW_POINTS], draws(points[:DRAW_POINTS])])
            whole = self._warp.back(mean + self._level)
            return whole[:, None], whole.reshape(BATCHES, -1).T, self._warp.back(few + self._level)

        on_a, on_b = evaluate(sample.a), evaluate(sample.b)

        @cache
        def closed(subset: Subset) -> Array:
            if len(subset) == len(joint.players):
                return np.ones(2 + BATCHES + DRAWS)
            triples = zip(on_a, on_b, evaluate(sample.frozen(subset)), strict=True)
            return np.concatenate([_closed_share(*triple) for triple in triples])

        return closed

    def _standard(self, x: Array) -> Array:
        return np.asarray((x - self._x_centre) / self._x_scale)

    def _in_units(self, latent: Array) -> Array:
        return np.asarray(self._centre + self._scale * self._warp.back(latent + self._level))


def predictive_r2(observed: Array, predicted: Array) -> float:
    return float(1 - np.mean((observed - predicted) ** 2) / observed.var())


def _fit(x: Array, y: Array) -> GaussianProcess:
    return GaussianProcess(x[:MOST_RUNS], y[:MOST_RUNS], tune(x, y))


def _choose_warp(x: Array, y: Array) -> Warp:
    side = 1.0 if np.mean(y**3) >= 0 else -1.0
    extreme = side * (side * y).min()

    def deviance(warp: Warp) -> float:
        warped = warp.forward(y)
        jacobian = np.log(warp.stretch(y[:MOST_TUNING_RUNS])).sum()
        penalty = 0 if warp.pole is None else WARP_EVIDENCE
        return float(tune(x, warped - warped.mean(), STARTS[:1]).deviance + jacobian + penalty)

    return min([Warp(), *(Warp(extreme - side * gap, side) for gap in WARP_OFFSETS)], key=deviance)


def _cross_predict(x: Array, y: Array) -> Array:
    fold = np.arange(len(y)) % FOLDS
    predicted = np.empty(len(y))
    for held in range(FOLDS):
        kept = fold != held
        predicted[~kept] = _fit(x[kept], y[kept]).mean(x[~kept])
    return predicted


def _closed_share(a: Array, b: Array, frozen: Array) -> Array:
    """Saltelli's form is the more exact near 0 and Jansen's near 1, so the share weighs them."""
    both = np.concatenate([a, b])
    variance = np.maximum(both.var(axis=0), 1e-300)
    saltelli = ((a - both.mean(axis=0)) * (frozen - b)).mean(axis=0) / variance
    jansen = 1 - ((a - frozen) ** 2).mean(axis=0) / 2 / variance
    weight = np.clip((saltelli + jansen) / 2, 0, 1)
    return np.asarray((1 - weight) * saltelli + weight * jansen)


def _interval(name: str, shares: Array, noise: float, misfit: float) -> Estimate:
    value, batches = shares[:, 0], shares[:, 1 : 1 + BATCHES]
    departures = shares[:, 2 + BATCHES :] - shares[:, [1 + BATCHES]]
    integration = 3.18 * batches.std(axis=1, ddof=1) / np.sqrt(BATCHES)  # t with 3 degrees
    shift, spread = departures.mean(axis=1), NORMAL_95 * departures.std(axis=1, ddof=1)
    # The posterior trusts its kernel, so half of what held-out runs show it to miss is added.
    margin = np.sqrt(spread**2 + integration**2 + (misfit / 2) ** 2)
    low, high = value + np.minimum(shift, 0) - margin, value + np.maximum(shift, 0) + margin
    # What the process calls noise is variance too, and it may be any factor's interaction.
    signal = 1 - noise
    if name == "shapley":  # these must sum to one, so they share the explained variance alone
        return Estimate(value, low * signal, high * signal + noise)
    room = noise if name in ("total", "second") else 0
    return Estimate(value * signal, low * signal, high * signal + room)
