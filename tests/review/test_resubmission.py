"""`--previous`: the changed cells, the fate of the findings, and what carries over."""

import shutil

import numpy as np
import pandas as pd
import pytest

import auditor
from auditor.review import changes_workbook
from tests.support import PASSPHRASE

SEEN = {"status": "accepted", "note": "Seen on site."}
RUN = ["scenario", "block", "run"]


def losses(filing):
    table = pd.read_csv(filing / "loss_ratio.csv", na_values="*****")
    return table.set_index(RUN).loss_ratio


def test_the_workbook_has_every_changed_cell_and_no_other(desk):
    desk.report(desk.corrected, previous=desk.first)
    old, new = losses(desk.first), losses(desk.corrected)
    expected = pd.DataFrame({"old": old, "new": new, "difference": new - old})[old != new]
    cells = pd.read_excel(desk.out / "changes.xlsx", engine="openpyxl").set_index(RUN)[
        list(expected)
    ]
    pd.testing.assert_frame_equal(cells.sort_index(), expected.sort_index(), atol=1e-12)
    fates = pd.read_csv(desk.out / "tables/changed-findings.csv").set_index("Finding").Fate
    assert (fates[desk.SHIFTED], fates[desk.TOO_HIGH]) == ("Gone", "Still there")
    assert desk.items[desk.UNREADABLE]["no_longer_raised"]


def test_cells_beyond_what_a_workbook_holds_go_into_a_table(desk, monkeypatch):
    monkeypatch.setattr(changes_workbook, "MOST_ROWS", 10)
    desk.report(desk.corrected, previous=desk.first)
    sheets = pd.read_excel(desk.out / "changes.xlsx", sheet_name=None, engine="openpyxl")
    assert "changes.csv has them all" in sheets["read me"].columns[0]
    assert (len(sheets["cells"]), len(pd.read_csv(desk.out / "changes.csv"))) == (10, 51)


@pytest.mark.slow
def test_a_ranking_that_moved_is_named(desk):
    for name, formula in (("a", "age / 50 + duration / 100"), ("b", "age / 200 + duration / 50")):
        auditor.run(
            desk.inputs, desk.folder / name, formulas={"loss_ratio": f"{formula} + size / 99"}
        )
    desk.report(desk.folder / "b", previous=desk.folder / "a")
    rankings = pd.read_csv(desk.out / "tables/changed-rankings.csv")
    assert set(rankings.Before) == {"age, duration, size"}
    assert set(rankings.Now) == {"duration, age, size"}
    assert set(rankings.Movement) == {"duration from 2 to 1; age from 1 to 2"}


@pytest.mark.slow
def test_an_acceptance_carries_over_to_the_same_evidence(desk):
    desk.report(desk.first, {"id": desk.TOO_HIGH, **SEEN}, {"id": desk.SHIFTED, "note": "Asked."})
    results = desk.report(desk.corrected, previous=desk.first, review=desk.out / "review.toml")
    assert not results.evidence.fails()
    assert desk.items[desk.SHIFTED]["note"] == "Asked."
    assert desk.items[desk.SHIFTED]["no_longer_raised"]
    rankings = pd.read_csv(desk.out / "tables/changed-rankings.csv")
    assert set(rankings.query("Scenario == 'Severe storm' and Measure == 'SRC'").Movement) == {
        "Unchanged"
    }


@pytest.mark.parametrize("typed_from_scratch", [False, True])
@pytest.mark.slow
def test_changed_evidence_needs_another_look(desk, typed_from_scratch):
    review = desk.write_review({"items": [{"id": desk.TOO_HIGH, **SEEN}]})
    if not typed_from_scratch:
        desk.report(desk.corrected, review=review)
        review = desk.out / "review.toml"
    # The finding reads as before; only a value behind it differs.
    near = losses(desk.corrected)["severe", "sa", 50] + 0.0001
    again = desk.edited(desk.corrected, "severe,sa,50,", near)
    previous = desk.corrected if typed_from_scratch else None
    assert desk.report(again, review=review, previous=previous).evidence.fails()
    item = desk.items[desk.TOO_HIGH]
    assert (item["status"], item["needs_another_look"], item["note"]) == ("open", *SEEN.values())

    review = desk.judged(desk.TOO_HIGH, status="accepted")
    assert not desk.report(again, review=review, previous=previous).evidence.fails()
    assert "needs_another_look" not in desk.items[desk.TOO_HIGH]


