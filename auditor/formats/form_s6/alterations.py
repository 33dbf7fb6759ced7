"""How a modeler's workbook differs from the issued runs."""

from collections.abc import Iterator

import numpy as np

from auditor.domain import codes
from auditor.domain.findings import Finding
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import listed
from auditor.formats.form_s6.standard_as_run import changed_factors
from auditor.stats.arrays import is_constant

# As shares of a factor's range. The quantile workbook has four decimals too, and it holds a factor
# at its median, not its mean.
SAMPLED_TOLERANCE, HELD_TOLERANCE = 0.003, 0.05


def differences(file: str, own: InputSet, issued: InputSet) -> Iterator[Finding]:
    """The differences that go beyond rounding."""
    for subject, text in changed_factors(list(own.standard.factors), list(issued.standard.factors)):
        yield codes.WORKBOOK_DIFFERS(text, file, subject=subject)
    for factor, places in altered_values(own, issued).items():
        message = f"{factor} has other values in {listed(places, 4)}."
        yield codes.WORKBOOK_DIFFERS(message, file, subject=factor)
    if own.grid and issued.grid and (count := int((own.grid.land != issued.grid.land).sum())):
        message = f"Its land flag differs at {count} vertices."
        yield codes.WORKBOOK_DIFFERS(message, file, subject="land")


def altered_values(own: InputSet, issued: InputSet) -> dict[str, list[str]]:
    """By factor, the blocks on which a modeler's workbook has other values than those issued."""
    blocks = [name for name in own.blocks if name in issued.blocks]
    altered = {
        factor: [" ".join(name) for name in blocks if _differs(own, issued, *name, factor)]
        for factor in issued.standard.factors
        if factor in own.standard.factors
    }
    return {factor: places for factor, places in altered.items() if places}


def _differs(own: InputSet, issued: InputSet, scenario: str, block: str, factor: str) -> bool:
    mine, theirs = (inputs.factor(scenario, factor, block) for inputs in (own, issued))
    share = HELD_TOLERANCE if is_constant(theirs) else SAMPLED_TOLERANCE
    tolerance = share * np.ptp(issued.factor(scenario, factor))
    return len(mine) != len(theirs) or bool(np.abs(mine - theirs).max() > tolerance)
