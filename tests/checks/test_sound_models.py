import pytest

import auditor
from auditor.designs.issue import draw_input_set
from tests.support import (
    FLOW,
    HURRICANES,
    SMALL,
    answers,
    checked,
    drawn,
    faults,
    only,
    shared,
    standard_from,
)


@pytest.mark.slow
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


@pytest.mark.parametrize(
    "formula", ["sin(30 * soil * slope) * rain", "(soil - 0.5) * rain * slope"]
)
def test_waves_and_products_draw_no_error(formula):
    inputs = draw_input_set(standard_from(SMALL), seed=2, runs=100)
    assert not checked(inputs, answers(inputs, {"flow": formula})).fails()


def test_a_copy_of_the_sa_block_is_no_noise():
    inputs = draw_input_set(standard_from(SMALL), seed=1)
    values = answers(inputs, {"flow": FLOW})
    sa = next(key for key in values if key.block == "sa")
    assert faults(checked(inputs, values | {sa._replace(block="ua-rain"): values[sa]})) == {
        "ua-copied"
    }
