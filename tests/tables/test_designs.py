"""Rows that are not independent runs: designs, replicates and time series."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from SALib.analyze import fast as salib_fast
from SALib.analyze import morris as salib_morris
from SALib.analyze import sobol as salib_sobol
from SALib.sample import fast_sampler, morris, sobol
from SALib.test_functions import Ishigami

from auditor.checks.files.own_table import check_table
from auditor.designs.recognition import clustered, recognize
from auditor.formats.own_tables import as_reading, read_sheet
from tests.support import shared
from tests.tables.support import (
    FACTORS,
    checked,
    computed,
    gaps,
    roles,
    runs,
    saved,
    src,
    true_src,
    values,
    warnings,
)

PROBLEM = {"num_vars": 3, "names": FACTORS, "bounds": [[-np.pi, np.pi]] * 3}
CLEAN = runs()


def answered(x):
    return pd.DataFrame(x, columns=FACTORS).assign(loss=Ishigami.evaluate(x))


def saltelli_table(second_order, count=128, problem=PROBLEM):
    return answered(sobol.sample(problem, count, calc_second_order=second_order, seed=1))


@pytest.mark.parametrize("second_order", [False, True])
def test_sobol_indices_match_salibs(tmp_path, second_order):
    table = saltelli_table(second_order)
    peer = salib_sobol.analyze(PROBLEM, table.loss.to_numpy(), second_order, 10, seed=1)
    evidence = checked(saved(tmp_path, table))
    results = computed(evidence)
    assert ("without" not in evidence.inputs.table.design_text) == second_order
    # SALib centers on the mean of all blocks, and we on that of A and B.
    assert_allclose(values(results, "sobol_first", "pick-freeze"), peer["S1"], atol=0.01)
    assert_allclose(values(results, "sobol_total", "pick-freeze"), peer["ST"], atol=0.01)
    if second_order:
        pairs = peer["S2"][np.triu_indices(3, 1)]
        assert_allclose(values(results, "sobol_second", "pick-freeze"), pairs, atol=0.1)


def test_a_saltelli_design_in_any_order_and_with_other_columns(tmp_path):
    table = saltelli_table(False, 32)
    expected = values(computed(checked(saved(tmp_path, table))), "sobol_total")
    for variant in (
        table.iloc[np.arange(160).reshape(32, 5).T[[0, 4, 1, 2, 3]].ravel()],
        table.sort_values("loss"),
        table.assign(seq=range(160), other=np.cos(table.loss))[["seq", *FACTORS, "other", "loss"]],
    ):
        evidence = checked(saved(tmp_path, variant))
        assert list(evidence.standard.factors) == FACTORS
        assert_allclose(values(computed(evidence), "sobol_total"), expected)


@pytest.mark.parametrize("second_order", [False, True])
def test_a_saltelli_design_from_which_failed_runs_were_removed(second_order):
    x = saltelli_table(second_order, 32)[FACTORS].drop([1, 50]).to_numpy()
    design = recognize(x, FACTORS).designs["sobol"]
    assert (design.runs, design.second_order) == (30, second_order)


def test_a_saltelli_design_on_groups(tmp_path):
    problem = PROBLEM | {"groups": ["a", "b", "a"]}
    table = saltelli_table(False, 64, problem)
    peer = salib_sobol.analyze(problem, table.loss.to_numpy(), False, 10, seed=1)
    index = computed(checked(saved(tmp_path, table))).get("all", "loss", "sobol_total")
    assert index.factors == ("wind+roof", "rain")
    assert_allclose(index.value[:, 0], peer["ST"], atol=0.01)


@pytest.mark.parametrize(
    ("levels", "count", "more"),
    [(4, 10, {}), (8, 6, {}), (4, 10, {"dists": ["triang"] * 3, "bounds": [[0, 3, 0.2]] * 3})],
)
def test_morris_effects_match_salibs(tmp_path, levels, count, more):
    x = morris.sample(PROBLEM | more, count, num_levels=levels, seed=2)
    table = answered(x)
    peer = salib_morris.analyze(PROBLEM | more, x, table.loss.to_numpy(), 10, num_levels=levels)
    results = computed(checked(saved(tmp_path, table)))
    for measure in ("mu", "mu_star", "sigma"):
        assert_allclose(values(results, f"morris_{measure}", "morris"), peer[measure], atol=1e-9)


@pytest.mark.filterwarnings("ignore:FAST confidence intervals")
def test_extended_fast_matches_salibs(tmp_path):
    x = fast_sampler.sample(PROBLEM, 257, seed=3)
    table = answered(x).assign(loss=x[:, 0] + 2 * x[:, 1] + x[:, 0] * x[:, 2] / 2)
    peer = salib_fast.analyze(PROBLEM, table.loss.to_numpy(), num_resamples=2)
    results = computed(checked(saved(tmp_path, table)))
    assert_allclose(values(results, "fast_first", "extended-fast"), peer["S1"], atol=0.01)
    assert_allclose(values(results, "fast_total", "extended-fast"), peer["ST"], atol=0.01)
    assert np.isnan(results.get("all", "loss", "src").estimate.low).all()


def test_a_saltelli_design_that_was_cut_short_keeps_its_samples_apart():
    x = saltelli_table(True, 32)[FACTORS].to_numpy()[:-3]
    first_block = next(iter(recognize(x, FACTORS).blocks.values()))
    assert first_block.places.tolist() == list(range(0, 31 * 8, 8))


@pytest.mark.parametrize("order", ["in turn", "table after table"])
@pytest.mark.parametrize("measure", ["sobol_total", "morris_mu_star"])
def test_a_repeated_design_is_estimated_on_its_means(tmp_path, order, measure):
    trajectories = answered(morris.sample(PROBLEM, 6, seed=2))
    once = saltelli_table(False, 16) if measure == "sobol_total" else trajectories
    noise = np.random.default_rng(1).normal(size=len(once))
    twice = pd.concat([once.assign(loss=once.loss + sign * noise) for sign in (1, -1)])
    twice = twice.sort_index(kind="stable") if order == "in turn" else twice
    expected, results = (computed(checked(saved(tmp_path, table))) for table in (once, twice))
    assert_allclose(values(results, measure), values(expected, measure), atol=1e-9)
    assert values(results, "noise", "replicated") > 0


def test_morris_trajectories_on_groups_lose_no_factor(tmp_path):
    x = morris.sample(PROBLEM | {"groups": ["a", "b", "a"]}, 20, seed=1)
    evidence = checked(saved(tmp_path, answered(x)))
    assert list(evidence.standard.factors) == FACTORS
    assert evidence.inputs.table.design_text.startswith("20 Morris trajectories on 2 groups")


def test_samples_and_grids_are_no_design():
    rng = np.random.default_rng(5)
    grids = [
        np.array(list(product(range(n), repeat=k))) for n, k in product((2, 3, 4, 5), (2, 3, 4))
    ]
    sparse = np.column_stack([rng.uniform(size=100), rng.uniform(size=100) < 0.05])
    discrete = [rng.integers(n, size=(120, k)) for n, k in product((2, 3, 8), (2, 3, 6))]
    rounded = [rng.uniform(size=(200, k)).round(2) for k in (1, 2, 3)]
    for x in (*grids, sparse, *discrete, *rounded):
        assert recognize(x.astype(float), "abcdef"[: x.shape[1]]) is None
        assert clustered(x.astype(float)).kind == "sample"


@pytest.mark.parametrize("sweep", [[-1, 0, 1], np.linspace(-1, 1, 10)])
def test_one_at_a_time_gives_a_tornado_and_no_variance_shares(tmp_path, sweep):
    x = np.kron(np.eye(3), np.array(sweep)[:, None]) + 0.0
    table = answered(x).eval("loss = 5 + 2 * wind + rain + 4 * wind * roof")
    results = computed(checked(saved(tmp_path, table)), metamodel=True)
    assert_allclose(values(results, "tornado_low", "one-at-a-time"), [-2, -1, 0], atol=1e-12)
    assert_allclose(values(results, "tornado_high", "one-at-a-time"), [2, 1, 0], atol=1e-12)
    assert {(g.kind, g.code) for g in gaps(results, "sobol_total").values()} == {
        ("withheld", "one-at-a-time")
    }


def replicated(points, noise=0):
    table = pd.concat([runs(points)] * 5).assign(rep=np.repeat(range(5), points))
    return table.assign(loss=table.loss + np.random.default_rng(6).normal(0, noise, len(table)))


def test_replicates_give_the_noise(tmp_path):
    evidence = checked(saved(tmp_path, table := replicated(60, noise=400)))
    assert evidence.inputs.table.design_text == "60 points, each run 5 times"
    assert roles(evidence)["rep"] == "identifier"
    within = table.groupby(FACTORS).loss.var().mean()
    assert values(computed(evidence), "noise") == pytest.approx(within / table.loss.var())


def test_a_column_that_numbers_the_points_is_no_factor_unless_it_explains(tmp_path):
    table = replicated(20, noise=50).assign(point=lambda t: t.index)
    assert roles(checked(saved(tmp_path, table)))["point"] == "identifier"
    swept = checked(saved(tmp_path, table.eval("loss = loss + 100 * point")))
    assert list(warnings(swept)) == ["factor-swept"]


def test_copies_do_not_narrow_an_interval(tmp_path):
    once = runs(30).assign(loss=lambda t: t.loss + np.random.default_rng(7).normal(0, 500, 30))
    widths = []
    for table in (once, pd.concat([once] * 5)):
        estimate = computed(checked(saved(tmp_path, table))).get("all", "loss", "src").estimate
        widths.append((estimate.high - estimate.low).mean())
    assert widths[1] == pytest.approx(widths[0], rel=0.25)


@pytest.mark.slow
def test_copies_do_not_flatter_the_metamodel(tmp_path):
    once = runs(24).assign(loss=np.random.default_rng(8).normal(size=24))
    results = computed(checked(saved(tmp_path, pd.concat([once] * 5))), metamodel=True)
    assert values(results, "q2") < 0.3
    assert results.get("all", "loss", "sobol_total") is None


def test_runs_that_share_most_factors_stay_together():
    x = CLEAN[FACTORS].to_numpy()[:20]
    swept = np.column_stack([np.repeat(x, 3, axis=0), np.tile([0.0, 2, 5], 20)])
    nested = np.column_stack([np.repeat(x[:, :2], 3, axis=0), runs(60, 1)[FACTORS]])
    for table in (swept, nested):
        clusters = clustered(table).clusters.reshape(20, 3)
        assert not np.ptp(clusters, axis=1).any()
        assert len(np.unique(clusters)) == 20


def by_day(time="day"):
    days = [CLEAN.assign(run=range(60), **{time: day}) for day in (1, 2, 3)]
    days[2]["loss"] = CLEAN.rain
    return pd.concat(days).assign(stock=range(180)).eval("stock = stock / 7")


SERIES = {
    "by day": by_day(),
    "by run": by_day().sort_values(["run", "day"]),
    "shuffled": by_day().sample(frac=1, random_state=0),
    "with no run number": by_day().sort_values(["run", "day"]).drop(columns="run"),
    "with an unusual clock": by_day("phase"),
    "with dates": by_day().assign(day=lambda t: "2024-09-0" + t.day.astype(str)),
    "with US dates": by_day().assign(day=lambda t: "9/" + (t.day + 8).astype(str) + "/2024"),
    "with a clock": by_day("time").assign(time=lambda t: (6 * t.time).astype(str) + ":30"),
    "with months": by_day("month").replace({"month": {1: "Aug", 2: "Sep", 3: "Oct"}}),
    "with quarters": by_day("quarter").assign(quarter=lambda t: "Q" + t.quarter.astype(str)),
    "with no known name": by_day("phase").rename(columns={"run": "storm"}),
    "from NetLogo": by_day("[step]").rename(columns={"run": "[run number]"}),
}


@pytest.mark.parametrize("kind", SERIES)
def test_a_row_for_each_run_and_time_is_a_time_series(tmp_path, kind):
    evidence = checked(saved(tmp_path, SERIES[kind]))
    assert (list(evidence.standard.factors), evidence.inputs.table.runs) == (FACTORS, 60)
    coefficients = computed(evidence).get("all", "loss", "src").value
    assert_allclose(coefficients[:, 0], true_src(CLEAN))
    assert_allclose(coefficients[:, 2], [0, 1, 0], atol=1e-9)


def test_times_that_some_runs_lack_are_left_out_with_a_warning(tmp_path):
    evidence = checked(saved(tmp_path, by_day()[:-5]))
    assert evidence.standard.hours.times == (1, 2)
    assert "at day 3" in warnings(evidence)["layout"].message


def test_a_sampled_day_is_a_factor(tmp_path):
    table = CLEAN.assign(day=np.random.default_rng(9).integers(1, 8, 60))
    assert_allclose(src(checked(saved(tmp_path, table)))[:3], true_src(CLEAN))


def test_a_count_of_replicates_is_not_time(tmp_path):
    table = replicated(20, noise=50).rename(columns={"rep": "k"}).assign(id=lambda t: t.index)
    evidence = checked(saved(tmp_path, table))
    assert (evidence.standard.hours, roles(evidence)["id"]) == (None, "identifier")
    assert evidence.inputs.blocks["all", "sa"].clusters.max() == 19
    assert not warnings(evidence)


@pytest.mark.slow
def test_a_poor_score_on_the_test_runs_withholds_the_shares(tmp_path):
    sheets = [
        read_sheet(saved(tmp_path, table))
        for table in (runs(20), runs(10, 1).eval("loss = 100 * roof"))
    ]
    reading = as_reading("t", sheets[0], ["loss"], [], sheets[1])
    results = computed(check_table(reading), metamodel=True)
    assert values(results, "q2") > 0.99
    assert {gap.code for gap in gaps(results, "shapley").values()} == {"poor-test-score"}


def test_a_shuffled_grid_is_no_morris_design():
    grid, rng = np.array(list(product([1.0, 2, 3], repeat=2))), np.random.default_rng(0)
    assert not any(recognize(rng.permutation(grid), "ab") for _ in range(40))


def test_a_real_pair_of_files_from_simlab():
    sample, outputs = shared("data/simlab/PARA.SAM"), shared("data/simlab/output.txt")
    evidence = checked(sample, (), second=outputs)
    names = ["TDWI", "LAIEM", "RGRLAI", "SLATB0", "SALTB5", "SLATB20", "SPAN"]
    assert list(evidence.standard.factors) == names
    results = computed(evidence)
    for output in ("TSOW", "TAGP"):
        assert values(results, "fast_first", output=output)[-1] == pytest.approx(0.997, abs=5e-4)
        assert values(results, "fast_total", output=output)[:-1].max() < 0.01
