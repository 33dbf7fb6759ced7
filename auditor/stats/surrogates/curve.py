"""The curve that a UA block traces: a line, jumps and a smooth remainder, told from scatter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from auditor.stats.arrays import Array, is_constant, ratio
from auditor.stats.surrogates.strays import find_strays, scatter_shape

FEWEST_KNOTS = 12  # with fewer distinct values, a curve cannot be told from its scatter
MOST_KNOTS = 200  # smoothing is cubic in the knots, and more show nothing new
JUMP_OVER_USUAL = 6  # times the upper quartile of the steps; noise almost never reaches it
SMALLEST_JUMP = 0.05  # of the curve's standard deviation; a smaller one changes no index
JUMP_GAIN = 0.12  # of what a quartic leaves; the best of 100 steps in noise gains about 0.07
SMOOTHING_LENGTHS = (1.0, 0.15)  # as shares of the range: for a gentle curve, and for a notch
SMOOTHING_NUGGETS = 10 ** np.arange(-7, 4.1, 0.5)  # from interpolation to a straight line
OUTER_REACH = 0.15  # of the range; 100 runs of a triangular factor stop up to 0.1 short of its ends
BEND_EVIDENCE = 3.0  # the deviance that a bend must gain over a line: about the 5% level
NOISY_TURNS = 0.3  # noise turns a curve back at 2/3 of its runs, and a wavy curve at few
PATTERNLESS = 0.6  # roughness: 0 is a curve, and 1 is no relation


@dataclass(frozen=True, eq=False)
class Curve:
    """The runs of a block sorted by their factor, and what they show. Arrays are [runs]."""

    order: Array
    """The place of each run in the block as it was given."""
    x: Array
    y: Array
    fitted: Array
    """The curve without its noise and strays, and with its steps."""
    variance: float
    """Of the runs about the curve."""
    is_stray: Array
    knots: Array
    """The places of the runs that were smoothed; none if `x` has only a few levels."""
    steps: tuple[tuple[float, float], ...] = ()
    """For each jump, the values of `x` on either side of it."""

    def __call__(self, x: Array) -> Array:
        """Interpolate the fitted curve, which is level beyond its ends."""
        return np.asarray(np.interp(x, self.x, self.fitted))

    def unsorted(self, values: Array) -> Array:
        """Put one value for each run back in the order of the block."""
        return np.asarray(values[np.argsort(self.order)])

    @cached_property
    def scatter(self) -> Array:
        """The standard deviation of each run about the curve, which may grow with the result."""
        shape = scatter_shape((self.y - self.fitted)[~self.is_stray], self.fitted[~self.is_stray])
        return np.asarray(np.sqrt(self.variance) * np.interp(self.x, self.x[~self.is_stray], shape))

    @cached_property
    def residuals(self) -> Array:
        """Each run's departure from the curve, in the order of the block; 0 for a stray."""
        return self.unsorted(np.where(self.is_stray, 0, self.y - self.fitted))

    @cached_property
    def typical_scatter(self) -> float:
        """The median of `scatter`."""
        return float(np.median(self.scatter))

    @cached_property
    def changes(self) -> Array:
        """The differences between neighbors, without the strays."""
        return np.diff(self.y[~self.is_stray])

    @cached_property
    def is_noisy(self) -> bool:
        """Whether the results turn back at as many runs as noise makes them."""
        signs = np.sign(self.changes[self.changes != 0])
        return bool(self.variance and np.count_nonzero(np.diff(signs)) >= NOISY_TURNS * len(self.y))

    @cached_property
    def roughness(self) -> float:
        """That of the results without the strays; NaN if they are all the same."""
        return float(roughness(self.x[~self.is_stray], self.y[~self.is_stray]))

    @cached_property
    def misses(self) -> Array:
        """How far each run lies from the line between its two neighbors."""
        x, y = self.x, self.y
        share = np.nan_to_num(ratio(x[1:-1] - x[:-2], x[2:] - x[:-2]))
        return np.pad(np.abs(y[1:-1] - y[:-2] - share * (y[2:] - y[:-2])), 1, mode="edge")

    @cached_property
    def gap_errors(self) -> Array:
        """[runs - 1]: the standard error of a new run about the line between two neighbors.

        It is that of the scatter, or more where the four nearest runs show a bend or a step.
        """
        nearest = sliding_window_view(np.pad(self.misses, 1, mode="reflect"), 4)
        scatter = np.maximum(self.scatter[1:], self.typical_scatter)  # its shape may be misjudged
        return np.asarray(np.sqrt(np.maximum(1.5 * scatter**2, np.mean(nearest**2, axis=1))))

    def span(self, x: float) -> tuple[float, float]:
        """Give the lower and the higher of the curve's values at the runs on either side of x."""
        sides = np.searchsorted(self.x, x, "right") - 1, np.searchsorted(self.x, x)
        low, high = np.sort(self.fitted.take(sides, mode="clip"))
        return float(low), float(high)

    def extended(self, heights: Array) -> tuple[Array, Array]:
        """Give the knots and heights [runs] at them, continued straight for a way past each end."""
        knots, heights, ends, inner = self.x[self.knots], heights[self.knots], [0, -1], [1, -2]
        slopes = (heights[ends] - heights[inner]) / (knots[ends] - knots[inner])
        reach = OUTER_REACH * np.ptp(knots) * np.array([-1, 1])
        # A steep end, as where a logarithm nears its pole, is not followed far.
        most = OUTER_REACH * np.ptp(heights) * 2
        outer_heights = heights[ends] + np.clip(slopes * reach, -most, most)
        places = [0, len(heights)]
        return np.insert(knots, places, knots[ends] + reach), np.insert(
            heights, places, outer_heights
        )


