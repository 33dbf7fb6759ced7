"""Empty signature fields in the sign-off page's boxes, for auditor or any other program to fill."""

import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pyhanko.pdf_utils.generic import (
    ArrayObject,
    DictionaryObject,
    IndirectObject,
    NameObject,
    NumberObject,
    PdfObject,
    StreamObject,
    TextStringObject,
)
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader

BOX_WIDTH, BOX_HEIGHT = 240, 70  # points, as in the templates
BOX_ID = re.compile(r"signature-(\d+)")
PRINTED_AND_LOCKED = 4 | 128  # annotation flags; PDF/A requires the first
SIGNATURES_EXIST = 1  # the form's flag that makes a viewer offer its signing tools


class Box(NamedTuple):
    """A box to sign in. Its corner is in points from the bottom left of its page."""

    number: int
    page: int
    """Counted from 0."""
    left: float
    top: float

    @property
    def field_name(self) -> str:
        return f"Reviewer {self.number}"


def with_signature_fields(pdf: bytes, boxes: Sequence[Box] | None = None) -> bytes:
    """Append an empty signature field for each box, in the PDF's reading order.

    Parameters
    ----------
    pdf : bytes
    boxes : sequence of Box, optional
        By default, those that the PDF itself marks.

    Returns
    -------
    bytes
        The PDF with an incremental update, which is the same each time.
    """
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    boxes = marked_boxes(writer.prev) if boxes is None else boxes
    if not boxes:
        return pdf
    _tag(writer, add_fields(writer, boxes))
    return _appended(pdf, writer)


def marked_boxes(reader: PdfFileReader) -> list[Box]:
    """Find the boxes whose top left corners are named destinations, `signature-1` and so on."""
    pages = list(_page_numbers(reader.root.raw_get("/Pages")))
    boxes = []
    for name, destination in _destinations(reader.root):
        if match := BOX_ID.fullmatch(name):
            place = destination["/D"] if isinstance(destination, dict) else destination
            page = pages.index(place.raw_get(0).idnum)
            boxes.append(Box(int(match[1]), page, float(place[2]), float(place[3])))
    return sorted(boxes)


def _page_numbers(reference: Any) -> Iterator[int]:
    """The object number of each page, however deep the page tree is."""
    node = reference.get_object()
    if "/Kids" not in node:
        yield reference.idnum
        return
    for index in range(len(node["/Kids"])):
        yield from _page_numbers(node["/Kids"].raw_get(index))


def _destinations(catalog: Any) -> Iterator[tuple[str, Any]]:
    """Named destinations, from either place where a PDF may keep them (ISO 32000-1, 12.3.2.3)."""
    if "/Dests" in catalog:
        yield from ((name[1:], catalog["/Dests"][name]) for name in catalog["/Dests"])
    if "/Names" in catalog and "/Dests" in catalog["/Names"]:
        yield from name_tree(catalog["/Names"]["/Dests"])


def name_tree(node: Any) -> Iterator[tuple[str, Any]]:
    """Give each name in a PDF's tree of names, with its object."""
    if "/Kids" in node:
        for kid in node["/Kids"]:
            yield from name_tree(kid.get_object())
    elif "/Names" in node:
        entries = [entry.get_object() for entry in node["/Names"]]
        yield from zip(map(str, entries[::2]), entries[1::2], strict=True)


def add_fields(writer: IncrementalPdfFileWriter, boxes: Sequence[Box]) -> list[IndirectObject]:
    """Add an empty signature field over each box, and return the fields."""
    if "/AcroForm" not in writer.root:
        form = _dictionary(Fields=[], SigFlags=SIGNATURES_EXIST)
        writer.root["/AcroForm"] = writer.add_object(form)
        writer.update_root()
    listed = writer.root["/AcroForm"]["/Fields"]
    writer.update_container(listed)
    fields = []
    for box in boxes:
        page, _ = writer.find_page_for_modification(box.page)
        left, top = round(box.left), round(box.top)
        blank = _dictionary(Type="/XObject", Subtype="/Form", BBox=[0, 0, BOX_WIDTH, BOX_HEIGHT])
        field = _dictionary(
            FT="/Sig",
            T=TextStringObject(box.field_name),
            TU=TextStringObject(box.field_name),  # what a screen reader says
            Type="/Annot",
            Subtype="/Widget",
            F=PRINTED_AND_LOCKED,
            P=page,
            Rect=[left, top - BOX_HEIGHT, left + BOX_WIDTH, top],
            AP=_dictionary(N=writer.add_object(StreamObject(blank, stream_data=b""))),
        )
        fields.append(writer.add_object(field))
        writer.register_annotation(page, fields[-1])
    listed.extend(fields)
    return fields


