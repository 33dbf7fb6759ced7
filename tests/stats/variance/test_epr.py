import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from auditor.stats import (
    expected_percentage_reduction,
)


def test_epr_of_a_sum_of_uniforms():
    x = stats.qmc.Sobol(4, rng=0).random(4096) * [1, 2, 3, 4]
    ua = [np.where(row, x, x.mean(axis=0)).sum(axis=1) for row in np.eye(4, dtype=bool)]
    found = expected_percentage_reduction(x.sum(axis=1), ua)
    assert_allclose(found, 100 * np.array([1, 4, 9, 16]) / 30, atol=0.01)
