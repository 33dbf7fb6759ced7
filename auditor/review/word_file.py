"""Writing a Word file. The letter and the team's report are both made with it."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.section import Section
from docx.shared import Emu, Pt
from docx.text.paragraph import Paragraph

from auditor.dossier.document import Block, Figure, Heading, Items, Table, Text
from auditor.dossier.words import Words
from auditor.formats.template_files import custom_styles
from auditor.review.letterhead import STYLES, TABLE_STYLE, element, empty_document, styles_of

if TYPE_CHECKING:
    from docx.table import _Row

NO_DATE = datetime(2000, 1, 1, tzinfo=UTC)  # so that the same review gives the same bytes
LONGEST_TITLE = 200  # Word's properties hold 255 characters
LONGEST_KEPT_WHOLE = 400  # letters; a table with more may break across pages
LETTERS_ACROSS, LONGEST_WORD, CELL_PADDING = 95, 20, 3  # in letters of a table's type
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BLANK = re.compile(r"(\[[^\]]*\])")  # what our words leave for the reviewer to fill in
# Unicode keeps these two for a program's own use. They stand for brackets that make no blank.
_HIDE, _SHOW = str.maketrans("[]", "\ufdd0\ufdd1"), str.maketrans("\ufdd0\ufdd1", "[]")


def verbatim(value: object) -> str:
    """A user's text, made so that no brackets in it are taken for a blank within our words."""
    return str(value).translate(_HIDE)


def paragraphs_of(path: Path) -> list[tuple[str, str]]:
    """The style and text of each paragraph of a Word file, with any tracked changes accepted.

    Those in tables are among them. A file that cannot be read gives none.
    """
    try:
        document = docx.Document(io.BytesIO(path.read_bytes()))
        names = {style.style_id: style.name for style in document.styles}
        shown = ".//w:r[not(ancestor::w:del or ancestor::w:moveFrom or ancestor::w:txbxContent)]"
        found = [
            (names.get(paragraph.style, ""), "".join(run.text for run in paragraph.xpath(shown)))
            for paragraph in document.element.body.xpath(".//w:p")
        ]
    except Exception:  # zipfile, lxml and python-docx each have several of their own
        return []
    return [(style, text) for style, text in found if text.strip()]


