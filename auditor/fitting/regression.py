"""The regression and the EPR of a submission's sound runs.

The analysis reports these and the checks hold the modeler's claims against them, so that there is
one answer for each number.
"""

from dataclasses import dataclass

import numpy as np

from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Key
from auditor.domain.gaps import Gap, undefined
from auditor.domain.spelling import listed
from auditor.fitting.evidence import Evidence
from auditor.stats.arrays import Array, chunks, is_constant, mid_ranks, unit_columns
from auditor.stats.linear.collinearity import linear_relations
from auditor.stats.linear.regression import regression, sheaf_coefficient
from auditor.stats.variance.epr import expected_percentage_reduction

FEWEST_RUNS_FOR_EPR = 3  # a variance of two runs is one difference
NO_ORDER = undefined("no-order", "its labels have no order, so it has no slope")
CONSTANT_FACTOR = undefined("constant-factor", "the factor is the same in every run")


@dataclass(frozen=True, eq=False)
class Terms:
    """The columns of a regression.

    A factor with three or more labels has a column of 0 and 1 for each but its first.
    """

    factors: tuple[str, ...]
    x: Array
    """[runs, columns], less those that add nothing to the others."""
    owners: Array
    """[columns]: the place of each one's factor."""
    confounded: dict[str, Gap]
    """The factors whose terms cannot be told from the others', or from the intercept."""
    labeled: tuple[str, ...]
    """The factors that have no one slope."""

    @property
    def gaps(self) -> dict[str, Gap]:
        """Why some factors have no coefficient."""
        return self.confounded | dict.fromkeys(self.labeled, NO_ORDER)

    def gaps_in(self, part: str) -> dict[str, Gap]:
        """Why some factors lack this part of a `LinearFit`."""
        if part == "sheaf":
            return self.confounded
        if part == "correlation":
            return {f: gap for f, gap in self.gaps.items() if gap in (NO_ORDER, CONSTANT_FACTOR)}
        return self.gaps

    def slopes(self, by_column: Array) -> Array:
        """A measure [columns, ...] as [factors, ...], with NaN for the factors in `gaps`."""
        by_factor = np.full((len(self.factors), *by_column.shape[1:]), np.nan)
        by_factor[self.owners] = by_column
        by_factor[[factor in self.gaps for factor in self.factors]] = np.nan
        return by_factor

    def sheaves(self, src: Array, correlations: Array) -> Array:
        """The size of each factor's whole term, from SRCs and the columns' correlations."""
        own_columns = (np.flatnonzero(self.owners == j) for j in range(len(self.factors)))
        return np.array(
            [sheaf_coefficient(src[at], correlations[..., at[:, None], at]) for at in own_columns]
        )


@dataclass(frozen=True, eq=False)
class LinearFit:
    """The regression of one output on the factors in use."""

    terms: Terms
    src: Array
    """[factors, cells], as are `pcc`, `correlation` and `sheaf`; NaN for one in `terms.gaps`."""
    pcc: Array
    correlation: Array
    r2: Array
    """[cells]."""
    sheaf: Array
    """The standard deviation of each factor's fitted term, over the output's."""

    @property
    def factors(self) -> tuple[str, ...]:
        """The factors in use."""
        return self.terms.factors


@dataclass(frozen=True, eq=False)
class Reductions:
    """The EPR of one output, with the runs that it rests on: those that failed in no block."""

    factors: tuple[str, ...]
    epr: Array
    """[factors, cells], in percent; NaN for a factor with no sound UA block."""
    sa: Array
    """[runs, cells]."""
    ua: dict[str, Array]
    """By factor, [runs, cells]."""


