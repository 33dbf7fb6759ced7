import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from auditor.stats import Joint, Metamodel, chaos_shares
from auditor.stats.surrogates.gaussian_process import GaussianProcess, tune
from tests.stats.known_indices import KNOWN, infection, ishigami
from tests.support import ishigami_indices


def test_the_gaussian_process_is_scikit_learns():
    x = np.random.default_rng(0).normal(size=(50, 3))
    y = np.sin(x[:, 0]) + x[:, 1] ** 2 + 0.1 * np.random.default_rng(1).normal(size=50)
    kernel = tune(x, y - y.mean())
    ours = GaussianProcess(x, y - y.mean(), kernel)
    prior = ours.signal_variance * kernels.Matern(
        kernel.lengths, (0.15, 300), nu=2.5
    ) + kernels.WhiteKernel(ours.noise_variance)
    fixed, tuned = (
        GaussianProcessRegressor(prior, optimizer=how).fit(x, y - y.mean())
        for how in (None, "fmin_l_bfgs_b")
    )
    assert_allclose(ours.mean(x + 0.3), fixed.predict(x + 0.3), atol=1e-6)
    assert tuned.log_marginal_likelihood_value_ - fixed.log_marginal_likelihood_value_ < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("case", KNOWN)
def test_the_metamodel_gives_the_known_indices(case):
    model, first, total = KNOWN[case]
    inputs = special.ndtri if case == "product" else (lambda u: u)
    u = stats.qmc.Sobol(len(first), rng=1).random(512 if case == "ishigami" else 128)
    fit = Metamodel(inputs(u), model(u))
    shares = fit.shares(Joint(inputs, np.eye(len(first))))
    assert fit.q2 > 0.97
    assert_allclose([shares["first"].value, shares["total"].value], [first, total], atol=0.012)


@pytest.mark.parametrize(
    ("slopes", "rho", "measure", "expected"),
    [
        ([1, 1, 2], 0.5, "main_effect", [0.125, 0.5, 0.78125]),
        ([1.3 * 4, 1.5 * 2, 2.5 * 3], 0.3, "shapley", [0.25560, 0.16898, 0.57542]),
    ],
)
def test_shares_under_dependence(slopes, rho, measure, expected):
    correlation = np.array([[1, 0, 0], [0, 1, rho], [0, rho, 1]])
    x = np.random.default_rng(0).multivariate_normal(np.zeros(3), correlation, 100)
    joint, y = Joint(special.ndtri, correlation), x @ slopes
    assert_allclose(Metamodel(x, y).shares(joint)[measure].value, expected, atol=0.002)
    assert_allclose(
        chaos_shares(x, y[:, None], joint).shares[measure].value[:, 0], expected, atol=0.002
    )


@pytest.mark.slow
def test_intervals_hold_where_the_fit_is_rough():
    total, held = ishigami_indices()[1], []
    for seed in range(10):
        x = stats.qmc.LatinHypercube(3, rng=seed).random(100)
        found = Metamodel(x, ishigami(x)).shares(Joint(lambda u: u, np.eye(3)))["total"]
        held.append((found.low < total) & (total < found.high))
    assert np.mean(held) >= 0.9


def test_noise_is_not_mistaken_for_a_model():
    rng = np.random.default_rng(0)
    x, y = rng.random((100, 6)), rng.normal(size=(100, 3))
    assert Metamodel(x, y[:, 0]).q2 < 0.15
    assert chaos_shares(x, y, Joint(lambda u: u, np.eye(6))).q2.max() < 0.15


@pytest.mark.slow
def test_the_metamodel_ignores_row_order_and_a_large_mean():
    u = stats.qmc.Sobol(4, rng=1).random(64)
    joint, y = Joint(lambda q: q, np.eye(4)), infection(u)
    plain, moved = (
        Metamodel(*runs).shares(joint)["total"].value for runs in ((u, y), (u[::-1], y[::-1] + 1e9))
    )
    assert_allclose(moved, plain, atol=1e-4)


def test_the_fewest_factors_that_halve_the_variance():
    u = stats.qmc.Sobol(4, rng=1).random(64)
    factors, share = Metamodel(u, u @ [2, 3, 1, 3]).fewest_to_halve(Joint(lambda q: q, np.eye(4)))
    assert (factors, share) == ((1, 3), pytest.approx(18 / 23, abs=0.005))
