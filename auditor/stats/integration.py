"""Variance shares of a fitted function, with intervals.

Most of the variance lies in main effects and their products, whose shares are known exactly. Only
the remainder, and the change that dependence makes, are estimated by pick-freeze.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from scipy import special

from auditor.stats.arrays import Array, chunks, mid_ranks
from auditor.stats.bootstrap import Estimate
from auditor.stats.shares import (
    Joint,
    PickFreeze,
    Recipe,
    Subset,
    combine,
    dependent_recipes,
    independent_recipes,
    sobol_sequence,
)

Function = Callable[[Array], Array]
Closed = dict[Subset, Array]

REPLICATES = 4  # independent scramblings, whose spread is the integration error
POINTS = 8192  # in each; the error is then about 0.001, well under the fit's own
BINS = 32  # steps in each main effect; they leave 0.1% of a straight line to the remainder
MOST_MULTIPLIED = 5  # leading factors whose main effects are multiplied, in 26 ways
SWEEPS = 2  # of backfitting; the terms are all but orthogonal on the points
FEWEST_POINTS = 32  # for one subset in one replicate, however many subsets there are
REFIT_POINTS = 128  # a refit's change is integrated on these, which adds a little to its spread
REDRAWS = 4  # of an estimated joint distribution, in each replicate
UNDER_DEPENDENCE = ("main_effect", "shapley")


@dataclass(frozen=True)
class Fitted:
    """A function of inputs [m, columns], and what its runs leave unknown. Variances are in the
    output's units."""

    predict: Function
    refits: Function
    """[m, draws] from other fits that the runs leave plausible."""
    runs: int
    unexplained: float
    """Held-out error that is not known to be random, and so may belong to any interaction."""
    noise: float = 0.0
    """Variance that the fit leaves to no factor."""
    own_scatter: Mapping[int, float] = field(default_factory=dict)
    """By factor, variance that it alone causes, too fine for the fit to follow."""

    def scatter(self, factors: Iterable[int]) -> float:
        return sum(self.own_scatter.get(factor, 0.0) for factor in factors)


def variance_shares(
    fitted: Fitted, joint: Joint, seed: int, confidence: float, points: int = POINTS
) -> dict[str, Estimate]:
    """`first`, `second`, `total`, `main_effect` and `shapley`, each for every factor or pair."""
    streams = np.random.default_rng(seed).spawn(REPLICATES)
    replicates = [_Replicate(fitted, joint, points, rng) for rng in streams]
    variance = np.mean([replicate.variance for replicate in replicates]) + sum(
        fitted.own_scatter.values()
    )
    noise, unexplained = np.array([fitted.noise, fitted.unexplained]) / (variance + fitted.noise)
    # As for any variance that is estimated from so many runs.
    noise_error = noise * np.sqrt(2 / fitted.runs)
    estimates, results = {}, [dict(replicate.shares()) for replicate in replicates]
    for name in results[0]:
        values, by_refit, by_joint = zip(*(result[name] for result in results), strict=True)
        value = np.mean(values, axis=0)
        by_refit = np.mean(by_refit, axis=0)
        errors = (  # each with its degrees of freedom
            (np.var(values, axis=0, ddof=1) / REPLICATES, REPLICATES - 1),
            (np.mean(by_refit**2, axis=1), min(fitted.runs, by_refit.shape[1])),
            (np.mean(np.square(by_joint), axis=(0, 2)), REPLICATES * REDRAWS),
            ((value * noise_error) ** 2, fitted.runs),
        )
        margin = np.sqrt(
            sum(v * special.stdtrit(df, (1 + confidence) / 2) ** 2 for v, df in errors)
        )
        low, high = (value - margin) * (1 - noise), (value + margin) * (1 - noise)
        if name == "shapley":  # these must sum to one, so they share the explained variance alone
            estimates[name] = Estimate(value, low, value + margin + unexplained * (1 - value))
        else:
            allowance = unexplained if name in ("total", "second") else 0
            estimates[name] = Estimate(value * (1 - noise), low, high + allowance)
    if joint.sample and not joint.is_independent:
        estimates |= _allow_other_copulas(estimates, fitted, joint, noise, confidence)
    return estimates


