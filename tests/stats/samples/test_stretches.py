from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from auditor.stats.samples.stretches import best_rearrangement, densest_stretch, least_likely_repeat
from auditor.stats.surrogates.curve import fit_curve


def test_the_crowding_of_marks_has_the_hypergeometric_probability():
    is_marked = np.isin(np.arange(100), [3, 40, 41, 43, 44, 46, 90])
    start, stop, probability = densest_stretch(is_marked)
    assert (start, stop) == (40, 47)
    assert probability == pytest.approx(94 * stats.hypergeom.sf(4, 100, 7, 7))


@pytest.mark.parametrize("seed", range(5))
def test_a_reversed_stretch_is_located(seed):
    rng = np.random.default_rng(seed)
    true, start = 100.0 * rng.permutation(60), rng.integers(40)
    observed = true + rng.normal(size=60)
    observed[start : start + 15] = observed[start : start + 15][::-1]
    move, best = best_rearrangement(observed, true, np.ones(60))
    assert (move, best.start, best.stop) == ("reversed", start, start + 15)


@pytest.mark.parametrize("seed", range(5))
def test_steps_and_noise_are_no_strays_but_a_spike_is(seed):
    rng = np.random.default_rng(seed)
    x = rng.permutation(100) / 100
    y = 10 + np.floor(4 * x) + rng.normal(0, 0.05, 100)
    curve = fit_curve(x, y, negligible=0.01)
    assert not curve.is_stray.any() and curve.typical_scatter == pytest.approx(0.05, rel=0.35)
    curve = fit_curve(x, y + 2 * (x == 0.4), negligible=0.01)
    assert curve.x[curve.is_stray].tolist() == [0.4]


def test_a_repeat_has_the_probability_that_counting_all_orders_gives():
    y = [1, 2, 7, 7, 7, 3, 4]
    together = np.mean(["7, 7, 7" in str(order) for order in permutations(y)])
    assert least_likely_repeat(np.array(y, float)) == (2, 5, pytest.approx(together))


def test_zeros_and_common_values_make_no_unlikely_repeat():
    assert least_likely_repeat(np.array([1.0, 0, 0, 0, 0, 2, 3]))[2] == 1
    rng = np.random.default_rng(1)
    probabilities = [least_likely_repeat(rng.integers(1, 6, 100) * 1.0)[2] for _ in range(500)]
    assert np.mean(np.array(probabilities) < 0.01) < 0.03


def test_honest_rows_are_rearranged_no_more_often_than_the_probability_says():
    rng, probabilities = np.random.default_rng(2), []
    for _ in range(200):
        true = rng.normal(0, 4, 40)
        observed = true + rng.standard_t(1.5, 40)  # far heavier tails than the scores assume
        probabilities.append(best_rearrangement(observed, true, np.ones(40))[1].probability)
    assert np.mean(np.array(probabilities) < 0.01) <= 0.03  # three moves are tried
