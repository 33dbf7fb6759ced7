"""The Commission's workbook, or a modeler's version of it, as an input set."""

import re

import numpy as np

from auditor.domain import codes
from auditor.domain.consistency import problems
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Refusal
from auditor.domain.input_set import Block, InputSet
from auditor.domain.spelling import fold, listed, shortened
from auditor.domain.standard import Standard
from auditor.formats.form_s6 import own_columns
from auditor.formats.form_s6.names import GRID_SHEET, SA_SHEET, STANDARD
from auditor.formats.form_s6.sheet_choice import RunSheets, choose_sheets, repeats_column, varied
from auditor.formats.form_s6.sheets import Panels, Sheet, factor_name
from auditor.formats.form_s6.standard_as_run import Departures, standard_as_run
from auditor.formats.grid_files import workbook_grid
from auditor.formats.sources import Source
from auditor.formats.standard_files import read_standard
from auditor.formats.tables.reader import is_workbook
from auditor.formats.tables.sheets import Workbook, read_book
from auditor.stats.arrays import is_constant


def read_workbook(source: Source) -> InputSet:
    """Read the workbook that is given as the inputs. Raises Refusal."""
    return workbook_inputs(source.name, read_book(source) if is_workbook(source) else Workbook({}))


def workbook_inputs(file: str, book: Workbook, issued: InputSet | None = None) -> InputSet:
    """A workbook's runs, with a finding for each way in which they depart from the standard.

    `issued` is the set that a modeler's workbook stands in for, and may lend it its grid.
    """
    asked = issued.standard if issued else read_standard(STANDARD).standard
    sheets = choose_sheets(file, book, asked)
    visible_first = dict(sorted(book.sheets.items(), key=lambda item: item[0] in book.hidden))
    grid = workbook_grid(file, visible_first, asked.grid) if asked.grid else None
    grid = grid or (issued.grid if issued else None)
    if not sheets or not grid:
        message = f"It is not a Form S-6 workbook with the sheets '{SA_SHEET}' and '{GRID_SHEET}'."
        remedy = "Give the Commission's workbook, or a folder made by `auditor inputs`."
        raise Refusal(codes.FILE_UNREADABLE(message, file).with_remedy(remedy))

    notes = [*sheets.notes, *own_columns.turn_quantiles(file, sheets, asked)]
    factors, departures = _factors(sheets, asked, issued)
    by_block = _blocks(sheets, factors, asked, departures)
    standard, changes = standard_as_run(asked, by_block[SA])
    if faults := problems(standard):
        raise Refusal(codes.FILE_UNREADABLE(f"Its factors cannot be used: {faults[0]}.", file))
    needed = (factor for factor in standard.sampled if not standard.factors[factor].spare)
    if lacking := [factor for factor in needed if ua_block(factor) not in by_block]:
        departures["sheets"] = f"There is no UA sheet for {listed(lacking)}."

    blocks = {}
    for scenario in standard.scenarios:
        for name, panels in by_block.items():
            if panels:
                values = np.column_stack([panels[scenario][f] for f in standard.factors])
                blocks[scenario, name] = Block(values, standard.quantiles_of(scenario, values))
    findings = notes + [
        codes.INPUTS_OFF_STANDARD(text, file, subject=subject)
        for subject, text in (changes | departures).items()
    ]
    return InputSet(standard, blocks, grid, findings=tuple(findings), sheets=tuple(by_block))


def _factors(
    sheets: RunSheets, asked: Standard, issued: InputSet | None
) -> tuple[list[str], Departures]:
    """The columns that are inputs, the standard's first. One that never varies was dropped."""
    remarks = list(own_columns.name_deficit(sheets, asked))
    remarks += own_columns.split_deficit(sheets, issued) if issued else []
    departures = {"pressures": " ".join(remarks)} if remarks else {}
    left_out = own_columns.non_factors(sheets, asked)
    for name, reason in left_out.items():
        departures[name] = f"Its column {name} {reason}, and is not taken as a factor."
    columns = [name for name in varied(sheets.sa) if name not in left_out]
    factors = [name for name in dict.fromkeys([*asked.factors, *columns]) if name in columns]
    for scenario, panel in sheets.sa.panels.items():
        if held := [f for f in factors if f not in panel or is_constant(panel[f])]:
            message = f"{listed(held)} is blank or fixed in {scenario}, but varies elsewhere."
            remedy = "Ask for a workbook in which each factor varies in every category or in none."
            raise Refusal(codes.FILE_UNREADABLE(message, sheets.sa.place).with_remedy(remedy))
    if not factors or any(len(p[factors[0]]) < len(factors) + 2 for p in sheets.sa.panels.values()):
        raise Refusal(codes.FILE_UNREADABLE("It has too few runs that vary.", sheets.sa.place))
    return factors, departures


