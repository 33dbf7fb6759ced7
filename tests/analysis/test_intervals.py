"""The level of the intervals, and what they do where runs are not independent."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from auditor.designs.issue import draw_input_set
from auditor.domain.input_set import Block
from auditor.stats.resampling.intervals import (
    jackknife_interval,
    jackknife_weights,
    variance_interval,
)
from tests.exact_models import analyzed
from tests.support import FLOW, SMALL, answers, cli, indices, standard_from


def width(results, measure):
    estimate = results.get("all", "flow", measure).estimate
    return estimate.high - estimate.low


def test_the_jackknife_interval_of_a_mean_is_students():
    y = np.random.default_rng(0).random(30)
    ours = jackknife_interval(y.mean(), jackknife_weights(30, 0) @ y, 0.9)
    assert_allclose([ours.low, ours.high], stats.t.interval(0.9, 29, y.mean(), stats.sem(y)))


def test_a_variances_interval_holds_it_at_about_its_level():
    estimate = variance_interval(np.random.default_rng(0).normal(size=(20, 4000)))
    assert 0.93 < np.mean((estimate.low < 1) & (1 < estimate.high)) < 0.99


@pytest.mark.parametrize("measure", ["src", "pcc", "r2", "spearman"])
def test_copies_of_the_runs_narrow_no_interval_if_they_are_clusters(measure):
    inputs = draw_input_set(standard_from(SMALL.replace("ua = {}", "")), seed=1)
    block, points = inputs.blocks["all", "sa"], np.tile(np.arange(40), 5)

    def results(runs):
        own = replace(inputs, blocks={("all", "sa"): runs})
        return analyzed(own, answers(own, {"flow": FLOW}), resamples=100)

    copies = Block(block.values[points], block.quantiles[points])
    once = width(results(block), measure)
    assert_allclose(width(results(replace(copies, clusters=points)), measure), once, rtol=1e-6)
    assert (width(results(copies), measure) < 0.6 * once).all()


@pytest.mark.slow
@pytest.mark.parametrize("command", ["report", "compare", "analyze"])
def test_confidence_sets_the_level_of_every_interval(basin, tmp_path, command):
    runs = pd.read_csv(basin.inputs / "runs.csv").merge(pd.read_csv(basin.submission / "flow.csv"))
    runs.query("block == 'sa'")[["rain", "soil", "slope", "flow"]].to_csv(
        tmp_path / "t.csv", index=False
    )
    arguments = {
        "report": [basin.submission, "--inputs", basin.inputs],
        "compare": [basin.submission, basin.submission, "--inputs", basin.inputs],
        "analyze": [tmp_path / "t.csv", "--outputs", "flow"],
    }[command]
    for level in ("0.8", "0.99"):
        cli(
            command,
            *arguments,
            "--confidence",
            level,
            "--format",
            "data",
            "--out",
            tmp_path / level,
        )
    narrow, wide = (indices(tmp_path / level).dropna(subset="low") for level in ("0.8", "0.99"))
    assert_allclose(narrow.value, wide.value)
    assert len(wide) > 20 and (narrow.high - narrow.low < wide.high - wide.low).all()
    refused = cli(command, *arguments, "--confidence", "95", "--out", tmp_path / "o", status=2)
    assert "such as 0.95" in refused.output
