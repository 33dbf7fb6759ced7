"""A metamodel of an hourly field that crosses a grid at a speed that one factor gives.

At one vertex such a field is rough in that factor, which decides where the pattern stands at each
whole hour. In a frame that moves with it the pattern is smooth, and every vertex and hour of a run
is another observation of it.
"""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy import linalg

from auditor.stats.arrays import Array, spreads

KNOTS = 100  # along the path; 160 predicted no better
BENDS = (0.25, 0.5, 0.75)  # quantiles at which a factor's effect may change its slope
SMOOTHING = 0.01  # of one value's weight, against a change between knots; it bridges empty spans
RIDGE = 1e-6  # keeps the equations solvable where a term never varies
MOTION_BINS = 64  # enough to tell a pattern that lines up from one that is smeared
MOST_COLUMNS = 10  # the terms grow with their square


@dataclass(frozen=True)
class Motion:
    """Along x (axis 0) or y (1), forward (sign 1) or back, at the speed in one column of runs."""

    axis: int
    sign: int
    column: int

    def offsets(self, x: Array, cells: Array) -> Array:
        """Where each of cells [c, 3] lies in the moving frame of each of x[m, k]: [m, c]."""
        return np.asarray(
            cells[:, self.axis] - self.sign * np.outer(x[:, self.column], cells[:, 2])
        )


def find_motion(x: Array, field: Array, cells: Array) -> Motion | None:
    """The motion that lines the field up best; None if standing still does as well.

    Parameters
    ----------
    x : ndarray of shape (n, k)
        The runs. A speed must be in the grid's units an hour.
    field : ndarray of shape (n, c)
        Their outputs.
    cells : ndarray of shape (c, 3)
        The x, y and hour of each. Unless they are a full rectangle, the result is None.
    """
    counts = [len(np.unique(axis)) for axis in cells.T]
    if np.prod(counts) != len(cells) or x.shape[1] > MOST_COLUMNS:
        return None
    explained = {}
    for axis in (0, 1):
        path, by_lane = _lanes(field, cells, axis)
        mean = by_lane.mean(axis=2) - by_lane.mean()
        for sign, column in [(0, 0), *product((1, -1), range(x.shape[1]))]:
            motion = Motion(axis, sign, column)
            offsets = motion.offsets(x, path).ravel()
            bins = (MOTION_BINS * (offsets - offsets.min()) / (np.ptp(offsets) or 1)).astype(int)
            sums, sizes = np.bincount(bins, mean.ravel()), np.maximum(np.bincount(bins), 1)
            explained[motion] = (sums**2 / sizes).sum()
    best = max(explained, key=explained.__getitem__)
    return best if best.sign else None


def _lanes(field: Array, cells: Array, axis: int) -> tuple[Array, Array]:
    """The cells [p, 3] of one line of vertices along the axis, and the field [n, p, lines]."""
    order = np.lexsort([cells[:, 1 - axis], cells[:, 2], cells[:, axis]])
    order = order.reshape(-1, len(np.unique(cells[:, 1 - axis])))
    return cells[order[:, 0]], field[:, order]


class MovingField:
    """A varying-coefficient regression (Hastie and Tibshirani 1993) in the moving frame.

    Each coefficient is a broken line in the offset along the path, and each line of vertices has
    its own. The terms are broken lines in each factor, products of two, and a drift with the hour.
    The arguments are those of `find_motion`, and its result.
    """

    def __init__(self, x: Array, field: Array, cells: Array, motion: Motion) -> None:
        self._motion = motion
        self._center, self._spread = x.mean(axis=0), spreads(x)
        self._bends = np.quantile((x - self._center) / self._spread, BENDS, axis=0)
        self._lanes = np.unique(cells[:, 1 - motion.axis])
        self._middle_hour, self._duration = cells[:, 2].mean(), np.ptp(cells[:, 2]) / 2 or 1.0
        path, by_lane = _lanes(field, cells, motion.axis)
        y, offsets = by_lane.reshape(-1, len(self._lanes)), motion.offsets(x, path).ravel()
        order = np.argsort(offsets, kind="stable")
        # Knots lie closest where the field is strongest, as its peaks are there.
        strength = np.cumsum(((y[order] - y.min()) ** 2).mean(axis=1))
        self._knots = np.interp(np.linspace(0, strength[-1], KNOTS), strength, offsets[order])

        (steady, drifting), (spans, along) = self._terms(x), self._locate(offsets)
        runs, places = np.divmod(np.arange(len(y)), len(path))
        drift, width = self._drift(path), steady.shape[1] + drifting.shape[1]
        penalty = SMOOTHING * np.kron([[1, -1], [-1, 1]], np.eye(width)) + RIDGE * np.eye(2 * width)
        # Each span ties the coefficients of its two knots, so the normal equations are banded.
        band, right = np.zeros((2 * width, KNOTS * width)), np.zeros((KNOTS * width, y.shape[1]))
        rows, columns = np.tril_indices(2 * width)
        starts = np.searchsorted(spans[order], np.arange(1, KNOTS - 1))
        for span, own in enumerate(np.split(order, starts)):
            terms = np.hstack([steady[runs[own]], drifting[runs[own]] * drift[places[own], None]])
            design = np.hstack([terms * (1 - along[own, None]), terms * along[own, None]])
            normal = design.T @ design + penalty
            band[rows - columns, span * width + columns] += normal[rows, columns]
            right[span * width : (span + 2) * width] += design.T @ y[own]
        solution = linalg.solveh_banded(band, right, lower=True).reshape(KNOTS, width, -1)
        self._steady, self._drifting = np.split(solution.T, [steady.shape[1]], axis=1)

    def _terms(self, x: Array) -> tuple[Array, Array]:
        """Those that hold at every hour, and those that are multiplied by the hour."""
        z = (x - self._center) / self._spread
        linear = np.column_stack([np.ones(len(z)), z])
        bends = np.abs(z[:, None] - self._bends).reshape(len(z), -1)
        products = (one * other for one, other in combinations(z.T, 2))
        return np.column_stack([linear, bends, *products]), linear

    def _drift(self, cells: Array) -> Array:
        return np.asarray((cells[:, 2] - self._middle_hour) / self._duration)

    def _locate(self, offsets: Array) -> tuple[Array, Array]:
        """The knot before each offset, and how far it lies toward the next, from 0 to 1."""
        place = np.interp(offsets, self._knots, np.arange(KNOTS))
        spans = np.minimum(place.astype(int), KNOTS - 2)
        return spans, place - spans

    def predict(self, x: Array, cells: Array) -> Array:
        """The field [m, c] for runs x[m, k], at some of the cells [c, 3] that it was fitted to."""
        (steady, drifting), field = self._terms(x), np.empty((len(x), len(cells)))
        lanes = np.searchsorted(self._lanes, cells[:, 1 - self._motion.axis])
        for lane in np.unique(lanes):
            own = cells[lanes == lane]
            spans, along = self._locate(self._motion.offsets(x, own))
            spans += KNOTS * np.arange(len(x))[:, None]
            level, slope = steady @ self._steady[lane], drifting @ self._drifting[lane]
            before, after = (
                level.take(knots) + self._drift(own) * slope.take(knots)
                for knots in (spans, spans + 1)
            )
            field[:, lanes == lane] = before + along * (after - before)
        return field
