"""The numbers in the dossier's sentences, against its tables and the filed runs."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import auditor
from auditor.analysis.catalog import compute_results
from auditor.designs.issue import draw_input_set
from auditor.domain.codes.values import VALUE_OUT_OF_RANGE
from auditor.domain.findings import Key
from auditor.domain.gaps import undefined
from auditor.dossier import numbers
from auditor.dossier.document import Column, Figure, Items, Table, Text
from auditor.dossier.side_by_side import comparison_document
from auditor.dossier.single import dossier
from tests.support import FLOW, SMALL, answers, checked, drawn, only, results_for, standard_from

pytestmark = pytest.mark.xdist_group("shore")
SCENARIOS = {"mild": "Mild", "fierce": "Fierce"}
DOLLARS = r"\$([\d,.]*\d(?: million| billion)?)"
BRITISH = r"(?i)\b\w*(?:colour|centre|analyse[d ]|modell|labell|behaviour|grey|ised\b|isation)\w*"


def said(document, section=None):
    """Every paragraph, caption, alternative text and column title, a line each."""
    lines = []
    for own in document.sections:
        for block in own.blocks if section in (None, own.name) else ():
            texts = block.items if isinstance(block, Items) else [block]
            lines += [f"{one.lead} {one.text}".strip() for one in texts if isinstance(one, Text)]
            if isinstance(block, Figure):
                lines += [block.caption, block.alt]
            elif isinstance(block, Table):
                lines += [block.caption, *(column.title for column in block.columns)]
    return "\n".join(lines)


def named(document, name):
    return next(block for block in document.blocks() if getattr(block, "name", "") == name)


def table(document, name):
    header, rows = named(document, name).data()
    return pd.DataFrame(rows, columns=header)


def dollars(text):
    digits, _, word = text.replace(",", "").partition(" ")
    return float(digits) * {"": 1, "million": 1e6, "billion": 1e9}[word]


def three_digits(value):
    return pytest.approx(value, rel=0.005)


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (6_894_000, "$", "$6.89 million"),
        (999_600, "$", "$1 million"),
        (2.5e9, "$", "$2.5 billion"),
        (-226_400, "$", "-$226,000"),
        (143.2, "mph", "143 mph"),
        (0.012345, "", "0.0123"),
    ],
)
def test_an_amount_in_a_sentence(value, unit, text):
    assert numbers.quantity(value, unit) == text


def test_a_label_keeps_its_capital_only_if_it_is_a_name():
    labels = ["Total loss", "PML", "Manning's n"]
    assert list(map(numbers.in_sentence, labels)) == ["total loss", "PML", "Manning's n"]


@pytest.mark.slow
@pytest.mark.parametrize(("scenario", "label"), SCENARIOS.items())
def test_page_one_gives_each_scenarios_size_and_drivers(shore, scenario, label):
    losses = shore.filed["total_loss"].query("scenario == @scenario and block == 'sa'").total_loss
    summary = table(shore.document, "total_loss-summary").set_index("Statistic")[label]
    assert summary["Mean"] == pytest.approx(losses.mean())
    assert summary["95th percentile"] == pytest.approx(losses.quantile(0.95))
    assert summary["5th percentile"] == pytest.approx(losses.quantile(0.05))
    line = re.search(rf"(?m)^{label}\. .*", said(shore.document, "summary"))[0]
    mean, high = re.search(rf"mean is {DOLLARS}, and 1 run in 20 exceeds {DOLLARS}", line).groups()
    assert dollars(mean) == three_digits(summary["Mean"])
    assert dollars(high) == three_digits(summary["95th percentile"])

    ranks = table(shore.document, "total_loss-ranks").query("Scenario == @label")
    ranks = ranks.sort_values("EPR (%) Value", ascending=False)
    assert re.findall("speed|width|drag", line) == list(ranks.Factor)
    assert re.findall(r"(\d+)%", line)[:3] == [f"{epr:.0f}" for epr in ranks["EPR (%) Value"]]
    assert "a higher value raises total loss" in line and ranks["SRC Value"].iloc[0] > 0
    behind = table(shore.document, "leaders").set_index("Scenario").loc[label]
    assert behind["By EPR Leader"] == ranks.Factor.iloc[0]
    assert behind["Total loss ($) 95th pct."] == summary["95th percentile"]


@pytest.mark.slow
def test_alternative_texts_state_the_numbers_of_the_tables(shore):
    summary = table(shore.document, "total_loss-summary").set_index("Statistic")
    for name, rows in {
        "total_loss-cdf": ["Median"],
        "total_loss-exceedance": ["95th percentile"],
        "total_loss-histogram": ["Least", "Greatest"],
    }.items():
        stated = map(dollars, re.findall(DOLLARS, named(shore.document, name).alt))
        assert list(stated) == three_digits(summary.loc[rows].to_numpy().T.ravel().tolist())
    costs = re.findall(r"([\d.]+)% of the exposure", named(shore.document, "summary-cdf").alt)
    assert list(map(float, costs)) == three_digits(list(100 * summary.loc["Median"] / 9e7))
    assert "speed leads in Mild. width leads in Fierce." in named(shore.document, "at-a-glance").alt
    means = shore.filed["loss"].query("scenario == 'fierce' and block == 'sa'")
    peak = means.groupby(["x", "y"]).loss.mean().max() / 1e7
    assert f"{peak:.3g} at vertex (10, 5) in Fierce" in named(shore.document, "loss-map-means").alt
    assert all(len(one.alt) > 30 and one.alt != one.caption for one in shore.document.figures)


@pytest.mark.slow
def test_captions_and_stories_state_the_numbers_of_the_tables(shore):
    fits = re.findall(r"(\d\.\d+) in \w+", named(shore.document, "total_loss-drivers").caption)
    required = table(shore.document, "required-src")
    assert list(map(float, fits)) == pytest.approx(list(required["R²"]), abs=0.005)
    epr = shore.results.get("mild", "gust", "epr")
    cells = shore.results.inputs.cells("gust").at((10, 5))
    story = table(shore.document, "gust-epr-story").set_index("Factor").Mild
    assert (
        story["width"]
        == f"Leads at hour 2. Strongest at hour 2 ({epr.of('width', cells[2])[0]:.0f}%)."
    )
    assert story["speed"].startswith("Leads at hours 0 to 1.") and "Never leads" in story["drag"]
    assert "Lowers it" not in table(shore.document, "gust-src-story").Mild[0]
    level, share = re.search(
        r"Mild. Total loss exceeds ([\d,]+) with probability ([\d.]+)", said(shore.document)
    ).groups()
    losses = shore.filed["total_loss"].query("scenario == 'mild' and block == 'sa'").total_loss
    assert dollars(level) == pytest.approx(losses.quantile(0.8), abs=0.5) and share == "0.200"


@pytest.mark.slow
def test_agreement_tables_mark_exactly_the_ranks_that_differ(shore):
    ranks = table(shore.document, "total_loss-ranks").set_index(["Scenario", "Factor"])
    src, epr, stars = ranks["SRC Rank"], ranks["EPR (%) Rank"], set()
    for name, first, second in [
        ("total_loss-agreement", src["Mild"], epr["Mild"]),
        ("total_loss-agreement-2", src["Mild"], src["Fierce"]),
    ]:
        *rows, last = named(shore.document, name).cells
        for factor, *cells in rows:
            both = [first[factor.text], second[factor.text]]
            stars.add(star := "" if both[0] == both[1] else "*")
            assert [cell.text for cell in cells[:2]] == [f"{rank:g}{star}" for rank in both]
            assert cells[0].marked == cells[1].marked == bool(star)
        assert float(last[2].text) == pytest.approx(np.corrcoef(first, second)[0, 1], abs=0.005)
    assert stars == {"", "*"}


@pytest.mark.slow
def test_what_changed_reads_from_the_first_given_to_the_second(rivals):
    text = said(comparison_document(rivals.comparison, None), "changes")
    assert "from petrel to albatross" in text and "The main change is in width" in text
    old, new = (
        t.query("block == 'sa'").groupby("scenario").total_loss.mean()
        for t in rivals.totals.values()
    )
    stated = re.findall(r"mean of albatross is ([\d.]+) times that of petrel", text)
    assert stated == [f"{new[scenario] / old[scenario]:.3f}" for scenario in SCENARIOS]
    assert "SRC by +" in text


@pytest.mark.slow
def test_terms_are_spelled_out_early_and_spelling_is_american(shore, rivals):
    opening = said(shore.document, "summary") + said(shore.document, "guide")
    for term in (
        "standardized regression coefficient (SRC)",
        "percentage reduction (EPR)",
        "surface friction (drag)",
    ):
        assert term in opening
    assert shore.document.sections[-1].name == "glossary"
    assert {"SRC", "EPR", "q²", "drag"} <= set(shore.document.terms)
    for document in (shore.document, comparison_document(rivals.comparison, None)):
        cells = (cell.text for own in document.tables for row in own.cells for cell in row)
        assert re.findall(BRITISH, said(document) + " ".join(cells)) == []
        assert not re.search(r"\b(nan|None|inf)\b| [.,;]( |$)|\{\{", said(document))


@pytest.fixture(scope="module")
def small():
    inputs = draw_input_set(standard_from(SMALL), seed=1)
    return inputs, answers(inputs, {"flow": FLOW})


@pytest.mark.slow
def test_the_verdict_counts_the_errors_and_never_says_passed_beside_them(small, no_metamodel):
    inputs, values = small
    blocks = [Key("all", block, "flow") for block in ("ua-rain", "ua-soil")]
    for errors in (0, 2):
        findings = [VALUE_OUT_OF_RANGE("Too high.", None, None, key) for key in blocks[:errors]]
        evidence = checked(inputs, values, findings=findings)
        document = dossier(compute_results(evidence, auditor.Options(resamples=200)), None)
        verdict = next(b for b in document.blocks() if "verdict" in getattr(b, "style", ""))
        assert verdict.lead == ("The files did not pass." if errors else "The files passed.")
        assert verdict.text.startswith(f"{errors} errors, ")
        assert ("Validation", verdict.lead) in document.facts
    assert "EPR: withheld for rain and soil." in said(document, "summary")
    assert [row[7].text for row in named(document, "flow-ranks").cells[:2]] == ["withheld"] * 2


def test_an_undefined_value_is_not_called_withheld(small, no_metamodel):
    inputs, values = small
    results = results_for(inputs, values)
    index = results.get("all", "flow", "src")
    gap = undefined("no-slope", "it has no slope")
    lacking = replace(index, causes=(gap,), codes=np.array([[0], [1], [0]]))
    indices = {**results.indices, ("all", "flow", "src", ""): lacking}
    document = dossier(replace(results, indices=indices), None)
    assert "SRC: undefined for soil. It has no slope." in said(document, "of-flow")
    assert named(document, "flow-ranks").cells[1][1].text == "undefined"
    assert "withheld" not in said(document, "of-flow")


@pytest.mark.slow
def test_a_flood_dossier_speaks_of_no_storm_and_ranks_a_labeled_factor(no_metamodel):
    inputs = only(drawn("river-flood"), "sa")
    document = dossier(results_for(inputs, answers(inputs, "river-flood")), None)
    panels = [panel for figure in document.figures for panel in figure.chart.panels]
    text = said(document) + " ".join(f"{p.title} {p.xlabel} {p.ylabel}" for p in panels)
    assert "riverbank" in text
    assert (
        re.findall(r"(?i)coast|storm|hurricane|landfall|\btrack|\bwind|categor|miles", text) == []
    )
    assert "Leads at" in table(document, "depth-src-story").set_index("Factor").iloc[0, 0]
    assert "matters most is foundation type" in said(document, "summary")


@pytest.mark.slow
def test_eight_scenarios_and_fifteen_factors_drop_nothing(no_metamodel):
    factors, labels = [f"f{j}" for j in range(15)], [f"Case {j}" for j in range(8)]
    uniform = 'distribution = { type = "uniform", min = 1, max = 2 }'
    text = 'name = "wide"\n[designs]\nsa = { runs = 30 }\nua = {}\n[outputs.y]\n'
    text += "".join(f"[factors.{factor}]\n{uniform}\n" for factor in factors)
    text += "".join(f'[scenarios.s{j}]\nlabel = "{label}"\n' for j, label in enumerate(labels))
    inputs = draw_input_set(standard_from(text), seed=1)
    formula = " + ".join(f"{j + 1} * {factor}" for j, factor in enumerate(factors))
    document = dossier(results_for(inputs, answers(inputs, {"y": formula})), None)
    assert named(document, "at-a-glance") is document.sections[1].blocks[-1]  # page one is full
    assert all(f"{label}. The mean is" in said(document, "summary") for label in labels)
    ranks = table(document, "y-ranks")
    assert list(zip(ranks.Scenario, ranks.Factor, strict=True)) == [
        (s, f) for s in labels for f in factors
    ]
    for own in document.tables:
        assert {column for part in own.parts for column in part.columns} == set(own.columns)
    for figure in document.figures:
        assert [p for part in figure.chart.parts() for p in part.panels] == list(
            figure.chart.panels
        )
    bars = named(document, "at-a-glance").chart.panels
    assert [(p.title, list(p.series[0].y)) for p in bars] == [(label, factors) for label in labels]
    assert len(named(document, "y-curves").chart.panels) == 8 * 15
    assert len(set(named(document, "summary-cdf").chart.legend.values())) == 8
    groups = {c.group for t in document.tables if "agreement" in t.name for c in t.columns}
    assert set(labels) <= groups


@pytest.mark.slow
def test_a_figures_numbers_name_their_scenario(shore):
    _, rows = named(shore.document, "total_loss-drivers").chart.data()
    assert [row[0] for row in rows] == ["Mild"] * 9 + ["Fierce"] * 9


def test_each_part_of_a_wide_table_names_its_rows():
    columns = [Column("Scenario"), Column("Factor"), *(Column(f"m{j}", str) for j in range(20))]
    parts = Table("wide", "", columns, [["Mild", "speed", *[1234.5678] * 20]]).parts
    assert len(parts) > 1 and all(part.rows[0][:2] == ["Mild", "speed"] for part in parts)
    assert [column for part in parts for column in part.columns[2:]] == columns[2:]


@pytest.mark.slow
def test_page_one_names_a_withheld_scenario_in_its_place(shore, no_metamodel):
    values = {key: own.array for key, own in shore.results.evidence.submission.values.items()}
    error = VALUE_OUT_OF_RANGE("Too high.", None, None, Key("mild", "sa"))
    evidence = checked(shore.results.inputs, values, findings=[error])
    document = dossier(compute_results(evidence, auditor.Options(resamples=200)), None)
    assert re.search("Mild. Its results are withheld.*\nFierce. The mean", said(document))
    for name in ("summary-cdf", "at-a-glance"):
        assert "Mild is withheld." in named(document, name).caption
    assert "The error value-out-of-range affects the SA runs in Mild." in said(document, "summary")
    assert "is withheld" not in said(shore.document, "summary")


@pytest.mark.filterwarnings("ignore:report.lead")
def test_page_one_names_the_early_and_late_drivers_of_an_output_over_time(no_metamodel):
    hourly = SMALL + 'axes = ["hour"]\n[hours]\nstart = 0\nstop = 2\n'
    inputs = draw_input_set(standard_from(hourly), seed=1)
    values = answers(inputs, {"flow": "rain * (2 - hour) + 200 * soil * hour + slope"})
    text = said(dossier(results_for(inputs, values), None), "summary")
    assert "rain leads early (hour 0), and soil late (hour 2)" in text
