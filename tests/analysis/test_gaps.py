"""A value that cannot be given is left out with its reason, and takes nothing else with it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import auditor
from auditor.designs.issue import draw_input_set
from auditor.domain.findings import Key
from auditor.stats import sobol_indices
from tests.support import FLOW, SMALL, answers, cli, indices, results_for, standard_from

HOURLY = (
    SMALL.replace("ua = {}", "ua = {}\nsobol = { runs = 64 }")
    + 'axes = ["hour"]\n[hours]\nstart = 0\nstop = 3'
)


def test_constant_and_nearly_constant_cells():
    inputs = draw_input_set(standard_from(HOURLY), seed=0)
    formula = (
        f"where(hour == 0, {FLOW}, where(hour == 1, 0, where(hour == 2, (0.3 + rain) - rain, rain "
        "> 53)))"
    )
    table = auditor.indices_frame([results_for(inputs, answers(inputs, {"flow": formula}))])
    status = table.groupby("hour").status.agg(set)
    assert status[0] == {"ok"}
    assert status[1] == status[2] == {"undefined: the output is the same in every run"}
    assert all("too few runs" in reason for reason in status[3])
    assert (table.value.notna() == (table.status == "ok")).all()


def test_a_poor_metamodel_gives_its_q2_and_no_indices():
    inputs = draw_input_set(standard_from(SMALL), seed=0)
    results = results_for(inputs, answers(inputs, {"flow": "sin(900 * rain * soil) + slope / 3"}))
    assert results.get("all", "flow", "q2", "metamodel").of()[0] < 0.7
    assert "predicts too poorly" in results.indices["all", "flow", "shapley", "metamodel"].status()


def test_a_faulty_ua_block_withholds_one_epr():
    inputs = draw_input_set(standard_from(SMALL), seed=0)
    values, key = answers(inputs, {"flow": FLOW}), Key("all", "ua-soil", "flow")
    epr = results_for(inputs, values | {key: values[key][::-1]}).get("all", "flow", "epr")
    assert [epr.status(j) for j in range(3)] == [
        "ok",
        "withheld: ua-misordered affects all ua-soil",
        "ok",
    ]


@pytest.mark.slow
def test_a_latin_hypercube_never_reaches_a_pick_freeze_estimator(basin_dossier):
    assert set(indices(basin_dossier).method.dropna()) == {"metamodel"}


@pytest.mark.slow
@pytest.mark.parametrize("failure", ["", "NaN", "*****"])
def test_failed_runs_are_named_and_dropped_only_on_request(tmp_path, failure):
    (tmp_path / "s.toml").write_text(SMALL.replace("ua = {}", "sobol = { runs = 64 }"))
    auditor.issue_inputs(tmp_path / "s.toml", tmp_path / "set")
    path = auditor.run(tmp_path / "set", tmp_path / "m", formulas={"flow": FLOW}) / "flow.csv"
    clean = pd.read_csv(path)
    failed = (clean.block == "sobol-AB-soil") & (clean.run == 9)
    clean.assign(flow=clean.flow.astype(str).where(~failed, failure)).to_csv(path, index=False)
    arguments = (
        "report",
        path.parent,
        "--inputs",
        tmp_path / "set",
        "--force",
        "--out",
        tmp_path / "o",
        "--format",
        "html",
    )
    query = "measure == 'sobol_first' and method == 'pick-freeze'"

    assert "sobol-AB-soil, run 9" in cli(*arguments, status=1).stdout
    assert indices(tmp_path / "o").query(query).value.isna().all()

    cli(*arguments, "--drop-failed-runs")
    a, b, *mixed = (
        clean.query("block.str.startswith('sobol') and run != 9").flow.to_numpy().reshape(5, 63)
    )
    assert_allclose(
        indices(tmp_path / "o").query(query).value,
        sobol_indices(a, b, mixed, resamples=0).first_order,
        atol=1e-9,
    )
    assert "goes without 1 run: 9" in (tmp_path / "o/dossier.html").read_text(encoding="utf-8")


def test_rank_probabilities_tell_a_clear_lead_from_a_tie():
    inputs = draw_input_set(standard_from(SMALL), seed=0)
    x = inputs.matrix("all", ("rain", "soil", "slope"))
    y = (x / x.std(axis=0)) @ [5, 1, 1] + np.random.default_rng(0).normal(0, 0.5, 40)
    held = (
        results_for(inputs, {Key("all", "sa", "flow"): y[:, None]})
        .get("all", "flow", "src")
        .rank_probabilities
    )
    assert held[0] == 1 and 0.3 < held[1] < 0.97


@pytest.mark.slow
def test_a_weak_fit_does_not_name_the_leading_factor(basin, tmp_path):
    formula = {"flow": "400 * (soil - 0.55)**2 + 0.3 * rain"}
    auditor.run(basin.inputs, tmp_path / "m", formulas=formula)
    table = pd.read_csv(basin.inputs / "runs.csv").merge(pd.read_csv(tmp_path / "m/flow.csv"))
    table.query("block == 'sa'").to_csv(tmp_path / "t.csv", index=False)
    found = auditor.analyze(tmp_path / "t.csv", tmp_path / "o", outputs=["flow"], formats=["html"])
    page = (tmp_path / "o/dossier.html").read_text(encoding="utf-8")
    assert found.get("all", "flow", "src").leader != "soil"
    assert "matters most is soil" in page and "response to soil?" in page


@pytest.mark.slow
def test_nor_does_it_in_a_comparison(tmp_path):
    (tmp_path / "s.toml").write_text(SMALL.replace("ua = {}", ""))
    auditor.issue_inputs(tmp_path / "s.toml", tmp_path / "in")
    for name, size in (("a", 400), ("b", 500)):
        formula = {"flow": f"{size} * (soil - 0.55)**2 + 0.1 * rain"}
        auditor.run(tmp_path / "in", tmp_path / name, formulas=formula)
    models = [tmp_path / "a", tmp_path / "b"]
    auditor.compare(models, tmp_path / "in", tmp_path / "c", formats=["data"])
    assert pd.read_csv(tmp_path / "c/tables/overview.csv").Leader.tolist() == ["soil†"] * 2
