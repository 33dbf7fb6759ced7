"""The regression and the EPR of a submission's sound runs.

The analysis reports these and the checks hold the modeler's claims against them, so that there is
one answer for each number.
"""

from dataclasses import dataclass

import numpy as np

from auditor.checks.evidence import Evidence
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Key
from auditor.stats.arrays import Array, chunks
from auditor.stats.epr import expected_percentage_reduction
from auditor.stats.linear import regression

FEWEST_RUNS_FOR_EPR = 3  # a variance of two runs is one difference


@dataclass(frozen=True, eq=False)
class LinearFit:
    """The regression of one output on the factors that have an order."""

    factors: tuple[str, ...]
    src: Array
    """[factors, cells], as are `pcc` and `correlation`."""
    pcc: Array
    correlation: Array
    r2: Array
    """[cells]."""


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
    factors = tuple(f for f in evidence.factors if not evidence.standard.is_nominal(f))
    if not factors:
        raise ValueError("no factor has an order")
    x = evidence.inputs.matrix(scenario, factors)
    if not (kept := np.isfinite(y).all(axis=1)).all():
        x, y = x[kept], y[kept]
    fits = [regression(x, y[:, cells], ranks=ranks) for cells in chunks(y.shape[1], len(y))]
    parts = (
        np.concatenate([getattr(fit, part) for fit in fits], axis=-1)
        for part in ("src", "pcc", "correlation", "r2")
    )
    return LinearFit(factors, *parts)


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
