"""Whether a modeler's PDF is a copy of their text files. No value is ever taken from a PDF."""

import io
import logging
import re
from collections.abc import Sequence
from typing import Literal

from auditor.domain.findings import Refusal
from auditor.formats.sources import Source
from auditor.formats.tables.encoding import read_text

TEXT_SUFFIXES = (".dat", ".txt", ".csv", ".tsv")
# The form's longest file fills some 50 pages. Larger ones take minutes, and are left to the eye.
MOST_PAGES, MOST_BYTES = 300, 20_000_000
BLANK_PAGE_BYTES = 500  # of drawing commands; a table drawn as outlines has far more
_NUMBER = re.compile(r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}(?!\d))")

logging.getLogger("pypdf").addHandler(logging.NullHandler())  # it would print each flaw it mends


def compare_copies(
    pdfs: Sequence[Source], originals: Sequence[Source]
) -> Literal["copy", "blank", "unmatched"]:
    """Tell whether some PDFs together hold every number of some text files.

    They are `blank` if none opens and shows anything. They are `unmatched` if they show something
    else or a picture, or if there is no text to hold them against.
    """
    shown = [text for text in map(_pdf_text, pdfs) if text is not None]
    if not shown:
        return "blank"
    texts = [source for source in originals if source.suffix in TEXT_SUFFIXES]
    try:
        wanted = _numbers("\n".join(read_text(source, MOST_BYTES) for source in texts))
    except Refusal:
        return "unmatched"
    text = "\n".join(shown)
    is_copy = wanted and wanted <= _numbers(text) | _numbers(_THOUSANDS.sub("", text))
    return "copy" if is_copy else "unmatched"


def _pdf_text(source: Source) -> str | None:
    """Its text; empty if it has only pictures or is too long; None if it is blank or damaged."""
    import pypdf

    if source.size > MOST_BYTES:
        return ""
    try:
        pdf = pypdf.PdfReader(io.BytesIO(source.read()))
        if len(pdf.pages) > MOST_PAGES:
            return ""
        text = "\n".join(page.extract_text() for page in pdf.pages).strip()
        is_drawn = (
            len(page.images) or len(content.get_data()) > BLANK_PAGE_BYTES
            for page in pdf.pages
            if (content := page.get_contents()) is not None
        )
        return text if text or any(is_drawn) else None
    except Exception:  # a damaged file raises errors of many kinds, and not only pypdf's own
        return None


def _numbers(text: str) -> set[float]:
    return set(map(float, _NUMBER.findall(text)))
