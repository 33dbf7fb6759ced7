"""The team's report: its nine parts, its blanks, and what it must not tell."""

import zipfile
from dataclasses import replace

import docx
import pytest

import auditor
from auditor.domain.review import Item, Review
from auditor.review.letter import write_letter
from auditor.review.team_report import write_team_report
from auditor.workflows.destination import Destination
from auditor.workflows.provenance import read_provenance
from auditor.workflows.reporting import write_report
from tests.support import FLOW, ROOT, SMALL, cli

NOTE = "A [bracket] & <b>a tag</b>"
SECRET = Item("zqid", request="zqrequest", note="zqnote", dissent="zqdissent", trade_secret=True)


def published(filing, inputs, out, review):
    """The public edition's results and provenance, as a case hands them over."""
    place = Destination(out, ["data"], None, False, (), "auto", 1)
    review, options = replace(review, edition="public"), auditor.Options(resamples=100)
    reviewed = write_report(filing, inputs, {}, review, place, options, lambda _: None)
    return reviewed, read_provenance(out)


def under_headings(path, level):
    """By heading of a level, the text of the paragraphs and tables that follow it."""
    parts, lines = {}, []
    for block in docx.Document(path).iter_inner_content():
        if block.style.name in {f"Heading {j}" for j in range(1, level + 1)}:
            lines = parts[block.text] = []
        elif hasattr(block, "rows"):
            lines += [" | ".join(cell.text for cell in row.cells) for row in block.rows]
        else:
            lines.append(block.text)
    return {heading: "\n".join(lines) for heading, lines in parts.items()}


def all_but_pictures(path):
    with zipfile.ZipFile(path) as packed:
        return b"".join(
            packed.read(name) for name in packed.namelist() if not name.endswith(".png")
        )


@pytest.mark.slow
def test_each_standard_of_the_form_has_its_verdict_requests_and_dissent(tmp_path):
    form = ROOT / "example_submissions/form-s6-2025"
    items = (
        Item("S-2:steps", "issue", "resolved", "Why steps?", NOTE, "Rounding.", number=1),
        replace(SECRET, number=2),
        Item("S-3:spread", "deficiency", request="Why so wide?", dissent="It is fine.", number=3),
        Item("both", "inquiry", "resolved", "Which version?", response="Seven.", number=4),
    )
    review = Review("not-verified", items=items, verdicts={"S-2": "verified"})
    public = published(form / "holland", form / "inputs", tmp_path / "public", review)
    path = tmp_path / "report.docx"
    blanks = write_team_report(path, *public, final=True, modeler="Gale [West]")

    parts, chapters = under_headings(path, 1), under_headings(path, 2)
    assert [heading[:2] for heading in parts] == [f"{number}." for number in range(1, 10)]
    s2, s3 = (text for heading, text in chapters.items() if heading.startswith("Standard S-"))
    assert s2.startswith("Verdict on S-2: verified") and s3.startswith("Verdict on S-3: not ver")
    assert all(text in s2 for text in ("1.\tWhy steps?", "Rounding.", NOTE, "4.\tWhich version?"))
    assert all(text in s3 for text in ("3.\tWhy so wide?", "It is fine.", "S-2: request 4"))
    assert "Why so wide?" not in s2 and "S-3, Disclosure 1" in s3 and "S-3, Disc" not in s2
    assert "3 | Why so wide? | Open." in parts["3. Deficiencies"]
    assert "2.\tRemoved" in parts["4. The pre-visit letter"]
    assert "From the letter: request 2." in parts["9. Where proprietary information was removed"]
    assert "HOL25SA.dat" in parts["6. The material that was reviewed"]
    assert b"zq" not in all_but_pictures(path)

    src = public[0].results.get("cat5", "total_loss", "src").of("CP")[0]
    assert f"Category 5 | {src:.4f}" in chapters["Displays that Form S-6 requires"].replace(
        "−", "-"
    )
    report = docx.Document(path)
    assert len(report.inline_shapes) >= 6 and all(report.element.xpath("//wp:docPr/@descr"))
    assert report.paragraphs[2].text == "Modeler: Gale [West]"
    assert report.sections[0].header.paragraphs[0].text == "Public record"
    lit = [run.text for p in report.paragraphs for run in p.runs if run.font.highlight_color]
    assert [blank[blank.index("[") :] for blank in blanks] == lit and "[bracket]" not in lit
    assert "Requests and responses: [The modeler's response to request 3]" in blanks


