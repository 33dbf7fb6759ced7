"""Sobol indices from pick-freeze blocks, and the variance amplification that rests on them."""

from dataclasses import dataclass

import numpy as np

from auditor.analysis.measures import (
    AMPLIFICATION,
    SOBOL_CLOSED,
    SOBOL_FIRST,
    SOBOL_PAIR_TOTAL,
    SOBOL_SECOND,
    SOBOL_TOTAL,
)
from auditor.analysis.results import PICK_FREEZE, Detail
from auditor.analysis.study import Analysis, Found, NotAskedError, Study, WithheldError, unfit_cells
from auditor.domain.designs import Group, group_name
from auditor.domain.gaps import withheld
from auditor.stats.amplification import adapted_lognormal, variance_amplification
from auditor.stats.arrays import Array
from auditor.stats.shares import MOST_PAIRED
from auditor.stats.sobol import SobolIndices, resampled_sobol, sobol_indices

CONVERGENCE_RESAMPLES = 200
PROBABILITIES = np.linspace(0.005, 0.995, 100)


@dataclass(frozen=True, eq=False)
class Convergence(Detail):
    groups: tuple[str, ...]
    by_runs: dict[int, SobolIndices]


@dataclass(frozen=True, eq=False)
class Adapted(Detail):
    """With a group unknown: the output's runs, and the lognormal that stands in for them."""

    group: str
    observed: Array
    quantiles: Array
    """At `PROBABILITIES`."""


def sound_rows(study: Study) -> tuple[Array, tuple[Group, ...]]:
    """[blocks, runs, cells]. A run that failed in any block is left out of all."""
    design = study.standard.designs.sobol
    blocks = np.array(study.design("sobol", design))
    kept = np.isfinite(blocks).all(axis=(0, 2))
    if kept.sum() < 4 or design is None:
        raise WithheldError(withheld("too-few-runs", "too few whole rows are left"))
    return blocks if kept.all() else blocks[:, kept], study.standard.groups(design)


def estimate(study: Study, blocks: Array, resamples: int, *, pairs: bool = False) -> SobolIndices:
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
    )


def sobol_measures(study: Study) -> Found:
    blocks, groups = sound_rows(study)
    found = estimate(study, blocks, study.options.resamples, pairs=True)
    names = tuple(map(group_name, groups))
    pairs = [f"{names[i]}+{names[j]}" for i, j in found.pairs]
    unfit = unfit_cells(np.concatenate(blocks[:2]))
    draws = {}
    if study.is_scalar and (design := study.standard.designs.sobol):
        weights = study.weights(blocks.shape[1])
        resampled = resampled_sobol(blocks[:, :, 0], len(names), weights, design.estimator)
        draws = dict(zip((SOBOL_FIRST, SOBOL_TOTAL), resampled, strict=True))
    for measure, factors, values in (
        (SOBOL_FIRST, names, found.first),
        (SOBOL_TOTAL, names, found.total),
        (SOBOL_SECOND, pairs, found.second),
        (SOBOL_CLOSED, pairs, found.closed),
        (SOBOL_PAIR_TOTAL, pairs, found.pair_total),
    ):
        if values is not None:
            yield study.index(
                measure, factors, values, unfit, method=PICK_FREEZE, draws=draws.get(measure)
            )
    if study.is_scalar and blocks.shape[1] >= 64:
        sizes = [blocks.shape[1] >> halvings for halvings in range(5, 0, -1)]
        by_runs = {
            n: estimate(study, blocks[:, :n], CONVERGENCE_RESAMPLES) for n in sizes if n >= 16
        }
        yield Convergence(study.scenario, study.output, names, by_runs | {blocks.shape[1]: found})


def amplification(study: Study) -> Found:
    if not (design := study.standard.designs.amplification):
        raise NotAskedError
    shape = (design.level_count, design.runs, -1)
    known, *unknown = (
        b.reshape(shape).swapaxes(0, 1) for b in study.design("amplification", design)
    )
    blocks, groups = sound_rows(study)
    found, base = estimate(study, blocks, 0, pairs=True), np.concatenate(blocks[:2])
    added = []
    for group, runs in zip(design.unknown, unknown, strict=True):
        touched = tuple(j for j, own in enumerate(groups) if set(own) & set(group))
        total = found.total.value[touched[0]]
        if len(touched) == 2:
            pair = found.pair_total
            total = (
                pair.value[found.pairs.index((touched[0], touched[1]))] if pair else total * np.nan
            )
        added.append(variance_amplification(total * base.var(axis=0, ddof=1), known, runs))
        if study.is_scalar and np.isfinite(added[-1][0]):
            middle = design.level_count // 2
            quantiles = adapted_lognormal(known[:, middle, 0], added[-1][0], PROBABILITIES)
            yield Adapted(
                study.scenario, study.output, group_name(group), runs[:, middle, 0], quantiles
            )
    names = [group_name(group) for group in design.unknown]
    yield study.index(AMPLIFICATION, names, np.array(added), unfit_cells(base), method=PICK_FREEZE)


ANALYSES = (
    Analysis(sobol_measures, (SOBOL_FIRST, SOBOL_TOTAL), PICK_FREEZE),
    Analysis(amplification, (AMPLIFICATION,), PICK_FREEZE),
)
