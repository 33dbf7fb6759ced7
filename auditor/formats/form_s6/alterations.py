"""How a modeler's workbook differs from the issued runs."""

from collections.abc import Iterator

import numpy as np

from auditor.domain import codes
from auditor.domain.findings import Finding
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import listed
from auditor.stats.arrays import is_constant


def differences(file: str, own: InputSet, issued: InputSet) -> Iterator[Finding]:
    """Those beyond rounding."""
    mine, theirs = list(own.standard.factors), list(issued.standard.factors)
    for verb, these, those in (("adds", mine, theirs), ("drops", theirs, mine)):
        if changed := [factor for factor in these if factor not in those]:
            yield codes.WORKBOOK_DIFFERS(f"It {verb} {listed(changed)}.", file)
    for factor, places in altered_values(own, issued).items():
        yield codes.WORKBOOK_DIFFERS(f"{factor} has other values in {listed(places, 4)}.", file)
    if own.grid and issued.grid and (count := int((own.grid.land != issued.grid.land).sum())):
        yield codes.WORKBOOK_DIFFERS(f"Its land flag differs at {count} vertices.", file)


def altered_values(own: InputSet, issued: InputSet) -> dict[str, list[str]]:
    """By factor, the blocks on which a modeler's workbook has other values than those issued."""
    blocks = [name for name in own.blocks if name in issued.blocks]
    found = {
        factor: [" ".join(name) for name in blocks if _differs(own, issued, *name, factor)]
        for factor in issued.standard.factors
        if factor in own.standard.factors
    }
    return {factor: places for factor, places in found.items() if places}


def _differs(own: InputSet, issued: InputSet, scenario: str, block: str, factor: str) -> bool:
    a, b = (inputs.factor(scenario, factor, block) for inputs in (own, issued))
    # The quantile workbook has four decimals too, and holds a factor at its median, not its mean.
    room = 0.05 if is_constant(b) else 0.003
    return len(a) != len(b) or bool(
        np.abs(a - b).max() > room * np.ptp(issued.factor(scenario, factor))
    )
