"""Every design on every kind of factor: the right value, an interval that holds it, or a gap."""

import pytest

from auditor.designs.issue import draw_input_set
from tests.exact_models import DESIGNS, FACTORS, ExactModel, analyzed

# So high that one of some 300 sound intervals seldom misses; the benchmark measures those at 95%.
CONFIDENCE = 0.999
NO_SLOPE = ("src", "pcc", "pearson", "srrc", "prcc", "spearman", "morris_mu", "morris_sigma")
BY_DESIGN = {
    ("src", ""), ("epr", ""), ("sobol_total", "pick-freeze"), ("morris_mu_star", "morris"),
    ("fast_first", "fast"), ("fast_total", "extended-fast"), ("rbd_first", "rbd"),
    ("correlation_ratio", "replicated"), ("tornado_swing", "one-at-a-time"),
}  # fmt: skip
pytestmark = pytest.mark.xdist_group("every-design")


@pytest.fixture(scope="module", params=[101, pytest.param(102, marks=pytest.mark.slow)])
def crossed(request):
    model = ExactModel.draw(request.param)
    inputs = draw_input_set(model.standard(DESIGNS), seed=request.param)
    results = analyzed(inputs, model.answers(inputs), check=True, confidence=CONFIDENCE)
    return results, list(model.checks(results))


@pytest.mark.slow
def test_an_honest_model_is_not_accused(crossed):
    codes = {f.code for f in crossed[0].evidence.findings if f.severity != "note"}
    has_idle_factor = any(check.truth == 0 for check in crossed[1] if check.measure == "epr")
    assert codes == ({"factor-no-effect"} if has_idle_factor else set())


def test_each_design_reports_on_each_kind_of_factor(crossed):
    for design in BY_DESIGN:
        names = [check.factor for check in crossed[1] if check[:2] == design]
        assert "+".join(names).split("+") == list(FACTORS), design


def test_the_only_gaps_are_the_slopes_of_labels(crossed):
    gaps = {(check.measure, check.factor) for check in crossed[1] if check.is_gap}
    assert gaps == {(measure, "labeled") for measure in NO_SLOPE}


def test_each_value_is_right_or_its_interval_holds_the_truth(crossed):
    values = [check for check in crossed[1] if not check.is_gap]
    assert len(values) > 200 and [check for check in values if not check.holds()] == []


def test_no_interval_on_a_share_holds_by_being_too_wide_to_use(crossed):
    for check in crossed[1]:
        if check.measure in ("fast_first", "fast_total", "rbd_first"):
            assert check.value == pytest.approx(check.truth, abs=0.02), check
        if check.measure in ("sobol_first", "sobol_total", "correlation_ratio"):
            assert check.value == pytest.approx(check.truth, abs=0.06), check
