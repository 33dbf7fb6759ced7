"""A quick part of `benchmarks/fairness.py`: rough honest filings pass, and their slips do not."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import auditor
from auditor.checks.catalogue import check
from auditor.domain.findings import Key
from tests.other_models import OtherModel
from tests.rough_models import TOTAL, Filing, RoughModel, form_inputs
from tests.slips import SLIPS, false_alarms, seeded
from tests.support import shared

pytestmark = pytest.mark.slow
ROUGH = {"shapes": 4, "wind_step": 5, "whole_inputs": True, "terrain": 0.1, "threshold": 55}


@cache
def filing_of(**traits):
    return Filing.of(RoughModel(**traits))


def errors(evidence):
    return [finding for finding in evidence.findings if finding.severity == "error"]


@pytest.mark.parametrize("seed", range(8))
def test_honest_filings_raise_no_false_alarm(seed):
    filing = Filing.draw(seed)
    assert not false_alarms(filing, filing.check())


def test_noise_is_seen_where_most_inputs_are_rounded():
    filing = Filing.draw(100_006, form_inputs(100_006))  # one fixed seed, and saturation
    evidence = filing.check()
    assert evidence.traits[TOTAL].noise and not false_alarms(filing, evidence)


@pytest.mark.parametrize("seed", range(8, 12))
def test_honest_filings_of_30_runs_raise_no_error(seed):
    assert not errors(Filing.draw(seed, form_inputs(runs=30)).check())


@pytest.mark.parametrize(
    "quirks",
    [
        ("skewed noise", "binned damage", "unordered profiles", "size-tied profile"),
        ("franchise", "uncertain damage", "demand surge", "two-hour clock"),
        ("sampled houses", "snapped radius"),
    ],
)
def test_models_of_another_family_raise_no_false_alarm(quirks):
    filing = Filing.of(OtherModel(3, frozenset(quirks)))
    assert not false_alarms(filing, filing.check())


@pytest.mark.parametrize(("number", "kind"), list(enumerate(SLIPS)))
def test_each_slip_is_an_error_or_two(number, kind):
    filing = filing_of(**ROUGH, noise=0.015 * (number % 2))
    reading = seeded(kind, filing, np.random.default_rng(number), scenario="cat3")
    assert len(errors(check(reading))) in (1, 2)


def test_no_cause_is_named_that_does_not_mend_the_values():
    filing = filing_of(**ROUGH, noise=0.0)
    totals = filing.totals["cat5", "ua-Rmax"].copy()
    totals[[6, 40]] *= [1.7, 0.45]
    evidence = replace(filing, totals=filing.totals | {("cat5", "ua-Rmax"): totals}).check()
    (error,) = errors(evidence)
    assert "runs 7 and 41" in error.message and error.cause.startswith("Not known")
    assert evidence.sound(Key("cat5", "ua-Rmax", TOTAL)) is None
    assert evidence.sound(Key("cat5", "ua-CP", TOTAL)) is not None


def test_a_jump_that_only_the_highest_runs_pass_is_no_slip():
    filing = Filing.of(OtherModel.draw(200_020), form_inputs(200_000))  # it has demand surge
    assert not false_alarms(filing, filing.check())


@pytest.mark.parametrize(("times", "severity"), [(1.4, "warning"), (2, "error")])
def test_the_highest_run_alone_is_an_error_only_if_far_too_high(times, severity):
    filing = Filing.of(RoughModel(noise=0.0), form_inputs(3))
    totals = filing.totals["cat3", "sa"].copy()
    totals[totals.argmax()] *= times
    evidence = replace(filing, totals=filing.totals | {("cat3", "sa"): totals}).check()
    assert [f.severity for f in evidence.findings if f.code == "sa-off-fit"] == [severity]


def test_a_run_that_falls_away_from_a_ceiling_is_no_error():
    traits = {"rmax_tie": 0.844, "half_damage": 78, "damage_curve": "power", "workbook": "issued"}
    assert not errors(Filing.draw(200_068, form_inputs(200_008), **traits).check())


def test_a_curve_turned_round_is_an_error_at_saturation():
    filing = Filing.draw(200_006, form_inputs(200_006), workbook="issued")
    reading = seeded("ua-wrong-direction", filing, np.random.default_rng(0), scenario="cat3")
    assert [error.code for error in errors(check(reading))] == ["wrong-direction"]


def test_sa_results_filed_as_every_ua_block_are_copies():
    filing = filing_of(noise=0.02, noise_kind="vector")
    copies = {name: filing.totals["cat3", "sa"] for name in filing.totals if name[0] == "cat3"}
    evidence = replace(filing, totals=filing.totals | copies).check()
    assert [error.code for error in errors(evidence)] == ["ua-copied"]


@pytest.mark.parametrize("kind", ["fresh", "vector"])
def test_the_noise_is_measured(kind):
    noise = filing_of(noise=0.02, noise_kind=kind).check().traits[TOTAL].noise
    assert noise.kind == kind and noise.relative == pytest.approx(0.02, rel=0.2)


def test_steps_a_threshold_and_saturation_are_notes():
    traits = {"shapes": 4, "ignored": "CF", "threshold": 75, "half_damage": 90}
    filing = replace(filing_of(**traits, damage_curve="power"), unused=("CF",))
    evidence = filing.check()
    traits = evidence.traits[TOTAL]
    assert [(steps.factor, steps.levels) for steps in traits.steps] == [("WSP", 4)]
    assert traits.threshold == {"cat1": np.mean(filing.totals["cat1", "sa"] < 0.5)}
    assert "cat5" in traits.saturation and "cat1" not in traits.saturation
    assert (traits.idle, traits.noise, traits.precision) == (("CF", "Quantile"), None, 1)
    assert {(finding.code, finding.severity) for finding in evidence.findings} == {
        (f"model-{trait}", "note") for trait in ("steps", "threshold", "saturation")
    }


def validated(case):
    return auditor.validate(
        shared(f"cases/form-s6/{case}.zip"), shared("data/form-s6/FormS6Input.xlsx")
    )


@pytest.mark.parametrize(
    ("case", "warning"),
    [
        *((case, None) for case in ("stepped", "tiny-cat1", "saturated", "thousands")),
        ("truncated-map", None),
        *((case, "ua-noisy") for case in ("noisy", "seed-per-vector", "noisy-unused")),
        ("own-dependence", "workbook-differs"),
    ],
)
def test_the_honest_cases_are_clean(case, warning):
    alarms = {(f.severity, f.code) for f in validated(f"honest-{case}").findings}
    assert {a for a in alarms if a[0] != "note"} == ({("warning", warning)} if warning else set())


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("all-ua-scaled", "1.5 times"),
        ("ua-in-thousands", "1,000"),
        ("ua-zeros", "runs 5, 25, 45, 65 and 85"),
        ("ua-stale-rows", "runs 1 to 12"),
        ("sa-one-zero", "run 17"),
        ("sa-other-category", "runs 1 to 8"),
        ("sa-part-reversed", "runs 31 to 50"),
        ("other-inputs", "another input set"),
    ],
)
def test_the_slipped_cases_give_one_error_that_names_the_slip(case, words):
    (error,) = errors(validated(f"slip-{case}"))
    assert words in error.message
