"""The last guard: a marked word is found wherever a reader could find it, and nowhere else."""

import base64
import io

import docx
import pypdf
import pytest

import auditor
from auditor.domain.review import Review
from auditor.review.read_back import require_no_secrets
from auditor.review.secret_words import plain, word_pattern
from tests.support import as_xlsx

SVG = '<svg xmlns="http://www.w3.org/2000/svg"><text>Zeph<tspan>yr</tspan> 7</text></svg>'
IMAGE = f'<img src="data:image/svg+xml;base64,{base64.b64encode(SVG.encode()).decode()}">'


def word_file(header="", *runs):
    document, stream = docx.Document(), io.BytesIO()
    document.sections[0].header.paragraphs[0].text = header
    paragraph = document.add_paragraph()
    for run in runs:
        paragraph.add_run(run)
    document.save(stream)
    return stream.getvalue()


def pdf_file(title="", **attached):
    pdf, stream = pypdf.PdfWriter(), io.BytesIO()
    pdf.add_blank_page(100, 100)
    pdf.add_outline_item(title=title, page_number=0)
    for name, data in attached.items():
        pdf.add_attachment(name, data)
    pdf.write(stream)
    return stream.getvalue()


def typeset():
    return pytest.importorskip("typst").compile(b"One #pagebreak() The *ZEPHYR*\\ 7 curve")


FILES = [
    ("a.csv", lambda: b"one\0\ntwo,zephyr-7\n", "a.csv, line 2"),
    ("a.txt", lambda: "Zephyr 7".encode("utf-16"), "a.txt, line 1"),
    ("a.json", lambda: rb'"Zephyr\n\u0037"', "a.json, line 1"),
    ("zephyr7.txt", lambda: b"", "the name of zephyr7.txt"),
    ("a.svg", SVG.encode, "a.svg"),
    ("a.html", lambda: b"<section id=s><p>Ze<b>phyr</b>&nbsp;7</section>", "section s"),
    ("a.html", lambda: b"<!-- zephyr 7 --><p>Text", "a.html"),
    ("a.html", lambda: b"<script>let a = 'zephyr 7'</script>", "a.html"),
    ("a.html", IMAGE.encode, "figure"),
    ("a.docx", lambda: word_file("", "Zep", "hyr 7"), "word/document.xml"),
    ("a.docx", lambda: word_file("Zephyr 7"), "word/header"),
    ("a.xlsx", lambda: as_xlsx({"cells": [[1, "zephyr 7"]]}), "sheet cells"),
    ("a.pdf", typeset, "a.pdf, page 2"),
    ("a.pdf", lambda: pdf_file("Zephyr 7"), "bookmarks"),
    ("a.pdf", lambda: pdf_file(notes=word_file("Zephyr 7")), "attachment notes"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "content", "place"), FILES)
def test_a_word_is_found_with_its_place(tmp_path, name, content, place):
    (tmp_path / name).write_bytes(content())
    require_no_secrets(tmp_path, Review(trade_secret_words=("Zephyr 8", "0.5", "18", "")))
    with pytest.raises(auditor.UsageError, match=f"{place}.*: 'Zephyr 7'"):
        require_no_secrets(tmp_path, Review(trade_secret_words=("Zephyr 7",)))


@pytest.mark.parametrize(
    ("word", "there", "not_there"),
    [
        ("18", ["by 18%", "18.0", "(18)", "a,18,b"], ["2018", "1.18", "18.5", "18,000", "a18f"]),
        ("0.37", ["is .37", "0.370", "-0.37,"], ["10.37", "0.371", "1.37"]),
        ("0.8731", ["0.87312", "k=.8731"], ["0.8732", "8731"]),
        ("1234567", ["$1,234,567", "1 234 567"], ["1234\n567"]),
        ("age", ["AGE", "ua-age", "a g e"], ["page", "ages"]),
        ("Fine's law", ["\ufb01ne\u2019s\nLAWS"], ["fine law"]),
    ],
)
def test_words_and_numbers_in_any_case_or_spacing(word, there, not_there):
    assert [text for text in there + not_there if word_pattern(word).search(plain(text))] == there


def test_a_file_that_cannot_be_read_back_is_not_passed(tmp_path):
    (tmp_path / "a.docx").write_bytes(word_file()[:200])
    with pytest.raises(auditor.ToolError, match=r"a\.docx could not be read back"):
        require_no_secrets(tmp_path / "a.docx", Review(trade_secret_words=("zephyr",)))


def test_a_marked_word_in_a_note_stops_the_public_edition(desk):
    item = {"id": "curve", "note": "It follows the ZEPHYR  curve."}
    top = {"trade_secret_words": ["zephyr curve"]}
    with pytest.raises(auditor.UsageError, match=r"typed\.toml, line \d+, note of curve: 'zephyr"):
        desk.report(desk.corrected, item, top=top, edition="public")
    assert [path.name for path in desk.out.parent.iterdir()] == ["desk"]
    desk.report(desk.corrected, item | {"trade_secret": True}, top=top, edition="public")
    assert "zephyr" not in (desk.out / "review.toml").read_text().lower()
