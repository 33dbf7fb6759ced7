"""A curve through the runs of one factor, which may have steps, kinks and noise.

No form is assumed. A run is a stray if it leaves the span of its neighbors by far more than the
curve's own scatter and wiggles. A step or a kink never leaves that span.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from auditor.stats.arrays import Array, ratio
from auditor.stats.linear.robust import robust_sd, running_median

FEWEST_RUNS = 12  # fewer cannot show both a curve and the scatter about it
DENSE_RUNS = 50  # fewer lie so far apart that a kink or a wiggle can fall between two
FEWEST_AT_A_LEVEL = 3  # of a discrete factor; of two runs that differ, either may be the stray
FEWEST_LEVELS_FOR_SCATTER = 8  # the steps between fewer levels are the curve, not scatter
SUSPECT_SDS = 3.0  # a run this far from the running median is left out while scatter is measured
STRAY_PROBABILITY = 2e-8  # a run; one in 20,000 Form S-6 filings with normal noise has a stray
WIGGLE_MULTIPLE = 2.0  # a stray sticks out twice as far as the curve ever goes both up and down
END_MULTIPLE = 4.0  # an end has one neighbor, so it must jump this many times the largest step
TAIL_MULTIPLE = 3.0  # a lognormal tail steepens by less than this beyond the last few runs
MOST_SUSPECTS = 0.35  # with more, the curve is jagged and no run can be singled out
JUMP_SDS = 4.0  # a difference between neighbors beyond this is a step, and is not smoothed
HALF_WINDOW = 8  # runs on either side; enough to average noise, and short beside 100 runs
REPEATING_SHARE = 0.3  # of neighbors; printing alone seldom makes so many noisy runs equal
NOISY_TURNS = 0.3  # noise turns a curve back at 2/3 of its runs, and a wavy curve at few
ROUGH, PATTERNLESS = 0.2, 0.6  # roughness: 0 is a curve, and 1 is no relation
SMALLEST_WEIGHT = 0.05  # of the largest result: scatter does not vanish as the results do


@dataclass(frozen=True, eq=False)
class Curve:
    """The runs of a block sorted by their factor, and what they show. All arrays are [runs]."""

    order: Array
    """The place of each run in the block as it was given."""
    x: Array
    y: Array
    fitted: Array
    """The curve without its noise and strays, and with its steps."""
    scatter: Array
    """The standard deviation of a run about the curve."""
    is_stray: Array

    def __call__(self, x: Array) -> Array:
        """Interpolate the fitted curve, which is level beyond its ends."""
        return np.asarray(np.interp(x, self.x, self.fitted))

    def unsorted(self, values: Array) -> Array:
        """Put one value for each run back in the order of the block."""
        return np.asarray(values[np.argsort(self.order)])

    @cached_property
    def typical_scatter(self) -> float:
        """The median of `scatter`."""
        return float(np.median(self.scatter))

    @cached_property
    def changes(self) -> Array:
        """The differences between neighbors, without the strays."""
        return np.diff(self.y[~self.is_stray])

    @cached_property
    def turns(self) -> float:
        """The share of runs at which the results turn back: 0 if monotone, 2/3 for pure noise."""
        signs = np.sign(self.changes[self.changes != 0])
        return float(np.count_nonzero(np.diff(signs)) / len(self.y))

    @cached_property
    def has_repeats(self) -> bool:
        """Whether many neighbors are equal, as they never are under fresh noise."""
        return bool((self.changes == 0).mean() > REPEATING_SHARE)

    @cached_property
    def wiggle(self) -> float:
        """The size of the largest jump that the curve makes both upward and downward."""
        return float(min(self.changes.max(initial=0), -self.changes.min(initial=0)))

    @cached_property
    def is_patternless(self) -> bool:
        """Whether the results, without the strays, are mostly scatter."""
        return roughness(self.x[~self.is_stray], self.y[~self.is_stray]) > PATTERNLESS

    def distance(self, x: Array, y: Array) -> Array:
        """Measure how far other results lie outside the span of the runs on either side of them."""
        after = np.searchsorted(self.x, x)
        sides = self.fitted[np.clip([after - 1, after], 0, len(self.x) - 1)]
        return np.asarray(np.abs(y - y.clip(sides.min(axis=0), sides.max(axis=0))))

    def bounds_at(self, at: float, sds: float) -> tuple[float, float]:
        """Bound the curve's value at a point, which may lie on either side of a step."""
        x, y = self.x[~self.is_stray], self.y[~self.is_stray]
        margin = sds * float(np.interp(at, self.x, self.scatter))
        if len(same := y[x == at]) > 1:
            margin /= np.sqrt(len(same))
            return float(same.mean() - margin), float(same.mean() + margin)
        sides = np.flatnonzero(x <= at)[::-1], np.flatnonzero(x >= at)
        bounds = [_one_sided_bounds(x[side] - at, y[side], margin) for side in sides if side.size]
        return float(np.min(bounds)), float(np.max(bounds))


