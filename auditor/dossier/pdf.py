"""HTML as tagged PDF/A-3a by WeasyPrint, fetching nothing, with the same bytes every time."""

import contextlib
import gc
import io
import logging
import os
import sys
import zlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from auditor.dossier.document import Document
from auditor.dossier.fonts import fonts
from auditor.dossier.pages import data_url, render_html
from auditor.errors import InputError, ToolError

NO_DATE = datetime(2000, 1, 1, tzinfo=UTC)  # a signature gives the time; the file has none
INSTALL_PANGO = {
    "win32": "install MSYS2, run `pacman -S mingw-w64-ucrt-x86_64-pango` in it, and set "
    "WEASYPRINT_DLL_DIRECTORIES to C:\\msys64\\ucrt64\\bin",
    "darwin": "run `brew install pango`",
    "linux": "run `sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0` "
    "(on Fedora, `sudo dnf install pango`)",
}


class NoPangoError(ToolError):
    """Everything but the PDF can still be written."""


def load_weasyprint() -> Any:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # it prints advice of its own
            import weasyprint
    except (OSError, ImportError) as error:
        how = INSTALL_PANGO.get(sys.platform, INSTALL_PANGO["linux"])
        raise NoPangoError(
            f"No PDF was written, as the Pango library is missing. To get it, {how}."
        ) from error
    return weasyprint


def print_pdf(
    document: Document,
    svgs: Mapping[str, Sequence[str]],
    templates: Path | None,
    attachments: Mapping[str, bytes],
    engine: str = "weasyprint",
) -> bytes:
    """Set a document as a PDF, given the SVG of each figure's parts and the files to attach."""
    images = {name: list(map(data_url, parts)) for name, parts in svgs.items()}
    html = render_html(document, images, templates, medium="print")
    return _render(html, attachments)


def _render(html: str, attachments: Mapping[str, bytes]) -> bytes:
    weasyprint = load_weasyprint()
    from weasyprint.text.fonts import FontConfiguration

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
    faces = "".join(
        f"@font-face {{ font-family: '{font.family}'; font-weight: {font.weight}; "
        f'font-style: {font.style}; src: url("{font.path.as_uri()}") }}'
        for font in fonts()
    )
    with _logged_errors() as errors, _fixed_clock(), _no_collection():
        font_config = FontConfiguration()
        # Only this sheet may read files. The page, which a user's template shapes, may not.
        shipped_fonts = weasyprint.CSS(string=faces, font_config=font_config)
        fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
        pdf: bytes = weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf(
            stylesheets=[shipped_fonts],
            font_config=font_config,
            pdf_variant="pdf/a-3a",
            attachments=attached,
            finisher=_pack_quickly,
        )
    if errors:  # WeasyPrint drops a broken image with only a log line
        raise InputError(
            f"The PDF could not be made whole: {errors[0][:200]}. A template may name no file or "
            "URL; embed it as a data: URL."
        )
    return pdf


def _pack_quickly(document: Any, pdf: Any) -> None:
    """WeasyPrint packs at zlib's slowest level, which takes seconds over large tables."""
    for part in pdf.objects:
        if getattr(part, "compress", False) and part.extra.get("Type") == "/EmbeddedFile":
            part.stream, part.compress = [zlib.compress(b"".join(part.stream), 3)], False
            part.extra["Filter"] = "/FlateDecode"


@contextlib.contextmanager
def _no_collection() -> Iterator[None]:
    """Layout makes millions of objects and frees few, so searching for garbage only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextlib.contextmanager
def _logged_errors() -> Iterator[list[str]]:
    errors: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            errors.append(record.getMessage())

    logger, handler = logging.getLogger("weasyprint"), Collector(logging.ERROR)
    logger.addHandler(handler)
    try:
        yield errors
    finally:
        logger.removeHandler(handler)


@contextlib.contextmanager
def _fixed_clock() -> Iterator[None]:
    """Embedded fonts carry the time at which they were cut down, unless this is set."""
    ours = "SOURCE_DATE_EPOCH" not in os.environ
    os.environ.setdefault("SOURCE_DATE_EPOCH", str(int(NO_DATE.timestamp())))
    try:
        yield
    finally:
        if ours:
            del os.environ["SOURCE_DATE_EPOCH"]
