"""The files that a modeler returns on Form S-6."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.findings import MEAN, Key, Refusal
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import fold, listed
from auditor.domain.submission import Restatement
from auditor.formats.form_s6.columns import Losses, labelled_column, read_layout, refuse
from auditor.formats.form_s6.names import CONTOUR, EXPECTED, SA_FILE, UA_FILE, file_name
from auditor.formats.identities import (
    UNKNOWN,
    block_meaning,
    find_column,
    scenario_meaning,
    step_of,
)
from auditor.formats.joining import Entries, Joiner
from auditor.formats.sources import Source
from auditor.formats.table_layout import Returns
from auditor.formats.tables import Column, Rows, Table, read_table, read_tables
from auditor.stats.arrays import Array
from auditor.stats.rounding import rounding_step


def role_of(source: Source, inputs: InputSet) -> tuple[str, int] | None:
    """Which of the form's files this is, by its name, and the one sheet that it holds, if any."""
    name = fold(source.stem)
    if "contour" in name:
        return CONTOUR, UNKNOWN
    if re.search("expected.*loss", name):
        return EXPECTED, 0
    meaning = block_meaning(inputs.sheet_blocks, numbered=True)
    for found in re.finditer(r"(?i)(?<![a-z])(sa|ua)(?=(.*))", source.stem):
        role, rest = found[1].upper(), found[2].strip(" _-.")
        sheet = max(meaning(rest), meaning(role + rest))
        if not rest or (sheet != UNKNOWN and (sheet == 0) == (role == SA_FILE)):
            return role, sheet
    return None


def read_returns(returns: Returns, files: dict[Source, tuple[str, int]]) -> None:
    inputs, reader = returns.inputs, _Reader(returns)
    for role in (EXPECTED, SA_FILE, UA_FILE, CONTOUR):
        sources = {source: sheet for source, (own, sheet) in files.items() if own == role}
        scope = reader.scope(role)
        try:
            if not sources:
                name = file_name(inputs.standard, "XXX", role)
                raise Refusal(codes.FILE_MISSING(f"There is no {name}."))
            if len(sources) > len(set(sources.values()) - {UNKNOWN} or [UNKNOWN]):
                message = f"{listed(source.name for source in sources)} are all the {role} file."
                raise Refusal(codes.FILE_AMBIGUOUS(message, next(iter(sources)).name))
            if role == CONTOUR:
                reader.read_contour(read_table(next(iter(sources))))
            else:
                reader.read_losses(
                    role, [(t, n) for s, n in sources.items() for t in read_tables(s)]
                )
        except Refusal as refusal:
            reader.found.findings.append(replace(refusal.finding, scope=scope))


