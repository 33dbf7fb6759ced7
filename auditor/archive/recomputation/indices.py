"""Comparing `indices.csv` and `agreement.csv`, whose rows are matched by what they are of."""

import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from auditor.analysis.index_table import AGREEMENT_COLUMNS, INDEX_COLUMNS, WARNINGS, write_indices
from auditor.analysis.measures import MEASURES
from auditor.analysis.results import Results
from auditor.archive.recomputation.cells import (
    METAMODEL_TOLERANCE,
    TOLERANCE,
    Row,
    agree,
    both_values,
    filled,
    number_in,
    read_rows,
)
from auditor.archive.recomputation.estimates import was_corrected, within_error
from auditor.archive.recomputation.ledger import Ledger
from auditor.archive.recomputation.revised import BY_FORMULA, Revised
from auditor.domain.revisions import CHECKS, DISPLAYS, INTERVALS, METAMODEL, VARIANCE_RATIO, Method
from auditor.formats.writing import inert

INDICES, AGREEMENT = "tables/indices.csv", "tables/agreement.csv"
MODEL, AXES_START, MEASURE, METHOD, FACTOR, VALUE, STATUS = map(
    INDEX_COLUMNS.index, ("model", "x", "measure", "method", "factor", "value", "status")
)
# An optimizer that ends elsewhere moves the last digits of all its indices, and an edit only a few.
FEWEST_DRIFTING_ROWS = 4
SEPARATOR = "\x1f"


@dataclass(frozen=True)
class Change:
    """A row that is not the same in both tables. A side that lacks it is None."""

    line: int
    then: Row | None
    now: Row | None

    @property
    def row(self) -> Row:
        return self.then or self.now or []

    @property
    def has_two_values(self) -> bool:
        return bool(self.then and self.now and self.then[VALUE] and self.now[VALUE])

    @property
    def is_of_value(self) -> bool:
        """Whether more has changed than an interval, or the words of a gap."""
        return not (self.then and self.now and agree(self.then[VALUE], self.now[VALUE]))


@dataclass(frozen=True)
class Today:
    """The dossier that the files give today, its results, and those of `unwithheld`."""

    folder: Path
    models: Sequence[Results]
    lifted: Sequence[Results]

    def lifted_rows(self) -> dict[tuple[str, ...], Row]:
        """The rows of `lifted` that have a value, by what they are of."""
        with tempfile.TemporaryDirectory() as temporary:
            write_indices(path := Path(temporary, "indices.csv"), self.lifted)
            return {tuple(row[:VALUE]): row for row in read_rows(path) if row[VALUE]}


@dataclass
class Basis:
    """What the indices showed, by which the tables made from them are judged."""

    moved: bool = False
    """Whether a revision changed a value that a formula fixes, as by taking other factors."""
    withheld: bool = False
    """Whether revised checks withhold such a value that was shown, or show one that was not."""
    drifted: bool = False
    """Whether a metamodel's fit ended a little elsewhere."""
    fixed: set[str] = field(default_factory=set)
    """Today's values that a formula fixes."""
    factors: set[str] = field(default_factory=set)
    then: list[float] = field(default_factory=list)
    now: list[float] = field(default_factory=list)
    """Rising: each side's values and bounds of outputs with no axes, also in percent."""