def test_a_draft_beside_the_full_edition_is_marked_and_holds_no_secret(desk):
    secret = {"id": "zqid", "request": "zqrequest", "trade_secret": True}
    review = desk.write_review({"items": [secret, {"id": desk.SHIFTED, "trade_secret": True}]})
    given = ("--inputs", desk.inputs, "--review", review, "--format", "data", "--resamples", 100)
    said = cli("report", desk.first, *given, "--team-report", "--out", desk.out, status=1).output
    path = desk.out / "report.docx"
    assert str(path) in said and "zqrequest" in (desk.out / "review.toml").read_text("utf-8")
    assert not any(word in all_but_pictures(path) for word in (b"zq", b"misordered", b"shifted"))
    assert docx.Document(path).sections[0].header.paragraphs[0].text.startswith("DRAFT")
    parts = under_headings(path, 1)
    assert "[Verified or not verified]" in parts["5. Verification of the standards"]
    assert parts["7. To be shown in the closed meeting"].count("[A harmless title") == 2
    # The letter numbers the removed requests too, so numbers given here would not be its own.
    assert "1.\t" not in parts["5. Verification of the standards"]


def test_a_marked_word_on_the_letterhead_stops_the_report(desk, tmp_path):
    letterhead = docx.Document()
    letterhead.add_paragraph("Project Zq Heron")
    letterhead.save(desk.folder / "letterhead.docx")
    top = {"trade_secret_words": ["zq heron"]}
    with pytest.raises(auditor.UsageError, match=r"report\.docx.*'zq heron'"):
        desk.report(desk.corrected, top=top, team_report=True, templates=desk.folder)
    assert not desk.out.exists()


def test_a_marked_word_that_is_only_drawn_in_a_figure_stops_the_report(tmp_path):
    standard = SMALL + '\n[report]\nrequired_title = "Displays"'
    (tmp_path / "own.toml").write_text(standard)
    inputs, filing = tmp_path / "inputs", tmp_path / "filing"
    auditor.issue_inputs(tmp_path / "own.toml", inputs)
    auditor.run(inputs, filing, formulas={"flow": FLOW})
    (tmp_path / "sections").mkdir()
    (tmp_path / "sections/required.toml").write_text('lines.ours = "Zq Heron"')
    public = published(filing, inputs, tmp_path / "out", Review(trade_secret_words=("zq heron",)))
    with pytest.raises(auditor.UsageError, match=r"the figures of report\.docx.*'zq heron'"):
        write_team_report(tmp_path / "report.docx", *public, templates=tmp_path)
    assert not list(tmp_path.rglob("*report.docx"))


@pytest.mark.parametrize("marks", [(), (SECRET,)], ids=["nothing marked", "marked"])
def test_a_letter_as_sent_is_copied_only_if_nothing_is_marked(desk, tmp_path, marks):
    review = Review(items=(Item("own", request="Why?", number=1), *marks))
    public = published(desk.corrected, desk.inputs, desk.out, review)
    write_letter(sent := tmp_path / "1.docx", public[0])
    edited = docx.Document(sent)
    edited.add_paragraph("Typed in Word.")
    edited.save(sent)
    write_team_report(tmp_path / "report.docx", *public, letters=[sent])
    copy = under_headings(tmp_path / "report.docx", 1)["4. The pre-visit letter"]
    assert "1.\tWhy?" in copy and ("Typed in Word." in copy) == (not marks)
    assert ("[Attach" in copy) == bool(marks)


def test_the_full_editions_results_are_refused(desk, tmp_path):
    reviewed, provenance = published(desk.corrected, desk.inputs, desk.out, Review())
    with pytest.raises(ValueError, match="public edition"):
        write_team_report(tmp_path / "r.docx", replace(reviewed, review=Review()), provenance)
