"""The answers to a challenge, arranged for the dossier's tables and figure."""

from typing import NamedTuple

import numpy as np

from auditor.domain.challenge import HeldAnswers

Points = tuple[list[float], list[float]]  # x and y


class AnsweredRun(NamedTuple):
    """One run of a challenge. NaN stands for what is not there."""

    scenario: str
    run: int
    basis: str
    source: str
    expected: float
    answer: float
    allowance: float

    @property
    def is_judged(self) -> bool:
        """Whether it has both an answer and an expected value."""
        return bool(np.isfinite(self.answer - self.expected))

    @property
    def is_outside(self) -> bool:
        """Whether the answer lies beyond its allowance."""
        return bool(abs(self.answer - self.expected) > self.allowance)

    @property
    def percent(self) -> float:
        """How much higher the answer is than expected, in percent."""
        if self.answer == self.expected:
            return 0.0
        return 100 * (self.answer - self.expected) / abs(self.expected or np.nan)


def answered_runs(held: HeldAnswers) -> list[AnsweredRun]:
    """Every run of a challenge, in its order."""
    numbers = (part.tolist() for part in (held.expected, held.answers, held.allowance))
    columns = (held.scenarios, held.runs, held.bases, held.sources, *numbers)
    return [AnsweredRun(*row) for row in zip(*columns, strict=True)]


def tallies(runs: list[AnsweredRun]) -> dict[str, tuple[int, int, float, float]]:
    """By basis: the runs judged, those outside, and the median difference and allowance in %."""
    return {basis: _tally(group) for basis, group in _by_basis(runs).items()}


def _tally(runs: list[AnsweredRun]) -> tuple[int, int, float, float]:
    sized = [run for run in runs if run.expected]
    percents = [(run.percent, 100 * run.allowance / abs(run.expected)) for run in sized]
    difference, allowance = np.median(percents or [(np.nan, np.nan)], axis=0).tolist()
    return len(runs), sum(run.is_outside for run in runs), difference, allowance


def against_expected(runs: list[AnsweredRun], field: str) -> dict[str, dict[str, Points]]:
    """By scenario and basis, the expected values and one other field of the runs judged."""
    return {
        scenario: {
            basis: ([run.expected for run in group], [getattr(run, field) for run in group])
            for basis, group in _by_basis([run for run in runs if run.scenario == scenario]).items()
        }
        for scenario in dict.fromkeys(run.scenario for run in runs if run.is_judged)
    }


def _by_basis(runs: list[AnsweredRun]) -> dict[str, list[AnsweredRun]]:
    """The runs that were judged, by what their expected values rest on, the firmest first."""
    groups = {
        basis: [run for run in runs if run.basis == basis and run.is_judged]
        for basis in ("repeat", "curve", "metamodel")
    }
    return {basis: group for basis, group in groups.items() if group}
