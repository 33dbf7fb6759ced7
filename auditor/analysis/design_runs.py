"""What every design beyond `sa` needs to know of its runs: their noise, and what they miss."""

import numpy as np

from auditor.analysis.measures import NOISE
from auditor.analysis.results import Index
from auditor.analysis.study import NotAskedError, Reasons, Study, WithheldError, unfit_cells
from auditor.checks.files.design_limits import variance_runs
from auditor.designs.shortfalls import unvisited_levels
from auditor.domain.codes.designs import HEAVY_TAIL, LEVEL_NOT_VISITED
from auditor.domain.designs import REPEATS
from auditor.domain.findings import Key
from auditor.domain.gaps import Gap, GapKind, withheld
from auditor.domain.spelling import listed
from auditor.stats.arrays import Array, is_heavy_tailed
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.resampling.intervals import FEWEST_GROUPS

NO_REPEATS = Gap(
    GapKind.NOT_RETURNED,
    "no-repeats",
    "no run was repeated, so the model's own noise cannot be told apart from interaction",
    Key(block=REPEATS),
)
HEAVY = withheld(HEAVY_TAIL.name, "a few runs carry most of the variance; go by the log scale")
REPEATS_DISAGREE = withheld(
    "repeats-disagree", "the repeated runs differ by more than runs with other inputs do"
)
MOST_OVERSHOOT = 0.02  # a total that is surely this far below zero had too much noise taken out


def repeat_differences(study: Study) -> Array | None:
    """For each run that was made twice, the difference [runs, cells]; None if too few were."""
    try:
        again = study.block(REPEATS)
        differences = again - study.block(study.standard.designs.repeated_block)[: len(again)]
    except (NotAskedError, WithheldError):
        return None
    sound = differences[np.isfinite(differences).all(axis=1)]
    return sound if len(sound) >= FEWEST_GROUPS else None


def noise_index(study: Study, share: Estimate | None, method: str, reasons: Reasons) -> Index:
    """The noise's share of the variance, or why it was not measured."""
    if share is not None:
        return study.index(NOISE, [""], share, reasons, method=method)
    try:
        study.block(REPEATS)
    except WithheldError as error:
        return study.withheld(NOISE, method, error.gap)
    except NotAskedError:
        pass
    return study.withheld(NOISE, method, NO_REPEATS)


def overshoot(total: Estimate) -> Reasons:
    """The cells in which the repeats cannot be of the same runs, from totals [factors, cells]."""
    return [(np.asarray((total.high < -MOST_OVERSHOOT).any(axis=0)), REPEATS_DISAGREE)]


def unvisited(study: Study, kind: str) -> dict[str, Gap]:
    """A gap for each discrete factor with a level that a design never tries."""
    blocks = [name for name, plan in study.inputs.plans.items() if plan.kind == kind]
    gaps = {}
    for factor in study.standard.sampled:
        if (missed := unvisited_levels(study.inputs, study.scenario, factor, blocks)).size:
            names = listed(study.standard.value_text(factor, level) for level in missed)
            gaps[factor] = withheld(LEVEL_NOT_VISITED.name, f"no run has {factor} at {names}")
    return gaps


def share_reasons(study: Study, kind: str) -> Reasons:
    """Why a design gives no shares. A level that it misses could carry any of the variance."""
    runs = variance_runs(study.evidence, study.scenario, study.output, kind)
    assert runs is not None, "the design's blocks were read before"
    missed = [(np.array(True), gap) for gap in unvisited(study, kind).values()]
    return [*unfit_cells(runs), *missed, (is_heavy_tailed(runs), HEAVY)]
