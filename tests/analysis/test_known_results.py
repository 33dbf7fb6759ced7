from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import qmc

import auditor
from auditor.designs.issue import draw_input_set
from auditor.models.catalog import REFERENCES
from auditor.stats import sobol_indices
from tests.analysis.paper import medians
from tests.exact_models import analyzed
from tests.support import (
    answers,
    cli,
    drawn,
    indices,
    ishigami_indices,
    only,
    pdf_text,
    results_for,
    shared,
    standard_from,
)


def against_expected(name, out):
    expected = pd.read_csv(shared(f"data/form-s6/{name}-expected.csv"))
    both = expected.merge(
        indices(out), on=["scenario", "measure", "factor"], suffixes=("_expected", "")
    )
    assert len(both) == len(expected) and (both.status == "ok").all()
    return (both.value - both.value_expected).abs().groupby(both.measure).max()


@pytest.mark.slow
def test_hol_on_the_official_workbook(tmp_path):
    cli(
        "report",
        shared("data/form-s6/HOL"),
        "--inputs",
        shared("data/form-s6/FormS6Input.xlsx"),
        "--out",
        tmp_path / "o",
        "--format",
        "data",
    )
    miss = against_expected("HOL", tmp_path / "o")
    assert miss[["src", "pcc", "epr"]].max() < 1e-6  # this and the next are in the README
    assert miss.sobol_first < 0.006 and miss.sobol_total < 0.006


@pytest.mark.slow
def test_pwl_gets_a_dossier_with_epr_withheld(tmp_path):
    cli(
        "report",
        shared("data/form-s6/PWL"),
        "--inputs",
        shared("data/form-s6/FormS6Input.xlsx"),
        "--out",
        tmp_path / "o",
        "--format",
        "pdf",
        "--pdf-engine",
        "typst",
        status=1,
    )
    assert against_expected("PWL", tmp_path / "o").max() < 1e-5
    epr = indices(tmp_path / "o").query("measure == 'epr'")
    assert len(epr) == 18 and epr.value.isna().all() and epr.status.str.startswith("withheld").all()
    assert "EPR: withheld" in pdf_text(tmp_path / "o/dossier.pdf", "-l", "2")
    assert {"required-cdf", "required-map-cat5", "required-src-lines"} <= {
        p.stem for p in (tmp_path / "o/figures").iterdir()
    }


def test_table_9_of_the_paper():
    runs = [
        [911.7, 10.07, 14.16, 1013.4],
        [909.1, 7.64, 18.15, 1012.3],
        [909.0, 8.24, 16.85, 1012.3],
        [907.9, 7.82, 14.42, 1012.9],
    ]
    factors = dict(zip(["CP", "Rmax", "VT", "FFP"], np.transpose(runs), strict=True))
    wind = REFERENCES["rankine"].model.field(factors, 3, np.array([30.0]), np.zeros(1), np.ones(1))
    assert_allclose(wind.ravel(), [111.993, 111.388, 110.373, 99.045], atol=5e-4)


@pytest.mark.slow
def test_our_medians_lie_in_the_range_of_every_printed_statistic():
    printed = pd.read_csv(shared("data/demo-2001/printed-values.csv"))
    ours = medians(printed)
    assert printed[(ours < printed.lowest) | (ours > printed.highest)].empty
    assert (printed.reproduces == "no").sum() == 7


def test_dakotas_printed_values(tmp_path):
    table = shared("data/dakota/dakota_import_points.dat")
    result = cli(
        "analyze", table, "--outputs", "response_fn_1", "--out", tmp_path / "o", "--format", "data"
    )
    assert "Factors: uuv_1, uuv_2\n" in result.stdout
    found = indices(tmp_path / "o").groupby("measure").value.agg(list)
    printed = {
        "src": [-0.608860, -0.577181],
        "r2": [0.691524],
        "pcc": [-0.738741, -0.720515],
        "prcc": [-0.816450, -0.801712],
        "spearman": [-0.639172, -0.605173],
    }
    for measure, values in printed.items():
        assert_allclose(found[measure], values, atol=1e-6)


@pytest.mark.slow
def test_a_real_table_with_a_test_set(tmp_path):
    runs = pd.read_csv(shared("data/own-design/powell-200.csv")).drop(columns="mean_peak_wind")
    runs[:170].to_excel(tmp_path / "fit.xlsx", index=False)
    runs[170:].to_csv(tmp_path / "test.csv", index=False)
    results = auditor.analyze(
        tmp_path / "fit.xlsx",
        tmp_path / "o",
        outputs=["percent_loss"],
        test=tmp_path / "test.csv",
        formats=["data"],
    )
    assert list(results.standard.factors) == ["CP", "RMW", "VT", "B_Holland", "CF", "FFP"]
    assert results.get("all", "percent_loss", "shapley", "metamodel").value.sum() == pytest.approx(
        1
    )
    assert (
        pd.read_csv(tmp_path / "o/tables/percent_loss-metamodel-checks.csv")["R² on the test runs"][
            0
        ]
        > 0.95
    )


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "a", "b"), [(1, 7, 0.1), (4, 2, 0.3)])
def test_every_design_finds_ishigamis_indices(seed, a, b):
    inputs = only(drawn("ishigami", seed), "sobol", "fast", "efast", "rbd", "replicated")
    results = analyzed(
        inputs, answers(inputs, {"Y": f"sin(X1) * (1 + {b} * X3**4) + {a} * sin(X2)**2"})
    )
    first, total = ishigami_indices(a, b)
    for measure, method, expected in (
        ("sobol_first", "pick-freeze", first), ("sobol_total", "pick-freeze", total),
        ("fast_first", "fast", first), ("fast_first", "extended-fast", first),
        ("fast_total", "extended-fast", total), ("rbd_first", "rbd", first),
        ("correlation_ratio", "replicated", first),
    ):  # fmt: skip
        assert_allclose(
            results.get("all", "Y", measure, method).value[:, 0],
            expected,
            atol=0.05,
            err_msg=method,
        )


