"""Whether a mean map lies as the standard expects. A mirrored grid is the slip to catch.

Terrain roughens a map and damage flattens its top, so no one vertex is relied on. A finding has
the standard's severity only if mirroring the grid mends every scenario; otherwise it is a question.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from auditor.checks.causes import Symptom, amount, one_per_cause, unexplained
from auditor.checks.evidence import Evidence, Outcomes
from auditor.checks.expectations import expected
from auditor.domain import codes
from auditor.domain.expectations import Expectation, Ridge, Weakens
from auditor.domain.findings import MEAN, Code, Key
from auditor.stats.arrays import Array, is_constant

CREST_DEPTH = 0.2  # of the profile's range; terrain can put the ridge in any row this near the top
FEWEST_CELLS = 0.05  # the share of a map that must have a value for it to show a shape
RISE_SDS, RISE_SHARE = 3.5, 0.05  # a map strengthens if it passes both; terrain gives less


@dataclass(frozen=True, eq=False)
class _Map:
    key: Key
    file: str
    picture: Array
    """[rows, columns] of each vertex's highest mean; NaN off the map."""
    rows: Array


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
        faults = _misplaced(evidence, expectation, maps)
        mirrored = [replace(mean_map, picture=mean_map.picture[::-1]) for mean_map in maps]
        is_mirrored = len(maps) > 1 and not any(
            _misplaced(evidence, expectation, mirrored).values()
        )
        yield from _verdicts(codes.RIDGE_MISPLACED, expectation, faults, is_mirrored)


def _misplaced(evidence: Evidence, expectation: Ridge, maps: list[_Map]) -> dict[_Map, str]:
    plan, faults = evidence.standard.grid, {}
    least, most = expectation.between
    why = ""
    for mean_map in maps:
        key, track = mean_map.key, (plan.track_y if plan else None) or 0
        near, far = (y - track for y in _crest(mean_map))
        size = evidence.inputs.factor(key.scenario, expectation.factor).mean()
        low, high = sorted([least * size, most * size])
        place = f"at {near:g}" if near == far else f"{near:g} to {far:g}"
        faults[mean_map] = (
            f"In {key.scenario} the crest of {key.output} lies {place} from the track; a mean "
            f"{expectation.factor} of {size:.3g} puts it{why} between {low:.3g} and {high:.3g}."
        )
        if near <= high and far >= low:
            faults[mean_map] = ""
            if size > 0 and least > 0:
                # A mirror can leave each ridge plausible, but turns their order round.
                least = max(least, near / size / expectation.spread)
                most = min(most, far / size * expectation.spread)
                why = ", in step with the scenarios before it,"
    return faults


def _crest(mean_map: _Map) -> tuple[float, float]:
    """The least and the greatest y at which the ridge may lie."""
    picture = mean_map.picture
    # Each column is weighed against its own mean, so that a coastline does not tilt the profile.
    column_means = np.where(np.isfinite(picture), np.nanmean(picture, axis=0), 0)
    weights = column_means.sum(axis=1)
    profile = np.nansum(picture, axis=1) / np.where(weights != 0, weights, np.inf)
    top = mean_map.rows[profile >= profile.max() - CREST_DEPTH * np.ptp(profile)]
    return float(top.min()), float(top.max())


def map_weakens(evidence: Evidence) -> Outcomes:
    """Find a map that is clearly stronger at high x than at low x."""
    for expectation, keys in expected(evidence, Weakens):
        faults, changes = {}, []
        for mean_map in _maps(evidence, keys):
            near, far, error = _ends(mean_map.picture)
            is_clear = abs(far - near) > max(RISE_SDS * error, RISE_SHARE * abs(near))
            changes.append(np.sign(far - near) * is_clear)
            message = (
                f"In {mean_map.key.scenario}, about its crest, {mean_map.key.output} averages "
                f"{amount(near)} over the first third of x and {amount(far)} over the last."
            )
            faults[mean_map] = message if changes[-1] > 0 else ""
        is_mirrored = changes.count(1) > 1 and -1 not in changes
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
