"""Archiving each kind of dossier, and what a failure leaves behind."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import auditor
from tests.archive.support import (
    contents,
    verdict,
)
from tests.support import PASSPHRASE, cli

pytestmark = pytest.mark.xdist_group("archive")


def test_it_verifies_recomputes_and_is_listed(record):
    assert (
        verdict(record.zip, "--trust", record.pem, "--recompute", status=0)["recomputation"] == []
    )
    assert verdict(record.zip, status=1)["intact"]
    listing = cli("archives", record.folder).stdout.splitlines()[1]
    assert all(
        words in listing
        for words in ("a.zip", "model", "basin", "The first reviewer, The second reviewer", "yes")
    )


def test_other_files_than_the_dossiers_own_are_refused(record, basin, copy_of, tmp_path):
    (copy_of(basin.submission) / "flow.csv").write_text("other")
    arguments = (
        "--submission",
        tmp_path / "copy",
        "--inputs",
        basin.inputs,
        "--key",
        record.key,
        "--out",
        tmp_path / "t.zip",
    )
    assert "These differ: flow.csv" in cli("archive", record.dossier, *arguments, status=1).stderr


@pytest.mark.parametrize("blind", [(), ("--blind",)])
def test_a_comparison_is_signed_and_archived(record, basin, tmp_path, blind):
    auditor.run(basin.inputs, tmp_path / "other", formulas={"flow": "rain + 9 * soil + slope"})
    other = shutil.make_archive(tmp_path / "other", "zip", tmp_path, "other")
    (empty := tmp_path / "empty").mkdir()
    where = ("--inputs", basin.inputs, "--out", tmp_path / "c")
    cli("compare", other, basin.submission, empty, *where, *blind, status=1)
    cli("sign", tmp_path / "c", "--key", record.key)
    files = ("--submission", other, "--submission", empty, *record.files)
    cli("archive", tmp_path / "c", *files, "--key", record.key, "--out", tmp_path / "t.zip")
    cli("verify", tmp_path / "t.zip", "--trust", record.pem, "--recompute")
    assert Path(other).read_bytes() in contents(tmp_path / "t.zip").values()


def test_the_analysis_of_a_table_is_archived(record, basin, tmp_path):
    table = basin.inputs / "quantiles.csv"
    cli(
        "analyze",
        table,
        "--outputs",
        "rain",
        "--factors",
        "soil,slope",
        "--out",
        tmp_path / "o",
        "--format",
        "data",
    )
    cli(
        "archive",
        tmp_path / "o",
        "--submission",
        table,
        "--key",
        record.key,
        "--out",
        tmp_path / "t.zip",
    )
    cli("verify", tmp_path / "t.zip", "--trust", record.pem, "--recompute")


def test_a_full_disk_leaves_the_earlier_files(record, copy_of, monkeypatch):
    folder = copy_of(record.folder)
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in cli("sign", folder / "dossier", "--key", record.key, status=3).stderr
    cli(
        "archive",
        folder / "dossier",
        *record.files,
        "--key",
        record.key,
        "--out",
        folder / "a.zip",
        "--force",
        status=3,
    )
    assert {path: path.read_bytes() for path in folder.rglob("*.*")} == before


def test_a_killed_command_leaves_the_earlier_archive(record, tmp_path):
    earlier = Path(shutil.copy(record.zip, tmp_path))
    die = (
        "import os; from auditor.archive import bag; from auditor.cli import main; bag._manifest "
        "= lambda _: os._exit(9); main()"
    )
    arguments = [
        "archive",
        record.dossier,
        *record.files,
        "--key",
        record.key,
        "--out",
        earlier,
        "--force",
    ]
    killed = subprocess.run(
        [sys.executable, "-c", die, *arguments],
        env=os.environ | {"AUDITOR_KEY_PASSPHRASE": PASSPHRASE},
        check=False,
    )
    assert killed.returncode == 9 and earlier.read_bytes() == record.zip.read_bytes()
    assert [path.name for path in tmp_path.iterdir() if not path.name.startswith(".")] == ["a.zip"]


def test_a_model_with_a_percent_sign_in_its_name_recomputes(record, basin, copy_of, tmp_path):
    model = copy_of(basin.submission, "at 50%")
    (model / "submission.toml").unlink()
    auditor.report(model, basin.inputs, tmp_path / "d", formats=["data"])
    files = ("--submission", model, "--inputs", basin.inputs)
    cli("archive", tmp_path / "d", *files, "--key", record.key, "--out", tmp_path / "t.zip")
    assert auditor.verify(tmp_path / "t.zip", [record.pem], recompute=True).ok