def fit_curve(x: Array, y: Array, negligible: float, quantiles: Array | None = None) -> Curve:
    """Fit a curve to results that should depend on one factor alone.

    Parameters
    ----------
    x, y : ndarray, shape (runs,)
        The factor and the results.
    negligible : float
        No run so near the curve is a stray, in the unit of `y`.
    quantiles : ndarray, shape (runs,), optional
        Those of `x`. A model may turn one into a variate with long tails, so that a run with an
        extreme quantile lies far beyond its neighbor by right.

    Returns
    -------
    Curve
    """
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    if len(y) < FEWEST_RUNS or y.min() == y.max():
        return Curve(order, x, y, y, np.zeros(len(y)), np.zeros(len(y), bool))
    if np.count_nonzero(np.diff(x)) < len(x) / 2:
        return Curve(order, x, y, *_fit_levels(x, y, negligible))
    stretched = x if quantiles is None else special.logit(quantiles[order].clip(1e-9, 1 - 1e-9))
    return Curve(order, x, y, *_fit_line(x, y, negligible, stretched))


def roughness(x: Array, y: Array) -> float:
    """Give half the mean squared step of y[runs, ...] sorted by x[runs], over its variance.

    This is von Neumann's ratio: near 0 if y is a function of x, near 1 if they are unrelated.
    Outputs are pooled.
    """
    steps = np.diff(y[np.argsort(x, kind="stable")], axis=0)
    return float(ratio((steps**2).mean(axis=0).sum() / 2, y.var(axis=0).sum()))


def _stray_sds(degrees_of_freedom: float) -> float:
    """The standard deviations beyond which a run is a stray, given that they are an estimate."""
    return float(-special.stdtrit(max(degrees_of_freedom, 8), STRAY_PROBABILITY / 2))


def _fit_levels(x: Array, y: Array, negligible: float) -> tuple[Array, Array, Array]:
    """A discrete factor's runs are held against the others at their own level only."""
    levels = np.split(np.arange(len(y)), np.flatnonzero(np.diff(x)) + 1)
    levels = [runs for runs in levels if len(runs) >= FEWEST_AT_A_LEVEL]
    fitted, scatter = y.copy(), np.zeros(len(y))
    for runs in levels:
        fitted[runs] = np.median(y[runs])
    deviations = np.abs(y - fitted)
    pooled = robust_sd(deviations[np.concatenate(levels)]) if levels else 0.0
    for runs in levels:
        # A level of few runs shows little of its own scatter, which may grow with its result.
        growth = abs(fitted[runs[0]]) / (np.median(np.abs(y)) or np.inf)
        scatter[runs] = max(robust_sd(deviations[runs]), pooled * max(growth, 1))
    return fitted, scatter, deviations > _stray_sds(len(y) / 4) * scatter + negligible


