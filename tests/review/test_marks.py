"""What a review does to the marks of a misfit, and how an archive holds them."""

import shutil

import pytest

import auditor
from auditor.archive.recomputation.indices import INDICES, Today, compare_indices
from auditor.archive.recomputation.ledger import Ledger
from auditor.archive.recomputation.revised import Revised
from auditor.workflows.review_story import LOSS_RATIO, STANDARD
from tests.review.conftest import Desk
from tests.review.test_story import archived, places_of, shown_html
from tests.support import ROOT, html_text, indices, pdf_text

FALLS = '[[expectations]]\nkind = "falls-with"\noutput = "loss_ratio"\nfactor = "age"\n'


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """A filing whose losses rise with a factor, where its standard expects them to fall."""
    desk = Desk(folder := tmp_path_factory.mktemp("misfit"))
    (folder / "hail.toml").write_text(STANDARD + FALLS)
    desk.inputs, desk.corrected = folder / "inputs", folder / "filing"
    auditor.issue_inputs(folder / "hail.toml", desk.inputs)
    auditor.run(desk.inputs, desk.corrected, formulas={"loss_ratio": f"{LOSS_RATIO} / 2"})
    findings = auditor.validate(desk.corrected, desk.inputs).findings
    desk.misfits = [
        f.id for f in findings if (f.code, f.severity) == ("wrong-direction", "warning")
    ]
    assert desk.misfits
    return desk


def report(desk, formats=("html",), edition="full", **item):
    items = [{"id": name, **item} for name in desk.misfits]
    return desk.report(desk.corrected, *items, formats=formats, edition=edition)


@pytest.mark.parametrize("status", ["accepted", "dismissed"])
def test_the_reviewers_note_takes_the_place_of_the_marks(desk, status):
    assert not report(desk, status=status, note="zznote").marks
    page = shown_html(desk.out)
    assert "†" not in page and "warnings" not in indices(desk.out)
    assert f"This table rests in part on the {status} warning {desk.misfits[0]}" in page


def test_a_warning_that_is_resolved_but_still_raised_keeps_its_marks(desk):
    assert report(desk, ["data"], status="resolved", note="zznote").marks


def test_a_public_edition_does_not_tell_where_a_secret_warning_lies(desk):
    report(desk, trade_secret=True)
    assert places_of("wrong-direction", desk.out) >= {"indices.csv", "loss_ratio-ranks.csv"}
    assert not report(desk, edition="public", trade_secret=True).marks
    assert not places_of("wrong-direction", desk.out)
    assert "†" not in shown_html(desk.out) and "warning" not in indices(desk.out).to_csv()


@pytest.mark.slow
@pytest.mark.parametrize(("release", "engine"), [(1, "weasyprint"), (2, "typst")])
def test_a_copy_of_an_earlier_releases_templates_shows_the_marks(desk, tmp_path, release, engine):
    shutil.unpack_archive(ROOT / f"tests/fixtures/templates-{release}.zip", tmp_path)
    templates = next(tmp_path.rglob("dossier.html")).parent
    desk.report(desk.corrected, formats=["html", "pdf"], templates=templates, pdf_engine=engine)
    for text in (html_text(desk.out / "dossier.html"), pdf_text(desk.out / "dossier.pdf")):
        assert "What is marked † rests on runs that a warning questions" in " ".join(text.split())


@pytest.mark.slow
def test_marks_are_recomputed_and_cannot_be_taken_off(desk, signer, tmp_path):
    today = Today(desk.out, [desk.report(desk.corrected)], [])
    assert auditor.verify(archived(desk, signer, desk.out), [signer.certificate], recompute=True).ok
    edited = shutil.copytree(desk.out, tmp_path / "edited")
    rows = (edited / INDICES).read_text().splitlines()
    (edited / INDICES).write_text("".join(row.rpartition(",")[0] + "\n" for row in rows))
    for revisions, fails in ((frozenset(), True), (frozenset({"displays"}), False)):
        revised, ledger = Revised(revisions, frozenset(), None), Ledger()
        compare_indices(edited, today, revised, set(), {}, ledger)
        assert bool(ledger.failures) == fails and bool(ledger.revisions) != fails
        assert all("warnings of" in line for line in ledger.failures + ledger.revisions)
