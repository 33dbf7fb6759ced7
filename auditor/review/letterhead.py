"""The empty Word document that we write on: the office's letterhead or a plain page."""

import io
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Inches, Pt, RGBColor

from auditor.errors import InputError

LETTERHEAD = "letterhead.docx"
OTHER_FORMATS = (".doc", ".docm", ".dot", ".dotm", ".dotx", ".odt", ".ott", ".rtf")
MOST_UNPACKED_BYTES = 100_000_000
TABLE_STYLE = "Review Table"
INK, INDENT = RGBColor(0x1F, 0x3A, 0x5F), Inches(0.4)
# In the order that Word demands, the settings that come after `compat`.
_AFTER_COMPAT = (
    "docVars", "rsids", "mathPr", "attachedSchema", "themeFontLang", "clrSchemeMapping",
    "doNotIncludeSubdocsInStats", "doNotAutoCompressPictures", "forceUpgrade", "captions",
    "readModeInkLockDown", "smartTagType", "schemaLibrary", "shapeDefaults", "doNotEmbedSmartTags",
    "decimalSymbol", "listSeparator",
)  # fmt: skip


class Look(NamedTuple):
    """A paragraph style. Lengths are in points, and a size of 0 is that of the body text."""

    size: float = 0
    before: float = 0
    after: float = 6
    is_heading: bool = False
    is_bold: bool = False
    keeps_with_next: bool = False
    indent: int = 0
    hanging: int = 0
    alignment: WD_ALIGN_PARAGRAPH | None = None


STYLES = {
    "Body Text": Look(0, 4, 4),
    "Title": Look(22, 0, 12, is_heading=True),
    "Heading 1": Look(15, 18, 6, is_heading=True),
    "Heading 2": Look(13, 14, 4, is_heading=True),
    "Heading 3": Look(11, 10, 3, is_heading=True),
    "Caption": Look(9.5, 8, 6),
    "Figure": Look(0, 10, 0, keeps_with_next=True, alignment=WD_ALIGN_PARAGRAPH.CENTER),
    "Request": Look(0, 10, 3, indent=INDENT, hanging=INDENT),
    "Review Item": Look(0, 10, 3),
    "Evidence": Look(10, 0, 3, indent=INDENT),
    "Closing": Look(0, 18, 6),
    "Verdict": Look(12, 4, 4, is_bold=True, keeps_with_next=True),
    "Table Text": Look(9.5, 2, 2),
    "Page Mark": Look(9, 0, 0, alignment=WD_ALIGN_PARAGRAPH.RIGHT),
}