def linear_fit(evidence: Evidence, scenario: str, output: str, *, ranks: bool = False) -> LinearFit:
    """Regress an output on the factors in use, over the sound runs of `sa`.

    Raises
    ------
    ValueError
        If there is no such regression. The message is a clause that says why.
    """
    y = _sa_values(evidence, scenario, output)
    x = evidence.inputs.matrix(scenario, evidence.factors)
    if not (kept := np.isfinite(y).all(axis=1)).all():
        x, y = x[kept], y[kept]
    terms = regression_terms(evidence, x, ranks=ranks)
    fits = [regression(terms.x, y[:, cells], ranks=ranks) for cells in chunks(y.shape[1], len(y))]
    src, pcc, r2 = (
        np.concatenate([getattr(fit, part) for fit in fits], axis=-1)
        for part in ("src", "pcc", "r2")
    )
    if terms.confounded:  # a simple correlation needs no other factor, so it loses nothing
        fits = [regression(x[:, [j]], y, ranks=ranks) for j in np.flatnonzero(~is_constant(x))]
        correlation = np.full((x.shape[1], y.shape[1]), np.nan)
        correlation[~is_constant(x)] = [fit.correlation[0] for fit in fits]
        correlation[[factor in terms.labeled for factor in terms.factors]] = np.nan
    else:
        correlation = terms.slopes(np.concatenate([fit.correlation for fit in fits], axis=-1))
    columns = unit_columns(mid_ranks(terms.x) if ranks else terms.x)
    sheaf = terms.sheaves(src, columns.T @ columns)
    return LinearFit(terms, terms.slopes(src), terms.slopes(pcc), correlation, r2, sheaf)


def regression_terms(evidence: Evidence, x: Array, *, ranks: bool = False) -> Terms:
    """Make the columns to fit from the factors in use, x[runs, factors].

    Raises
    ------
    ValueError
        If the runs are too few, or no factor varies.
    """
    factors = evidence.factors
    labeled = tuple(factor for factor in factors if not evidence.standard.has_slope(factor))
    parts = [
        np.equal.outer(column, np.unique(column)[1:]) if factor in labeled else column[:, None]
        for factor, column in zip(factors, x.T, strict=True)
    ]
    columns = np.column_stack(parts).astype(float)
    owners = np.repeat(np.arange(len(factors)), [part.shape[1] for part in parts])
    if len(x) < len(owners) + 2:
        raise ValueError(f"{len(owners)} terms need {len(owners) + 2} runs; there are {len(x)}")
    relations = list(linear_relations(mid_ranks(columns) if ranks else columns))
    kept = ~np.isin(np.arange(len(owners)), [r.columns[-1] for r in relations if r.is_exact])
    if ranks:  # factors that are tied in their values are no easier to tell apart by rank
        relations = [*linear_relations(columns), *relations]
    if not kept.any():
        raise ValueError("no factor varies")
    confounded: dict[str, Gap] = {}
    for relation in relations:
        names = [factors[owner] for owner in np.unique(owners[relation.columns])]
        reason = f"{listed(names, len(names))} are collinear, so their effects cannot be told apart"
        confounded |= dict.fromkeys(names, undefined("collinear-factors", reason))
    confounded |= {factors[j]: CONSTANT_FACTOR for j in np.flatnonzero(is_constant(x))}
    return Terms(factors, columns[:, kept], owners[kept], confounded, labeled)


def reductions(evidence: Evidence, scenario: str, output: str) -> Reductions:
    """Compute the EPR of each factor in use whose UA block is sound.

    Raises
    ------
    ValueError
        If `sa` is not sound, or too few runs are left. The message is a clause that says which.
    """
    sa, factors = _sa_values(evidence, scenario, output), evidence.factors
    given = {f: evidence.sound(Key(scenario, ua_block(f), output)) for f in factors}
    ua = {factor: block for factor, block in given.items() if block is not None}
    kept = np.all([np.isfinite(block).all(axis=1) for block in (sa, *ua.values())], axis=0)
    if kept.sum() < FEWEST_RUNS_FOR_EPR:
        raise ValueError("too few runs are left")
    if not kept.all():
        sa, ua = sa[kept], {factor: block[kept] for factor, block in ua.items()}
    epr = np.full((len(factors), sa.shape[1]), np.nan)
    for factor, block in ua.items():
        epr[factors.index(factor)] = expected_percentage_reduction(sa, block[None])
    return Reductions(factors, epr, sa, ua)


def _sa_values(evidence: Evidence, scenario: str, output: str) -> Array:
    values = evidence.sound(Key(scenario, SA, output))
    if values is None:
        raise ValueError("the runs of sa are missing or unsound")
    return values
