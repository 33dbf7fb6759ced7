"""A challenge in the layout of Form S-6, so that the modeler's program for the form can run it.

Its runs are the first vectors of the SA sheet. Further vectors only fill the sheet: they repeat
those runs, and their losses are not judged.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from auditor.domain.designs import SA
from auditor.domain.findings import Key
from auditor.domain.input_set import Block, InputSet
from auditor.domain.submission import Values
from auditor.formats.form_s6.names import EXPECTED, SA_FILE, SA_SHEET, VECTORS, file_name
from auditor.formats.form_s6.returns_reader import read_role
from auditor.formats.form_s6.roles import role_of
from auditor.formats.form_s6.workbook_writer import write_form_workbook
from auditor.formats.sources import TABLE_SUFFIXES, Source
from auditor.formats.table_layout import Layout, Returns, Sheets

FULL_SIZE = "full-size"  # a folder
VALUES_BOOK, QUANTILES_BOOK = "FormS6Input.xlsx", "FormS6InputQuantiles.xlsx"


class FormS6Sa(Layout):
    """The form's workbook goes out, and its SA losses come back, or else our own tables."""

    def write_workbook(self, path: Path, inputs: InputSet, sheets: Sheets) -> None:
        """Write the form's nine sheets, with runs on the first alone."""
        write_form_workbook(path, _filled(inputs, _longest(inputs)), empty=inputs.standard.sampled)

    def write_full_size(self, folder: Path, challenge: InputSet, filed: InputSet) -> None:
        """Write both of the form's workbooks with 100 vectors, and the UA sheets as filed."""
        sizes = {len(block) for (_, name), block in filed.blocks.items() if name == SA}
        if sizes == {VECTORS} and _longest(challenge) <= VECTORS:
            whole = replace(filed, blocks={**filed.blocks, **_filled(challenge, VECTORS).blocks})
            (folder / FULL_SIZE).mkdir()
            write_form_workbook(folder / FULL_SIZE / VALUES_BOOK, whole)
            write_form_workbook(folder / FULL_SIZE / QUANTILES_BOOK, whole, as_quantiles=True)

    def further_instructions(self, folder: Path, inputs: InputSet) -> list[str]:
        """Say how to answer with a program for the form."""
        sa, expected = (file_name(inputs.standard, "XXX", role) for role in (SA_FILE, EXPECTED))
        lines = [
            *("", "WITH YOUR PROGRAM FOR FORM S-6", ""),
            f"inputs.xlsx has the form's layout, with the runs on the sheet '{SA_SHEET}'. In place "
            f"of {inputs.standard.lead}.csv you may return {sa} or {expected}, laid out as in your "
            "filing. The UA and contour files are not needed.",
        ]
        if (folder / FULL_SIZE).is_dir():
            lines += [
                "",
                f"If your program needs {VECTORS} vectors on every sheet, or reads quantiles, give "
                f"it a workbook from the folder {FULL_SIZE}. There the runs are the first "
                f"{_longest(inputs)} vectors of the SA sheet. Return those, or all {VECTORS}.",
            ]
        return lines

    def read_returns(self, sources: Sequence[Source], issued: InputSet, tabled: bool) -> Returns:
        """Read the SA and expected-loss files, for whichever length of sheet they fit best."""
        tables = {s: role_of(s, issued) for s in sources if s.suffix in TABLE_SUFFIXES}
        longest, readings = _longest(issued), []
        for inputs in (issued, *(_filled(issued, n) for n in (longest, max(longest, VECTORS)))):
            # The program may write the UA and contour files too, and they are of no use.
            readings.append(returns := Returns(inputs, sources={s for s in tables if tables[s]}))
            for role in (EXPECTED, SA_FILE):
                if files := [source for source in tables if tables[source] == role]:
                    read_role(returns, role, files, inputs)
        return _without_filling(min(readings, key=_misfit), issued)


def _longest(inputs: InputSet) -> int:
    return max(map(len, inputs.blocks.values()))


def _filled(inputs: InputSet, vectors: int) -> InputSet:
    """The input set with each block's runs repeated in turn, up to so many."""
    blocks = {}
    for name, block in inputs.blocks.items():
        rows = np.arange(vectors) % len(block)
        blocks[name] = Block(block.values[rows], block.quantiles[rows])
    return replace(inputs, blocks=blocks)


def _misfit(returns: Returns) -> tuple[int, int]:
    """Lowest for the reading with the most runs read, and then with the fewest errors."""
    read = sum(np.isfinite(given.array).all(axis=1).sum() for given in returns.values.values())
    return -int(read), sum(finding.severity == "error" for finding in returns.findings)


def _without_filling(returns: Returns, issued: InputSet) -> Returns:
    def cut(key: Key, given: Values) -> Values:
        return replace(given, array=given.array[: len(issued.blocks[key[:2]])])

    restatements = [
        replace(
            again,
            values=cut(again.key, again.values),
            original=cut(again.key, again.original),
            step=again.step[: len(issued.blocks[again.key[:2]])],
        )
        for again in returns.restatements
    ]
    values = {key: cut(key, given) for key, given in returns.values.items()}
    return replace(returns, inputs=issued, values=values, restatements=restatements)
