"""The answers to a challenge, held against the filing."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from auditor.domain.base import Part
from auditor.stats.arrays import Array

Basis = Literal["repeat", "curve", "metamodel", "none"]
DifferenceKind = Literal["constant", "scenario", "factor", "fresh", "runs", "mixed"]


class ChallengePlan(Part):
    """The `[challenge]` table of a standard."""

    materiality: Annotated[float, Field(ge=0, lt=1)] = 0.001
    """A difference below this fraction of the filed value is only a note."""


@dataclass(frozen=True)
class Difference:
    """How the model in the room differs from the one that was filed.

    Attributes
    ----------
    kind : {"constant", "scenario", "factor", "fresh", "runs", "mixed"}
        A constant factor, one scenario, one factor's effect, the fresh runs alone, a few runs,
        or none of these.
    size : float
        The typical difference in the runs concerned, as a signed fraction of the filing's value.
    subject : str
        The scenario or the factor, for those kinds.
    """

    kind: DifferenceKind
    size: float
    subject: str = ""


@dataclass(frozen=True, eq=False)
class HeldAnswers:
    """One output's answers beside what the filing leads one to expect.

    A map is represented by its mean over its cells. Arrays are [runs], in the output's unit.

    Attributes
    ----------
    output : str
    scenarios : tuple of str
    runs : tuple of int
        With `scenarios`, each run's identity in the challenge.
    bases : tuple of {"repeat", "curve", "metamodel", "none"}
        What each expected value rests on: a filed run, the two filed runs beside it on a UA curve,
        the metamodel, or nothing.
    sources : tuple of str
        The filed block and run that a repeat repeats, or the block of a curve.
    answers, expected : ndarray
        NaN where there is none.
    allowance : ndarray
        How far from `expected` an answer of the filed model will rarely fall.
    difference : Difference or None
        None if the answers agree with the filing, or differ by less than the materiality.
    reproduced : int
        The repeats that match the filed value to its printed precision.
    noise : float or None
        The relative standard deviation of a run, as the repeats measure it. None if they match.
    detectable, detectable_fresh : float or None
        The smallest constant difference that 95% of such challenges catch, as a fraction: in all
        runs, and in the fresh runs alone. None if even a doubling would not be caught.
    immaterial : Difference or None
        A difference that is certain, but below the standard's materiality.
    misses : tuple of int
        The places in these arrays of the answers that lie far outside their allowance.
    """

    output: str
    scenarios: tuple[str, ...]
    runs: tuple[int, ...]
    bases: tuple[Basis, ...]
    sources: tuple[str, ...]
    answers: Array
    expected: Array
    allowance: Array
    difference: Difference | None
    reproduced: int
    noise: float | None
    detectable: float | None
    detectable_fresh: float | None
    immaterial: Difference | None = None
    misses: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class ChallengeOutcome:
    """What a challenge showed.

    Attributes
    ----------
    id : str
        That of the challenge's input set.
    seed : int or None
        The seed with which its runs were chosen.
    runs : int
        How many runs it asked for, over all scenarios.
    outputs : tuple of HeldAnswers
        The lead output first. Empty if no answer could be held against the filing.
    number : int
        Which of a case's challenges it is; 0 for one that stands alone.
    replaced : bool
        Whether the filing that it was drawn from has since been replaced.
    earlier : tuple of ChallengeOutcome
        The case's other challenges, which stay in force.
    """

    id: str
    seed: int | None
    runs: int
    outputs: tuple[HeldAnswers, ...] = ()
    number: int = 0
    replaced: bool = False
    earlier: tuple["ChallengeOutcome", ...] = ()

    @property
    def series(self) -> tuple["ChallengeOutcome", ...]:
        """The earlier outcomes, and then this one."""
        return (*self.earlier, self)

    def has_finding_on(self, subject: str) -> bool:
        """Whether a finding of a challenge, with this subject, is of this one."""
        named = re.search(r"\bchallenge-(\d+)$", subject)
        return (int(named[1]) if named else 1) == (self.number or 1)
