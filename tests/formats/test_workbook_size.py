"""The limit on cells holds for the whole workbook, and formatting does not count."""

import io
import zipfile

import openpyxl
import pytest
from openpyxl.styles import PatternFill

from auditor.domain.findings import Refusal
from auditor.formats import limits
from auditor.formats.sources import Source
from auditor.formats.tables import sheets
from tests.support import as_xlsx

FIRST, LINKS = "xl/worksheets/sheet1.xml", "xl/_rels/workbook.xml.rels"
SQUARE = [[1.5] * 20] * 20


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "book.xlsx").write_bytes(content)
        return sheets.read_sheets(Source.of(tmp_path / "book.xlsx"))

    return read


@pytest.fixture
def refusal(read, monkeypatch):
    """The code with which a workbook is refused, under a limit of 1,000 and before it is loaded."""

    def refusal(content):
        monkeypatch.setattr(limits, "WORKBOOK_CELLS", 1000)
        monkeypatch.setattr(sheets, "CalamineWorkbook", None)
        with pytest.raises(Refusal) as raised:
            read(content)
        assert raised.value.__cause__ is None
        return raised.value.finding.code

    return refusal


def edited(content, member, edit):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, edit(text) if name == member else text)
    return stream.getvalue()


def with_rows(rows):
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    return edited(as_xlsx({"a": [[1]]}), FIRST, lambda _: sheet)


def test_the_limit_is_on_the_total_of_all_sheets(read, refusal, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", 1000)
    assert len(read(as_xlsx(dict.fromkeys("ab", SQUARE)))["b"]) == 20
    assert refusal(as_xlsx(dict.fromkeys("abc", SQUARE))) == "file-too-large"


@pytest.mark.parametrize(
    "rows",
    [
        f"<row>{'<c/>' * 40}<c><v>1</v></c></row>{'<row/>' * 40}<row><c><v>1</v></c></row>",
        '<row r="900"><c/><c><v>1</v></c></row>',
        '<row><c r = "b900"><v>1</v></c></row>',
        '<x:row xmlns:x="x"><x:c r="B900" t="inlineStr"><x:is><x:t>a</x:t></x:is></x:c></x:row>',
    ],
    ids=["no addresses", "a row's address", "lower case", "prefixed text"],
)
def test_cells_count_however_they_are_addressed(refusal, rows):
    assert refusal(with_rows(rows)) == "file-too-large"


def test_a_small_sheet_with_no_addresses_is_read(read):
    rows = "<row><c><v>1</v></c><c><v>2</v></c></row>" * 2
    assert read(with_rows(rows)) == {"a": [(1, [1.0, 2.0]), (2, [1.0, 2.0])]}


def test_sheets_that_share_one_part_each_count(refusal):
    def share(links):
        return links.replace("sheet2.xml", "sheet1.xml").replace("sheet3.xml", "sheet1.xml")

    content = as_xlsx({"a": SQUARE, "b": [], "c": []})
    assert refusal(edited(content, LINKS, share)) == "file-too-large"


def test_a_sheet_that_cannot_be_measured_is_not_loaded(refusal):
    assert refusal(with_rows("<row><c><v>1</c></row>")) == "file-unreadable"


def test_formatting_is_not_data(read):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = 7
    book.active["XFD1048576"].fill = PatternFill("solid", fgColor="FFFF00")
    book.save(stream)
    assert read(stream.getvalue()) == {"Sheet": [(1, [7.0])]}
