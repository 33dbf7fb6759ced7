"""PAdES signatures on a dossier's sign-off page."""

import io
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.validation import SignatureCoverageLevel, async_validate_pdf_signature

from auditor.archive import trust
from auditor.archive.stamp import BOX, stamp_style
from auditor.archive.verdict import Verdict
from auditor.errors import InputError


def sign_pdf(
    pdf: bytes, name: str, signer: signers.SimpleSigner, role: str, timestamp_url: str | None
) -> bytes:
    """The PDF with one more signature appended. Earlier ones stay valid."""
    earlier = verify_pdf(pdf, name, [])
    if earlier.signatures and not earlier.intact:
        raise InputError(
            f"{name} has changed since it was signed. Make the dossier again, and sign that."
        )
    try:
        writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
        # All the fields come before the first signature, which a later field could disturb.
        if not any(fields.enumerate_sig_fields(writer)):
            for spec in _boxes(writer.prev):
                fields.append_signature_field(writer, spec)
        free = [field for field, _, _ in fields.enumerate_sig_fields(writer, filled_status=False)]
    except Exception as error:
        raise InputError(f"{name} is not a whole PDF. Make the dossier again.") from error
    if not free:
        raise InputError(f"{name} has no free box on a sign-off page, so it cannot be signed.")
    certificate: Any = signer.signing_cert
    who = trust.common_name(certificate)
    details = signers.PdfSignatureMetadata(
        free[0],
        md_algorithm="sha256",
        reason=role,
        name=who,
        subfilter=fields.SigSeedSubFilter.PADES,
    )
    lines = [
        f"Signed by {who}",
        role,
        f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        f"Certificate {certificate.sha256.hex()[:16]}",
    ]
    worker = signers.PdfSigner(
        details,
        signer,
        timestamper=trust.timestamper(timestamp_url),
        stamp_style=stamp_style(lines),
    )
    with trust.timestamp_failures(timestamp_url):
        signed: bytes = trust.finish(
            worker.async_sign_pdf(writer, existing_fields_only=True)
        ).getvalue()
    return signed


def _boxes(reader: PdfFileReader) -> Iterator[fields.SigFieldSpec]:
    """The sign-off page marks each box's top left corner with a named destination."""
    pages = [page.idnum for page in reader.root["/Pages"].raw_get("/Kids")]
    entries = [entry.get_object() for entry in reader.root["/Names"]["/Dests"]["/Names"]]
    for name, place in zip(entries[::2], entries[1::2], strict=True):
        if number := re.fullmatch(r"signature-(\d+)", str(name)):
            left, top = round(float(place[2])), round(float(place[3]))
            box = (left, top - BOX[1], left + BOX[0], top)
            yield fields.SigFieldSpec(
                f"Reviewer {number[1]}", pages.index(place.raw_get(0).idnum), box
            )


def verify_pdf(pdf: bytes, name: str, roots: trust.Roots) -> Verdict:
    try:
        return trust.finish(_verdict(pdf, name, roots))
    except Exception:  # a damaged file can fail anywhere in the parser
        return Verdict(
            name, integrity=(f"{name} is damaged: its structure or a signature cannot be read.",)
        )


async def _verdict(pdf: bytes, name: str, roots: trust.Roots) -> Verdict:
    embedded = PdfFileReader(io.BytesIO(pdf)).embedded_regular_signatures
    signatures, broken, changes = [], [], []
    for found in embedded:
        status = await async_validate_pdf_signature(found, trust.offline(roots))
        signature = await trust.judge(
            status, found.signed_data, roots, str(found.sig_object.get("/Reason", ""))
        )
        signatures.append(signature)
        if not signature.intact:
            broken.append(f"{name} is not what {signature.signer} signed.")
        # A page replaced by an appended update leaves the signed bytes intact.
        whole = status.coverage == SignatureCoverageLevel.ENTIRE_FILE
        only_signed = (
            found is not embedded[-1]
            and status.coverage == SignatureCoverageLevel.ENTIRE_REVISION
            and status.docmdp_ok
            and status.modification_level
            in (ModificationLevel.LTA_UPDATES, ModificationLevel.FORM_FILLING)
        )
        if not (whole or only_signed):
            changes.append(f"{name} was changed after {signature.signer} signed it.")
    unsigned = [f"{name} has no signature."] if not signatures else []
    return Verdict(name, tuple(signatures), (*broken, *unsigned), tuple(changes))
