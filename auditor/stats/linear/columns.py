"""How the columns of a table relate to each other."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy import linalg, sparse, special, stats

from auditor.stats.arrays import Array, mid_ranks, unit_columns

# Of independent samples are taken as dependent. A false link biases every share that it touches.
FALSE_DISCOVERY_RATE = 0.01
EXACT_RELATION = 1e-6  # variance left by a relation among unit columns; Longley's leave 4e-4
LOOSEST_RELATION = 0.01  # with more left over, coarse printing is no excuse
ROUNDING_MARGIN = 2  # times the variance that rounding leaves on average
NEGLIGIBLE_WEIGHT = 0.02  # of a relation's largest; rounding leaks this much into other columns
MOST_DECIMALS = 9  # a value with more counts as unrounded
MOST_TERMS = 400  # keeps a table of 50 columns to a second
NEGLIGIBLE_R2 = 0.2  # a fit this poor on its own runs is scored 0, which spares the costly part
RIDGE = 1e-10  # on unit columns; only there to get past terms that repeat each other


def correlated_groups(columns: Sequence[Array]) -> list[list[int]]:
    """Sets of factors that are linked by rank correlations beyond chance.

    Each factor is [runs, 1], or [runs, labels] of indicators. Every pair is tested at once, by
    Benjamini and Hochberg's (1995) rule.
    """
    owners = np.repeat(np.arange(len(columns)), [own.shape[1] for own in columns])
    ranks = unit_columns(mid_ranks(np.hstack(columns)))
    first, second = np.nonzero(owners[:, None] < owners)
    freedom = len(ranks) - 2
    if not first.size or freedom < 1:
        return []
    unexplained = np.clip(1 - (ranks.T @ ranks)[first, second] ** 2, 0, 1)
    p_values = special.betainc(freedom / 2, 0.5, unexplained)  # of the t test, two-sided
    linked = stats.false_discovery_control(p_values) < FALSE_DISCOVERY_RATE
    links = np.zeros((len(columns), len(columns)))
    links[owners[first[linked]], owners[second[linked]]] = 1
    count, labels = sparse.csgraph.connected_components(links, directed=False)
    groups = (np.flatnonzero(labels == label).tolist() for label in range(count))
    return [group for group in groups if len(group) > 1]


def linear_relations(x: Array) -> Iterator[Array]:
    """Weights [columns] for which x @ weights is the same in every run, but for rounding.

    Each relation ties one column, whose weight is 1, to earlier ones.
    """
    spread = x.std(axis=0)
    unit = unit_columns(x)
    steps = np.array([_printed_step(own) for own in x.T])
    correlations = unit.T @ unit
    free: list[int] = []
    for column in range(x.shape[1]):
        weights = np.zeros(x.shape[1])
        weights[column] = 1
        weights[free] = -np.linalg.solve(
            correlations[np.ix_(free, free)], correlations[free, column]
        )
        left_over = weights @ correlations @ weights / (weights @ weights)
        weights[np.abs(weights) < NEGLIGIBLE_WEIGHT * min(1, np.abs(weights).max())] = 0
        raw = weights * spread[column] / spread
        # Whole numbers are exact, such as years, unless they are percents of a whole.
        rounded = steps if is_plain_sum(raw) else np.where(steps < 1, steps, 0)
        rounding = ((weights * rounded / spread) ** 2).sum() / 12 / (weights @ weights)
        if left_over < max(EXACT_RELATION, min(ROUNDING_MARGIN * rounding, LOOSEST_RELATION)):
            yield raw
        else:
            free.append(column)


def is_plain_sum(weights: Array) -> bool:
    """Whether a relation says that its columns add up to a constant."""
    return bool(np.allclose(weights[weights != 0], 1, rtol=NEGLIGIBLE_WEIGHT))


def _printed_step(values: Array) -> float:
    """The unit of the last decimal that the values were given to; 0 if they were not rounded."""
    for decimals in range(MOST_DECIMALS + 1):
        if (np.round(values, decimals) == values).all():
            return float(10.0**-decimals)
    return 0


def predictability(x: Array, *, curved: bool = True) -> Array:
    """For each column of x[runs, columns], the leave-one-out R2 of its best fit on the others.

    The fits are on the values, their ranks and their logarithms. If `curved`, they have as many
    of the squares, products and cubes as the runs allow.
    """
    positive = (x > 0).all(axis=0)
    scales = x, mid_ranks(x), np.where(positive, np.log(np.where(positive, x, 1)), x)
    terms = _terms(*x.shape) if curved else [(j,) for j in range(x.shape[1])]
    return np.asarray(np.max([_held_out_r2(unit_columns(own), terms) for own in scales], axis=0))


def _terms(runs: int, width: int) -> list[tuple[int, ...]]:
    """The columns that each term multiplies. The first terms are the columns themselves."""
    terms: list[tuple[int, ...]] = [(j,) for j in range(width)]
    squares, cubes = ([(j,) * power for j in range(width)] for power in (2, 3))
    for more in (squares, list(combinations(range(width), 2)), cubes):
        if len(terms) + len(more) <= min(runs // 2, MOST_TERMS):
            terms += more
    return terms


def _held_out_r2(unit: Array, terms: Sequence[tuple[int, ...]]) -> Array:
    basis = unit_columns(np.column_stack([unit[:, term].prod(axis=1) for term in terms]))
    gram = basis.T @ basis + RIDGE * np.eye(len(terms))
    scores = np.zeros(unit.shape[1])
    for column, target in enumerate(unit.T):
        others = [place for place, term in enumerate(terms) if column not in term]
        if not others or 2 * len(others) >= len(unit):
            continue
        own_gram, cross = gram[np.ix_(others, others)], gram[others, column]
        weights = np.linalg.solve(own_gram, cross)
        if cross @ weights > NEGLIGIBLE_R2:
            design = basis[:, others]
            leverages = (design * np.linalg.solve(own_gram, design.T).T).sum(axis=1) + 1 / len(unit)
            errors = (target - design @ weights) / np.maximum(1 - leverages, RIDGE)
            scores[column] = max(0, 1 - errors @ errors)
    return scores


def added_effect_p(candidate: Array, others: Array, y: Array) -> float:
    """The p-value of a curve in candidate[runs], once others[runs, columns] have explained y.

    It is the smaller of two F tests, on values and on ranks, doubled. Failed runs are left out.
    """
    kept = np.isfinite(y)
    p_values = [1.0]
    for scale in (np.asarray, mid_ranks) if kept.sum() > 2 else ():
        own, rest, output = (unit_columns(scale(a[kept])) for a in (candidate, others, y))
        curves = [rest**2] if 6 * rest.shape[1] < len(own) else []
        base = np.column_stack([np.ones(len(own)), rest, *curves])
        before, rank = _residual(base, output)
        after, full_rank = _residual(np.column_stack([base, own, own**2]), output)
        added, freedom = full_rank - rank, len(own) - full_rank
        if added > 0 and freedom > 0 and before > RIDGE:
            p_values.append(2 * special.betainc(freedom / 2, added / 2, min(1, after / before)))
    return float(min(p_values))


def _residual(basis: Array, y: Array) -> tuple[float, int]:
    """The sum of squares that a least-squares fit leaves, and the rank of the basis."""
    span = linalg.orth(basis)
    return float(((y - span @ (span.T @ y)) ** 2).sum()), span.shape[1]