def _fit_line(
    x: Array, y: Array, negligible: float, stretched: Array
) -> tuple[Array, Array, Array]:
    running = running_median(y, 4 if len(y) >= DENSE_RUNS else 2)
    residuals = _pseudo_residuals(x, y)
    weights = _scatter_weights(residuals, running)
    first_scatter = robust_sd(residuals / weights[1:-1]) * weights
    suspect = np.abs(y - running) > SUSPECT_SDS * first_scatter + negligible / 2
    if suspect.mean() > MOST_SUSPECTS:
        suspect[:] = False
    while True:
        scatter, tolerance = _scatter_and_tolerance(x, y, weights, ~suspect)
        tolerance = np.maximum(tolerance, negligible)
        excess = _excess(x, y, suspect, stretched)
        cleared = suspect & (excess <= tolerance / 2)
        if not cleared.any():
            break
        suspect &= ~cleared
    sound = ~suspect
    fitted = np.interp(x, x[sound], _smoothed(x[sound], y[sound], scatter[sound]))
    return fitted, scatter, excess > tolerance


def _pseudo_residuals(x: Array, y: Array) -> Array:
    """Measure each inner run against the line through its two neighbors.

    The results have the standard deviation of the noise (Gasser, Sroka and Jennen-Steinmetz 1986).
    """
    span = x[2:] - x[:-2]
    left = np.divide(x[2:] - x[1:-1], span, out=np.full(len(span), 0.5), where=span > 0)
    line = left * y[:-2] + (1 - left) * y[2:]
    return np.asarray((y[1:-1] - line) / np.sqrt(1 + left**2 + (1 - left) ** 2))


def _scatter_weights(residuals: Array, level: Array) -> Array:
    """How scatter grows with the level: in proportion, as its square root, or not at all."""
    size = np.abs(level) + SMALLEST_WEIGHT * np.abs(level).max()
    if not size.all():
        return np.ones(len(level))
    size /= np.exp(np.log(size).mean())
    candidates = size ** np.array([[1.0], [0.5], [0.0]])
    misfits = np.sort(np.abs(residuals) / candidates[:, 1:-1], axis=1)
    without_outliers = misfits[:, : int(0.9 * len(residuals))]
    return np.asarray(candidates[without_outliers.sum(axis=1).argmin()])


def _scatter_and_tolerance(x: Array, y: Array, weights: Array, sound: Array) -> tuple[Array, Array]:
    """From the sound runs. A stretch of equal results counts once, so that flats hide nothing."""
    starts = np.flatnonzero(np.diff(y[sound], prepend=np.inf))
    at = np.add.reduceat(x[sound], starts) / np.diff(starts, append=sound.sum())
    level, weight = y[sound][starts], weights[sound][starts]
    # A run can be caught between two jumps only on a curve that jumps both ways.
    rises = np.diff(level) / np.maximum(weight[1:], weight[:-1])
    wiggle = min(rises.max(initial=0), -rises.min(initial=0))
    tolerance = WIGGLE_MULTIPLE * wiggle * weights
    if len(level) < FEWEST_LEVELS_FOR_SCATTER:
        return np.zeros(len(y)), tolerance
    scatter = robust_sd(_pseudo_residuals(at, level) / weight[1:-1]) * weights
    if not wiggle:  # a curve that never turns back has no noise to allow for
        return scatter, tolerance
    return scatter, np.maximum(tolerance, _stray_sds(0.6 * len(level)) * scatter)


def _excess(x: Array, y: Array, suspect: Array, stretched: Array) -> Array:
    """How far each suspect lies outside the span of the sound runs on either side.

    The span takes in where each side is heading, since a peak or a sawtooth lies beyond both.
    """
    sound, excess = np.flatnonzero(~suspect), np.zeros(len(y))
    largest_step = np.abs(np.diff(y[sound])).max()
    for run in np.flatnonzero(suspect):
        place = np.searchsorted(sound, run)
        sides = [side[:3] for side in (sound[:place][::-1], sound[place:]) if side.size]
        span = [y[side[0]] for side in sides]
        span += [
            y[side[0]] + 2 * _slope(x[side], y[side]) * (x[run] - x[side[0]]) for side in sides
        ]
        excess[run] = max(y[run] - max(span), min(span) - y[run], 0)
        if len(sides) == 1:
            # An end may soar, or cross a step. One that turns back has less excuse.
            trend = y[sides[0][0]] - np.median(y[sound])
            if trend * (y[run] - y[sides[0][0]]) < 0:
                excess[run] /= 2
            else:
                inward = sound[::-1] if place else sound
                reach = max(
                    END_MULTIPLE * largest_step, _tail_reach(stretched, y, int(run), inward)
                )
                excess[run] = max(excess[run] - reach, 0)
    return excess


