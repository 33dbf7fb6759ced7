"""Variance shares along search curves, with nothing lost to the higher harmonics.

A step or a long tail has power at every multiple of its factor's frequency. Summing a few of them
understates that factor, and books the rest as interaction. Here each factor's whole main effect
is fitted to the runs instead, and the spectrum is asked only about what remains.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from auditor.stats.arrays import Array, ratio, variance
from auditor.stats.linear.least_squares import least_squares
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import mean_margin, t_multiplier
from auditor.stats.variance.fourier import spectrum
from auditor.stats.variance.screening import correlation_ratio

SEGMENTS_A_HARMONIC = 4  # a broken line then follows the last harmonic to 1% of its power
RUNS_A_SEGMENT = 10  # with fewer, a fit takes up too much of the interactions
MOST_SEGMENTS = 600  # over all factors, so that the fit takes under a second
HIDDEN_JUMP = 0.2  # a jump within a segment leaves up to this, times its square and the width
OCTAVES_LEAKED = 2  # above a frequency, a step has about twice its power in the octave below
QUADRATURE_ERROR = 1e-4  # in a share
SINGULAR = 1e-10  # a direction with a smaller eigenvalue is one that no run varies


@dataclass(frozen=True, eq=False)
class BrokenLine:
    """Functions of one factor that are straight between knots, and go on straight beyond them.

    Attributes
    ----------
    knots : ndarray
        Rising. For a discrete factor they are its levels, so that any effect is fitted exactly.
    values, weights : ndarray
        A quadrature of the factor's distribution. The weights sum to one.
    """

    knots: Array
    values: Array
    weights: Array

    def ramps(self, x: Array) -> Array:
        """[runs, segments]: each rises by one across its own segment."""
        ramps = (x[:, None] - self.knots[:-1]) / np.diff(self.knots)
        ramps[:, 1:] = np.maximum(ramps[:, 1:], 0)
        ramps[:, :-1] = np.minimum(ramps[:, :-1], 1)
        return np.asarray(ramps)

    @cached_property
    def covariance(self) -> Array:
        """Of the ramps, under the factor's distribution."""
        ramps = self.ramps(self.values)
        centered = ramps - self.weights @ ramps
        return np.asarray((centered.T * self.weights) @ centered)

    @cached_property
    def widths(self) -> Array:
        """The probability that lies strictly inside each segment."""
        inside = (self.knots[:-1, None] < self.values) & (self.values < self.knots[1:, None])
        return np.asarray(inside @ self.weights)


