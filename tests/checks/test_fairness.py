"""A quick part of `benchmarks/fairness.py`: rough honest filings pass, and their slips do not."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import auditor
from auditor.checks.catalog import check
from auditor.domain.findings import Key
from tests.other_models import OtherModel
from tests.rough_models import TOTAL, Filing, Printing, RoughModel, form_inputs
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


@pytest.mark.parametrize(
    ("seed", "runs", "workbook"),
    [
        pytest.param(300_134, 100, "dependent", id="teeth from two rounded inputs"),
        pytest.param(304_085, 100, "dependent", id="teeth in neighboring rows"),
        pytest.param(302_151, 100, None, id="a step below the one before"),
        pytest.param(303_274, 30, None, id="an end that leaves the ceiling"),
        pytest.param(301_981, 100, None, id="wild runs that fit each other's rows"),
        pytest.param(304_214, 100, "dependent", id="rows equal at the ceiling"),
        pytest.param(309_489, 30, None, id="shared noise at the ceiling"),
        pytest.param(305_738, 100, None, id="a stretch of rows at the ceiling"),
        pytest.param(301_605, 100, None, id="two factors at their extremes"),
        pytest.param(305_937, 100, None, id="steps that drown the shared noise"),
    ],
)
def test_odd_but_honest_filings_raise_no_error(seed, runs, workbook):
    filing = Filing.draw(seed, form_inputs(300_000 + seed % 10, runs), workbook=workbook)
    assert not errors(filing.check())


@pytest.mark.parametrize("seed", [300_121, 300_438], ids=["ragged threshold", "noise at a trigger"])
def test_jumps_in_the_loss_raise_no_error(seed):
    inputs = form_inputs(300_000 + seed % 10)
    filing = Filing.of(OtherModel.draw(seed), inputs, printing=Printing.draw(seed))
    assert not errors(filing.check())


def with_rows(filing, block, rows, values):
    totals = filing.totals[block].copy()
    totals[rows] = values
    return replace(filing, totals=filing.totals | {block: totals})


def test_a_row_copied_down_is_an_error_where_every_factor_has_steps():
    filing = Filing.draw(300_005, form_inputs(300_005), workbook="issued")
    slipped = with_rows(filing, ("cat3", "sa"), slice(14, 18), filing.totals["cat3", "sa"][14])
    assert "is the same in runs 15 to 18" in errors(slipped.check())[0].message


def test_a_sorted_block_of_few_levels_is_an_error():
    filing = Filing.draw(300_025, form_inputs(300_005), workbook="issued")
    block = "cat3", "ua-VT"
    (error,) = errors(with_rows(filing, block, ..., np.sort(filing.totals[block])).check())
    assert "sorted by size" in error.message


def test_zeros_do_not_pass_for_the_tails_of_the_noise():
    filing = Filing.draw(300_049, form_inputs(300_009), workbook="issued")
    (error,) = errors(with_rows(filing, ("cat5", "ua-Quantile"), [4, 30, 71], 0).check())
    assert "runs 5, 31 and 72: the result is zero" in error.message


def test_a_zero_among_the_lowest_runs_is_an_error_without_a_threshold():
    filing = Filing.draw(300_046, form_inputs(300_006), workbook="issued")
    run = filing.totals["cat3", "sa"].argsort()[2]
    slipped = with_rows(filing, ("cat3", "sa"), run, 0)
    assert f"run {run + 1}: the result is zero" in errors(slipped.check())[0].message


def test_a_flat_sheet_is_an_error_below_the_ceiling():
    filing = Filing.draw(300_040, form_inputs(300_000), workbook="issued")
    slipped = with_rows(filing, ("cat5", "ua-CP"), ..., filing.totals["cat5", "ua-WSP"])
    assert [error.code for error in errors(slipped.check())] == ["factor-no-effect"]


def test_a_shuffled_block_lacks_the_noise_that_the_others_share():
    filing = Filing.draw(300_106, form_inputs(300_006), workbook="issued")
    shuffled = np.random.default_rng(0).permutation(filing.totals["cat5", "ua-CP"])
    (error,) = errors(with_rows(filing, ("cat5", "ua-CP"), ..., shuffled).check())
    assert (
        "total_loss on cat5 ua-CP lacks the noise that the other UA blocks share" in error.message
    )


def test_rows_of_a_stronger_category_are_an_error_among_many_zeros():
    filing = Filing.draw(300_064, form_inputs(300_004), workbook="issued")
    rows = slice(20, 30)
    slipped = with_rows(filing, ("cat1", "sa"), rows, filing.totals["cat5", "sa"][rows] + 1)
    assert "runs 21 to 30" in errors(slipped.check())[0].message


def test_rows_that_stand_out_are_all_named_though_some_are_not_the_highest():
    filing, rows = Filing.draw(300_104, form_inputs(300_004), workbook="issued"), slice(20, 35)
    slipped = with_rows(filing, ("cat1", "sa"), rows, filing.totals["cat5", "sa"][rows] + 7)
    assert "runs 21 to 35" in errors(slipped.check())[0].message


def test_equal_rows_do_not_pass_for_the_scatter_of_a_curve():
    filing, block = (
        Filing.draw(300_055, form_inputs(300_005), workbook="issued"),
        ("cat3", "ua-FFP"),
    )
    slipped = with_rows(filing, block, slice(11, 23), np.median(filing.totals[block]))
    (error,) = errors(slipped.check())
    assert "the results are all the same" in error.message


@pytest.mark.parametrize(
    ("scenario", "extremes", "severity"), [("cat5", 1, "error"), ("cat3", 2, "warning")]
)
def test_a_doubled_run_is_an_error_in_a_tail_but_not_in_a_corner(scenario, extremes, severity):
    filing, block = filing_of(noise=0.0), (scenario, "sa")
    offsets = np.abs(filing.inputs.blocks[block].quantiles - 0.5)
    run = offsets.max(axis=1).argmax()
    assert offsets[run].max() > 0.498 and (offsets[run] > 0.49).sum() == extremes
    slipped = with_rows(filing, block, run, 2 * filing.totals[block][run])
    scale = slipped.totals[block].mean() / filing.totals[block].mean()
    slipped = replace(slipped, means=filing.means | {scenario: scale * filing.means[scenario]})
    (finding,) = [f for f in slipped.check().findings if f.severity != "note"]
    assert finding.severity == severity and f"run {run + 1}: " in finding.message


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
