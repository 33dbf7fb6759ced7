"""Which of the form's files a name stands for, and which sheet a number or label does."""

import re
from dataclasses import dataclass
from functools import cached_property

from auditor.domain.designs import SA
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import fold
from auditor.formats.dated_names import dated
from auditor.formats.form_s6.names import (
    CONTOUR,
    EXPECTED,
    GRID_SHEET,
    SA_FILE,
    STANDARD,
    UA_FILE,
)
from auditor.formats.identities import UNKNOWN, Meaning, block_meaning
from auditor.formats.sources import Source
from auditor.formats.standard_files import read_standard

_SHEET_NUMBER = re.compile(r"(?i)(sheet)?[ _-]*([2-9]|1\d)")
_SA_OR_UA = re.compile(r"(?i)(?<![a-z])(sa|ua)(?=(.*))")


@dataclass(frozen=True)
class Numbering:
    """One way to count the sheets. Some may stand for no block: a dropped factor's, say."""

    blocks: tuple[str, ...]
    form_blocks: tuple[str, ...] = ()
    """The form's own sheets at the same places, whose names a modeler may have kept."""
    description: str = ""

    def meaning(self, text: str) -> int:
        """The place of the sheet that a label means, or UNKNOWN."""
        own, form = self._meanings
        return form(text) if own(text) == UNKNOWN else own(text)

    @cached_property
    def _meanings(self) -> tuple[Meaning, Meaning]:
        return block_meaning(self.blocks, numbered=True), block_meaning(self.form_blocks)


def numberings(own: InputSet, issued: InputSet) -> list[Numbering]:
    """The workbook's own order, and the form's if the modeler may have kept that instead."""
    sheets, form = own.sheet_blocks, issued.sheet_blocks
    if issued.sheets and issued.standard.name == STANDARD:
        form = tuple(read_standard(STANDARD).standard.blocks())
    if sheets == form:
        return [Numbering(sheets)]
    added = [block for block in sheets if block not in form]
    kept = [SA]
    for block in form[1:]:
        # A new sheet that stands where a dropped one stood has taken its number.
        if block not in sheets and added and sheets.index(added[0]) == _after(kept, sheets):
            kept.append(added.pop(0))
        else:
            kept.append(block)
    form_order = "the form's own sheet numbers"
    ways = [
        Numbering(sheets, (), "the order of the modeler's workbook"),
        Numbering((*kept, *added), form, form_order),
    ]
    return [*ways, Numbering((*kept, GRID_SHEET, *added), form, form_order)] if added else ways


def _after(earlier: list[str], sheets: tuple[str, ...]) -> int:
    """The place in the workbook that follows the last of these sheets that it has."""
    return 1 + max((sheets.index(block) for block in earlier if block in sheets), default=0)


def role_of(source: Source, inputs: InputSet) -> str | None:
    """Which of the form's files this is, by its name."""
    name = fold(dated(source.stem).stem)
    if "contour" in name:
        return CONTOUR
    if re.search("expected.*loss", name):
        return EXPECTED
    known = Numbering(inputs.sheet_blocks)
    for role, rest in _endings(source):
        sheet = max(known.meaning(rest), known.meaning(role + rest))
        if role == SA_FILE and (not rest or sheet == known.blocks.index(SA)):
            return role
        if role == UA_FILE and (not rest or sheet > 0 or _SHEET_NUMBER.fullmatch(rest)):
            return role
    return None


def sheet_in_name(source: Source, numbering: Numbering) -> int:
    """The place of the one UA sheet that a file's name gives, or UNKNOWN."""
    places = (
        numbering.meaning(text) for role, rest in _endings(source) for text in (rest, role + rest)
    )
    return next((place for place in places if place > 0), UNKNOWN)


def _endings(source: Source) -> list[tuple[str, str]]:
    """Each SA or UA in a file's name, with what follows it."""
    parts = _SA_OR_UA.finditer(dated(source.stem).stem)
    return [(part[1].upper(), part[2].strip(" _-.")) for part in parts]
