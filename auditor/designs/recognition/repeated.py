"""Designs whose every point was run several times, as for a model with noise of its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from auditor.designs.recognition.pattern import Pattern, cell_keys, labels_of, mean_of, times_run
from auditor.designs.recognition.saltelli import saltelli
from auditor.designs.recognition.search_curves import extended_fast
from auditor.designs.recognition.steps import morris
from auditor.domain.table_reading import DesignRuns
from auditor.stats.arrays import Array


def repeated_design(x: Array, factors: Sequence[str]) -> Pattern | None:
    """The design of the points, whose estimator then takes the mean of each point's runs."""
    rows = labels_of(cell_keys(x).sum(axis=1))
    copies = int(np.gcd.reduce(np.bincount(rows)))
    # Each point's runs follow one another, or the whole table is repeated.
    for count in (count for count in range(copies, 1, -1) if copies % count == 0):
        places = np.arange(len(x))
        for runs in (places.reshape(-1, count), places.reshape(count, -1).T):
            if (rows[runs] == rows[runs[:, :1]]).all():
                for recognizer in (saltelli, morris, extended_fast):
                    if pattern := recognizer(x[runs[:, 0]], factors):
                        return _spread(pattern, list(runs))
    return None


def scattered_repeats(x: Array, factors: Sequence[str]) -> Pattern | None:
    """A Saltelli design whose repeats are uneven or in no order."""
    rows = labels_of(cell_keys(x).sum(axis=1))
    if rows.max() + 1 == len(x):
        return None
    runs = np.split(np.argsort(rows, kind="stable"), np.cumsum(np.bincount(rows))[:-1])
    runs.sort(key=lambda own: own[0])
    pattern = saltelli(x[[own[0] for own in runs]], factors)
    return pattern and _spread(pattern, runs)


def _spread(pattern: Pattern, runs: Sequence[Array]) -> Pattern:
    """The pattern of some points, restated for the runs that each of them has."""
    assert pattern.clusters is not None, "these designs all keep runs together"
    points = np.repeat(np.arange(len(runs)), list(map(len, runs)))[np.argsort(np.concatenate(runs))]
    blocks = {
        name: DesignRuns(
            blends=tuple(mean_of(runs[point]) for point in block.of(np.arange(len(runs))))
        )
        for name, block in pattern.blocks.items()
    }
    return replace(
        pattern,
        text=f"{pattern.text}; its points were {times_run(points)}, and it takes their means",
        clusters=pattern.clusters[points],
        blocks=blocks,
        points=points,
    )
