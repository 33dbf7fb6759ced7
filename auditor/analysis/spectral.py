"""Variance shares from classic and extended FAST, and from random balance designs."""

from collections.abc import Sequence

import numpy as np

from auditor.analysis.design_runs import noise_index, overshoot, repeat_differences, share_reasons
from auditor.analysis.measures import FAST_FIRST, FAST_TOTAL, RBD_FIRST
from auditor.analysis.study import Analysis, Computed, NotAskedError, Study
from auditor.domain import revisions
from auditor.domain.designs import Fast, Group, Rbd, group_name
from auditor.domain.distributions import Discrete, Marginal
from auditor.stats.arrays import Array, ratio
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import noise_variance
from auditor.stats.variance.fourier import driving_frequency, fast_first, fast_total
from auditor.stats.variance.main_effects import BrokenLine, MainEffects, Sweep, knot_quantiles

FAST, EXTENDED_FAST = revisions.FAST.column, revisions.EXTENDED_FAST.column
RANDOM_BALANCE = revisions.RANDOM_BALANCE.column
RANDOM_BALANCE_PARTS = 10  # its runs are in random order, so parts are as good as replicates


def classic_fast(study: Study) -> Computed:
    """First-order shares, from curves on which every factor has a frequency of its own."""
    if not (design := study.standard.designs.fast):
        raise NotAskedError
    first = _each_alone(study, _main_effects(study, "fast", design, design.replicates))
    reasons = share_reasons(study, "fast")
    yield study.index(FAST_FIRST, study.standard.sampled, first, reasons, method=FAST)


def random_balance(study: Study) -> Computed:
    """First-order shares, from one sweep of every factor in a random order."""
    if not (design := study.standard.designs.rbd):
        raise NotAskedError
    first = _each_alone(study, _main_effects(study, "rbd", design, RANDOM_BALANCE_PARTS))
    reasons = share_reasons(study, "rbd")
    yield study.index(RBD_FIRST, study.standard.sampled, first, reasons, method=RANDOM_BALANCE)


def extended_fast(study: Study) -> Computed:
    """First-order and total shares, from curves on which one group moves fast."""
    if not (design := study.standard.designs.efast):
        raise NotAskedError
    groups = study.standard.groups(design)
    effects = _main_effects(study, "efast", design, design.replicates)
    sweeps = [_sweep(study, design, group, place) for place, group in enumerate(groups)]
    differences, noise, noise_share = repeat_differences(study), None, None
    if differences is not None:
        noise = noise_variance(differences, study.options.confidence)
        parts = (noise.value, noise.low, noise.high)
        noise_share = Estimate(*(ratio(part, effects.variance) for part in parts))
    first = Estimate.stacked(effects.first(sweep.factors, sweep) for sweep in sweeps)
    total = Estimate.stacked(effects.total(sweep, noise) for sweep in sweeps)
    if study.inputs.table:
        sums = _fourier_sums(study, design, sweeps)
        first, total = map(_moved_to, (first, total), sums)
    names, reasons = list(map(group_name, groups)), share_reasons(study, "efast")
    yield study.index(FAST_FIRST, names, first, reasons, method=EXTENDED_FAST)
    reasons = [*reasons, *overshoot(total)] if noise else reasons
    yield study.index(FAST_TOTAL, names, total, reasons, method=EXTENDED_FAST)
    yield noise_index(study, noise_share, EXTENDED_FAST, reasons)


def _fourier_sums(study: Study, design: Fast, sweeps: Sequence[Sweep]) -> tuple[Array, Array]:
    """First-order and total shares [factors, cells], as the tool that sampled a table has them.

    Such curves are too few, and their slow frequencies too alike, for a fit to keep main effects
    apart from interactions.
    """
    y = np.concatenate(study.design("efast", design))
    curves = y.reshape(-1, design.runs, y.shape[1]).swapaxes(0, 1)
    own = [(curves[:, sweep.curves], sweep.frequency) for sweep in sweeps]
    first = [fast_first(runs, frequency, design.harmonics) for runs, frequency in own]
    total = [fast_total(runs, frequency) for runs, frequency in own]
    # A factor has no share of a curve along which the output stands still.
    return np.nan_to_num(first).mean(axis=1), np.nan_to_num(total).mean(axis=1)


def _moved_to(fitted: Estimate, value: Array) -> Estimate:
    """The value, with an interval that also spans the fit's, and so allows for its bias."""
    return Estimate(value, np.minimum(fitted.low, value), np.maximum(fitted.high, value))


def _each_alone(study: Study, effects: MainEffects) -> Estimate:
    return Estimate.stacked(effects.first([j]) for j in range(len(study.standard.sampled)))


def _main_effects(study: Study, kind: str, design: Fast | Rbd, sets_a_block: int) -> MainEffects:
    standard, y = study.standard, np.concatenate(study.design(kind, design))
    blocks = standard.block_names(kind, design)
    x = np.concatenate([study.inputs.matrix(study.scenario, standard.sampled, b) for b in blocks])
    knots = knot_quantiles(len(x), len(standard.sampled), design.harmonics)
    lines = [_line(study, *pair, knots) for pair in zip(standard.sampled, x.T, strict=True)]
    x_sets, y_sets = (np.array_split(part, len(blocks) * sets_a_block) for part in (x, y))
    return MainEffects(lines, x_sets, y_sets, study.options.confidence)


def _line(study: Study, factor: str, values: Array, quantiles: Array) -> BrokenLine:
    distribution = study.standard.distribution(study.scenario, factor)
    assert isinstance(distribution, Marginal), "these designs take only independent factors"
    if isinstance(distribution, Discrete):
        knots = distribution.possible
    else:
        knots = np.unique([values.min(), *distribution.ppf(quantiles), values.max()])
    return BrokenLine(knots, *distribution.quadrature())


def _sweep(study: Study, design: Fast, group: Group, place: int) -> Sweep:
    columns = [study.standard.sampled.index(factor) for factor in group]
    block = study.inputs.blocks[study.scenario, f"efast-{group_name(group)}"]
    swept = block.quantiles[: design.runs, columns[0]]
    curves = slice(place * design.replicates, (place + 1) * design.replicates)
    if len(group) == 1:
        return Sweep(columns, curves, driving_frequency(swept))
    return Sweep(columns, curves, design.runs // len(np.unique(swept)), swept)


ANALYSES = (
    Analysis(classic_fast, (FAST_FIRST,), FAST),
    Analysis(extended_fast, (FAST_FIRST, FAST_TOTAL), EXTENDED_FAST),
    Analysis(random_balance, (RBD_FIRST,), RANDOM_BALANCE),
)
