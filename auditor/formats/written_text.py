"""The text that a reader can get out of the files that we write, and where each piece stands."""

import base64
import io
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from auditor.errors import ToolError
from auditor.shipped_files import shipped_folder

XML_ENDINGS = (".svg", ".xml", ".rels")
# Pictures and fonts, whose bytes would spell a short word by chance.
WITHOUT_TEXT = (".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".emf", ".wmf", ".odttf")
# The attributes that hold words. The others hold coordinates, styles and the format's own names.
WORDED = re.compile(
    r"alt|title|descr|content|href|src|value|author|instr|target|aria-label|data-.*"
)
_PARAGRAPHS = ("p", "si", "text")  # of Word, of Excel and of SVG: their runs join with no space
_DATA_URL = re.compile(r"data:([\w/+.-]+);base64,([A-Za-z0-9+/=]+)")
_ESCAPE = re.compile(r"\\u([0-9a-fA-F]{4})|\\[nrt]")


class Passage(NamedTuple):
    """Some text of a file."""

    place: str
    text: str
    has_lines: bool = False
    """Whether its lines are those of the file."""


def passages(path: Path) -> Iterator[Passage]:
    """The name and text of a file, or of each file in a folder, and of all that is packed in them.

    Pictures of pixels and fonts give no text. Raises ToolError if a file cannot be opened as what
    it is.
    """
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if file.is_file():
            name = file.relative_to(path).as_posix() if path.is_dir() else file.name
            yield from [Passage(f"the name of {name}", name)] if path.is_dir() else ()
            data = file.read_bytes()
            try:
                yield from _within(name, data)
            except Exception as error:  # each library has errors of its own
                raise ToolError(f"{name} could not be read back ({error}).") from error


def _within(name: str, data: bytes) -> Iterator[Passage]:
    ending = PurePosixPath(name).suffix.lower()
    if data.startswith(b"%PDF"):
        yield from _pdf(name, data)
    elif data.startswith(b"PK\x03\x04"):
        yield from _zip(name, data)
    elif ending in XML_ENDINGS:
        yield from _xml(name, data)
    elif ending in (".html", ".htm"):
        yield from _html(name, data)
    elif ending not in WITHOUT_TEXT:
        is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = data.decode("utf-16" if is_wide else "utf-8", errors="replace")
        yield Passage(name, text, has_lines=True)
        if "\\" in text:  # JSON and TOML spell some characters as escapes
            plain = _ESCAPE.sub(lambda found: chr(int(found[1] or "20", 16)), text)
            yield Passage(name, plain, has_lines=True)


def _pdf(name: str, data: bytes) -> Iterator[Passage]:
    import pypdf

    pdf = pypdf.PdfReader(io.BytesIO(data))
    for number, page in enumerate(pdf.pages, 1):
        yield Passage(f"{name}, page {number}", page.extract_text())
    strings = "\n".join(_pdf_strings(pdf.trailer))
    yield Passage(f"{name}, its properties, bookmarks or descriptions of figures", strings)
    if metadata := pdf.xmp_metadata:
        yield from _xml(f"{name}, its properties", metadata.stream.get_data())
    for attached, versions in pdf.attachments.items():
        for content in versions:
            yield from _within(f"{name}, attachment {attached}", content)


def _pdf_strings(root: object) -> Iterator[str]:
    from pypdf.generic import IndirectObject, TextStringObject

    waiting, seen = [root], set()
    while waiting:
        part = waiting.pop()
        if isinstance(part, IndirectObject) and part.idnum not in seen:
            seen.add(part.idnum)
            waiting.append(part.get_object())
        elif isinstance(part, dict):  # an ID, a checksum and a signature are random bytes
            waiting += [v for key, v in part.items() if key not in ("/ID", "/CheckSum", "/Cert")]
        elif isinstance(part, list):
            waiting += part
        elif isinstance(part, TextStringObject):
            yield str(part)


def _zip(name: str, data: bytes) -> Iterator[Passage]:
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        members = packed.namelist()
        if "xl/workbook.xml" in members:
            yield from _cells(name, data)
        # A sheet's XML has the places of its strings, which are not numbers that anyone reads.
        for member in (m for m in members if not m.startswith("xl/worksheets/sheet")):
            yield from _within(f"{name}, part {member}", packed.read(member))


def _cells(name: str, data: bytes) -> Iterator[Passage]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for sheet in book.sheet_names:
        rows = book.get_sheet_by_name(sheet).to_python()
        lines = [sheet, *(" | ".join(map(str, row)) for row in rows)]
        yield Passage(f"{name}, sheet {sheet}", "\n".join(lines))


def _xml(name: str, data: bytes) -> Iterator[Passage]:
    from lxml import etree

    root = etree.fromstring(data, etree.XMLParser(resolve_entities=False, huge_tree=True))
    pieces = []
    for element in root.iter():
        tag = etree.QName(element).localname if isinstance(element.tag, str) else "comment"
        if tag in _PARAGRAPHS:
            pieces.append("".join(element.itertext()))
        elif tag not in ("style", "t"):
            pieces += [element.text or "", element.tail or ""]
        pieces += _worded(element)
    yield from _with_pictures(name, "\n".join(pieces))


def _html(name: str, data: bytes) -> Iterator[Passage]:
    from lxml import etree

    root = etree.fromstring(data, etree.HTMLParser(encoding="utf-8", huge_tree=True))
    if root is None:
        return
    hidden = [text for element in root.iter() for text in _worded(element)]
    hidden += [comment.text or "" for comment in root.getroottree().xpath("//comment()")]
    for code in root.iter("script", "style"):
        lines = map(str.strip, (code.text or "").splitlines())
        hidden += [line for line in lines if line not in _shipped_lines()]
        code.text = ""
    for block in root.iter("p", "li", "td", "th", "div", "a", "h1", "h2", "h3", "title", "br"):
        block.tail = f"\n{block.tail or ''}"
    for section in list(root.iter("section")):
        yield Passage(f"{name}, section {section.get('id')}", "".join(section.itertext()))
        section.clear(keep_tail=True)
    yield Passage(name, "".join(root.itertext()))
    yield from _with_pictures(f"{name}, a figure or its source", "\n".join(hidden))


def _worded(element: Any) -> list[str]:
    """The values of an element's attributes that hold words."""
    named = ((key.rpartition("}")[2].lower(), value) for key, value in element.items())
    return [value for key, value in named if WORDED.fullmatch(key)]


def _with_pictures(name: str, text: str) -> Iterator[Passage]:
    """The text, and that of each SVG which it holds as a URL."""
    yield Passage(name, _DATA_URL.sub("", text))
    for kind, content in _DATA_URL.findall(text):
        if kind == "image/svg+xml":
            yield from _xml(name, base64.b64decode(content))


@cache
def _shipped_lines() -> frozenset[str]:
    """The lines of our own scripts and styles, which are the same in every dossier."""
    files = [p for p in shipped_folder("templates").iterdir() if p.suffix in (".css", ".js")]
    return frozenset(line.strip() for p in files for line in p.read_text("utf-8").splitlines())
