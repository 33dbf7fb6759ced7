import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support import cli, indices
from tests.tables.support import checked, runs, saved, src, true_src, warnings

CLEAN = runs()
FAILED = CLEAN.wind > 130


def coded(folder, code, loss=CLEAN.loss):
    return saved(folder, CLEAN.assign(loss=np.where(FAILED, code, loss)))


@pytest.mark.parametrize("code", [-1, -999, -9999.9, 9999, 1e30, float(np.float32(9.96921e36))])
def test_a_code_is_named_with_its_runs_and_their_place(tmp_path, code):
    finding = warnings(checked(coded(tmp_path, code)))["failure-code"]
    assert (finding.severity, finding.line) == ("error", FAILED.argmax() + 2)
    assert f"in {FAILED.sum()} runs of 60: {FAILED.argmax() + 1}, " in finding.message
    assert f"where wind is {CLEAN.wind[FAILED].min():.4g} to" in finding.message


@pytest.mark.parametrize("code", [-1, 0, 1234])
def test_declared_runs_are_dropped_only_on_request(tmp_path, code):
    path = coded(tmp_path, code)
    assert checked(path, failed=[code]).fails()
    evidence = checked(path, failed=[code], drop=True)
    assert not evidence.fails()
    assert_allclose(src(evidence), true_src(CLEAN[~FAILED]))


@pytest.mark.parametrize(
    "loss",
    [
        np.maximum(CLEAN.loss - 2000, 0),
        np.where(FAILED, 0, CLEAN.loss + 1e6),
        np.minimum(CLEAN.loss * 4, 9999),
        np.where(FAILED, 10_000, CLEAN.loss),
        np.maximum(CLEAN.loss / 1000 - 2.5, -1),
        np.sign(CLEAN.loss - 2000),
        (CLEAN.loss / 200 - 10).round(),
    ],
    ids=["floor", "far floor", "cap", "total loss", "floor at -1", "signs", "whole numbers"],
)
def test_a_true_floor_cap_or_level_is_no_failure(tmp_path, loss):
    assert not warnings(checked(saved(tmp_path, CLEAN.assign(loss=loss))))


@pytest.mark.parametrize("value", [1e10, -1e7])
def test_one_wild_run_is_named(tmp_path, value):
    table = CLEAN.assign(loss=np.where(CLEAN.index == 22, value, CLEAN.loss))
    finding = warnings(checked(saved(tmp_path, table)))["wild-run"]
    assert finding.line == 24


def test_a_long_tail_is_no_wild_run(tmp_path):
    assert not warnings(checked(saved(tmp_path, CLEAN.assign(loss=np.exp(CLEAN.loss / 500)))))


@pytest.mark.slow
def test_a_submission_takes_failed_values_too(basin, copy_of, tmp_path):
    folder = copy_of(basin.submission)
    table = pd.read_csv(folder / "flow.csv")
    failed = (table.block == "sa") & table.run.isin([3, 11, 20])
    table.assign(flow=table.flow.mask(failed, -999)).to_csv(folder / "flow.csv", index=False)
    arguments = [folder, "--inputs", basin.inputs]
    assert "failure-code" in cli("validate", *arguments, status=1).stdout
    arguments += ["--failed-value", "-999", "--drop-failed-runs"]
    cli("validate", *arguments)
    cli("report", *arguments, "--format", "data", "--out", tmp_path / "o")
    issued = pd.read_csv(basin.inputs / "runs.csv").query("block == 'sa'")
    kept = issued.merge(table[~failed], on=["block", "run"])
    expected = true_src(kept, ["rain", "soil", "slope"], "flow")
    assert_allclose(indices(tmp_path / "o").query("measure == 'src'").value, expected, atol=1e-6)


@pytest.mark.parametrize(
    "change",
    [
        {"loss": CLEAN.loss.mask(CLEAN.index == 4, -999)},
        {"loss": CLEAN.loss.mask(FAILED, -888)},
        {"loss": (CLEAN.loss // 600 - 1).clip(0).mask(FAILED, -1)},
        {"loss": (CLEAN.loss / 100 - 20).mask(FAILED, -1)},
        {"rain": CLEAN.rain.mask(CLEAN.index % 15 == 0, -999)},
    ],
    ids=["once", "unusual", "beside counts", "among the results", "in a factor"],
)
def test_a_doubtful_code_is_a_warning(tmp_path, change):
    finding = warnings(checked(saved(tmp_path, CLEAN.assign(**change))))["failure-code"]
    assert finding.severity == "warning"


def test_a_wild_value_of_a_factor_is_named(tmp_path):
    table = CLEAN.assign(wind=CLEAN.wind.mask(CLEAN.index == 7, 1e10))
    assert (
        "'wind' is 1e+10 in run 8" in warnings(checked(saved(tmp_path, table)))["wild-run"].message
    )


def test_runs_are_not_dropped_if_most_failed(tmp_path):
    table = CLEAN.assign(loss=CLEAN.loss.mask(CLEAN.index < 40, -999))
    finding = warnings(checked(saved(tmp_path, table), failed=[-999], drop=True))["failure-code"]
    assert finding.severity == "error"
    assert "more than half" in finding.remedy
