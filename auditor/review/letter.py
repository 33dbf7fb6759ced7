"""`letter.docx`: the open requests to the modeler, to be finished in Word. It holds no note."""

import io
import re
import zipfile
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from auditor.dossier.words import Words
from auditor.review.reviewed import Request, ReviewedResults
from auditor.review.sections.record import edition_mark, edition_notice

if TYPE_CHECKING:
    from docx.document import Document as Letter
    from docx.text.paragraph import Paragraph

MOST_EVIDENCE = 10  # under one request; a fault that repeats more often is one fault
NO_DATE = datetime(2000, 1, 1, tzinfo=UTC)  # so that the same review gives the same bytes
INDENT_INCHES = 0.4
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BLANK = re.compile(r"(\[[^\]]*\])")  # what our words leave for the reviewer to fill in


def write_letter(path: Path, reviewed: ReviewedResults, templates: Path | None = None) -> None:
    """Write the letter, with the words of a `--templates` folder if one is given."""
    results, declared = reviewed.results, reviewed.results.evidence.submission.declaration
    standard = results.standard
    words = Words.load(results, templates).of(
        "letter",
        model=results.name,
        modeler=declared.modeler,
        version=declared.version,
        standard=standard.title or standard.name,
        input_set=results.inputs.id,
        date=str(reviewed.review.date),
        count=len(reviewed.requests),
    )
    letter = _blank_letter(words("title"), edition_mark(reviewed.review, words))
    letter.add_heading(_storable(words("title")), 0)
    for key in ("date", "addressee", "subject", "greeting", "opening"):
        _add_ours(letter, words(key))
    if reviewed.review.is_public:
        _add_ours(letter, edition_notice(reviewed.review, words))
    for kind, requests in groupby(reviewed.requests, lambda request: request.kind):
        letter.add_heading(_storable(words(f"{kind}.title")), 1)
        _add_ours(letter, words(f"{kind}.text")).paragraph_format.keep_with_next = True
        for request in requests:
            _add_request(letter, request, words)
    _add_ours(letter, words("closing")).paragraph_format.keep_with_next = True
    if reviewed.review.reviewers:
        letter.add_paragraph(_storable("\n".join(reviewed.review.reviewers)))
    else:
        _add_ours(letter, words("unsigned"))
    path.write_bytes(_undated(letter))


def _blank_letter(title: str, mark: str) -> "Letter":
    import docx
    from docx.enum.style import WD_STYLE_TYPE
    from docx.shared import Inches, Pt

    letter = docx.Document()
    properties = letter.core_properties
    properties.title, properties.author, properties.comments = _storable(title)[:200], "", ""
    properties.created = properties.modified = NO_DATE
    letter.sections[0].header.paragraphs[0].text = _storable(mark)
    letter.styles["Normal"].font.name = "Calibri"
    for name in ("Request", "Evidence"):
        style = letter.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style = letter.styles["Normal"]
        style.paragraph_format.left_indent = Inches(INDENT_INCHES)
        style.paragraph_format.space_after = Pt(3)
    request = letter.styles["Request"].paragraph_format
    request.first_line_indent, request.space_before = Inches(-INDENT_INCHES), Pt(10)
    request.keep_with_next = True
    letter.styles["Evidence"].font.size = Pt(10)
    return letter


def _add_ours(letter: "Letter", text: str) -> "Paragraph":
    """A paragraph of our words, with each blank highlighted."""
    from docx.enum.text import WD_COLOR_INDEX

    paragraph = letter.add_paragraph()
    for piece in filter(None, _BLANK.split(_storable(text))):
        run = paragraph.add_run(piece)
        if _BLANK.fullmatch(piece):
            run.font.highlight_color = WD_COLOR_INDEX.YELLOW
    return paragraph


def _add_request(letter: "Letter", request: Request, words: Words) -> None:
    """Its number is typed, not Word's own, so that it stays the one that the dossier gives."""
    paragraph = letter.add_paragraph(style="Request")
    paragraph.add_run(f"{request.number}.\t").bold = True
    paragraph.add_run(_storable(_wording(request, words)))
    shown = request.points[:MOST_EVIDENCE]
    lines = [(words("evidence"), point.evidence) for point in shown if point.evidence]
    if omitted := len(request.points) - len(shown):
        lines.append(("", words("more", omitted=omitted)))
    if shown:
        lines.append((words("reference"), ", ".join(point.id for point in shown)))
    for lead, text in lines:
        paragraph = letter.add_paragraph(style="Evidence")
        paragraph.add_run(_storable(f"{lead} ".lstrip())).italic = True
        paragraph.add_run(_storable(text))


def _wording(request: Request, words: Words) -> str:
    """The reviewer's words, or ours. A finding's remedy will not do: it speaks to the reviewer."""
    if request.items[0].request.strip():
        return request.items[0].request
    point = request.points[0]
    key = f"requests.{point.code}"
    return point.request or words(key if key in words else "requests.other")


def _storable(text: str) -> str:
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text.replace("\r\n", "\n"))


def _undated(letter: "Letter") -> bytes:
    """python-docx stamps each member of the zip with the time."""
    dated, undated = io.BytesIO(), io.BytesIO()
    letter.save(dated)
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            member = zipfile.ZipInfo(name, NO_DATE.timetuple()[:6])
            member.create_system = 0
            target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()