class _Replicate:
    """Every share from one scrambling of the points."""

    def __init__(self, fitted: Fitted, joint: Joint, points: int, rng: np.random.Generator) -> None:
        self._fitted, self._joint, self._points, self._rng = fitted, joint, points, rng
        self._sequence = sobol_sequence(points, 2 * len(joint.correlation), rng)
        quantiles = self._sequence[:, : len(joint.correlation)]
        outputs = fitted.predict(joint.inputs(quantiles))
        self.variance = max(float(outputs.var()), 1e-300)
        self._expansion = _Expansion(quantiles, outputs, joint.players)

    def shares(self) -> Iterator[tuple[str, tuple[Array, Array, Array]]]:
        """By name: the values; their changes [.., draws] under refits, and under other joints."""
        joint, k = self._joint, len(self._joint.players)
        recipes = independent_recipes(k) | dependent_recipes(k, self._rng.integers(2**32), orders=2)
        under_joint = () if joint.is_independent else UNDER_DEPENDENCE
        free, tied = (
            {name: r for name, r in recipes.items() if (name in under_joint) == is_tied}
            for is_tied in (False, True)
        )
        # First-order and total indices have few subsets, so they get more points for each.
        few = _subsets([recipes["first"], recipes["total"]], k)
        stages = (few, [s for s in _subsets(recipes.values(), k) if s not in few])
        base: Closed = {}
        changed: Closed = {}
        for subsets in filter(None, stages):
            count = self._count(len(subsets))
            quantiles, outputs = self._outputs(joint.independent(), subsets, count)
            remainder = outputs - self._expansion(quantiles)
            base |= self._closed_shares(subsets, remainder)
            if tied:
                dependent = self._outputs(joint, subsets, count)[1]
                change = closed_shares(dependent) - closed_shares(outputs)
                changed |= {s: base[s] + own for s, own in zip(subsets, change, strict=True)}
        for book, closed, used in ((free, base, joint.independent()), (tied, changed, joint)):
            if book:
                subsets = _subsets(book.values(), k)
                by_refit, by_joint = self._changes(used, subsets)
                for name, own in book.items():
                    yield (
                        name,
                        (
                            _combine(own, closed, k, 1),
                            _combine(own, by_refit, k, 0),
                            _combine(own, by_joint, k, 0),
                        ),
                    )

    def _count(self, subsets: int) -> int:
        """Points for each subset: a power of two, and about twice the replicate's in all."""
        return max(FEWEST_POINTS, 2 ** int(np.log2(max(2 * self._points / (subsets + 2), 1))))

    def _blocks(self, joint: Joint, subsets: list[Subset], count: int) -> Array:
        sample = PickFreeze(joint, self._sequence[:count])
        return np.array([sample.a, sample.b, *map(sample.mixed, subsets)])

    def _outputs(self, joint: Joint, subsets: list[Subset], count: int) -> tuple[Array, Array]:
        quantiles = self._blocks(joint, subsets, count)
        return quantiles, evaluate(self._fitted.predict, joint, quantiles)

    def _closed_shares(self, subsets: list[Subset], remainder: Array) -> Closed:
        expansion, scatter = self._expansion, self._fitted.scatter
        left = max(self.variance - expansion.variance, 0)
        whole = expansion.variance + left + sum(self._fitted.own_scatter.values())
        return {
            subset: (expansion.closed(subset) + left * share + scatter(subset)) / whole
            for subset, share in zip(subsets, closed_shares(remainder), strict=True)
        }

    def _changes(self, joint: Joint, subsets: list[Subset]) -> tuple[Closed, Closed]:
        count = min(REFIT_POINTS, self._count(len(subsets)))
        quantiles, outputs = self._outputs(joint, subsets, count)
        base = closed_shares(outputs)[:, None]
        by_refit = closed_shares(evaluate(self._fitted.refits, joint, quantiles)) - base
        by_joint = np.zeros_like(base)
        if joint.sample:
            others = (
                self._outputs(joint.redrawn(self._rng), subsets, count) for _ in range(REDRAWS)
            )
            by_joint = np.column_stack([closed_shares(other) for _, other in others]) - base
        return dict(zip(subsets, by_refit, strict=True)), dict(zip(subsets, by_joint, strict=True))


def _subsets(books: Iterable[list[Recipe]], k: int) -> list[Subset]:
    """Those that the recipes need, but for none and all. One factor alone has only that last."""
    needed = dict.fromkeys(subset for book in books for recipe in book for subset in recipe)
    return [subset for subset in needed if 0 < len(subset) < max(k, 2)]


def _combine(recipes: list[Recipe], closed: Closed, k: int, whole: float) -> Array:
    nothing = np.zeros_like(next(iter(closed.values())))
    ends = {frozenset[int](): nothing, frozenset(range(k)): nothing + whole}
    return combine(recipes, (closed | ends).__getitem__)


def evaluate(function: Function, joint: Joint, quantiles: Array) -> Array:
    """At quantiles [blocks, points, k], in as few calls as memory allows."""
    flat = quantiles.reshape(-1, quantiles.shape[2])
    outputs = np.concatenate(
        [function(joint.inputs(flat[part])) for part in chunks(len(flat), 400)]
    )
    return outputs.reshape(*quantiles.shape[:2], *outputs.shape[1:])


def closed_shares(outputs: Array) -> Array:
    """From outputs [A, B and each mix, points, ...].

    Saltelli's form is the more exact near 0 and Jansen's near 1, so the share weighs them.
    """
    centered = outputs - outputs[:2].mean(axis=(0, 1))
    a, b, mixes = centered[0], centered[1], centered[2:]
    variance = np.maximum((centered[:2] ** 2).mean(axis=(0, 1)), 1e-300)
    saltelli = (a * (mixes - b)).mean(axis=1) / variance
    jansen = 1 - ((a - mixes) ** 2).mean(axis=1) / 2 / variance
    weight = np.clip((saltelli + jansen) / 2, 0, 1)
    return np.asarray((1 - weight) * saltelli + weight * jansen)


