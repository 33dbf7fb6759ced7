"""Morris's elementary effects and the tornado: designs that move one factor at a time."""

from dataclasses import dataclass

import numpy as np

from auditor.analysis.design_runs import repeat_differences, unvisited
from auditor.analysis.measures import (
    MORRIS_MU,
    MORRIS_MU_STAR,
    MORRIS_SIGMA,
    TORNADO_HIGH,
    TORNADO_LOW,
    TORNADO_SWING,
)
from auditor.analysis.results import Detail
from auditor.analysis.study import (
    Analysis,
    Computed,
    Study,
    WithheldError,
    factor_reasons,
    unfit_cells,
)
from auditor.domain import revisions
from auditor.domain.distributions import Discrete
from auditor.domain.gaps import Gap, withheld
from auditor.fitting.regression import NO_ORDER
from auditor.stats.arrays import Array
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import (
    mean_interval,
    noise_variance,
    t_multiplier,
    variance_interval,
)
from auditor.stats.variance.screening import moves

MORRIS, TORNADO = revisions.MORRIS.column, revisions.ONE_AT_A_TIME.column
LABEL_STEP = 0.5  # a change of label counts as half the range, as a move between two levels does
ABOVE_NOISE = 2  # noise adds under 1% to the size of an effect that is twice its own
WITHIN_NOISE = withheld("within-noise", "it is too small to tell from the model's own noise")


@dataclass(frozen=True, eq=False)
class LevelChanges(Detail):
    """The tornado of one discrete factor, level by level."""

    factor: str
    levels: Array
    changes: Estimate
    """From the central run, [levels]."""


def morris_measures(study: Study) -> Computed:
    """The mean, mean size and standard deviation of each factor's elementary effects."""
    (y,) = study.design("morris", study.standard.designs.morris)
    factors, confidence = study.standard.sampled, study.options.confidence
    quantiles = study.inputs.blocks[study.scenario, "morris"].quantiles
    paths = y.reshape(-1, len(factors) + 1, y.shape[1])
    if (whole := np.isfinite(paths).all(axis=(1, 2))).sum() < 2:
        raise WithheldError(withheld("too-few-runs", "too few whole trajectories are left"))
    positions = np.column_stack(
        [_positions(study, *pair) for pair in zip(factors, quantiles.T, strict=True)]
    )
    steps, changes = moves(positions.reshape(len(paths), -1, len(factors))[whole], paths[whole])
    labeled = {factor: NO_ORDER for factor in factors if not study.standard.has_slope(factor)}
    steps[:, [factor in labeled for factor in factors]] = LABEL_STEP
    effects = changes / steps[:, :, None]

    size, spread = (
        mean_interval(np.abs(effects), confidence),
        variance_interval(effects, confidence),
    )
    noise = _noise_in_effects(study, steps)
    reasons = [
        *factor_reasons(factors, unvisited(study, "morris")),
        *unfit_cells(np.concatenate(paths[whole]))[:1],
    ]
    signed = [*factor_reasons(factors, labeled), *reasons]
    yield study.index(MORRIS_MU, factors, mean_interval(effects, confidence), signed, method=MORRIS)
    drowned = (size.value**2 < ABOVE_NOISE**2 * noise.value, WITHIN_NOISE)
    # Noise can only add to a mean size, so only the lower end allows for it.
    least = np.sqrt(np.maximum(np.maximum(size.low, 0) ** 2 - noise.high, 0))
    size = Estimate(size.value, least, size.high)
    yield study.index(MORRIS_MU_STAR, factors, size, [*reasons, drowned], method=MORRIS)
    drowned = (spread.value < ABOVE_NOISE**2 * noise.value, WITHIN_NOISE)
    parts = [spread.value - noise.value, spread.low - noise.high, spread.high - noise.low]
    sigma = Estimate(*np.sqrt(np.maximum(parts, 0)))
    yield study.index(MORRIS_SIGMA, factors, sigma, [*signed, drowned], method=MORRIS)


