"""Our own layout, a table for each output. Other layouts add their files to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from auditor.domain.findings import Finding, Key
from auditor.domain.input_set import InputSet
from auditor.domain.submission import Restatement, Values
from auditor.formats.sources import Source
from auditor.formats.writing import write_workbook
from auditor.stats.arrays import Array

Sheets = Mapping[str, tuple[Sequence[str], Sequence[Sequence[object]]]]  # each a header and rows


@dataclass
class Returns:
    """What has been read of a submission so far."""

    inputs: InputSet
    """Those that the modeler ran."""
    values: dict[Key, Values] = field(default_factory=dict)
    restatements: list[Restatement] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    sources: set[Source] = field(default_factory=set)
    """The files that were read."""


class Layout:
    """How an input set's workbook and a submission's files are laid out.

    An output that a layout has no files for goes in a table of its own, as here all do.
    """

    needs_text = False
    """Whether a checklist's files of values must be plain text."""
    files_with_shares: tuple[str, ...] = ()
    """How the names end of those that must also give each value's share of the exposure."""

    def write_workbook(self, path: Path, inputs: InputSet, sheets: Sheets) -> None:
        """Write an input set's workbook; `sheets` are the tables that stand beside it as CSV."""
        write_workbook(path, sheets)

    def modeler_code(self, file_names: Sequence[str]) -> str:
        """What stands for the modeler in the names of the files that were read; here, nothing."""
        return ""

    def write_blanks(self, folder: Path, inputs: InputSet) -> None:
        """Write the layout's own files, for the modeler to fill in."""

    def describe(self, inputs: InputSet) -> dict[str, list[str]]:
        """Lines for the instructions, by each output that is returned in the layout's own files."""
        return {}

    def write_full_size(self, folder: Path, challenge: InputSet, filed: InputSet) -> None:
        """Write a challenge's runs again, for programs that take only inputs of the filed size."""

    def further_instructions(self, folder: Path, inputs: InputSet) -> list[str]:
        """Lines that end the instructions of the input set in this folder."""
        return []

    def write_returns(
        self, folder: Path, inputs: InputSet, model: str, values: Mapping[Key, Array]
    ) -> set[str]:
        """Write a model's answers in the layout's own files, and give the outputs in them."""
        return set()

    def read_returns(self, sources: Sequence[Source], issued: InputSet, tabled: bool) -> Returns:
        """Read the layout's own files among a submission's.

        `tabled` says whether the submission has a table named after an output. Raises Refusal if
        the runs that the modeler made cannot be told.
        """
        return Returns(issued)
