"""Results and comparisons print as summaries, and show as tables in a notebook."""

import re

import pytest

import auditor
from auditor.analysis.blinding import renamed
from auditor.domain.findings import Key
from tests.support import FLOW, answers, results_for


@pytest.fixture(scope="module")
def models(basin):
    inputs = auditor.load_inputs(basin.inputs)
    sound = answers(inputs, {"flow": FLOW})
    broken = sound | {Key("all", "ua-rain", "flow"): sound[Key("all", "ua-soil", "flow")]}
    return [renamed(results_for(inputs, sound), "<b>linear"), results_for(inputs, broken)]


def cells(html, caption):
    table = re.search(f"<caption>{caption}</caption>(.*?)</table>", html)[1]
    return [re.findall("<t[dh]>(.*?)</t[dh]>", row) for row in table.split("</tr>")[:-1]]


def test_results_print_who_leads_or_why_none_does(models):
    sound, broken = (repr(model).splitlines() for model in models)
    assert sound[0].startswith("Results of <b>linear on basin: 0 errors, 0 warnings")
    assert sound[2].split()[:4] == ["scenario", "src", "pcc", "epr"] and len(sound) == 4
    assert sound[3].split()[1] == models[0].get("all", "flow", "src").leader
    assert "0 errors" not in broken[0] and broken[3].split()[3] == "withheld"


def test_a_notebook_gets_the_values_and_no_markup_from_a_name(models):
    html = models[0]._repr_html_()
    header, row = cells(html, "epr of flow")
    for factor, text in zip(header[1:], row[1:], strict=True):
        value = models[0].get("all", "flow", "epr").of(factor)[0]
        assert float(text) == pytest.approx(value, rel=0.005)
    assert "<b>" not in html and "&lt;b&gt;linear" in html
    assert "withheld" in cells(models[1]._repr_html_(), "epr of flow")[1]


def test_a_comparison_has_a_line_for_each_model(models):
    comparison = auditor.Comparison(models[0].inputs, tuple(models), True)
    title, _, _, *lines = repr(comparison).splitlines()
    assert title == "Comparison of 2 models on basin, paired run by run"
    assert [line.split()[0] for line in lines] == ["<b>linear", "model"]
    assert cells(comparison._repr_html_(), "model: src of flow")[0][1:] == ["rain", "soil", "slope"]
