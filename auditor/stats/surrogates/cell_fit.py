"""Metamodels for the cells of a map where the polynomial that all cells share fails."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from auditor.stats.arrays import Array, is_constant
from auditor.stats.surrogates.curve import fit_curve
from auditor.stats.surrogates.ensemble import MOST_RUNS, Features, Member
from auditor.stats.surrogates.gaussian_process import Kernel
from auditor.stats.surrogates.integration import Function
from auditor.stats.surrogates.metamodel import predictive_r2
from auditor.stats.surrogates.moving_field import MovingField, find_motion
from auditor.stats.surrogates.scales import InputScale, warps

FOLDS = 3  # few, as a map has many cells; q2 is then a little pessimistic
LINK_R2 = 0.99  # an output that its driver explains less well depends on something else too


@dataclass(frozen=True)
class CellFit:
    """A function from inputs [m, columns] to some cells [m, cells], and the q2 of each."""

    predict: Function
    q2: Array


def rising_link(driver: Array, y: Array) -> Function:
    """The rising function of `driver` that is nearest to `y`, such as a damage curve."""
    order = np.argsort(driver, axis=None, kind="stable")
    knots, rising = driver.ravel()[order], optimize.isotonic_regression(y.ravel()[order]).x
    return lambda at: np.interp(at, knots, rising)


def is_driven(driver: Array, y: Array) -> bool:
    """Whether `y` is a rising function of `driver`, of the same shape, and of nothing else."""
    if is_constant(driver.ravel()) or is_constant(y.ravel()):
        return False
    return predictive_r2(y, rising_link(driver, y)(driver)) > LINK_R2


def _shuffled(x: Array, seed: int) -> Array:
    """The runs to fit, in a random order that does not depend on the order of the rows."""
    return np.lexsort(x.T)[np.random.default_rng(seed).permutation(len(x))][:MOST_RUNS]


def fit_cell(
    x: Array,
    y: Array,
    curves: Mapping[int, tuple[Array, Array]],
    seed: int,
    driver: Array | None = None,
) -> CellFit:
    """Fit distinct runs x[n, k] and one cell's y[n] with one Gaussian process.

    Given a `driver` [n], such as the peak wind behind a loss, the process fits that, and `curves`
    are the driver's. Each run is predicted from all the others, but with a kernel and a link that
    were chosen without its fold. The fit itself takes the folds' mean kernel.
    """
    order = _shuffled(x, seed)
    x, y = x[order], y[order]
    target = y if driver is None else driver[order]
    smoothed = {j: curve for j, runs in curves.items() if (curve := fit_curve(*runs)).knots.size}
    warp = warps(target)[0]
    features = Features.of(x, InputScale.evening(x), warp, smoothed)

    def member(rows: Array | slice, kernel: Kernel | None = None) -> Member:
        return Member(x[rows], target[rows], warp, features, {}, guided=False, kernel=kernel)

    def link(rows: Array | slice) -> Function:
        return np.asarray if driver is None else rising_link(target[rows], y[rows])

    every, kernels, held_out = slice(None), [], np.empty(len(y))
    for fold in range(FOLDS):
        held = np.arange(len(y)) % FOLDS == fold
        kernels.append(member(~held).process.kernel)
        held_out[held] = link(~held)(member(every, kernels[-1]).leave_one_out()[held])
    final, to_output = member(every, Kernel.mean(kernels)), link(every)
    q2 = np.array([predictive_r2(y, held_out)])
    return CellFit(lambda at: to_output(final.predict(at))[:, None], q2)


def fit_moving_cells(
    x: Array,
    field: Array,
    cells: Array,
    sources: Sequence[Array],
    y: Array,
    seed: int,
) -> CellFit | None:
    """Fit outputs that follow an hourly field; None if that field does not move.

    Parameters
    ----------
    x, field, cells
        As for `find_motion`.
    sources : sequence of ndarray of int
        For each output, the cells of the field whose largest value drives it.
    y : ndarray of shape (n, outputs)
        The outputs. They share one link if that holds for all; else each has its own.
    """
    order = _shuffled(x, seed)
    x, field, y = x[order], field[order], y[order]
    peaks = np.column_stack([field[:, own].max(axis=1) for own in sources])
    is_field = all(len(own) == 1 for own in sources) and np.array_equal(peaks, y)
    is_shared = not is_field and is_driven(peaks, y)
    starts = np.cumsum([0, *map(len, sources[:-1])])
    asked = cells[np.concatenate(sources)]

    def fit(rows: Array) -> Function | None:
        if (motion := find_motion(x[rows], field[rows], cells)) is None:
            return None
        model = MovingField(x[rows], field[rows], cells, motion)
        if is_field:
            return lambda at: model.predict(at, asked)
        if is_shared:
            links = [rising_link(peaks[rows], y[rows])] * len(sources)
        else:
            links = list(map(rising_link, peaks[rows].T, y[rows].T))

        def predict(at: Array) -> Array:
            drivers = np.maximum.reduceat(model.predict(at, asked), starts, axis=1)
            return np.column_stack([f(own) for f, own in zip(links, drivers.T, strict=True)])

        return predict

    folds, held_out = np.arange(len(x)) % FOLDS, np.empty(y.shape)
    for held in (folds == fold for fold in range(FOLDS)):
        if (predict := fit(~held)) is None:
            return None
        held_out[held] = predict(x[held])
    final = fit(np.ones(len(x), dtype=bool))
    return CellFit(final, 1 - ((y - held_out) ** 2).mean(axis=0) / y.var(axis=0)) if final else None
