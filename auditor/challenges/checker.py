"""Checking a filing together with the answers to its challenge, if it has one."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from auditor.analysis.options import Options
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

    def __post_init__(self) -> None:
        if (self.challenge is None) != (self.answers is None):
            raise UsageError("--challenge and --answers go together. Give both, or neither.")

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
        if self.challenge is None or self.answers is None:
            return evidence
        # Imported late: a challenge needs the metamodel, which takes longer to load than we check.
        from auditor.challenges.visit import judge_visit

        folders = Path(self.challenge), Path(self.answers)
        return judge(judge_visit(evidence, *folders, self.options.failed_values, self.progress))