class _Reader:
    def __init__(self, returns: Returns) -> None:
        inputs = returns.inputs
        self.inputs, self.found = inputs, returns
        self.total = inputs.standard.lead
        self.loss = inputs.standard.outputs[self.total].sum_of
        self.exposure = inputs.exposure(self.total) or 1.0
        self.scenarios = list(inputs.standard.scenarios)

    def scope(self, role: str) -> tuple[Key, ...]:
        """What is lost with a file. The first two stand in for each other."""
        if role == UA_FILE:
            return tuple(Key("", block, self.total) for block in self.inputs.sheet_blocks[1:])
        if role == SA_FILE and not self.found.values:
            return (Key("", SA, self.total),)
        return (Key("", MEAN, self.loss),) if role == CONTOUR else ()

    def read_losses(self, role: str, tables: Iterable[tuple[Table, int]]) -> None:
        blocks = [b if (b == SA) != (role == UA_FILE) else "" for b in self.inputs.sheet_blocks]
        sizes = {
            Key(*name, self.total): len(runs)
            for name, runs in self.inputs.blocks.items()
            if name[1] in blocks
        }
        places = np.full((len(self.scenarios) + 1, len(blocks) + 1), UNKNOWN)
        for place, key in enumerate(sizes):
            places[self.scenarios.index(key.scenario), blocks.index(key.block)] = place
        amounts, shares = (Joiner(sizes, self.inputs.cells(self.total)) for _ in range(2))
        notes: dict[str, str] = {}
        for table, sheet in tables:
            layout = read_layout(table, self.inputs, sheet)
            if role == UA_FILE:
                notes.setdefault(f"The UA layout was read as: {layout.description}.", table.file)
            for losses in layout.losses:
                keys = places[losses.scenarios, losses.sheets]
                entries = Entries(
                    table.name,
                    layout.rows.lines,
                    keys,
                    layout.run,
                    [losses.amount],
                    layout.labels,
                )
                amounts.add(replace(entries, scale=self._amount_unit(table, losses, notes)))
                if losses.share:
                    unit = self._share_unit(table, losses.amount, losses.share, notes)
                    shares.add(replace(entries, values=[losses.share], scale=unit))
            self.found.findings += table.findings
        self.found.findings += [codes.LAYOUT(*note) for note in notes.items()]
        self._keep(role, amounts, shares)

    def _keep(self, role: str, amounts: Joiner, shares: Joiner) -> None:
        found = self.found
        (values, faults) = amounts.finish()
        (again, share_faults) = shares.finish()
        lines = {fault.line for fault in faults}
        faults += [
            f for f in share_faults if f.code == codes.VALUE_UNREADABLE.name and f.line not in lines
        ]
        if absent := [key for key in amounts.keys if key not in values and role != UA_FILE]:
            file = next((given.file for given in values.values()), None)
            message = f"The {role} file has no rows for {listed(key.scenario for key in absent)}."
            faults.append(codes.RUN_MISSING(message, file, None, *absent))
        found.findings += faults
        for key, given in values.items():
            if key in again:
                unit = self.exposure / 100
                step = unit * rounding_step(np.round(again[key].array / unit, 10))
                found.restatements.append(
                    Restatement(key, "its share of the exposure", again[key], step, given)
                )
            if earlier := found.values.get(key):
                step = rounding_step(earlier.array)
                found.restatements.append(
                    Restatement(key, "the expected-loss file", earlier, step, given)
                )
            if (
                not earlier
                or rounding_step(given.array).mean() <= rounding_step(earlier.array).mean()
            ):
                found.values[key] = given

    def _amount_unit(self, table: Table, losses: Losses, notes: dict[str, str]) -> float:
        """Dollars, unless a lone column is marked as a share or is on the scale of one."""
        numbers = losses.amount.numbers
        units = {"dollars": 1.0, "percent": self.exposure / 100, "fractions": self.exposure}
        known = [v.array for key, v in self.found.values.items() if key.block == SA]
        if losses.share or not np.nanmax(np.abs(numbers)):
            return 1.0
        if losses.amount.has_percent_signs:
            unit = "percent"
        elif np.nanmax(numbers) > 100:
            return 1.0
        elif (
            known
            and (level := np.nanmean(np.concatenate(known)) / abs(np.nanmean(numbers) or 1)) > 0
        ):
            unit = min(units, key=lambda name: abs(np.log(level / units[name])))
        elif re.search(r"(?i)percent|pct|%", losses.name) or np.nanmax(numbers) > 1:
            unit = "percent"
        else:
            refuse(
                table, "Its losses may be percent or fractions, and no dollar column tells which."
            )
        notes.setdefault(f"Its losses were read as {unit}.", table.file)
        return units[unit]

    def _share_unit(
        self, table: Table, amount: Column, share: Column, notes: dict[str, str]
    ) -> float:
        """The form's text asks for fractions and its example is in percent. The dollars tell."""
        both = (amount.numbers > 0) & (share.numbers > 0)
        if (
            both.any()
            and np.median(amount.numbers[both] / share.numbers[both]) > self.exposure / 10
        ):
            notes.setdefault("Its loss costs are fractions, not percent.", table.file)
            return self.exposure
        return self.exposure / 100

    def read_contour(self, table: Table) -> None:
        rows, free = table.whole(), list(range(table.width))
        meaning = scenario_meaning(self.scenarios)
        scenario = labelled_column(table, rows, "scenario", meaning, free)
        if scenario is None or len(free) != 3:
            refuse(table, "It needs the four columns category, x, y and mean loss.")
        x, y, mean = (rows.columns[j] for j in self._contour_columns(table, rows, free))
        sizes = {Key(name, MEAN, self.loss): 1 for name in self.scenarios}
        joiner = Joiner(sizes, self.inputs.cells(self.loss), self.inputs.grid)
        keys, runs = rows.columns[scenario].lookup(meaning), Column(np.ones(len(rows.lines)))
        unit = self._contour_unit(table, mean)
        joiner.add(
            Entries(
                table.name,
                rows.lines,
                keys,
                runs,
                [mean],
                [rows.columns[scenario]],
                x,
                y,
                scale=unit,
            )
        )
        maps, faults = joiner.finish()
        if absent := [key for key in sizes if key not in maps]:
            message = f"It has no rows for {listed(key.scenario for key in absent)}."
            faults.append(codes.VERTEX_MISSING(message, table.name, None, *absent))
        self.found.findings += table.findings + faults
        self.found.values |= maps

    def _contour_columns(self, table: Table, rows: Rows, free: list[int]) -> list[int]:
        x, y, grid = find_column(table, "x"), find_column(table, "y"), self.inputs.grid
        if x in free and y in free:
            return sorted(free, key=lambda j: (j != x, j != y))

        def fit(place: int, steps: Array) -> float:
            found = step_of(rows.columns[place].numbers, steps)
            return float(np.mean(found >= 0)) * (len(set(found.tolist())) > 3)

        # Only a perfect fit overrides the form's order: a mirrored grid must stay a fault.
        for x, y in ((a, b) for a in free for b in free if a != b and grid):
            if grid and fit(x, grid.columns) + fit(y, grid.rows) > 1.98:
                order = sorted(free, key=lambda j: (j != x, j != y))
                if order != free:
                    message = f"x was found in column {x + 1} and y in column {y + 1}."
                    table.findings.append(codes.LAYOUT(message, table.name))
                return order
        return free

    def _contour_unit(self, table: Table, mean: Column) -> float:
        each = self.inputs.exposure(self.loss) or 1.0
        totals = sum(
            np.nan_to_num(v.array).mean() for k, v in self.found.values.items() if k.block == SA
        )
        if mean.has_percent_signs:
            return each / 100
        if totals > 0 and abs(np.nansum(mean.numbers) * each / totals - 100) < 2:
            message = (
                "Its means are percent, where the form asks for fractions. They were converted."
            )
            table.findings.append(codes.LAYOUT(message, table.name, severity="warning"))
            return each / 100
        return each
