import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from auditor.stats import (
    local_sensitivity,
)

RUNS = 50_000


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
