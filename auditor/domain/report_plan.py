"""What a standard wants in the dossier."""

from typing import Literal

from pydantic import Field

from auditor.domain.base import Part, Positive, Probability


class Classes(Part):
    """A named scale for an output's peaks: each class's lower limit."""

    title: str
    limits: dict[str, float] = Field(min_length=1)
    width: Positive | None = None
    """Of the equal classes in which the peaks are also counted; a round number by default."""


class Tail(Part):
    """Levels of an output at which to ask what drives it."""

    output: str
    quantiles: tuple[Probability, ...] = ()
    thresholds: tuple[float, ...] = ()
    measures: tuple[Literal["lpsm", "smirnov"], ...] = ("lpsm", "smirnov")


class Report(Part):
    """The `[report]` table of a standard."""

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
