"""The curve that a UA block traces: a line, jumps, and a smooth remainder, told from scatter."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from auditor.stats.arrays import Array, is_constant

FEWEST_KNOTS = 12  # with fewer distinct values, a curve cannot be told from its scatter
MOST_KNOTS = 200  # smoothing is cubic in the knots, and more show nothing new
JUMP_OVER_USUAL = 6  # times the upper quartile of the steps; noise almost never reaches it
SMALLEST_JUMP = 0.05  # of the curve's standard deviation; a smaller one changes no index
JUMP_GAIN = 0.12  # of what a quartic leaves; the best of 100 steps in noise gains about 0.07
SMOOTHING_LENGTHS = (1.0, 0.15)  # as shares of the range: for a gentle curve, and for a notch
SMOOTHING_NUGGETS = 10 ** np.arange(-7, 4.1, 0.5)  # from interpolation to a straight line
OUTER_REACH = 0.15  # of the range; 100 runs of a triangular factor stop up to 0.1 short of its ends
BEND_EVIDENCE = 3.0  # the deviance that a bend must gain over a line: about the 5% level


@dataclass(frozen=True)
class Slice:
    """The output along one factor, with the others held."""

    knots: Array
    """The factor's distinct values, in order."""
    observed: Array
    smooth: Array
    scatter: float
    """The variance of the runs about `smooth`."""
    steps: tuple[tuple[float, float], ...] = ()
    """For each jump, the knots on either side of it."""

    @classmethod
    def fit(cls, x: Array, y: Array) -> "Slice | None":
        """From the runs x[n] and y[n]; None if they have too few distinct values of x."""
        knots, first = np.unique(x, return_index=True)
        if len(knots) < FEWEST_KNOTS:
            return None
        kept = np.linspace(0, len(knots) - 1, min(len(knots), MOST_KNOTS)).round().astype(int)
        knots, observed = knots[kept], y[first[kept]]
        if is_constant(observed):
            return cls(knots, observed, observed, 0.0)
        place, standard = _places(knots), (observed - observed.mean()) / observed.std()
        jumps = _jumps(place, standard)
        steps = tuple((float(knots[i - 1]), float(knots[i])) for i in jumps.argmax(axis=0))
        terms = np.column_stack([np.ones(len(place)), place, jumps])
        residuals, freedom = _smooth(place, standard, terms)
        residuals *= observed.std()
        scatter = float(residuals @ residuals / freedom)
        return cls(knots, observed, observed - residuals, scatter, steps)

    def extended(self, heights: Array) -> tuple[Array, Array]:
        """The knots and these heights at them, continued straight for a way past either end."""
        ends, inner = [0, -1], [1, -2]
        slopes = (heights[ends] - heights[inner]) / (self.knots[ends] - self.knots[inner])
        reach = OUTER_REACH * np.ptp(self.knots) * np.array([-1, 1])
        # A steep end, as where a logarithm nears its pole, is not followed far.
        most = OUTER_REACH * np.ptp(heights) * 2
        outer_knots = self.knots[ends] + reach
        outer_heights = heights[ends] + np.clip(slopes * reach, -most, most)
        places = [0, len(heights)]
        return np.insert(self.knots, places, outer_knots), np.insert(heights, places, outer_heights)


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
