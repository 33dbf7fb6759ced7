"""Which columns are factors, and what the others are."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import auditor
from tests.tables.support import (
    FACTORS,
    checked,
    computed,
    gaps,
    roles,
    runs,
    saved,
    src,
    true_src,
    values,
    warnings,
)

CLEAN = runs()
CURVED = CLEAN.assign(loss=CLEAN.wind**3 * (1 + CLEAN.rain) / 1e4 + CLEAN.roof)
SHUFFLED = np.random.default_rng(1).permutation(60)


def test_an_unnamed_output_after_a_named_one_is_left_out(tmp_path):
    evidence = checked(saved(tmp_path, CLEAN.assign(insured=np.maximum(CLEAN.loss - 900, 0))))
    assert "'insured'" in warnings(evidence)["factor-derived"].message
    assert_allclose(src(evidence), true_src(CLEAN))


@pytest.mark.parametrize(
    "formula", ["wind * rain + roof", "wind + 2 * rain", "(wind - 110) * (rain - 6)"]
)
def test_a_function_of_the_other_factors_is_named_wherever_it_stands(tmp_path, formula):
    table = CLEAN.assign(surge=CLEAN.eval(formula))[[*FACTORS, "surge", "loss"]]
    path = saved(tmp_path, table)
    (message,) = (f.message for f in checked(path).findings)
    assert "'surge'" in message
    assert not warnings(checked(path, factors=[*FACTORS, "surge"]))


def test_correlated_factors_are_not_taken_for_outputs(tmp_path):
    noise = np.random.default_rng(2).normal(0, 8, 60)
    evidence = checked(saved(tmp_path, CLEAN.assign(rain=CLEAN.wind + noise)))
    assert not warnings(evidence)
    assert evidence.inputs.table.dependent == (("wind", "rain"),)


@pytest.mark.parametrize(
    ("names", "outputs"),
    [
        (["response_fn_1", "response_fn_2"], ["response_fn_2"]),
        (["f1", "f2"], ["f2"]),
        (["lift", "drag"], ["lift"]),
    ],
)
def test_dakotas_responses_are_no_factors(tmp_path, names, outputs):
    table = CLEAN[FACTORS].assign(**dict.fromkeys(names, np.sin(CLEAN.loss)))
    table.insert(0, "interface", "NO_ID")
    text = table.to_csv(sep=" ", index_label="%eval_id")
    assert list(checked(saved(tmp_path, text), outputs).standard.factors) == FACTORS


COUNTERS = {
    "shuffled": CURVED.assign(seq=SHUFFLED + 1),
    "from 1001": CURVED.assign(seq=SHUFFLED + 1001),
    "with failed runs removed": CURVED.assign(seq=SHUFFLED).drop([4, 9, 30]),
    "after sorting by the output": CURVED.sort_values("loss").assign(seq=range(60)),
    "after sorting by a factor": CURVED.sort_values("wind").assign(seq=range(60)),
    "as text": CURVED.assign(seq=[f"case-{n}" for n in range(60)]),
}


@pytest.mark.parametrize("kind", COUNTERS)
def test_a_run_counter_is_no_factor(tmp_path, kind):
    evidence = checked(saved(tmp_path, COUNTERS[kind]))
    assert roles(evidence)["seq"] == "identifier"
    assert not warnings(evidence)
    assert_allclose(src(evidence), true_src(COUNTERS[kind]))


@pytest.mark.parametrize("effect", ["60 * stories", "(stories - 30) ** 2", "1e6 * stories"])
def test_a_counter_that_explains_the_output_is_a_swept_factor(tmp_path, effect):
    table = CLEAN.assign(stories=range(1, 61)).eval(f"loss = loss + {effect}")
    evidence = checked(saved(tmp_path, table))
    assert list(warnings(evidence)) == ["factor-swept"]
    assert_allclose(src(evidence), true_src(table, [*FACTORS, "stories"]), atol=1e-9)


def test_weights_are_no_factor_but_a_weight_may_be(tmp_path):
    weight = np.random.default_rng(3).uniform(1, 5, 60)
    evidence = checked(saved(tmp_path, CLEAN.assign(weight=(weight / weight.sum()).round(5))))
    assert "equally likely" in warnings(evidence)["weights-ignored"].message
    assert_allclose(src(evidence), true_src(CLEAN))
    assert roles(checked(saved(tmp_path, CLEAN.assign(weight=weight))))["weight"] == "factor"


@pytest.mark.parametrize(
    "labels",
    [("FALSE", "TRUE"), ("no", "yes"), ("low", "high"), ("frame", "masonry"), ("None", "bolts")],
)
def test_two_labels_are_coded_zero_and_one(tmp_path, labels):
    table = CLEAN.assign(shutters=SHUFFLED % 2).eval("loss = loss - 900 * shutters")
    evidence = checked(saved(tmp_path, table.assign(shutters=np.array(labels)[table.shutters])))
    assert_allclose(src(evidence), true_src(table, [*FACTORS, "shutters"]))


@pytest.mark.slow
def test_more_labels_get_variance_shares_and_a_gap_for_src(tmp_path):
    effect = np.array([0, 1500, 500])[SHUFFLED % 3]
    wall = np.array(["concrete", "frame", "masonry"])[SHUFFLED % 3]
    evidence = checked(saved(tmp_path, CLEAN.assign(wall=wall, loss=CLEAN.loss + effect)))
    results = computed(evidence, metamodel=True)
    parts = [*(CLEAN[FACTORS].var(ddof=0) * np.square([30, 100, 20])), effect.var()]
    assert_allclose(values(results, "sobol_first"), parts / np.sum(parts), atol=0.03)
    assert gaps(results, "src")["wall"].kind == "undefined"


def test_an_output_of_true_and_false(tmp_path):
    table = CLEAN.assign(loss=CLEAN.loss > 2100)
    assert_allclose(src(checked(saved(tmp_path, table))), true_src(table))
    with pytest.raises(auditor.UsageError, match="holds text"):
        checked(saved(tmp_path, CLEAN.assign(loss=["a", "b", "c"] * 20)))


def test_a_factor_with_a_blank_is_refused_at_its_line(tmp_path):
    wall = ["frame", "masonry", "brick"] * 20
    wall[7] = ""
    with pytest.raises(auditor.InputError, match="line 9: The factor 'wall' is blank"):
        checked(saved(tmp_path, CLEAN.assign(wall=wall)[["wall", *CLEAN]]))


@pytest.mark.parametrize(("whole", "decimals"), [(1, 15), (1, 2), (100, 0)])
def test_parts_of_a_whole_have_no_src_and_the_other_factors_keep_theirs(tmp_path, whole, decimals):
    shares = (whole * np.random.default_rng(4).dirichlet([3, 3, 3], 60)).round(decimals)
    table = pd.DataFrame(shares, columns=["frame", "block", "steel"]).assign(wind=CLEAN.wind)
    table["loss"] = shares @ [900, 500, 100] / whole + 10 * table.wind
    results = computed(checked(saved(tmp_path, table)))
    for factor in ("frame", "block", "steel"):
        gap = gaps(results, "src")[factor]
        assert (gap.kind, gap.reason) == ("undefined", f"frame, block and steel sum to {whole}")
    assert values(results, "src")[3] == pytest.approx(10 * table.wind.std() / table.loss.std())


def test_one_factor_in_two_units(tmp_path):
    table = CLEAN.assign(knots=(CLEAN.wind * 0.869).round(1))[["knots", *CLEAN]]
    missing = gaps(computed(checked(saved(tmp_path, table))), "src")
    assert [factor for factor, gap in missing.items() if gap] == ["knots", "wind"]


def test_an_output_that_varies_only_by_single_precision_rounding(tmp_path):
    wind = CLEAN.wind.to_numpy(np.float32)
    loss = (np.float32(250) / wind * np.sqrt(wind) * np.sqrt(wind)).astype(float)
    assert np.ptp(loss) > 0
    missing = gaps(computed(checked(saved(tmp_path, CLEAN.assign(loss=loss)))), "src")
    assert {gap.code for gap in missing.values()} == {"no-variance"}


def test_independent_samples_are_seldom_taken_as_dependent(tmp_path):
    tables = (checked(saved(tmp_path, runs(70, seed))) for seed in range(30))
    assert sum(bool(t.inputs.table.dependent or warnings(t)) for t in tables) <= 1


def test_a_column_that_says_which_runs_failed_is_no_factor(tmp_path):
    failed = CLEAN.wind > 130
    table = CLEAN.assign(status=np.where(failed, "failed", "ok"), loss=CLEAN.loss.mask(failed))
    assert_allclose(src(checked(saved(tmp_path, table), drop=True)), true_src(CLEAN[~failed]))


def test_a_failure_among_true_and_false_is_a_failed_run(tmp_path):
    table = CLEAN.assign(loss=CLEAN.loss > 2100)
    written = table.assign(loss=table.loss.astype(str).mask(table.index == 4, "error"))
    assert_allclose(src(checked(saved(tmp_path, written), drop=True)), true_src(table.drop(4)))