def compare_indices(
    archived: Path,
    today: Today,
    revised: Revised,
    errors: set[str],
    readings: Mapping[str, set[str]],
    ledger: Ledger,
) -> Basis:
    """`errors` are the codes of those that either dossier raises; `readings`, `read_otherwise`."""
    fresh, lifted = today.folder, today.lifted_rows() if today.lifted else {}
    changes = list(_changes(archived, fresh, INDICES, INDEX_COLUMNS, VALUE, revised, ledger))
    basis = _basis(fresh)
    basis.drifted = _has_drifted(changes)
    outputs = _withheld_otherwise(changes, errors) if CHECKS in revised else set()
    if revised:
        basis.then, basis.now = (_numbers(side / INDICES) for side in (archived, fresh))
    by_name = {inert(model.name): model for model in today.models}
    for change in changes:
        method, row = _method(change.row), change.row
        moved = method is not None and _rests_on_reading(row, method, readings)
        is_rechecked = tuple(row[:AXES_START]) in outputs
        withheld = is_rechecked and not change.has_two_values
        is_new = not change.then and row[MEASURE] in revised.new_measures
        if method in BY_FORMULA and not is_new and change.is_of_value:
            basis.moved |= moved
            basis.withheld |= withheld
        # Today's checks withhold it, but the value itself can still be worked out.
        if withheld and change.then and change.then[VALUE] and tuple(row[:VALUE]) in lifted:
            change, withheld = replace(change, now=lifted[tuple(row[:VALUE])]), False
        # A metamodel takes the UA blocks that the checks leave sound.
        if method and (method in revised or (method is METAMODEL and is_rechecked)):
            moved = moved or _may_be_earlier_estimate(change, method, by_name, revised)
        if change.then and change.now:
            _judge_cells(change, moved or withheld, revised, basis, ledger)
        else:
            _enter_lone_row(INDICES, change, VALUE, moved or withheld or is_new, ledger)
    return basis


def _may_be_earlier_estimate(
    change: Change, method: Method, models: Mapping[str, Results], revised: Revised
) -> bool:
    """Another method may withhold other values. Those that both give must agree within error."""
    if not (change.then and change.now and change.has_two_values):
        return True
    measure, model = MEASURES[change.row[MEASURE]], models[change.row[MODEL]]
    return within_error(measure, change.then[VALUE:STATUS], change.now[VALUE:STATUS]) or (
        method in revised and was_corrected(measure, method, model)
    )


def _numbers(indices: Path) -> list[float]:
    rows = read_rows(indices) if indices.is_file() else ()
    cells = (cell for row in rows if not any(row[AXES_START:MEASURE]) for cell in row[VALUE:STATUS])
    numbers = [number for cell in cells if (number := number_in(cell)) is not None]
    return sorted([*numbers, *(100 * number for number in numbers)])


def _rests_on_reading(row: Row, method: Method, readings: Mapping[str, set[str]]) -> bool:
    """An EPR rests on the returned values alone, whichever factors and inputs were taken."""
    if row[MODEL] not in readings:
        return False
    return method is not VARIANCE_RATIO or row[FACTOR] in readings[row[MODEL]]


def _judge_cells(
    change: Change, excused: bool, revised: Revised, basis: Basis, ledger: Ledger
) -> None:
    assert change.then and change.now
    method = _method(change.row)
    tolerance = METAMODEL_TOLERANCE if basis.drifted and method is METAMODEL else TOLERANCE
    for column in range(VALUE, len(INDEX_COLUMNS)):
        then, now = change.then[column], change.now[column]
        if agree(then, now, tolerance):
            ledger.confirmed += bool(then)
            continue
        if column == VALUE:
            allowed = excused
        elif column == STATUS:
            is_reworded_gap = not change.then[VALUE] and not change.now[VALUE]
            allowed = excused or (is_reworded_gap and DISPLAYS in revised)
        else:
            allowed = excused or (method in BY_FORMULA and INTERVALS in revised)
        place = f"line {change.line}, {INDEX_COLUMNS[column]} of {_name(change.row, VALUE)},"
        ledger.differ(
            INDICES, f"{place} {both_values(then, now)}", revised=allowed, values=int(bool(then))
        )


def _withheld_otherwise(changes: Sequence[Change], errors: set[str]) -> set[tuple[str, ...]]:
    """Each model, scenario and output of which an error withholds more or less than it did."""
    marks = tuple(f"withheld: {code} " for code in errors)
    return {
        tuple(change.row[:AXES_START])
        for change in changes
        if any(row and row[STATUS].startswith(marks) for row in (change.then, change.now))
    }


def _has_drifted(changes: Sequence[Change]) -> bool:
    refitted = [c for c in changes if c.then and c.now and _method(c.row) is METAMODEL]
    return len(refitted) >= FEWEST_DRIFTING_ROWS


