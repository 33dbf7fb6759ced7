"""Form S-6 as a layout."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath

from auditor.domain.findings import Key
from auditor.domain.input_set import InputSet
from auditor.formats.dated_names import dated
from auditor.formats.form_s6.names import EXPECTED
from auditor.formats.form_s6.own_workbook import inputs_as_run
from auditor.formats.form_s6.returns_reader import read_returns
from auditor.formats.form_s6.returns_writer import describe_returns, write_returns
from auditor.formats.form_s6.workbook_writer import write_form_workbook
from auditor.formats.sources import Source
from auditor.formats.table_layout import Layout, Returns, Sheets
from auditor.stats.arrays import Array

_CODE = re.compile(r"(?i)([a-z][a-z\d]*?)[-_ ]*(?:20)?\d\d[-_ ]*(?:sa|ua|expected|hurricane)")


class FormS6(Layout):
    """A workbook of nine sheets goes out, and four files of losses come back."""

    needs_text = True
    files_with_shares = (EXPECTED,)

    def modeler_code(self, file_names: Sequence[str]) -> str:
        """The XXX that most of the files' names begin with; empty if they have none."""
        found = (_CODE.search(dated(PurePosixPath(name).stem).stem) for name in set(file_names))
        codes = sorted(code for one in found if one and (code := one[1].upper()) != "XXX")
        return max(codes, key=codes.count, default="")

    def write_workbook(self, path: Path, inputs: InputSet, sheets: Sheets) -> None:
        """Write the form's nine sheets, in place of `sheets`."""
        write_form_workbook(path, inputs)

    def write_blanks(self, folder: Path, inputs: InputSet) -> None:
        """Write the four files, without losses."""
        write_returns(folder, inputs, "XXX", None)

    def describe(self, inputs: InputSet) -> dict[str, list[str]]:
        """Say what the four files hold, for the instructions."""
        return {inputs.standard.lead: list(describe_returns(inputs))}

    def write_returns(
        self, folder: Path, inputs: InputSet, model: str, values: Mapping[Key, Array]
    ) -> set[str]:
        """Write the four files if the values allow it, and return the outputs that they hold."""
        total = inputs.standard.lead
        if not any(key.output == inputs.standard.outputs[total].sum_of for key in values):
            return set()  # the contour file needs the map
        initials = re.sub(r"[^A-Z]", "", model.upper())[:3].ljust(3, "X")
        write_returns(folder, inputs, initials, values)
        return {total}

    def read_returns(self, sources: Sequence[Source], issued: InputSet, tabled: bool) -> Returns:
        """Read the four files, against the modeler's own workbook if there is one."""
        returns = inputs_as_run(sources, issued)
        read_returns(returns, sources, issued, tabled)
        return returns
