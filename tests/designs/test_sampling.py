import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import auditor
from auditor.designs.correlation import iman_conover
from auditor.designs.issue import draw_input_set
from auditor.formats import simlab
from tests.support import SMALL, drawn, shared, standard_from


def test_the_published_iman_conover_example():
    x, scores, target, expected = (
        np.loadtxt(shared(f"data/iman-conover/{name}.csv"), delimiter=",")
        for name in ("X_input", "M_scores", "S_target", "Y_expected")
    )
    assert np.array_equal(iman_conover(x, target, scores), expected)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["demo-2001", "form-s6-2025"])
def test_correlations_are_within_a_hundredth_and_strata_intact(name, seed):
    inputs = drawn(name, seed)
    for scenario in inputs.standard.scenarios:
        values = inputs.blocks[scenario, "sa"].values
        assert_allclose(
            stats.spearmanr(values).statistic,
            inputs.standard.target_correlations(scenario),
            atol=0.01,
        )
        strata = np.sort(np.floor(100 * inputs.standard.quantiles_of(scenario, values)), axis=0)
        assert (strata.T == np.arange(100)).all()


def test_a_ua_block_keeps_its_column_and_holds_the_rest_at_their_means():
    blocks = drawn("demo-2001").blocks
    sa, ua = blocks["cat5", "sa"].values, blocks["cat5", "ua-Rmax"].values
    assert_allclose(ua, np.where([False, True, False, False], sa, sa.mean(axis=0)), rtol=1e-11)


def test_a_seed_repeats_and_zero_is_a_seed():
    again = draw_input_set(auditor.load_standard("demo-2001"), seed=0)
    assert again.id == drawn("demo-2001", 0).id != drawn("demo-2001", 1).id


def test_a_and_b_are_independent_and_correlated_factors_move_together():
    blocks = {
        name: b.quantiles for (s, name), b in drawn("demo-2001").blocks.items() if s == "cat5"
    }
    a, b = blocks["sobol-A"], blocks["sobol-B"]
    assert np.abs(np.corrcoef(a.T, b.T)[:4, 4:]).max() < 0.06
    assert np.array_equal(blocks["sobol-AB-CP+Rmax"], np.column_stack([b[:, :2], a[:, 2:]]))
    assert stats.spearmanr(a[:, 0], a[:, 1]).statistic == pytest.approx(0.5, abs=0.02)


def test_morris_on_an_unbounded_factor_stays_finite():
    inputs = draw_input_set(
        standard_from(SMALL.replace("ua = {}", "morris = { trajectories = 20 }")), seed=0
    )
    assert set(inputs.blocks["all", "morris"].quantiles.ravel()) == {0.125, 0.375, 0.625, 0.875}


def test_a_dependence_tree_gives_its_edges_and_conditional_independence():
    x = drawn("dike-ring").matrix("winter", ("sea", "wind", "discharge"))
    found = stats.spearmanr(x).statistic
    assert_allclose([found[0, 1], found[1, 2], found[0, 2]], [0.6, 0.2, 0.12], atol=0.012)


def test_stein_copies_the_dependence_of_a_simlab_sample(tmp_path):
    rng = np.random.default_rng(0)
    given = rng.normal(size=(40, 3)) @ [[1, 0.9, 0], [0, 1, -1], [0, 0, 1]]
    simlab.write_sample(
        tmp_path / "seen.txt", dict(zip(["rain", "soil", "slope"], given.T, strict=True))
    )
    (tmp_path / "s.toml").write_text(
        SMALL + '[scenarios.all]\ndependence = "stein"\nsample = "seen.txt"'
    )
    sa = auditor.issue_inputs(tmp_path / "s.toml", tmp_path / "set").blocks["all", "sa"]
    assert_allclose(
        stats.spearmanr(sa.values).statistic, stats.spearmanr(given).statistic, atol=0.01
    )
    assert (np.sort(np.floor(40 * sa.quantiles), axis=0).T == np.arange(40)).all()


def test_fixed_runs_come_from_a_file(tmp_path):
    runs = np.round(np.random.default_rng(0).uniform([10, 0.2, 1], [60, 0.9, 2], (12, 3)), 3)
    np.savetxt(tmp_path / "runs.csv", runs[:, ::-1], delimiter=",", header="Slope,Soil,Rain")
    (tmp_path / "s.toml").write_text(
        SMALL.replace("runs = 40", 'method = "file", file = "runs.csv"')
    )
    auditor.issue_inputs(tmp_path / "s.toml", tmp_path / "set")
    assert_allclose(auditor.load_inputs(tmp_path / "set").blocks["all", "sa"].values, runs)


@pytest.mark.slow
def test_labeled_conditional_constant_and_derived_factors(tmp_path):
    issued = auditor.issue_inputs("building-loss", tmp_path / "set")
    inputs = auditor.load_inputs(tmp_path / "set")
    assert inputs.id == issued.id and "concrete wall" in (tmp_path / "set/runs.csv").read_text()
    walls = inputs.factor("all", "period")[inputs.factor("all", "system") == 2]
    assert len(walls) == 100 and walls.min() >= 0.5 and walls.max() <= 0.9
    more = '[factors.g]\ndistribution = { type = "constant", value = 3 }\n'
    more += '[factors.wet]\ndistribution = { type = "formula", formula = "g * rain" }\n[designs]'
    columns = draw_input_set(standard_from(SMALL.replace("[designs]", more)), seed=0).columns(
        "all", "ua-rain"
    )
    assert_allclose(columns["wet"], 3 * columns["rain"])
