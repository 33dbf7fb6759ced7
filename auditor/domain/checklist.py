"""What a standard requires of a filing, item by item."""

from collections.abc import Collection, Sequence
from typing import Annotated, Literal

from pydantic import Field

from auditor.domain.base import Name, Part
from auditor.domain.spelling import fold


class Requirement(Part):
    """One line of a standard's checklist. With no `check`, it is for the reviewer to judge."""

    name: Name
    """It makes the id of the review's item, so it should not change."""
    item: str = ""
    """What the form calls it, such as its letter."""
    text: str
    check: Literal["", "values", "pdf", "claims", "inputs"] = ""
    """What the files must hold: sound values, PDF copies, claimed results, or the inputs run."""
    output: str = ""
    """For `values`: the output. By default it is the lead output."""
    design: str = "sa"
    """For `values`: the kind of block, or `mean` for a map's mean over the runs."""
    files: tuple[str, ...] = ()
    """How the names of the files that hold it end, before the extension."""
    see: str = ""
    """The dossier's section with which to compare the modeler's material."""


class Served(Part):
    """One of the regulator's standards that a form serves. The reviewer gives a verdict on it."""

    id: Annotated[str, Field(min_length=1, max_length=40)]
    """What the review's `verdicts` call it, such as `S-2`."""
    title: str = ""
    lines: tuple[str, ...] = ()
    """The names of its own lines of the checklist. A line that none lists is part of all."""
    designs: tuple[str, ...] = ()
    """The kinds of block, such as `ua`, whose findings stand under it."""


def serving_problems(
    serves: Sequence[Served], checklist: Sequence[Requirement], designs: Collection[str]
) -> list[str]:
    """What is wrong with the standards that a form serves, each with the key at fault."""
    faults, names = [], {requirement.name for requirement in checklist}
    for place, one in enumerate(serves):
        if any(fold(one.id) == fold(earlier.id) for earlier in serves[:place]):
            faults.append(f"serves.{place}.id: '{one.id}' is used twice")
        lines = (name for name in one.lines if name not in names)
        faults += [f"serves.{place}.lines: '{name}' is not in the checklist" for name in lines]
        kinds = (name for name in one.designs if name not in designs)
        faults += [f"serves.{place}.designs: '{name}' is not a design" for name in kinds]
    return faults


def problems(checklist: Sequence[Requirement], outputs: Collection[str]) -> list[str]:
    """What is wrong with a checklist, each with the key at fault."""
    faults, names = [], set()
    for place, requirement in enumerate(checklist):
        if requirement.name in names:
            faults.append(f"checklist.{place}.name: '{requirement.name}' is used twice")
        if requirement.output and requirement.output not in outputs:
            faults.append(f"checklist.{place}.output: '{requirement.output}' is not an output")
        if requirement.check == "pdf" and not requirement.files:
            faults.append(f"checklist.{place}.files: is missing; name the files that need a PDF")
        names.add(requirement.name)
    return faults