def _noise_in_effects(study: Study, steps: Array) -> Estimate:
    """The variance [factors, cells] that the model's own noise gives an elementary effect."""
    if (differences := repeat_differences(study)) is None:
        return Estimate(*np.zeros((3, 1, 1)))
    noise = noise_variance(differences, study.options.confidence)
    # An effect is two runs' difference over a step.
    gain = 2 * np.mean(steps**-2.0, axis=0)[:, None]
    return Estimate(gain * noise.value, gain * noise.low, gain * noise.high)


def _positions(study: Study, factor: str, quantiles: Array) -> Array:
    """Where a factor stands in the unit interval.

    Levels that were visited one by one are spaced evenly, lest a rare one make a step tiny.
    """
    distribution = study.standard.distribution(study.scenario, factor)
    if isinstance(distribution, Discrete) and len(distribution.possible) > 1:
        matches = np.isclose(quantiles[:, None], distribution.middle_quantiles, rtol=1e-10, atol=0)
        if matches.any(axis=1).all():
            return np.asarray((matches.argmax(axis=1) + 0.5) / matches.shape[1])
    return quantiles


def tornado(study: Study) -> Computed:
    """The change from the central run when one factor goes low, and when it goes high.

    A discrete factor goes to the two levels that move the output farthest apart.
    """
    (y,) = study.design("tornado", study.standard.designs.tornado)
    standard, changes = study.standard, y - y[0]
    lows, highs = (changes[first::2][: len(standard.sampled)].copy() for first in (1, 2))
    margin = _noise_margin(study)
    for j, factor in enumerate(standard.sampled):
        if standard.possible_levels(study.scenario, factor).size:
            levels, by_level = _by_level(study, j, changes)
            ends = np.array([by_level.argmin(axis=0), by_level.argmax(axis=0)])
            if standard.has_slope(factor):
                ends.sort(axis=0)
            lows[j], highs[j] = np.take_along_axis(by_level, ends, axis=0)
            if study.is_scalar:
                each = Estimate.within(by_level[:, 0], margin)
                yield LevelChanges(study.scenario, study.output, factor, levels, each)
    swings = np.ptp([lows, highs, np.zeros_like(lows)], axis=0)
    reasons = [*factor_reasons(standard.sampled, unvisited(study, "tornado")), *_rounding(y)]
    for measure, values in ((TORNADO_LOW, lows), (TORNADO_HIGH, highs), (TORNADO_SWING, swings)):
        estimate = Estimate.within(values, margin)
        yield study.index(measure, standard.sampled, estimate, reasons, method=TORNADO)


def _rounding(y: Array) -> list[tuple[Array, Gap]]:
    """The gap for the cells that move, but only by rounding."""
    flat, gap = unfit_cells(y)[0]
    return [(flat & (np.ptp(y, axis=0) > 0), gap)]


def _by_level(study: Study, column: int, changes: Array) -> tuple[Array, Array]:
    """The levels that a factor was tried at, rising, and the change [levels, cells] at each."""
    quantiles = study.inputs.blocks[study.scenario, "tornado"].quantiles
    first_extra = 1 + 2 * quantiles.shape[1]
    extra = first_extra + np.flatnonzero(quantiles[first_extra:, column] != quantiles[0, column])
    runs = np.array([0, 1 + 2 * column, 2 + 2 * column, *extra])
    values = study.inputs.factor(study.scenario, study.standard.sampled[column], "tornado")
    levels, first_at_level = np.unique(values[runs], return_index=True)
    return levels, changes[runs[first_at_level]]


def _noise_margin(study: Study) -> Array:
    """How far noise may move the difference of two runs; NaN for a model with none."""
    if (differences := repeat_differences(study)) is None:
        return np.array(np.nan)
    spread = np.sqrt(np.mean(differences**2, axis=0))
    multiplier = t_multiplier(len(differences), study.options.confidence)
    return np.where(spread > 0, multiplier * spread, np.nan)


ANALYSES = (
    Analysis(morris_measures, (MORRIS_MU, MORRIS_MU_STAR, MORRIS_SIGMA), MORRIS),
    Analysis(tornado, (TORNADO_LOW, TORNADO_HIGH, TORNADO_SWING), TORNADO),
)
