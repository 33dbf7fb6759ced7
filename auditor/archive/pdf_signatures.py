"""Making and checking the PAdES signatures on a dossier's sign-off page."""

import io
from datetime import UTC, datetime
from typing import Any

from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers
from pyhanko.sign.general import SigningError
from pyhanko.sign.signers.constants import ESIC_EXTENSION_1
from pyhanko.sign.timestamps import TimeStamper
from pyhanko.sign.validation import async_validate_pdf_signature
from pyhanko.sign.validation.pdf_embedded import async_validate_pdf_timestamp

from auditor.archive import pdf_updates, trust
from auditor.archive.pdf_contents import open_pdf
from auditor.archive.stamp import stamp_style
from auditor.archive.timestamps import timestamper
from auditor.archive.verdict import Verdict
from auditor.errors import InputError, ToolError, UsageError
from auditor.typesetting.signature_fields import add_fields, marked_boxes

FINGERPRINT_DIGITS = 16  # on the page: enough to tell reviewers' certificates apart by eye


def sign_pdf(
    pdf: bytes, name: str, signer: signers.SimpleSigner, role: str, timestamp_url: str | None
) -> bytes:
    """Append a PAdES signature in the first empty box.

    Parameters
    ----------
    pdf : bytes
    name : str
        What messages call the file.
    signer : SimpleSigner
    role : str
        Shown in the box, and stored as the signature's reason.
    timestamp_url : str or None
        An RFC 3161 authority to ask for the time.

    Returns
    -------
    bytes
        The signed PDF, which has been verified.

    Raises
    ------
    InputError
        If the PDF is damaged, locked or full, or has changed since an earlier signature.
    UsageError
        If this key has signed it already.
    ToolError
        If the timestamp is unsound, or the result would not verify.
    """
    stamper = timestamper(timestamp_url)
    earlier = verify_pdf(pdf, name, [])
    if earlier.signatures and not earlier.intact:
        raise InputError(
            f"{name} has changed since it was signed. Make the dossier again, and sign that."
        )
    try:
        reader = open_pdf(pdf)
        keys = {_key(each.signer_cert) for each in reader.embedded_regular_signatures}
        writer = IncrementalPdfFileWriter(io.BytesIO(pdf), strict=reader.strict)
        empty = _empty_fields(writer)
    except Exception as error:  # a damaged file can fail anywhere in the parser
        raise InputError(f"{name} is not a whole PDF. Make the dossier again.") from error
    if _key(signer.signing_cert) in keys:
        raise UsageError(
            f"{name} is already signed with this key. Each box is for another reviewer's key."
        )
    if not empty:
        raise InputError(f"{name} has no free box on a sign-off page, so it cannot be signed.")
    try:
        signed = trust.finish(_sign(writer, empty[0], signer, role, stamper))
    except SigningError as error:
        raise InputError(
            f"{name} cannot take this signature, and was not changed: {error}. If an earlier "
            "signer locked it, make the dossier again and sign without locking."
        ) from error
    result = verify_pdf(signed, name, [])
    if not result.intact or len(result.signatures) != len(earlier.signatures) + 1:
        faults = " ".join([*result.integrity, *result.later_changes])
        raise ToolError(
            f"{name} would not verify with this signature, so it was not changed. {faults} If an "
            "earlier signer locked it, make the dossier again and sign without locking."
        )
    return signed


def _key(certificate: Any) -> bytes:
    """The same for every certificate of one key."""
    return bytes(certificate.public_key.sha256)


def _empty_fields(writer: IncrementalPdfFileWriter) -> list[str]:
    """Their names. A PDF that marks its boxes but has no fields in them gets the fields now."""
    present = {field for field, _, _ in fields.enumerate_sig_fields(writer)}
    if missing := [box for box in marked_boxes(writer.prev) if box.field_name not in present]:
        add_fields(writer, missing)
    # Another program may have signed in a field of its own, drawn over one of ours.
    signed = [field for _, _, field in fields.enumerate_sig_fields(writer, filled_status=True)]
    return [
        name
        for name, _, field in fields.enumerate_sig_fields(writer, filled_status=False)
        if not any(_lies_in(other.get_object(), field.get_object()) for other in signed)
    ]


