"""A weighted average of Gaussian processes, which see the same runs in different ways."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from auditor.stats.arrays import Array, is_constant
from auditor.stats.linear.least_squares import least_squares
from auditor.stats.surrogates.curve import Curve
from auditor.stats.surrogates.gaussian_process import (
    ROUGH_START,
    SMOOTH_START,
    GaussianProcess,
    Kernel,
    tune,
)
from auditor.stats.surrogates.scales import InputScale, Warp, warps

MOST_RUNS = 600  # a process is cubic in them; the rest of a larger sample only guides it
MOST_PLAIN_INPUTS = 20  # with more, a process without a trend never earns its time
WEIGHT_POWER = 4  # a member with twice the squared error of the best is then too light to keep
LEAST_WEIGHT = 0.1  # a lighter member would cost its time and change nothing


@dataclass(frozen=True)
class Features:
    """What a member sees of x[m, k]: its scaled columns, then each UA curve, standardized."""

    scale: InputScale
    curves: Mapping[int, tuple[Array, Array]]
    """By column: the knots, and the latent output at each."""
    center: Array | float = 0.0
    spread: Array | float = 1.0

    @classmethod
    def of(cls, x: Array, scale: InputScale, warp: Warp, curves: Mapping[int, Curve]) -> "Features":
        """Standardized over the runs x[n, k]. A flat curve is left out."""
        latent = {j: curve.extended(warp.forward(curve.fitted)) for j, curve in curves.items()}
        kept = {j: curve for j, curve in latent.items() if not is_constant(curve[1])}
        raw = cls(scale, kept)(x)
        return cls(scale, kept, raw.mean(axis=0), np.where(is_constant(raw), 1, raw.std(axis=0)))

    def __call__(self, x: Array) -> Array:
        on_curves = (np.interp(x[:, j], *curve) for j, curve in self.curves.items())
        return np.asarray(
            (np.column_stack([self.scale(x), *on_curves]) - self.center) / self.spread
        )


class Member:
    """One process. A guided one also has a linear trend, and the best linear index as an input.

    Where a model's noise follows the run's number or one factor, the UA run with the same value of
    that factor shows it. That scatter is a term of the trend which a new run does not have.
    """

    def __init__(
        self,
        x: Array,
        y: Array,
        warp: Warp,
        features: Features,
        curves: Mapping[int, Curve],
        *,
        guided: bool,
        kernel: Kernel | None = None,
    ) -> None:
        self.warp, self.features = warp, features
        self._scatter = {
            j: (
                curve.x[curve.knots],
                (warp.forward(curve.y) - warp.forward(curve.fitted))[curve.knots],
            )
            for j, curve in curves.items()
        }
        seen, latent, k = features(x), warp.forward(y), x.shape[1]
        self._to_inputs = np.eye(seen.shape[1])
        self._to_trend = np.zeros((seen.shape[1], 0))
        if guided:
            slopes = np.zeros(seen.shape[1])
            # Not `least_squares`: the kernel's search magnifies a change in these last digits
            # until archived shares no longer recompute.
            slopes[:k] = np.linalg.lstsq(seen[:, :k], latent, rcond=None)[0]
            index = slopes / max((seen @ slopes).std(), 1e-9)
            self._to_inputs = np.column_stack([self._to_inputs, index])
            # Each curve keeps its own height, so that one coefficient of 1 would fit them all.
            self._to_trend = np.diag(np.where(np.arange(len(slopes)) < k, k**-0.5, features.spread))
        x, self._latent = x[:MOST_RUNS], latent[:MOST_RUNS]
        inputs, trend = self._terms(x, filed=True)
        ends = np.cumsum([1, k * guided, len(features.curves)])
        groups = [group for group in np.hsplit(trend, ends) if group.size]
        kernel = kernel or tune(
            inputs, self._latent, groups, SMOOTH_START if guided else ROUGH_START
        )
        self.process = GaussianProcess(inputs, self._latent, kernel, trend)

    def _terms(self, x: Array, *, filed: bool = False) -> tuple[Array, Array]:
        """The process's inputs and its trend."""
        seen, scatter = self.features(x), np.zeros((len(x), len(self._scatter)))
        if filed:
            for place, (j, curve) in enumerate(self._scatter.items()):
                scatter[:, place] = np.interp(x[:, j], *curve)
        trend = np.column_stack([np.ones(len(x)), seen @ self._to_trend, scatter])
        return seen @ self._to_inputs, trend

    def predict(self, x: Array, *, filed: bool = False) -> Array:
        """As `Ensemble.predict`."""
        return self.warp.back(self.process.mean(*self._terms(x, filed=filed)))

    def latent_error(self, x: Array) -> Array:
        """The standard deviation of a new run's latent output."""
        return np.asarray(
            np.sqrt(self.process.variance(*self._terms(x)) + self._scatter_variance())
        )

    def _scatter_variance(self) -> float:
        terms = self.process.trend[:, 1 + self._to_trend.shape[1] :]
        return float(np.mean((terms @ (terms.T @ self.process.weights)) ** 2))

    def leave_one_out(self) -> Array:
        """Each fitted run as predicted from the others, with the kernel as it is."""
        return self.warp.back(self._latent - self.process.leave_one_out_residuals())

    def refits(self, y: Array, held_out: Array, signs: Array) -> Callable[[Array], Array]:
        """Other fits that the runs leave plausible, as a function x[m, k] -> [m, draws].

        This is a wild bootstrap: each run's held-out error is added to it or taken from it, as
        `signs` [n, draws] says.
        """
        errors = self.warp.forward(y) - self.warp.forward(held_out)
        changes = (signs * errors[:, None])[:MOST_RUNS]
        weights = self.process.solve(self._latent[:, None] + changes)
        return lambda x: self.warp.back(self.process.mean(*self._terms(x), weights))

    def noise_variance(self) -> float:
        """In the output's units, over the runs."""
        step = np.sqrt(self.process.noise_variance + self._scatter_variance())
        reach = self.warp.back(self._latent + step) - self.warp.back(self._latent - step)
        return float(np.mean(reach**2) / 4)

    def as_json(self) -> dict[str, Any]:
        """One of the `members` that `templates/metamodel.js` reads."""
        features, process = self.features, self.process
        scales, linear = process.kernel.trend_scales, 1 + self._to_trend.shape[1]
        warp = {name: value for name, value in asdict(self.warp).items() if np.isfinite(value)}
        return {
            "warp": warp,
            "pivots": features.scale.pivots.tolist(),
            "widths": features.scale.widths.tolist(),
            "curves": [[j, x.tolist(), y.tolist()] for j, (x, y) in features.curves.items()],
            "center": np.asarray(features.center).tolist(),
            "spread": np.asarray(features.spread).tolist(),
            "toInputs": (self._to_inputs / process.kernel.lengths).T.tolist(),
            "constant": float(scales[0]),
            "toTrend": (self._to_trend * scales[1:linear]).T.tolist(),
            "points": process.points.tolist(),
            "trend": process.trend.tolist(),
            "weights": process.weights.tolist(),
            "nugget": process.kernel.nugget,
            "signal": process.signal_variance,
            "noise": process.noise_variance + self._scatter_variance(),
        }


