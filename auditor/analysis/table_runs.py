"""How many of a table's runs its results rest on, and how much its replicates differ."""

import numpy as np

from auditor.analysis.measures import NOISE
from auditor.analysis.study import Analysis, Computed, NotAskedError, Study, WithheldError
from auditor.domain.designs import SA
from auditor.domain.gaps import undefined
from auditor.domain.revisions import REPLICATED
from auditor.fitting.evidence import Evidence
from auditor.stats.variance.screening import correlation_ratio


def runs_used(evidence: Evidence) -> dict[tuple[int, int], list[str]]:
    """The outputs, by their counts of runs used and dropped. An error leaves both at zero."""
    outputs: dict[tuple[int, int], list[str]] = {}
    for key in evidence.submission.values:
        if key.block == SA:
            values = evidence.sound(key)
            whole = np.zeros(0, bool) if values is None else np.isfinite(values).all(axis=1)
            outputs.setdefault((int(whole.sum()), int((~whole).sum())), []).append(key.output)
    return outputs


def replicate_noise(study: Study) -> Computed:
    """The share of the variance that is left between runs of the same point."""
    if study.inputs.table is None or (points := study.inputs.table.points) is None:
        raise NotAskedError
    runs, y = study.sa
    try:
        explained = correlation_ratio(points[runs], y)
    except ValueError as error:
        raise WithheldError(undefined("no-replicates", str(error))) from error
    # Rounded, so that exact copies have no noise at all.
    noise = np.round(1 - explained, 12) + 0.0
    yield study.index(NOISE, [""], noise, study.unfit, method=REPLICATED.column)


ANALYSES = (Analysis(replicate_noise, (NOISE,), REPLICATED.column),)
