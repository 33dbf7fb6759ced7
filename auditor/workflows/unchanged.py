"""Whether a dossier is still the one that was written, so that it may be signed or archived."""

import codecs
import logging
from collections.abc import Iterator, Mapping
from pathlib import Path

from auditor.archive import pdf_contents, pdf_updates
from auditor.archive.pdf_signatures import verify_pdf
from auditor.domain.spelling import listed
from auditor.errors import UsageError
from auditor.formats.sources import Source, gather, hashes
from auditor.formats.written import recorded_files
from auditor.review.writing import FILE_NAME as REVIEW
from auditor.workflows import companions, provenance

PDF_NAMES = ("dossier.pdf", "comparison.pdf")
EDITABLE = ".docx"  # Word files are drafts, for the reviewer to finish


def require_unchanged(folder: Path) -> None:
    """Raise UsageError if a file of a dossier has changed, but by signing or by editing a letter.

    A folder with no record of its files, as from release 1 or out of an archive, is held against
    its provenance and its PDF's attachments.
    """
    files = {source.name: source for source in gather(folder)}
    written = recorded_files(folder)
    expected = written or provenance.read_provenance(folder).get("review", {}).get("files", {})
    # Copies of other files are held against the provenance when they are packed.
    fixed = [n for n in expected if not n.endswith(EDITABLE) and not companions.is_copy(n)]
    present = hashes(files[name] for name in fixed if name in files)
    changed = {name for name in fixed if present.get(name) != expected[name]}
    for name in (name for name in PDF_NAMES if name in files):
        is_foreign = name not in written if written else any(unlike_attachments(name, files))
        if is_foreign:
            changed.add(name)
        elif name in changed and _was_only_signed(name, files, written[name]):
            changed.remove(name)
    if changed:
        told = (name if name in files else f"{name} (missing)" for name in sorted(changed))
        with_review = f" with --review {folder / REVIEW}" if REVIEW in changed else ""
        raise UsageError(
            f"{folder} has changed since it was made, in {listed(told)}. Make the dossier "
            f"again{with_review}, so that its pages and its data say the same."
        )


def _was_only_signed(name: str, files: Mapping[str, Source], sha256: str) -> bool:
    pdf = files[name].read()
    if earlier := pdf_contents.earlier_bytes(pdf, sha256):
        return pdf_updates.only_signed_since(earlier, pdf)
    # Some programs write the whole file anew for its first signature.
    if not pdf_contents.attachments(pdf) or any(unlike_attachments(name, files)):
        return False
    if is_signed := verify_pdf(pdf, name, []).intact:
        logging.getLogger("auditor").warning(
            "%s was saved anew by the program that signed it. Its attached data are this "
            "dossier's, but its pages cannot be held against those that were written.",
            name,
        )
    return is_signed


def unlike_attachments(pdf_name: str, files: Mapping[str, Source]) -> Iterator[str]:
    """Say how a PDF's attachments differ from a dossier's files, given by their names in it."""
    attached = pdf_contents.attachments(files[pdf_name].read())
    if attached is None:
        yield f"{pdf_name} cannot be read as a PDF."
    unlike = []
    for name, content in (attached or {}).items():
        own = files.get(name) or files.get(f"tables/{name}")
        if own is None or _plain(own.read()) != _plain(content):
            unlike.append(name)
    if unlike:
        yield f"{pdf_name} is not of this dossier: its attached {listed(sorted(unlike))} differ."


def _plain(text: bytes) -> bytes:
    return text.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