class _Expansion:
    """Main effects as step functions of the quantiles, and products of the leading ones.

    Its terms are orthogonal to each other and to what they leave, so closed variances add up.
    """

    def __init__(
        self, quantiles: Array, outputs: Array, players: tuple[tuple[int, ...], ...]
    ) -> None:
        bins, left = (quantiles.T * BINS).astype(int), outputs - outputs.mean()
        self._steps = np.zeros((len(bins), BINS))
        left = self._fit_steps(bins, left)
        spread = self._steps.std(axis=1)
        leading = np.argsort(-spread, kind="stable")[:MOST_MULTIPLIED].tolist()
        self._shapes = self._steps / np.maximum(spread, 1e-300)[:, None]
        self._products = [c for size in range(2, 6) for c in combinations(leading, size)]
        terms = self._multiply(bins)
        self._coefficients = np.linalg.lstsq(terms @ terms.T, terms @ left, rcond=None)[0]
        self._fit_steps(bins, left - self._coefficients @ terms)
        player_of = {column: player for player, own in enumerate(players) for column in own}
        columns = [*((j,) for j in range(len(bins))), *self._products]
        self._owners = [frozenset(player_of.get(j, -1) for j in own) for own in columns]
        self._variances = np.concatenate([self._steps.var(axis=1), self._coefficients**2])
        self.variance = float(self._variances.sum())

    def _fit_steps(self, bins: Array, left: Array) -> Array:
        left = left - left.mean()
        for _ in range(SWEEPS):
            for steps, own in zip(self._steps, bins, strict=True):
                means = np.bincount(own, left, BINS) * (BINS / len(left))
                steps += means
                left -= means[own]
        return left

    def _multiply(self, bins: Array) -> Array:
        products = {(j,): self._shapes[j, bins[j]] for own in self._products[-1:] for j in own}
        for own in self._products:
            products[own] = products[own[:-1]] * products[own[-1:]]
        return np.array([products[own] for own in self._products]).reshape(-1, bins.shape[1])

    def __call__(self, quantiles: Array) -> Array:
        bins = (quantiles.reshape(-1, quantiles.shape[-1]).T * BINS).astype(int)
        additive = np.take_along_axis(self._steps, bins, axis=1).sum(axis=0)
        outputs = additive + self._coefficients @ self._multiply(bins)
        return np.asarray(outputs.reshape(quantiles.shape[:-1]))

    def closed(self, subset: Subset) -> float:
        return float(self._variances @ [owner <= subset for owner in self._owners])


def _allow_other_copulas(
    estimates: dict[str, Estimate], fitted: Fitted, joint: Joint, noise: float, confidence: float
) -> dict[str, Estimate]:
    """Widen the shares under dependence to hold what the runs show with no copula at all."""
    assert joint.sample
    runs, main, shapley = joint.sample.runs, estimates["main_effect"], estimates["shapley"]
    outputs = fitted.predict(joint.sample.encode(runs))
    direct, error = (1 - noise) * np.transpose(
        [_direct_main_effect(runs[:, columns], outputs) for columns in joint.players]
    )
    is_linked = [joint.sample.linked[columns, :].sum() > len(columns) for columns in joint.players]
    margin = special.ndtri((1 + confidence) / 2) * error
    low = np.where(is_linked, np.minimum(main.low, direct - margin), main.low)
    high = np.where(is_linked, np.maximum(main.high, direct + margin), main.high)
    # With two factors, a Shapley share moves by no more than the larger move of a main effect.
    move = np.abs(direct - main.value)[is_linked].max(initial=0)
    below, above = np.hypot([shapley.value - shapley.low, shapley.high - shapley.value], move)
    return {
        "main_effect": Estimate(main.value, low, high),
        "shapley": Estimate(shapley.value, shapley.value - below, shapley.value + above),
    }


def _direct_main_effect(x: Array, y: Array) -> tuple[float, float]:
    """The adjusted R2 of y[n] on broken lines in the ranks of x[n, columns], and its error."""
    n = len(y)
    knots = np.arange(0, n, n ** (2 / 3))
    lines = np.maximum(mid_ranks(x)[:, :, None] - knots, 0).reshape(n, -1)
    terms = np.column_stack([np.ones(n), lines / n])
    slopes, _, rank, _ = np.linalg.lstsq(terms, y, rcond=None)
    left, whole = (y - terms @ slopes) ** 2 * (n - 1) / (n - rank), (y - y.mean()) ** 2
    unexplained = left.mean() / whole.mean()
    return 1 - unexplained, float(np.std(left - unexplained * whole) / whole.mean() / np.sqrt(n))