def _basis(fresh: Path) -> Basis:
    basis = Basis()
    for row in read_rows(fresh / INDICES):
        if _method(row) in BY_FORMULA and not any(row[AXES_START:MEASURE]):
            basis.fixed.add(row[VALUE])
            basis.factors.add(row[FACTOR])
    return basis


def _method(row: Row) -> Method | None:
    measure = MEASURES.get(row[MEASURE])
    return measure.method(row[METHOD]) if measure else None


def compare_agreement(
    archived: Path, fresh: Path, revised: Revised, basis: Basis, ledger: Ledger
) -> None:
    """Agreement is a formula in SRC and EPR, so it may differ only if they do."""
    first = AGREEMENT_COLUMNS.index("factors")
    for change in _changes(archived, fresh, AGREEMENT, AGREEMENT_COLUMNS, first, revised, ledger):
        if not (change.then and change.now):
            _enter_lone_row(AGREEMENT, change, first, basis.moved or basis.withheld, ledger)
            continue
        values = change.then[-2], change.now[-2]
        excused = basis.moved or (basis.withheld and not all(values))
        cells = zip(AGREEMENT_COLUMNS, change.then, change.now, strict=True)
        for title, then, now in list(cells)[first:]:
            if agree(then, now):
                ledger.confirmed += bool(then)
                continue
            is_reworded_gap = title == "status" and not any(values) and DISPLAYS in revised
            ledger.differ(
                AGREEMENT,
                f"line {change.line}, {title}, {both_values(then, now)}",
                revised=excused or is_reworded_gap,
                values=int(bool(then)),
            )


def _changes(
    archived: Path,
    fresh: Path,
    file: str,
    header: Sequence[str],
    keys: int,
    revised: Revised,
    ledger: Ledger,
) -> Iterator[Change]:
    """Match rows by their first `keys` cells. Those that are the same are entered as confirmed.

    A last column of warnings is judged here, and is no part of the rows that are given back.
    """
    if not (archived / file).is_file():
        ledger.fail(file, "it is missing.")
        return
    old, new = read_rows(archived / file), read_rows(fresh / file)
    width, titles = len(header), next(old, [])
    next(new)
    if titles not in (list(header), [*header, WARNINGS]):
        titles = list(header)
        ledger.fail(file, f"its header is not {','.join(header)}.")
    # Joined, since a map with hours has millions of rows.
    today, warnings = {}, {}
    for row in new:
        today[key := SEPARATOR.join(row[:keys])] = SEPARATOR.join(row[keys:width])
        if any(row[width:]):
            warnings[key] = sys.intern(row[width])
    for line, whole in enumerate(old, 2):
        if len(whole) != len(titles):
            ledger.fail(file, f"line {line} has {len(whole)} cells, not {len(titles)}.")
            continue
        row, key = whole[:width], SEPARATOR.join(whole[:keys])
        cells, then, now = today.pop(key, None), "".join(whole[width:]), warnings.get(key, "")
        if then != now:
            text = f"line {line}, {WARNINGS} of {_name(row, keys)}, {both_values(then, now)}"
            is_revised = CHECKS in revised or DISPLAYS in revised or METAMODEL in revised
            ledger.differ(file, text, revised=is_revised, values=int(bool(then)))
        if cells == SEPARATOR.join(row[keys:]):
            ledger.confirmed += filled(row[keys:])
        else:
            yield Change(line, row, None if cells is None else row[:keys] + cells.split(SEPARATOR))
    for key, cells in today.items():
        yield Change(0, None, f"{key}{SEPARATOR}{cells}".split(SEPARATOR))


def _enter_lone_row(file: str, change: Change, keys: int, excused: bool, ledger: Ledger) -> None:
    name, cells = _name(change.row, keys), change.row[keys:]
    shown = ", ".join(filter(None, cells))
    if change.then:
        text = f"line {change.line}, {name} ({shown}), is not among today's results."
        ledger.differ(file, text, revised=excused, values=filled(cells))
    else:
        ledger.differ(file, f"it lacks the row {name} ({shown}).", revised=excused, values=0)


def _name(row: Row, keys: int) -> str:
    return " ".join(filter(None, row[:keys]))