def _blocks(
    sheets: RunSheets, factors: list[str], asked: Standard, departures: Departures
) -> dict[str, Panels]:
    """By block, in the order of the sheets. A sheet that varies no factor has no panels."""
    sa = sheets.sa
    by_factor: dict[str, Sheet] = {}
    order = {SA: _filled(sa, sa, factors, asked)}
    for sheet in sheets.ua:
        moving = [name for name in varied(sheet) if name in factors]
        if not moving:
            name = ua_block(_titled_factor(sheet, asked))
            is_free = name not in order and name not in map(ua_block, factors)
            order[name if is_free else ua_block(f"sheet {len(order) + 1}")] = {}
            continue
        factor = _own_factor(sheet, sa, moving, asked)
        if factor in by_factor and not _replaces(sheet, by_factor[factor], sa, factor):
            continue
        by_factor[factor] = sheet
        order[ua_block(factor)] = _filled(sheet, sa, factors, asked)

    for factor, sheet in by_factor.items():
        title = shortened(sheet.title)
        if others := [name for name in varied(sheet) if name in factors and name != factor]:
            departures[ua_block(factor)] = (
                f"On the sheet '{title}', {listed(others)} varies with {factor}, so the EPR of "
                f"{factor} includes that effect."
            )
        elif not repeats_column(sheet, sa, factor):
            departures[ua_block(factor)] = (
                f"On the sheet '{title}', {factor} does not have its values of the SA sheet."
            )
    return order


def _titled_factor(sheet: Sheet, asked: Standard) -> str:
    return factor_name(re.sub(r"(?i)^\W*ua[\W_]*(for)?[\W_]*", "", sheet.title), asked)


def _own_factor(sheet: Sheet, sa: Sheet, moving: list[str], asked: Standard) -> str:
    """The factor that a UA sheet is for. Others may move with it, if they depend on it."""
    titled = [name for name in moving if fold(name) == fold(_titled_factor(sheet, asked))]
    as_sampled = [name for name in moving if repeats_column(sheet, sa, name)]
    if len(as_sampled) < 2:
        for candidates in (moving, titled, as_sampled):
            if len(candidates) == 1:
                return candidates[0]
    elif titled and len(moving) < len(varied(sa)):
        return titled[0]
    message = f"It varies {listed(moving)}, and nothing tells which of them it is for."
    remedy = "Ask for UA sheets that each vary one factor, and are named 'UA for' that factor."
    raise Refusal(codes.FILE_UNREADABLE(message, sheet.place).with_remedy(remedy))


def _replaces(later: Sheet, earlier: Sheet, sa: Sheet, factor: str) -> bool:
    """Of two sheets for one factor, only one that repeats the SA sheet's column can be chosen."""
    columns = {name for sheet in (later, earlier) for p in sheet.panels.values() for name in p}
    if all(repeats_column(later, earlier, name) for name in columns):
        return False
    if repeats_column(later, sa, factor) != repeats_column(earlier, sa, factor):
        return repeats_column(later, sa, factor)
    message = f"It and '{shortened(earlier.title)}' both vary {factor}, with different runs."
    remedy = "Ask for the workbook with one UA sheet for each factor, as it was run."
    raise Refusal(codes.FILE_AMBIGUOUS(message, later.place).with_remedy(remedy))


def _filled(sheet: Sheet, sa: Sheet, factors: list[str], asked: Standard) -> Panels:
    """A sheet's factors. An added one that only the SA sheet lists is held at its mean."""
    panels: Panels = {}
    for scenario, panel in sheet.panels.items():
        sampled = sa.panels[scenario]
        added = (f for f in factors if f not in asked.factors)
        columns = {f: np.full_like(sampled[f], sampled[f].mean()) for f in added} | panel
        if any(len(columns.get(f, ())) != len(sampled[f]) for f in factors):
            message = f"It lacks factors or runs of '{shortened(sa.title)}'."
            raise Refusal(codes.FILE_UNREADABLE(message, sheet.place))
        panels[scenario] = {factor: columns[factor] for factor in factors}
    return panels
