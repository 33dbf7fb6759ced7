"""Checking a filing together with the answers to its challenge, if it has one."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from auditor.analysis.options import Options
from auditor.challenges.series import Visit, with_visits
from auditor.checks.catalog import check
from auditor.checks.judging import Judge, identified
from auditor.errors import UsageError
from auditor.fitting.evidence import Evidence
from auditor.formats.submissions import Reading


@dataclass(frozen=True)
class Checker:
    """Checks each filing of one command in the same way."""

    options: Options
    progress: Callable[[str], None]
    challenge: str | os.PathLike[str] | None = None
    answers: str | os.PathLike[str] | None = None
    visits: Sequence[Visit] = ()
    """Several challenges, in place of the one."""

    def __post_init__(self) -> None:
        if (self.challenge is None) != (self.answers is None):
            raise UsageError("--challenge and --answers go together. Give both, or neither.")
        if self.visits and self.challenge:
            raise UsageError(
                "Give one challenge with its answers, or a folder of visits; not both."
            )

    def filing(self, reading: Reading, judge: Judge = identified) -> Evidence:
        """The findings on a filing alone."""
        self.progress("Checking")
        return check(
            reading,
            drop_failed_runs=self.options.drop_failed_runs,
            failed_values=self.options.failed_values,
            judge=judge,
        )

    def with_answers(self, reading: Reading, judge: Judge = identified) -> Evidence:
        """The findings on the filing that was challenged, and on its answers."""
        evidence = self.filing(reading, judge)
        if self.visits:
            return judge(with_visits(evidence, self.visits, self._judge_visit))
        if self.challenge is None or self.answers is None:
            return evidence
        visit = Visit(0, Path(self.challenge), Path(self.answers))
        return judge(self._judge_visit(evidence, visit)[1])

    def _judge_visit(self, evidence: Evidence, visit: Visit) -> tuple[Evidence, Evidence]:
        """The evidence on the filing that was challenged: without the answers, and with them."""
        # Imported late: a challenge needs the metamodel, which takes longer to load than we check.
        from auditor.challenges.visit import judge_visit

        filed = self.filing(visit.filing) if visit.filing else evidence
        folders = visit.challenge, visit.answers
        return filed, judge_visit(filed, *folders, self.options.failed_values, self.progress)
