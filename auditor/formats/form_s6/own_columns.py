"""What the columns of a workbook stand for: quantiles, the pressure deficit, or no factor."""

from collections.abc import Iterator

import numpy as np

from auditor.domain import codes
from auditor.domain.designs import SA, ua_block
from auditor.domain.distributions import Marginal
from auditor.domain.findings import Finding
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import fold, listed
from auditor.domain.standard import Standard
from auditor.formats.form_s6.names import CENTRAL_PRESSURE, DEFICIT, FAR_FIELD_PRESSURE
from auditor.formats.form_s6.sheet_choice import SAME_VALUE, RunSheets, varied
from auditor.formats.form_s6.sheets import Sheet
from auditor.stats.arrays import Array, mid_ranks, unit_columns
from auditor.stats.linear.least_squares import least_squares

ROUNDING = 1e-4  # the official values have four decimals, so some sit on a stratum's edge
LARGEST_DEFICIT = 200  # mb; a deficit is under 150, and a central pressure over 850
COMPUTED_R2 = 0.98  # an added column that others explain so well is worked out from them
EXACT_R2 = 1 - 1e-6  # and at this, a regression cannot tell it from them


def turn_quantiles(file: str, sheets: RunSheets, standard: Standard) -> Iterator[Finding]:
    """Turn columns of quantiles into values, in place."""
    turned = []
    for scenario, panel in sheets.sa.panels.items():
        for factor in (f for f in list(panel) if f in standard.sampled):
            marginal = standard.distribution(scenario, factor)
            if isinstance(marginal, Marginal) and _are_quantiles(panel[factor], marginal):
                turned.append(factor)
                for sheet in (sheets.sa, *sheets.ua):
                    if factor in (own := sheet.panels[scenario]):
                        own[factor] = marginal.ppf(np.clip(own[factor], 1e-9, 1 - 1e-9))
    if turned:
        message = f"Quantiles of {listed(dict.fromkeys(turned))} were turned into values."
        yield codes.QUANTILE_WORKBOOK(message, file)


def _are_quantiles(column: Array, marginal: Marginal) -> bool:
    if column.min() < 0 or column.max() > 1 or not np.ptp(column):
        return False
    below_every_value = not marginal.cdf(column).any()
    return below_every_value or (_is_stratified(column, column) and not follows(marginal, column))


def follows(marginal: Marginal, values: Array) -> bool:
    """Whether some values are a Latin hypercube of a distribution, but for their rounding."""
    return _is_stratified(marginal.cdf(values - ROUNDING), marginal.cdf(values + ROUNDING))


def _is_stratified(least: Array, most: Array) -> bool:
    """Whether there can be one quantile in each stratum, given bounds on every quantile."""
    edges = np.linspace(0, 1, len(least) + 1)
    return bool(
        (np.sort(least) <= edges[1:] + ROUNDING).all()
        and (np.sort(most) >= edges[:-1] - ROUNDING).all()
    )


def name_deficit(sheets: RunSheets, standard: Standard) -> Iterator[str]:
    """Rename, in place, a column headed as a pressure that holds FFP - CP. Says what it did."""
    for factor in (f for f in (CENTRAL_PRESSURE, FAR_FIELD_PRESSURE) if f in standard.factors):
        columns = [panel.get(factor) for panel in sheets.sa.panels.values()]
        if factor in varied(sheets.sa) and all(
            column is not None and 1 < column.min() <= column.max() < LARGEST_DEFICIT
            for column in columns
        ):
            for sheet in (sheets.sa, *sheets.ua):
                for scenario, panel in sheet.panels.items():
                    renamed = {DEFICIT if name == factor else name: v for name, v in panel.items()}
                    sheet.panels[scenario] = renamed
            yield f"Its column {factor} holds a pressure difference, and was read as {DEFICIT}."
            return


def split_deficit(sheets: RunSheets, issued: InputSet) -> Iterator[str]:
    """Put CP and FFP back, in place, if a column is just their difference in the issued runs.

    It then varies on two UA sheets, by CP on one and by FFP on the other, so neither is its own.
    """
    pair = (CENTRAL_PRESSURE, FAR_FIELD_PRESSURE)
    if not set(pair) <= set(issued.standard.factors) - set(varied(sheets.sa)):
        return
    for name in (name for name in varied(sheets.sa) if name not in issued.standard.factors):
        blocks = {
            sheet: _issued_block(sheet, name, issued, [SA] if sheet is sheets.sa else None)
            for sheet in (sheets.sa, *sheets.ua)
        }
        if all(blocks.values()) and set(map(ua_block, pair)) <= set(blocks.values()):
            for sheet, block in blocks.items():
                for scenario, panel in sheet.panels.items():
                    del panel[name]
                    panel.update({f: issued.factor(scenario, f, block) for f in pair})
            yield (
                f"Its column {name} is {pair[1]} - {pair[0]} of the issued runs on every sheet, "
                "so the two are reported apart."
            )
            return


def _issued_block(sheet: Sheet, name: str, issued: InputSet, among: list[str] | None) -> str:
    """The first issued block whose pressure difference a column holds; empty if there is none."""

    def matches(scenario: str, block: str) -> bool:
        column, runs = sheet.panels[scenario].get(name), issued.columns(scenario, block)
        deficit = runs[FAR_FIELD_PRESSURE] - runs[CENTRAL_PRESSURE]
        if column is None or len(column) != len(deficit):
            return False
        return bool(np.abs(column - deficit).max() <= 2 * SAME_VALUE)

    blocks = among or issued.sheet_blocks[1:]
    known = (block for block in blocks if block in issued.plans)
    return next((b for b in known if all(matches(s, b) for s in sheet.panels)), "")


def non_factors(sheets: RunSheets, standard: Standard) -> dict[str, str]:
    """The added columns that vary but are no inputs of their own, each with the reason."""
    reasons: dict[str, str] = {}
    panels = sheets.sa.panels.values()
    columns = varied(sheets.sa)
    kept = [name for name in columns if name in standard.factors]
    for name in (name for name in columns if name not in standard.factors):
        has_sheet = any(varied(sheet) == [name] for sheet in sheets.ua)
        if fold(name) in map(fold, standard.outputs):
            reasons[name] = "holds results"
        elif not all(name in panel for panel in panels):
            reasons[name] = "is not given for every category"
        elif min(_explained(p, name, kept) for p in panels) > (
            EXACT_R2 if has_sheet else COMPUTED_R2
        ):
            reasons[name] = "follows from the other columns"
        else:
            kept.append(name)
    return reasons


def _explained(panel: dict[str, Array], name: str, others: list[str]) -> float:
    """The R2 of a column on some others, of their values or of their ranks."""
    table = np.column_stack([panel[name], *(panel[other] for other in others if other in panel)])
    scales = unit_columns(table), unit_columns(mid_ranks(table))
    fits = (least_squares(unit[:, 1:], unit[:, 0]) for unit in scales)
    return float(max(1 - fit.residuals @ fit.residuals for fit in fits))
