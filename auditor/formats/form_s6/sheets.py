"""The runs on one sheet of the workbook: a panel of factors for each category."""

import re
from collections.abc import Iterator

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
_REMEDY = "Use the layout of the Commission's workbook."


def read_panels(place: str, records: list[Record], standard: Standard) -> Panels:
    run_names = set(map(fold, COLUMN_NAMES["run"]))
    top = next(
        (i for i, (_, cells) in enumerate(records) if run_names & {fold(str(c)) for c in cells}),
        None,
    )
    if top is None:
        raise Refusal(FILE_UNREADABLE(f"No header has 'Vector'. {_REMEDY}", place))
    header = [str(cell) for cell in records[top][1]]
    vector = next(j for j, name in enumerate(header) if fold(name) in run_names)
    rows = [record for record in records[top + 1 :] if is_number(record[1][vector])]
    style = infer_style(cell for _, cells in rows for cell in cells)
    rows.sort(key=lambda record: _number(record[1][vector], style))
    for run, (line, cells) in enumerate(rows, 1):
        if _number(cells[vector], style) != run:
            raise Refusal(FILE_UNREADABLE(f"Vector {run} is missing or out of place.", place, line))

    groups = list(_groups([("" if fold(name) in run_names else name) for name in header]))
    titles = [cells for _, cells in records[:top]]
    found: Panels = {}
    for scenario, group in zip(_scenarios(place, groups, titles, standard), groups, strict=True):
        used = [j for j in group if _holds_a_factor(header[j], [c[j] for _, c in rows], standard)]
        found[scenario] = {
            factor_name(header[j], standard): _column(place, rows, j, style) for j in used
        }
    return found


def factor_name(written: str, standard: Standard) -> str:
    """The standard's name for it, or one made fit for a factor that the modeler added."""
    name = split_unit(written)[0]
    known = {fold(factor): factor for factor in standard.factors}
    plain = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:30]
    return known.get(fold(name)) or (plain if plain[:1].isalpha() else f"F{plain}")


def _holds_a_factor(name: str, cells: list[Cell], standard: Standard) -> bool:
    """Not if it is empty, or is a column of remarks."""
    if factor_name(name, standard) in standard.factors:
        return any(cell != "" for cell in cells)
    return any(re.search(r"^\W*\d", str(cell)) for cell in cells)


def _groups(header: list[str]) -> Iterator[list[int]]:
    """A panel ends where a name comes round again."""
    group: dict[str, int] = {}
    for place, name in enumerate(header):
        if fold(name) in group:
            yield list(group.values())
            group = {}
        if fold(name):
            group[fold(name)] = place
    yield list(group.values())


def _scenarios(
    place: str, groups: list[list[int]], titles: list[list[Cell]], standard: Standard
) -> list[str]:
    names, meaning = list(standard.scenarios), scenario_meaning(standard.scenarios)
    texts = " ".join(str(cell) for cells in titles for cell in cells)
    titled = [meaning(number) for number in re.findall(r"(?i)cat(?:egory)?\W*(\d+)", texts)]
    if len(groups) != len(names) or (titled and sorted(titled) != list(range(len(names)))):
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
