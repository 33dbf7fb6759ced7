"""The what-if panel in a browser, against the metamodel in Python."""

import shutil
from collections import defaultdict

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import auditor
from auditor.analysis.metamodels import Fit
from auditor.dossier.pages import render_html
from auditor.dossier.single import dossier
from tests.dossier.test_demonstration import QUIET

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("what-if")]

STANDARD = """
name = "roofs"
[factors.wind]
unit = "</script><b>mph"
distribution = { type = "triangular", min = 80, mode = 110, max = 160 }
[factors.age]
distribution = { type = "lognormal", log_mean = 2, log_sd = 0.4 }
[factors.roof]
distribution = { type = "discrete", labels = ["hip", "gable", "flat"] }
[scenarios.inland]
[scenarios.coast]
[designs]
sa = { runs = 45 }
ua = {}
[outputs.loss]
unit = "$"
min = 0
"""
STEPPED = "exp(wind / 25) * where(age > 8, 14, 10) * where(roof == 2, 2, 1)"
PANEL = 'class="what-if"'


def reported(folder, formula, **how):
    (folder / "roofs.toml").write_text(STANDARD)
    auditor.issue_inputs(folder / "roofs.toml", folder / "inputs")
    auditor.run(folder / "inputs", folder / "filing", formulas={"loss": formula})
    paths = (folder / name for name in ("filing", "inputs", "dossier"))
    results = auditor.report(*paths, formats=["data"], **how)
    # The page without its figures, which take most of a dossier's time.
    html = render_html(dossier(results, None), defaultdict(list), None, medium="screen")
    (folder / "page.html").write_text(html, encoding="utf-8")
    return results, folder / "page.html"


@pytest.fixture
def page():
    if not (program := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program, args=QUIET).new_page()
        problems = []
        page.on("pageerror", lambda error: problems.append(error))
        yield page
    assert problems == []


def test_the_panel_gives_pythons_numbers(page, tmp_path):
    results, html = reported(tmp_path, STEPPED)
    page.goto(html.as_uri())
    panel, rng = page.locator(".what-if"), np.random.default_rng(0)
    assert "</script><b>mph" in panel.inner_text()
    wind, _, roof = panel.locator("input[type=range]").all()
    assert (wind.get_attribute("min"), wind.get_attribute("max")) == ("80", "160")

    for place, fit in enumerate(results.detail(Fit, "loss")):
        panel.locator("select").select_option(index=place)
        for level in range(3):
            point = [round(rng.uniform(80, 160), 2), round(rng.uniform(5, 12), 2), level + 1]
            wind.fill(f"{point[0]:g}")
            panel.locator("input[type=number]").nth(1).fill(f"{point[1]:g}")
            roof.fill(str(level))
            expected = fit.predictor.predict([point])
            for name in ("value", "low", "high"):
                shown, number = panel.locator(f"output[name={name}]"), getattr(expected, name)[0]
                assert float(shown.get_attribute("data-value")) == pytest.approx(number, rel=1e-5)
                assert float(shown.inner_text().replace(",", "")) == pytest.approx(number, rel=1e-3)
    assert panel.locator("svg polyline").count() == 2  # a profile for each continuous factor

    for speed, age, cautions in [(110, 6, []), (160, 6, ["beyond"]), (110, 8, ["step"])]:
        wind.fill(str(speed))
        panel.locator("input[type=number]").nth(1).fill(str(age))
        shown = panel.locator(".caution:visible").all()
        assert [caution.get_attribute("data-kind") for caution in shown] == cautions


def test_a_poor_metamodel_gives_the_reason_instead(tmp_path):
    html = reported(tmp_path, "2 + sin(977 * wind * age)")[1].read_text(encoding="utf-8")
    assert PANEL not in html
    assert "predicts too poorly" in html.split("what-if panel")[1][:300]


def test_the_public_edition_has_no_panel_and_no_metamodel(tmp_path):
    html = reported(tmp_path, STEPPED, edition="public")[1].read_text(encoding="utf-8")
    assert PANEL not in html
    assert '"members"' not in html
