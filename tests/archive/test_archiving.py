"""Archiving each kind of dossier, and what a failure leaves behind."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import auditor
from tests.archive.support import contents, verdict
from tests.support import PASSPHRASE, cli

pytestmark = pytest.mark.xdist_group("archive")


@pytest.fixture
def archive(reviewer, tmp_path):
    """Runs the command, to write t.zip."""
    where = ("--key", reviewer.p12, "--out", tmp_path / "t.zip")
    return lambda *arguments, status=0: cli("archive", *arguments, *where, status=status)


def recomputes(folder, reviewer):
    return auditor.verify(folder / "t.zip", [reviewer.pem], recompute=True).ok


@pytest.mark.slow
def test_it_verifies_recomputes_and_is_listed(record):
    result = verdict(record.zip, "--trust", record.pem, "--recompute", status=0)
    assert result["recomputation"] == [] and verdict(record.zip, status=1)["intact"]
    listing = cli("archives", record.folder).stdout.splitlines()[1]
    for words in ("a.zip", "model", "basin", "The first reviewer, The second reviewer", "yes"):
        assert words in listing


def test_other_files_than_the_dossiers_own_are_refused(tables_only, basin, copy_of, archive):
    other = copy_of(basin.submission)
    (other / "flow.csv").write_text("other")
    refusal = archive(tables_only[0], "--submission", other, "--inputs", basin.inputs, status=1)
    assert "These differ: flow.csv" in refusal.stderr


@pytest.mark.slow
@pytest.mark.parametrize("options", [("--pdf-engine", "typst"), ("--blind", "--format", "data")])
def test_a_comparison_is_signed_and_archived(basin, reviewer, archive, tmp_path, options):
    auditor.run(basin.inputs, tmp_path / "other", formulas={"flow": "rain + 9 * soil + slope"})
    other = shutil.make_archive(tmp_path / "other", "zip", tmp_path, "other")
    (empty := tmp_path / "empty").mkdir()
    models, inputs = [other, basin.submission, empty], ("--inputs", basin.inputs)
    cli("compare", *models, *inputs, "--out", tmp_path / "c", *options, status=1)
    if "data" not in options:
        cli("sign", tmp_path / "c", "--key", reviewer.p12)
    in_another_order = [
        word for model in sorted(models, key=str) for word in ("--submission", model)
    ]
    archive(tmp_path / "c", *in_another_order, *inputs)
    assert recomputes(tmp_path, reviewer)
    assert Path(other).read_bytes() in contents(tmp_path / "t.zip").values()


@pytest.mark.slow
def test_the_analysis_of_a_table_is_archived(basin, reviewer, archive, tmp_path):
    table, columns = (
        basin.inputs / "quantiles.csv",
        ("--outputs", "rain", "--factors", "soil,slope"),
    )
    cli("analyze", table, *columns, "--out", tmp_path / "o", "--format", "data")
    archive(tmp_path / "o", "--submission", table)
    assert recomputes(tmp_path, reviewer)


@pytest.mark.slow
def test_a_model_with_a_percent_sign_in_its_name(basin, reviewer, archive, copy_of, tmp_path):
    model = copy_of(basin.submission, "at 50%")
    (model / "submission.toml").unlink()
    auditor.report(model, basin.inputs, tmp_path / "d", formats=["data"])
    archive(tmp_path / "d", "--submission", model, "--inputs", basin.inputs)
    assert recomputes(tmp_path, reviewer)


def test_force_puts_no_archive_in_place_of_the_dossiers_own_file(tables_only, reviewer, copy_of):
    folder, files = copy_of(tables_only[0]), tables_only[1:]
    command = ("archive", folder, *files, "--key", reviewer.p12, "--force", "--out")
    assert "overlaps" in cli(*command, folder / "findings.json", status=2).stderr
    cli(*command, folder / "record.zip")


def test_a_full_disk_leaves_the_earlier_files(tables_only, pdf, reviewer, archive, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    archive(*tables_only)
    before = {path: path.read_bytes() for path in pdf.parent.rglob("*")}
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in cli("sign", pdf, "--key", reviewer.p12, status=3).stderr
    assert "No space left" in archive(*tables_only, "--force", status=3).stderr
    assert {path: path.read_bytes() for path in pdf.parent.rglob("*")} == before


def test_a_signature_is_kept_when_a_viewer_holds_the_pdf(pdf, reviewer, monkeypatch):
    replace, before = Path.replace, pdf.read_bytes()

    def as_on_windows(source, target):
        if Path(target).name == pdf.name:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr("auditor.formats.staging.RENAME_WAITS", (0,))
    assert "dossier.new-1.pdf" in cli("sign", pdf, "--key", reviewer.p12, status=3).stderr
    assert pdf.read_bytes() == before
    assert auditor.verify(pdf.with_name("dossier.new-1.pdf"), [reviewer.pem]).ok


@pytest.mark.slow
def test_a_killed_command_leaves_the_earlier_archive(tables_only, reviewer, tmp_path):
    (earlier := tmp_path / "out" / "a.zip").parent.mkdir()
    earlier.write_bytes(b"earlier")
    die = (
        "import os; from auditor.archive import bag; from auditor.cli import main; "
        "bag._manifest = lambda _: os._exit(9); main()"
    )
    arguments = ["archive", *tables_only, "--key", reviewer.p12, "--out", earlier, "--force"]
    killed = subprocess.run(
        [sys.executable, "-c", die, *arguments],
        env=os.environ | {"AUDITOR_KEY_PASSPHRASE": PASSPHRASE},
    )
    assert killed.returncode == 9 and earlier.read_bytes() == b"earlier"
    assert [path.name for path in earlier.parent.glob("[!.]*")] == ["a.zip"]
