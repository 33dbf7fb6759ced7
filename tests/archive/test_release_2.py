"""Release 2's archives verify and its review holds, with today's rules and with revised ones."""

import re
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest

import auditor
from auditor.domain.findings import Code
from auditor.review.reading import read_review
from tests.support import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("release-2")]
FIXTURE = ROOT / "tests/fixtures/archive-release-2"
OTHER_CODES = {"ua-off-curve": "ua-copied", "ua-off-centre": "ua-sa-disagree"}


def reworded(finding):
    if finding.code.startswith("ua-"):
        return replace(finding, message="These values do not fit.")
    return replace(finding, message=" ".join(reversed(finding.message.split())))


def recoded(finding):
    return replace(reworded(finding), code=OTHER_CODES.get(finding.code, finding.code))


def milder(finding):
    is_milder = finding.code == "ua-off-curve"
    return replace(recoded(finding), severity="warning") if is_milder else finding


def revise(monkeypatch, change):
    make = Code.__call__
    if change:
        monkeypatch.setattr(Code, "__call__", lambda *given, **named: change(make(*given, **named)))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release-2")
    shutil.unpack_archive(f"{FIXTURE}.zip", folder)
    data = folder / "data"

    def report(out, filing=data / "submissions/1/filing", **keywords):
        given = {role: data / role / "1" / role for role in ("challenge", "answers")}
        given |= {"review": data / "dossier", "options": auditor.Options(resamples=100)}
        inputs = data / "inputs/1/inputs"
        return auditor.report(filing, inputs, out, **{"formats": ["data"]} | given | keywords)

    return SimpleNamespace(data=data, report=report, review=read_review(data / "dossier"))


@pytest.mark.parametrize(
    ("edition", "change"), [("", None), ("-public", None), ("-public", recoded)]
)
def test_its_archives_verify_and_recompute(monkeypatch, edition, change):
    revise(monkeypatch, change)
    verdict = auditor.verify(f"{FIXTURE}{edition}.zip", [f"{FIXTURE}.pem"], recompute=True)
    assert verdict.ok, verdict.recomputation
    assert verdict.confirmed > 1000


@pytest.mark.parametrize("change", [None, reworded, recoded, milder])
def test_its_judgments_and_its_secret_are_kept(stored, tmp_path, monkeypatch, change):
    revise(monkeypatch, change)
    results = stored.report(tmp_path / "dossier")
    assert (results.evidence.fails(), results.review.conclusion) == (False, "verified")
    items, judged = results.review.by_id, [item for item in stored.review.items if item.overrules]
    assert len(judged) == 5
    assert all(
        (items[old.id].status, items[old.id].note) == (old.status, old.note) for old in judged
    )
    for finding in results.evidence.findings:
        if finding.code.startswith("ua-"):
            assert items[finding.id].overrules
            assert items[finding.id].trade_secret == ("cat1:ua-CP" in finding.id)
    notes = [old.id for old in stored.review.items if old.raised.startswith("note")]
    assert notes and not any(items[name].no_longer_raised for name in notes)


def test_a_changed_value_reopens_its_own_judgment_alone(stored, tmp_path, monkeypatch):
    revise(monkeypatch, reworded)
    filing = shutil.copytree(stored.data / "submissions/1/filing", tmp_path / "filing")
    lines = (filing / "RGH25UA.dat").read_text().splitlines()
    lines[804] = re.sub(r"(\d)\.(?= )", lambda last: f"{(int(last[1]) + 1) % 10}.", lines[804])
    (filing / "RGH25UA.dat").write_text("\n".join(lines) + "\n")
    review = replace(stored.review, conclusion="open")
    items = stored.report(tmp_path / "dossier", filing, review=review).review.items
    assert [item.id for item in items if item.needs_another_look] == ["ua-misordered:cat5:ua-VT"]


def test_its_templates_still_tell_its_review_and_challenge(stored, tmp_path):
    shutil.unpack_archive(ROOT / "tests/fixtures/templates-2.zip", tmp_path / "old")
    previous = stored.data / "submissions/1/filing"
    stored.report(tmp_path / "out", formats=["html"], templates=tmp_path / "old", previous=previous)
    page = (tmp_path / "out/dossier.html").read_text(encoding="utf-8")
    assert all(f'id="{name}"' in page for name in ("review", "challenge", "checklist", "changes"))
    assert "The modeler repeated these runs on site." in page
    assert (tmp_path / "out/letter.docx").is_file()