def knot_quantiles(runs: int, factors: int, harmonics: int) -> Array:
    """Where a continuous factor's inner knots lie. They crowd toward its tails."""
    affordable = min(runs // RUNS_A_SEGMENT, MOST_SEGMENTS) // factors
    ends_filled = np.pi / 2 * np.sqrt(runs / RUNS_A_SEGMENT)  # the end segments are the narrowest
    segments = max(2, int(min(SEGMENTS_A_HARMONIC * harmonics, affordable, ends_filled)))
    return np.asarray((1 - np.cos(np.pi * np.arange(1, segments) / segments)) / 2)


@dataclass(frozen=True, eq=False)
class Sweep:
    """The curves of extended FAST on which one group of factors moves fast."""

    factors: list[int]
    curves: slice
    frequency: int
    cycle: Array | None = None
    """[runs]: for several factors, which point of the group's cycle each run is at."""


class MainEffects:
    """Every factor's main effect, fitted by least squares to some independent sets of runs.

    Parameters
    ----------
    lines : sequence of BrokenLine
        One for each factor.
    x : sequence of ndarray, each [runs, factors]
    y : sequence of ndarray, each [runs, outputs]
        The sets: search curves with random phases of their own, or parts of a random sample.
    confidence : float
    """

    def __init__(
        self, lines: Sequence[BrokenLine], x: Sequence[Array], y: Sequence[Array], confidence: float
    ) -> None:
        self._lines, self._confidence, self._count = lines, confidence, len(x)
        edges = np.cumsum([1, *(len(line.knots) - 1 for line in lines)])
        self._places = [slice(start, stop) for start, stop in pairwise(edges)]
        center = np.concatenate(y).mean(axis=0)
        y = [outputs - center for outputs in y]
        self._rises = self._fit(x, y)
        self._inverses = [np.linalg.pinv(line.covariance, hermitian=True) for line in lines]
        pulls, overfits, remainders, self._held_out = zip(*map(self._revisit, x, y), strict=True)

        # A fit also takes up some of the interactions. That part differs from set to set.
        fitted = [
            np.einsum(
                "io,ij,jo->o", self._rises[at], line.covariance, self._rises[at], optimize=True
            )
            for at, line in zip(self._places, lines, strict=True)
        ]
        if self._count > 1:
            self._overfit = np.mean(overfits, axis=0) / (self._count - 1)
        else:
            self._overfit = np.outer(np.diff(edges) / len(x[0]), remainders[0])
        self._effects = fitted - self._overfit + 2 * np.array(pulls)  # [sets, factors, outputs]
        remainder = np.array(remainders) + self._overfit.sum(axis=0)
        self._variances = self._effects.sum(axis=1) + remainder
        self._remainder = remainder.mean(axis=0)
        self.variance: Array = self._variances.mean(axis=0)
        hidden = [
            HIDDEN_JUMP * line.widths @ self._rises[at] ** 2
            for at, line in zip(self._places, lines, strict=True)
        ]
        self._hidden = np.minimum(hidden, OCTAVES_LEAKED * self._remainder)

    def first(self, factors: list[int], sweep: Sweep | None = None) -> Estimate:
        """The first-order share of a factor; or of a group, with the sweep of its cycle."""
        within, margin, allowance = np.zeros((3, len(self.variance)))
        if sweep and sweep.cycle is not None:
            # The group's own interactions lie between the points of its cycle.
            between = [
                np.nan_to_num(correlation_ratio(sweep.cycle, remainder)) * variance(remainder)
                for remainder in self._held_out[sweep.curves]
            ]
            within = np.mean(between, axis=0)
            margin = self._margin(np.array(between), np.abs(within))
            allowance = self._remainder * len(np.unique(sweep.cycle)) / len(sweep.cycle)
        allowance = allowance + self._overfit[factors].sum(axis=0)
        hidden = self._hidden[factors].sum(axis=0)
        return self._share(factors, within, margin, allowance, allowance + hidden)

    def total(self, sweep: Sweep, noise: Estimate | None) -> Estimate:
        """The total share of a sweep's factors, less the `noise` variance if that is known."""
        remainders = np.stack(self._held_out[sweep.curves], axis=1)
        power = np.nan_to_num(spectrum(remainders)) * remainders.var(axis=0)
        low_band = sweep.frequency // 2
        noise = noise or Estimate(*np.zeros((3, len(self.variance))))
        power[1:] -= noise.value / (len(power) - 1)  # noise spreads evenly over the spectrum
        overfit = self._overfit.sum(axis=0)
        interactions = power[low_band + 1 :].sum(axis=0) - overfit  # [curves, outputs]

        # The others' steps leak up out of the low band, and the highest terms alias down into it.
        last_octave = power[low_band // 2 + 1 : low_band + 1].sum(axis=0).mean(axis=0)
        others_hidden = np.delete(self._hidden, sweep.factors, axis=0).sum(axis=0)
        leaked = np.minimum(OCTAVES_LEAKED * last_octave + others_hidden, interactions.mean(axis=0))
        aliased = power[len(power) // 2 :].sum(axis=0).mean(axis=0) * 2 * low_band / len(power)
        down = overfit + np.maximum(leaked, 0) + noise.high - noise.value
        up = overfit + np.maximum(aliased, 0) + noise.value - noise.low
        margin = self._margin(interactions, np.linalg.norm(power[low_band + 1 :, 0], axis=0))
        return self._share(sweep.factors, interactions.mean(axis=0), margin, down, up)

    def _margin(self, by_curve: Array, lone_error: Array) -> Array:
        """The margin of the mean over curves; for a single curve, the one from `lone_error`."""
        if len(by_curve) > 1:
            return mean_margin(by_curve, self._confidence)
        return np.asarray(t_multiplier(np.inf, self._confidence) * lone_error)

    def _share(
        self, factors: list[int], more: Array, more_margin: Array, down: Array, up: Array
    ) -> Estimate:
        """Some main effects plus `more`, over the variance; `down` and `up` allow for bias."""
        effects = self._effects[:, factors].sum(axis=1) + more
        share = ratio(effects.mean(axis=0), self.variance)
        if self._count > 1:
            margin = mean_margin(effects - share * self._variances, self._confidence)
        else:
            margin = self._lone_margin(effects[0])
        margin = np.hypot(margin, more_margin) + QUADRATURE_ERROR * self.variance
        low, high = (ratio(margin + bias, self.variance) for bias in (down, up))
        return Estimate(share, share - low, share + high)

    def _lone_margin(self, effect: Array) -> Array:
        """The margin of an effect on a single curve, with the remainder taken as random noise."""
        runs = len(self._held_out[0])
        error = 2 * np.sqrt(np.abs(effect) * self._remainder / runs)
        lines_taken_up = self._remainder * np.sqrt(len(self._rises) / len(self._lines) / runs)
        return np.asarray(t_multiplier(runs - 1, self._confidence) * error + lines_taken_up)

    def _design(self, x: Array) -> Array:
        ramps = (line.ramps(column) for line, column in zip(self._lines, x.T, strict=True))
        return np.column_stack([np.ones(len(x)), *ramps])

    def _fit(self, x: Sequence[Array], y: Sequence[Array]) -> Array:
        """The intercept and each segment's rise, [1 + segments, outputs]."""
        terms = self._places[-1].stop
        products, moments = np.zeros((terms, terms)), np.zeros((terms, y[0].shape[1]))
        for design, outputs in zip(map(self._design, x), y, strict=True):
            products += design.T @ design
            moments += design.T @ outputs
        return least_squares(products, moments, cutoff=SINGULAR).coefficients

    def _revisit(self, x: Array, y: Array) -> tuple[list[Array], list[Array], Array, Array]:
        """How one set disagrees with the fit.

        Gives its remainder's covariance with each effect, the variance that it would add to each,
        the remainder's mean square, and the remainder had the set been left out of the fit.
        """
        design = self._design(x)
        remainder = y - design @ self._rises
        pulls, overfits, held_out = [], [], remainder.copy()
        for at, inverse in zip(self._places, self._inverses, strict=True):
            ramps = design[:, at] - design[:, at].mean(axis=0)
            covariances = ramps.T @ remainder / len(x)
            change = inverse @ covariances
            pulls.append((self._rises[at] * covariances).sum(axis=0))
            overfits.append((change * covariances).sum(axis=0))
            held_out += ramps @ change / max(self._count - 1, 1)
        return pulls, overfits, np.mean(remainder**2, axis=0), held_out
