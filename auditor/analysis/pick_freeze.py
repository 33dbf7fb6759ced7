"""Sobol indices from pick-freeze blocks."""

from dataclasses import dataclass

import numpy as np

from auditor.analysis.design_runs import noise_index, overshoot, repeat_differences, share_reasons
from auditor.analysis.measures import (
    SOBOL_CLOSED,
    SOBOL_FIRST,
    SOBOL_PAIR_TOTAL,
    SOBOL_SECOND,
    SOBOL_TOTAL,
)
from auditor.analysis.results import PICK_FREEZE, Detail
from auditor.analysis.study import Analysis, Computed, Study, WithheldError
from auditor.checks.files.design_limits import SHARE_DESIGNS, variance_runs
from auditor.domain.designs import Group, group_name
from auditor.domain.gaps import withheld
from auditor.stats.arrays import Array, is_heavy_tailed
from auditor.stats.resampling.intervals import t_multiplier
from auditor.stats.variance.shares import MOST_PAIRED
from auditor.stats.variance.sobol import SobolIndices, resampled_sobol, sobol_indices

FEWEST_ROWS = 4  # the least that a standard may ask for
CONVERGENCE_RESAMPLES = 200  # enough for a band in a figure
CONVERGENCE_HALVINGS = 5
FEWEST_CONVERGENCE_ROWS = 16  # with fewer, the band would fill the figure


@dataclass(frozen=True, eq=False)
class Convergence(Detail):
    """The indices from the first so many rows of the design."""

    groups: tuple[str, ...]
    by_runs: dict[int, SobolIndices]


def has_heavy_tail(study: Study) -> bool:
    """Whether an output with no axes has its shares withheld, as a few runs decide them."""
    if not study.is_scalar:
        return False
    runs = (variance_runs(study.evidence, study.scenario, study.output, k) for k in SHARE_DESIGNS)
    return any(is_heavy_tailed(own)[0] for own in runs if own is not None)


def sound_rows(study: Study) -> tuple[Array, tuple[Group, ...]]:
    """[blocks, runs, cells]. A run that failed in any block is left out of all."""
    design = study.standard.designs.sobol
    blocks = np.array(study.design("sobol", design))
    kept = np.isfinite(blocks).all(axis=(0, 2))
    if kept.sum() < FEWEST_ROWS or design is None:
        raise WithheldError(withheld("too-few-runs", "too few whole rows are left"))
    return blocks if kept.all() else blocks[:, kept], study.standard.groups(design)


def estimate(
    study: Study,
    blocks: Array,
    resamples: int,
    *,
    pairs: bool = False,
    differences: Array | None = None,
) -> SobolIndices:
    """The indices of `sound_rows`, less the noise in the `differences` of repeated runs."""
    design = study.standard.designs.sobol
    assert design is not None
    k = len(study.standard.groups(design))
    return sobol_indices(
        blocks[0],
        blocks[1],
        blocks[2 : 2 + k],
        f_ba=blocks[2 + k :] if design.has_reverse_blocks else None,
        estimator=design.estimator,
        pairs=pairs and k <= MOST_PAIRED,
        resamples=resamples,
        seed=study.options.seed,
        confidence=study.options.confidence,
        repeat_differences=differences,
    )


def sobol_measures(study: Study) -> Computed:
    """First-order, total and pair indices, and the model's own noise."""
    blocks, groups = sound_rows(study)
    differences = repeat_differences(study)
    indices = estimate(study, blocks, study.options.resamples, pairs=True, differences=differences)
    names = tuple(map(group_name, groups))
    pairs = [f"{names[i]}+{names[j]}" for i, j in indices.pairs]
    reasons = share_reasons(study, "sobol")
    less_noise = [*reasons, *overshoot(indices.total)] if indices.noise else reasons
    first_draws, total_draws = _draws(study, blocks, indices) if study.is_scalar else (None, None)
    for measure, factors, values, gaps, draws in (
        (SOBOL_FIRST, names, indices.first, reasons, first_draws),
        (SOBOL_TOTAL, names, indices.total, less_noise, total_draws),
        (SOBOL_SECOND, pairs, indices.second, reasons, None),
        (SOBOL_CLOSED, pairs, indices.closed, reasons, None),
        (SOBOL_PAIR_TOTAL, pairs, indices.pair_total, less_noise, None),
    ):
        if values is not None:
            yield study.index(measure, factors, values, gaps, method=PICK_FREEZE, draws=draws)
    yield noise_index(study, indices.noise, PICK_FREEZE, less_noise)

    rows = blocks.shape[1]
    halved = [rows >> halvings for halvings in range(CONVERGENCE_HALVINGS, 0, -1)]
    sizes = [size for size in halved if size >= FEWEST_CONVERGENCE_ROWS]
    if study.is_scalar and len(sizes) > 1 and not any(where.any() for where, _ in less_noise):
        by_runs = {
            size: estimate(study, blocks[:, :size], CONVERGENCE_RESAMPLES, differences=differences)
            for size in sizes
        }
        yield Convergence(study.scenario, study.output, names, by_runs | {rows: indices})


def _draws(study: Study, blocks: Array, indices: SobolIndices) -> tuple[Array, Array]:
    """First-order and total indices in each resample, for rankings and comparisons."""
    design, weights = study.standard.designs.sobol, study.weights(blocks.shape[1])
    assert design is not None
    first, total = resampled_sobol(
        blocks[:, :, 0], len(indices.first.value), weights, design.estimator
    )
    if indices.noise:
        noise = indices.noise
        error = (noise.high - noise.low) / 2 / t_multiplier(np.inf, study.options.confidence)
        rng = np.random.default_rng([study.options.seed, len(weights)])
        total = total - (noise.value + error * rng.normal(size=len(weights)))
    return first, total


ANALYSES = (Analysis(sobol_measures, (SOBOL_FIRST, SOBOL_TOTAL), PICK_FREEZE),)
