"""The standards that a form serves."""

import pytest

import auditor
from auditor.domain.review import Review
from auditor.dossier.words import Words
from auditor.review.checklist import requirements, served
from auditor.review.reviewed import ReviewedResults
from auditor.review.sections.record import conclusion
from auditor.review.verdicts import check_verdicts, standards_of
from tests.support import SMALL

FORM = auditor.load_standard("form-s6-2025")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("sa-misordered:cat1:sa", ["S-2"]),
        ("ua-swapped:cat1+cat3:ua-CP+ua-VT", ["S-3"]),
        ("ua-sa-disagree:cat5", ["S-2", "S-3"]),
        ("checklist:spare_quantiles", ["S-2"]),
        ("checklist:major_contributors", ["S-3"]),
        ("checklist:totals", ["S-2", "S-3"]),
        ("s3:surge", ["S-3"]),
        ("mine:sa", ["S-2", "S-3"]),
    ],
)
def test_an_item_stands_under_the_standard_that_its_id_names(name, expected):
    assert [one.id for one in standards_of(name, FORM.serves)] == expected


@pytest.mark.parametrize("stored", [0, 17], ids=["release 1", "release 2"])
def test_an_older_copy_of_the_form_gains_both_standards_and_their_lines(stored):
    copy = FORM.model_copy(update={"serves": (), "checklist": FORM.checklist[:stored]})
    assert [one.id for one in served(copy)] == ["S-2", "S-3"]
    assert tuple(requirements(copy)) == FORM.checklist
    assert not served(copy.model_copy(update={"name": "ours"}))


def test_a_verdict_on_a_misspelled_standard_is_refused():
    check_verdicts(Review(verdicts={"s2": "not-verified"}), FORM)
    with pytest.raises(auditor.InputError, match=r"'S-6', but .* serves only S-2 and S-3"):
        check_verdicts(Review(verdicts={"S-6": "not-verified"}), FORM)


def test_the_dossier_gives_a_verdict_that_differs_beside_the_conclusion(shared_desk):
    results = shared_desk.report(shared_desk.corrected)
    review = Review("verified", verdicts={"S-2": "verified", "S-3": "not-verified"})
    shown = conclusion(ReviewedResults(results, review, {}), Words.load(results))
    assert shown.text == "The verdict on S-3 differs: not verified."
    assert shown.style == "verdict warning"


def test_a_standard_that_serves_unknown_lines_is_refused(tmp_path):
    serves = '[[serves]]\nid = "F-1"\nlines = ["absent"]\ndesigns = ["us"]\n[[serves]]\nid = "f1"'
    (tmp_path / "own.toml").write_text(f"{SMALL}\n{serves}")
    with pytest.raises(auditor.InputError) as refusal:
        auditor.load_standard(tmp_path / "own.toml")
    assert all(f"serves.{key}:" in str(refusal.value) for key in ("0.lines", "0.designs", "1.id"))