def _lies_in(signature: Any, box: Any) -> bool:
    """Whether the middle of one field is inside another."""
    if not all("/Rect" in field and "/P" in field for field in (signature, box)):
        return False
    left, bottom, right, top = map(float, box["/Rect"])
    x1, y1, x2, y2 = map(float, signature["/Rect"])
    is_same_page = signature.raw_get("/P").idnum == box.raw_get("/P").idnum
    return is_same_page and left < (x1 + x2) / 2 < right and bottom < (y1 + y2) / 2 < top


class _ArchivalSigner(signers.PdfSigner):
    """Keeps the file a PDF 1.7, as PDF/A-3 requires.

    pyHanko would declare PDF 2.0 for ECDSA, which PAdES already allows in 1.7.
    """

    def register_extensions(self, pdf_out: Any, *, md_algorithm: str) -> None:
        pdf_out.register_extension(ESIC_EXTENSION_1)


async def _sign(
    writer: IncrementalPdfFileWriter,
    field: str,
    signer: signers.SimpleSigner,
    role: str,
    stamper: TimeStamper | None,
) -> bytes:
    certificate: Any = signer.signing_cert
    holder = trust.common_name(certificate)
    metadata = signers.PdfSignatureMetadata(
        field,
        md_algorithm="sha256",
        reason=role,
        name=holder,
        subfilter=fields.SigSeedSubFilter.PADES,
    )
    details = [
        role,
        f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        f"Certificate {certificate.sha256.hex()[:FINGERPRINT_DIGITS]}",
    ]
    worker = _ArchivalSigner(
        metadata, signer, timestamper=stamper, stamp_style=stamp_style(holder, details)
    )
    signed: bytes = (await worker.async_sign_pdf(writer, existing_fields_only=True)).getvalue()
    return signed


def verify_pdf(pdf: bytes, name: str, roots: trust.Roots) -> Verdict:
    """Check each signature, and all that was added to the file after it.

    Parameters
    ----------
    pdf : bytes
    name : str
        What messages call the file.
    roots : sequence of certificates
        Those to trust.

    Returns
    -------
    Verdict
        A damaged file gives a verdict that says so, and raises nothing.
    """
    try:
        return trust.finish(_verdict(pdf, name, roots))
    except Exception:  # a damaged file can fail anywhere in the parser
        return Verdict(
            name, integrity=(f"{name} is damaged: its structure or a signature cannot be read.",)
        )


async def _verdict(pdf: bytes, name: str, roots: trust.Roots) -> Verdict:
    reader = open_pdf(pdf)
    embedded = reader.embedded_regular_signatures
    if not embedded:
        return Verdict(name, integrity=(f"{name} has no signature.",))
    timestamps, broken = await _document_timestamps(reader, name)
    signatures, changes = [], []
    for each in embedded:
        status = await async_validate_pdf_signature(each, trust.offline(roots))
        role = str(each.sig_object.get("/Reason", ""))
        later = [stamp for revision, stamp in timestamps.items() if revision > each.signed_revision]
        signature = await trust.judge(status, each.signed_data, roots, role, later)
        signatures.append(signature)
        if not signature.intact:
            broken.append(f"{name} is not what {signature.signer} signed.")
        # A page replaced by an appended update leaves the signed bytes intact.
        if each is embedded[-1]:
            unchanged = pdf_updates.only_archival(pdf, each, status)
        else:
            unchanged = pdf_updates.only_signatures(each, status)
        if not unchanged:
            changes.append(f"{name} was changed after {signature.signer} signed it.")
    notes = []
    if (keys := len({_key(each.signer_cert) for each in embedded})) < len(embedded):
        notes.append(f"One key has signed more than once: {keys} made {len(embedded)} signatures.")
    if not changes and embedded[-1].signed_revision < reader.total_revisions - 1:
        notes.append("Validation data or a document timestamp was added after the last signature.")
    return Verdict(name, tuple(signatures), tuple(broken), tuple(changes), notes=tuple(notes))


async def _document_timestamps(
    reader: PdfFileReader, name: str
) -> tuple[dict[int, trust.Timestamp], list[str]]:
    """The sound ones, by the revision that each covers, and a problem for each of the others."""
    sound, problems = {}, []
    for each in reader.embedded_timestamp_signatures:
        status = await async_validate_pdf_timestamp(each, trust.offline([]), skip_diff=True)
        if status.intact and status.valid and pdf_updates.covers_its_revision(status):
            chain = trust.certificates_in(each.signed_data)
            stamp = trust.Timestamp(status.timestamp, status.signing_cert, chain)
            sound[each.signed_revision] = stamp
        else:
            problems.append(f"{name} has a document timestamp that does not match it.")
    return sound, problems
