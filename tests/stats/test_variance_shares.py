import numpy as np
import pytest
from numpy.testing import assert_allclose
from SALib.analyze import sobol as salib
from scipy import special, stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from auditor.stats import Joint, Metamodel, chaos_shares, sobol_indices
from auditor.stats.surrogates.gaussian_process import GaussianProcess, tune
from tests.support import ishigami_indices


def ishigami(u):
    x = np.pi * (2 * u - 1)
    return np.sin(x[..., 0]) * (1 + 0.1 * x[..., 2] ** 4) + 7 * np.sin(x[..., 1]) ** 2


def infection(u):
    return 1000 * u[..., 0] * stats.beta.ppf(u[..., 1], 2, 7) - u[..., 2] - u[..., 3]


def product(u):
    return (1 + 3 * special.ndtri(u[..., 0])) * (2 + 2 * special.ndtri(u[..., 1]))


SQUARES, POWERS = np.array([1, 4, 9, 16]) / 30, np.array([1, 9, 81]) / 91
KNOWN = {
    "four uniforms": (lambda u: u @ [1, 2, 3, 4], SQUARES, SQUARES),
    "three uniforms": (lambda u: (u + 0.5) @ [1, 3, 9], POWERS, POWERS),
    "product": (product, [9 / 19, 1 / 19], [18 / 19, 10 / 19]),
    "ishigami": (ishigami, [0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]),
    "infection": (infection, [0.417, 0.437, 0, 0], [0.563, 0.583, 0, 0]),
}


def blocks(model, k, runs, seed=0):
    a, b = np.hsplit(stats.qmc.Sobol(2 * k, rng=seed).random(runs), 2)
    masks = np.eye(k, dtype=bool)[:, None]
    return model(a), model(b), model(np.where(masks, b, a)), model(np.where(masks, a, b))


@pytest.mark.parametrize("estimator", ["saltelli-2010", "saltelli-2002", "symmetric"])
@pytest.mark.parametrize("case", KNOWN)
def test_pick_freeze_gives_the_known_indices(case, estimator):
    model, first, total = KNOWN[case]
    *runs, f_ba = blocks(model, len(first), 2**15)
    found = sobol_indices(*runs, f_ba=f_ba, estimator=estimator, resamples=0)
    assert_allclose([found.first_order, found.total_order], [first, total], atol=0.003)


def test_indices_of_pairs():
    *runs, f_ba = blocks(ishigami, 3, 2**15)
    found = sobol_indices(*runs, f_ba=f_ba, pairs=True, resamples=0)
    (first, total) = ishigami_indices()
    assert_allclose(found.second.value, [0, total[2], 0], atol=0.003)
    assert_allclose(found.closed.value, [first[0] + first[1], total[0], first[1]], atol=0.003)
    assert_allclose(found.pair_total.value, 1 - first[::-1], atol=0.003)
    *runs, f_ba = blocks(product, 2, 2**15)
    assert sobol_indices(*runs, f_ba=f_ba, pairs=True, resamples=0).second.value == pytest.approx(
        9 / 19, abs=0.003
    )


def test_agrees_with_scipy_and_salib_on_the_same_runs():
    f_a, f_b, f_ab, _ = blocks(ishigami, 3, 1024)
    ours = sobol_indices(f_a, f_b, f_ab, resamples=2000, seed=0)
    runs = {"f_A": f_a[None].copy(), "f_B": f_b[None].copy(), "f_AB": f_ab[:, None].copy()}
    peer = stats.sobol_indices(func=runs, n=1024)
    assert_allclose(
        [ours.first_order, ours.total_order], [peer.first_order, peer.total_order], atol=1e-12
    )
    problem = {"num_vars": 3, "names": list("abc"), "bounds": [[0, 1]] * 3}
    other = salib.analyze(problem, np.vstack([f_a, f_ab, f_b]).T.ravel(), False, 2000, seed=1)
    assert_allclose([ours.first_order, ours.total_order], [other["S1"], other["ST"]], atol=1e-4)
    assert_allclose((ours.total.high - ours.total.low) / 2, other["ST_conf"], rtol=0.1)


def test_a_large_mean_changes_neither_indices_nor_intervals_nor_the_arrays():
    runs = blocks(ishigami, 3, 256)[:3]
    moved = [block + 1e9 for block in runs]
    plain, shifted = (sobol_indices(*these, resamples=200, seed=0) for these in (runs, moved))
    for part in ("value", "low", "high"):
        assert_allclose(getattr(shifted.first, part), getattr(plain.first, part), atol=1e-6)
    assert all(np.array_equal(a, b + 1e9) for a, b in zip(moved, runs, strict=True))


def test_a_negative_index_is_kept_with_its_interval_and_seed_0_repeats():
    runs = next(
        r
        for seed in range(20)
        if sobol_indices(*(r := blocks(ishigami, 3, 64, seed)[:3]), resamples=0).first_order[2] < 0
    )
    once, again = (sobol_indices(*runs, resamples=200, seed=0).first for _ in range(2))
    assert once.low[2] < once.value[2] < 0 < once.high[2]
    assert np.array_equal(once.low, again.low)


def test_a_constant_output_is_undefined_beside_a_sound_one():
    runs = [np.stack([block, 0 * block + 0.1], axis=-1) for block in blocks(ishigami, 3, 64)[:3]]
    found = sobol_indices(*runs, resamples=100, seed=0)
    assert found.defined.tolist() == [True, False]
    assert np.isfinite(found.first.low[:, 0]).all() and np.isnan(found.total_order[:, 1]).all()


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
