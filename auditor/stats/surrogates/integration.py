"""Variance shares of a fitted function, with intervals.

Most of the variance lies in main effects and their products, whose shares are known exactly. Only
the remainder, and the change that dependence makes, are estimated by pick-freeze.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from auditor.stats.arrays import Array, chunks, mid_ranks
from auditor.stats.linear.least_squares import least_squares
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import share_interval, t_multiplier
from auditor.stats.surrogates.expansion import Expansion
from auditor.stats.variance.shares import (
    MOST_EXACT_SHAPLEY,
    MOST_PAIRED,
    POINTS,
    Formula,
    Formulas,
    Joint,
    PickFreeze,
    Subset,
    combine,
    dependent_formulas,
    independent_formulas,
    pair_formulas,
    sobol_sequence,
)

Function = Callable[[Array], Array]
Closed = dict[Subset, Array]

REPLICATES = 4  # independent scramblings, whose spread is the integration error
SMALL_REMAINDER = 0.02  # of the variance; a larger one gets more points, in proportion
MOST_EFFORT = 4  # times the points, for the largest remainders
EXPANSION_EFFORT = 12  # the expansion is that much cheaper to evaluate than a fit, or more
FEWEST_POINTS = 32  # for one subset in one replicate, however many subsets there are
ORDERS = 2  # of the factors, in each replicate, for sampled Shapley shares: one and its reverse
FEW_FACTORS = 4  # their 14 subsets cost no more than sampled orders would
REFIT_POINTS = 128  # a refit's change is integrated on these, which adds a little to its spread
REDRAWS = 4  # of an estimated joint distribution, in each replicate
VALUES_A_POINT = 400  # the most that a fit holds at once for one point: its inputs and refits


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
    fitted: Fitted, joint: Joint, seed: int, confidence: float
) -> dict[str, Estimate]:
    """`first`, `second`, `total`, `main_effect` and `shapley`, each for every factor or pair."""
    streams = np.random.default_rng(seed).spawn(REPLICATES)
    replicates = [_Replicate(fitted, joint, rng) for rng in streams]
    variance = np.mean([replicate.variance for replicate in replicates])
    noise, unexplained = np.array([fitted.noise, fitted.unexplained]) / (variance + fitted.noise)
    # As for any variance that is estimated from so many runs.
    noise_error = noise * np.sqrt(2 / fitted.runs)
    estimates, results = {}, [replicate.shares() for replicate in replicates]
    for name in results[0]:
        values, refits, joints = zip(*(result[name] for result in results), strict=True)
        value = np.mean(values, axis=0)
        by_refit, by_joint = np.mean(refits, axis=0), np.hstack(joints)
        errors = (  # each with its degrees of freedom
            (np.var(values, axis=0, ddof=1) / REPLICATES, REPLICATES - 1),
            (np.mean(by_refit**2, axis=1), min(fitted.runs, by_refit.shape[1])),
            (np.mean(by_joint**2, axis=1), by_joint.shape[1]),
            ((value * noise_error) ** 2, fitted.runs),
        )
        ends = partial(share_interval, value, errors, confidence)
        claimable = unexplained if name in ("total", "second") else 0
        low, high = ends(unexplained=noise, claimable=claimable)
        if name == "shapley":  # these must sum to one, so they share the explained variance alone
            _, high = ends(unexplained=0, claimable=unexplained * (1 - value))
        estimates[name] = Estimate(value if name == "shapley" else value * (1 - noise), low, high)
    if joint.sample and not joint.is_independent:
        estimates |= _allow_other_copulas(estimates, fitted, joint, noise, confidence)
    return estimates


class _Shares(NamedTuple):
    """One measure from one replicate: its values [m], and their changes [m, draws]."""

    values: Array
    by_refit: Array
    by_joint: Array


class _Replicate:
    """Every share from one scrambling of the points."""

    def __init__(self, fitted: Fitted, joint: Joint, rng: np.random.Generator) -> None:
        self._fitted, self._joint, self._rng = fitted, joint, rng
        self._sequence = sobol_sequence(POINTS, 2 * len(joint.correlation), rng)
        quantiles = self._sequence[:, : len(joint.correlation)]
        outputs = fitted.predict(joint.inputs(quantiles))
        self._expansion = Expansion(quantiles, outputs, joint.players)
        self._remainder = max(float(outputs.var()) - self._expansion.variance, 0)
        scatter = sum(fitted.own_scatter.values())
        self.variance = max(self._expansion.variance + self._remainder + scatter, 1e-300)

    def shares(self) -> dict[str, _Shares]:
        joint, k = self._joint, len(self._joint.players)
        correlated = int((np.count_nonzero(joint.correlation, axis=0) > 1).sum())
        # An order and its reverse are exact for a correlated pair, but not for a larger group.
        most_exact = MOST_EXACT_SHAPLEY if correlated > 2 else FEW_FACTORS
        classical, pairs = independent_formulas(k), pair_formulas(k)
        dependent = dependent_formulas(k, int(self._rng.integers(2**32)), ORDERS, most_exact)
        subsets = needed_subsets(classical | dependent, k)
        effort = np.clip(self._remainder / self.variance / SMALL_REMAINDER, 1, MOST_EFFORT)
        closed = self._closed_shares(subsets, effort)
        if more := [subset for subset in needed_subsets(pairs, k) if subset not in closed]:
            closed |= self._closed_shares(more, effort / 2)
        if joint.is_independent:
            shares = self._measures(classical | pairs | dependent, closed, joint)
        else:
            shares = self._measures(classical | pairs, closed, joint.independent())
            moves = self._moves(needed_subsets(dependent, k), effort)
            shares |= self._measures(dependent, {s: closed[s] + moves[s] for s in moves}, joint)
        # What the sampled orders miss of the expansion's own Shapley shares is known.
        exact = np.array([self._expansion.shapley(player) for player in range(k)])
        sampled = combine(dependent["shapley"], lambda s: np.asarray(self._expansion.closed(s)))
        shares["shapley"].values[:] += (exact - sampled) / self.variance
        return shares

    def _count(self, subsets: list[Subset], effort: float) -> int:
        """Points for each subset: a power of two, and in all about `effort` times the base's."""
        each = min(effort * POINTS / (len(subsets) + 2), POINTS)
        return int(2 ** np.round(np.log2(max(each, FEWEST_POINTS))))

    def _blocks(self, joint: Joint, subsets: list[Subset], count: int) -> Array:
        sample = PickFreeze(joint, self._sequence[:count])
        return np.array([sample.a, sample.b, *map(sample.mixed, subsets)])

    def _outputs(self, fit: Function, joint: Joint, subsets: list[Subset], count: int) -> Array:
        return evaluate(fit, joint, self._blocks(joint, subsets, count))

    def _closed_shares(self, subsets: list[Subset], effort: float) -> Closed:
        """The closed share of each subset, with the factors independent."""
        joint, expansion = self._joint.independent(), self._expansion
        quantiles = self._blocks(joint, subsets, self._count(subsets, effort))
        outputs = evaluate(self._fitted.predict, joint, quantiles)
        variances = self._remainder * closed_shares(outputs - expansion(quantiles))
        variances += [expansion.closed(s) + self._fitted.scatter(s) for s in subsets]
        return dict(zip(subsets, variances / self.variance, strict=True))

    def _moves(self, subsets: list[Subset], effort: float) -> Closed:
        """How dependence changes the closed shares: the expansion's, corrected by the fit's."""
        few, many = (self._count(subsets, e) for e in (effort, EXPANSION_EFFORT))

        def estimate(joint: Joint) -> Array:
            quantiles = self._blocks(joint, subsets, many)
            expanded = self._expansion(quantiles)
            outputs = evaluate(self._fitted.predict, joint, quantiles[:, :few])
            correction = closed_shares(outputs) - closed_shares(expanded[:, :few])
            return np.asarray(closed_shares(expanded) + correction)

        # On the same points, most of the error of the two estimates cancels.
        moves = estimate(self._joint) - estimate(self._joint.independent())
        return dict(zip(subsets, moves, strict=True))

    def _measures(self, by_measure: Formulas, closed: Closed, joint: Joint) -> dict[str, _Shares]:
        k = len(joint.players)
        subsets = needed_subsets(by_measure, k)
        count = min(REFIT_POINTS, self._count(subsets, 1))

        def under(fit: Function, distribution: Joint) -> Array:
            return closed_shares(self._outputs(fit, distribution, subsets, count))

        base = under(self._fitted.predict, joint)[:, None]
        by_refit, by_joint = under(self._fitted.refits, joint) - base, np.zeros_like(base)
        if joint.sample:
            redraws = REDRAWS if k <= MOST_PAIRED else REDRAWS // 2  # each costs more there
            others = (joint.redrawn(self._rng) for _ in range(redraws))
            by_joint = np.column_stack([under(self._fitted.predict, j) for j in others]) - base
        changes = [dict(zip(subsets, change, strict=True)) for change in (by_refit, by_joint)]
        return {
            name: _Shares(
                combine_closed(formulas, closed, k, 1),
                *(combine_closed(formulas, c, k, 0) for c in changes),
            )
            for name, formulas in by_measure.items()
        }


