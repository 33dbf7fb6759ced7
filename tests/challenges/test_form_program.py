"""A Form S-6 modeler's program answers a challenge, through the command line."""

import json
import shutil
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import auditor
from tests.rough_models import RoughModel
from tests.support import ROOT, cli

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("form-program")]
PANELS = {1: slice(1, 8), 3: slice(9, 16), 5: slice(17, 24)}  # B:H, J:P and R:X


def vectors(book, sheet=0):
    """By category, the factors' columns on one sheet."""
    rows = list(openpyxl.load_workbook(book).worksheets[sheet].iter_rows(values_only=True))
    return {
        c: pd.DataFrame([r[p] for r in rows[2:]], columns=rows[1][p]) for c, p in PANELS.items()
    }


def program(site, book, out, change=lambda category, losses: losses):
    """Write the files of losses, as a program made for the form would."""

    def lines(sheet, before=""):
        for category, panel in vectors(book, sheet).items():
            factors = {name: column.to_numpy(float) for name, column in panel.items()}
            losses = site.model.totals(f"cat{category}", factors) if len(panel) else []
            for run, loss in enumerate(change(category, np.array(losses)), 1):
                yield f"{before}{category} {run} {loss:.2f} {100 * loss / site.exposure:.2f}\n"

    out.mkdir(exist_ok=True)
    for role in ("SA", "ExpectedHurricaneLossCost"):
        (out / f"ABC25{role}.dat").write_text("".join(lines(0)))
    (out / "ABC25UA.dat").write_text("".join(x for n in range(1, 8) for x in lines(n, f"{n + 1} ")))
    return out


@pytest.fixture(scope="module")
def site(form, tmp_path_factory):
    folder, inputs = tmp_path_factory.mktemp("program"), auditor.load_inputs(form.inputs)
    site = SimpleNamespace(
        model=RoughModel(wind_step=1, terrain=0.05, shapes=4, inputs=inputs),
        exposure=inputs.exposure("total_loss"),
        challenge=folder / "challenge",
        book=folder / "challenge/inputs.xlsx",
        filing=(folder / "filing", "--inputs", form.inputs),
    )
    program(site, form.inputs / "inputs.xlsx", folder / "filing")
    cli("challenge", *site.filing, "--out", site.challenge, "--runs", 91, "--seed", 1)
    return site


def on_site(site, answers, challenge=None):
    """The findings above a note on the answers, and any note on how they differ."""
    given = "--challenge", challenge or site.challenge, "--answers", answers
    found = json.loads(cli("validate", *site.filing, *given, "--json", status=1).stdout)["findings"]
    found = [f for f in found if "On site" in f["message"] or "challenge" in f["message"]]
    return [f for f in found if f["severity"] != "note" or f["code"].startswith("challenge")]


def test_the_workbooks_have_the_forms_sheets_and_the_runs(site, form):
    runs = pd.read_csv(site.challenge / "runs.csv")
    issued = form.inputs / "inputs.xlsx"
    values, quantiles = sorted((site.challenge / "full-size").iterdir())
    for book, table, size in (
        (site.book, runs, 31),
        (values, runs, 100),
        (quantiles, pd.read_csv(site.challenge / "quantiles.csv"), 100),
    ):
        assert openpyxl.load_workbook(book).sheetnames == openpyxl.load_workbook(issued).sheetnames
        for category, panel in vectors(book).items():
            asked = table[table.scenario == f"cat{category}"].iloc[:, 3:]
            assert len(panel) == size
            np.testing.assert_allclose(panel[: len(asked)], asked, rtol=1e-12)
    assert vectors(values, 2)[5].equals(vectors(issued, 2)[5])
    assert "XXX25SA.dat" in (site.challenge / "INSTRUCTIONS.txt").read_text()


@pytest.mark.parametrize("book", ["inputs.xlsx", "full-size/FormS6Input.xlsx"])
def test_the_program_answers_beside_the_blank_table(site, tmp_path, book):
    answers = shutil.copytree(site.challenge / "return", tmp_path / "answers")
    program(site, site.challenge / book, answers)
    assert on_site(site, answers) == []
    cli("validate", answers, "--inputs", site.challenge)  # as the instructions suggest
    program(site, site.challenge / book, answers, lambda _, losses: 1.01 * losses)
    (error,) = on_site(site, answers / "ABC25SA.dat")
    assert "1% higher throughout" in error["message"]


def test_a_missing_row_and_files_that_disagree_are_named(site, tmp_path):
    file = program(site, site.book, tmp_path) / "ABC25SA.dat"
    lines = file.read_text().splitlines()
    file.write_text("\n".join(lines[:4] + lines[5:]))
    (error,) = on_site(site, file)
    assert error["code"] == "run-missing"
    other = program(site, site.book, tmp_path / "other", lambda _, losses: 1.01 * losses)
    shutil.move(other / "ABC25SA.dat", file)
    shutil.rmtree(other)
    assert "ABC25SA.dat" in str(on_site(site, tmp_path))


def test_a_change_by_category_is_no_constant_factor(site, tmp_path):
    times = {1: 0.8, 3: 0.88, 5: 0.95}
    (error,) = on_site(site, program(site, site.book, tmp_path, lambda c, y: times[c] * y))
    assert "constant" not in error["message"]
    assert "-20% in cat1, -12% in cat3 and -5% in cat5" in error["message"]


def test_release_2s_challenge_takes_the_forms_layout_too(tmp_path):
    shutil.unpack_archive(ROOT / "tests/fixtures/archive-release-2.zip", tmp_path)
    data = tmp_path / "data"
    table = data / "answers/1/answers/total_loss.csv"
    rows = pd.read_csv(table).itertuples()
    dat = tmp_path / "RGH25SA.dat"
    dat.write_text("".join(f"{r.scenario[-1]} {r.run} {r.total_loss}\n" for r in rows))
    old = SimpleNamespace(
        filing=(data / "submissions/1/filing", "--inputs", data / "inputs/1/inputs")
    )
    (one,), (other,) = (on_site(old, a, data / "challenge/1/challenge") for a in (table, dat))
    assert (one["severity"], one["message"]) == ("error", other["message"])
    assert "cat3 run 4" in one["message"]  # typically 0.012%, but this one was filed as zero
