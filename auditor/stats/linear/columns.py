"""How the columns of a table relate to each other."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import sparse, special, stats

from auditor.stats.arrays import Array, mid_ranks, unit_columns
from auditor.stats.linear.least_squares import least_squares

# Of independent samples are taken as dependent. A false link biases every share that it touches.
FALSE_DISCOVERY_RATE = 0.01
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
        cross = gram[others, column]
        if cross @ np.linalg.solve(gram[np.ix_(others, others)], cross) > NEGLIGIBLE_R2:
            fit = least_squares(basis[:, others], target, intercept=True, penalty=RIDGE)
            scores[column] = max(0, 1 - (fit.leave_one_out_residuals() ** 2).sum())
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
        fits = [least_squares(t, output) for t in (base, np.column_stack([base, own, own**2]))]
        before, after = (fit.residuals @ fit.residuals for fit in fits)
        added, freedom = fits[1].rank - fits[0].rank, len(own) - fits[1].rank
        if added > 0 and freedom > 0 and before > RIDGE:
            p_values.append(2 * special.betainc(freedom / 2, added / 2, min(1, after / before)))
    return float(min(p_values))
