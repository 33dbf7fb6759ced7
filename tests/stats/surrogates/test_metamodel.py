from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import qmc

from auditor.analysis.results import GOOD_Q2, POOR_Q2
from auditor.stats import Joint, Metamodel, chaos_shares
from auditor.stats.surrogates.cell_fit import fit_cell, fit_moving_cells, is_driven
from auditor.stats.surrogates.cell_shares import cell_shares
from auditor.stats.surrogates.curve import fit_curve
from auditor.stats.surrogates.integration import Fitted, variance_shares
from auditor.stats.surrogates.metamodel import predictive_r2
from auditor.stats.surrogates.moving_field import Motion, find_motion


def uniform(k):
    return Joint(lambda u: u, np.eye(k))


def hypercube(runs, k, seed=0):
    return qmc.LatinHypercube(k, rng=seed).random(runs)


def ua_blocks(model, x):
    held = (np.where(column, x, x.mean(axis=0)) for column in np.eye(x.shape[1], dtype=bool))
    return {j: (x[:, j], model(block)) for j, block in enumerate(held)}


def holds(estimate, true):
    return (estimate.low <= true) & (true <= estimate.high)


def test_ua_blocks_show_the_steps():
    def model(u):
        return np.floor(4 * u[:, 0]) * (1 + u[:, 1]) + np.abs(4 * u[:, 2] - 2)

    first = np.array([1.25 * 1.5**2, 1.5**2 / 12, 1 / 3])
    first /= first.sum() + 1.25 / 12
    x = hypercube(50, 3)
    fit = Metamodel(x, model(x), curves=ua_blocks(model, x))
    assert fit.q2 > 0.995
    assert_allclose(fit.shares(uniform(3))["first"].value, first, atol=0.006)


def test_a_curve_keeps_its_jump_and_sheds_its_noise():
    rng = np.random.default_rng(0)
    x = np.sort(rng.random(100))
    true = x**2 + (x > 0.4)
    curve = fit_curve(x, true + rng.normal(0, 0.02, 100))
    assert_allclose(curve.fitted, true, atol=0.025)
    assert np.sqrt(curve.variance) == pytest.approx(0.02, rel=0.2)


def test_scatter_that_one_factor_seeds_is_its_share():
    def model(u):
        return u[:, 0] + 0.1 * np.sin(1e7 * u[:, 1])

    x = hypercube(80, 2)
    first = Metamodel(x, model(x), curves=ua_blocks(model, x)).shares(uniform(2))["first"]
    assert first.value[1] == pytest.approx(0.005 / (0.005 + 1 / 12), abs=0.012)


def test_nothing_that_is_chosen_on_a_run_is_scored_on_it():
    x = hypercube(30, 2)
    y = np.exp(2 * x[:, 0]) * (1 + x[:, 1])
    moved = np.where(np.arange(30) == 7, -50, y)
    assert Metamodel(x, moved).held_out[7] == Metamodel(x, y).held_out[7]


def test_replicates_stay_together_and_give_the_noise():
    rng = np.random.default_rng(0)
    x = np.repeat(rng.random((25, 3)), 4, axis=0)
    y = np.repeat(rng.normal(size=25), 4) + rng.normal(0, 0.3, 100)
    fit = Metamodel(x, y)
    assert fit.q2 < 0.3 and chaos_shares(x, y[:, None], uniform(3)).q2[0] < 0.3
    assert fit.noise == pytest.approx(0.3**2 / y.var(), rel=0.3)


def test_factors_that_span_decades_are_fitted_on_their_own_scale():
    u = hypercube(40, 3)
    x, y = 10 ** (6 * u - 3), u @ [3, 2, 1]
    joint = Joint(lambda q: 10 ** (6 * q - 3), np.eye(3))
    true = np.array([9, 4, 1]) / 14
    assert_allclose(Metamodel(x, y).shares(joint)["first"].value, true, atol=0.002)
    assert_allclose(chaos_shares(x, y[:, None], joint).shares["first"].value.T, [true], atol=0.002)


def test_a_loss_stays_between_its_threshold_and_its_ceiling():
    x, new = hypercube(60, 2), hypercube(200, 2, seed=1)
    fit = Metamodel(x, np.clip(x.sum(axis=1) - 0.7, 0, 0.7) ** 2)
    run = fit.interval(new)
    assert (run.low.min(), run.high.max()) == (0, 0.7**2)
    assert_allclose(run.value, np.clip(new.sum(axis=1) - 0.7, 0, 0.7) ** 2, atol=0.06)


def test_one_factor_has_all_the_variance():
    x = hypercube(20, 1)
    shares = Metamodel(x, x[:, 0] ** 2).shares(uniform(1))
    assert_allclose([shares[name].value[0] for name in shares], 1, atol=1e-4)