def _tail_reach(stretched: Array, y: Array, run: int, inward: Array) -> float:
    """How far an end may go on, by the slope of the last few runs on the stretched scale."""
    last, earlier = inward[0], inward[min(HALF_WINDOW, len(inward) - 1)]
    distance = ratio(
        abs(stretched[run] - stretched[last]), abs(stretched[last] - stretched[earlier])
    )
    reach = TAIL_MULTIPLE * distance * abs(y[last] - y[earlier])
    if y[run] > y[last] > y[earlier] > 0:  # just above a threshold, results multiply
        growth = min(distance * np.log(y[last] / y[earlier]), np.log(TAIL_MULTIPLE**2))
        reach = max(reach, y[last] * np.expm1(growth))
    return float(np.nan_to_num(reach))


def _slope(x: Array, y: Array) -> float:
    """The gentler of the two slopes through three runs, or none if they disagree."""
    if len(x) < 3 or x[0] == x[1] or x[1] == x[2]:
        return 0.0
    near, far = (y[1] - y[0]) / (x[1] - x[0]), (y[2] - y[1]) / (x[2] - x[1])
    return float(min(near, far, key=abs)) if near * far > 0 else 0.0


def _smoothed(x: Array, y: Array, scatter: Array) -> Array:
    """Local lines that never reach across a step."""
    if not scatter.any():
        return y
    is_jump = np.abs(np.diff(y)) > JUMP_SDS * np.sqrt(2) * scatter[1:]
    stretch = np.append(0, np.cumsum(is_jump))
    window = np.arange(len(y))[:, None] + np.arange(-HALF_WINDOW, HALF_WINDOW + 1)
    inside = np.clip(window, 0, len(y) - 1)
    weights = (window == inside) & (stretch[inside] == stretch[:, None])
    weights = weights / weights.sum(axis=1, keepdims=True)
    offsets = x[inside] - x[:, None]
    mean_offset, mean_y = (weights * offsets).sum(axis=1), (weights * y[inside]).sum(axis=1)
    centered = offsets - mean_offset[:, None]
    spread = (weights * centered**2).sum(axis=1)
    slope = (weights * centered * y[inside]).sum(axis=1) / np.where(spread > 0, spread, np.inf)
    return np.asarray(mean_y - slope * mean_offset)


def _one_sided_bounds(offsets: Array, y: Array, margin_of_one: float) -> tuple[float, float]:
    """From runs in order of their distance from the point.

    They are averaged along their median slope, in a window that doubles for as long as its mean
    stays put (Lepski's rule).
    """
    offsets, y, lag = offsets[: 3 * HALF_WINDOW], y[: 3 * HALF_WINDOW], HALF_WINDOW // 2
    slopes = ratio(y[lag:] - y[:-lag], np.abs(offsets[lag:] - offsets[:-lag]))
    slope = np.median(np.nan_to_num(slopes)) if slopes.size else 0.0
    adjusted = y - slope * np.abs(offsets)
    bounds = min(y[0], adjusted[0]) - margin_of_one, max(y[0], adjusted[0]) + margin_of_one
    for count in (2, 4, HALF_WINDOW):
        mean, margin = adjusted[:count].mean(), margin_of_one / np.sqrt(count)
        if count > len(y) or abs(mean - adjusted[: count // 2].mean()) >= margin / 2:
            break
        bounds = mean - margin, mean + margin
    return float(bounds[0]), float(bounds[1])
