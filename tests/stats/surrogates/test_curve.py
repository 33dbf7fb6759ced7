"""The error of interpolating along a UA curve."""

import numpy as np
import pytest

from auditor.stats.surrogates.curve import fit_curve

X = np.linspace(0, 1, 101)


def test_a_parabolas_runs_miss_their_neighbors_line_by_the_squared_spacing():
    assert fit_curve(X, X**2).misses == pytest.approx(0.01**2)


def test_the_gap_errors_cover_new_runs_of_a_noisy_curve_with_a_step():
    rng = np.random.default_rng(0)

    def run(x):
        return np.sin(3 * x) + (x > 0.503) + 0.02 * rng.standard_normal(len(x))

    curve, middles = fit_curve(X, run(X)), X[1:] - 0.005
    scores = (run(middles) - np.interp(middles, curve.x, curve.y)) / curve.gap_errors
    assert np.abs(scores).max() < 3.5
    assert np.median(curve.gap_errors) == pytest.approx(0.02 * np.sqrt(1.5), rel=0.25)
    assert curve.gap_errors[50] > 0.25


def test_runs_at_one_value_of_the_factor_have_finite_errors():
    x = np.repeat(X[::5], 3)
    assert np.isfinite(fit_curve(x, x**2).gap_errors).all()