def _tag(writer: IncrementalPdfFileWriter, fields: Sequence[IndirectObject]) -> None:
    """Put the fields last in a tagged PDF's reading order (ISO 14289-1, 7.18)."""
    if "/StructTreeRoot" not in writer.root:
        return
    tree = writer.root["/StructTreeRoot"]
    top = tree["/K"]
    document = top.raw_get(0) if isinstance(top, ArrayObject) else tree.raw_get("/K")
    children, parents = document.get_object()["/K"], tree["/ParentTree"]["/Nums"]
    for key, reference in enumerate(fields, max(list(parents)[::2], default=-1) + 1):
        field: Any = reference.get_object()
        page = field.raw_get("/P")
        content = _dictionary(Type="/OBJR", Obj=reference, Pg=page)
        # Within an array, pyHanko would take a later signature in this field for tampering.
        element = _dictionary(Type="/StructElem", S="/Form", P=document, Pg=page, K=content)
        children.append(added := writer.add_object(element))
        parents.extend([NumberObject(key), added])
        field.update(_dictionary(StructParent=key))
        tree.update(_dictionary(ParentTreeNextKey=key + 1))
        page.get_object().update(_dictionary(Tabs="/S"))
        writer.mark_update(page)
    for changed in (tree, children, parents):
        writer.update_container(changed)


def _appended(pdf: bytes, writer: IncrementalPdfFileWriter) -> bytes:
    """The writer's changes as an incremental update (ISO 32000-1, 7.5.6).

    Its own `write` adds the time and a random identifier, and the same inputs must give the same
    bytes.
    """
    stream = io.BytesIO()
    stream.write(pdf + b"\n")
    offsets = {}
    for (_, number), changed in sorted(writer.objects.items()):
        offsets[number] = stream.tell()
        _write_object(stream, number, changed)

    old = writer.prev.trailer_view
    size = max(old["/Size"], max(offsets) + 1)
    trailer = _dictionary(Size=size, Prev=writer.prev.last_startxref)
    trailer.update({key: old.raw_get(key) for key in old if key in ("/Root", "/Info", "/ID")})
    start = stream.tell()
    if writer.prev.has_xref_stream:  # some readers refuse a file that mixes the two forms
        offsets[size] = start
        index = [value for number in offsets for value in (number, 1)]
        trailer.update(_dictionary(Type="/XRef", Size=size + 1, W=[1, 4, 1], Index=index))
        rows = b"".join(b"\1" + offset.to_bytes(4) + b"\0" for offset in offsets.values())
        _write_object(stream, size, StreamObject(trailer, stream_data=rows))
    else:
        stream.write(b"xref\n0 1\n0000000000 65535 f \n")
        stream.writelines(b"%d 1\n%010d 00000 n \n" % entry for entry in offsets.items())
        stream.write(b"trailer\n")
        trailer.write_to_stream(stream)
    stream.write(b"\nstartxref\n%d\n%%%%EOF\n" % start)
    return stream.getvalue()


def _write_object(stream: io.BytesIO, number: int, content: PdfObject) -> None:
    stream.write(b"%d 0 obj\n" % number)
    content.write_to_stream(stream)
    stream.write(b"\nendobj\n")


def _dictionary(**entries: object) -> DictionaryObject:
    return DictionaryObject({NameObject(f"/{key}"): _value(v) for key, v in entries.items()})


def _value(value: Any) -> PdfObject:
    if isinstance(value, PdfObject):
        return value
    if isinstance(value, list):
        return ArrayObject(map(_value, value))
    return NameObject(value) if isinstance(value, str) else NumberObject(value)
