"""Signing the sign-off page, with auditor and with other programs."""

import io
import re

import pypdf
import pytest
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.pdf_utils.writer import copy_into_new_writer
from pyhanko.sign import fields

import auditor
from auditor.typesetting.signature_fields import with_signature_fields
from tests.archive.support import certified, sign_elsewhere, sign_off_pdf, verdict
from tests.support import cli, outside, pdf_text

pytestmark = pytest.mark.xdist_group("archive")


@pytest.mark.slow
def test_two_reviewers_sign_in_turn(record):
    result = verdict(record.pdf, *record.both, status=0)
    assert [s["role"] for s in result["signatures"]] == ["Statistician", "Actuary, 100%"]
    assert outside("pdfsig", "-nocert", record.pdf).count("Signature is Valid") == 2
    text = pdf_text(record.pdf)
    assert "Signed by The second reviewer" in text and "Actuary, 100%" in text
    boxes = pdf_text(record.pdf, "-bbox")
    spans = re.findall(r'xMin="([\d.]+)".*xMax="([\d.]+)".*>Signed by', boxes)
    assert [float(right) - float(left) < 130 for left, right in spans] == [True, True]
    assert " no " not in " ".join(
        line[72:77] for line in outside("pdffonts", record.pdf).splitlines()[2:]
    )
    one = verdict(record.pdf, "--trust", record.pem, status=1)
    assert one["intact"] and [s["trust"] for s in one["signatures"]] == ["trusted", "untrusted"]


def widgets(path):
    """Each field's page, rectangle and whether it is signed, as pypdf reads them."""
    return {
        widget["/T"]: (number, list(widget["/Rect"]), "/V" in widget)
        for number, page in enumerate(pypdf.PdfReader(path, strict=True).pages)
        for widget in (annotation.get_object() for annotation in page.get("/Annots", []))
        if widget["/Subtype"] == "/Widget"
    }


@pytest.mark.parametrize("prepare", [bytes, with_signature_fields])
def test_the_boxes_are_located_through_nested_trees(pdf, reviewer, prepare):
    pdf.write_bytes(prepare(sign_off_pdf()))
    cli("sign", pdf, "--key", reviewer.p12)
    assert widgets(pdf) == {
        "Reviewer 1": (2, [54, 630, 294, 700], True),
        "Reviewer 2": (2, [300, 630, 540, 700], False),
    }


def test_fields_are_added_to_a_pdf_with_a_cross_reference_stream(pdf, reviewer):
    original = PdfFileReader(io.BytesIO(sign_off_pdf()))
    copy_into_new_writer(original, {"stream_xrefs": True}).write(stream := io.BytesIO())
    pdf.write_bytes(with_signature_fields(stream.getvalue()))
    assert list(pypdf.PdfReader(pdf, strict=True).get_fields()) == ["Reviewer 1", "Reviewer 2"]
    cli("sign", pdf, "--key", reviewer.p12)
    assert auditor.verify(pdf, [reviewer.pem]).ok


def test_adding_the_fields_gives_the_same_bytes_each_time():
    assert with_signature_fields(sign_off_pdf()) == with_signature_fields(sign_off_pdf())


@pytest.mark.slow
@pytest.mark.parametrize("prepare", [bytes, with_signature_fields])
@pytest.mark.parametrize("field", ["Reviewer 2", "Signature1"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_smart_card_may_sign_before_or_after(pdf, reviewer, tmp_path, prepare, field, order):
    pdf.write_bytes(prepare(sign_off_pdf()))
    card = certified(tmp_path, "card")
    steps = [
        lambda: sign_elsewhere(pdf, card, field),
        lambda: cli("sign", pdf, "--key", reviewer.p12),
    ]
    for step in steps[::order]:
        step()
    result = auditor.verify(pdf, [card.pem, reviewer.pem])
    assert result.ok and [s.signer for s in result.signatures] == ["card", "reviewer"][::order]


@pytest.fixture
def card(tmp_path):
    return certified(tmp_path, "card")


def test_a_box_that_another_program_drew_over_is_taken(pdf, reviewer, card):
    sign_elsewhere(pdf, card, "Own", fields.SigFieldSpec("Own", 2, (60, 640, 250, 705)))
    cli("sign", pdf, "--key", reviewer.p12)
    assert [name for name, (*_, signed) in widgets(pdf).items() if not signed] == ["Reviewer 1"]


def test_a_certified_pdf_is_countersigned(pdf, reviewer, card):
    sign_elsewhere(pdf, card, "Reviewer 1", certify=True)
    cli("sign", pdf, "--key", reviewer.p12)
    assert (
        len(verdict(pdf, "--trust", reviewer.pem, "--trust", card.pem, status=0)["signatures"]) == 2
    )


def test_a_locked_pdf_is_left_alone(pdf, reviewer, card):
    lock = {"certify": True, "docmdp_permissions": fields.MDPPerm.NO_CHANGES}
    sign_elsewhere(pdf, card, "Reviewer 1", **lock)
    before = pdf.read_bytes()
    assert "locked" in cli("sign", pdf, "--key", reviewer.p12, status=1).stderr
    assert pdf.read_bytes() == before


def test_a_signature_that_would_break_an_earlier_one_is_not_written(pdf, reviewer, card):
    pdf.write_bytes(sign_off_pdf())  # so that fields must be added, which certifying forbids
    sign_elsewhere(pdf, card, "Signature1", certify=True)
    before = pdf.read_bytes()
    assert "would not verify" in cli("sign", pdf, "--key", reviewer.p12, status=3).stderr
    assert pdf.read_bytes() == before


def test_a_full_page_takes_no_more(pdf, reviewer, card, tmp_path):
    for holder in (card, certified(tmp_path, "second")):
        cli("sign", pdf, "--key", holder.p12)
    assert "no free box" in cli("sign", pdf, "--key", reviewer.p12, status=1).stderr


@pytest.mark.parametrize("name", ["Nguyễn Thị Hương", "Пётр Ильич", "O'Brien (100%)"])
def test_a_name_is_drawn_on_the_page(pdf, tmp_path, name):
    assert not cli("sign", pdf, "--key", certified(tmp_path, name).p12).stderr
    assert f"Signed by {name}" in pdf_text(pdf)


def test_a_chinese_name_is_drawn_in_a_font_of_the_machine(pdf, tmp_path, install_font):
    letters = "李明" + "".join(map(chr, range(32, 127)))
    for damaged in ("cmap", "hmtx", None):
        install_font(letters, damaged=damaged)
    assert not cli("sign", pdf, "--key", certified(tmp_path, "李明").p12).stderr
    assert "Signed by 李明" in pdf_text(pdf)


def test_a_name_that_no_font_has_is_announced_and_never_blank(pdf, tmp_path):
    holder = certified(tmp_path, "李明")
    assert "can draw 'Signed by 李明'" in cli("sign", pdf, "--key", holder.p12).stderr
    assert "Signed by [U+674E][U+660E]" in pdf_text(pdf)
    assert auditor.verify(pdf, [holder.pem]).signatures[0].signer == "李明"
