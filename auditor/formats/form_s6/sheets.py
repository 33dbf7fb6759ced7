"""The runs on one sheet of the workbook: a panel of factors for each category."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from auditor.domain.codes import FILE_UNREADABLE, VALUE_UNREADABLE
from auditor.domain.findings import Refusal
from auditor.domain.spelling import fold, shortened
from auditor.domain.standard import Standard
from auditor.formats.identities import COLUMN_NAMES, scenario_meaning
from auditor.formats.tables.model import Cell, Record, split_unit
from auditor.formats.tables.numbers import AmbiguousNumberError, Style, infer_style, is_number
from auditor.stats.arrays import Array

Panels = dict[str, dict[str, Array]]  # scenario -> factor -> its value in each run
HEAD_ROWS = 20  # the form has two header rows; this leaves space for a modeler's own titles
NAME_LENGTH = 30  # of an added factor; a standard allows 40, and a suffix may follow
_RUN_NAMES = frozenset(map(fold, COLUMN_NAMES["run"]))
_REMEDY = "Use the layout of the Commission's workbook."


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet of runs."""

    title: str
    place: str
    """The file and the sheet, as messages name them."""
    panels: Panels


def header_row(records: list[Record], standard: Standard) -> int | None:
    """The place of the row that names the most of the standard's factors, if any names two."""
    counts = [len(factors_named(cells, standard)) for _, cells in records[:HEAD_ROWS]]
    if max(counts, default=0) >= 2:
        return int(np.argmax(counts))
    folded = ({fold(str(cell)) for cell in cells} for _, cells in records[:HEAD_ROWS])
    return next((place for place, names in enumerate(folded) if names & _RUN_NAMES), None)


def factors_named(cells: list[Cell], standard: Standard) -> list[str]:
    """The standard's factors that a row names, each as often as it does."""
    names = (factor_name(cell, standard) for cell in cells if isinstance(cell, str) and cell)
    return [name for name in names if name in standard.factors]


def factor_name(written: str, standard: Standard) -> str:
    """The standard's name for a column, or one made fit for a factor that the modeler added."""
    name, bracketed = split_unit(written)
    known = {fold(factor.label): key for key, factor in standard.factors.items() if factor.label}
    known |= {fold(key): key for key in standard.factors}
    plain = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:NAME_LENGTH]
    is_unit = fold(bracketed) in (fold(factor.unit) for factor in standard.factors.values())
    if own := known.get(fold(name)) or (not is_unit and known.get(fold(bracketed))):
        return own
    return plain if plain[:1].isalpha() else f"F{plain}"


def read_sheet(file: str, title: str, records: list[Record], standard: Standard) -> Sheet:
    """Read a sheet's panels, whatever its titles say. Raises Refusal."""
    place = f"{file} [{title}]"
    top = header_row(records, standard)
    if top is None:
        raise Refusal(FILE_UNREADABLE(f"No row names the factors. {_REMEDY}", place))
    header = [str(cell) for cell in records[top][1]]
    vector = _vector_column(place, header, records[top + 1 :])
    rows = [record for record in records[top + 1 :] if is_number(record[1][vector])]
    style = infer_style(cell for _, cells in rows for cell in cells)
    rows.sort(key=lambda record: _number(record[1][vector], style))
    for run, (line, cells) in enumerate(rows, 1):
        if _number(cells[vector], style) != run:
            raise Refusal(FILE_UNREADABLE(f"Vector {run} is missing or out of place.", place, line))

    names = {
        column: factor_name(name, standard)
        for column, name in enumerate(header)
        if fold(name) and fold(name) not in {*_RUN_NAMES, fold(header[vector])}
    }
    groups = _groups(names, standard)
    scenarios = _scenarios(place, len(groups), [cells for _, cells in records[:top]], standard)
    panels = {
        scenario: {
            name: _column(place, rows, column, style)
            for name, column in group.items()
            if _holds_numbers(name, [cells[column] for _, cells in rows], standard)
        }
        for scenario, group in zip(scenarios, groups, strict=True)
    }
    return Sheet(title, place, {scenario: panels[scenario] for scenario in standard.scenarios})


def _vector_column(place: str, header: list[str], rows: list[Record]) -> int:
    """The one so named, or else the first that starts by counting."""
    for column, name in enumerate(header):
        if fold(name) in _RUN_NAMES:
            return column
    for column in range(len(header)):
        numbers = [cells[column] for _, cells in rows[:HEAD_ROWS] if is_number(cells[column])]
        if numbers[:3] in ([1, 2, 3], ["1", "2", "3"]):
            return column
    raise Refusal(FILE_UNREADABLE(f"No column numbers the input vectors. {_REMEDY}", place))


def _holds_numbers(name: str, cells: list[Cell], standard: Standard) -> bool:
    """Not if it is blank or a column of remarks. One of the form's may say "n/a" throughout."""
    if name in standard.factors and len(set(cells)) > 1:
        return True
    return any(re.search(r"^\W*\d", str(cell)) for cell in cells)


def _groups(names: dict[int, str], standard: Standard) -> list[dict[str, int]]:
    """Each panel's columns by name. A panel starts where the first one's name comes round again."""
    counts = Counter(map(fold, names.values()))
    in_each_panel = len(standard.scenarios)
    groups: list[dict[str, int]] = [{}]
    for column, name in names.items():
        if fold(name) in map(fold, groups[-1]) and counts[fold(name)] <= in_each_panel:
            groups.append({})
        # A second spare quantile may have the first one's heading.
        spellings = (name, *(f"{name}{number}" for number in range(2, len(names) + 2)))
        groups[-1][next(s for s in spellings if s not in groups[-1])] = column
    return groups


def _scenarios(place: str, panels: int, titles: list[list[Cell]], standard: Standard) -> list[str]:
    """The scenario of each panel: as a row of titles says, or else in the standard's order."""
    names, meaning = list(standard.scenarios), scenario_meaning(standard.scenarios)
    titled: list[int] = []
    for cells in titles:
        numbers = (re.search(r"(?i)cat(?:egory)?\W*(\d+)", str(cell)) for cell in cells)
        if len(row := [meaning(number[1]) for number in numbers if number]) > 1:
            titled = list(dict.fromkeys(row))
    if panels != len(names) or (titled and sorted(titled) != list(range(len(names)))):
        message = f"It needs one panel of factors for each of {', '.join(names)}. {_REMEDY}"
        raise Refusal(FILE_UNREADABLE(message, place))
    return [names[number] for number in titled] or names


def _column(place: str, rows: list[Record], column: int, style: Style) -> Array:
    values = np.array([_number(cells[column], style) for _, cells in rows])
    if np.isnan(values).any():
        line, cells = rows[np.isnan(values).argmax()]
        letter = (chr(64 + column // 26) if column > 25 else "") + chr(65 + column % 26)
        held = f"'{shortened(str(cells[column]))}'" if cells[column] != "" else "no saved value"
        finding = VALUE_UNREADABLE(f"Cell {letter}{line} has {held}.", place, line)
        raise Refusal(finding.with_remedy("Restore the number, and save the workbook in Excel."))
    return values


def _number(cell: Cell, style: Style) -> float:
    try:
        return style.parse(cell)
    except AmbiguousNumberError:
        return np.nan