def fit_curve(x: Array, y: Array, negligible: float = np.inf) -> Curve:
    """Fit a curve to results that should depend on one factor alone.

    Parameters
    ----------
    x, y : ndarray, shape (runs,)
        The factor and the results.
    negligible : float, optional
        No run so near its neighbors is a stray, in the unit of `y`. By default none is.

    Returns
    -------
    Curve
    """
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    levels, level = np.unique(x, return_inverse=True)
    if len(levels) < FEWEST_KNOTS:
        fitted = np.array([np.median(y[level == j]) for j in range(len(levels))])[level]
        is_stray = find_strays(y - fitted, negligible)
        variance = float(np.mean((y - fitted)[~is_stray] ** 2))
        return Curve(order, x, y, fitted, variance, is_stray, order[:0])
    is_stray = find_strays(y, negligible)
    knots = np.flatnonzero(~is_stray)[np.unique(x[~is_stray], return_index=True)[1]]
    knots = knots[np.linspace(0, len(knots) - 1, min(len(knots), MOST_KNOTS)).round().astype(int)]
    at, observed = x[knots], y[knots]
    if is_constant(observed):
        return Curve(order, x, y, np.interp(x, at, observed), 0.0, is_stray, knots)
    place, standard = _places(at), (observed - observed.mean()) / observed.std()
    jumps = _jumps(place, standard)
    residuals, freedom = _smooth(place, standard, np.column_stack([place**0, place, jumps]))
    residuals *= observed.std()
    fitted, variance = np.interp(x, at, observed - residuals), residuals @ residuals / freedom
    steps = tuple((float(at[i - 1]), float(at[i])) for i in jumps.argmax(axis=0))
    return Curve(order, x, y, fitted, float(variance), is_stray, knots, steps)


def roughness(x: Array, y: Array) -> Array:
    """Give half the mean squared step of y[runs, ...] sorted by x[runs], over its variance.

    This is von Neumann's ratio: near 0 if y is a function of x, near 1 if they are unrelated.
    """
    steps = np.diff(y[np.argsort(x, kind="stable")], axis=0)
    return ratio((steps**2).mean(axis=0) / 2, y.var(axis=0))


def _places(knots: Array) -> Array:
    """From 0 to 1. A factor that spans decades is spread by rank, or its runs would pile up."""
    place = (knots - knots[0]) / np.ptp(knots)
    is_piled = not 0.15 < np.median(place) < 0.85
    return np.linspace(0, 1, len(knots)) if is_piled else np.asarray(place)


def _jumps(place: Array, y: Array) -> Array:
    """[knots, jumps] of 0 before a jump and 1 after it."""
    rises, gaps = np.diff(y), np.diff(place)
    slopes_nearby = sliding_window_view(np.pad(rises / gaps, 3, mode="reflect"), 7)
    excess = np.abs(rises - np.median(slopes_nearby, axis=1) * gaps)
    stands_out = excess > max(JUMP_OVER_USUAL * np.quantile(excess, 0.75), SMALLEST_JUMP)
    stands_out[:2] = stands_out[-2:] = False  # a steep end is no jump
    candidates = (np.arange(len(y))[:, None] > np.flatnonzero(stands_out)).astype(float)
    quartic = np.polynomial.legendre.legvander(2 * place - 1, 4)
    chosen: list[int] = []
    while len(chosen) < candidates.shape[1]:
        basis = np.linalg.qr(np.column_stack([quartic, candidates[:, chosen]]))[0]
        residuals, new = y - basis @ (basis.T @ y), candidates - basis @ (basis.T @ candidates)
        gains = (residuals @ new) ** 2 / np.maximum((new**2).sum(axis=0), 1e-9)
        if gains.max() <= max(JUMP_GAIN * (residuals @ residuals), 1e-8):
            break
        chosen.append(int(gains.argmax()))
    return candidates[:, chosen]


def _smooth(place: Array, y: Array, terms: Array) -> tuple[Array, float]:
    """Residuals from `terms` plus a Matern 3/2 smoother, and their degrees of freedom.

    The smoother is chosen by restricted likelihood, in the eigenvectors of its kernel.
    """
    contrasts, fits = linalg.null_space(terms.T), []
    for length in SMOOTHING_LENGTHS:
        r = np.sqrt(3) * np.abs(place[:, None] - place) / length
        eigenvalues, vectors = np.linalg.eigh(contrasts.T @ ((1 + r) * np.exp(-r)) @ contrasts)
        scores = vectors.T @ (contrasts.T @ y)
        variances = np.maximum(eigenvalues, 0) + SMOOTHING_NUGGETS[:, None]
        misfit = np.maximum((scores**2 / variances).sum(axis=1), 1e-300)
        deviances = len(scores) * np.log(misfit) + np.log(variances).sum(axis=1)
        deviances[-1] -= BEND_EVIDENCE
        best = deviances.argmin()
        left = SMOOTHING_NUGGETS[best] / variances[best]
        fits.append((deviances[best], contrasts @ (vectors @ (scores * left)), float(left.sum())))
    return min(fits, key=lambda fit: fit[0])[1:]
