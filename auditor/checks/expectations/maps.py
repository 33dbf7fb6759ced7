"""Whether a mean map lies as the standard expects. A mirrored grid is the slip to catch.

Terrain roughens a map and damage flattens its top, so no one vertex is relied on. A finding has
the standard's severity only if mirroring the grid mends every scenario; otherwise it is a question.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from auditor.checks.expectations.trends import expected
from auditor.checks.wording import Symptom, amount, one_per_cause, unexplained
from auditor.domain import codes
from auditor.domain.expectations import Expectation, Ridge, Weakens
from auditor.domain.findings import MEAN, Code, Key
from auditor.fitting.evidence import Evidence, Outcomes
from auditor.stats.arrays import Array, is_constant

CREST_DEPTH = 0.2  # of the profile's range; terrain can put the ridge in any row this near the top
FEWEST_CELLS = 0.05  # the share of a map that must have a value for it to show a shape
STEEP_RISE = 1.4  # smoother land inland can raise a map that hardly decays, but not so many times
RISE_SDS, RISE_SHARE = 3.5, 0.05  # a map strengthens if it passes both; terrain gives less


@dataclass(frozen=True, eq=False)
class _Map:
    key: Key
    file: str
    picture: Array
    """[rows, columns] of each vertex's highest mean; NaN off the map."""
    rows: Array


class _Crest(NamedTuple):
    near: float
    far: float
    """Distances from the track, between which the ridge lies."""
    size: float
    """The mean of the factor that sets that distance."""
    is_plateau: bool
    """Whether losses have leveled off, so that the top of the map says little of the wind."""

    @property
    def middle(self) -> float:
        return (self.near + self.far) / 2

    @property
    def multiple(self) -> float:
        return self.middle / self.size

    def __str__(self) -> str:
        return f"{self.near:.3g} to {self.far:.3g}"


def _maps(evidence: Evidence, keys: list[Key]) -> Iterator[_Map]:
    grid, values = evidence.inputs.grid, evidence.submission.values
    for key in keys:
        mean, cells = evidence.mean_map(key.scenario, key.output), evidence.inputs.cells(key.output)
        if mean is None or not grid or cells.x is None or cells.y is None or is_constant(mean):
            continue
        picture = grid.picture(mean.reshape(cells.shape).max(axis=1), cells.x, cells.y)
        # A column that is mostly water may not reach the ridge at all.
        picture = picture[:, np.isfinite(picture).mean(axis=0) > 0.5]
        has_land = np.isfinite(picture).any(axis=1)
        if picture.shape[1] > 2 and np.mean(mean != 0) >= FEWEST_CELLS:
            file = (values.get(key) or values[key._replace(block=MEAN)]).file
            yield _Map(key, file, picture[has_land], grid.rows[has_land])


def _verdicts(
    code: Code, expectation: Expectation, faults: dict[_Map, str], is_mirrored: bool
) -> Outcomes:
    """`faults` has a message for each map, which is empty if the map is sound."""
    symptoms: list[Symptom | None] = []
    for mean_map, message in faults.items():
        finding = code(message, mean_map.file, None, mean_map.key._replace(block=""))
        if is_mirrored:
            whole = Key(output=mean_map.key.output)
            scope = (*finding.scope, whole)
            finding = replace(finding, severity=expectation.severity, scope=scope)
        else:
            finding = unexplained(finding)
        symptoms.append(Symptom(finding, "") if message else None)
    return one_per_cause(symptoms)


def ridge_in_place(evidence: Evidence) -> Outcomes:
    """Find a crest that is too near the track or too far, for the size of the scenario's events."""
    for expectation, keys in expected(evidence, Ridge):
        maps = list(_maps(evidence, keys))
        crests = _crests(evidence, expectation, maps)
        mirrored = [replace(mean_map, picture=mean_map.picture[::-1]) for mean_map in maps]
        is_mirrored = _is_turned_round(list(crests.values())) and not any(
            _misplaced(expectation, _crests(evidence, expectation, mirrored)).values()
        )
        faults = _misplaced(expectation, crests)
        yield from _verdicts(codes.RIDGE_MISPLACED, expectation, faults, is_mirrored)


def _crests(evidence: Evidence, expectation: Ridge, maps: list[_Map]) -> dict[_Map, _Crest]:
    plan, crests = evidence.standard.grid, {}
    track = (plan.track_y if plan else None) or 0
    for mean_map in maps:
        near, far = _crest(mean_map)
        size = evidence.inputs.factor(mean_map.key.scenario, expectation.factor).mean()
        is_plateau = any(mean_map.key.scenario in t.saturation for t in evidence.traits.values())
        crests[mean_map] = _Crest(near - track, far - track, float(size), is_plateau)
    return crests


