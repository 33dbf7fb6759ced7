"""Only the dossier that was written is signed and archived, and no work is lost on the way."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from pyhanko.pdf_utils.generic import StreamObject

from auditor.archive import bag, keys
from auditor.formats.written import RECORD
from tests.archive.support import certified, contents, rsa_key, sign_elsewhere, updated, verdict
from tests.support import PASSPHRASE, ROOT, cli, outside

pytestmark = pytest.mark.xdist_group("archive")
FIXTURES = ROOT / "tests/fixtures"


@pytest.fixture
def dossier(basin_by_typst, copy_of):
    return copy_of(basin_by_typst.folder, "dossier")


@pytest.fixture
def archive(basin, reviewer, tmp_path):
    rest = ("--submission", basin.submission, "--inputs", basin.inputs, "--key", reviewer.p12)
    return lambda *given, status=0: cli(
        "archive", *given, *rest, "--out", tmp_path / "a.zip", status=status
    )


def append(path, text=b"\n# more\n"):
    path.write_bytes(path.read_bytes() + text)


def another_pdf(dossier):
    other = contents(FIXTURES / "archive-format-1.zip")["data/dossier/dossier.pdf"]
    (dossier / "dossier.pdf").write_bytes(other)


def replace_a_page(pdf):
    with updated(pdf) as writer:
        page = writer.find_page_for_modification(0)[0].get_object()
        page["/Contents"] = writer.add_object(StreamObject(stream_data=b"0 0 9 9 re f"))
        writer.update_container(page)


def another_page_signed_elsewhere(dossier):
    replace_a_page(dossier / "dossier.pdf")
    sign_elsewhere(dossier / "dossier.pdf", certified(dossier.parent, "card"), "Reviewer 1")


CHANGES = [
    ("dossier.pdf", another_pdf),
    ("dossier.pdf", lambda d: (another_pdf(d), (d / RECORD).unlink())),
    ("dossier.pdf", lambda d: replace_a_page(d / "dossier.pdf")),
    ("dossier.pdf", another_page_signed_elsewhere),
    ("dossier.html", lambda d: append(d / "dossier.html")),
    ("tables/indices.csv", lambda d: append(d / "tables/indices.csv")),
    ("findings.json (missing)", lambda d: (d / "findings.json").unlink()),
    ("review.toml", lambda d: append(d / "review.toml")),
]


@pytest.mark.parametrize(("named", "change"), CHANGES)
def test_a_changed_file_is_refused(dossier, reviewer, archive, named, change):
    change(dossier)
    before = (dossier / "dossier.pdf").read_bytes()
    for given in (dossier, dossier / "dossier.pdf"):
        assert named in cli("sign", given, "--key", reviewer.p12, status=2).stderr
    assert named in archive(dossier, status=1 if named == "review.toml" else 2).stderr
    assert (dossier / "dossier.pdf").read_bytes() == before
    assert not dossier.with_name("a.zip").exists()


def test_so_is_a_pdf_put_into_a_dossier_that_had_none(tables_only, copy_of, archive):
    another_pdf(dossier := copy_of(tables_only[0]))
    assert "dossier.pdf" in archive(dossier, status=2).stderr


def test_the_letter_may_be_edited_and_added_files_are_packed_or_named(
    dossier, reviewer, archive, tmp_path
):
    (dossier / "letter.docx").write_text("edited")
    for name in ("notes.txt", "tables/mine.csv"):
        (dossier / name).write_text(name)
    cli("sign", dossier, "--key", reviewer.p12)
    said = archive(dossier, "--add", dossier / "notes.txt").stderr
    assert "tables/mine.csv" in said and "notes.txt" not in said
    members = contents(tmp_path / "a.zip")
    assert members["data/dossier/letter.docx"] == b"edited"
    assert members["data/added/notes.txt"] == b"notes.txt"
    assert not [name for name in members if "mine" in name or "lock" in name]
    said = cli("verify", tmp_path / "a.zip", "--trust", reviewer.pem).stdout
    assert "conclusion: open" in said and said.endswith("intact and trusted.\n")
    assert "verified" not in said


def test_a_pdf_that_a_signing_program_saved_anew_is_taken_with_a_remark(dossier, reviewer, archive):
    pdf = dossier / "dossier.pdf"
    pdf.write_bytes(pdf.read_bytes().replace(b"%PDF-1.7", b"%PDF-2.0", 1))
    archive(dossier, status=2)
    sign_elsewhere(pdf, reviewer, "Reviewer 1")
    assert "saved anew" in archive(dossier).stderr


def test_verify_holds_the_pdf_against_the_archived_tables(record, dossier, reviewer, tmp_path):
    another_pdf(dossier)
    payload = {n: file for n, file in bag.members(record.zip).items() if n.startswith("data/")}
    payload["data/dossier/dossier.pdf"] = bag.Source.of(dossier / "dossier.pdf")
    bag.write_bag(tmp_path / "a.zip", payload, {}, keys.load_signer(reviewer.p12, PASSPHRASE), None)
    (problem,) = verdict(tmp_path / "a.zip", "--trust", reviewer.pem, status=1)["integrity"]
    assert "dossier.pdf is not of this dossier" in problem


def test_the_conclusion_is_told_with_its_open_deficiencies():
    stem = FIXTURES / "archive-release-2"
    said = cli("verify", f"{stem}-public.zip", "--trust", f"{stem}.pem").stdout
    assert "conclusion: verified, with 3 deficiencies still open\n" in said


def at_once(*commands):
    """Run each in a process of its own. Returns their exit statuses, rising."""
    environment = os.environ | {"AUDITOR_KEY_PASSPHRASE": PASSPHRASE}
    started = [
        subprocess.Popen([sys.executable, "-m", "auditor", *command], cwd=ROOT, env=environment)
        for command in commands
    ]
    return sorted(process.wait() for process in started)


@pytest.mark.slow
def test_two_signatures_at_once_are_both_kept(pdf, tmp_path):
    holders = [certified(tmp_path, name) for name in ("first", "second")]
    assert at_once(*(("sign", pdf, "--key", holder.p12) for holder in holders)) == [0, 0]
    signed = verdict(pdf, *(word for h in holders for word in ("--trust", h.pem)), status=0)
    assert {each["signer"] for each in signed["signatures"]} == {"first", "second"}


@pytest.mark.slow
def test_of_two_commands_to_one_path_one_is_refused(basin, tables_only, reviewer, tmp_path):
    for command in (
        ("challenge", basin.submission, "--inputs", basin.inputs, "--out", tmp_path / "asked"),
        ("archive", *tables_only, "--key", reviewer.p12, "--out", tmp_path / "a.zip"),
    ):
        assert at_once(command, command) == [0, 2]
    assert not [*tmp_path.glob("*replaced*"), *tmp_path.glob(".*")]


def test_one_key_fills_one_box(pdf, reviewer, tmp_path):
    cli("sign", pdf, "--key", reviewer.p12)
    for holder in (reviewer, certified(tmp_path, "another name", key=reviewer.key)):
        assert "already signed" in cli("sign", pdf, "--key", holder.p12, status=2).stderr
    sign_elsewhere(pdf, reviewer, "Reviewer 2")
    assert "more than once" in cli("verify", pdf, "--trust", reviewer.pem).stdout


@pytest.mark.slow
def test_force_keeps_a_challenge_and_the_only_copy_of_its_answers(basin, tmp_path):
    filing = (basin.submission, "--inputs", basin.inputs)
    asked, answers, out = (tmp_path / name for name in ("asked", "answers", "out"))
    cli("challenge", *filing, "--out", asked)
    seed = json.loads((asked / "manifest.json").read_text())["seed"]
    cli("challenge", *filing, "--out", asked, "--force")
    assert json.loads((tmp_path / "asked.replaced-1/manifest.json").read_text())["seed"] == seed

    cli("run", asked, "--formula", "flow=rain * soil + 5 * slope", "--out", answers)
    report = ("report", *filing, "--format", "data", "--resamples", 100, "--out", out, "--force")
    for _ in range(2):
        assert "kept" not in cli(*report, "--challenge", asked, "--answers", answers).stderr
    assert "out.replaced-1" in cli(*report, "--review", out).stderr
    kept = tmp_path / "out.replaced-1/sources/answers/answers/flow.csv"
    assert kept.read_bytes() == (answers / "flow.csv").read_bytes()


@pytest.fixture
def pdfsig(tmp_path):
    """Poppler's signing program, with a key of its own."""
    card, store = certified(tmp_path, "card", key=rsa_key()), "sql:."
    outside("certutil", "-N", "-d", store, "--empty-password", folder=tmp_path)
    outside("pk12util", "-i", card.p12, "-d", store, "-W", PASSPHRASE, folder=tmp_path)

    def sign(pdf, *where):
        outside("pdfsig", "-nssdir", store, "-nick", "card", *where, pdf, "s.pdf", folder=tmp_path)
        shutil.copy(tmp_path / "s.pdf", pdf)
        return card

    return sign


