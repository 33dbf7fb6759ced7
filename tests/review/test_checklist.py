"""Form S-6's required items, held against the example filings."""

import pytest

import auditor
from auditor.review.checklist import checklist_lines
from tests.support import ROOT

EXAMPLES = ROOT / "example_submissions/form-s6-2025"


def lines_of(filing, *more_files):
    evidence = auditor.validate(EXAMPLES / filing, EXAMPLES / "inputs")
    names = [path.name for path in (EXAMPLES / filing).iterdir()] + list(more_files)
    checklist = auditor.load_standard("form-s6-2025").checklist
    return {line.requirement.name: line for line in checklist_lines(checklist, evidence, names)}


@pytest.mark.slow
def test_each_item_is_met_with_its_place_or_not_met_or_left_to_judge():
    lines = lines_of("holland", "pdf/HOL25SA.PDF", "HOL25ExpectedHurricaneLossCost.pdf")
    letters = {letter for line in lines.values() for letter in line.requirement.item.split(", ")}
    assert letters >= set("ABCDEFGHIJKLMNOP")
    places = {name: line.files for name, line in lines.items() if line.verdict == "met"}
    assert places == {
        "totals": ("HOL25ExpectedHurricaneLossCost.dat",),
        "totals_pdf": ("HOL25ExpectedHurricaneLossCost.pdf",),
        "vertex_means": ("HOL25HurricaneLossCostContour.dat",),
        "inputs_used": ("submission.toml",),
        "sa_losses": ("HOL25SA.dat",),
        "ua_losses": ("HOL25UA.dat",),
    }
    assert (lines["losses_pdf"].verdict, lines["losses_pdf"].lacking) == ("not met", ("UA",))
    assert lines["own_analyses"].verdict == lines["appendix"].verdict == "to judge"


@pytest.mark.slow
def test_an_error_keeps_an_item_from_being_met_and_has_no_second_item():
    line = lines_of("faulty")["vertex_means"]
    assert (line.verdict, [finding.code for finding in line.findings]) == (
        "not met",
        ["vertex-missing"],
    )
    assert not line.has_item
