"""The letter's numbers, and the Word file that it is written in."""

import io
import random
import zipfile
from dataclasses import replace

import docx
import pytest
from docx.enum.style import WD_STYLE_TYPE
from docx.shared import Inches

import auditor
from auditor.domain.review import KINDS, STATUSES, Item, Review
from auditor.review.items import Point
from auditor.review.letter import write_letter
from auditor.review.requests import numbered_requests
from auditor.review.reviewed import ReviewedResults

TYPED = "A [bracket], <b>a tag</b> & {{ 7*7 }}\nand a second line."


@pytest.fixture(scope="module")
def results(shared_desk):
    return shared_desk.report(shared_desk.corrected)


def letter_of(results, folder, *items, templates=None, addendum=0, **top):
    reviewed = ReviewedResults(results, Review(items=items, **top), {})
    write_letter(folder / "letter.docx", reviewed, templates, addendum=addendum)
    return docx.Document(folder / "letter.docx")


def requests_in(letter):
    return [p.text for p in letter.paragraphs if p.style.name == "Request"]


def member(path, name):
    with zipfile.ZipFile(path) as packed:
        return packed.read(name).decode()


@pytest.mark.parametrize("seed", range(20))
def test_a_number_that_was_sent_never_moves_and_is_never_used_again(seed):
    chance, items, points, sent = random.Random(seed), [], {}, {}
    for letter in range(4):
        for code in chance.choices(["run-missing", "wild-run", "ua-noisy"], k=3):
            name, kind = f"{code}:{len(items)}", chance.choice(KINDS)
            points[name] = Point(name, kind, "", "", code=code)
            items.append(Item(name, kind, request=chance.choice(["", "Please."])))
        chance.shuffle(items)
        requests = numbered_requests(Review(items=tuple(items)), points)
        numbers = {item.id: request.number for request in requests for item in request.items}
        assert all(numbers[name] == sent[name] for name in numbers.keys() & sent.keys())
        new = sorted(request.number for request in requests if not request.is_sent)
        start = max(sent.values(), default=0) + 1
        assert new and new == list(range(start, start + len(new))), letter
        sent |= numbers
        items = [
            replace(i, number=sent[i.id], kind=chance.choice(KINDS), status=chance.choice(STATUSES))
            for i in items
        ]


def test_an_addendum_holds_only_what_was_not_yet_sent(results, tmp_path):
    items = (
        Item("new", "deficiency", request="Third."),
        Item("settled", "issue", "resolved", request="Second.", number=7),
        Item("standing", "inquiry", request="First.", number=2),
    )
    assert requests_in(letter_of(results, tmp_path, *items)) == ["8.\tThird.", "2.\tFirst."]
    addendum = letter_of(results, tmp_path, *items, addendum=2)
    assert requests_in(addendum) == ["8.\tThird."]
    assert addendum.paragraphs[0].text.startswith("Addendum 2 ")


def test_typed_text_stays_text_and_only_our_blanks_are_highlighted(results, tmp_path):
    filed = results.evidence.submission
    declared = filed.declaration.model_copy(update={"modeler": "Gale [West] Ltd"})
    evidence = replace(results.evidence, submission=replace(filed, declaration=declared))
    item = Item("own", "issue", request=TYPED + "\x07")
    letter = letter_of(replace(results, evidence=evidence), tmp_path, item, reviewers=("[A]",))
    assert requests_in(letter) == [f"1.\t{TYPED}\ufffd"]
    assert "To: Gale [West] Ltd" in [p.text for p in letter.paragraphs]
    lit = [run.text for p in letter.paragraphs for run in p.runs if run.font.highlight_color]
    assert lit == ["[Date]", "[Name]"]
    assert " PAGE " in member(tmp_path / "letter.docx", "word/footer1.xml")
    settings = member(tmp_path / "letter.docx", "word/settings.xml")
    assert settings.count("compatibilityMode") == 1 and 'word" w:val="15"' in settings


def test_a_letterhead_keeps_its_own_and_gains_what_it_lacks(results, tmp_path):
    own = docx.Document()
    page = own.sections[0]
    page.left_margin, page.different_first_page_header_footer = Inches(2), True
    page.first_page_header.paragraphs[0].text = "Office of Examples"
    own.add_paragraph("1 Example Street")
    own.add_paragraph()
    own.styles["Title"].font.name = "Georgia"
    own.styles["Heading 1"].delete()
    own.styles["Heading 2"].name = "HEADING 2"
    own.settings.element.remove(own.settings.element.xpath("w:compat")[0])
    own.save(tmp_path / "Letterhead.docx")
    letter = letter_of(results, tmp_path, Item("a", "issue", request="Why?"), templates=tmp_path)
    page = letter.sections[0]
    assert [p.text for p in page.first_page_header.paragraphs] == [
        "Office of Examples",
        "CONFIDENTIAL",
    ]
    assert page.header.paragraphs[0].text == "CONFIDENTIAL" and page.left_margin == Inches(2)
    assert page.footer.paragraphs[0].text == page.first_page_footer.paragraphs[0].text == "Page 1"
    assert len({style.style_id for style in letter.styles}) == len(letter.styles)
    assert letter.paragraphs[0].text == "1 Example Street"
    assert letter.paragraphs[1].style.font.name == "Georgia"
    assert [p.text for p in letter.paragraphs if p.style.name == "Heading 1"] == ["Issues"]
    assert 'w:val="15"/></w:compat><w:rsids>' in member(
        tmp_path / "letter.docx", "word/settings.xml"
    )


def test_a_letterheads_style_of_the_wrong_kind_is_named(results, tmp_path):
    own = docx.Document()
    own.styles.add_style("request", WD_STYLE_TYPE.CHARACTER)
    own.save(tmp_path / "letterhead.docx")
    with pytest.raises(auditor.InputError, match=r"'Request' .* must be a paragraph style"):
        letter_of(results, tmp_path, templates=tmp_path)


def other_zip():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as packed:
        packed.writestr("[Content_Types].xml", "<Types")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("letterhead.docx", b""),
        ("letterhead.docx", b"\xd0\xcf\x11\xe0 an old Word file"),
        ("letterhead.docx", other_zip()),
        ("letterhead.dotx", other_zip()),
    ],
    ids=["empty", "old", "damaged", "dotx"],
)
def test_a_letterhead_that_cannot_be_used_is_named(results, tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(auditor.InputError, match=rf"--templates: {name} .*Save it from Word"):
        letter_of(results, tmp_path, templates=tmp_path)
    assert not (tmp_path / "letter.docx").exists()
