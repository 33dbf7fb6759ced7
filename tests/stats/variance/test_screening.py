import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from SALib.analyze import morris as salib_morris
from SALib.sample import morris as salib_sample

from auditor.stats import (
    correlation_ratio,
    morris,
)
from tests.support import shared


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
