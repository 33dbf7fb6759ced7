"""Variance shares of several fitted cells of a map at once, by plain pick-freeze."""

import numpy as np

from auditor.stats.arrays import chunks
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import share_interval
from auditor.stats.surrogates.cell_fit import CellFit
from auditor.stats.surrogates.integration import (
    FEW_FACTORS,
    closed_shares,
    combine_closed,
    needed_subsets,
)
from auditor.stats.variance.shares import (
    Joint,
    PickFreeze,
    dependent_formulas,
    independent_formulas,
    pair_formulas,
    sobol_sequence,
)

EVALUATIONS = 16_384  # for each kind of share; the error of about 0.01 is under such a fit's own
FEWEST_POINTS = 256  # for one subset, however many there are
BATCHES = 4  # of the points; their spread is the integration error
POINTS_AT_ONCE = 512  # so that a fit's working arrays stay in the processor's cache


def cell_shares(
    fit: CellFit, runs: int, joint: Joint, seed: int, confidence: float
) -> dict[str, Estimate]:
    """Shares of the variance of each cell, named as in `Metamodel.shares`.

    Parameters
    ----------
    fit : CellFit
        The cells, as fitted to so many `runs`.

    Returns
    -------
    dict of str to Estimate
        Each of shape (factors or pairs, cells). A margin covers the integration and the sampling
        error of a regression with its q2, and the unexplained variance may be any factor's.
    """
    k, unexplained, shares = len(joint.players), np.clip(1 - fit.q2, 0, 1), {}
    for by_measure, distribution in (
        (independent_formulas(k), joint.independent()),
        (pair_formulas(k), joint.independent()),
        (dependent_formulas(k, seed, most_exact=FEW_FACTORS), joint),
    ):
        if not by_measure:
            continue
        subsets = needed_subsets(by_measure, k)
        points = max(2 ** round(np.log2(EVALUATIONS / (len(subsets) + 2))), FEWEST_POINTS)
        sample = PickFreeze(distribution, sobol_sequence(points, 2 * len(joint.correlation), seed))
        x = joint.inputs(np.concatenate([sample.a, sample.b, *map(sample.mixed, subsets)]))
        outputs = np.concatenate([fit.predict(x[p]) for p in chunks(len(x), 1, POINTS_AT_ONCE)])
        outputs = outputs.reshape(len(subsets) + 2, points, -1)
        parts = (outputs, *np.split(outputs, BATCHES, axis=1))
        closed = np.stack([closed_shares(part) for part in parts], axis=1)
        for name, formulas in by_measure.items():
            own = combine_closed(formulas, dict(zip(subsets, closed, strict=True)), k, 1)
            value, integration = own[:, 0], own[:, 1:].var(axis=1, ddof=1) / BATCHES
            sampling = 4 * np.abs(value * (1 - value)) * unexplained / runs
            errors = [(integration + sampling, np.inf)]
            low, high = share_interval(
                value, errors, confidence, unexplained=unexplained, claimable=unexplained
            )
            shares[name] = Estimate(value, low, np.maximum(high, value))
    return shares