@pytest.mark.slow
def test_poppler_signs_a_box_of_a_dossier(dossier, reviewer, archive, pdfsig):
    cli("sign", pdf := dossier / "dossier.pdf", "--key", reviewer.p12)
    card = pdfsig(pdf, "-sign", "Reviewer 2")
    archive(dossier)
    assert (
        len(verdict(pdf, "--trust", reviewer.pem, "--trust", card.pem, status=0)["signatures"]) == 2
    )


@pytest.mark.parametrize("where", [("-sign", "Reviewer 2"), ("-add-signature",)])
def test_after_poppler_we_sign_and_a_change_is_still_seen(pdf, reviewer, pdfsig, where):
    trusted = ("--trust", pdfsig(pdf, *where).pem, "--trust", reviewer.pem)
    cli("sign", pdf, "--key", reviewer.p12)
    assert len(verdict(pdf, *trusted, status=0)["signatures"]) == 2
    replace_a_page(pdf)
    assert len(verdict(pdf, *trusted, status=1)["later_changes"]) == 2


@pytest.mark.slow
def test_the_commands_for_windows(record, reviewer, tmp_path):
    if not (shell := shutil.which("pwsh") or shutil.which("powershell")):
        pytest.skip("PowerShell is not on the PATH")
    shutil.unpack_archive(record.zip, folder := tmp_path / "unpacked")
    lines = (folder / "VERIFY.txt").read_text().splitlines()
    script = "\n".join(line for line in lines if line.startswith("  ") and line[2] != " ")
    (tmp_path / "told.ps1").write_text(script)

    def said(certificate):
        shutil.copy(certificate, folder / "SIGNER.pem")
        command = [shell, "-NoProfile", "-ExecutionPolicy", "Bypass", tmp_path / "told.ps1"]
        offline = os.environ | {"POWERSHELL_TELEMETRY_OPTOUT": "1"}
        return subprocess.check_output(command, cwd=folder, env=offline, text=True).split()

    assert said(record.pem) == ["True", "True"]
    append(folder / "data/dossier/findings.json")
    (tags := folder / bag.TAG_MANIFEST).write_bytes(tags.read_bytes().replace(b"\n", b"\r\n"))
    assert said(reviewer.pem) == ["False", "False", "data/dossier/findings.json"]
