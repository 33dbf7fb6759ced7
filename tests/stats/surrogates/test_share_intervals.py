"""The intervals of a map's shares, against analytic indices and the estimates' own spread."""

import numpy as np
import pytest
from scipy.stats import norm
from sklearn.linear_model import RidgeCV

from auditor.stats import Joint, chaos_shares
from auditor.stats.surrogates.cell_fit import CellFit
from auditor.stats.surrogates.cell_shares import cell_shares

RUNS, CELLS = 100, 400
UNIFORM = Joint(lambda quantiles: quantiles, np.eye(2))


def by_own_fits(x, y, confidence):
    line = RidgeCV([1e-9], store_cv_results=True).fit(x, y)
    fit = CellFit(line.predict, 1 - line.cv_results_[..., 0].mean(axis=0) / y.var(axis=0))
    return cell_shares(fit, RUNS, UNIFORM, 0, confidence), fit.q2


def by_polynomial(x, y, confidence):
    result = chaos_shares(x, y, UNIFORM, confidence=confidence)
    return result.shares, result.q2


@pytest.mark.parametrize("method", [by_own_fits, by_polynomial])
@pytest.mark.parametrize(("ripple", "confidence"), [(0.02, 0.95), (0.2, 0.95), (0.1, 0.8)])
def test_they_cover_the_true_shares_and_are_no_wider_than_that_takes(method, ripple, confidence):
    # In each cell the second factor also causes a ripple, too fine for a fit to follow. So the
    # first factor's true share is at the bottom of what the fit allows, the second's at the top.
    rng = np.random.default_rng(0)
    x, waves = rng.random((RUNS, 2)), rng.integers(1_000, 100_000, CELLS)
    smooth = np.array([0.6, 0.4]) * (1 - ripple)
    y = (x @ np.sqrt(12 * smooth))[:, None]
    y = y + np.sqrt(2 * ripple) * np.cos(2 * np.pi * waves * x[:, [1]])
    truth = (smooth + np.array([0, ripple]))[:, None]

    shares, q2 = method(x, y, confidence)
    for name in ("first", "total", "main_effect", "shapley"):
        own = shares[name]
        coverage = ((own.low <= truth) & (truth <= own.high)).mean(axis=1)
        # Beside the unexplained share, the width is that of the central estimates over the cells.
        margin = (own.high - own.low - (1 - q2)).mean() / 2
        needed = norm.ppf((1 + confidence) / 2) * (own.value * q2).std(axis=1).mean()
        assert (coverage >= confidence).all()
        assert margin == pytest.approx(needed, rel=0.25)
