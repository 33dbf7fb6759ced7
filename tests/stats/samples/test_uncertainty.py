import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from auditor.stats import (
    describe,
    empirical_cdf,
    exceedance,
    smirnov,
)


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
