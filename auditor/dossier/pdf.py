"""A document as a PDF that is ready to sign, by either engine."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

from auditor.dossier.document import Document
from auditor.dossier.pages import data_url, render_html
from auditor.dossier.plain_data import document_data, rewritten, strings
from auditor.errors import ToolError
from auditor.typesetting import engines


class NoPangoError(ToolError):
    """The engine does not load, usually for want of Pango. All but the PDF can still be written."""


def print_pdf(
    document: Document,
    svgs: Mapping[str, Sequence[str]],
    templates: Path | None,
    attachments: Mapping[str, bytes],
    engine: str = engines.WEASYPRINT,
) -> bytes:
    """Set a document as PDF/A-3a, given the SVG of each figure's parts and the files to attach.

    Raises
    ------
    NoPangoError
        If the engine does not load.
    """
    if obstacle := engines.obstacle(engine):
        raise NoPangoError(obstacle)
    from auditor.typesetting.characters import Coverage, coverages

    if templates:
        engines.note_unused_layout(engine, templates)
    data = document_data(document)

    def set_with(characters: Coverage) -> bytes:
        figures = rewritten(dict(svgs), characters.shown)
        if engine == engines.TYPST:
            from auditor.typesetting import typst_pdf

            words = rewritten(data, characters.shown)
            pdf = typst_pdf.set_pdf(words, figures, templates, attachments, characters.fonts)
        else:
            from auditor.typesetting import weasyprint_pdf

            html = render_html(document, rewritten(figures, data_url), templates, medium="print")
            pdf = weasyprint_pdf.set_pdf(characters.shown(html), attachments, characters.fonts)
        characters.warn()
        return pdf

    *faithful, surest = coverages("".join(chain(strings(data), *svgs.values())))
    for characters in faithful:
        # A font can fail an engine in many ways. Any other fault recurs in the last attempt.
        with suppress(Exception):
            return set_with(characters)
    return set_with(surest)
