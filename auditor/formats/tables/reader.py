"""Choosing a reader by what a file holds, whatever it is called."""

from auditor.domain.codes import FILE_AMBIGUOUS, FILE_UNREADABLE
from auditor.domain.findings import Refusal
from auditor.domain.spelling import fold, listed, shortened
from auditor.errors import UsageError
from auditor.formats.sources import Source
from auditor.formats.tables.arrow import parquet_table
from auditor.formats.tables.model import Table
from auditor.formats.tables.sheets import read_book, sheet_table, sheet_tables, sheets_with_numbers
from auditor.formats.tables.text import text_table

MOST_LISTED_SHEETS = 30  # in one message
_OTHER_KINDS = {b"%PDF": "a PDF", b"\xd0\xcf\x11\xe0": "an old or encrypted Office file"}


def is_workbook(source: Source) -> bool:
    """Whether it is a zip, as an xlsx file is."""
    return source.read(4) == b"PK\x03\x04"


def read_tables(source: Source, encoding: str = "") -> list[Table]:
    """One table, or one for each sheet. Raises Refusal."""
    start = source.read(4)
    if start in _OTHER_KINDS:
        raise Refusal(FILE_UNREADABLE(f"It is {_OTHER_KINDS[start]}.", source.name))
    if is_workbook(source):
        if tables := list(sheet_tables(source)):
            return tables
        raise Refusal(FILE_UNREADABLE("No sheet has rows of numbers.", source.name))
    return [parquet_table(source) if start == b"PAR1" else text_table(source, encoding)]


def read_table(source: Source, sheet: str = "") -> Table:
    """The file's one table, or the sheet of this name."""
    tables = read_tables(source)
    chosen = [table for table in tables if fold(table.sheet) == fold(sheet)] or tables
    if len(chosen) > 1:
        names = listed(f"'{table.sheet}'" for table in tables)
        raise Refusal(FILE_AMBIGUOUS(f"It has several sheets of numbers: {names}.", source.name))
    return chosen[0]


def read_chosen_table(
    source: Source, sheet: str = "", encoding: str = "", *, lenient: bool = False
) -> Table:
    """The table that a user's `--sheet` chooses. If `lenient`, a file's only table will do."""
    if not is_workbook(source):
        if sheet and not lenient:
            raise UsageError(f"--sheet: {source.name} is not a workbook. Leave the option out.")
        return read_tables(source, encoding)[0]
    book = read_book(source)
    filled = sheets_with_numbers(book.sheets)
    if not filled:
        raise Refusal(FILE_UNREADABLE("No sheet has rows of numbers.", source.name))
    shown = [name for name in filled if name not in book.hidden] or list(filled)
    chosen = [sheet] if sheet in filled else [n for n in filled if sheet and fold(n) == fold(sheet)]
    if not chosen and (not sheet or (lenient and len(shown) == 1)):
        chosen = shown
    if len(chosen) == 1:
        return sheet_table(source.name, chosen[0] if len(filled) > 1 else "", filled[chosen[0]])
    names = listed((f"'{shortened(name)}'" for name in shown), MOST_LISTED_SHEETS)
    if sheet:
        raise UsageError(
            f"--sheet: {source.name} has no sheet of numbers called '{shortened(sheet)}'. "
            f"It has {names}."
        )
    finding = FILE_AMBIGUOUS(f"It has several sheets of numbers: {names}.", source.name)
    raise Refusal(finding.with_remedy("Choose one with --sheet NAME."))
