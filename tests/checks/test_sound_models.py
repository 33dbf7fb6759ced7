import pytest

import auditor
from auditor.designs.issue import draw_input_set
from tests.support import HURRICANES, answers, checked, drawn, faults, only, shared


@pytest.mark.parametrize(("seed", "model"), list(enumerate(HURRICANES, 2)))
def test_the_reference_models_draw_no_error_or_warning(seed, model):
    inputs = drawn("demo-2001", seed)
    evidence = checked(inputs, answers(inputs, model))
    assert not faults(evidence), evidence.findings
    assert len(evidence.passed) >= 13


@pytest.mark.slow
def test_nor_does_a_run_caught_between_two_jumps_of_a_dense_curve():
    inputs = only(draw_input_set(auditor.load_standard("demo-2001"), seed=1, runs=1000), "sa", "ua")
    assert not faults(checked(inputs, answers(inputs, "rankine")))


@pytest.mark.slow
def test_nor_does_the_form_with_its_optional_hourly_wind():
    inputs = drawn("form-s6-2025")
    assert not faults(checked(inputs, answers(inputs, "rankine")))


@pytest.mark.parametrize(
    "name", ["ishigami", "g-function", "infection", "building-loss", "dike-ring"]
)
def test_nor_do_the_example_standards(name):
    assert not faults(checked(drawn(name), answers(drawn(name), name)))


@pytest.mark.parametrize(("name", "codes"), [("HOL", set()), ("PWL", {"file-missing"})])
def test_models_written_apart_from_ours(name, codes):
    evidence = auditor.validate(
        shared(f"data/form-s6/{name}"), shared("data/form-s6/FormS6Input.xlsx")
    )
    assert faults(evidence) == codes
