"""HTML as tagged PDF/A-3a by WeasyPrint, fetching nothing, with the same bytes every time."""

import contextlib
import io
import logging
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import weasyprint
from weasyprint.text.fonts import FontConfiguration

from auditor.errors import InputError, ToolError
from auditor.typesetting.engines import NO_DATE
from auditor.typesetting.fonts import Font, fonts
from auditor.typesetting.gc_pause import gc_paused
from auditor.typesetting.signature_fields import with_signature_fields

QUICK_COMPRESSION = 3  # of zlib's nine levels: the last of the fast ones
# The claim to PDF/UA-1 in XMP. PDF/A allows it only beside a description of its schema.
PDF_UA_1 = """
<rdf:Description rdf:about="" xmlns:pdfuaid="http://www.aiim.org/pdfua/ns/id/"
  xmlns:pdfaExtension="http://www.aiim.org/pdfa/ns/extension/"
  xmlns:pdfaSchema="http://www.aiim.org/pdfa/ns/schema#"
  xmlns:pdfaProperty="http://www.aiim.org/pdfa/ns/property#">
<pdfuaid:part>1</pdfuaid:part>
<pdfaExtension:schemas><rdf:Bag><rdf:li rdf:parseType="Resource">
  <pdfaSchema:schema>PDF/UA identification</pdfaSchema:schema>
  <pdfaSchema:namespaceURI>http://www.aiim.org/pdfua/ns/id/</pdfaSchema:namespaceURI>
  <pdfaSchema:prefix>pdfuaid</pdfaSchema:prefix>
  <pdfaSchema:property><rdf:Seq><rdf:li rdf:parseType="Resource">
    <pdfaProperty:name>part</pdfaProperty:name>
    <pdfaProperty:valueType>Integer</pdfaProperty:valueType>
    <pdfaProperty:category>internal</pdfaProperty:category>
    <pdfaProperty:description>The part of ISO 14289 that the file meets</pdfaProperty:description>
  </rdf:li></rdf:Seq></pdfaSchema:property>
</rdf:li></rdf:Bag></pdfaExtension:schemas>
</rdf:Description>
"""


def set_pdf(html: str, attachments: Mapping[str, bytes], more_fonts: Sequence[Path] = ()) -> bytes:
    """Set a page of HTML, with an empty signature field in each box that it marks.

    Parameters
    ----------
    html : str
        Its images are `data:` URLs. A box to sign in has the id `signature-1`, and so on. With
        `<meta name="pdf-ua" content="1">`, the PDF also declares itself PDF/UA-1.
    attachments : mapping
        The content of each file to embed, by name.
    more_fonts : sequence of Path
        The fonts that the text needs beside ours.

    Raises
    ------
    InputError
        If the page names a file or a URL.
    ToolError
        If one of `more_fonts` leaves a character blank.
    """
    return with_signature_fields(_render(html, attachments, more_fonts))


def _render(html: str, attachments: Mapping[str, bytes], more_fonts: Sequence[Path]) -> bytes:
    attached = [
        weasyprint.Attachment(
            file_obj=io.BytesIO(content),
            name=name,
            description=name,
            created=NO_DATE,
            modified=NO_DATE,
            relationship="Data",
        )
        for name, content in attachments.items()
    ]
    # Pango falls back on these too, even if the system has not told it of their folder.
    others = [Font(f"Other {n}", "normal", "normal", path) for n, path in enumerate(more_fonts)]
    faces = "".join(
        f"@font-face {{ font-family: '{font.family}'; font-weight: {font.weight}; "
        f'font-style: {font.style}; src: url("{font.path.as_uri()}") }}'
        for font in [*fonts(), *others]
    )
    with _logged() as records, _fixed_clock(), gc_paused():
        font_config = FontConfiguration()
        # Only this sheet may read files. The page, which a user's template shapes, may not.
        shipped_fonts = weasyprint.CSS(string=faces, font_config=font_config)
        fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
        pdf: bytes = weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf(
            stylesheets=[shipped_fonts],
            font_config=font_config,
            pdf_variant="pdf/a-3a",
            attachments=attached,
            uncompressed_pdf=True,
            finisher=_finish,
        )
    # WeasyPrint drops a character or a broken image with only a log line.
    if more_fonts and any(".notdef" in record.getMessage() for record in records):
        raise ToolError("WeasyPrint could not use a font of this machine.")
    if errors := [record.getMessage() for record in records if record.levelno >= logging.ERROR]:
        raise InputError(
            f"The PDF could not be made whole: {errors[0][:200]}. A template may name no file or "
            "URL; embed it as a data: URL."
        )
    return pdf


def _finish(document: Any, pdf: Any) -> None:
    # WeasyPrint declares one standard at a time, though its tags meet both.
    if document.metadata.custom.get("pdf-ua") == "1":
        (packet,) = (p for p in pdf.objects if getattr(p, "extra", {}).get("Type") == "/Metadata")
        end = b"</rdf:RDF>"
        packet.stream = [b"".join(packet.stream).replace(end, PDF_UA_1.encode() + end)]
    _pack_streams(pdf)


def _pack_streams(pdf: Any) -> None:
    """Compress each stream, and nothing else.

    WeasyPrint's own compression takes seconds over large tables. It also puts every tag into one
    object stream, which pyHanko reads anew for each: checking a signature would take hours.
    """
    for part in pdf.objects:
        if hasattr(part, "stream") and "Filter" not in part.extra:
            if part.extra.get("Type") == "/EmbeddedFile":
                part.stream = [zlib.compress(b"".join(part.stream), QUICK_COMPRESSION)]
                part.extra["Filter"] = "/FlateDecode"
            else:
                part.compress = True


@contextlib.contextmanager
def _logged() -> Iterator[list[logging.LogRecord]]:
    records: list[logging.LogRecord] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            records.append(record)

    logger, handler = logging.getLogger("weasyprint"), Collector(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield records
    finally:
        logger.removeHandler(handler)


@contextlib.contextmanager
def _fixed_clock() -> Iterator[None]:
    """Set SOURCE_DATE_EPOCH for a while, so that embedded fonts do not carry the present time."""
    ours = "SOURCE_DATE_EPOCH" not in os.environ
    os.environ.setdefault("SOURCE_DATE_EPOCH", str(int(NO_DATE.timestamp())))
    try:
        yield
    finally:
        if ours:
            del os.environ["SOURCE_DATE_EPOCH"]
