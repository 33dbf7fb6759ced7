"""Which updates a PDF may gain after a signature, without counting as changed."""

import re
from typing import Any

from lxml import etree
from pyhanko.pdf_utils.generic import IndirectObject
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.validation import SignatureCoverageLevel
from pyhanko.sign.validation.pdf_embedded import EmbeddedPdfSignature

from auditor.archive.pdf_contents import differs_only_in_signatures, open_pdf

# What any program rewrites when it saves a file, in the information dictionary or the XMP.
_BOOKKEEPING = {"ModDate", "Producer", "ModifyDate", "MetadataDate", "InstanceID", "History"}
_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_END_OF_FILE = re.compile(rb"\s+\d+\s+%%EOF\s{0,2}")


def covers_its_revision(status: Any) -> bool:
    """Tell whether a signature or a timestamp covers the whole file as it then was."""
    return bool(status.coverage >= SignatureCoverageLevel.ENTIRE_REVISION)


def only_signatures(signature: EmbeddedPdfSignature, status: Any) -> bool:
    """Tell whether no more followed a signature than further ones and archival updates."""
    if _at_most(status, ModificationLevel.FORM_FILLING):
        return True
    is_open = covers_its_revision(status) and not (signature.docmdp_level or signature.fieldmdp)
    return is_open and _only_signed(signature.reader, signature.signed_revision)


def only_signed_since(earlier: bytes, pdf: bytes) -> bool:
    """Tell whether a PDF is an earlier one, with signatures appended and no other change."""
    try:
        reader = open_pdf(pdf)
        is_signed = bool(reader.embedded_signatures)
        return is_signed and _only_signed(reader, open_pdf(earlier).total_revisions - 1)
    except Exception:  # a damaged file can fail anywhere in the parser
        return False


def _only_signed(reader: Any, revision: int) -> bool:
    then, now = map(reader.get_historical_resolver, (revision, reader.total_revisions - 1))
    # Signing programs rewrite much of the metadata, but have no cause to touch the title.
    is_retitled = any(key.lower() == "title" for key, _ in _description(now) - _description(then))
    return not is_retitled and differs_only_in_signatures(reader, revision)


def only_archival(pdf: bytes, last: EmbeddedPdfSignature, status: Any) -> bool:
    """Tell whether only validation data and document timestamps followed the last signature.

    PAdES adds those for long-term archiving. pyHanko's level for them also lets through a new
    title, unused objects and bytes after the end of the file, so those are looked for here.
    """
    if status.coverage == SignatureCoverageLevel.ENTIRE_FILE:
        return True
    if not _at_most(status, ModificationLevel.LTA_UPDATES):
        return False
    reader = last.reader
    _, _, ending = pdf[reader.last_startxref :].partition(b"startxref")
    if not _END_OF_FILE.fullmatch(ending):
        return False
    signed, *updates = map(
        reader.get_historical_resolver, range(last.signed_revision, reader.total_revisions)
    )
    stamped = {each.signed_revision for each in reader.embedded_timestamp_signatures}
    return all(
        (update.revision in stamped or _writes_validation_data(update))
        and _description(update) == _description(signed)
        for update in updates
    )


def _at_most(status: Any, level: ModificationLevel) -> bool:
    return covers_its_revision(status) and status.docmdp_ok and status.modification_level <= level


def _writes_validation_data(update: Any) -> bool:
    """Whether an update writes any part of the document security store."""
    if "/DSS" not in update.root:
        return False
    store = update.root.raw_get("/DSS")
    parts = update.collect_dependencies(store)
    if not isinstance(store, IndirectObject):
        parts.add(update.root_ref)
    return bool(parts & update.explicit_refs_in_revision())


def _description(revision: Any) -> set[tuple[str, str]]:
    """What a revision says of itself, such as its title and author."""
    entries = set()
    if "/Info" in revision.trailer_view:
        info = revision.trailer_view.raw_get("/Info")
        if isinstance(info, IndirectObject):  # left to itself, it leads to the latest revision
            info = revision.get_object(info.reference)
        entries |= {(key[1:], str(info[key])) for key in info}
    if "/Metadata" in revision.root:
        parser = etree.XMLParser(resolve_entities=False)
        # Through the reader, since pyHanko's view of a revision fails on Typst's metadata.
        reference = revision.root.raw_get("/Metadata").reference
        xmp = etree.fromstring(
            revision.reader.get_object(reference, revision.revision).data, parser
        )
        for group in xmp.iterfind(f"{_RDF}RDF/{_RDF}Description"):
            # XMP may give a property as an attribute or as an element.
            properties = [*group.attrib.items(), *((e.tag, _words(e)) for e in group.iterfind("*"))]
            entries |= {(etree.QName(tag).localname, value) for tag, value in properties}
    return {(key, value) for key, value in entries if value and key not in _BOOKKEEPING}


def _words(element: Any) -> str:
    return " ".join(sorted(" ".join(element.itertext()).split()))