class WordFile:
    """A document on the office's letterhead, with a mark and a number on every page.

    Parameters
    ----------
    title : str
        Its first line.
    mark : str
        What stands at the top of every page.
    words : Words
        They give the words for a page, a table and a figure.
    templates : Path or None
        A `--templates` folder, which may hold `letterhead.docx` and a style for figures.

    Attributes
    ----------
    blanks : list of str
        Each highlighted blank so far, after the heading that it stands under.
    drawn : list of str
        The text within its pictures, which cannot be read back from the file.
    """

    def __init__(self, title: str, mark: str, words: Words, templates: Path | None) -> None:
        self.blanks: list[str] = []
        self.drawn: list[str] = []
        self._document, self._templates = empty_document(templates), templates
        self._words, self._heading, self._counts = words.of("cover"), "", Counter[str]()
        self._styles = styles_of(self._document)
        properties = self._document.core_properties
        properties.title = _storable(title)[:LONGEST_TITLE]
        properties.author = properties.last_modified_by = properties.comments = ""
        properties.created = properties.modified = NO_DATE
        self._mark_pages(mark)
        self.text(title, style="Title")

    def heading(self, text: str, level: int) -> None:
        """Add a heading of level 1, 2 or 3."""
        self._heading = _storable(text)
        self.text(text, style=f"Heading {level}")

    def text(
        self, text: str, lead: str = "", style: str = "Body Text", *, keep_with_next: bool = False
    ) -> None:
        """Add a paragraph exactly as it is, after a lead in bold."""
        paragraph = self._paragraph(style, keep_with_next)
        if lead:
            paragraph.add_run(_storable(lead + ("\t" if style == "Request" else " "))).bold = True
        paragraph.add_run(_storable(text))

    def ours(self, text: str, style: str = "Body Text", *, keep_with_next: bool = False) -> None:
        """Add a paragraph of our words, in which each blank is highlighted."""
        if not text:
            return
        paragraph = self._paragraph(style, keep_with_next)
        for piece in filter(None, _BLANK.split(text)):
            run = paragraph.add_run(_storable(piece))
            if _BLANK.fullmatch(piece):
                run.font.highlight_color = WD_COLOR_INDEX.YELLOW
                self.blanks.append(": ".join(filter(None, [self._heading, run.text])))

    def quote(self, paragraphs: Iterable[tuple[str, str]]) -> None:
        """Add what `paragraphs_of` gives, with its headings below those of this file."""
        for style, text in paragraphs:
            if style.startswith(("Title", "Heading")):
                self.text(text, style="Heading 3")
            else:
                self.text(text, style=style if style in STYLES else "Body Text")

    def blocks(self, blocks: Iterable[Block], style: str = "Body Text") -> None:
        """Add parts of a dossier. Those that only a browser can show are left out."""
        for block in blocks:
            match block:
                case Text():
                    self.text(block.text, block.lead, style)
                case Items():
                    self.blocks(block.items, "Evidence")
                case Heading():
                    self.heading(block.text, 3)
                case Table():
                    self._table(block)
                case Figure():
                    self._figure(block)

    def _table(self, table: Table) -> None:
        """Add a table under its caption. Its header is repeated on each page."""
        self._caption("table", table.caption, keep_with_next=True)
        for part in table.parts:
            rows = [[f"{column.group} {column.title}".strip() for column in part.columns]]
            rows += [[f"{c.text} {c.interval}".strip() for c in row] for row in part.cells]
            grid = self._document.add_table(0, len(part.columns), self._styles[TABLE_STYLE])
            grid.autofit = False
            for column, share in zip(grid.columns, _shares(rows), strict=True):
                column.width = Emu(int(share * self._width))
            numeric = [column.format is not None for column in part.columns]
            is_short = sum(len(text) for texts in rows for text in texts) <= LONGEST_KEPT_WHOLE
            for place, texts in enumerate(rows):
                is_kept = place < (len(rows) - 1 if is_short else 1)
                self._fill(grid.add_row(), texts, numeric, is_header=not place, is_kept=is_kept)
            self._paragraph("Table Text", keep_with_next=False)  # or Word joins it to the next

    def _figure(self, figure: Figure) -> None:
        """Add a figure as a picture, with its alternative text, above its caption."""
        from auditor.dossier.figures.drawing import png_of

        for part in figure.chart.parts():
            picture, texts = png_of(part, custom_styles(self._templates))
            self.drawn += texts
            run = self._paragraph("Figure", keep_with_next=True).add_run()
            run.add_picture(io.BytesIO(picture), width=Emu(min(Pt(part.width), self._width)))
            run.element.xpath(".//wp:docPr")[0].set("descr", _storable(figure.alt))
        self._caption("figure", figure.caption, keep_with_next=False)

    def save(self, path: Path) -> None:
        """Write it, without the time with which python-docx stamps each member of the zip."""
        dated = io.BytesIO()
        self._document.save(dated)
        with zipfile.ZipFile(dated) as source, zipfile.ZipFile(path, "w") as target:
            for name in source.namelist():
                member = zipfile.ZipInfo(name, NO_DATE.timetuple()[:6])
                member.create_system = 0
                target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)

    @property
    def _width(self) -> int:
        page = self._document.sections[-1]
        return (page.page_width or 0) - (page.left_margin or 0) - (page.right_margin or 0)

    def _paragraph(self, style: str, keep_with_next: bool) -> Paragraph:
        return self._styled(self._document.add_paragraph(), style, keep_with_next)

    def _styled(self, paragraph: Paragraph, style: str, keep_with_next: bool = False) -> Paragraph:
        paragraph.style = self._styles[style]
        paragraph.paragraph_format.keep_with_next = keep_with_next or None
        return paragraph

    def _fill(
        self,
        row: "_Row",
        texts: Sequence[str],
        numeric: Sequence[bool],
        *,
        is_header: bool,
        is_kept: bool,
    ) -> None:
        for cell, text, is_number in zip(row.cells, texts, numeric, strict=True):
            paragraph = self._styled(cell.paragraphs[0], "Table Text", is_kept)
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_number else WD_ALIGN_PARAGRAPH.LEFT
            run = paragraph.add_run(_storable(text))
        flags = "<w:cantSplit/>" + "<w:tblHeader/>" * is_header
        run.element.xpath("ancestor::w:tr")[0].insert(0, element("trPr", content=flags))

    def _caption(self, kind: str, text: str, *, keep_with_next: bool) -> None:
        """Its number is a field, so that Word counts on from those of a report it is pasted in."""
        self._counts[kind] += 1
        paragraph = self._paragraph("Caption", keep_with_next)
        paragraph.add_run(_storable(self._words(f"phrases.{kind}") + " "))
        _add_field(paragraph, f"SEQ {kind.title()}", self._counts[kind])
        paragraph.add_run(".")
        for run in paragraph.runs:
            run.bold = True
        paragraph.add_run(_storable(f" {text}"))

    def _mark_pages(self, mark: str) -> None:
        for place, section in enumerate(self._document.sections):
            for header, footer in self._margins(section):
                if not (place and header.is_linked_to_previous):
                    self._free_line(header).add_run(_storable(mark)).bold = True
                if not (place and footer.is_linked_to_previous) and not _has_page_number(footer):
                    line = self._free_line(footer)
                    line.add_run(_storable(self._words("phrases.page") + " "))
                    _add_field(line, "PAGE", 1)

    def _margins(self, section: Section) -> Iterator[tuple[Any, Any]]:
        """Each header and footer that a section may show."""
        yield section.header, section.footer
        if any(own.different_first_page_header_footer for own in self._document.sections):
            yield section.first_page_header, section.first_page_footer
        if self._document.settings.odd_and_even_pages_header_footer:
            yield section.even_page_header, section.even_page_footer

    def _free_line(self, margin: Any) -> Paragraph:
        """A paragraph for our own words, below whatever a letterhead has there."""
        is_new = margin.is_linked_to_previous
        return self._styled(margin.paragraphs[0] if is_new else margin.add_paragraph(), "Page Mark")


