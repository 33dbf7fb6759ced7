import numpy as np
import pytest
from numpy.testing import assert_allclose
from pydantic import TypeAdapter
from scipy import stats

import auditor
from auditor.domain.distributions import Distribution
from auditor.domain.formula import evaluate
from tests.support import SMALL, standard_from

QUANTILES = np.linspace(0.001, 0.999, 41)
IMPOSSIBLE = """
[scenarios.wet]
correlations = [
  { factors = ["rain", "soil"], rank = 0.9 }, { factors = ["rain", "slope"], rank = 0.9 },
  { factors = ["soil", "slope"], rank = -0.9 },
]"""
CORRELATED = '\n[scenarios.wet]\ncorrelations = [{ factors = ["rain", "soil"], rank = 0.5 }]'


@pytest.mark.parametrize(
    ("given", "peer"),
    [
        ({"type": "triangular", "max": 40, "min": 12, "mode": 22}, stats.triang(10 / 28, 12, 28)),
        ({"type": "triangular", "min": 1, "mode": 1, "max": 3}, stats.triang(0, 1, 2)),
        ({"type": "triangular", "min": 1, "mode": 3, "max": 3}, stats.triang(1, 1, 2)),
        ({"type": "uniform", "min": -2, "max": 5}, stats.uniform(-2, 7)),
        ({"type": "log-uniform", "min": 1, "max": 100}, stats.loguniform(1, 100)),
        ({"type": "lognormal", "log_mean": 1, "log_sd": 0.5}, stats.lognorm(0.5, scale=np.e)),
        ({"type": "weibull", "shape": 2, "scale": 3, "location": 1}, stats.weibull_min(2, 1, 3)),
        ({"type": "exponential", "scale": 4}, stats.gamma(1, scale=4)),
        ({"type": "gamma", "shape": 3, "scale": 2}, stats.chi2(6)),
        ({"type": "beta", "alpha": 2, "beta": 7, "min": 1, "max": 3}, stats.beta(2, 7, 1, 2)),
        ({"type": "normal", "mean": 1, "sd": 2, "truncate": [0.5, 1]}, stats.halfnorm(1, 2)),
        (
            {
                "type": "piecewise-uniform",
                "pieces": [
                    {"min": 0, "max": 1, "weight": 0.25},
                    {"min": 1, "max": 3, "weight": 0.75},
                ],
            },
            stats.rv_histogram(([1, 3], [0, 1, 3]), density=False),
        ),
        (
            {
                "type": "piecewise-log-uniform",
                "pieces": [
                    {"min": 1, "max": 10, "weight": 0.5},
                    {"min": 10, "max": 100, "weight": 0.5},
                ],
            },
            stats.loguniform(1, 100),
        ),
    ],
)
def test_distributions_are_scipys(given, peer):
    ours = TypeAdapter(Distribution).validate_python(given)
    assert_allclose(ours.ppf(QUANTILES), peer.ppf(QUANTILES))
    assert_allclose(ours.cdf(peer.ppf(QUANTILES)), QUANTILES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            SMALL.replace("mode = 20", "mode = 70"),
            "factors.rain.distribution: mode must lie between",
        ),
        (
            SMALL.replace("mode = 20", "peak = 20"),
            "factors.rain.distribution.peak: is not a known key",
        ),
        (SMALL.replace("log_sd = 0.3", "log_sd = -1"), "factors.slope.distribution.log_sd"),
        (SMALL + 'axes = ["x", "y"]', "outputs.flow.axes"),
        (SMALL + IMPOSSIBLE, "scenarios.wet.correlations: no sample can have them all"),
        (SMALL + CORRELATED.replace("soil", "mud"), "'mud' is not one of"),
        (SMALL.replace("ua = {}", "fast = { runs = 50 }"), "designs.fast.runs"),
        (
            SMALL.replace("ua = {}", "morris = { trajectories = 9 }") + CORRELATED,
            "designs.morris: needs independent",
        ),
        (
            SMALL.replace("ua = {}", 'sobol = { runs = 64, groups = [["soil", "slope"]] }')
            + CORRELATED,
            "designs.sobol.groups: would split rain and soil",
        ),
        (SMALL + "[outputs.bad]\nformula = \"__import__('os')\"", "outputs.bad.formula"),
        ("format = 2\n" + SMALL, "upgrade auditor"),
        (SMALL + "= 3", "line 15"),
    ],
)
def test_errors_name_the_key(text, message):
    with pytest.raises(auditor.InputError, match=message):
        standard_from(text)


@pytest.mark.parametrize("name", auditor.shipped_standards())
def test_shipped_standards_load(name):
    assert auditor.load_standard(name).name == name


@pytest.mark.parametrize(
    "formula", ["a.real", "a[0]", "open('f')", "lambda: 1", "'a' * 9", "[a]", "f'{a}'", "sin(x=a)"]
)
def test_a_formula_is_arithmetic_and_nothing_else(formula):
    with pytest.raises(ValueError, match="not plain arithmetic"):
        evaluate(formula, {"a": np.ones(2)})


def test_a_huge_power_overflows_at_once():
    assert np.isinf(evaluate("9**9**9**9 + a", {"a": np.ones(1)})).all()
