"""How many of a table's runs its results rest on."""

import numpy as np

from auditor.checks.evidence import Evidence
from auditor.domain.designs import SA


def runs_used(evidence: Evidence) -> dict[str, tuple[int, int]]:
    """For each output, the runs used and the runs dropped. An error leaves both at zero."""
    counts = {}
    for key in evidence.submission.values:
        if key.block == SA:
            values = evidence.sound(key)
            whole = np.zeros(0, bool) if values is None else np.isfinite(values).all(axis=1)
            counts[key.output] = int(whole.sum()), int((~whole).sum())
    return counts