def test_a_dossier_is_not_taken_for_the_previous_submission(desk, tmp_path):
    desk.report(desk.first)
    with pytest.raises(auditor.UsageError, match="is a dossier"):
        auditor.report(desk.corrected, desk.inputs, tmp_path / "new", previous=desk.out)


def test_a_finding_that_an_open_error_hides_is_not_called_gone(desk):
    desk.report(desk.edited(desk.first, "moderate,sa,9,", "*****"), previous=desk.first)
    fates = pd.read_csv(desk.out / "tables/changed-findings.csv").set_index("Finding").Fate
    assert fates[desk.SHIFTED] == "Not checked this time"


@pytest.mark.slow
def test_the_rankings_of_other_outputs_and_designs_are_compared(tmp_path):
    factor = 'distribution = { type = "uniform", min = 0, max = 1 }'
    (tmp_path / "two.toml").write_text(
        f'format = 1\nname = "two"\n[factors.a]\n{factor}\n[factors.b]\n{factor}\n'
        "[designs]\nsobol = { runs = 64 }\n[outputs.depth]\n[outputs.speed]\n"
    )
    inputs, out = tmp_path / "inputs", tmp_path / "dossier"
    auditor.issue_inputs(tmp_path / "two.toml", inputs)
    for name, speed in (("old", "3 * a + b"), ("new", "a + 3 * b")):
        auditor.run(inputs, tmp_path / name, formulas={"depth": "2 * a + b", "speed": speed})
    auditor.report(tmp_path / "new", inputs, out, previous=tmp_path / "old", formats=["data"])
    lead, other = (
        pd.read_csv(out / f"tables/changed-rankings{end}.csv").set_index("Measure").Movement
        for end in ("", "-speed")
    )
    assert lead["Sobol total"] == "Unchanged"
    assert other["Sobol total"] == "b from 2 to 1; a from 1 to 2"


@pytest.mark.slow
def test_the_public_edition_leaves_out_the_cells_behind_a_secret(desk):
    item, given = {"id": desk.SHIFTED, "trade_secret": True}, {"previous": desk.first}
    desk.report(desk.corrected, item, edition="public", **given)
    assert not (desk.out / "changes.xlsx").exists()
    desk.report(
        desk.corrected, item, top={"public_sections": ["changes"]}, edition="public", **given
    )
    sheets = pd.read_excel(desk.out / "changes.xlsx", sheet_name=None, engine="openpyxl")
    assert list(sheets["cells"].block) == ["ua-age"]
    assert "leaves out 50 changed values" in sheets["left out"].columns[0]
    assert (desk.out / "tables/changed-rankings.csv").exists()


@pytest.mark.slow
def test_a_finding_that_is_corrected_in_part_keeps_its_id_and_its_secrecy(desk, signer):
    def shifted(*scenarios):
        filing = shutil.copytree(desk.corrected, desk.folder / "-".join(scenarios))
        table = pd.read_csv(filing / "loss_ratio.csv")
        table["loss_ratio"] /= 2
        for scenario in scenarios:
            rows = (table.scenario == scenario) & (table.block == "sa")
            table.loc[rows, "loss_ratio"] = np.roll(table.loss_ratio[rows], 1)
        table.to_csv(filing / "loss_ratio.csv", index=False)
        return filing

    name, rest = "sa-misordered:moderate+severe:sa", shifted("severe")
    desk.report(shifted("moderate", "severe"), {"id": name, **SEEN, "trade_secret": True})
    assert desk.report(rest, review=desk.out).evidence.fails()
    assert "severe sa" in desk.findings[name]["message"]
    assert desk.items[name]["needs_another_look"] == "accepted"

    desk.report(rest, review=desk.judged(name, status="accepted"), edition="public")
    assert "sa-misordered" not in (desk.out / "findings.json").read_text()
    given = {"submissions": [rest], "inputs": [desk.inputs], "key": signer.key}
    archive = auditor.create_archive(
        desk.out, desk.folder / "public.zip", passphrase=PASSPHRASE, **given
    )
    assert auditor.verify(archive, [signer.certificate], recompute=True).ok
