"""Which of a workbook's sheets hold the runs that were made."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from auditor.domain import codes
from auditor.domain.findings import Finding, Refusal, Severity
from auditor.domain.spelling import fold, listed, shortened
from auditor.domain.standard import Standard
from auditor.formats.form_s6.names import SA_SHEET
from auditor.formats.form_s6.sheets import HEAD_ROWS, Sheet, factors_named, read_sheet
from auditor.formats.tables.model import Record
from auditor.formats.tables.sheets import Workbook
from auditor.stats.arrays import is_constant

SAME_VALUE = 1e-4  # the form's sheets have four decimals, and a copy may have more
_SA_TITLE = re.compile(r"(?i)\W*(sa(?![a-z])|saall|sensitivity)")
_UA_TITLE = re.compile(r"(?i)(?<![a-z])ua(?![a-z])|^ua(for)?|uncertainty")


@dataclass(frozen=True, eq=False)
class RunSheets:
    """The sheets to audit against, and notes on those that were passed over."""

    sa: Sheet
    ua: list[Sheet]
    """In the workbook's order."""
    notes: list[Finding]


def has_run_sheets(book: Workbook, standard: Standard) -> bool:
    """Whether any sheet, hidden or not, is laid out as the form's runs are."""
    return any(_holds_runs(*sheet, standard) for sheet in book.sheets.items())


def _holds_runs(title: str, records: list[Record], standard: Standard) -> bool:
    """It has one of the form's titles, or names factors once for each category above many rows."""
    has_form_name = fold(title) == fold(SA_SHEET) or _is_form_ua(title)
    for _, cells in records[:HEAD_ROWS]:
        if any(re.search("inputforcat|inputquantiles", fold(str(cell))) for cell in cells):
            return True
        named = factors_named(cells, standard)
        repeated = [name for name in set(named) if named.count(name) >= len(standard.scenarios)]
        if (has_form_name and len(named) >= 2) or (len(repeated) >= 2 and len(records) > HEAD_ROWS):
            return True
    return False


def choose_sheets(file: str, book: Workbook, standard: Standard) -> RunSheets | None:
    """Read the sheets of runs; None if there are none. Raises Refusal if the choice is in doubt."""
    titles = [
        title
        for title, records in book.sheets.items()
        if _holds_runs(title, records, standard) or _is_form_ua(title)
    ]
    if not titles:
        return None
    shown = []
    for title in (title for title in titles if title not in book.hidden):
        try:
            shown.append(read_sheet(file, title, book.sheets[title], standard))
        except Refusal:
            if _SA_TITLE.match(title) or _UA_TITLE.search(title) or len(titles) == 1:
                raise
    sa = _sa_sheet(file, shown, [title for title in titles if title in book.hidden])
    ua = [sheet for sheet in shown if sheet is not sa and _is_ua(sheet)]
    unhidden = list(_hidden_but_needed(file, book, standard, sa, ua))
    ua = sorted([*ua, *unhidden], key=lambda sheet: titles.index(sheet.title))

    sheets = RunSheets(sa, ua, [])
    if unused := [title for title in titles if title not in {s.title for s in (sa, *ua)}]:
        sheets.notes.append(_passed_over(file, sa.title, unused, book.hidden))
    if unhidden:
        names = listed(f"'{shortened(sheet.title)}'" for sheet in unhidden)
        message = f"Read though hidden, as no visible sheet takes the place: {names}."
        sheets.notes.append(codes.LAYOUT(message, file, subject="hidden"))
    return sheets


def _passed_over(file: str, chosen: str, unused: list[str], hidden: frozenset[str]) -> Finding:
    """A choice among visible sheets may be wrong, so it is a warning."""
    names = (f"the {'hidden ' * (t in hidden)}sheet '{shortened(t)}'" for t in unused)
    message = (
        f"The SA runs are those of the visible sheet '{shortened(chosen)}'. "
        f"Not read: {listed(names)}."
    )
    severity: Severity = "note" if set(unused) <= hidden else "warning"
    return codes.LAYOUT(message, file, severity=severity, subject="sheets")


def varied(sheet: Sheet) -> list[str]:
    """The columns that vary in some scenario."""
    columns = (item for panel in sheet.panels.values() for item in panel.items())
    return list(dict.fromkeys(name for name, column in columns if not is_constant(column)))


def repeats_column(sheet: Sheet, other: Sheet, factor: str) -> bool:
    """Whether two sheets give a factor the same values, run by run."""
    for scenario, panel in sheet.panels.items():
        mine, theirs = panel.get(factor), other.panels[scenario].get(factor)
        if mine is None or theirs is None or len(mine) != len(theirs):
            return False
        if np.abs(mine - theirs).max() > SAME_VALUE:
            return False
    return True


def _is_form_ua(title: str) -> bool:
    return fold(title).startswith("uafor")


def _is_ua(sheet: Sheet) -> bool:
    """By its title, or else because most of its columns are held."""
    if _SA_TITLE.match(sheet.title) or _UA_TITLE.search(sheet.title):
        return not _SA_TITLE.match(sheet.title)
    return 2 * len(varied(sheet)) < max(map(len, sheet.panels.values()))


def _sa_sheet(file: str, shown: list[Sheet], hidden: list[str]) -> Sheet:
    """Among several, the one whose columns the UA sheets repeat."""
    rivals = [sheet for sheet in shown if not _is_ua(sheet)]
    if not rivals:
        message = f"No visible sheet holds the runs of '{SA_SHEET}'."
        if hidden:
            message += f" It hides {listed(repr(shortened(title)) for title in hidden)}."
        remedy = "Ask for the workbook with the sheets that were run, all visible."
        raise Refusal(codes.FILE_UNREADABLE(message, file).with_remedy(remedy))
    ua = [sheet for sheet in shown if sheet not in rivals]
    support = [
        sum(repeats_column(sheet, rival, factor) for sheet in ua for factor in varied(sheet))
        for rival in rivals
    ]
    first, *tied = (r for r, count in zip(rivals, support, strict=True) if count == max(support))
    for rival in tied:
        if not all(repeats_column(first, rival, f) for f in {*varied(first), *varied(rival)}):
            message = (
                f"The sheets '{shortened(first.title)}' and '{shortened(rival.title)}' hold "
                "different SA runs, and nothing tells which were made."
            )
            remedy = "Ask for the workbook with only the sheets that were run."
            raise Refusal(codes.FILE_AMBIGUOUS(message, file).with_remedy(remedy))
    return first


def _hidden_but_needed(
    file: str, book: Workbook, standard: Standard, sa: Sheet, shown: list[Sheet]
) -> Iterator[Sheet]:
    """Hidden UA sheets that fit the SA sheet, for factors that no visible one varies."""
    covered = {factor for sheet in shown for factor in varied(sheet)}
    for title in (title for title in book.sheets if title in book.hidden and _is_form_ua(title)):
        with suppress(Refusal):
            sheet = read_sheet(file, title, book.sheets[title], standard)
            factors = varied(sheet)
            if factors and all(f not in covered and repeats_column(sheet, sa, f) for f in factors):
                covered.update(factors)
                yield sheet
