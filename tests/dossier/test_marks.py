"""A misfit withholds nothing, and is marked beside the results that rest on its runs."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import auditor
from auditor.analysis.blinding import blinded
from auditor.analysis.catalog import compute_results
from auditor.analysis.index_table import agreement_sheet, leading_sheet
from auditor.analysis.marks import MISFITS, with_marks, without
from auditor.domain.codes import CATALOG
from auditor.domain.findings import Key
from auditor.dossier.document import Figure, Items, Questioned, Special, Table, Text
from auditor.dossier.side_by_side import comparison_document, difference_table
from auditor.dossier.single import dossier

WIDTH = Key("fierce", "ua-width", "total_loss")


def warned(results, *scope, code="ua-off-curve"):
    warning = CATALOG[code]("Two runs are off.", None, None, *scope, severity="warning")
    findings = (*results.evidence.findings, replace(warning, id=f"{code}:here"))
    return replace(results, evidence=replace(results.evidence, findings=findings))


def noted(document):
    """By name, the note that follows each table and figure which has one."""
    blocks = list(document.blocks())
    return {
        block.name: after.text
        for block, after in pairwise(blocks)
        if isinstance(block, Table | Figure) and isinstance(after, Text) and "†" in after.lead
    }


def daggers(document, name):
    (table,) = (table for table in document.tables if table.name == name)
    return {
        (row[0], column.title)
        for row in table.rows
        for column, cell in zip(table.columns, row, strict=True)
        if isinstance(cell, Questioned)
    }


def questioned_rows(results):
    frame = auditor.indices_frame([results])
    return frame[frame["warnings"] != ""]


@pytest.fixture(scope="module")
def on_ua(shore):
    return with_marks(warned(shore.results, WIDTH))


@pytest.fixture(scope="module")
def on_sa(shore):
    return with_marks(warned(shore.results, Key("mild", "sa", "total_loss"), code="sa-off-fit"))


def test_every_misfit_is_a_code():
    assert CATALOG.keys() >= MISFITS


def test_a_ua_warning_marks_its_own_epr_and_no_src(on_ua):
    epr, src = (on_ua.get("fierce", "total_loss", measure) for measure in ("epr", "src"))
    assert [f for f in epr.factors if on_ua.warnings_on(epr, f)] == ["width"]
    assert [w.id for w in on_ua.warnings_on(epr)] == ["ua-off-curve:here"]
    assert not on_ua.warnings_on(src)
    with pytest.raises(auditor.UsageError, match="Did you mean width"):
        on_ua.warnings_on(epr, "widht")
    rows = questioned_rows(on_ua)
    assert set(zip(rows.scenario, rows.output, strict=True)) == {("fierce", "total_loss")}
    assert set(rows.method) <= {"", "metamodel"} and set(rows.status) == {"ok"}
    assert rows[rows.method == ""][["measure", "factor"]].to_numpy().tolist() == [["epr", "width"]]
    assert all(text.startswith("ua-off-curve:here (") for text in rows["warnings"])


def test_marks_change_no_value_and_a_sound_filing_has_no_column_for_them(shore, on_ua):
    sound, marked = (auditor.indices_frame([results]) for results in (shore.results, on_ua))
    assert marked.drop(columns="warnings").equals(sound)


@pytest.mark.parametrize("code", ["ua-noisy", "factor-no-effect", "claim-differs"])
def test_other_warnings_mark_nothing(shore, code):
    assert not with_marks(warned(shore.results, WIDTH, code=code)).marks


@pytest.mark.parametrize("scope", [Key("mild", "sa", "gust"), Key("", "ua-drag", "total_loss")])
def test_analyzing_only_what_is_reached_gives_what_an_error_would(shore, scope):
    results = warned(shore.results, scope)
    *others, warning = results.evidence.findings
    upheld = replace(results.evidence, findings=(*others, replace(warning, severity="error")))
    expected, found = compute_results(upheld, results.options), without(results, [warning])
    assert found.indices.keys() == expected.indices.keys()
    for key, index in expected.indices.items():
        np.testing.assert_array_equal(found.indices[key].value, index.value)


def test_a_derived_output_follows_its_source(shore):
    evidence = shore.results.evidence
    values = {
        key: replace(given, derived=key.output == "total_loss" and key.block == "sa")
        for key, given in evidence.submission.values.items()
    }
    evidence = replace(evidence, submission=replace(evidence.submission, values=values))
    results = warned(replace(shore.results, evidence=evidence), Key("mild", "sa", "loss"))
    rows = questioned_rows(with_marks(results))
    assert set(rows.scenario) == {"mild"} and set(rows.output) == {"loss", "total_loss"}


def test_two_warnings_each_name_their_own_values(shore):
    both = warned(warned(shore.results, WIDTH), WIDTH._replace(block="sa"), code="sa-off-fit")
    rows = questioned_rows(with_marks(both)).query("measure == 'epr'").set_index("factor")
    named = rows["warnings"].str.findall(r"([\w-]+):here").to_dict()
    assert named["width"] == ["ua-off-curve", "sa-off-fit"] and named["speed"] == ["sa-off-fit"]


def test_the_dossier_marks_what_rests_on_a_ua_block(on_ua):
    document = dossier(on_ua, None)
    notes = noted(document)
    assert notes.keys() >= {"required-epr", "required-epr-lines", "total_loss-curves"}
    assert not notes.keys() & {"required-src", "total_loss-cdf", "total_loss-correlations"}
    assert not [name for name in notes if name.startswith(("gust", "loss", "input"))]
    for said in ("UA runs of width in Fierce", "ua-off-curve", CATALOG["ua-off-curve"].meaning):
        assert all(said in note for note in notes.values())
    assert daggers(document, "required-epr") == {("Fierce", "width")}
    header, rows = next(t for t in document.tables if t.name == "required-epr").data()
    assert header[-1] == "warnings" and [row[-1][-8:] for row in rows] == ["", "on width"]


def test_the_dossier_marks_all_of_a_scenario_that_rests_on_its_sa_runs(on_sa):
    document = dossier(on_sa, None)
    assert daggers(document, "required-src") == {
        ("Mild", t) for t in ("speed", "width", "drag", "R²")
    }
    assert {title for _, title in daggers(document, "total_loss-summary")} == {"Mild"}
    assert "total_loss-cdf" in noted(document)
    assert not [name for name in noted(document) if "morris" in name or "tornado" in name]
    (panel,) = (b for b in document.blocks() if isinstance(b, Special) and b.kind == "what_if")
    assert "sa-off-fit" in panel.data["notes"][-1].text


def test_page_one_marks_the_sentence_of_that_scenario_alone(on_sa):
    blocks = dossier(on_sa, None).sections[0].blocks
    assert "SA runs in Mild" in blocks[2].text and "verdict" in blocks[1].style
    sentences = next(block for block in blocks if isinstance(block, Items)).items
    assert {s.lead: s.text.endswith("†") for s in sentences} == {"Mild.": True, "Fierce.": False}


def test_the_workbook_and_the_prompt_show_the_marks(on_ua):
    header, rows = leading_sheet([on_ua])
    marked = [dict(zip(header, row, strict=True)) for row in rows if row[-1]]
    assert len(marked) == len(questioned_rows(on_ua))
    header, rows = agreement_sheet([on_ua])
    for row in (dict(zip(header, row, strict=True)) for row in rows):
        sides = [(row[f"{n}_scenario"], row[f"{n}_analysis"]) for n in ("first", "second")]
        assert bool(row["warnings"]) == (
            row["output"] == "total_loss" and ("fierce", "UA") in sides
        )
    lines = {line.split()[0]: line for line in repr(on_ua).splitlines()}
    assert "†" in lines["fierce"] and "†" not in lines["mild"]
    assert "ua-off-curve:here" in repr(on_ua) and "ua-off-curve:here" in on_ua._repr_html_()


def test_a_joint_interval_does_not_carry_a_mark_to_another_scenario(rivals):
    first, second = rivals.comparison.models
    models = with_marks(warned(first, Key("mild", "sa", "total_loss"))), second
    document = comparison_document(replace(rivals.comparison, models=models), None)
    changes = next(b for b in document.sections[1].blocks if isinstance(b, Items)).items
    assert [change.text.endswith("†") for change in changes] == [True, False]
    assert {scenario for scenario, _ in daggers(document, "paired-means")} == {"Mild"}


@pytest.mark.parametrize("is_blind", [False, True])
def test_a_comparison_marks_one_model(rivals, is_blind):
    first, second = rivals.comparison.models
    first = warned(first, WIDTH)
    first = blinded(first, "Model A", first.standard) if is_blind else first
    comparison = replace(rivals.comparison, models=(with_marks(first), second), given=())
    notes = noted(comparison_document(comparison, None))
    assert f"UA runs of width in Fierce of {first.name}" in notes["by-factor-epr"]
    assert not notes.keys() & {"by-factor-src", "paired-means", "rankings-mild"}
    header, rows = difference_table(comparison)
    marked = {tuple(row[:3]) for row in rows if row[-1] and not row[1].startswith("sobol")}
    assert header[-1] == "warnings" and marked == {("fierce", "epr", "width")}
    assert not (is_blind and "here" in repr(rows))


def test_a_comparison_does_not_name_a_factor_of_the_modelers_own(rivals):
    first, second = rivals.comparison.models
    first = blinded(warned(first, WIDTH, WIDTH._replace(block="ua-zq")), "Model A", first.standard)
    comparison = replace(rivals.comparison, models=(with_marks(first), second), given=())
    notes = noted(comparison_document(comparison, None))
    assert notes and not any("zq" in note for note in notes.values())
