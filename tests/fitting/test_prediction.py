import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from auditor.designs.issue import draw_input_set
from auditor.domain.findings import Key
from auditor.fitting.prediction import predictor
from tests.support import ROOT, answers, checked, outside, standard_from

STANDARD = """
name = "river"
factors.rain.distribution = { type = "lognormal", log_mean = 0, log_sd = 0.7 }
factors.roof.distribution = { type = "discrete", labels = ["flat", "hip", "shed"] }
factors.soil.distribution = { type = "uniform", min = 0, max = 1 }
designs = { sa = { runs = 60 }, ua = {} }
outputs.loss.min = 0
"""
LOSS = "rain * (1 + soil + where(soil > 0.6, 1, 0)) * where(roof == 2, 1.5, 1) + sin(40 * soil) / 9"


@pytest.fixture(scope="module")
def filing():
    inputs = draw_input_set(standard_from(STANDARD), seed=0)
    values = answers(inputs, {"loss": LOSS})
    return inputs, values, predictor(checked(inputs, values), "all", "loss")


def test_intervals_hold_new_runs(filing):
    inputs, _, fitted = filing
    new = draw_input_set(inputs.standard, seed=1, runs=400)
    true = answers(new, {"loss": LOSS})[Key("all", "sa", "loss")][:, 0]
    run = fitted.predict(new.matrix("all", fitted.factors))
    assert np.mean((run.value - true) ** 2) < 0.05 * true.var()
    assert np.mean((run.low <= true) & (true <= run.high)) >= 0.9


def test_an_interval_at_a_step_holds_both_sides(filing):
    run = filing[2].predict([[1, 0, 0.6]])
    assert run.low[0] < 1.6 + np.sin(24) / 9 and 2.6 + np.sin(24) / 9 < run.high[0]


def test_a_predictor_can_be_pickled(filing):
    fitted, point = filing[2], [[1, 0, 0.3]]
    assert fitted.space.joint.is_independent
    assert pickle.loads(pickle.dumps(fitted)).predict(point).high == fitted.predict(point).high


def test_a_faulty_ua_block_is_not_used(filing):
    inputs, values, sound = filing
    key = Key("all", "ua-rain", "loss")
    evidence = checked(inputs, values | {key: values[key][::-1]})
    fitted = predictor(evidence, "all", "loss")
    assert fitted is predictor(evidence, "all", "loss")
    assert [sound.space.factor_of(column) for column in sound.model.curves] == ["rain", "soil"]
    assert [fitted.space.factor_of(column) for column in fitted.model.curves] == ["soil"]


def test_javascript_gives_the_same_numbers(filing, tmp_path):
    inputs, _, fitted = filing
    fitted = replace(fitted, ceiling=4.0)
    points = draw_input_set(inputs.standard, seed=2).matrix("all", fitted.factors)
    points[0, 2] = 0.6  # at the step
    spec = json.dumps(fitted.as_json(0.9), allow_nan=False)
    call = f"console.log(JSON.stringify({points.tolist()}.map(metamodelPredictor({spec}))))"
    script = tmp_path / "predict.js"
    script.write_text((ROOT / "templates/metamodel.js").read_text() + call)
    theirs, ours = json.loads(outside("node", script)), fitted.predict(points, 0.9)
    for end in ("value", "low", "high"):
        assert_allclose([run[end] for run in theirs], getattr(ours, end), rtol=1e-6, atol=1e-6)
