"""The gaps that a table's design leaves in the results, whatever the output."""

from collections.abc import Sequence

import numpy as np

from auditor.domain.gaps import Gap, GapKind
from auditor.domain.input_set import InputSet
from auditor.stats.arrays import Array


def limit_reasons(
    inputs: InputSet, measure: str, factors: Sequence[str]
) -> list[tuple[Array, Gap]]:
    """For each limit on this measure: the factors that it rules out, [factors, 1], and the gap."""
    return [
        (
            np.array([limit.covers(measure, factor) for factor in factors])[:, None],
            Gap(GapKind(limit.kind), limit.code, limit.reason),
        )
        for limit in (inputs.table.limits if inputs.table else ())
        if measure in limit.measures
    ]
