import numpy as np
from numpy.testing import assert_allclose

from auditor.stats import (
    adapted_lognormal,
)


def test_the_adapted_lognormal_keeps_the_mean_and_adds_the_variance():
    known = np.array([4.0, 5, 6])
    quantiles = adapted_lognormal(known, 3.0, (np.arange(200_000) + 0.5) / 200_000)
    assert_allclose([quantiles.mean(), quantiles.var()], [5, 4], rtol=1e-3)
