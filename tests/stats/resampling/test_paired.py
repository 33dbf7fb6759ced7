import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from auditor.stats.resampling.paired import simultaneous_intervals, variance_sources


def test_simultaneous_intervals_of_independent_estimates_are_sidaks():
    found = simultaneous_intervals(np.zeros(20), np.random.default_rng(0).normal(size=(50_000, 20)))
    assert_allclose(found.high, stats.norm.ppf((1 + 0.95 ** (1 / 20)) / 2), rtol=0.015)


def test_sources_of_variance_in_a_two_way_table():
    runs, models = np.array([[-1.0], [1]]), np.array([-1.0, 1])
    assert_allclose(
        variance_sources(7 + 3 * runs + 2 * models + runs * models), [9 / 14, 4 / 14, 1 / 14]
    )
