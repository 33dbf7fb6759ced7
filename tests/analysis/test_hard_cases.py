"""Factors and models on which a method, used plainly, gives a wrong number with confidence."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import auditor
from auditor.analysis import insights
from auditor.analysis.comparison import Comparison
from auditor.designs.issue import draw_input_set
from auditor.designs.shortfalls import shortfalls
from auditor.domain.input_set import Block
from auditor.dossier.single import dossier
from auditor.stats import rbd_first
from tests.exact_models import analyzed
from tests.support import answers, cli, shared, standard_from

UNIFORM = 'type = "uniform", min = 0, max = 1'
ROOF = 'type = "discrete", labels = ["gable", "flat", "hip", "shed"]'
RARE = 'type = "discrete", values = [0, 1], weights = [0.92, 0.08]'
FIVE = 'type = "discrete", values = [1, 2, 3, 4, 5]'
BY_ROOF = "a + where(roof == 2, 5, 0) - where(roof == 3, 4, 0)"


def text_of(designs, more="", **factors):
    listed = "".join(f"[factors.{n}]\ndistribution = {{ {d} }}\n" for n, d in factors.items())
    return f'name = "case"\n{listed}[designs]\n{designs}\n[outputs.y]\n{more}'


def issued(designs, more="", seed=1, **factors):
    return draw_input_set(standard_from(text_of(designs, more, **factors)), seed=seed)


def results_of(inputs, formula, noise=0.0, **options):
    rng, values = np.random.default_rng(5), answers(inputs, {"y": formula})
    values = {key: y + noise * rng.normal(size=y.shape) for key, y in values.items()}
    return analyzed(inputs, values, **{"check": True, "resamples": 400} | options)


def of(results, measure, factor=""):
    return results.get("all", "y", measure).of(factor)


def gap_code(results, measure, factor=0):
    return next(results.matching("y", measure)).gap(factor).code


def codes(findings):
    return {finding.code for finding in findings if finding.severity != "note"}


def words_of(results):
    blocks = dossier(results, None).blocks()
    items = [item for block in blocks for item in getattr(block, "items", [block])]
    return " ".join(getattr(item, key, "") for item in items for key in ("text", "caption"))


def test_labels_are_fitted_ranked_and_all_tried():
    results = results_of(issued("tornado = {}", a=UNIFORM, roof=ROOF), BY_ROOF)
    assert of(results, "r2")[0] == pytest.approx(1)
    assert of(results, "tornado_swing", "roof")[0] == pytest.approx(9)
    assert gap_code(results, "src", 1) == "no-order"
    assert "The factor that matters most is roof" in words_of(results)


def test_a_comparison_fits_labels_as_each_dossier_does():
    inputs = issued("", a=UNIFORM, roof=ROOF)
    models = [
        results_of(inputs, f"{slope} * {BY_ROOF}", name=name, check=False)
        for name, slope in (("old", 1), ("new", 6))
    ]
    (change,) = [
        d for d in Comparison(inputs, tuple(models), True).differences if d.measure == "src"
    ]
    assert change.value == pytest.approx(
        of(models[1], "src", "a")[0] - of(models[0], "src", "a")[0]
    )


def test_an_ordered_factor_is_held_at_the_level_nearest_its_mean():
    inputs = issued("sa = { runs = 500 }\nua = {}", a=UNIFORM, b=FIVE)
    assert set(inputs.factor("all", "b", "ua-a")) == {3}
    _, low, high = of(results_of(inputs, "a * b"), "epr", "a")
    assert 45 < low < 100 * (9 / 12) / (11 / 3 - 9 / 4) < high < 62


def test_a_stored_set_that_holds_it_elsewhere_is_read_as_it_is_with_a_warning():
    inputs = issued("ua = {}", a=UNIFORM, b=FIVE)
    block = inputs.blocks["all", "ua-a"]
    at_one = Block(block.values * [1, 1 / 3], block.quantiles)
    results = results_of(replace(inputs, blocks=inputs.blocks | {("all", "ua-a"): at_one}), "a * b")
    assert "held-off-center" in codes(results.evidence.findings) and of(results, "epr", "a")[0] < 8


def test_morris_and_the_tornado_visit_a_rare_level():
    inputs = issued("morris = { trajectories = 20 }\ntornado = {}", a=UNIFORM, breach=RARE)
    results = results_of(inputs, "a + 100 * breach")
    assert of(results, "tornado_swing", "breach")[0] == pytest.approx(100)
    assert of(results, "morris_mu_star", "breach")[0] == pytest.approx(200)


def test_a_level_that_a_design_misses_is_named_and_its_shares_withheld():
    rarest = 'type = "discrete", values = [0, 1], weights = [0.99999, 0.00001]'
    inputs = issued("sobol = { runs = 64 }", a=UNIFORM, breach=rarest)
    results = results_of(inputs, "a + 10000 * breach")
    assert "level-not-visited" in codes(results.evidence.findings)
    assert gap_code(results, "sobol_total") == "level-not-visited"


@pytest.mark.parametrize("curves", [1, 2, 3])
def test_fast_does_not_book_a_step_as_interaction(curves):
    switch = 'type = "discrete", values = [0, 1]'
    inputs = issued(
        f"efast = {{ runs = 1001, replicates = {curves} }}", a=UNIFORM, b=switch, c=UNIFORM
    )
    results = results_of(inputs, "a + 3 * b + c", check=False)
    for measure in ("fast_first", "fast_total"):
        estimate, truth = results.get("all", "y", measure).estimate, np.array([[1], [27], [1]]) / 29
        assert (estimate.low <= truth).all() and (truth <= estimate.high).all()
        assert_allclose(estimate.value, truth, atol=0.002)


def test_rbd_gives_nothing_to_an_idle_switch_when_the_rows_are_sorted():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.sort(rng.random(2000)), rng.integers(2, size=2000)])
    assert abs(rbd_first(x, x[:, 0])[1]) < 0.02
    assert (rbd_first(x, x[:, 0], seed=3) == rbd_first(x, x[:, 0], seed=3)).all()


@pytest.mark.parametrize(
    ("design", "total"),
    [("sobol = { runs = 1024 }", "sobol_total"), ("efast = { runs = 1001 }", "fast_total")],
)
def test_noise_is_a_share_of_its_own(design, total):
    results = results_of(issued(design, a=UNIFORM, b=UNIFORM), "2 * a", noise=0.4)
    value, low, high = of(results, total, "b")
    assert low < 0 < high and abs(value) < 0.06
    _, low, high = of(results, "noise")
    assert 0.2 < low < 0.16 / (0.16 + 1 / 3) < high < 0.45
    assert "It has been taken out of the total indices" in words_of(results)
    assert insights.strongest_interaction(results, "all", "y") is None


def test_without_repeats_noise_cannot_be_told_from_interaction():
    inputs = issued("sobol = { runs = 1024 }\nrepeats = 0", a=UNIFORM, b=UNIFORM)
    words = words_of(results_of(inputs, "2 * a", noise=0.4))
    assert "cannot be told apart from interaction" in words
    assert "this may instead be the model's own noise" in words


@pytest.mark.parametrize("seed", range(2, 6))
def test_a_heavy_tail_gets_a_warning_and_the_log_scale(seed):
    wide = 'type = "lognormal", log_mean = 0, log_sd = 2'
    more = '[outputs.log_y]\nformula = "log(y)"'
    results = results_of(issued("sobol = { runs = 256 }", more, seed, a=wide, b=wide), "a * b")
    (warning,) = [f for f in results.evidence.findings if f.code == "heavy-tail"]
    assert "log scale" in warning.remedy and gap_code(results, "sobol_total") == "heavy-tail"
    assert_allclose(results.get("all", "log_y", "sobol_total").value, 0.5, atol=0.03)


def test_replicates_under_steins_method_are_withheld(tmp_path):
    np.savetxt(
        tmp_path / "ranks.csv",
        np.random.default_rng(0).random((50, 2)),
        delimiter=",",
        header="a,b",
        comments="",
    )
    designs = "sa = { runs = 50 }\nreplicated = { runs = 50, replicates = 4 }"
    stein = '[scenarios.all]\ndependence = "stein"\nsample = "ranks.csv"'
    (tmp_path / "s.toml").write_text(text_of(designs, stein, a=UNIFORM, b=UNIFORM))
    results = results_of(auditor.issue_inputs(tmp_path / "s.toml", tmp_path / "in"), "a")
    assert "replicates-alike" in codes(results.evidence.findings)
    assert gap_code(results, "correlation_ratio") == "replicates-alike"


def test_a_correlation_that_ties_keep_out_of_reach_is_reported():
    asked = '[scenarios.all]\ncorrelations = [{ factors = ["a", "b"], rank = 0.6 }]'
    (finding,) = shortfalls(issued("", asked, a=UNIFORM, b=RARE))
    assert finding.code == "correlation-missed" and "asks for 0.6" in finding.message
    assert not list(shortfalls(issued("", asked, a=UNIFORM, b=UNIFORM)))


def test_a_file_of_runs_outside_its_distributions_is_reported_when_it_is_issued(tmp_path):
    rows = "".join(f"{run / 20},{3 * ((7 * run) % 20) / 20}\n" for run in range(20))
    (tmp_path / "runs.csv").write_text(f"a,b\n{rows}")
    designs = 'sa = { method = "file", file = "runs.csv" }'
    (tmp_path / "s.toml").write_text(text_of(designs, a=UNIFORM, b=UNIFORM))
    printed = " ".join(cli("inputs", tmp_path / "s.toml", "--out", tmp_path / "in").output.split())
    assert "b lies outside its distribution" in printed and "a lies outside" not in printed


@pytest.mark.parametrize(
    ("case", "formula", "expected"),
    [
        ("labels", BY_ROOF, {("r2", ""): 1, ("tornado_swing", "roof"): 9}),
        ("levels", "a * b", {("epr", "a"): 52.94}),
        ("rare", "a + 100 * breach", {("tornado_swing", "breach"): 100}),
        ("switch", "a + 3 * b + c", {("fast_first", "b"): 27 / 29, ("fast_total", "a"): 1 / 29}),
    ],
)
def test_the_reference_cases(case, formula, expected):
    inputs = draw_input_set(auditor.load_standard(shared(f"cases/standards/{case}.toml")), seed=1)
    results = results_of(inputs, formula)
    assert not results.evidence.fails("warning")
    for key, truth in expected.items():
        value, low, high = of(results, *key)
        assert value == pytest.approx(truth) or low <= truth <= high
