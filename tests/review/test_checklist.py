"""Form S-6's required items, held against the example filings."""

import shutil

import pandas as pd
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure

import auditor
from auditor.fitting.evidence import Evidence
from auditor.formats.input_sets import read_inputs
from auditor.formats.submissions import read_submission
from auditor.review.checklist import checklist_lines
from tests.support import ROOT, as_xlsx, cli, rows_of, write_rows

EXAMPLES = ROOT / "example_submissions/form-s6-2025"
TOTALS = "HOL25ExpectedHurricaneLossCost"


@pytest.fixture(scope="module")
def issued():
    return read_inputs(EXAMPLES / "inputs")


@pytest.fixture
def filing(copy_of):
    return copy_of(EXAMPLES / "holland")


def lines_of(filing, issued):
    """On the findings of reading alone."""
    reading = read_submission(filing, issued)
    evidence = Evidence(reading.inputs, reading.submission, reading.findings)
    lines = checklist_lines(
        auditor.load_standard("form-s6-2025").checklist, evidence, reading.sources
    )
    return {line.requirement.name: line for line in lines}


def printed(path, text=""):
    page = Figure(figsize=(8, 70))
    page.text(0.1, 0.99, text, va="top", family="monospace")
    with rc_context({"pdf.use14corefonts": True, "font.monospace": ["Courier"]}):
        page.savefig(path)


@pytest.mark.slow
def test_only_what_we_saw_is_met(filing, tmp_path):
    printed(filing / f"{TOTALS}.pdf", (filing / f"{TOTALS}.dat").read_text())
    printed(filing / "HOL25HurricaneLossCostContour.pdf")
    printed(filing / "HOL25SA.PDF", "1 1 5000")
    printed(filing / "HOL25UA.pdf", "To follow")
    quick = ("--format", "data", "--resamples", 100)
    cli("report", filing, "--inputs", EXAMPLES / "inputs", "--out", tmp_path / "out", *quick)
    table = pd.read_csv(tmp_path / "out/tables/checklist-lines.csv")
    assert {letter for item in table.Item for letter in item.split(", ")} >= set("ABCDEFGHIJKLMNOP")
    by_standing = table.groupby("Standing").Item.agg(list)
    assert by_standing["Met"] == ["D, E, F", "D, E, F", "D, H, I", "N", "O"]
    assert by_standing["Not met"] == ["D, H, I", "L, M"]
    assert {"K", "N, O", "P"} < set(by_standing["For the reviewer to judge"])


@pytest.mark.parametrize("content", [b"", b"%PDF-1.4\n%%EOF\n", b"1 1 5000"])
def test_a_file_that_is_no_pdf_counts_as_none(filing, issued, content):
    (filing / f"{TOTALS}.pdf").write_bytes(content)
    line = lines_of(filing, issued)["totals_pdf"]
    assert (line.verdict, line.doubt, line.has_item) == ("not met", "blank", True)


def test_the_inputs_are_met_by_a_workbook_that_was_read(filing, issued):
    (filing / "FormS6Input.xlsx").write_bytes(as_xlsx({"empty": []}))
    assert lines_of(filing, issued)["inputs_used"].verdict == "to judge"
    shutil.copy(EXAMPLES / "inputs/inputs.xlsx", filing / "FormS6Input.xlsx")
    line = lines_of(filing, issued)["inputs_used"]
    assert (line.verdict, line.files) == ("met", ("FormS6Input.xlsx",))


def test_losses_must_be_text_and_totals_must_have_their_percent(filing, issued):
    write_rows(filing / f"{TOTALS}.dat", [row[:3] for row in rows_of(filing / f"{TOTALS}.dat")])
    (filing / "HOL25SA.xlsx").write_bytes(as_xlsx({"SA": rows_of(filing / "HOL25SA.dat")}))
    (filing / "HOL25SA.dat").unlink()
    lines = lines_of(filing, issued)
    assert [lines[name].doubt for name in ("totals", "sa_losses")] == ["no_shares", "not_text"]
    assert (lines["totals"].verdict, lines["ua_losses"].verdict) == ("not met", "met")


def test_an_error_keeps_an_item_from_being_met_and_has_no_second_item(issued):
    line = lines_of(EXAMPLES / "faulty", issued)["vertex_means"]
    assert (line.verdict, [f.code for f in line.findings]) == ("not met", ["vertex-missing"])
    assert not line.has_item
