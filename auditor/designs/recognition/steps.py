"""Designs that move one factor at a time: along Morris trajectories, or out from one base run."""

import math
from collections.abc import Sequence

import numpy as np

from auditor.designs.recognition.pattern import Pattern, labels_of, mean_of
from auditor.domain.designs import Morris, Tornado
from auditor.domain.table_reading import Blend, DesignRuns
from auditor.stats.arrays import Array

# Of the rows. The rest may be trajectories that lost a failed run; in a random sample of a few
# two-level factors, chance alone strings together about a third.
LEAST_IN_TRAJECTORIES = 0.6
FEWEST_GROUPED_PATHS = 4  # in fewer, factors could move together by chance
EQUAL_STEPS = 0.02  # relative; levels printed to three digits still pass
MOST_COMBINED = 0.1  # of the rows; a worst case or two tell next to nothing of interactions


def morris(x: Array, factors: Sequence[str]) -> Pattern | None:
    """Stretches of k + 1 rows, in which each of the k factors moves once."""
    width = len(factors)
    moved = np.diff(x, axis=0) != 0
    mover = np.where(moved.sum(axis=1) == 1, moved.argmax(axis=1), -1).tolist()
    starts, row, every_factor = [], 0, set(range(width))
    while row + width < len(x):
        if mover[row] >= 0 and set(mover[row : row + width]) == every_factor:
            starts.append(row)
            row += width
        row += 1
    places = np.add.outer(starts, np.arange(width + 1)).astype(int)
    if len(starts) < 2 or places.size < LEAST_IN_TRAJECTORIES * len(x):
        return None
    if _is_full_grid(x):  # in a shuffled one, chance alone makes a few trajectories
        return None
    text = f"Morris trajectories: {len(starts):,} of {width + 1} runs each"
    if stray := len(x) - places.size:
        text += f"; the {stray:,} other runs are not used by its estimator"
    boundaries = np.isin(np.arange(len(x)), [*starts, *(places[:, -1] + 1)])
    return Pattern(
        "morris",
        text,
        labels_of(np.cumsum(boundaries)),
        {"morris": Morris.model_construct(trajectories=len(starts))},
        {"morris": DesignRuns(places.ravel())},
        {"morris": _unit_grid(x[places]).reshape(-1, width)},
    )


def _is_full_grid(x: Array) -> bool:
    """Whether every combination of the factors' levels is run once."""
    return len(x) == math.prod(len(np.unique(own)) for own in x.T) == len(np.unique(x, axis=0))


def grouped_morris(x: Array, factors: Sequence[str]) -> Pattern | None:
    """Trajectories on which the factors move in groups. They only keep their runs together."""
    for steps in range(2, len(factors)):
        if len(x) % (steps + 1) or len(x) < FEWEST_GROUPED_PATHS * (steps + 1):
            continue
        paths = x.reshape(-1, steps + 1, len(factors))
        moved = np.diff(paths, axis=1) != 0
        if not (moved.sum(axis=1) == 1).all() or not moved.any(axis=2).all():
            continue
        groups = labels_of(moved.argmax(axis=1).T)
        # A column that follows from one factor moves with it too, but is an output.
        drawn_apart = all(
            labels_of(x[:, groups == group]).max()
            > labels_of(x[:, (groups == group).argmax()]).max()
            for group in np.flatnonzero(np.bincount(groups) > 1)
        )
        if groups.max() + 1 == steps and drawn_apart:
            text = (
                f"{len(paths):,} Morris trajectories on {steps} groups of factors, for which no "
                "elementary effects are computed"
            )
            return Pattern("groups", text, np.repeat(np.arange(len(paths)), steps + 1))
    return None


def _unit_grid(paths: Array) -> Array:
    """paths[trajectories, runs, factors] on the grid from 0 to 1 on which Morris defines a step."""
    grid = (paths - paths.min(axis=(0, 1))) / np.ptp(paths, axis=(0, 1))
    for own in np.moveaxis(grid, 2, 0):
        levels = labels_of(own.ravel()).reshape(own.shape)
        if not _has_equal_steps(own) and _has_equal_steps(levels):
            own[:] = levels / levels.max()  # the levels are quantiles of an uneven distribution
    if not all(map(_has_equal_steps, np.moveaxis(grid, 2, 0))):
        return np.asarray(grid)
    # A factor that never visited an end level seems to take a longer step than the design's.
    steps = np.ptp(grid, axis=1).mean(axis=0)
    return np.asarray(
        grid * np.where(steps > (1 + EQUAL_STEPS) * steps.min(), steps.min() / steps, 1)
    )


def _has_equal_steps(paths: Array) -> bool:
    steps = np.ptp(paths, axis=1)
    return bool(np.ptp(steps) <= EQUAL_STEPS * steps.max())


def one_at_a_time(x: Array, factors: Sequence[str]) -> Pattern | None:
    """Rows that each differ from one base run in one factor at most."""
    base = np.array(
        [own[(labels := labels_of(own)) == np.bincount(labels).argmax()][0] for own in x.T]
    )
    moved = x != base
    changes = moved.sum(axis=1)
    alone = moved & (changes == 1)[:, None]
    combined = int((changes > 1).sum())
    if combined > MOST_COMBINED * len(x) or combined >= alone.sum(axis=0).min():
        return None
    text = "one factor at a time, from one base run"
    if (changes == 0).any():
        center = _mean_of(changes == 0)
    elif between := _interpolated_base(x, base, alone):
        center = between
        text += ", which is not in the table and was interpolated"
    else:
        return Pattern("one-at-a-time", f"{text}, which is not in the table: add it for a tornado")
    blends = [center]
    for values, level, sweep in zip(x.T, base, alone.T, strict=True):
        for end in (min(level, values[sweep].min()), max(level, values[sweep].max())):
            blends.append(center if end == level else _mean_of(sweep & (values == end)))
    return Pattern(
        "one-at-a-time",
        text,
        designs={"tornado": Tornado.model_construct(low=0.0, high=1.0)},
        blocks={"tornado": DesignRuns(blends=tuple(blends))},
    )


def _mean_of(chosen: Array) -> Blend:
    return mean_of(np.flatnonzero(chosen))


def _interpolated_base(x: Array, base: Array, alone: Array) -> Blend | None:
    """Between the two nearest runs of the sweep that passes the base most closely."""
    choices = []
    for values, level, sweep in zip(x.T, base, alone.T, strict=True):
        below, above = values[sweep & (values < level)], values[sweep & (values > level)]
        if below.size and above.size:
            gap = above.min() - below.max()
            lower, upper = (_mean_of(sweep & (values == end)) for end in (below.max(), above.min()))
            share = (level - below.max()) / gap
            weights = np.append((1 - share) * lower.weights, share * upper.weights)
            blend = Blend(np.append(lower.places, upper.places), weights)
            choices.append((gap / np.ptp(values), blend))
    return min(choices, key=lambda choice: choice[0])[1] if choices else None
