"""What the standard says that any sound model does."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TypeVar

import numpy as np

from auditor.checks.evidence import Evidence, Outcomes
from auditor.domain import codes
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import MEAN, Key
from auditor.domain.spelling import listed
from auditor.domain.units import alternatives
from auditor.domain.wishes import (
    Direction,
    Expectation,
    PeakRange,
    Ridge,
    RisesWithScenario,
    Weakens,
)
from auditor.stats.arrays import Array, is_constant
from auditor.stats.linear import rank_correlations, regression

Kind = TypeVar("Kind", bound=Expectation)


def _expected(evidence: Evidence, kind: type[Kind]) -> Iterator[tuple[Kind, Key]]:
    for expectation in evidence.standard.expectations:
        if isinstance(expectation, kind):
            for scenario in evidence.standard.scenarios:
                yield expectation, Key(scenario, SA, expectation.output)


def rises_with_scenario(evidence: Evidence) -> Outcomes:
    pairs = pairwise(_expected(evidence, RisesWithScenario))
    for (expectation, lower), (same, higher) in pairs:
        a, b = evidence.trace(lower), evidence.trace(higher)
        if same is expectation and a and b:
            message = (
                f"Mean {lower.output} is {a.y.mean():,.6g} in {lower.scenario} and "
                f"{b.y.mean():,.6g} in {higher.scenario}."
            )
            scope = (key._replace(block="") for key in (lower, higher))
            finding = codes.SCENARIO_ORDER(
                message, b.values.file, None, *scope, severity=expectation.severity
            )
            yield None if b.y.mean() > a.y.mean() or not (a.y.any() or b.y.any()) else finding


def right_direction(evidence: Evidence) -> Outcomes:
    for expectation, key in _expected(evidence, Direction):
        factor, sign = expectation.factor, 1 if expectation.kind == "rises-with" else -1
        column = evidence.standard.sampled.index(factor)
        for trace in map(evidence.trace, (key, key._replace(block=ua_block(factor)))):
            if not trace or is_constant(trace.y) or factor not in evidence.factors:
                continue
            if trace.key.block != SA:
                found = rank_correlations(np.column_stack([trace.x[:, column], trace.y]))[0, 1]
            else:
                try:
                    found = regression(trace.x, trace.y, ranks=True).pcc[column]
                except ValueError:
                    continue
            message = (
                f"{trace.key} {'falls' if sign > 0 else 'rises'} with {factor}: with the other "
                f"factors held, their rank correlation is {found:+.2f}."
            )
            finding = codes.WRONG_DIRECTION(
                message, trace.values.file, None, trace.key, severity=expectation.severity
            )
            yield finding if sign * found < -3.5 / np.sqrt(len(trace.y)) else None


def _crest(evidence: Evidence, key: Key) -> tuple[Array, Array, str] | None:
    """At each x with any value, the mean map's highest value and its y; and the map's file."""
    mean, grid = evidence.mean_map(key.scenario, key.output), evidence.inputs.grid
    cells, values = evidence.inputs.cells(key.output), evidence.submission.values
    if mean is None or not grid or cells.x is None or cells.y is None or is_constant(mean):
        return None
    picture = grid.picture(mean.reshape(cells.shape).max(axis=1), cells.x, cells.y)
    # A column that is mostly water may not reach the ridge at all.
    picture = picture[:, np.isfinite(picture).mean(axis=0) > 0.5]
    file = (values.get(key) or values[key._replace(block=MEAN)]).file
    return (
        (np.nanmax(picture, axis=0), grid.rows[np.nanargmax(picture, axis=0)], file)
        if len(picture.T) > 2
        else None
    )


def _map_scope(key: Key) -> Key:
    return key._replace(block="")


def ridge_in_place(evidence: Evidence) -> Outcomes:
    plan, earlier = evidence.standard.grid, dict[Ridge, float]()
    for expectation, key in _expected(evidence, Ridge):
        if not plan or not (crest := _crest(evidence, key)):
            continue
        heights, places, file = crest
        offset = np.median(places[heights >= np.median(heights)]) - (plan.track_y or 0)
        size = evidence.inputs.factor(key.scenario, expectation.factor).mean()
        low, high = (times * size for times in expectation.between)
        why = f"a mean {expectation.factor} of {size:.3g} puts it"
        # A mirror can leave each ridge plausible, but turns their order round.
        if (multiple := earlier.get(expectation)) and low <= offset <= high:
            low, high = sorted(multiple * size * expectation.spread**side for side in (-1, 1))
            why += ", in step with the first scenario,"
        earlier.setdefault(expectation, offset / size if size and low <= offset <= high else 0)
        message = (
            f"In {key.scenario} the crest of {key.output} lies at {offset:g} from the track; "
            f"{why} between {low:.3g} and {high:.3g}."
        )
        finding = codes.RIDGE_MISPLACED(
            message, file, None, _map_scope(key), severity=expectation.severity
        )
        yield None if low <= offset <= high else finding


def map_weakens(evidence: Evidence) -> Outcomes:
    for expectation, key in _expected(evidence, Weakens):
        if crest := _crest(evidence, key):
            heights, _, file = crest
            near, far = (third.mean() for third in np.array_split(heights, 3)[::2])
            message = (
                f"In {key.scenario} the crest of {key.output} averages {near:,.5g} over the first "
                f"third of x and {far:,.5g} over the last."
            )
            finding = codes.MAP_NOT_WEAKENING(
                message, file, None, _map_scope(key), severity=expectation.severity
            )
            yield None if far <= near else finding


def peaks_suit(evidence: Evidence) -> Outcomes:
    for expectation, key in _expected(evidence, PeakRange):
        if key.scenario in expectation.ranges and (values := evidence.usable(key)) is not None:
            peak, (low, high) = np.median(values.max(axis=1)), expectation.ranges[key.scenario]
            unit = evidence.standard.outputs[key.output].unit
            fitting = [
                name for name, size in alternatives(unit).items() if low <= peak * size <= high
            ]
            message = (
                f"The median peak of {key.output} in {key.scenario} is {peak:.4g}, outside "
                f"{low:g} to {high:g} {unit}."
                + (f" It would fit if it were in {listed(fitting)}." if fitting else "")
            )
            file = evidence.submission.values[key].file
            finding = codes.PEAK_IMPLAUSIBLE(
                message, file, None, Key(output=key.output), severity=expectation.severity
            )
            yield None if low <= peak <= high else finding
