"""The form's files of losses by run: expected losses, SA and UA."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from auditor.domain import codes
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Finding, Key
from auditor.domain.spelling import listed
from auditor.domain.submission import Restatement, Values
from auditor.formats.form_s6.columns import Columns, Losses, read_columns, refuse
from auditor.formats.form_s6.names import UA_FILE
from auditor.formats.form_s6.roles import Numbering
from auditor.formats.form_s6.vertices import picked_rows
from auditor.formats.identities import UNKNOWN
from auditor.formats.joining import Entries, Joiner
from auditor.formats.table_layout import Returns
from auditor.formats.tables import Column, Table
from auditor.stats.arrays import Array
from auditor.stats.samples.rounding import rounding_step


def mean_totals(returns: Returns) -> list[float]:
    """The mean total loss over the SA runs, in each scenario that has been read."""
    totals = {
        key.scenario: float(np.nan_to_num(given.array).sum(axis=1).mean())
        for key, given in reversed(returns.values.items())
        if key.block == SA
    }
    return list(totals.values())


class LossFile:
    """Reads one role's tables into `returns`. A run has one total, or a loss at each vertex."""

    def __init__(self, returns: Returns, role: str, numbering: Numbering) -> None:
        self._returns, self._role, self._numbering = returns, role, numbering
        self._inputs = inputs = returns.inputs
        self._total = inputs.standard.lead
        self._map = inputs.standard.outputs[self._total].sum_of
        self._exposure = inputs.exposure(self._total) or 1.0
        blocks = [b for b in numbering.blocks if (b == SA) != (role == UA_FILE)]
        self._blocks = [name for name in inputs.blocks if name[1] in blocks]
        self._joiners: dict[str, Joiner] = {}
        self._notes: dict[str, Finding] = {}
        self._sheets_without_runs: dict[str, str] = {}

    def read(self, tables: Iterable[tuple[Table, int]]) -> None:
        """Each table comes with the place of the sheet that its file's name gives, or UNKNOWN."""
        findings = self._returns.findings
        for table, sheet in tables:
            columns = read_columns(table, self._inputs, self._numbering, sheet)
            if self._role == UA_FILE:
                self._note("blocks", f"The UA layout was read as: {columns.description}.", table)
            if columns.vertices:
                self._note(
                    "vertices",
                    f"It has a loss for each vertex, {columns.vertices.description}.",
                    table,
                )
            for losses in columns.losses:
                self._add(table, columns, losses)
            findings += table.findings
        findings += self._notes.values()
        findings += [self._unmatched(*pair) for pair in self._sheets_without_runs.items()]
        self._keep()

    def _note(self, topic: str, message: str, table: Table) -> None:
        self._notes.setdefault(message, codes.layout_note(topic, message, table.file))

    def _joiner(self, kind: str) -> Joiner:
        """For "totals", their "shares", "maps", or the "parts" of totals that come in no order."""
        if kind not in self._joiners:
            output = self._map if kind in ("maps", "parts") else self._total
            sizes = {Key(*name, output): len(self._inputs.blocks[name]) for name in self._blocks}
            self._joiners[kind] = Joiner(sizes, self._inputs.cells(output), self._inputs.grid)
        return self._joiners[kind]

    def _add(self, table: Table, columns: Columns, losses: Losses) -> None:
        sheets, scenarios = self._numbering.blocks, list(self._inputs.standard.scenarios)
        places = np.full((len(scenarios) + 1, len(sheets) + 1), UNKNOWN)
        for place, (scenario, block) in enumerate(self._blocks):
            places[scenarios.index(scenario), sheets.index(block)] = place
        kept = self._on_sheets_with_runs(table, losses.sheets)
        if not kept.any():
            return

        def part(column: Column) -> Column:
            return column if kept.all() else picked_rows(column, kept)

        vertices = columns.vertices
        entries = Entries(
            table.name,
            columns.rows.lines[kept],
            places[losses.scenarios, losses.sheets][kept],
            part(columns.run),
            [part(losses.amount)],
            [part(label) for label in columns.labels],
            scale=self._amount_unit(table, losses, by_vertex=bool(vertices)),
        )
        if vertices:
            kind = "maps" if vertices.are_located else "parts"
            self._joiner(kind).add(replace(entries, x=part(vertices.x), y=part(vertices.y)))
            return
        self._joiner("totals").add(entries)
        if losses.share:
            unit = self._share_unit(table, losses.amount, losses.share)
            self._joiner("shares").add(replace(entries, values=[part(losses.share)], scale=unit))

    def _on_sheets_with_runs(self, table: Table, sheets: Array) -> Array:
        """Which rows are not for a sheet that the workbook dropped, fixed or left out."""
        empty = [
            place
            for place, block in enumerate(self._numbering.blocks)
            if block.startswith(ua_block("")) and block not in self._inputs.plans
        ]
        for place in (place for place in empty if (sheets == place).any()):
            self._sheets_without_runs[self._numbering.blocks[place]] = table.file
        return ~np.isin(sheets, empty)

    def _unmatched(self, block: str, file: str) -> Finding:
        name = block.removeprefix(ua_block(""))
        factor = self._inputs.standard.factors.get(name)
        if not factor or factor.spare:
            message = f"Its rows for {name} were skipped, as the workbook varies no factor there."
            return codes.LAYOUT(message, file, subject=block)
        message = f"It has rows for {name}, and the workbook has no UA sheet that varies {name}."
        remedy = "Ask for the workbook with every sheet that was run."
        return codes.FILE_MISSING(message, file, subject=block).with_remedy(remedy)

    def _keep(self) -> None:
        finished = {kind: joiner.finish() for kind, joiner in self._joiners.items()}
        (totals, faults), (shares, share_faults), (maps, map_faults), (parts, part_faults) = (
            finished.get(kind, ({}, [])) for kind in ("totals", "shares", "maps", "parts")
        )
        lines = {fault.line for fault in faults}
        unreadable = (f for f in share_faults if f.code == codes.VALUE_UNREADABLE.name)
        faults += [fault for fault in unreadable if fault.line not in lines]
        faults += map_faults
        faults += [f.with_scope(*map(self._of_total, f.scope)) for f in part_faults]
        self._returns.findings += faults
        self._require_every_scenario(totals | maps | parts)
        self._returns.values |= maps
        for key, given in totals.items():
            if key in shares:
                self._restate_share(key, given, shares[key])
            self._keep_total(key, given)
        for key, given in parts.items():
            self._keep_sum(self._of_total(key), given)

    def _of_total(self, key: Key) -> Key:
        return key._replace(output=self._total)

    def _require_every_scenario(self, given: dict[Key, Values]) -> None:
        """A UA sheet may be optional, so the checks judge those."""
        present = {key[:2] for key in given}
        absent = [Key(*name, self._total) for name in self._blocks if name not in present]
        if absent and self._role != UA_FILE:
            file = next((values.file for values in given.values()), None)
            message = f"The {self._role} file has no rows for {listed(k.scenario for k in absent)}."
            self._returns.findings.append(codes.RUN_MISSING(message, file, None, *absent))

    def _restate_share(self, key: Key, amounts: Values, shares: Values) -> None:
        percent = self._exposure / 100
        step = percent * rounding_step(np.round(shares.array / percent, 10))
        self._returns.restatements.append(
            Restatement(
                key, "its share of the exposure", shares, step, amounts, "% of exposure", percent
            )
        )

    def _keep_total(self, key: Key, given: Values) -> None:
        """Of two files that give it, the one with more digits is kept."""
        if earlier := self._returns.values.get(key):
            step = rounding_step(earlier.array)
            self._returns.restatements.append(
                Restatement(key, "the expected-loss file", earlier, step, given)
            )
            if rounding_step(given.array).mean() > step.mean():
                return
        self._returns.values[key] = given

    def _keep_sum(self, key: Key, parts: Values) -> None:
        """A sum has the rounding of all its parts, so a total that was given is kept before it."""
        summed = replace(parts, array=parts.array.sum(axis=1, keepdims=True))
        if earlier := self._returns.values.get(key):
            step = rounding_step(parts.array).sum(axis=1, keepdims=True)
            self._returns.restatements.append(
                Restatement(key, "the sum over its vertices", summed, step, earlier)
            )
        else:
            self._returns.values[key] = summed

    def _amount_unit(self, table: Table, losses: Losses, *, by_vertex: bool) -> float:
        """Dollars, unless a lone column is marked as a share or is on the scale of one."""
        numbers = losses.amount.numbers
        parts = self._inputs.cells(self._map).count if by_vertex else 1
        exposure = self._exposure / parts
        units = {"dollars": 1.0, "percent": exposure / 100, "fractions": exposure}
        known = np.mean(mean_totals(self._returns) or 0) / parts
        if losses.share or not np.nanmax(np.abs(numbers)):
            return 1.0
        if losses.amount.has_percent_signs:
            unit = "percent"
        elif np.nanmax(numbers) > 100:
            return 1.0
        elif (level := known / abs(np.nanmean(numbers) or 1)) > 0:
            unit = min(units, key=lambda name: abs(np.log(level / units[name])))
        elif re.search(r"(?i)percent|pct|%", losses.name) or np.nanmax(numbers) > 1:
            unit = "percent"
        else:
            refuse(
                table, "Its losses may be percent or fractions, and no dollar column tells which."
            )
        self._note("unit", f"Its losses were read as {unit}.", table)
        return units[unit]

    def _share_unit(self, table: Table, amount: Column, share: Column) -> float:
        """The form's text asks for fractions and its example is in percent. The dollars tell."""
        both = (amount.numbers > 0) & (share.numbers > 0)
        ratios = amount.numbers[both] / share.numbers[both]
        if both.any() and np.median(ratios) > self._exposure / 10:
            self._note("fractions", "Its loss costs are fractions, not percent.", table)
            return self._exposure
        return self._exposure / 100