def needed_subsets(by_measure: Formulas, k: int) -> list[Subset]:
    """Those that the formulas need, but for none and all. One factor alone has only that last."""
    formulas = (formula for measure in by_measure.values() for formula in measure)
    needed = dict.fromkeys(subset for formula in formulas for subset in formula)
    return [subset for subset in needed if 0 < len(subset) < max(k, 2)]


def combine_closed(formulas: list[Formula], closed: Closed, k: int, whole: float) -> Array:
    """Each formula's sum, where no factor has 0 and all `k` have `whole`."""
    nothing = np.zeros_like(next(iter(closed.values())))
    ends = {frozenset[int](): nothing, frozenset(range(k)): nothing + whole}
    return combine(formulas, (closed | ends).__getitem__)


def evaluate(function: Function, joint: Joint, quantiles: Array) -> Array:
    """At quantiles [blocks, points, k], in as few calls as memory allows."""
    flat = quantiles.reshape(-1, quantiles.shape[2])
    outputs = np.concatenate(
        [function(joint.inputs(flat[part])) for part in chunks(len(flat), VALUES_A_POINT)]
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
    margin = t_multiplier(np.inf, confidence) * error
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
    fit = least_squares(lines / n, y, intercept=True)
    left, whole = fit.residuals**2 * (n - 1) / (n - fit.rank), (y - y.mean()) ** 2
    unexplained = left.mean() / whole.mean()
    return 1 - unexplained, float(np.std(left - unexplained * whole) / whole.mean() / np.sqrt(n))
