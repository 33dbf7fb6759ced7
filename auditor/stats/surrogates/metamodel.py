"""Variance shares and predictions of one output, from the runs at hand."""

from collections.abc import Mapping
from itertools import combinations
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from auditor.stats.arrays import CONFIDENCE, Array, finite, is_constant
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import t_multiplier
from auditor.stats.surrogates.curve import Curve, fit_curve
from auditor.stats.surrogates.ensemble import MOST_RUNS, Ensemble
from auditor.stats.surrogates.folds import cluster_labels, replicate_labels
from auditor.stats.surrogates.integration import Fitted, closed_shares, evaluate, variance_shares
from auditor.stats.variance.shares import MOST_PAIRED, Joint, PickFreeze, sobol_sequence

FOLDS = 5  # each is a whole new fit; with fewer, q2 understates the fit on all the runs
DRAWS = 48  # refits behind an interval; its width is then good to a tenth
OWN_SCATTER = 3  # times the least of any UA block; noise that all share never differs so much
PROFILE_POINTS = 128  # behind each mean of a profile, which is then good to a line's width
HALVING_POINTS = 256  # to rank sets of factors; the best is then measured on TAIL_POINTS / 4
TAIL_POINTS = 8192  # eight of them fall in the far tail
MOST_HALVING_SETS = 70  # of one size; with more, the best smaller set is grown by one factor
FAR_TAIL = 0.001  # of the runs: a tail that no sample of a few hundred reaches


