"""What a PDF holds apart from its signatures: its earlier bytes, its objects, its attachments."""

import hashlib
import io
import re
from collections.abc import Collection, Iterator
from typing import Any

from pyhanko.pdf_utils.generic import IndirectObject, StreamObject
from pyhanko.pdf_utils.misc import PdfStrictReadError
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.fields import enumerate_sig_fields

from auditor.typesetting.signature_fields import name_tree

# What a signing program may set, in the catalog and in the form. The metadata is judged apart.
_SET_IN_CATALOG = {"/DSS", "/Extensions", "/Metadata", "/Perms", "/Version"}
_SET_IN_FORM = {"/DA", "/DR", "/SigFlags"}
_KEPT_IN_BOX = {"/FT", "/P", "/Parent", "/Rect", "/Subtype", "/T"}


def open_pdf(pdf: bytes) -> PdfFileReader:
    """Read a PDF strictly if it can be. Poppler reuses object numbers without freeing them."""
    try:
        return PdfFileReader(io.BytesIO(pdf))
    except PdfStrictReadError:
        return PdfFileReader(io.BytesIO(pdf), strict=False)


def attachments(pdf: bytes) -> dict[str, bytes] | None:
    """Give the files attached to a PDF, by name; None if it cannot be read."""
    try:
        root = open_pdf(pdf).root
        if "/Names" not in root or "/EmbeddedFiles" not in root["/Names"]:
            return {}
        files = name_tree(root["/Names"]["/EmbeddedFiles"])
        return {name: bytes(file["/EF"]["/F"].data) for name, file in files}
    except Exception:  # a damaged file can fail anywhere in the parser
        return None


def earlier_bytes(pdf: bytes, sha256: str) -> bytes | None:
    """Give the start of a PDF that has this hash; None unless it has only been appended to."""
    digest, done = hashlib.sha256(), 0
    for mark in re.finditer(rb"%%EOF(\s{0,2})", pdf):
        for end in range(mark.start(1), mark.end() + 1):
            digest.update(pdf[done:end])
            done = end
            if digest.hexdigest() == sha256:
                return pdf[:end]
    return None


def differs_only_in_signatures(reader: PdfFileReader, revision: int) -> bool:
    """Tell whether every object in use at a revision is unchanged, but for signing.

    A box may have been signed, and a signed field added. Unlike pyHanko's analysis of updates,
    this passes over objects that nothing uses, which Poppler writes and overwrites.
    """
    then, *updates = map(reader.get_historical_resolver, range(revision, reader.total_revisions))
    written = {
        reference.idnum: reference
        for update in updates
        for reference in (*update.refs_freed_in_revision(), *update.explicit_refs_in_revision())
    }
    before = {field.idnum: bool(value) for _, value, field in enumerate_sig_fields(then)}
    signed = {field.idnum for _, _, field in enumerate_sig_fields(reader, filled_status=True)}
    added = signed - before.keys()
    filled = {number for number in signed - added if not before[number]}
    waiting, seen = [then.root_ref], {then.root_ref.idnum}
    while waiting:
        reference = waiting.pop()
        number, used = reference.idnum, list[Any]()
        is_filled = number in filled
        old = list(_tokens(then.get_object(reference), is_filled, (), used))
        if number in written:
            new = _tokens(reader.get_object(written[number]), is_filled, added, [])
            if written[number].generation != reference.generation or list(new) != old:
                return False
        for other in used:
            if other.idnum not in seen:
                seen.add(other.idnum)
                waiting.append(other)
    return bool(reader.root_ref.idnum == then.root_ref.idnum)


def _tokens(part: Any, is_filled: bool, added: Collection[int], used: list[Any]) -> Iterator[Any]:
    """An object's contents, less what signing sets. Its references are appended to `used`."""
    if isinstance(part, IndirectObject):
        used.append(part.reference)
        yield part.idnum, part.generation
    elif isinstance(part, dict):
        keys = set(part) & _KEPT_IN_BOX if is_filled else set(part)
        keys -= (
            _SET_IN_CATALOG if "/Pages" in part else _SET_IN_FORM if "/Fields" in part else set()
        )
        for key in sorted(keys):
            tokens = list(_tokens(dict.__getitem__(part, key), False, added, used))
            if tokens or key != "/Annots":  # a page's first annotation may be a signature
                yield key, tokens
        if isinstance(part, StreamObject):
            yield part.encoded_data
    elif isinstance(part, list):
        for item in list.__iter__(part):
            if not (isinstance(item, IndirectObject) and item.idnum in added):
                yield list(_tokens(item, False, added, used))
    else:
        yield part