def test_intervals_allow_for_marginals_that_are_known_only_from_the_runs():
    x = np.random.default_rng(0).random((70, 2))
    shapley = Metamodel(x, x @ [1, 1]).shares(Joint.observed(x, dependent=[]))["shapley"]
    # The delta method gives a standard error of a quarter of the root of 2 * 0.8 / 70.
    assert_allclose(shapley.high - shapley.low, 2 * 1.96 * np.sqrt(1.6 / 70) / 4, rtol=0.4)


def test_intervals_allow_for_dependence_that_is_no_gaussian_copula():
    x = np.random.default_rng(0).random((300, 2))
    x = x[x.sum(axis=1) < 1]
    # On the triangle, E[a - b | a] = (3 a - 1) / 2, Var(a) = 1 / 18 and Var(a - b) = 1 / 6.
    main = Metamodel(x, x @ [1, -1]).shares(Joint.observed(x))["main_effect"]
    assert holds(main, 0.75).all() and (main.high - main.low < 0.25).all()


def test_a_cell_is_fitted_through_what_drives_it():
    x = hypercube(60, 2)
    wind = x[:, 0] + x[:, 1]
    loss = (wind > 1).astype(float)
    assert is_driven(wind, loss) and not is_driven(x[:, 0], loss)
    fit = fit_cell(x, loss, {}, 0, driver=wind)
    assert fit.q2 > 0.9
    assert_allclose(cell_shares(fit, 60, uniform(2), 0, 0.95)["first"].value, 1 / 3, atol=0.03)


@pytest.mark.parametrize(("axis", "sign"), [(0, 1), (1, -1)])
def test_a_field_is_fitted_in_the_frame_that_moves_with_it(axis, sign):
    cells = np.array(list(product(sign * np.arange(0, 100, 10), [0, 1], range(8))), dtype=float)
    cells[:, [axis, 1 - axis]] = cells[:, :2].copy()

    def field(x):
        offsets = cells[:, axis] - sign * x[:, [1]] * cells[:, 2]
        return x[:, [0]] * np.exp(-((offsets / 5) ** 2)) * (1 + cells[:, 1 - axis])

    x, new = (hypercube(60, 2, seed) * [1, 10] + [1, 10] for seed in (0, 1))
    assert find_motion(x, field(x), cells) == Motion(axis, sign, 1)
    vertex = np.flatnonzero((cells[:, axis] == sign * 60) & (cells[:, 1 - axis] == 1))
    loss, new_loss = (field(own)[:, vertex].max(axis=1, keepdims=True) ** 2 for own in (x, new))
    fit = fit_moving_cells(x, field(x), cells, [vertex], loss, 0)
    assert chaos_shares(x, loss, Joint.observed(x)).q2 < POOR_Q2
    assert fit.q2 > GOOD_Q2 and predictive_r2(new_loss, fit.predict(new)) > GOOD_Q2


def test_a_field_that_stands_still_has_no_motion():
    cells = np.array(list(product(range(0, 100, 10), [0, 1], range(8))), dtype=float)
    x = hypercube(30, 2) + 10
    field = x[:, [0]] * np.exp(-cells[:, 0] / 30)
    assert find_motion(x, field, cells) is None
    assert find_motion(x, field[:, 1:], cells[1:]) is None


def test_a_curve_goes_on_past_its_last_run():
    x = 0.1 + 0.8 * hypercube(30, 2)

    def model(u):
        return u[:, 0] + np.floor(3 * u[:, 1])

    fit = Metamodel(x, model(x), curves=ua_blocks(model, x))
    assert_allclose(fit.predict([[0.03, 0.5], [0.97, 0.5]]), [1.03, 1.97], atol=0.005)


def test_a_jump_in_one_factor_lends_no_share_to_another():
    def model(u):
        return u[:, 0] + 100 * (u[:, 1] > 0.99)

    shares = variance_shares(
        Fitted(model, lambda u: model(u)[:, None], 100, 0), uniform(2), 0, 0.95
    )
    assert shares["total"].value[0] == pytest.approx(1 / (1 + 12 * 99), abs=1e-4)


def test_shapley_shares_of_a_product_of_many_factors():
    # Each of six like factors has a sixth, though three-way interactions upset sampled orders.
    fitted = Fitted(
        lambda u: (0.2 + u).prod(axis=1), lambda u: (0.2 + u).prod(axis=1)[:, None], 100, 0
    )
    assert_allclose(variance_shares(fitted, uniform(6), 0, 0.95)["shapley"].value, 1 / 6, atol=0.01)


def test_values_that_are_not_finite_are_refused():
    x = hypercube(12, 2)
    spoiled = np.where(np.arange(12)[:, None] == 3, np.nan, x)
    calls = (
        lambda: Metamodel(spoiled, x[:, 0]),
        lambda: Metamodel(x, x[:, 0], curves={0: (x[:, 0], spoiled[:, 0])}),
        lambda: Metamodel(x, x[:, 0]).predict(spoiled),
        lambda: chaos_shares(x, spoiled, uniform(2)),
        lambda: Joint.observed(spoiled),
    )
    for call in calls:
        with pytest.raises(ValueError, match=r"not finite .* \[4\]"):
            call()
