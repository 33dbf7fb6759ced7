"""What may be added to a PDF after it is signed, and what may not."""

import io
import shutil
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers
from pyhanko.sign.validation import DocumentSecurityStore

import auditor
from auditor.archive import trust
from tests.archive.support import (
    certified,
    dummy_stamper,
    flipped,
    sign_elsewhere,
    signer_of,
    updated,
    verdict,
)
from tests.support import cli

pytestmark = pytest.mark.xdist_group("archive")


@pytest.fixture
def signed(pdf, reviewer):
    sign_elsewhere(pdf, reviewer, "Reviewer 1")
    return pdf


def add_validation_data(path, holder, writer=None):
    contents = PdfFileReader(io.BytesIO(path.read_bytes())).embedded_signatures[0].pkcs7_content
    certificates = [signer_of(holder).signing_cert]
    if writer:
        DocumentSecurityStore.supply_dss_in_writer(writer, contents, certs=certificates)
        return
    with path.open("rb+") as stream:
        DocumentSecurityStore.add_dss(stream, contents, certs=certificates)


def add_document_timestamp(path, _=None):
    stamper = dummy_stamper(certified(path.parent, "clock", stamps=True))
    writer = IncrementalPdfFileWriter(io.BytesIO(path.read_bytes()))
    path.write_bytes(signers.PdfTimeStamper(stamper).timestamp_pdf(writer, "sha256").getvalue())


@pytest.mark.slow
@pytest.mark.parametrize(
    "updates",
    [
        [add_validation_data],
        [add_document_timestamp],
        [add_validation_data, add_document_timestamp, add_document_timestamp],
    ],
)
def test_long_term_archiving_is_no_change(signed, reviewer, updates, tmp_path):
    for update in updates:
        update(signed, reviewer)
    assert "added after the last signature" in cli("verify", signed, "--trust", reviewer.pem).stdout
    second = certified(tmp_path, "second")
    cli("sign", signed, "--key", second.p12)
    assert auditor.verify(signed, [reviewer.pem, second.pem]).ok


@pytest.mark.slow
def test_a_whole_dossier_takes_long_term_archiving(record, reviewer, tmp_path):
    path = Path(shutil.copy(record.pdf, tmp_path))
    add_validation_data(path, reviewer)
    add_document_timestamp(path)
    assert verdict(path, *record.both, status=0)["later_changes"] == []


def blank_a_page(writer):
    page = writer.find_page_for_modification(1)[0].get_object()
    page["/Contents"] = writer.add_object(generic.StreamObject(stream_data=b""))
    writer.update_container(page)


def retitle(writer):
    writer.document_meta.title = "Approved"
    writer.update_root()


def cover_a_page(writer):
    spec = fields.SigFieldSpec("Cover", 0, (0, 0, 612, 792), empty_field_appearance=True)
    fields.append_signature_field(writer, spec)


def add_an_unused_object(writer):
    writer.add_object(generic.TextStringObject("unused"))


@pytest.mark.parametrize("change", [blank_a_page, retitle, cover_a_page, add_an_unused_object])
def test_any_other_update_is_a_change(signed, reviewer, change):
    add_validation_data(signed, reviewer)
    with updated(signed) as writer:
        change(writer)
    result = verdict(signed, "--trust", reviewer.pem, status=1)
    assert result["integrity"] == [] and len(result["later_changes"]) == 1
    refusal = cli("sign", signed, "--key", reviewer.p12, status=1)
    assert "changed since it was signed" in refusal.stderr


@pytest.mark.parametrize("change", [blank_a_page, retitle, cover_a_page])
def test_validation_data_and_a_timestamp_excuse_no_change(signed, reviewer, change):
    with updated(signed) as writer:
        change(writer)
        add_validation_data(signed, reviewer, writer)
    add_document_timestamp(signed)
    assert auditor.verify(signed, [reviewer.pem]).later_changes


@pytest.mark.slow
def test_a_changed_page_counts_against_every_signature(record, tmp_path):
    path = Path(shutil.copy(record.pdf, tmp_path))
    with updated(path) as writer:
        blank_a_page(writer)
    assert len(verdict(path, *record.both, status=1)["later_changes"]) == 2
    path.write_bytes(flipped(record.pdf.read_bytes(), 9000))
    assert verdict(path, *record.both, status=1)["integrity"]


@pytest.mark.parametrize("archived", [False, True])
def test_bytes_after_the_end_are_a_change(signed, reviewer, archived):
    if archived:
        add_validation_data(signed, reviewer)
    data = signed.read_bytes()
    signed.write_bytes(data + b"% more\n" + data[data.rindex(b"startxref") :])
    assert not auditor.verify(signed, [reviewer.pem]).intact


def test_a_document_timestamp_of_other_bytes_is_damage(signed, reviewer):
    add_document_timestamp(signed)
    data = signed.read_bytes()
    signed.write_bytes(flipped(data, data.rindex(b"Timestamp")))
    assert "document timestamp" in auditor.verify(signed, [reviewer.pem]).integrity[0]


def test_a_trusted_document_timestamp_outlasts_the_certificate(signed, reviewer, monkeypatch):
    add_document_timestamp(signed)
    later = SimpleNamespace(now=lambda zone: datetime.now(zone) + timedelta(4000))
    monkeypatch.setattr(trust, "datetime", later)
    assert auditor.verify(signed, [reviewer.pem]).signatures[0].trust == "expired"
    assert auditor.verify(signed, [reviewer.pem, signed.with_name("clock.pem")]).ok