def test_morris_sees_ishigamis_periodic_factor():
    inputs = only(drawn("ishigami"), "morris")
    results = analyzed(inputs, answers(inputs, "ishigami"))
    found = results.get("all", "Y", "morris_mu_star", "morris")
    # A quarter of the range turns 7 sin^2 into 7 cos^2, so an effect is 28 |cos 2x|.
    x = 2 * np.pi * (np.arange(9) + 0.5) / 12
    assert found.of("X2")[0] == pytest.approx(28 * np.abs(np.cos(2 * x)).mean(), abs=1.5)


def uniform_standard(designs, more=""):
    factors = "".join(
        f'[factors.{name}]\ndistribution = {{ type = "uniform", min = 0, max = 1 }}\n'
        for name in "abc"
    )
    return draw_input_set(
        standard_from(f'name = "u"\n{factors}[designs]\n{designs}\n[outputs.Y]\n{more}'), seed=0
    )


def test_extended_fast_with_a_group():
    inputs = uniform_standard('efast = { runs = 4001, replicates = 5, groups = [["a", "b"]] }')
    results = analyzed(inputs, answers(inputs, {"Y": "a + 2 * b + 12 * (a - 0.5) * (c - 0.5) + c"}))
    assert_allclose(
        results.get("all", "Y", "fast_first", "extended-fast").value[:, 0],
        [5 / 18, 1 / 18],
        atol=0.03,
    )
    assert_allclose(
        results.get("all", "Y", "fast_total", "extended-fast").value[:, 0],
        [17 / 18, 13 / 18],
        atol=0.03,
    )


def test_amplification_and_tornado_of_a_linear_model():
    inputs = uniform_standard(
        'sobol = { runs = 1024 }\ntornado = {}\namplification = { anchor = "a", unknown = '
        '[["b"], ["b", "c"]] }'
    )
    results = analyzed(inputs, answers(inputs, {"Y": "a + 2 * b + 3 * c"}))
    assert_allclose(
        results.get("all", "Y", "amplification", "pick-freeze").value[:, 0],
        [4 / 12, 13 / 12],
        rtol=0.01,
    )
    assert_allclose(
        results.get("all", "Y", "tornado_low", "one-at-a-time").value[:, 0], [-0.4, -0.8, -1.2]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("designs", "method"), [("sobol = { runs = 1024 }", "pick-freeze"), ("", "metamodel")]
)
def test_log_importance_and_a_derived_output(designs, method):
    inputs = uniform_standard(
        designs, '[outputs.Z]\nformula = "exp(Y)"\n[report]\nlog_importance = ["Z"]'
    )
    results = results_for(inputs, answers(inputs, {"Y": "a + 2 * b + 3 * c"}))
    assert_allclose(
        results.get("all", "Z", "log_importance", method).value[:, 0],
        np.array([1, 4, 9]) / 14,
        atol=0.005,
    )


@pytest.mark.slow
def test_epr_is_far_from_the_main_effect_in_the_demonstration():
    inputs = drawn("demo-2001")
    results = results_for(inputs, answers(inputs, "rankine", ["total_loss"]))
    assert results.get("cat5", "total_loss", "epr").of("Rmax")[0] > 80
    _, low, high = results.get("cat5", "total_loss", "main_effect", "metamodel").of("Rmax")
    assert low < 0.42 < high < 0.55


@pytest.mark.slow
def test_other_smooth_models_are_as_well_served_as_hol():
    inputs = only(drawn("form-s6-2025"), "sa")
    a, b = np.hsplit(qmc.Sobol(14, rng=0).random(1024), 2)
    for name in ("holland", "willoughby"):
        model, grid = REFERENCES[name].model, inputs.grid

        def total(u, model=model, grid=grid):
            factors = dict(
                zip(inputs.standard.factors, inputs.standard.realize("cat3", u).T, strict=True)
            )
            return model.damage(
                model.field(factors, 2, grid.x[grid.land], grid.y[grid.land], np.arange(13.0)).max(
                    axis=2
                )
            ).sum(axis=1)

        true = sobol_indices(
            total(a),
            total(b),
            [total(np.where(m, b, a)) for m in np.eye(7, dtype=bool)[:6]],
            resamples=0,
        )
        cat3 = inputs.standard.model_copy(
            update={"scenarios": {"cat3": inputs.standard.scenarios["cat3"]}, "expectations": ()}
        )
        one = replace(inputs, standard=cat3, blocks={("cat3", "sa"): inputs.blocks["cat3", "sa"]})
        results = results_for(one, answers(one, name, ["total_loss"]))
        assert_allclose(
            results.get("cat3", "total_loss", "sobol_first", "metamodel").value[:, 0],
            true.first_order,
            atol=0.015,
        )
        assert_allclose(
            results.get("cat3", "total_loss", "sobol_total", "metamodel").value[:, 0],
            true.total_order,
            atol=0.03,
        )
