"""What a standard expects of a sound model."""

from typing import Annotated, Literal

from pydantic import Field

from auditor.domain.base import Part


class Expectation(Part):
    """Something that a sound model's output does."""

    output: str
    severity: Literal["error", "warning"] = "warning"


class RisesWithScenario(Expectation):
    """The output rises from each scenario to the next."""

    kind: Literal["rises-with-scenario"]


class Direction(Expectation):
    """The output rises, or falls, with a factor."""

    kind: Literal["rises-with", "falls-with"]
    factor: str


class Ridge(Expectation):
    """The map's crest lies at a y of so many times a factor's mean from the track."""

    kind: Literal["ridge"]
    factor: str
    between: tuple[float, float]
    spread: Annotated[float, Field(gt=1)] = 2.0
    """The most that one scenario's multiple may be of another's."""


class Weakens(Expectation):
    """The map's crest is lower at high x than at low x."""

    kind: Literal["weakens-along-x"]


class PeakRange(Expectation):
    """The median over runs of each run's largest value."""

    kind: Literal["peak-range"]
    ranges: dict[str, tuple[float, float]]


AnyExpectation = Annotated[
    RisesWithScenario | Direction | Ridge | Weakens | PeakRange, Field(discriminator="kind")
]
