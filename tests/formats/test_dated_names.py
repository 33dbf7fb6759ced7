"""Revised filings, which have a date in each file's name."""

import shutil
from datetime import date

import pytest

from auditor.formats.dated_names import dated
from auditor.formats.form_s6.layout import FormS6
from tests.support import cli, findings_of, indices

SPELLINGS = (
    "20270219", "2027-02-19", "2027_2_19", "02192027", "02-19-2027", "2.19.27", "02_19_27",
    "021927", "19-02-2027", "19Feb2027", "19FEB27", "Feb192027", "February 19th, 2027",
    "2027Feb19", "Rev20270219", "(revised 2-19-2027)",
)  # fmt: skip


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    "name", ["{}_ABC25UA_2", "{}ABC25UA2", "ABC25_{}_UA_2", "ABC25UA_{}_2", "ABC25UA_2_{}"]
)
def test_a_date_is_found_before_inside_and_after_the_name(name, spelling):
    split = dated(name.format(spelling))
    assert split.stem.replace("_", "") == "ABC25UA2"
    assert next(iter(split.dates.values())) == date(2027, 2, 19)


@pytest.mark.parametrize("name", ["ABC25SA", "ABC25UA_2", "MAR25UA12", "loss_2_5", "SA_20271345"])
def test_a_name_without_a_date_stays_whole(name):
    assert (dated(name).stem, dated(name).dates) == (name, {})


@pytest.mark.parametrize("name", ["ABC25_2027-02-19_SA.dat", "Feb192027ABC25UA.dat"])
def test_a_date_does_not_change_the_modelers_code(name):
    assert FormS6().modeler_code([name]) == "ABC"


def revised(filing, folder, name="{stem}_20270219"):
    folder.mkdir(exist_ok=True)
    for file in filing.glob("[!.]*"):
        stem = name.format(stem=file.stem, head=file.stem[:5], tail=file.stem[5:])
        is_split = "head" in name and file.suffix != ".dat"
        shutil.copy(file, folder / (file.name if is_split else stem + file.suffix))
    return folder


@pytest.mark.parametrize(
    "name", ["{stem}_20270219", "2-19-27 {stem}", "{head}02192027{tail}", "{stem}19Feb2027"]
)
def test_a_revised_filing_reads_as_its_original(form, tmp_path, name):
    def read(folder):
        return [(f["code"], f["message"]) for f in findings_of(folder, form.inputs)]

    assert read(revised(form.submission, tmp_path, name)) == read(form.submission)


@pytest.mark.parametrize(
    ("earlier", "later", "said"),
    [
        ("", "_20270219", "February 19, 2027"),
        ("_12-30-2026", "_01-05-2027", "January 5, 2027"),
        ("_Mar 1 2027", "_2027-04-01", "April 1, 2027"),
        ("_19-02-2027", "_01-03-2027", "March 1, 2027"),
    ],
)
def test_of_two_dates_the_later_is_used_and_named(form, tmp_path, earlier, later, said):
    filing = shutil.copytree(form.submission, tmp_path / "filing")
    (filing / "HOL25SA.dat").rename(filing / f"HOL25SA{later}.dat")
    (filing / f"HOL25SA{earlier}.dat").write_text("1 1 spoiled\n")
    found = findings_of(filing, form.inputs)
    assert {finding["severity"] for finding in found} == {"note"}
    (note,) = (finding for finding in found if said in finding["message"])
    assert note["file"] == f"HOL25SA{later}.dat"
    assert f"HOL25SA{earlier}.dat" in note["message"]


@pytest.mark.parametrize("other", ["HOL25SA_2027-02-19.dat", "XYZ25SA_20270301.dat"])
def test_one_date_twice_or_another_modelers_file_is_refused(form, tmp_path, other):
    shutil.copy(revised(form.submission, tmp_path) / "HOL25SA_20270219.dat", tmp_path / other)
    assert "file-ambiguous" in {finding["code"] for finding in findings_of(tmp_path, form.inputs)}


def test_our_own_tables_and_the_declaration_may_be_dated(basin, tmp_path):
    filing = revised(basin.submission, tmp_path / "filing")
    (filing / "flow.csv").write_text("spoiled")
    (filing / "submission.toml").write_text("spoiled")
    for name, folder in {"revised": filing, "original": basin.submission}.items():
        cli(
            "report", folder, "--inputs", basin.inputs, "--out", tmp_path / name, "--format", "data"
        )
    assert indices(tmp_path / "revised").equals(indices(tmp_path / "original"))


@pytest.mark.slow
def test_the_checklist_sees_dated_files(form, tmp_path):
    filing = revised(form.submission, tmp_path / "filing", "{head}_2027-02-19_{tail}")
    (filing / "HOL25_2027-02-19_SA.dat").rename(filing / "HOL25SA20270219.dat")
    cli("report", filing, "--inputs", form.inputs, "--out", tmp_path / "out", "--format", "data")
    review = (tmp_path / "out/review.toml").read_text(encoding="utf-8")
    assert "checklist:losses_pdf" in review
    assert not any(f'"checklist:{name}"' in review for name in ("sa_losses", "ua_losses", "totals"))