class Metamodel:
    """A stand-in for a model with one output: an average of Gaussian processes.

    Parameters
    ----------
    x : array_like of shape (n, k)
        The runs, in any units. A labeled factor is a column of 0 and 1 for each label.
    y : array_like of shape (n,)
        Their outputs.
    seed : int, default 0
        For the folds, the refits and the integration.
    curves : mapping of int to (array_like, array_like), optional
        By column, a UA block: that column's values and the outputs, with the others held.
    clusters : array_like of shape (n,), optional
        Runs with the same label stay in one fold. By default, replicates do.

    Attributes
    ----------
    held_out : ndarray of shape (n,)
        Each run as predicted without its fold. Every choice is made afresh for each fold.
    q2 : float
        The R2 of `held_out`. Nothing is withheld here, so look at it.
    noise : float or None
        The share of the variance by which replicates differ; None if there are none.
    curves : tuple of int
        The columns whose UA blocks were used.

    Raises
    ------
    ValueError
        If a value is not finite, y is constant, or there are fewer than 10 runs or clusters.

    Notes
    -----
    The processes follow Rasmussen and Williams (2006), and the shares Kucherenko et al. (2012).
    `docs/metamodel.md` has the method and its measured errors.

    Examples
    --------
    >>> x = np.random.default_rng(0).random((40, 2))
    >>> model = stats.Metamodel(x, x[:, 0] + 2 * x[:, 1])
    >>> model.q2 > 0.999
    True
    >>> model.shares(stats.Joint(lambda quantiles: quantiles, np.eye(2)))["first"].value.round(2)
    array([0.2, 0.8])
    """

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        seed: int = 0,
        curves: Mapping[int, tuple[ArrayLike, ArrayLike] | Curve] | None = None,
        clusters: ArrayLike | None = None,
    ) -> None:
        x, y = finite(x, "x"), finite(y, "y")
        if x.ndim != 2 or y.shape != (len(x),) or len(y) < 2 * FOLDS:
            raise ValueError(f"x must be [n, k] and y [n], with n of {2 * FOLDS} or more")
        if is_constant(y):
            raise ValueError("y has no variance")
        labels = cluster_labels(x, clusters)
        if (count := int(labels.max()) + 1) < 2 * FOLDS:
            raise ValueError(f"the runs are {count} distinct ones, and {2 * FOLDS} are needed")
        fitted = {j: _as_curve(curve) for j, curve in (curves or {}).items()}
        self._curves = {j: curve for j, curve in fitted.items() if curve.knots.size}
        self.curves = tuple(self._curves)
        self._seed, self._x, self._y, self._count = seed, x, y, count
        rng = np.random.default_rng(seed)
        # The distinct points, shuffled, so that the order of the rows changes nothing.
        points = replicate_labels(x)
        self._points = rng.permutation(points.max() + 1)[points]
        folds = FOLDS if count < 2 * MOST_RUNS else 2  # half of so many is all that is fitted
        self.held_out, as_filed, scores = self._cross_validate(
            rng.permutation(count)[labels] % folds
        )
        self.q2 = predictive_r2(y, self.held_out)
        self._scores = np.abs(scores)

        rows, means = self._distinct(np.ones(len(y), dtype=bool))
        self._ensemble = Ensemble(x[rows], means, self._curves)
        signs = rng.choice([-1.0, 1.0], (count, DRAWS))[labels[rows]]
        self._resampling = means, as_filed[rows], signs
        repeats = len(y) - len(rows)
        self._pure_error = float(((y - means[self._points]) ** 2).sum() / max(repeats, 1))
        self.noise = self._pure_error / float(y.var(ddof=1)) if repeats else None

    def _distinct(self, kept: Array) -> tuple[Array, Array]:
        """Of the kept runs, a row for each distinct point, and the mean output there."""
        _, first, place = np.unique(self._points[kept], return_index=True, return_inverse=True)
        return np.flatnonzero(kept)[first], np.bincount(place, self._y[kept]) / np.bincount(place)

    def _cross_validate(self, fold: Array) -> Array:
        """Each run predicted as a new run and as a filed one, and its standardized error."""
        results = np.empty((3, len(fold)))
        for held in (fold == number for number in np.unique(fold)):
            rows, means = self._distinct(~held)
            ensemble, x = Ensemble(self._x[rows], means, self._curves), self._x[held]
            predicted, lead = ensemble.predict(x), ensemble.members[0]
            errors = lead.warp.forward(self._y[held]) - lead.warp.forward(predicted)
            # The fit cannot be surer than this share of the output's spread.
            scores = errors / np.maximum(lead.latent_error(x), 1e-9)
            results[:, held] = predicted, ensemble.predict(x, filed=True), scores
        return results

    def predict(self, x: ArrayLike) -> Array:
        """The outputs [m] at x[m, k]. Values that are not finite raise ValueError."""
        points = finite(x, "x")
        if points.ndim != 2 or points.shape[1] != self._x.shape[1]:
            raise ValueError(f"x must be [m, {self._x.shape[1]}]")
        return self._ensemble.predict(points) if len(points) else np.empty(0)

    def interval(self, x: ArrayLike, confidence: float = CONFIDENCE) -> Estimate:
        """`predict`, with an interval for one new run at each of x[m, k], noise included."""
        value, lead = self.predict(x), self._ensemble.members[0]
        # A step may lie anywhere between two UA runs, so a point there may be on either side.
        sides = np.array([x, x], dtype=float)
        for column, before, after in self._steps():
            is_between = (before < sides[0, :, column]) & (sides[0, :, column] < after)
            sides[:, is_between, column] = [[before], [after]]
        ends = [value]
        for side in sides[: 1 if np.array_equal(*sides) else 2]:
            latent = lead.warp.forward(self.predict(side))
            margin = self._critical_value(confidence) * lead.latent_error(side)
            ends += [lead.warp.back(latent - margin), lead.warp.back(latent + margin)]
        return Estimate(value, np.min(ends, axis=0), np.max(ends, axis=0))

    def _steps(self) -> list[tuple[int, float, float]]:
        """Each step of a UA curve: its column, and the runs' values on either side of it."""
        return [(j, *span) for j, curve in self._curves.items() for span in curve.steps]

    def _critical_value(self, confidence: float) -> float:
        """In the process's own standard deviations, by the held-out runs: Student's t times their
        spread, or their own quantile if their tails are heavier."""
        spread = np.sqrt(np.mean(self._scores**2))
        student = spread * float(t_multiplier(self._count, confidence))
        return float(max(student, np.quantile(self._scores, confidence, method="higher")))

    def as_json(self, confidence: float = CONFIDENCE) -> dict[str, Any]:
        """Plain lists and numbers, from which `templates/metamodel.js` repeats `interval`."""
        return {
            "members": [member.as_json() for member in self._ensemble.members],
            "weights": self._ensemble.weights.tolist(),
            "steps": self._steps(),
            "critical": self._critical_value(confidence),
        }

    def shares(self, joint: Joint, *, confidence: float = CONFIDENCE) -> dict[str, Estimate]:
        """Shares of the output's variance, with their intervals.

        Parameters
        ----------
        joint : Joint
            The distribution of the factors.
        confidence : float, default 0.95
            The level of the intervals. They cover the fit's error, the integration's and, for
            `Joint.observed`, that of the estimated distribution.

        Returns
        -------
        dict of str to Estimate
            `first`, `second` and `total`, with the factors drawn independently; `main_effect` and
            `shapley`, under the joint distribution. `second` follows the order of
            `itertools.combinations`, and is given for 2 to 12 factors.
        """
        error = float(np.mean((self._y - self.held_out) ** 2))
        own, common = self._scatter(error)
        random = max(common, self._pure_error)
        noise = max(self._ensemble.noise_variance() - own.sum(), random)
        unexplained = max(error - own.sum() - random, 0)
        by_factor = self._by_factor(own, joint)
        refits = self._ensemble.refits(*self._resampling)
        fitted = Fitted(self._ensemble.predict, refits, self._count, unexplained, noise, by_factor)
        return variance_shares(fitted, joint, self._seed, confidence)

    def _scatter(self, error: float) -> tuple[Array, float]:
        """The UA blocks' scatter over all runs: each column's own, and the noise that all share.

        Together they cannot exceed the held-out `error`. A positive output scatters in proportion.
        """
        own, curves = np.zeros(self._x.shape[1]), self._curves
        # A block that is zero throughout lies below a threshold, and shows nothing of the noise.
        columns = [j for j, curve in curves.items() if curve.y[curve.knots].any()]
        if len(columns) < 2:
            return own, 0.0
        scatter = np.array([curves[j].variance for j in columns])
        if self._y.min() >= 0:
            scatter *= np.mean(self._y**2) / [
                np.mean(curves[j].y[curves[j].knots] ** 2) for j in columns
            ]
        is_own = scatter > OWN_SCATTER * scatter.min()
        common = scatter[~is_own].mean()
        own[columns] = np.where(is_own, scatter - common, 0)
        shrinkage = min(1, error / max(own.sum() + common, 1e-300))
        return shrinkage * own, float(shrinkage * common)

    @staticmethod
    def _by_factor(by_column: Array, joint: Joint) -> dict[int, float]:
        """Each column's amount, given to the first factor that moves that column."""
        by_factor, left = {}, by_column.copy()
        for player, columns in enumerate(joint.players if left.any() else ()):
            quantiles = np.full((2, len(joint.correlation)), 0.5)
            quantiles[:, columns] = [[0.1], [0.9]]
            moved = np.ptp(joint.inputs(quantiles), axis=0) > 0
            by_factor[player], left[moved] = left[moved].sum(), 0
        return by_factor

    def profile(self, joint: Joint, column: int, quantiles: ArrayLike) -> Array:
        """The mean output with one factor set to each quantile and the others independent."""
        levels = finite(quantiles, "quantiles")
        k = len(joint.correlation)
        count = PROFILE_POINTS if k <= MOST_PAIRED else PROFILE_POINTS // 4  # as there are many
        base = sobol_sequence(count, k, self._seed)
        points = np.tile(base, (len(levels), 1, 1))
        points[:, :, column] = levels[:, None]
        return np.asarray(evaluate(self._ensemble.predict, joint, points).mean(axis=1))

    def fewest_to_halve(self, joint: Joint) -> tuple[tuple[int, ...], float]:
        """The smallest set of factors that explains half the variance or more, and its share."""
        k, columns = len(joint.players), 2 * len(joint.correlation)
        sequence = sobol_sequence(TAIL_POINTS, columns, self._seed)
        signal = max(1 - self._ensemble.noise_variance() / self._y.var(), 0)

        def shares(sets: list[tuple[int, ...]], points: int) -> Array:
            sample = PickFreeze(joint, sequence[:points])
            blocks = np.array([sample.a, sample.b, *(sample.mixed(frozenset(s)) for s in sets)])
            return signal * closed_shares(evaluate(self._ensemble.predict, joint, blocks))

        best: tuple[int, ...] = ()
        strongest = np.argsort(-shares([(j,) for j in range(k)], HALVING_POINTS), kind="stable")
        for size in range(1, k + 1):
            if comb(k, size) <= MOST_HALVING_SETS:
                sets = list(combinations(range(k), size))
                best = sets[shares(sets, HALVING_POINTS).argmax()]
            else:
                best = tuple(sorted({*best, next(int(j) for j in strongest if j not in best)}))
            if (share := float(shares([best], TAIL_POINTS // 4)[0])) >= 0.5:
                break
        return best, share

    def far_tail_share(self, joint: Joint) -> float:
        """The share of the variance that lies in the most extreme thousandth of the outputs."""
        quantiles = sobol_sequence(TAIL_POINTS, len(joint.correlation), self._seed)
        outputs = evaluate(self._ensemble.predict, joint, quantiles[None])[0]
        squares = np.sort((outputs - outputs.mean()) ** 2)
        return float(squares[-round(FAR_TAIL * TAIL_POINTS) :].sum() / max(squares.sum(), 1e-300))


def _as_curve(runs: tuple[ArrayLike, ArrayLike] | Curve) -> Curve:
    if isinstance(runs, Curve):
        return runs
    return fit_curve(finite(runs[0], "a curve's x"), finite(runs[1], "a curve's y"))


def predictive_r2(observed: Array, predicted: Array) -> float:
    """One less the mean squared error over the variance. A poor prediction makes it negative."""
    return float(1 - np.mean((observed - predicted) ** 2) / observed.var())
