"""--force loses nothing, and an output appears whole or is kept where it can be found."""

import errno
import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

import auditor
from auditor.formats import staging
from auditor.formats.staging import replacing, staged
from auditor.formats.written import RECORD
from tests.support import FLOW, ROOT, cli


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.fixture(scope="module")
def twin(basin, tmp_path_factory):
    folder = tmp_path_factory.mktemp("second") / "twin"
    auditor.run(basin.inputs, folder, formulas={"flow": "rain + soil * slope"})
    return folder


@pytest.fixture
def commands(basin, twin):
    table = basin.inputs / "quantiles.csv"
    data = ("--format", "data", "--resamples", "100")
    return {
        "inputs": ("inputs", basin.folder / "basin.toml"),
        "run": ("run", basin.inputs, "--formula", f"flow={FLOW}"),
        "report": ("report", basin.submission, "--inputs", basin.inputs, *data),
        "compare": ("compare", basin.submission, twin, "--inputs", basin.inputs, *data),
        "analyze": ("analyze", table, "--outputs", "rain", "--factors", "soil,slope", *data),
        "challenge": ("challenge", basin.submission, "--inputs", basin.inputs, "--seed", 1),
        "demo": ("demo",),
    }


@pytest.mark.slow
@pytest.mark.parametrize("command", ["inputs", "run", "report", "compare", "analyze", "challenge"])
def test_an_untouched_output_is_replaced_and_one_with_notes_is_kept(commands, tmp_path, command):
    out = tmp_path / "out"
    cli(*commands[command], "--out", out)
    assert "kept" not in cli(*commands[command], "--out", out, "--force").output
    assert names(tmp_path) == ["out"]

    (out / "notes.txt").write_text("Ask about the soil.")
    before = contents(out)
    assert "out.replaced-1" in cli(*commands[command], "--out", out, "--force").stderr
    assert contents(tmp_path / "out.replaced-1") == before
    assert not (out / "notes.txt").exists()


CHANGES = {
    "an edited file": lambda out: (out / "runs.csv").write_text("edited"),
    "an appended signature": lambda out: (out / "inputs.xlsx").write_bytes(
        (out / "inputs.xlsx").read_bytes() + b"signed"
    ),
    "a hidden file deep inside": lambda out: (out / "return/.notes").write_text("mine"),
    "an empty folder": lambda out: (out / "to do").mkdir(),
    "no record, as from release 1": lambda out: (out / RECORD).unlink(),
    "a damaged record": lambda out: (out / RECORD).write_text("[1"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_keeps_the_whole_folder(commands, basin, copy_of, tmp_path, change):
    out = copy_of(basin.inputs)
    (tmp_path / "copy.replaced-1").mkdir()
    CHANGES[change](out)
    before = contents(out)
    assert "copy.replaced-2" in cli(*commands["inputs"], "--out", out, "--force").stderr
    assert contents(tmp_path / "copy.replaced-2") == before


def test_a_submission_is_not_deleted_to_make_room_for_another_kind(commands, basin, copy_of):
    out = copy_of(basin.submission)
    cli(*commands["inputs"], "--out", out, "--force")
    assert contents(out.with_name("copy.replaced-1")) == contents(basin.submission)


@pytest.mark.parametrize("part", ["data/dossier", "data/submissions/1/linear-basin"])
def test_an_output_of_release_1_is_kept(commands, tmp_path, part):
    zipfile.ZipFile(ROOT / "tests/fixtures/archive-format-1.zip").extractall(tmp_path)
    before = contents(tmp_path / part)
    cli(*commands["run"], "--out", tmp_path / part, "--force")
    assert contents(tmp_path / f"{part}.replaced-1") == before


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("manifest.json", json.dumps({"name": "A web site", "icons": []})),
        ("provenance.json", "[]"),
        ("submission.toml", 'modeler = "Theirs"\nmodel = "surge"\n'),
        ("demo.txt", "A song."),
    ],
)
def test_a_folder_that_we_did_not_write_is_refused(commands, tmp_path, name, text):
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs" / name).write_text(text)
    for command in commands.values():
        refusal = cli(*command, "--out", tmp_path / "theirs", "--force", status=2)
        assert "did not write" in refusal.stderr
    assert contents(tmp_path) == {Path("theirs", name): text.encode()}


