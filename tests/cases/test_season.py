"""Three vendors: one clean, one that resubmits before two reviewers, one that fails on site."""

import shutil
import zipfile

import pytest

import auditor
from tests.support import FLOW, PASSPHRASE, SMALL, cli, indices

pytestmark = pytest.mark.slow


def ran(inputs, out, name, flow=FLOW):
    auditor.run(inputs, out, formulas={"flow": flow}, name=name)
    return out


def recomputed(case, keys):
    archive = case.folder / "record/archive.zip"
    verdict = auditor.verify(archive, [k.with_suffix(".pem") for k in keys], recompute=True)
    assert verdict.ok and verdict.recomputed_in_full, verdict
    return [s.signer for s in verdict.pdf_signatures], zipfile.ZipFile(archive).namelist()


def test_a_season(new_case, keys, tmp_path):
    (tmp_path / "basin.toml").write_text(f"{SMALL}max = 70\n")
    auditor.issue_inputs(tmp_path / "basin.toml", inputs := tmp_path / "inputs")
    clean, second, failing = (new_case(tmp_path / name, inputs) for name in "abc")

    # With `open`, six commands.
    clean("receive", ran(inputs, tmp_path / "a1", "Alder"))
    clean("send")
    clean("challenge", "--runs", 12)
    clean("receive", ran(clean.folder / "challenges/1", tmp_path / "a2", "Alder"))
    assert "The review is open" in clean("close", "--key", keys[0], status=2)
    clean.edit(conclusion="verified", trade_secret_factors=["soil"])  # the letter asked about it
    assert "Blanks that are left" in clean("close", "--key", keys[0])
    signers, names = recomputed(clean, keys)
    assert signers == ["Ann"] and "data/dossier/letter.docx" not in names
    assert {"data/added/case/letters/1.docx", "data/added/case/log.json"} <= set(names)
    assert {"record/public/dossier.pdf", "record/report.docx"} <= clean.files.keys()
    marked = set(clean.status["marked_files"])
    assert {"letters/1.docx", "record/archive.zip", "received/2/a1/flow.csv"} <= marked
    assert "record/report.docx" not in marked
    assert b"soil" not in clean.files["record/public/review.toml"]

    flow = f"2 * ({FLOW})"
    whole = ran(inputs, tmp_path / "b2", "Birch", flow)
    cut = shutil.copytree(whole, tmp_path / "b1")
    (cut / "flow.csv").write_text("\n".join((cut / "flow.csv").read_text().splitlines()[:-1]))
    second("receive", cut, status=1)
    second("send")
    second("receive", whole, status=1)
    (too_high,) = (name for name in second.items if name.startswith("value-out-of-range"))
    views = {
        "Ann": ("accepted", "Floods can be that high."),
        "Bob": ("dismissed", "The limit is too low."),
    }
    for author, (status, note) in views.items():
        second.edit({too_high: {"status": status, "note": note}}, tmp_path / author, author=author)
    second("receive", tmp_path / "Ann")
    second("receive", tmp_path / "Bob", status=1)
    item = second.items[too_high]
    assert item["status"] == "open" and second.status["disputed"] == [too_high]
    for author, (status, note) in views.items():
        assert note in item["note"] and f"{status} ({author}, 2" in str(item["credits"])
    second.edit({too_high: {"status": "accepted", "dissent": "Bob would dismiss it."}})
    second.edit({"source": {"kind": "deficiency"}}, conclusion="verified")
    assert "source" in second("close", "--key", keys[0], status=2)
    second.edit({"source": {"status": "resolved"}})
    second("update")
    assert "dismissed (Bob" in str(second.items[too_high]["credits"])

    failing("receive", ran(inputs, tmp_path / "c1", "Cedar", f"{FLOW} + 3"))
    failing("challenge", "--runs", 20, "--seed", 1)
    failing.edit(conclusion="verified")
    failing("update")
    failing("receive", ran(failing.folder / "challenges/1", tmp_path / "c2", "Cedar"), status=1)
    failing("receive", ran(inputs, tmp_path / "c3", "Cedar"), status=1)
    failing.edit(conclusion="verified")
    assert "challenge-differs" in failing("close", "--key", keys[0], status=2)
    failing.edit(conclusion="not-verified")
    failing("close", "--key", *keys)
    assert recomputed(failing, keys)[0] == ["Ann", "Bob"]

    folders = [case.folder for case in (clean, second, failing)]
    rows = [
        (s.modeler, s.stage, s.challenge, s.conclusion) for s in map(auditor.case_status, folders)
    ]
    assert rows == [
        ("Alder", "closed", "passed", "verified"),
        ("Birch", "concluded", "none", "verified"),
        ("Cedar", "closed", "failed", "not-verified"),
    ]
    assert len(cli("case", "status", *folders).stdout.splitlines()) == 4

    cli("compare", *folders, "--out", tmp_path / "all", "--format", "data", "--resamples", 100)
    assert set(indices(tmp_path / "all").query("measure == 'src'").model) == {r[0] for r in rows}
    archive = auditor.create_archive(
        tmp_path / "all", tmp_path / "all.zip", inputs=[inputs], key=keys[0],
        submissions=[tmp_path / name for name in ("a1", "b2", "c3")], passphrase=PASSPHRASE,
    )  # fmt: skip
    assert auditor.verify(archive, recompute=True).recomputed_in_full

    # A late signature from another computer, and then an additional review.
    pdf = shutil.copy(clean.folder / "dossier/dossier.pdf", tmp_path / "late.pdf")
    cli("sign", pdf, "--key", keys[1])
    assert "is not" in clean("receive", failing.folder / "dossier/dossier.pdf", status=2)
    assert "signed also by Bob" in clean("receive", pdf)
    clean("close", "--key", keys[0])
    verdict = auditor.verify(clean.folder / "record/archive.zip")
    assert verdict.intact and [s.signer for s in verdict.pdf_signatures] == ["Ann", "Bob"]
    record = (clean.folder / "record/archive.zip").read_bytes()
    assert "reopen" in clean("challenge", status=2)
    clean("reopen")
    assert (clean.folder / "record.closed-1/archive.zip").read_bytes() == record
    assert (clean.status["stage"], clean.status["conclusion"]) == ("reopened", "open")
