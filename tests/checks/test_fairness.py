"""A quick part of `benchmarks/fairness.py`: rough honest filings pass, and their slips do not."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from auditor.checks.catalog import check
from auditor.domain.findings import Key
from tests.other_models import OtherModel
from tests.policy_models import TERMS, PolicyModel
from tests.rough_models import TOTAL, Filing, Printing, RoughModel, form_inputs
from tests.slips import SLIPS, TRAIT_CODES, TRUE_CAUSES, false_alarms, seeded, verdict

pytestmark = pytest.mark.slow
ROUGH = {"shapes": 4, "wind_step": 5, "whole_inputs": True, "terrain": 0.1, "threshold": 55}


@cache
def filing_of(**traits):
    return Filing.of(RoughModel(**traits))


def errors(evidence):
    return [finding for finding in evidence.findings if finding.severity == "error"]


def alarms(evidence):
    return [f for f in evidence.findings if f.severity != "note" and f.code not in TRAIT_CODES]


@cache
def evidence_of(filing):
    return filing.check()


def with_rows(filing, block, rows, values):
    """The filing with other results in some rows, and a mean map that agrees with them."""
    totals, scenario = filing.totals[block].copy(), block[0]
    totals[rows] = values
    scale = totals.mean() / filing.totals[block].mean() if block[1] == "sa" else 1
    means = filing.means | {scenario: scale * filing.means[scenario]}
    return replace(filing, totals=filing.totals | {block: totals}, means=means)


@pytest.mark.parametrize("seed", range(8))
def test_honest_filings_raise_no_false_alarm(seed):
    filing = Filing.draw(seed)
    assert not false_alarms(filing, filing.check())


@pytest.mark.parametrize(("seed", "term"), list(enumerate(TERMS)))
def test_policy_terms_and_a_fixed_seed_raise_no_false_alarm(seed, term):
    filing = Filing.of(PolicyModel.draw(seed, term))
    assert not false_alarms(filing, filing.check())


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


UNPROVEN = ("ua-shuffled", "ua-other-version", "ua-older-version", "sa-other-inputs")


@pytest.mark.parametrize(("number", "kind"), list(enumerate(SLIPS)))
def test_each_slip_is_raised_once_with_a_true_cause_or_none(number, kind):
    filing = filing_of(**ROUGH, noise=0.015 * (number % 2))
    size = 0.1 if kind.endswith("mistyped") else None
    reading = seeded(kind, filing, np.random.default_rng(number), scenario="cat3", size=size)
    found = verdict(kind, reading, evidence_of(filing), check(reading))
    assert len(found.raised) == (2 if kind == "categories-swapped" else 1)
    assert bool(found.errors) == (kind not in UNPROVEN)
    assert bool(found.causes) == (kind in TRUE_CAUSES)
    assert not found.false_causes and not found.wrongly_accused


def test_a_misfit_that_nothing_explains_is_a_warning_and_withholds_nothing():
    filing, block = filing_of(**ROUGH, noise=0.0), ("cat5", "ua-Rmax")
    evidence = with_rows(
        filing, block, [6, 40], filing.totals[block][[6, 40]] * [1.7, 0.45]
    ).check()
    (warning,) = alarms(evidence)
    assert (warning.severity, warning.scope) == ("warning", (Key(*block, TOTAL),))
    assert "runs 7 and 41" in warning.message and warning.cause.startswith("Not known")
    assert evidence.sound(Key(*block, TOTAL)) is not None


@pytest.mark.parametrize(
    ("block", "noise_sds", "is_raised"),
    [("sa", 8, False), ("sa", 16, True), ("ua-Quantile", 4, False), ("ua-Quantile", 12, True)],
)
def test_how_far_beyond_the_noise_a_run_is_questioned(block, noise_sds, is_raised):
    true = filing_of(noise=0.0).totals["cat3", block]
    run = np.argsort(true, kind="stable")[50]
    slipped = with_rows(
        filing_of(noise=0.03), ("cat3", block), run, true[run] * (1 + 0.03 * noise_sds)
    )
    assert any(f"run {run + 1}: " in f.message for f in alarms(slipped.check())) == is_raised


def test_the_rest_is_judged_with_each_slip_undone():
    filing = filing_of(**ROUGH, noise=0.0)
    slipped = with_rows(filing, ("cat3", "sa"), ..., np.roll(filing.totals["cat3", "sa"], 1))
    slipped = with_rows(slipped, ("cat3", "ua-CP"), ..., filing.totals["cat3", "ua-CP"] / 1000)
    slipped = with_rows(slipped, ("cat3", "ua-CF"), [3, 50], 0)
    assert [(f.code, f.scope[0].block, len(f.scope)) for f in alarms(slipped.check())] == [
        ("sa-misordered", "sa", 1),
        ("ua-off-curve", "ua-CF", 1),
        ("ua-off-centre", "ua-CP", 1),
    ]


def test_totals_in_question_are_blamed_before_their_mean_map():
    filing, block = filing_of(noise=0.0), ("cat3", "sa")
    totals = filing.totals | {block: filing.totals[block] * np.where(np.arange(100) == 8, 1.7, 1)}
    found = alarms(replace(filing, totals=totals).check())
    assert [(f.code, f.scope) for f in found] == [
        (code, (Key(*block, TOTAL),)) for code in ("mean-map-disagrees", "sa-off-fit")
    ]


def test_a_jump_that_only_the_highest_runs_pass_is_no_slip():
    assert not errors(Filing.of(OtherModel.draw(200_020), form_inputs(200_000)).check())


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


def rough(seed):
    return Filing.draw(seed, form_inputs(300_000 + seed % 10), workbook="issued")


@pytest.mark.parametrize(
    ("seed", "block", "rows", "values", "words"),
    [
        (300_005, ("cat3", "sa"), slice(14, 18), lambda y: y["cat3", "sa"][14], "runs 15 to 18"),
        (300_025, ("cat3", "ua-VT"), ..., lambda y: np.sort(y["cat3", "ua-VT"]), "sorted by size"),
        (300_049, ("cat5", "ua-Quantile"), [4, 30, 71], lambda y: 0, "runs 5, 31 and 72: the res"),
        (300_040, ("cat5", "ua-Rmax"), ..., lambda y: y["cat5", "ua-WSP"], "slope of Rmax"),
        (300_104, ("cat1", "sa"), slice(20, 35), lambda y: y["cat5", "sa"][20:35] + 7, "21 to 35"),
    ],
    ids=[
        "copied among steps",
        "sorted steps",
        "zeros in noise",
        "flat near a ceiling",
        "a stretch",
    ],
)
def test_slips_that_a_rough_model_might_hide_are_raised(seed, block, rows, values, words):
    filing = rough(seed)
    found = alarms(with_rows(filing, block, rows, values(filing.totals)).check())
    assert [f.scope for f in found if words in f.message] == [(Key(*block, TOTAL),)]


def test_a_zero_among_the_lowest_runs_is_an_error_without_a_threshold():
    filing = rough(300_046)
    run = filing.totals["cat3", "sa"].argsort()[2]
    (error,) = errors(with_rows(filing, ("cat3", "sa"), run, 0).check())
    assert f"run {run + 1}: the result is zero" in error.message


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
