"""The Commission's workbook, or a modeler's version of it, as an input set."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from auditor.domain import codes
from auditor.domain.consistency import problems
from auditor.domain.designs import SA, ua_block
from auditor.domain.distributions import Marginal
from auditor.domain.findings import Finding, Refusal
from auditor.domain.grid import Grid
from auditor.domain.input_set import Block, InputSet
from auditor.domain.spelling import fold, listed
from auditor.domain.standard import Standard
from auditor.formats.form_s6.names import GRID_SHEET, SA_SHEET, STANDARD
from auditor.formats.form_s6.sheets import Panels, read_panels
from auditor.formats.grid_files import workbook_grid
from auditor.formats.sources import Source
from auditor.formats.tables.model import Record
from auditor.formats.tables.reader import is_workbook
from auditor.formats.tables.sheets import read_sheets
from auditor.formats.toml_files import read_standard
from auditor.stats.arrays import Array, is_constant
from auditor.stats.linear import rank_correlations

ROUNDING = 1e-4  # the official values have four decimals, so some sit on a stratum's edge
CORRELATION_MISS = 0.12  # the official workbook misses by up to 0.071


def is_input_workbook(source: Source) -> bool:
    return is_workbook(source) and any(
        fold(name).startswith("sa")
        and any(
            "inputforcat" in fold(str(c)) or "inputquantiles" in fold(str(c))
            for _, cells in rows[:3]
            for c in cells
        )
        for name, rows in read_sheets(source).items()
    )


def read_workbook(source: Source, issued: InputSet | None = None) -> InputSet:
    """`issued` is the set that a modeler's workbook stands in for, and may lend it its grid."""
    standard = issued.standard if issued else read_standard(STANDARD).standard
    sheets = read_sheets(source) if is_workbook(source) else {}
    sa_name = next((name for name in sheets if fold(name).startswith("sa")), None)
    grid = workbook_grid(source.name, sheets, standard.grid) if standard.grid else None
    grid = grid or (issued.grid if issued else None)
    if sa_name is None or not grid:
        message = f"It is not a Form S-6 workbook with the sheets '{SA_SHEET}' and '{GRID_SHEET}'."
        remedy = "Give the Commission's workbook, or a folder made by `auditor inputs`."
        raise Refusal(codes.FILE_UNREADABLE(message, source.name).with_remedy(remedy))
    panels = _read_blocks(source.name, sheets, sa_name, standard)
    findings = list(_from_quantiles(source.name, panels, standard))
    return _assemble(source.name, panels, standard, grid, findings)


def _read_blocks(
    file: str, sheets: dict[str, list[Record]], sa_name: str, standard: Standard
) -> dict[str, Panels]:
    """In the order of the sheets. A factor that never varies on the first has been dropped."""
    sa = read_panels(f"{file} [{sa_name}]", sheets[sa_name], standard)
    first = next(iter(sa.values()))
    factors = [f for f in first if all(f in p and not is_constant(p[f]) for p in sa.values())]
    factors = [f for f in dict.fromkeys([*standard.factors, *factors]) if f in factors]
    runs = len(first[factors[0]]) if factors else 0
    if runs < len(factors) + 2:
        raise Refusal(
            codes.FILE_UNREADABLE("It has too few runs that vary.", f"{file} [{sa_name}]")
        )
    blocks = {SA: sa}
    for name in (name for name in sheets if fold(name).startswith("ua")):
        place = f"{file} [{name}]"
        panels = read_panels(place, sheets[name], standard)
        if any(len(panel.get(f, ())) != runs for panel in panels.values() for f in factors):
            raise Refusal(codes.FILE_UNREADABLE(f"It lacks factors or runs of '{sa_name}'.", place))
        varied = {f for panel in panels.values() for f in factors if not is_constant(panel[f])}
        if len(varied) > 1 or any(ua_block(factor) in blocks for factor in varied):
            message = (
                f"It varies {listed(sorted(varied))}; each UA sheet must vary one factor of its "
                "own."
            )
            raise Refusal(codes.FILE_UNREADABLE(message, place))
        blocks[ua_block(varied.pop()) if varied else name] = panels
    return {
        name: {scenario: {f: panel[f] for f in factors} for scenario, panel in panels.items()}
        for name, panels in blocks.items()
    }


def _from_quantiles(file: str, blocks: dict[str, Panels], standard: Standard) -> Iterator[Finding]:
    """Turns columns of quantiles into values, in place."""
    turned = []
    for scenario, panel in blocks[SA].items():
        for factor in (f for f in list(panel) if f in standard.sampled):
            marginal, column = standard.distribution(scenario, factor), panel[factor]
            if not isinstance(marginal, Marginal) or column.min() < 0 or column.max() > 1:
                continue
            if _is_stratified(column, column) and not _follows(marginal, column):
                turned.append(factor)
                for panels in blocks.values():
                    panels[scenario][factor] = marginal.ppf(
                        np.clip(panels[scenario][factor], 1e-9, 1 - 1e-9)
                    )
    if turned:
        message = f"Quantiles of {listed(dict.fromkeys(turned))} were turned into values."
        yield codes.QUANTILE_WORKBOOK(message, file)


