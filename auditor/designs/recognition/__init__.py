"""Telling from a table's rows alone how its runs were laid out."""

from collections.abc import Sequence

from auditor.designs.recognition.clusters import clustered
from auditor.designs.recognition.pattern import Pattern
from auditor.designs.recognition.repeated import repeated_design, scattered_repeats
from auditor.designs.recognition.saltelli import saltelli
from auditor.designs.recognition.search_curves import extended_fast
from auditor.designs.recognition.steps import grouped_morris, morris, one_at_a_time
from auditor.stats.arrays import Array

__all__ = ["Pattern", "clustered", "recognize"]

RECOGNIZERS = (
    repeated_design,
    saltelli,
    morris,
    scattered_repeats,
    grouped_morris,
    extended_fast,
    one_at_a_time,
)


def recognize(x: Array, factors: Sequence[str]) -> Pattern | None:
    """The design of x[runs, factors], if it is one that has an estimator of its own."""
    if len(factors) < 2:
        return None
    return next(filter(None, (recognizer(x, factors) for recognizer in RECOGNIZERS)), None)
