"""The standards that a form serves: what stands under each, and the verdicts that name them."""

import re
from collections.abc import Sequence

from auditor.domain.checklist import Served
from auditor.domain.review import Review
from auditor.domain.spelling import fold, listed
from auditor.domain.standard import Standard
from auditor.errors import InputError
from auditor.review.checklist import served
from auditor.review.items import CHECKLIST, FINDINGS, section_of


def standards_of(item_id: str, standards: Sequence[Served]) -> Sequence[Served]:
    """Those that an item stands under: all, unless its id names a line, a design or a standard."""
    family, *parts = re.split("[:+]", item_id)
    if family == CHECKLIST:
        own = [one for one in standards if set(parts) & set(one.lines)]
    elif section_of(item_id) == FINDINGS:
        designs = {part.partition("-")[0] for part in parts}
        own = [one for one in standards if designs & set(one.designs)]
    else:
        own = [one for one in standards if fold(family) == fold(one.id)]
    return own or standards


def check_verdicts(review: Review, standard: Standard) -> None:
    """Raise InputError on a misspelled standard, whose verdict would become the conclusion."""
    if not review.verdicts or review.as_recorded:
        return
    known = [one.id for one in served(standard)]
    for name in review.verdicts if known else ():
        if fold(name) not in map(fold, known):
            raise InputError(
                f"{review.place(review.lines.get('verdicts'))}: there is a verdict on '{name}', "
                f"but {standard.name} serves only {listed(known)}. Correct the name, or remove it."
            )
