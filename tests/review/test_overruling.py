"""What a judgment lifts, what it cannot, and what may be concluded."""

import json

import numpy as np
import pandas as pd
import pytest

import auditor
from auditor.checks.catalog import check
from auditor.domain.review import Item, Review
from auditor.formats.input_sets import read_inputs
from auditor.formats.submissions import read_submission
from auditor.review.overruling import judge_of
from tests.support import cli

SEEN = {"status": "accepted", "note": "Seen on site."}


def test_each_finding_has_an_item_and_keeps_its_id_in_corrected_files(desk):
    desk.report(desk.first)
    assert set(desk.findings) >= {desk.TOO_HIGH, desk.SHIFTED, desk.UNREADABLE}
    assert set(desk.findings) <= set(desk.items)
    assert desk.review["conclusion"] == "open"
    desk.report(desk.edited(desk.corrected, "severe,sa,2,", 1.01))
    assert desk.items[desk.TOO_HIGH]["kind"] == "deficiency"
    assert any(name.startswith("question:") for name in desk.items)


@pytest.mark.parametrize("status", ["accepted", "dismissed"])
def test_an_overruled_error_releases_the_results_that_the_files_give(desk, status):
    results = desk.report(desk.corrected, {"id": desk.TOO_HIGH, **SEEN, "status": status})
    losses = pd.read_csv(desk.corrected / "loss_ratio.csv").query("scenario == 'severe'")
    variances = losses.groupby("block").loss_ratio.var()
    expected = [100 * variances[f"ua-{f}"] / variances["sa"] for f in ("size", "duration", "age")]
    np.testing.assert_allclose(results.get("severe", "loss_ratio", "epr").value[:, 0], expected)
    assert not results.evidence.fails()
    assert desk.findings[desk.TOO_HIGH]["overruled"]
    assert desk.review["conclusion"] == "open"


@pytest.mark.parametrize(
    ("judgment", "reason"),
    [({**SEEN, "note": " "}, "it has no note"), ({**SEEN, "status": "resolved"}, "still raise")],
)
@pytest.mark.slow
def test_a_judgment_that_lifts_nothing_says_why(desk, judgment, reason):
    review = desk.write_review({"items": [{"id": desk.TOO_HIGH, **judgment}]})
    arguments = ("--inputs", desk.inputs, "--out", desk.out, "--format", "data", "--review", review)
    output = cli("report", desk.corrected, *arguments, status=1).output
    assert f"typed.toml, line 3: {desk.TOO_HIGH} is {judgment['status']}" in output
    assert reason in output
    assert "withheld: value-out-of-range" in (desk.out / "tables/indices.csv").read_text()


def test_what_cannot_be_computed_stays_a_gap(desk):
    names = (desk.TOO_HIGH, desk.SHIFTED, desk.UNREADABLE)
    results = desk.report(desk.first, *({"id": name, **SEEN} for name in names))
    epr = results.get("severe", "loss_ratio", "epr")
    assert np.isfinite(epr.of("size")[0])
    assert epr.gap(epr.factors.index("age")).code == "value-unreadable"
    assert not any(f.is_open_error for f in results.evidence.findings if f.id in names)


def test_verified_is_refused_while_an_error_is_open(desk):
    with pytest.raises(auditor.InputError, match=f"line 1: .*{desk.SHIFTED}"):
        desk.report(desk.first, {"id": desk.TOO_HIGH, **SEEN}, top={"conclusion": "verified"})
    assert not desk.out.exists()


@pytest.mark.slow
def test_a_review_edited_inside_the_dossier_is_carried_into_the_one_that_replaces_it(desk):
    desk.report(desk.corrected, {"id": "own", "note": "Mine."})
    review = desk.out / "review.toml"
    edited = review.read_text().replace("Mine.", "Mine, in Notepad: é.")
    review.write_text(edited, encoding="utf-16", newline="\r\n")
    desk.report(desk.corrected, review=review)
    assert review.read_text(encoding="utf-8") == edited
    assert not list(desk.out.parent.glob("dossier.replaced-*"))


@pytest.mark.parametrize("is_public", [False, True])
@pytest.mark.slow
def test_force_keeps_a_review_that_the_new_dossier_lacks(desk, is_public):
    desk.report(desk.corrected, {"id": "own", "note": "Only here.", "trade_secret": True})
    desk.report(desk.corrected, **({"review": desk.out, "edition": "public"} if is_public else {}))
    assert "own" not in desk.items
    assert "Only here." in (desk.out.parent / "dossier.replaced-1/review.toml").read_text()


def test_a_misspelled_id_is_pointed_out(desk, caplog):
    slip = desk.TOO_HIGH.replace("severe", "Sever")
    assert desk.report(desk.corrected, {"id": slip, **SEEN}).evidence.fails()
    assert f"line 3: no finding has the id {slip}" in caplog.text
    assert f"Did you mean {desk.TOO_HIGH}?" in caplog.text


def test_the_options_are_keywords_of_the_call_and_are_recorded(desk):
    failed = desk.edited(desk.corrected, "moderate,sa,9,", 0.777)
    results = desk.report(failed, confidence=0.8, failed_values=[0.777])
    assert "failure-code" in {finding.code for finding in results.evidence.findings}
    recorded = json.loads((desk.out / "provenance.json").read_text())["options"]
    assert (recorded["confidence"], recorded["failed_values"]) == (0.8, [0.777])


@pytest.mark.parametrize(("blocks", "times"), [("ua-age", 0.1), ("ua-", 0.01)])
def test_an_accepted_fault_is_not_raised_again_under_another_code(desk, blocks, times):
    table = pd.read_csv(desk.corrected / "loss_ratio.csv")
    table["loss_ratio"] /= 2
    table.loc[table.block.str.startswith(blocks), "loss_ratio"] *= times
    table.to_csv(desk.corrected / "loss_ratio.csv", index=False)
    reading = read_submission(desk.corrected, read_inputs(desk.inputs))
    errors = [finding for finding in check(reading).findings if finding.is_open_error]
    review = Review(items=tuple(Item(error.id, **SEEN) for error in errors))
    assert errors and not check(reading, judge=judge_of(review)).fails()