def _has_page_number(footer: Any) -> bool:
    if footer.is_linked_to_previous:
        return False
    codes = footer.part.element.xpath(".//w:instrText/text() | .//w:fldSimple/@w:instr")
    return any(code.upper().split()[:1] == ["PAGE"] for code in codes)


def _add_field(paragraph: Paragraph, code: str, value: int) -> None:
    """Add a number that Word keeps up to date."""
    paragraph.add_run().element.append(element("fldChar", 'w:fldCharType="begin"'))
    paragraph.add_run().element.append(element("instrText", 'xml:space="preserve"', f" {code} "))
    paragraph.add_run().element.append(element("fldChar", 'w:fldCharType="separate"'))
    paragraph.add_run(str(value))
    paragraph.add_run().element.append(element("fldChar", 'w:fldCharType="end"'))


def _shares(rows: Sequence[Sequence[str]]) -> list[float]:
    """Each column's share of the width: space for its longest word, and the rest by its text."""
    columns = list(zip(*rows, strict=True))
    words = [max(map(len, " ".join(texts).split()), default=0) for texts in columns]
    least = [min(letters, LONGEST_WORD) + CELL_PADDING for letters in words]
    lengths = [sum(map(len, texts)) + 1 for texts in columns]
    spare = max(LETTERS_ACROSS - sum(least), 0) / sum(lengths)
    letters = [own + spare * length for own, length in zip(least, lengths, strict=True)]
    return [count / sum(letters) for count in letters]


def _storable(text: str) -> str:
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text.replace("\r\n", "\n")).translate(_SHOW)