def _follows(marginal: Marginal, values: Array) -> bool:
    return _is_stratified(marginal.cdf(values - ROUNDING), marginal.cdf(values + ROUNDING))


def _is_stratified(least: Array, most: Array) -> bool:
    """Whether there can be one quantile in each stratum, given bounds on every quantile."""
    edges = np.linspace(0, 1, len(least) + 1)
    return bool(
        (np.sort(least) <= edges[1:] + ROUNDING).all()
        and (np.sort(most) >= edges[:-1] - ROUNDING).all()
    )


def _assemble(
    file: str, blocks: dict[str, Panels], issued: Standard, grid: Grid, findings: list[Finding]
) -> InputSet:
    standard, departures = _standard_as_run(issued, blocks[SA])
    if found := problems(standard):
        raise Refusal(codes.FILE_UNREADABLE(f"Its factors cannot be used: {found[0]}.", file))
    if lacking := [
        f for f in standard.sampled if ua_block(f) not in blocks and not standard.factors[f].spare
    ]:
        departures.append(f"There is no UA sheet for {listed(lacking)}.")
    runs = {}
    for scenario in standard.scenarios:
        for name, panels in blocks.items():
            if name in standard.blocks():
                values = np.column_stack([panels[scenario][f] for f in standard.factors])
                runs[scenario, name] = Block(values, standard.quantiles_of(scenario, values))
    findings += [codes.INPUTS_OFF_STANDARD(text, file) for text in departures]
    return InputSet(standard, runs, grid, findings=tuple(findings), sheets=tuple(blocks))


def _standard_as_run(issued: Standard, sa: Panels) -> tuple[Standard, list[str]]:
    """The standard, with what the runs show in place of whatever they depart from."""
    data: dict[str, Any] = issued.model_dump(exclude_defaults=True)
    factors = list(next(iter(sa.values())))
    added, dropped = (
        [f for f in these if f not in those]
        for these, those in ((factors, list(issued.factors)), (list(issued.factors), factors))
    )
    departures = ([f"It adds {listed(added)}."] if added else []) + (
        [f"It drops {listed(dropped)}."] if dropped else []
    )
    order = [f for f in issued.factors if f in factors] + added
    data["factors"] = {factor: data["factors"].get(factor, {}) for factor in order}
    data["expectations"] = [
        e for e in data.get("expectations", ()) if e.get("factor") not in dropped
    ]
    data["designs"] = {"ua": {}, "sa": {"runs": max(len(sa[next(iter(sa))][factors[0]]), 4)}}
    observed = False
    for name, panel in sa.items():
        scenario = data["scenarios"][name]
        given = {f: d for f, d in scenario.get("distributions", {}).items() if f in factors}
        for factor, column in panel.items():
            marginal = None if factor in added else issued.distribution(name, factor)
            if not isinstance(marginal, Marginal) or not _follows(marginal, column):
                given[factor] = {"type": "empirical", "values": sorted(column.tolist())}
                if marginal:
                    departures.append(
                        f"{factor} in {name} is not a Latin hypercube of its distribution."
                    )
        scenario["distributions"] = given
        scenario["correlations"] = [
            c for c in scenario.get("correlations", ()) if not set(c["factors"]) & set(dropped)
        ]
        if miss := _correlation_miss(name, panel, scenario["correlations"]):
            observed = True
            departures.append(miss)
    if observed:
        data["designs"]["sa"] |= {"method": "file", "file": "the workbook"}
        for scenario in data["scenarios"].values():
            scenario["correlations"] = []
    return Standard.model_validate(data), departures


def _correlation_miss(scenario: str, panel: dict[str, Array], targets: list[dict[str, Any]]) -> str:
    factors = list(panel)
    achieved = rank_correlations(np.column_stack(list(panel.values())))
    target = np.eye(len(factors))
    for pair in targets:
        i, j = map(factors.index, pair["factors"])
        target[i, j] = target[j, i] = pair["rank"]
    i, j = map(int, np.unravel_index(np.abs(achieved - target).argmax(), target.shape))
    room = CORRELATION_MISS * max(1, 100 / len(panel[factors[0]]))
    if abs(achieved[i, j] - target[i, j]) <= room:
        return ""
    return (
        f"{factors[i]} and {factors[j]} in {scenario} have rank correlation {achieved[i, j]:.2f}, "
        f"not {target[i, j]:g}."
    )
