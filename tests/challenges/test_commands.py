"""A day on site through the command line: the challenge, its answers, the dossier and archive."""

import json
import re
import zipfile
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import auditor
from auditor.challenges.answers import PASSED
from auditor.domain.review import Item, Review
from auditor.review.fingerprints import digest
from auditor.review.reading import read_review
from tests.support import FLOW, SMALL, cli, html_text, indices, shared

pytestmark = pytest.mark.xdist_group("on-site")


@pytest.fixture(scope="module")
def site(basin, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    filing, asked = (basin.submission, "--inputs", basin.inputs), folder / "challenge"
    cli("challenge", *filing, "--out", asked, "--runs", 30, "--seed", 1)
    for name, formula in {"same": FLOW, "higher": f"1.01 * ({FLOW})"}.items():
        cli("run", asked, "--formula", f"flow={formula}", "--out", folder / name)

    def given(answers):
        return *filing, "--challenge", asked, "--answers", folder / answers

    return SimpleNamespace(folder=folder, filing=filing, challenge=asked, given=given)


def errors(arguments, status=1):
    printed = json.loads(cli("validate", *arguments, "--json", status=status).stdout)
    return [finding for finding in printed["findings"] if finding["severity"] == "error"]


def test_the_folder_is_an_input_set_with_one_block_and_no_prediction(site):
    runs = pd.read_csv(site.challenge / "runs.csv")
    assert list(runs) == ["scenario", "block", "run", "rain", "soil", "slope"]
    assert (len(runs), set(runs.block)) == (30, {"sa"})
    assert pd.read_csv(site.challenge / "return/flow.csv").flow.isna().all()
    assert {"INSTRUCTIONS.txt", "inputs.xlsx"} <= {path.name for path in site.challenge.iterdir()}


def test_without_a_seed_the_choice_is_new_and_its_seed_recorded(basin, tmp_path):
    one, other = (auditor.challenge(basin.submission, basin.inputs, tmp_path / n) for n in "ab")
    seed = json.loads((tmp_path / "a/manifest.json").read_text())["seed"]
    again = auditor.challenge(basin.submission, basin.inputs, tmp_path / "c", seed=seed)
    assert other.id != one.id == again.id


def test_the_same_model_passes_and_another_does_not(site):
    assert errors(site.given("same"), status=0) == []
    (error,) = errors(site.given("higher"))
    assert error["code"] == "challenge-differs"
    assert "1% higher throughout" in error["message"]


def changed(site, folder, times):
    table = pd.read_csv(site.folder / "same/flow.csv")
    folder.mkdir(exist_ok=True)
    table.assign(flow=table.flow * times).to_csv(folder / "flow.csv", index=False)
    return folder


def on_site(arguments, status=0):
    printed = json.loads(cli("validate", *arguments, "--json", status=status).stdout)
    return [finding for finding in printed["findings"] if finding["code"].startswith("challenge")]


@pytest.mark.parametrize(
    ("times", "severity"),
    [
        (1.00002, "note"),
        (0.9991, "note"),
        (1 + 0.0009 * np.sin(np.arange(30)), "note"),
        (1.001, "error"),
        (1 + 0.003 * np.sin(np.arange(30)), "error"),
    ],
)
def test_a_difference_below_the_materiality_is_a_note(site, tmp_path, times, severity):
    (finding,) = on_site(site.given(changed(site, tmp_path, times)), int(severity == "error"))
    assert (finding["code"], finding["severity"]) == ("challenge-differs", severity)
    assert ("materiality of 0.1%" in finding["message"]) == (severity == "note")


@pytest.mark.parametrize(("materiality", "severity"), [(0.02, "note"), (0, "error")])
def test_the_standard_sets_the_materiality(site, basin, tmp_path, materiality, severity):
    standard, inputs = tmp_path / "basin.toml", tmp_path / "inputs"
    standard.write_text(f"{SMALL}\n[challenge]\nmateriality = {materiality}\n")
    cli("inputs", standard, "--out", inputs)  # the same id, or the filing would be refused
    answers = changed(site, tmp_path / "answers", 1.01 if materiality else 1.0002)
    given = basin.submission, "--inputs", inputs, *site.given(answers)[3:]
    assert [f["severity"] for f in on_site(given, int(severity == "error"))] == [severity]


@pytest.mark.parametrize(("basis", "status"), [("curve", 0), ("metamodel", 0), ("repeat", 1)])
def test_a_few_gross_misses_are_named(site, basin, tmp_path, basis, status):
    visit = {"challenge": site.challenge, "answers": site.folder / "same"}
    (held,) = auditor.validate(basin.submission, basin.inputs, **visit).challenge.outputs
    doubled = [run for run, own in zip(held.runs, held.bases, strict=True) if own == basis][:2]
    answers = changed(site, tmp_path, 1 + np.isin(held.runs, doubled))
    (finding,) = on_site(site.given(answers), status)
    assert finding["severity"] == ("error" if status else "warning")
    assert list(map(int, re.findall(r"all run (\d+)", finding["message"]))) == doubled
    assert PASSED not in cli("validate", *site.given(answers), "--json", status=status).stdout


@pytest.mark.slow
def test_the_dossier_tells_a_small_difference_and_a_miss_and_keeps_their_secret(
    site, basin, tmp_path
):
    visit = {"challenge": site.challenge, "answers": site.folder / "same"}
    (held,) = auditor.validate(basin.submission, basin.inputs, **visit).challenge.outputs
    times = 1.0002 + (np.arange(30) == held.bases.index("curve"))
    given = *site.given(changed(site, tmp_path / "answers", times)), "--format", "html"
    cli("report", *given, "--out", tmp_path / "full")
    page = html_text(tmp_path / "full/dossier.html")
    assert "too little to matter" in page and "1 answer far from" in page
    assert "answers agree" not in page
    review = tmp_path / "review.toml"
    review.write_text('[[items]]\nid = "challenge-misses:flow"\ntrade_secret = true')
    cli("report", *given, "--review", review, "--edition", "public", "--out", tmp_path / "public")
    assert "far from what" not in html_text(tmp_path / "public/dossier.html")


@pytest.mark.slow
@pytest.mark.parametrize(("times", "holds"), [(1.00005, True), (1.0005, False)])
def test_release_2s_judgment_of_an_error_that_is_now_a_note(site, tmp_path, times, holds):
    message = (
        "On site, flow is 0.005% higher throughout, by a constant factor of 1.00005. Outside "
        "their allowance are 12 of 12 repeats and 0 of 18 fresh runs."
    )
    review = tmp_path / "review.toml"
    review.write_text(
        f'[[items]]\nid = "challenge-differs:flow"\nstatus = "dismissed"\nnote = "A compiler."\n'
        f'raised = "error, answers/flow.csv: {message}"\nfingerprint = "{digest(message)}"\n'
    )
    given = site.given(changed(site, tmp_path / "answers", times))
    cli("report", *given, "--review", review, "--format", "data", "--out", tmp_path / "out")
    item = read_review(tmp_path / "out").by_id["challenge-differs:flow"]
    assert (item.status, item.note) == ("dismissed" if holds else "open", "A compiler.")
    assert item.raised.startswith("note") and not item.no_longer_raised


def test_missing_answers_are_named_and_the_rest_are_judged(site, tmp_path):
    table = pd.read_csv(site.folder / "higher/flow.csv")
    untidy = table[~table.run.isin([7, 8])].sample(frac=1, random_state=0)
    untidy.to_csv(tmp_path / "Flow.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    messages = {error["code"]: error["message"] for error in errors(site.given(tmp_path))}
    assert set(messages) == {"run-missing", "challenge-differs"}
    assert "answers to the challenge" in messages["run-missing"]
    assert "7" in messages["run-missing"]


def test_the_wrong_folders_are_refused(site, basin):
    alone = cli("validate", *site.filing, "--challenge", site.challenge, status=2)
    assert "go together" in alone.output
    options = ("--challenge", basin.inputs, "--answers", basin.submission)
    assert "is not a challenge" in cli("validate", *site.filing, *options, status=1).output


@pytest.mark.slow
def test_a_difference_withholds_nothing_and_is_archived_and_recomputed(site, tmp_path):
    dossier, plain, key = tmp_path / "dossier", tmp_path / "plain", tmp_path / "key.p12"
    cli("report", *site.given("higher"), "--out", dossier, "--format", "data", status=1)
    cli("report", *site.filing, "--out", plain, "--format", "data")
    pd.testing.assert_frame_equal(indices(dossier), indices(plain))

    cli("keygen", "--name", "Reviewer", "--out", key)
    cli("archive", dossier, "--submission", *site.filing, "--key", key, "--out", tmp_path / "a.zip")
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        names = archive.namelist()
    assert any("data/challenge/" in name and name.endswith("runs.csv") for name in names)
    assert any("data/answers/" in name and name.endswith("flow.csv") for name in names)
    cli("verify", tmp_path / "a.zip", "--trust", tmp_path / "key.pem", "--recompute")


@pytest.mark.slow
def test_a_filing_on_the_official_values_passes_against_the_official_quantiles(tmp_path):
    workbook, filing = shared("data/form-s6/FormS6InputQuantiles.xlsx"), tmp_path / "filing"
    auditor.run(shared("data/form-s6/FormS6Input.xlsx"), filing, model="holland")
    (filing / "submission.toml").unlink()  # the form asks for none
    auditor.challenge(filing, workbook, tmp_path / "challenge", seed=1)
    auditor.run(tmp_path / "challenge", tmp_path / "answers", model="holland")
    visit = {name: tmp_path / name for name in ("challenge", "answers")}
    evidence = auditor.validate(filing, workbook, **visit)
    (held,) = evidence.challenge.outputs
    assert not evidence.fails()
    assert held.reproduced == held.bases.count("repeat") == 36


@pytest.mark.slow
@pytest.mark.parametrize("is_secret", [False, True])
def test_a_public_edition_holds_nothing_of_a_secret_outcome(site, basin, tmp_path, is_secret):
    review, out = tmp_path / "review.toml", tmp_path / "public"
    marked = f'[[items]]\nid = "challenge-differs:flow"\ntrade_secret = {str(is_secret).lower()}'
    review.write_text(marked)
    given = {"challenge": site.challenge, "answers": site.folder / "higher", "review": review}
    results = auditor.report(
        basin.submission, basin.inputs, out, edition="public", formats=["html"], **given
    )
    page = (out / "dossier.html").read_text(encoding="utf-8")
    told = [results.evidence.challenge is not None, 'id="challenge"' in page, "1% higher" in page]
    assert told == [not is_secret] * 3


@pytest.mark.slow
def test_a_judgment_on_some_answers_does_not_hold_for_others(site, basin, tmp_path):
    def report(name, answers, **keywords):
        keywords |= {"challenge": site.challenge, "answers": answers, "formats": ["data"]}
        return auditor.report(basin.submission, basin.inputs, tmp_path / name, **keywords)

    accepted = Review(items=(Item("challenge-differs:flow", status="accepted", note="Seen."),))
    review = report("first", site.folder / "higher", review=accepted).review
    assert not report("again", site.folder / "higher", review=review).evidence.fails()
    table = pd.read_csv(site.folder / "higher/flow.csv")
    table.loc[3, "flow"] *= 1.00001
    (other := tmp_path / "answers").mkdir()
    table.to_csv(other / "flow.csv", index=False)
    assert report("other", other, review=review).evidence.fails()
