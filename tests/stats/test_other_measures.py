import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from SALib.analyze import morris as salib_morris
from SALib.sample import morris as salib_sample
from scipy import integrate, stats

from auditor.stats import (
    adapted_lognormal,
    correlation_ratio,
    describe,
    empirical_cdf,
    exceedance,
    local_sensitivity,
    morris,
    smirnov,
)
from auditor.stats.resampling.paired import simultaneous_intervals, variance_sources
from tests.support import shared

RUNS = 50_000


def test_morris_textbook_exercise():
    data = pd.read_csv(shared("data/morris/primer_ex4.csv"))
    expected = pd.read_csv(shared("data/morris/primer_ex4_expected.csv"))
    found = morris(
        data[["x1", "x2"]].to_numpy().reshape(-1, 3, 2), data.y.to_numpy().reshape(-1, 3)
    )
    assert_allclose(found.mu, [0.65, expected.mu[1]], atol=0.006)  # the book prints 0.66
    assert_allclose([found.mu_star, found.sigma], [expected.mu_star, expected.sigma], atol=0.011)


def test_morris_agrees_with_salib():
    problem = {"num_vars": 3, "names": list("abc"), "bounds": [[0, 1]] * 3}
    x = salib_sample.sample(problem, 20, seed=1)
    y = np.exp(x[:, 0]) * x[:, 1] - x[:, 2] ** 2
    peer = salib_morris.analyze(problem, x, y, seed=1)
    ours = morris(x.reshape(20, 4, 3), y.reshape(20, 4))
    assert_allclose(
        [ours.mu, ours.mu_star, ours.sigma], [peer["mu"], peer["mu_star"], peer["sigma"]]
    )


@pytest.mark.parametrize("name", ["SiRstv", "SmLs04"])
def test_raw_correlation_ratio_is_nists_r_squared(name):
    path = shared(f"data/nist/{name}.dat")
    levels, y = np.loadtxt(path, skiprows=60).T
    certified = float(re.search(r"R-Squared (\S+)", path.read_text())[1])
    assert correlation_ratio(levels, y, corrected=False) == pytest.approx(certified, rel=1e-8)


def test_the_correction_takes_the_bias_out_of_an_idle_factor():
    levels, y = np.tile(np.arange(50), 4), np.random.default_rng(0).normal(size=(200, 500))
    assert correlation_ratio(levels, y, corrected=False).mean() == pytest.approx(49 / 199, abs=0.01)
    assert correlation_ratio(levels, y).mean() == pytest.approx(0, abs=0.01)


def test_smirnov_is_scipys_with_ties_too():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.normal(size=3000), rng.integers(0, 4, 3000)])
    above = x[:, 0] + 12 * rng.normal(size=3000) > 2
    distance, p = smirnov(x, above[:, None])
    peers = [stats.ks_2samp(column[above], column[~above]) for column in x.T]
    assert_allclose(distance[:, 0], [peer.statistic for peer in peers])
    assert p[0, 0] == pytest.approx(peers[0].pvalue, abs=0.005)


def test_summaries_are_scipys():
    y = np.random.default_rng(0).gamma(2, size=100)
    found = describe(y)
    assert_allclose(
        [found["t_low"], found["t_high"]], stats.ttest_1samp(y, 0).confidence_interval()
    )
    assert_allclose(
        [found["skewness"], found["excess_kurtosis"]], [stats.skew(y), stats.kurtosis(y)]
    )
    assert found["chebyshev_high"] - y.mean() == pytest.approx(stats.sem(y) / np.sqrt(0.05))
    tail = exceedance(y, 3)
    assert_allclose([tail.low, tail.high], stats.binomtest(int((y > 3).sum()), 100).proportion_ci())
    cdf = empirical_cdf(y)[1]
    assert cdf.high[49] - cdf.value[49] == pytest.approx(0.13403, abs=1e-5)  # Miller's 1956 table


def assert_lpsm(draw, slopes, at, expected):
    """One sample's estimate is noisy, so this asks for no bias and for intervals that hold."""
    samples = (draw(np.random.default_rng(seed)) for seed in range(20))
    found = [local_sensitivity(x, x @ slopes, at) for x in samples]
    assert_allclose(np.mean([f.lpsm.value for f in found], axis=0), expected, atol=0.02)
    assert np.mean([(f.lpsm.low < expected) & (expected < f.lpsm.high) for f in found]) >= 0.9
    return found[0]


@pytest.mark.slow
def test_lpsm_of_a_linear_gaussian_model_is_the_correlation():
    slopes = np.array([1, -2, 3])
    found = assert_lpsm(lambda rng: rng.normal(size=(RUNS, 3)), slopes, 3.0, slopes / np.sqrt(14))
    assert_allclose(found.form, slopes / np.sqrt(14), atol=0.005)
    assert not found.dissonant.any()


@pytest.mark.slow
def test_lpsm_of_a_sum_of_gammas():
    shapes = np.array([1, 3, 6])
    assert_lpsm(lambda rng: rng.gamma(shapes, 2, (RUNS, 3)), np.ones(3), 24, np.sqrt(shapes / 10))


@pytest.mark.slow
def test_lpsm_of_a_sum_of_exponentials():
    means, at = np.array([1.0, 3.0]), 5.0

    def conditional_mean(w):  # Proposition 4's g(w) / f(w), by quadrature
        def density(x):
            return np.exp(-x / means[0] - (w - x) / means[1])

        return integrate.quad(lambda x: x * density(x), 0, w)[0] / integrate.quad(density, 0, w)[0]

    slope = (conditional_mean(at + 1e-4) - conditional_mean(at - 1e-4)) / 2e-4
    expected = np.hypot(*means) / means * [slope, 1 - slope]
    assert_lpsm(lambda rng: rng.exponential(means, (RUNS, 2)), np.ones(2), at, expected)


def test_the_papers_case_of_dissonance_is_flagged():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.random(20_000), rng.random(20_000) + 2 * rng.integers(2, size=20_000)])
    assert local_sensitivity(x, x.sum(axis=1), 2.0).dissonant.tolist() == [True, False]
    assert not local_sensitivity(x, x.sum(axis=1), 0.8).dissonant.any()


def test_lpsm_says_when_there_are_too_few_runs():
    x = np.random.default_rng(0).normal(size=(100, 2))
    with pytest.raises(ValueError, match="too few runs to tell"):
        local_sensitivity(x, x.sum(axis=1), 2.5)


def test_the_adapted_lognormal_keeps_the_mean_and_adds_the_variance():
    known = np.array([4.0, 5, 6])
    quantiles = adapted_lognormal(known, 3.0, (np.arange(200_000) + 0.5) / 200_000)
    assert_allclose([quantiles.mean(), quantiles.var()], [5, 4], rtol=1e-3)


def test_simultaneous_intervals_of_independent_estimates_are_sidaks():
    found = simultaneous_intervals(np.zeros(20), np.random.default_rng(0).normal(size=(50_000, 20)))
    assert_allclose(found.high, stats.norm.ppf((1 + 0.95 ** (1 / 20)) / 2), rtol=0.015)


def test_sources_of_variance_in_a_two_way_table():
    runs, models = np.array([[-1.0], [1]]), np.array([-1.0, 1])
    assert_allclose(
        variance_sources(7 + 3 * runs + 2 * models + runs * models), [9 / 14, 4 / 14, 1 / 14]
    )
