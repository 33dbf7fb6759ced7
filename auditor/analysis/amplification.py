"""The variance that is added by not knowing some factors (Cremen and Baker 2020, section 6)."""

from dataclasses import dataclass

import numpy as np

from auditor.analysis import pick_freeze
from auditor.analysis.design_runs import share_reasons
from auditor.analysis.measures import AMPLIFICATION, AMPLIFICATION_SD, AMPLIFICATION_TOTAL
from auditor.analysis.results import PICK_FREEZE, Detail
from auditor.analysis.study import Analysis, Computed, NotAskedError, Study, WithheldError
from auditor.domain.designs import Amplification, Group, group_name, known_block
from auditor.stats.arrays import Array
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import mean_margin
from auditor.stats.variance.amplification import (
    adapted_lognormal,
    matching_level,
    variance_amplification,
)
from auditor.stats.variance.sobol import SobolIndices

PROBABILITIES = np.linspace(0.005, 0.995, 100)


@dataclass(frozen=True, eq=False)
class AnchorLevels(Detail):
    """With a group unknown: the output's variance at each level of the anchor."""

    group: str
    anchors: Array
    """The anchor's value at each level; NaN if the design has no anchor."""
    known: Array
    unknown: Array
    total_variance: float
    """The group's total index times the output's variance."""
    used: int
    """The level whose variance with the group unknown is nearest to that."""


@dataclass(frozen=True, eq=False)
class Adapted(Detail):
    """With a group unknown: the output's runs, and the lognormal that stands in for them."""

    group: str
    observed: Array
    quantiles: Array
    """At `PROBABILITIES`."""
    known: dict[str, Array]
    """The runs at each value that the group could be known to have, by that value in words."""


def amplification(study: Study) -> Computed:
    """Each unknown group's total index, the variance that it adds, and the root of that."""
    if not (design := study.standard.designs.amplification):
        raise NotAskedError
    shape = (design.level_count, design.runs, -1)
    known, *unknown = (
        b.reshape(shape).swapaxes(0, 1) for b in study.design("amplification", design)
    )
    blocks, groups = pick_freeze.sound_rows(study)
    # With the noise left in, as the variance with every factor known is taken out below.
    indices = pick_freeze.estimate(study, blocks, study.options.resamples, pairs=True)
    squares = np.concatenate(blocks[:2] - blocks[:2].mean(axis=(0, 1))) ** 2
    variance = Estimate.within(
        squares.sum(axis=0) / (len(squares) - 1), mean_margin(squares, study.options.confidence)
    )
    reasons = share_reasons(study, "sobol")
    totals = [_total_index(indices, groups, group) for group in design.unknown]
    added = []
    for group, total, runs in zip(design.unknown, totals, unknown, strict=True):
        added.append(_added(study, total, variance, known, runs))
        is_shown = np.isfinite(added[-1].value[0]) and not any(where.any() for where, _ in reasons)
        if study.is_scalar and is_shown:
            yield _anchor_levels(
                study, design, group, (total.value * variance.value)[0], known, runs
            )
            yield _adapted(study, design, group, added[-1].value[0], known, runs)
    whole = Estimate.stacked(added)
    root = Estimate(*np.sqrt(np.maximum([whole.value, whole.low, whole.high], 0)))
    names = [group_name(group) for group in design.unknown]
    for measure, values in (
        (AMPLIFICATION_TOTAL, Estimate.stacked(totals)),
        (AMPLIFICATION, whole),
        (AMPLIFICATION_SD, root),
    ):
        yield study.index(measure, names, values, reasons, method=PICK_FREEZE)


def _total_index(indices: SobolIndices, groups: tuple[Group, ...], unknown: Group) -> Estimate:
    """The total index of one pick-freeze group or of two; NaN if there are too many for pairs."""
    first, *second = (j for j, group in enumerate(groups) if set(group) & set(unknown))
    source, place = indices.total, first
    if second and not indices.pair_total:
        return Estimate.bare(np.nan * source.value[0])
    if second and indices.pair_total:
        source, place = indices.pair_total, indices.pairs.index((first, second[0]))
    return Estimate(source.value[place], source.low[place], source.high[place])


def _added(
    study: Study, total: Estimate, variance: Estimate, known: Array, unknown: Array
) -> Estimate:
    """The added variance. The margins of its three parts are added in quadrature."""
    total_variance = total.value * variance.value
    value = variance_amplification(np.nan_to_num(total_variance), known, unknown)
    level = matching_level(np.nan_to_num(total_variance), unknown.var(axis=0, ddof=1))
    at_level = np.take_along_axis(known, level[None, None], axis=1)[:, 0]
    known_margin = mean_margin((at_level - at_level.mean(axis=0)) ** 2, study.options.confidence)
    other_margins = np.hypot(known_margin, total.value * (variance.high - variance.value))
    down, up = (
        np.hypot((end - total.value) * variance.value, other_margins)
        for end in (total.low, total.high)
    )
    return Estimate(np.where(np.isfinite(total_variance), value, np.nan), value - down, value + up)


def _anchor_levels(
    study: Study,
    design: Amplification,
    group: Group,
    total_variance: float,
    known: Array,
    unknown: Array,
) -> AnchorLevels:
    anchors = np.array([np.nan])
    if design.anchor:
        anchors = study.inputs.factor(study.scenario, design.anchor, "known")[:: design.runs]
    left, spread = (runs[:, :, 0].var(axis=0, ddof=1) for runs in (known, unknown))
    used = int(matching_level(np.array(total_variance), spread))
    return AnchorLevels(
        study.scenario, study.output, group_name(group), anchors, left, spread, total_variance, used
    )


def _adapted(
    study: Study, design: Amplification, group: Group, added: float, known: Array, unknown: Array
) -> Adapted:
    middle = design.level_count // 2
    quantiles = adapted_lognormal(known[:, middle, 0], added, PROBABILITIES)
    observed, cases = unknown[:, middle, 0], _known_cases(study, group)
    return Adapted(study.scenario, study.output, group_name(group), observed, quantiles, cases)


def _known_cases(study: Study, group: Group) -> dict[str, Array]:
    try:
        y = study.block(known_block(group))[:, 0]
    except (NotAskedError, WithheldError):
        return {}
    values = study.inputs.matrix(study.scenario, group, known_block(group))
    cases = {}
    for case in np.unique(values[np.isfinite(y)], axis=0):
        name = ", ".join(map(study.standard.value_text, group, case.tolist()))
        cases[name] = y[(values == case).all(axis=1) & np.isfinite(y)]
    return cases


ANALYSES = (Analysis(amplification, (AMPLIFICATION,), PICK_FREEZE),)
