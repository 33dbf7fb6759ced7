"""What one modeler returned, joined to the runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from pydantic import AliasChoices, Field

from auditor.domain.base import Part
from auditor.domain.findings import Key
from auditor.stats.arrays import Array


class Declaration(Part):
    """The contents of `submission.toml`."""

    format: Literal[1] = 1
    modeler: str = ""
    model: str = ""
    version: str = Field(default="", coerce_numbers_to_str=True)
    note: str = ""
    input_set: str = Field(default="", validation_alias=AliasChoices("input_set", "input_set_id"))
    units: dict[str, str] = Field(default_factory=dict)
    unused: tuple[str, ...] = Field(
        default=(), validation_alias=AliasChoices("unused", "unused_factors")
    )
    used: tuple[str, ...] = ()
    """Spare factors that the model does use."""
    claimed: dict[Literal["src", "epr"], dict[str, dict[str, float]]] = Field(default_factory=dict)
    """For the lead output, by measure, scenario and factor."""


@dataclass(frozen=True, eq=False)
class Values:
    """One output on one block, and where it was read."""

    array: Array
    """[runs, cells], NaN where a value is missing or unreadable."""
    file: str = ""
    locate: Callable[[int, int], int | None] | None = None
    """The line of a run and a cell, both counted from 0."""
    derived: bool = False
    """Worked out by us from other outputs."""
    scale: float = 1.0
    """What the file's numbers were multiplied by, to convert their unit."""
    mended: bool = False
    """Changed by a check, so that other blocks can be judged. No result is computed from these."""

    def line(self, run: int, cell: int = 0) -> int | None:
        return self.locate(run, cell) if self.locate else None


@dataclass(frozen=True, eq=False)
class Restatement:
    """The numbers of an output, as another column or file states them again."""

    key: Key
    what: str
    values: Values
    step: Array
    """The unit of its last digit, in the output's units."""
    original: Values
    unit: str = ""
    """The unit in which it is printed, if that is not the output's."""
    scale: float = 1.0
    """One of that unit, in the output's units."""


@dataclass(frozen=True, eq=False)
class Submission:
    """What a modeler returned: the values, and what was declared about them."""

    name: str
    declaration: Declaration = field(default_factory=Declaration)
    values: Mapping[Key, Values] = field(default_factory=dict)
    """Under the block `MEAN`, a map that was returned only as its mean over `sa`: [1, cells]."""
    restatements: tuple[Restatement, ...] = ()
    refused: Mapping[str, str] = field(default_factory=dict)
    """By name, the SHA-256 of each file that has an error and gave no values."""