def _is_turned_round(crests: list[_Crest]) -> bool:
    """Whether the ridges lie across the track, or the smallest events' lies the farthest out.

    No model does that, while many put all their ridges too near or too far.
    """
    if not crests:
        return False
    by_size = sorted(crests, key=lambda crest: crest.size)
    is_across = all(crest.far < 0 for crest in crests)
    return is_across or by_size[0].middle > by_size[-1].far


def _misplaced(expectation: Ridge, crests: dict[_Map, _Crest]) -> dict[_Map, str]:
    """For each map, why its crest is out of place; empty if it is not."""
    factor = expectation.factor
    faults = dict.fromkeys(crests, "")
    for mean_map, crest in crests.items():
        low, high = sorted(times * crest.size for times in expectation.between)
        opening = (
            f"In {mean_map.key.scenario} the crest of {mean_map.key.output} lies {crest} from the "
            f"track, with a mean {factor} of {crest.size:.3g}"
        )
        slack = crest.far - crest.near if crest.is_plateau else 0
        if crest.near - slack > high or crest.far + slack < low:
            faults[mean_map] = f"{opening}. It is expected between {low:.3g} and {high:.3g}."
        for other_map, other in crests.items():
            # A mirror can leave each ridge plausible, but turns their order round.
            is_turned = 0 < crest.size < other.size and crest.middle > other.far > 0
            is_turned &= not other.is_plateau or crest.near > other.far
            if is_turned and crest.multiple > expectation.spread * other.multiple:
                faults[mean_map] = (
                    f"{opening}. In {other_map.key.scenario}, where that mean is {other.size:.3g}, "
                    f"it lies nearer: {other}."
                )
    return faults


def _crest(mean_map: _Map) -> tuple[float, float]:
    """The least and the greatest y at which the ridge may lie."""
    picture, rows = mean_map.picture, mean_map.rows
    # Each column is weighed against its own mean, so that a coastline does not tilt the profile.
    column_means = np.where(np.isfinite(picture), np.nanmean(picture, axis=0), 0)
    weights = column_means.sum(axis=1)
    profile = np.nansum(picture, axis=1) / np.where(weights != 0, weights, np.inf)
    if is_constant(profile):
        return float(rows.min()), float(rows.max())
    heights = np.maximum(profile - profile.max() + CREST_DEPTH * np.ptp(profile), 0)
    middle = np.average(rows, weights=heights)
    width = np.sqrt(np.average((rows - middle) ** 2, weights=heights))
    width = max(width, np.diff(rows).max() / 2)
    return float(middle - width), float(middle + width)


def map_weakens(evidence: Evidence) -> Outcomes:
    """Find a map that is clearly stronger at high x than at low x."""
    for expectation, keys in expected(evidence, Weakens):
        faults, changes, is_steep = {}, [], False
        for mean_map in _maps(evidence, keys):
            near, far, error = _ends(mean_map.picture)
            is_clear = abs(far - near) > max(RISE_SDS * error, RISE_SHARE * abs(near))
            changes.append(np.sign(far - near) * is_clear)
            is_steep |= is_clear and far > STEEP_RISE * near
            message = (
                f"In {mean_map.key.scenario}, about its crest, {mean_map.key.output} averages "
                f"{amount(near)} over the first third of x and {amount(far)} over the last."
            )
            faults[mean_map] = message if changes[-1] > 0 else ""
        is_mirrored = is_steep and 2 * changes.count(1) > len(changes) and -1 not in changes
        yield from _verdicts(codes.MAP_NOT_WEAKENING, expectation, faults, is_mirrored)


def _ends(picture: Array) -> tuple[float, float, float]:
    """The means of the first and last thirds of the higher rows, and the error of their gap."""
    heights = np.nanmean(picture, axis=1)
    near, far, variances = [], [], []
    for row in picture[heights >= np.median(heights)]:
        land = row[np.isfinite(row)]
        if (third := len(land) // 3) >= 1:
            near.append(land[:third].mean())
            far.append(land[-third:].mean())
            variances.append(np.mean(np.diff(land, 2) ** 2) / 6 * 2 / third)
    if not near:
        return 0.0, 0.0, 0.0
    return float(np.mean(near)), float(np.mean(far)), float(np.sqrt(sum(variances)) / len(near))
