"""A blind comparison holds no value of a rival's run or vertex, and nothing of its findings."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

import auditor
from auditor.formats.written_text import passages
from tests.support import FLOW, SMALL, indices

MAPPED = """
[grid]
x = { start = 0, stop = 3, step = 1 }
y = { start = 0, stop = 2, step = 1 }
[outputs.depth]
axes = ["x", "y"]
"""
MODELS = {"ours": (FLOW, 1), "rival": ("1.3 * rain * soil + 7 * slope", 1.7)}
QUICK = auditor.Options(resamples=100)


@pytest.fixture(scope="module")
def vendors(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vendors")
    (folder / "s.toml").write_text(SMALL + MAPPED)
    auditor.issue_inputs(folder / "s.toml", folder / "inputs")
    for name, (flow, slope) in MODELS.items():
        formulas = {"flow": flow, "depth": f"rain * soil * ({slope} + x) + slope * y"}
        auditor.run(folder / "inputs", folder / name, formulas=formulas)
    return folder


def compare(vendors, out, rival="rival", formats=("data",), **how):
    models = [vendors / "ours", vendors / rival]
    return auditor.compare(models, vendors / "inputs", out, formats=formats, options=QUICK, **how)


def share_printed(model, folder):
    """Of a model's runs of flow, and of its mean depths: how many are there to five digits."""
    text = " ".join(passage.text for passage in passages(folder))
    printed = {f"{float(number):.5g}" for number in re.findall(r"\d+\.\d{3,}", text)}
    values = model.evidence.submission.values
    flows = [own.array.ravel() for key, own in values.items() if key[1:] == ("sa", "flow")]
    every = np.concatenate(flows), model.evidence.mean_map("all", "depth")
    return [np.mean([f"{value:.5g}" in printed for value in own]) for own in every]


@pytest.mark.slow
def test_a_vendor_gets_its_own_values_and_none_of_a_rivals(vendors, tmp_path):
    ours, rival = compare(vendors, tmp_path / "c", formats=["html"], focus="ours").models
    assert min(share_printed(ours, tmp_path / "c")) > 0.8  # the rest are rounded twice
    assert share_printed(rival, tmp_path / "c") == [0, 0]
    told = indices(tmp_path / "c").query("model == 'Model A'")
    assert set(told.output) == {"flow"} and told.value.round(2).equals(told.value)
    src = told.query("measure == 'src'").value
    assert list(src) == pytest.approx(rival.get("all", "flow", "src").value[:, 0], abs=0.005)
    runs = pd.read_csv(vendors / "rival/flow.csv").query("block == 'sa'").flow
    means = pd.read_csv(tmp_path / "c/tables/flow-spreads.csv").set_index("Model").Mean
    assert means["Model A"] == float(f"{runs.mean():.2g}")


@pytest.mark.slow
def test_a_blind_comparison_holds_nobodys_values_or_findings(vendors, tmp_path):
    faulty = shutil.copytree(vendors / "rival", tmp_path / "faulty")
    table = pd.read_csv(faulty / "flow.csv")
    table[(table.block != "ua-soil") | (table.run != 3)].to_csv(faulty / "flow.csv", index=False)
    models = compare(vendors, tmp_path / "c", faulty, ["html"], blind=True).models
    assert [share_printed(model, tmp_path / "c") for model in models] == [[0, 0]] * 2
    assert any(model.evidence.fails() for model in models)
    text = " ".join(passage.text for passage in passages(tmp_path / "c"))
    assert not re.search(r"run-missing|ua-soil|\d error", text)
    assert set(indices(tmp_path / "c").status) == {"ok"}
