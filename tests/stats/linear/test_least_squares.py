import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from auditor.stats.linear.least_squares import least_squares


def sample(runs, terms, *outputs):
    rng = np.random.default_rng(runs)
    return rng.normal(3, size=(runs, terms)), rng.normal(5, size=(runs, *outputs))


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize(("terms", "penalty"), [(3, 0), (3, 2.0), (30, 2.0)])
@pytest.mark.parametrize("outputs", [(), (2,)])
def test_the_fit_and_its_held_out_runs_are_scikit_learns(intercept, terms, penalty, outputs):
    x, y = sample(14, terms, *outputs)
    peer = Ridge(penalty) if penalty else LinearRegression()
    peer.set_params(fit_intercept=intercept).fit(x, y)
    fit = least_squares(x, y, intercept=intercept, penalty=penalty)
    assert_allclose(fit.coefficients, peer.coef_.T)
    assert_allclose([fit.fitted, fit.predict(x + 1)], [peer.predict(x), peer.predict(x + 1)])
    for clusters in (None, np.arange(14) % 9):
        groups = np.arange(14) if clusters is None else clusters
        held_out = cross_val_predict(peer, x, y, groups=groups, cv=LeaveOneGroupOut())
        assert_allclose(y - fit.leave_one_out_residuals(clusters), held_out, rtol=1e-6)


def test_errors_and_leverages_of_a_line_are_the_textbooks():
    x, y = sample(20, 1)
    fit, line = least_squares(x, y, intercept=True), stats.linregress(x[:, 0], y)
    offsets = x[:, 0] - x.mean()
    squares = offsets @ offsets
    leverages = 1 / 20 + offsets**2 / squares
    held_out = (y - line.intercept - line.slope * x[:, 0]) / (1 - leverages)
    assert_allclose(fit.standard_errors(), [line.stderr])
    assert_allclose(fit.standard_errors(robust=True), np.linalg.norm(offsets * held_out) / squares)
    assert_allclose([fit.leverages, fit.leverages_at(x)], [leverages, leverages])


def test_a_repeated_or_constant_term_adds_nothing():
    x, y = sample(20, 2)
    plain = least_squares(x, y, intercept=True)
    padded = least_squares(
        np.column_stack([x, x @ [1, 2], np.full(20, 1e4 / 3)]), y, intercept=True
    )
    assert padded.rank == plain.rank == 3
    assert_allclose(padded.leave_one_out_residuals(), plain.leave_one_out_residuals())
    assert_allclose(least_squares(x[:, :0], y, intercept=True).fitted, y.mean())


def test_a_refit_is_a_new_fit():
    x, y = sample(20, 3)
    first = least_squares(x, y, intercept=True, penalty=1)
    assert first.residuals.any()
    peer = Ridge(7).fit(x, y**2)
    assert_allclose(first.refit(y**2, penalty=7).residuals, y**2 - peer.predict(x))
