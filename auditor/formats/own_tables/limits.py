"""What a table's runs show of their factors' dependence, and what they cannot show at all."""

from collections.abc import Iterator, Sequence

import numpy as np

from auditor.designs.recognition import Pattern
from auditor.domain.spelling import counted, listed, shortened
from auditor.domain.table_reading import Limit
from auditor.formats.own_tables.choosing import Choice, as_regressors
from auditor.formats.own_tables.sheet import MOST_NAMED
from auditor.stats.arrays import Array
from auditor.stats.linear.collinearity import is_plain_sum, linear_relations
from auditor.stats.linear.columns import correlated_groups

PARTIAL_MEASURES = ("src", "srrc", "pcc", "prcc")
VARIANCE_SHARES = ("sobol_first", "sobol_total", "sobol_second", "main_effect", "shapley")
SUM_PRECISION = 1e-6  # a message shows six digits


def dependent_groups(choice: Choice, pattern: Pattern) -> tuple[tuple[str, ...], ...]:
    """Judged on one run of each cluster. A fixed path through the factors assumes independence."""
    if pattern.kind in ("morris", "extended-fast", "one-at-a-time"):
        return ()
    runs = pattern.independent_runs(choice.sheet.runs)
    groups = correlated_groups([as_regressors(choice.sheet, f)[runs] for f in choice.factors])
    return tuple(tuple(choice.factors[place] for place in group) for group in groups)


def limits_of(choice: Choice, pattern: Pattern) -> Iterator[Limit]:
    """The measures that no output can have on these runs."""
    if pattern.kind == "one-at-a-time":
        reason = "the factors were varied one at a time, so the runs cannot show interactions"
        yield Limit("withheld", "one-at-a-time", "the variance shares", reason, VARIANCE_SHARES)
    names = [name for name in choice.factors if len(choice.sheet.fields[name].labels) <= 2]
    x = choice.matrix(names)
    for weights in (r.weights for r in linear_relations(x, as_printed=True) if r.is_exact):
        tied = tuple(names[place] for place in np.flatnonzero(weights))
        relation = _relation(tied, x[:, weights != 0], weights)
        subject = f"SRC, SRRC, PCC and PRCC of {counted(len(tied), 'factor')}"
        yield Limit("undefined", "collinear-factors", subject, relation, PARTIAL_MEASURES, tied)
        reason = f"{relation}, so the runs cannot show one varied without the others"
        yield Limit(
            "undefined", "collinear-factors", "the variance shares", reason, VARIANCE_SHARES
        )


def _relation(names: Sequence[str], x: Array, weights: Array) -> str:
    *earlier, last = map(shortened, names)
    if is_plain_sum(weights):
        return f"{listed([*earlier, last], MOST_NAMED)} sum to {_roundest(x.sum(axis=1)):g}"
    return f"{last} is a linear function of {listed(earlier, MOST_NAMED)}"


def _roundest(sums: Array) -> float:
    """The number with the fewest digits that the sums scatter about: 1 for 0.99 to 1.01."""
    mean, scatter = float(sums.mean()), max(np.ptp(sums), SUM_PRECISION * np.abs(sums).max())
    rounded = (0.0, *(float(f"{mean:.{digits}g}") for digits in range(1, 7)))
    return next((value for value in rounded if abs(value - mean) <= scatter / 2), mean)