def empty_document(templates: Path | None) -> Document:
    """The folder's `letterhead.docx` or else a plain page, with every style that we use.

    A letterhead keeps its own styles, margins, headers, footers and text.

    Raises
    ------
    InputError
        If the letterhead is not a Word document that can be written on.
    """
    path = _letterhead_in(templates) if templates else None
    if path is None:
        return _prepared(_plain_page())
    try:
        data = path.read_bytes()
        with zipfile.ZipFile(io.BytesIO(data)) as packed:
            if sum(member.file_size for member in packed.infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(f"--templates: {path.name} is over 100 MB. Use a smaller picture.")
        return _prepared(docx.Document(io.BytesIO(data)))
    except InputError:
        raise
    except Exception as error:  # zipfile, lxml and python-docx each have several of their own
        raise InputError(
            f"--templates: {path.name} cannot be read as a Word document. Save it from Word as "
            "a Word Document (.docx) with no password, or remove it."
        ) from error


def styles_of(document: Document) -> dict[str, Any]:
    """By our name, each style that we use and a document has. Word takes a name in any case."""
    named = {(style.name or "").casefold(): style for style in document.styles}
    found = {name: named.get(name.casefold()) for name in (*STYLES, TABLE_STYLE)}
    for name, style in found.items():
        kind = WD_STYLE_TYPE.TABLE if name == TABLE_STYLE else WD_STYLE_TYPE.PARAGRAPH
        if style is not None and style.type != kind:
            raise InputError(
                f"--templates: the style '{name}' of {LETTERHEAD} must be a {kind.name.lower()} "
                "style. Rename it in Word, or delete it."
            )
    return {name: style for name, style in found.items() if style is not None}


def element(name: str, attributes: str = "", content: str = "") -> BaseOxmlElement:
    """An element of Word's XML, for what python-docx has no call for. It takes no user's text."""
    return parse_xml(f"<w:{name} {nsdecls('w')} {attributes}>{content}</w:{name}>")


def _letterhead_in(templates: Path) -> Path | None:
    files = {path.name.lower(): path for path in sorted(templates.iterdir())}
    others = [*(f"letterhead{ending}" for ending in OTHER_FORMATS), f"{LETTERHEAD}.docx"]
    if LETTERHEAD not in files and (other := next(filter(None, map(files.get, others)), None)):
        raise InputError(
            f"--templates: {other.name} would be passed over. Save it from Word as a Word "
            f"Document named {LETTERHEAD}, or remove it."
        )
    return files.get(LETTERHEAD)


def _plain_page() -> Document:
    document = docx.Document()
    document.sections[0].left_margin = document.sections[0].right_margin = Inches(1)
    normal = document.styles["Normal"]
    normal.font.name, normal.paragraph_format.line_spacing = "Calibri", 1.05
    for name in STYLES:
        if name in document.styles:
            document.styles[name].delete()
    return document


def _prepared(document: Document) -> Document:
    body = document.element.body
    last = body.get_or_add_sectPr()
    while (blank := last.getprevious()) is not None and _is_empty_paragraph(blank):
        body.remove(blank)
    page = document.sections[-1]
    page.page_width = page.page_width or Inches(8.5)
    page.page_height = page.page_height or Inches(11)
    for side in ("left_margin", "right_margin", "top_margin", "bottom_margin"):
        if getattr(page, side) is None:
            setattr(page, side, Inches(1))
    # LibreOffice gives a page with no header or footer a distance of 0, where nothing prints.
    page.header_distance = page.header_distance or Inches(0.4)
    page.footer_distance = page.footer_distance or Inches(0.4)
    own = styles_of(document)
    for name, look in STYLES.items():
        if name not in own:
            _add_style(document, name, look)
    if TABLE_STYLE not in own:
        _add_table_style(document)
    _leave_compatibility_mode(document)
    return document


def _is_empty_paragraph(part: BaseOxmlElement) -> bool:
    """A paragraph with a border is a letterhead's rule, and one with a section break its layout."""
    return part.tag == qn("w:p") and not part.xpath(".//w:r | .//w:pBdr | .//w:sectPr")


def _add_style(document: Document, name: str, look: Look) -> None:
    is_builtin = look.is_heading or name in ("Body Text", "Caption", "Closing")
    style = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, is_builtin)
    style.base_style, style.quick_style = document.styles.default(WD_STYLE_TYPE.PARAGRAPH), True
    layout = style.paragraph_format
    layout.space_before, layout.space_after = Pt(look.before), Pt(look.after)
    layout.left_indent, layout.first_line_indent = look.indent, -look.hanging
    layout.keep_with_next, layout.widow_control = look.keeps_with_next or look.is_heading, True
    layout.alignment = look.alignment
    style.font.size = Pt(look.size) if look.size else None
    style.font.bold = look.is_heading or look.is_bold or None
    if look.is_heading:
        style.font.color.rgb = INK
    if name.startswith("Heading"):
        style.element.pPr.append(element("outlineLvl", f'w:val="{int(name[-1]) - 1}"'))


def _add_table_style(document: Document) -> None:
    """Thin rules between the rows, and a shaded header row in bold."""
    style = document.styles.add_style(TABLE_STYLE, WD_STYLE_TYPE.TABLE).element
    rules = "".join(
        f'<w:{edge} w:val="single" w:sz="4" w:space="0" w:color="B4BCC6"/>'
        for edge in ("top", "bottom", "insideH")
    )
    padding = "".join(f'<w:{side} w:w="80" w:type="dxa"/>' for side in ("left", "right"))
    layout = f"<w:tblBorders>{rules}</w:tblBorders><w:tblCellMar>{padding}</w:tblCellMar>"
    shade = '<w:shd w:val="clear" w:color="auto" w:fill="E8ECF1"/>'
    header = f"<w:rPr><w:b/></w:rPr><w:tcPr>{shade}</w:tcPr>"
    style.append(element("tblPr", content=layout))
    style.append(element("tblStylePr", 'w:type="firstRow"', header))


def _leave_compatibility_mode(document: Document) -> None:
    """Word opens a file in compatibility mode unless it declares mode 15."""
    settings = document.settings.element
    if (compat := settings.find(qn("w:compat"))) is None:
        later = (j for j, one in enumerate(settings) if one.tag.endswith(_AFTER_COMPAT))
        settings.insert(next(later, len(settings)), compat := element("compat"))
    for setting in list(compat):
        if setting.get(qn("w:name")) == "compatibilityMode":
            compat.remove(setting)
    mode = 'w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"'
    compat.append(element("compatSetting", mode))
