"""What a standard expects of a sound model, and what it wants in the dossier."""

from typing import Annotated, Literal

from pydantic import Field

from auditor.domain.base import Part, Positive, Probability


class Expectation(Part):
    output: str
    severity: Literal["error", "warning"] = "warning"


class RisesWithScenario(Expectation):
    kind: Literal["rises-with-scenario"]


class Direction(Expectation):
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


class Classes(Part):
    """A named scale for an output's peaks: each class's lower limit."""

    title: str
    limits: dict[str, float] = Field(min_length=1)


class Tail(Part):
    """Levels of an output at which to ask what drives it."""

    output: str
    quantiles: tuple[Probability, ...] = ()
    thresholds: tuple[float, ...] = ()
    measures: tuple[Literal["lpsm", "smirnov"], ...] = ("lpsm", "smirnov")


class Report(Part):
    lead: str = ""
    """The output on page one; by default the first that has no axes."""
    focus: tuple[tuple[float, float], ...] = ()
    required_title: str = ""
    """If given, the displays that a form requires come first, under this title."""
    contour_levels: dict[str, tuple[Positive, ...]] = Field(default_factory=dict)
    context_title: str = ""
    context: dict[Literal["src", "epr"], dict[str, dict[str, float]]] = Field(default_factory=dict)
    """Published values to show beside a modeler's, by measure, scenario and factor."""
    tails: tuple[Tail, ...] = ()
    log_importance: tuple[str, ...] = ()
    """Outputs whose first-order shares are also wanted on a log scale."""
