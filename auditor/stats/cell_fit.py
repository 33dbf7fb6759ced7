"""A light metamodel of one cell of a map, where the polynomial that all cells share fails."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from auditor.stats.arrays import Array, is_constant
from auditor.stats.bootstrap import Estimate
from auditor.stats.ensemble import MOST_RUNS, Features, Member
from auditor.stats.gaussian_process import Kernel
from auditor.stats.integration import Fitted, variance_shares
from auditor.stats.metamodel import predictive_r2
from auditor.stats.scales import InputScale, warps
from auditor.stats.shares import Joint
from auditor.stats.slices import Slice

FOLDS = 3
DRAWS = 16
POINTS = 1024  # integrates to about 0.01, well under the error of such a fit
LINK_R2 = 0.99  # a cell that its driver explains less well depends on something else too


def rising_link(driver: Array, y: Array) -> Callable[[Array], Array]:
    """The rising function of driver[n] that is nearest to y[n], such as a damage curve."""
    order = np.argsort(driver, kind="stable")
    rising = optimize.isotonic_regression(y[order]).x
    return lambda at: np.interp(at, driver[order], rising)


def is_driven(driver: Array, y: Array) -> bool:
    """Whether y[n] is a rising function of driver[n] alone."""
    return not is_constant(driver) and predictive_r2(y, rising_link(driver, y)(driver)) > LINK_R2


@dataclass(frozen=True)
class CellFit:
    q2: float
    fitted: Fitted

    def shares(self, joint: Joint, seed: int, confidence: float) -> dict[str, Estimate]:
        return variance_shares(self.fitted, joint, seed, confidence, POINTS)


def fit_cell(
    x: Array,
    y: Array,
    curves: Mapping[int, tuple[Array, Array]],
    seed: int,
    driver: Array | None = None,
) -> CellFit:
    """Fit distinct runs x[n, k] and y[n] with one Gaussian process.

    Given a `driver` [n], such as the peak wind behind a loss, the process fits that, and `curves`
    are the driver's. Each run is predicted from all the others, but with a kernel and a link that
    were chosen without its fold. The fit itself takes the folds' mean kernel.
    """
    rng = np.random.default_rng(seed)
    order = np.lexsort(x.T)[rng.permutation(len(y))][:MOST_RUNS]
    x, y = x[order], y[order]
    target = y if driver is None else driver[order]
    slices = {j: piece for j, curve in curves.items() if (piece := Slice.fit(*curve))}
    warp = warps(target)[0]
    features = Features.of(x, InputScale.evening(x), warp, slices)

    def member(rows: Array | slice, kernel: Kernel | None = None) -> Member:
        return Member(x[rows], target[rows], warp, features, {}, guided=False, kernel=kernel)

    def link(rows: Array | slice) -> Callable[[Array], Array]:
        return np.asarray if driver is None else rising_link(target[rows], y[rows])

    every, kernels, (held_target, held_out) = slice(None), [], np.empty((2, len(y)))
    for fold in range(FOLDS):
        held = np.arange(len(y)) % FOLDS == fold
        kernels.append(member(~held).process.kernel)
        held_target[held] = member(every, kernels[-1]).leave_one_out()[held]
        held_out[held] = link(~held)(held_target[held])
    final, to_output = member(every, Kernel.mean(kernels)), link(every)
    refits = final.refits(target, held_target, rng.choice([-1.0, 1.0], (len(y), DRAWS)))
    error = float(np.mean((y - held_out) ** 2))
    fitted = Fitted(
        lambda at: to_output(final.predict(at)),
        lambda at: to_output(refits(at)),
        len(y),
        unexplained=error,
    )
    return CellFit(predictive_r2(y, held_out), fitted)
