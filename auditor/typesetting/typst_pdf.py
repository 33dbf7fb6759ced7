"""A document as tagged PDF/A-3a by Typst, which needs no system library.

Typst works in a temporary folder, and can read nothing outside it. The document reaches its one
template as JSON, so no text is ever markup.
"""

import json
import logging
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import typst

from auditor.errors import InputError, ToolError
from auditor.shipped_files import shipped_folder
from auditor.typesetting.characters import beyond_latin, by_number
from auditor.typesetting.engines import NO_DATE, TYPST_LAYOUT
from auditor.typesetting.fonts import FAMILY, MONOSPACE, fonts
from auditor.typesetting.signature_fields import Box, with_signature_fields

MEDIA_TYPES = {".csv": "text/csv", ".json": "application/json", ".toml": "application/toml"}
FIGURES_BY_NUMBER = (
    "Typst cannot set some letters in a figure, so the PDF's figures show all but Latin "
    "letters by number. Its text and tables, and the HTML, have the letters themselves."
)
# Typst downloads any package that is named, and has no switch against it. These words name one, or
# lead to code that could.
_REACHES_OUT = re.compile(r"\b(import|include|eval|std|bibliography)\b")


def set_pdf(
    document: Mapping[str, Any],
    svgs: Mapping[str, Sequence[str]],
    templates: Path | None,
    attachments: Mapping[str, bytes],
    more_fonts: Sequence[Path],
) -> bytes:
    """Set a document, with an empty signature field in each box of its sign-off page.

    Parameters
    ----------
    document : mapping
        All that is printed, as values that JSON can hold.
    svgs : mapping
        By figure, the SVG of each of its parts.
    templates : Path or None
        A folder whose `dossier.typ`, if it has one, replaces ours.
    attachments : mapping
        The content of each file to embed, by name.
    more_fonts : sequence of Path
        The fonts that the text needs beside ours.

    Raises
    ------
    InputError
        If the user's template is wrong, or could fetch a package.
    """
    own_layout = _own_layout(templates)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        folder = Path(temporary).resolve()
        layout = own_layout or (shipped_folder("templates") / TYPST_LAYOUT).read_text("utf-8")
        (folder / TYPST_LAYOUT).write_text(layout, "utf-8")
        typefaces = _fonts(folder, more_fonts)
        data = {**document, "fonts": {"text": FAMILY, "monospace": MONOSPACE}}
        data["images"] = _write_images(folder, svgs)
        data["attachments"] = _write_attachments(folder, attachments)
        (folder / "document.json").write_text(json.dumps(data), "utf-8")
        try:
            try:
                pdf, boxes = _compiled(folder, typefaces)
            except typst.TypstError:  # a fault outside the figures recurs
                _write_images(folder, _in_latin_letters(svgs))
                pdf, boxes = _compiled(folder, typefaces)
                logging.getLogger("auditor").warning(FIGURES_BY_NUMBER)
        except RuntimeError as error:
            raise _failure(error, is_own_layout=bool(own_layout)) from error
    return with_signature_fields(pdf, boxes)


def _compiled(folder: Path, typefaces: typst.Fonts) -> tuple[bytes, list[Box]]:
    """PDF/A-3a, and also PDF/UA-1 unless something, such as a blank heading, falls short of it."""
    compiler = typst.Compiler(folder / TYPST_LAYOUT, root=folder, font_paths=typefaces)
    try:
        pdf = compiler.compile(format="pdf", pdf_standards=["a-3a", "ua-1"], timestamp=NO_DATE)
    except typst.TypstError:
        pdf = compiler.compile(format="pdf", pdf_standards="a-3a", timestamp=NO_DATE)
    assert isinstance(pdf, bytes)
    corners = json.loads(compiler.query("<signature-box>", field="value"))
    return pdf, [Box(**corner) for corner in corners]


def _in_latin_letters(svgs: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """The figures, with other letters and all marks by number.

    In a figure, Typst cannot tie several glyphs to one letter, and PDF/A requires that it does.
    Nor can it change fonts within a label that has a ligature, such as "fi".
    """
    others = beyond_latin({c for parts in svgs.values() for svg in parts for c in svg})
    return {name: [by_number(svg, others) for svg in parts] for name, parts in svgs.items()}


def _write_images(folder: Path, svgs: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    files: dict[str, list[str]] = {}
    for number, (name, parts) in enumerate(svgs.items()):
        files[name] = [f"figure-{number}-{part}.svg" for part in range(len(parts))]
        for file, svg in zip(files[name], parts, strict=True):
            (folder / file).write_text(svg, "utf-8")
    return files


def _write_attachments(folder: Path, attachments: Mapping[str, bytes]) -> list[dict[str, str]]:
    listed = []
    for number, (name, content) in enumerate(attachments.items()):
        (folder / f"attachment-{number}").write_bytes(content)
        media_type = MEDIA_TYPES.get(Path(name).suffix, "application/octet-stream")
        listed.append({"name": name, "file": f"attachment-{number}", "type": media_type})
    return listed


def _fonts(folder: Path, more_fonts: Sequence[Path]) -> typst.Fonts:
    """The shipped fonts and `more_fonts`, copied to the folder, as the only ones for Typst."""
    (folder / "fonts").mkdir()
    for number, path in enumerate([*(font.path for font in fonts()), *more_fonts]):
        shutil.copyfile(path, folder / "fonts" / f"{number:02}{path.suffix.lower()}")
    return typst.Fonts(
        include_system_fonts=False, include_embedded_fonts=False, font_paths=[folder / "fonts"]
    )


def _own_layout(templates: Path | None) -> str:
    """The template in a `--templates` folder; empty if it has none."""
    if not templates or not (templates / TYPST_LAYOUT).is_file():
        return ""
    try:
        layout = (templates / TYPST_LAYOUT).read_text("utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"--templates: {TYPST_LAYOUT} is not UTF-8. Save it as that.") from error
    if word := _REACHES_OUT.search(layout):
        line = layout.count("\n", 0, word.start()) + 1
        raise InputError(
            f"--templates: {TYPST_LAYOUT}, line {line}: the word '{word[0]}' may not stand there, "
            "even in a comment, as it could make Typst fetch a package. Keep all in the one file."
        )
    return layout


def _failure(error: RuntimeError, *, is_own_layout: bool) -> InputError | ToolError:
    if not is_own_layout:
        return ToolError(f"Typst could not set the PDF: {error}. Please report this.")
    place = re.search(rf"{TYPST_LAYOUT}:(\d+)", getattr(error, "diagnostic", ""))
    line = f", line {place[1]}" if place else ""
    return InputError(
        f"--templates: {TYPST_LAYOUT}{line}: {error}. Correct the template, or remove it."
    )