def test_a_replaced_key_is_kept_with_its_certificate(tmp_path):
    for name in ("team.p12", "team.pem"):
        (tmp_path / name).write_text(f"the old {name}")
    said = cli("keygen", "--name", "Team", "--out", tmp_path / "team.p12", "--force").stderr
    for end in ("p12", "pem"):
        assert f"team.replaced-1.{end}" in said
        assert (tmp_path / f"team.replaced-1.{end}").read_text() == f"the old team.{end}"


def hold(monkeypatch, is_held, tries=float("inf")):
    """Make renames fail as they do on Windows while another program has a file open."""
    rename, refused = Path.replace, []

    def replace(source, target):
        if is_held(source, target) and len(refused) < tries:
            refused.append(source)
            raise PermissionError(errno.EACCES, "It is being used by another process")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(staging.time, "sleep", lambda _: None)


def write(out, text):
    with staged(out, force=True) as folder:
        (folder / "a.txt").write_text(text)


def test_a_rename_is_tried_again(tmp_path, monkeypatch):
    hold(monkeypatch, lambda *_: True, tries=3)
    write(tmp_path / "out", "new")
    assert names(tmp_path) == ["out"]


@pytest.mark.parametrize("held", ["out", ".partial"])
def test_finished_work_is_kept_while_a_file_stays_open(tmp_path, monkeypatch, held):
    write(tmp_path / "out", "old")
    hold(monkeypatch, lambda source, _: source.name.endswith(held))
    with pytest.raises(auditor.ToolError, match=r"output is .*out\.new-1\. Close any PDF viewer"):
        write(tmp_path / "out", "new")
    assert names(tmp_path) == ["out", "out.new-1"]
    assert [(tmp_path / n / "a.txt").read_text() for n in names(tmp_path)] == ["old", "new"]


def test_so_is_a_signed_pdf_that_a_viewer_holds(tmp_path, monkeypatch):
    (pdf := tmp_path / "dossier.pdf").write_text("old")
    hold(monkeypatch, lambda _, target: target == pdf)
    with pytest.raises(auditor.ToolError, match=r"dossier\.new-1\.pdf"), replacing(pdf) as draft:
        draft.write_text("old, signed")
    assert (pdf.read_text(), (tmp_path / "dossier.new-1.pdf").read_text()) == ("old", "old, signed")


def test_a_place_that_cannot_be_written_is_refused_before_the_work(basin, tmp_path, monkeypatch):
    def refuse(**_):
        raise PermissionError(errno.EACCES, "Permission denied")

    steps = []
    monkeypatch.setattr(tempfile, "NamedTemporaryFile", refuse)
    with pytest.raises(auditor.ToolError, match="could not be written: Permission denied"):
        auditor.report(basin.submission, basin.inputs, tmp_path / "a/b", progress=steps.append)
    assert steps == []


@pytest.mark.slow
def test_a_full_disk_gives_one_message_and_no_traceback(commands, tmp_path):
    pytest.importorskip("resource", reason="the limit on a file's size stands in for a full disk")
    program = (
        "import resource; from auditor.cli import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)); main()"
    )
    command = [sys.executable, "-B", "-c", program, *commands["inputs"], "--out", tmp_path / "out"]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert ended.returncode == 3 and "Free some space" in ended.stderr
    assert len(ended.stderr.splitlines()) == 1 and names(tmp_path) == []


def test_a_killed_runs_draft_is_cleared_but_not_one_in_use(tmp_path):
    program = (
        "import os, sys, pathlib\nfrom auditor.formats.staging import staged\n"
        "with staged(pathlib.Path(sys.argv[1])):\n    os._exit(9)"
    )
    subprocess.run([sys.executable, "-c", program, tmp_path / "killed"], cwd=ROOT, check=False)
    assert list(tmp_path.glob(".killed.*.partial"))
    with staged(tmp_path / "slow") as folder:
        (folder / "a.txt").write_text("slow")
        write(tmp_path / "quick", "quick")
    assert names(tmp_path) == ["quick", "slow"]
    assert (tmp_path / "slow/a.txt").read_text() == "slow"
