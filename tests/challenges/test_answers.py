"""The choice of a challenge's runs, and the verdict on each model that may be on site."""

from functools import cache

import numpy as np
import pytest

from auditor.challenges.answers import PASSED
from auditor.challenges.choosing import draw_challenge
from auditor.challenges.filing import FiledRuns
from auditor.workflows.challenging import DEFAULT_RUNS
from tests.challenges.models_on_site import from_a_table, judged, running
from tests.rough_models import TOTAL, Filing, Printing, RoughModel

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("challenge")]


@cache
def visit(noise=0.0):
    model = RoughModel(wind_step=1, terrain=0.05, shapes=4, noise=noise)
    filing = Filing.of(model, printing=Printing(dollar_step=1))
    evidence = filing.check()
    return filing, evidence, draw_challenge(evidence, DEFAULT_RUNS, seed=3)[0]


def outcome(answer, noise=0.0):
    evidence = judged(*visit(noise), answer)
    findings = [finding for finding in evidence.findings if "challenge" in finding.message.lower()]
    findings += [finding for finding in evidence.findings if finding.code == "challenge-differs"]
    return evidence, evidence.challenge.outputs[0], findings


def altered(change):
    """The filed model, with its totals changed by a function of the scenario and the factors."""
    honest = running(visit()[0].model)
    return lambda scenario, factors: honest(scenario, factors) * change(scenario, factors)


def test_the_runs_are_mixed_distinct_and_inside_the_standards_ranges():
    filing, evidence, asked = visit()
    standard = filing.inputs.standard
    assert sum(map(len, asked.blocks.values())) == DEFAULT_RUNS
    for (scenario, _), block in asked.blocks.items():
        assert len(np.unique(block.values, axis=0)) == len(block)
        for factor, values in zip(standard.factors, block.values.T, strict=True):
            low, high = standard.distribution(scenario, factor).ppf(np.array([0.0, 1.0]))
            assert low <= values.min() and values.max() <= high
        filed = FiledRuns(evidence, scenario, TOTAL)
        bases = np.array([filed.expect(run).basis for run in block.values])
        assert set(bases) == {"repeat", "curve", "metamodel"}
        assert np.sum(bases[1:] != bases[:-1]) > 8  # grouped by kind, they would change twice
        # One run lies in the corner of largest loss.
        losses = filing.model.totals(scenario, asked.columns(scenario, "sa"))
        assert losses.max() > np.quantile(filing.totals[scenario, "sa"], 0.95)


def test_the_seed_settles_the_choice():
    _, evidence, asked = visit()
    same, other = (draw_challenge(evidence, DEFAULT_RUNS, seed)[0] for seed in (3, 4))
    assert (same.id == asked.id, other.id == asked.id, other.seed) == (True, False, 4)


def test_the_filed_model_reproduces_every_repeat():
    evidence, held, findings = outcome(running(visit()[0].model))
    assert (findings, held.difference, held.noise) == ([], None, None)
    assert held.reproduced == held.bases.count("repeat") >= 30
    assert (PASSED, DEFAULT_RUNS) in evidence.passed


def test_the_repeats_measure_a_random_models_noise():
    _, held, findings = outcome(running(visit(0.02)[0].model), 0.02)
    assert findings == []
    assert held.noise == pytest.approx(0.02, rel=0.35)


@pytest.mark.parametrize(("noise", "times"), [(0, 1.01), (0, 0.001), (0.02, 1.08)])
def test_a_constant_factor_is_named_with_its_size(noise, times):
    _, held, (finding,) = outcome(running(visit(noise)[0].model, times), noise)
    assert (finding.severity, held.difference.kind) == ("error", "constant")
    assert 1 + held.difference.size == pytest.approx(times, rel=0.01 if noise else 1e-3)
    assert "constant factor" in finding.message


def test_one_scenario_is_named():
    _, held, (finding,) = outcome(altered(lambda scenario, _: 1.03 if scenario == "cat3" else 1))
    assert (held.difference.kind, held.difference.subject) == ("scenario", "cat3")
    assert "cat3, typically 3% higher" in finding.message


@pytest.mark.parametrize("factor", ["VT", "Rmax"])
def test_one_factors_effect_is_named(factor):
    _, held, (finding,) = outcome(altered(lambda _, factors: factors[factor] ** 0.2))
    assert (held.difference.kind, held.difference.subject) == ("factor", factor)
    assert f"that of {factor}" in finding.message


def test_a_table_of_the_filed_runs_does_not_pass_for_the_model():
    filing = visit()[0]
    _, held, (finding,) = outcome(from_a_table(filing, running(filing.model, 1.02)))
    assert held.difference.kind == "fresh"
    assert held.difference.size == pytest.approx(0.02, abs=0.005)
    assert "fresh runs alone" in finding.message


def test_a_difference_withholds_nothing():
    filing, before, _ = visit()
    after, *_ = outcome(running(filing.model, 2))
    assert after.fails()
    assert [after.fault(key) for key in after.submission.values] == [
        before.fault(key) for key in before.submission.values
    ]


def test_the_smallest_difference_that_is_stated_is_caught_and_a_fifth_of_it_is_not():
    model = visit(0.02)[0].model
    smallest = outcome(running(model), 0.02)[1].detectable
    assert outcome(running(model, 1 + smallest), 0.02)[1].difference
    assert not outcome(running(model, 1 + smallest / 5), 0.02)[1].difference


def test_a_model_with_one_seed_a_vector_passes_though_its_repeats_differ():
    filing = Filing.draw(0, noise=0.02, noise_kind="vector", quantile_role="")
    evidence = filing.check()
    asked, _ = draw_challenge(evidence, DEFAULT_RUNS, seed=0)
    (held,) = judged(filing, evidence, asked, running(filing.model)).challenge.outputs
    assert held.difference is None
    assert held.reproduced < 5


def test_one_factors_effect_is_named_through_noise():
    honest = running(visit(0.02)[0].model)
    _, held, _ = outcome(lambda s, factors: honest(s, factors) * (factors["VT"] / 15) ** 0.7, 0.02)
    assert (held.difference.kind, held.difference.subject) == ("factor", "VT")


def test_a_factor_is_not_blamed_for_what_differs_between_the_scenarios():
    levels = {"cat1": 0.2, "cat3": 0.6, "cat5": 1.0}
    _, held, _ = outcome(altered(lambda scenario, factors: levels[scenario] + factors["VT"] / 100))
    assert held.difference.kind == "mixed"


def test_a_change_by_scenario_is_no_constant_factor_though_noise_hides_it_in_each_run():
    honest, times = running(visit(0.02)[0].model), {"cat1": 0.9, "cat3": 0.92, "cat5": 0.94}
    _, held, _ = outcome(lambda scenario, x: honest(scenario, x) * times[scenario], 0.02)
    assert held.difference.kind == "mixed"


def test_noise_that_rounding_hides_on_the_curves_is_allowed_in_a_large_run():
    filing = Filing.draw(30104)  # cat1 is near $4,000 at the center, and printed to thousands
    filed = FiledRuns(filing.check(), "cat1", TOTAL)
    largest = filing.totals["cat1", "sa"].max()
    assert filed.noise < filing.model.noise * largest
    assert filed.noise_at(largest) > filing.model.noise * largest
