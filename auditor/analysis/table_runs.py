"""How many of a table's runs its results rest on."""

import numpy as np

from auditor.checks.evidence import Evidence
from auditor.domain.designs import SA


def runs_used(evidence: Evidence) -> dict[tuple[int, int], list[str]]:
    """The outputs, by their counts of runs used and dropped. An error leaves both at zero."""
    outputs: dict[tuple[int, int], list[str]] = {}
    for key in evidence.submission.values:
        if key.block == SA:
            values = evidence.sound(key)
            whole = np.zeros(0, bool) if values is None else np.isfinite(values).all(axis=1)
            outputs.setdefault((int(whole.sum()), int((~whole).sum())), []).append(key.output)
    return outputs
