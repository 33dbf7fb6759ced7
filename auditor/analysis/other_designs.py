"""Measures from Morris, FAST, random balance, replicated and one-at-a-time designs."""

import numpy as np

from auditor.analysis.measures import (
    CORRELATION_RATIO,
    FAST_FIRST,
    FAST_TOTAL,
    MORRIS_MU,
    MORRIS_MU_STAR,
    MORRIS_SIGMA,
    RBD_FIRST,
    TORNADO_HIGH,
    TORNADO_LOW,
)
from auditor.analysis.study import Analysis, Found, NotAskedError, Study, WithheldError, unfit_cells
from auditor.domain.designs import Fast, group_name
from auditor.domain.gaps import undefined, withheld
from auditor.stats import fourier
from auditor.stats.arrays import Array
from auditor.stats.screening import correlation_ratio, morris

MORRIS = (MORRIS_MU, MORRIS_MU_STAR, MORRIS_SIGMA)


def _quantiles(study: Study, block: str) -> Array:
    return study.inputs.blocks[study.scenario, block].quantiles


def morris_measures(study: Study) -> Found:
    (y,) = study.design("morris", study.standard.designs.morris)
    factors = study.standard.sampled
    levels = _quantiles(study, "morris").reshape(-1, len(factors) + 1, len(factors))
    paths = y.reshape(*levels.shape[:2], -1)
    if (whole := np.isfinite(paths).all(axis=(1, 2))).sum() < 2:
        raise WithheldError(withheld("too-few-runs", "too few whole trajectories are left"))
    found = morris(levels[whole], paths[whole])
    unfit = unfit_cells(np.concatenate(paths[whole]))[:1]
    for measure, values in zip(MORRIS, (found.mu, found.mu_star, found.sigma), strict=True):
        yield study.index(measure, factors, values, unfit, method="morris")


def _curves(study: Study, block: str, y: Array, design: Fast) -> tuple[Array, Array]:
    """The first curve's quantiles, and the outputs as [runs, replicates, cells]."""
    curves = y.reshape(design.replicates, design.runs, -1).swapaxes(0, 1)
    return _quantiles(study, block)[: design.runs], curves


def classic_fast(study: Study) -> Found:
    if not (design := study.standard.designs.fast):
        raise NotAskedError
    (y,) = study.design("fast", design)
    x, curves = _curves(study, "fast", y, design)
    shares = [
        fourier.fast_first(curves, fourier.driving_frequency(u), design.harmonics) for u in x.T
    ]
    first = fourier.over_replicates(np.swapaxes(shares, 0, 1))
    yield study.index(FAST_FIRST, study.standard.sampled, first, unfit_cells(y), method="fast")


def extended_fast(study: Study) -> Found:
    if not (design := study.standard.designs.efast):
        raise NotAskedError
    blocks, groups = study.design("efast", design), study.standard.groups(design)
    first, total = [], []
    for group, y in zip(groups, blocks, strict=True):
        x, curves = _curves(study, f"efast-{group_name(group)}", y, design)
        swept = x[:, study.standard.sampled.index(group[0])]
        if len(group) == 1:
            frequency = fourier.driving_frequency(swept)
            first.append(fourier.fast_first(curves, frequency, design.harmonics))
        else:  # a group goes round one cycle of points, so its share lies between those points
            frequency = design.runs // len(np.unique(swept))
            first.append(correlation_ratio(swept, curves, corrected=False))
        total.append(fourier.fast_total(curves, frequency))
    names, unfit = list(map(group_name, groups)), unfit_cells(blocks[0])
    for measure, shares in ((FAST_FIRST, first), (FAST_TOTAL, total)):
        found = fourier.over_replicates(np.swapaxes(shares, 0, 1))
        yield study.index(measure, names, found, unfit, method="extended-fast")


def random_balance(study: Study) -> Found:
    if not (design := study.standard.designs.rbd):
        raise NotAskedError
    (y,) = study.design("rbd", design)
    first = fourier.rbd_first(_quantiles(study, "rbd"), y, design.harmonics)
    yield study.index(RBD_FIRST, study.standard.sampled, first, unfit_cells(y), method="rbd")


def replicated(study: Study) -> Found:
    (y,) = study.design("replicated", study.standard.designs.replicated)
    kept, factors = np.isfinite(y).all(axis=1), study.standard.sampled
    levels = study.inputs.matrix(study.scenario, factors, "replicated")[kept]
    try:
        ratios = np.array([correlation_ratio(column, y[kept]) for column in levels.T])
    except ValueError as error:
        raise WithheldError(undefined("no-replicates", str(error))) from error
    yield study.index(CORRELATION_RATIO, factors, ratios, unfit_cells(y[kept]), method="replicated")


def tornado(study: Study) -> Found:
    """The change from the central run when one factor goes low, and when it goes high."""
    (y,) = study.design("tornado", study.standard.designs.tornado)
    for measure, runs in ((TORNADO_LOW, y[1::2]), (TORNADO_HIGH, y[2::2])):
        yield study.index(measure, study.standard.sampled, runs - y[0], method="one-at-a-time")


ANALYSES = (
    Analysis(morris_measures, MORRIS, "morris"),
    Analysis(classic_fast, (FAST_FIRST,), "fast"),
    Analysis(extended_fast, (FAST_FIRST, FAST_TOTAL), "extended-fast"),
    Analysis(random_balance, (RBD_FIRST,), "rbd"),
    Analysis(replicated, (CORRELATION_RATIO,), "replicated"),
    Analysis(tornado, (TORNADO_LOW, TORNADO_HIGH), "one-at-a-time"),
)
