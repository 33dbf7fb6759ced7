from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import auditor
from auditor.analysis import metamodels
from auditor.analysis.catalog import compute_results
from auditor.analysis.map_shares import polynomial_shares
from auditor.analysis.results import POOR_Q2
from auditor.analysis.study import Study
from auditor.designs.issue import draw_input_set
from auditor.domain.findings import Key
from auditor.domain.input_set import TEST
from auditor.fitting.factor_space import FactorSpace
from tests.support import answers, checked, standard_from

UNIFORM = 'type = "uniform", min = 0, max = 1'
LOGNORMAL = 'type = "lognormal", log_mean = 0, log_sd = 2'


def issued(more="", **distributions):
    factors = "".join(f"factors.{f}.distribution = {{ {d} }}\n" for f, d in distributions.items())
    text = f'name = "s"\n{factors}designs.sa.runs = 60\noutputs.y = {{}}\n{more}'
    return draw_input_set(standard_from(text), seed=0)


def analyzed(inputs, values):
    return compute_results(checked(inputs, values), auditor.Options(), analyses=metamodels.ANALYSES)


def results_of(formula, more="", **distributions):
    inputs = issued(more, **distributions)
    return analyzed(inputs, answers(inputs, {"y": formula}))


def first_order(results):
    return results.indices["all", "y", "sobol_first", "metamodel"]


def test_log_importance_draws_the_factors_independently():
    more = """report.log_importance = ["y"]
    scenarios.all.correlations = [{ factors = ["a", "b"], rank = 0.85 }]"""
    positive = 'type = "uniform", min = 1, max = 2'
    results = results_of("a**3 * c", more, a=positive, b=positive, c=positive)
    assert_allclose(results.get("all", "y", "log_importance").value.T, [[0.9, 0, 0.1]], atol=0.005)


def test_a_labeled_factor_gets_its_share():
    roof = 'type = "discrete", labels = ["gable", "flat", "hip", "shed"]'
    results = results_of(
        "9 * a + where(roof == 2, 5, 0) - where(roof == 3, 4, 0)", a=UNIFORM, roof=roof
    )
    parts = np.array([81 / 12, np.var([0, 5, -4, 0])])
    assert_allclose(first_order(results).value[:, 0], parts / parts.sum(), atol=0.003)


def test_a_rare_level_has_its_share_if_a_run_has_it_and_a_gap_if_none_has():
    def index(rate):
        breach = f'type = "discrete", values = [0, 1], weights = [{1 - rate}, {rate}]'
        return first_order(results_of("a + 100 * breach", a=UNIFORM, breach=breach))

    assert index(0.08).of("breach")[0] == pytest.approx(0.9999, abs=0.001)
    assert index(0.0005).gap().code == "rare-level"


def test_a_heavy_tail_gives_a_gap_and_the_shares_of_the_logarithm():
    results = results_of("a * b", a=LOGNORMAL, b=LOGNORMAL)
    assert first_order(results).gap().code == "heavy-tail"
    assert_allclose(results.get("all", "y", "log_importance").value, 0.5, atol=0.005)


def test_a_poor_score_on_the_test_runs_withholds():
    inputs = issued(a=UNIFORM, b=UNIFORM)
    inputs = replace(inputs, blocks=inputs.blocks | {("all", TEST): inputs.blocks["all", "sa"]})
    values = answers(inputs, {"y": "a + 2 * b"})
    values[Key("all", TEST, "y")] = 2 * values[Key("all", "sa", "y")]
    assert first_order(analyzed(inputs, values)).gap().code == "poor-test-score"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("filed", "most_withheld"), [(["wind", "loss"], 0.1), (["loss"], 0.8)], ids=["wind", "alone"]
)
def test_a_loss_map_is_fitted_where_the_polynomial_fails(filed, most_withheld):
    inputs = draw_input_set(auditor.load_standard("demo-2001"), seed=3)
    values = answers(inputs, "rankine", [*filed, "total_loss"])
    study = Study(checked(inputs, values), auditor.Options(), "cat1", "loss")
    q2, first, *_ = metamodels.variance_shares(study)
    defined = np.isfinite(q2.value[0])
    polynomial = polynomial_shares(
        study, FactorSpace(study.evidence, "cat1", study.sa[0]), study.sa[1]
    )
    withheld = np.isnan(first.value[0, defined]).mean()
    assert withheld <= most_withheld and withheld < np.mean(polynomial.q2[defined] < POOR_Q2)


@pytest.mark.slow
def test_the_number_of_workers_changes_nothing():
    inputs = issued("outputs.z = {}", a=UNIFORM, b=UNIFORM)
    values = answers(inputs, {"y": "a * exp(b)", "z": "abs(a - b)"})
    one, two = (
        compute_results(checked(inputs, values), auditor.Options(), workers) for workers in (1, 2)
    )
    for key, index in one.indices.items():
        np.testing.assert_array_equal(index.estimate.high, two.indices[key].estimate.high)