class Ensemble:
    """Up to four members fitted to distinct runs x[n, k] and y[n], the heaviest first.

    The output is taken straight and bent, each by a guided process and, unless every column has
    a UA curve to guide it, by a plain one. A member's weight falls with its leave-one-out error.
    """

    def __init__(self, x: Array, y: Array, curves: Mapping[int, Curve]) -> None:
        evened = InputScale.evening(x)
        straight, bent = warps(y)

        def guidance(warp: Warp) -> Features:
            return Features.of(x, evened.where_better(x, warp.forward(y)), warp, curves)

        def linear_error(warp: Warp) -> float:
            seen, latent = guidance(warp)(x)[:MOST_RUNS], warp.forward(y[:MOST_RUNS])
            fitted = least_squares(seen, latent, intercept=True).fitted
            return float(np.mean((warp.back(fitted) - y[:MOST_RUNS]) ** 2))

        members = []
        for warp in (straight, *sorted(bent, key=linear_error)[:1]):
            members.append(Member(x, y, warp, guidance(warp), curves, guided=True))
            if len(curves) < x.shape[1] <= MOST_PLAIN_INPUTS:
                plain = Features.of(x, evened, warp, {})
                members.append(Member(x, y, warp, plain, curves, guided=False))
        errors = np.array([np.mean((m.leave_one_out() - y[:MOST_RUNS]) ** 2) for m in members])
        errors += 1e-300
        weights = (errors.min() / errors) ** WEIGHT_POWER
        by_weight = np.argsort(-weights, kind="stable")
        heavy = by_weight[weights[by_weight] >= LEAST_WEIGHT * weights.sum()]
        self.members = [members[place] for place in heavy]
        self.weights = weights[heavy] / weights[heavy].sum()

    def predict(self, x: Array, *, filed: bool = False) -> Array:
        """At x[m, k]. If these are `filed` runs, the scatter that the UA blocks show is added."""
        return np.asarray(self.weights @ [m.predict(x, filed=filed) for m in self.members])

    def noise_variance(self) -> float:
        """What the members put down to noise, in the output's units."""
        return float(self.weights @ [member.noise_variance() for member in self.members])

    def refits(self, y: Array, held_out: Array, signs: Array) -> Callable[[Array], Array]:
        """As `Member.refits`. Each draw is one member's, so their disagreement counts too."""
        ends = np.round(np.cumsum(self.weights)[:-1] * signs.shape[1]).astype(int)
        pairs = zip(self.members, np.hsplit(signs, ends), strict=True)
        refits = [member.refits(y, held_out, own_signs) for member, own_signs in pairs]
        return lambda x: np.hstack([own(x) for own in refits])
