"""What a standard requires of a filing, item by item."""

from collections.abc import Collection, Sequence
from typing import Literal

from auditor.domain.base import Name, Part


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
