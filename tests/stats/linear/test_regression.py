import numpy as np
import openturns as ot
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from auditor.stats import (
    rank_agreement,
    rank_factors,
    regression,
    regression_from_correlations,
)
from auditor.stats.arrays import mid_ranks
from auditor.stats.linear.regression import resampled_regression
from auditor.stats.resampling.bootstrap import resample_weights
from auditor.stats.variance.epr import resampled_epr
from tests.support import shared


def sample(seed, runs=60):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(runs, 4)) @ (np.eye(4) + 0.3 * rng.random((4, 4)))
    return x, np.exp(x[:, 0] / 2) - x[:, 1] + x[:, 2] * x[:, 3] + rng.normal(size=runs)


@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_openturns(seed):
    x, y = sample(seed)
    peer = ot.CorrelationAnalysis(ot.Sample(x), ot.Sample(y[:, None]))
    plain, ranked = regression(x, y), regression(x, y, ranks=True)
    assert_allclose(plain.src, peer.computeSRC(), atol=1e-10)
    assert_allclose(plain.pcc, peer.computePCC(), atol=1e-10)
    assert_allclose(ranked.src, peer.computeSRRC(), atol=1e-10)
    assert_allclose(ranked.pcc, peer.computePRCC(), atol=1e-10)
    assert_allclose(ranked.correlation, peer.computeSpearmanCorrelation(), atol=1e-10)


def test_longley_matches_its_certified_coefficients():
    data = pd.read_csv(shared("data/nist/longley.csv"))
    certified = pd.read_csv(shared("data/nist/longley_certified.csv"), index_col=0).loc["B1":"B6"]
    x, t = data.iloc[:, 1:], certified.estimate / certified.standard_deviation
    fit = regression(x, data.y)
    assert_allclose(fit.src, certified.estimate * x.std().to_numpy() / data.y.std(), rtol=1e-9)
    assert_allclose(fit.pcc, t / np.sqrt(t**2 + 9), rtol=1e-9)
    assert fit.src.max() == pytest.approx(2.48, abs=0.005)


def test_examples_1_and_2_follow_from_table_11():
    inverse = [
        [5.4212, -16.3256, -13.3241, -0.97613, 19.4112],
        [-16.3256, 61.2154, 50.8599, 3.79309, -74.1506],
        [-13.3241, 50.8599, 44.1520, 3.23023, -62.9367],
        [-0.97613, 3.79309, 3.23023, 1.24326, -4.72062],
        [19.4112, -74.1506, -62.9367, -4.72062, 91.7931],
    ]
    covariance = np.linalg.inv(inverse)
    spread = np.sqrt(np.diag(covariance))
    fit = regression_from_correlations(covariance / np.outer(spread, spread))
    assert_allclose(fit.pcc, [-0.8702, 0.9892, 0.9886, 0.4419], atol=1e-4)
    assert_allclose(fit.src, [-0.2115, 0.8078, 0.6856, 0.0514], atol=2e-4)


def test_all_144_printed_agreements():
    printed = pd.read_csv(shared("data/demo-2001/rank-agreement.csv"))
    first, second = (
        np.array([r.split() for r in printed[c]], float).T for c in ("first_ranks", "second_ranks")
    )
    assert len(printed) == 144
    assert_allclose(rank_agreement(first, second), printed.printed_correlation, atol=0.00501)


def test_rounding_noise_does_not_split_a_tie():
    assert rank_factors([0.4, -0.9, 1e-13, 0]).tolist() == [2, 1, 3, 3]


def test_mid_ranks_are_scipys():
    values = np.random.default_rng(0).integers(0, 9, (30, 4, 3)).astype(float)
    assert_allclose(mid_ranks(values), stats.rankdata(values, axis=0))


def test_a_constant_output_is_undefined_and_leaves_the_others_alone():
    x, y = sample(0)
    noise = 0.1 + 0.2 + np.where(y > 0, 0, 5e-17)
    fit = regression(x, np.column_stack([y, np.zeros(len(y)), noise]))
    assert fit.defined.tolist() == [True, False, False]
    assert np.isnan(fit.src[:, 1:]).all()
    assert_allclose(fit.src[:, 0], regression(x, y).src)


@pytest.mark.parametrize("ranks", [False, True])
def test_shift_scale_and_row_order_change_nothing(ranks):
    x, y = sample(1)
    before, order = (x.copy(), y.copy()), np.random.default_rng(0).permutation(len(y))
    moved = regression(3 * x[order] + 900, 1e3 * y[order] + 1e9, ranks=ranks)
    assert_allclose(moved.src, regression(x, y, ranks=ranks).src, atol=1e-8)
    assert np.array_equal(x, before[0]) and np.array_equal(y, before[1])


def test_trailing_axes_are_outputs():
    x, y = sample(2)
    fit = regression(x, y[:, None, None] * np.ones((2, 3)))
    assert (fit.src.shape, fit.r2.shape) == ((4, 2, 3), (2, 3))


def test_failed_runs_and_redundant_factors_are_named():
    x, y = sample(0)
    with pytest.raises(ValueError, match="factor 5 is constant or a linear function"):
        regression(np.column_stack([x, x[:, 0] - x[:, 1]]), y)
    y[6] = np.nan
    with pytest.raises(ValueError, match=r"\[7\]"):
        regression(x, y)


def test_a_weighted_resample_equals_the_resampled_runs():
    x, y = sample(3)
    weights = resample_weights(len(y), 3, 0)
    runs = np.repeat(np.arange(len(y)), np.rint(weights[1] * len(y)).astype(int))
    assert_allclose(resampled_regression(x, y, weights).pcc[:, 1], regression(x[runs], y[runs]).pcc)
    assert_allclose(resampled_epr(y, x.T, weights)[:, 1], 100 * x[runs].var(axis=0) / y[runs].var())
