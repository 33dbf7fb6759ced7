"""Checking a submission, with no statistics beyond what the checks need."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from auditor.analysis.options import Options
from auditor.checks.catalog import check
from auditor.checks.judging import Judge, identified
from auditor.checks.review import finding_points, judge_like, judge_of
from auditor.domain.review import Review, anchored
from auditor.fitting.evidence import Evidence
from auditor.formats.input_sets import read_inputs
from auditor.formats.submissions import Reading, read_submission
from auditor.workflows.calls import PathLike, Progress, quietly

if TYPE_CHECKING:
    from auditor.workflows.challenging import Visit


def validate(
    submission: PathLike,
    inputs: PathLike,
    *,
    challenge: PathLike | None = None,
    answers: PathLike | None = None,
    drop_failed_runs: bool = False,
    failed_values: Sequence[float] = (),
    progress: Progress = quietly,
) -> Evidence:
    """Check a submission's files, for form and for meaning. Nothing is written.

    Parameters
    ----------
    submission : path
        The modeler's folder or zip.
    inputs : path
        The input set's folder, or the Form S-6 workbook.
    challenge, answers : path, optional
        The folder that `challenge` wrote, and the modeler's answers to it. Give both or neither.
    drop_failed_runs : bool, default False
        Go on without runs whose values are unreadable or among `failed_values`.
    failed_values : sequence of float, optional
        Numbers that the model writes for a run that failed, such as -999.
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    Evidence
        With the `findings`, the gravest first, and the checks that `passed`. A fault in the
        submission raises nothing: look at `fails()`.

    Raises
    ------
    InputError
        If the inputs or the challenge cannot be read.
    UsageError
        If a path does not exist.

    Examples
    --------
    >>> story = "example_submissions/review"
    >>> evidence = auditor.validate(f"{story}/corrected", f"{story}/inputs")
    >>> evidence.fails(), evidence.findings[0].code
    (True, 'value-out-of-range')
    """
    options = Options(drop_failed_runs=drop_failed_runs, failed_values=tuple(failed_values))
    visit = None
    if challenge is not None or answers is not None:
        # Imported late: a challenge needs the metamodel, which takes longer to load than we check.
        from auditor.workflows.challenging import site_visit

        visit = site_visit(challenge, answers)
    checker = Checker(options, visit, progress)
    return checker.current(read_submission(Path(submission), read_inputs(Path(inputs)), progress))


@dataclass(frozen=True)
class Checker:
    """Checks each filing of one report in the same way."""

    options: Options
    visit: "Visit | None"
    progress: Progress

    def current(self, reading: Reading, judge: Judge = identified) -> Evidence:
        """The findings on the filing under review, and on the answers to its challenge."""
        evidence = self._checked(reading, judge)
        if self.visit is None:
            return evidence
        return judge(self.visit.judge(evidence, self.options.failed_values, self.progress))

    def _checked(self, reading: Reading, judge: Judge = identified) -> Evidence:
        self.progress("Checking")
        return check(
            reading,
            drop_failed_runs=self.options.drop_failed_runs,
            failed_values=self.options.failed_values,
            judge=judge,
        )

    def under_review(
        self, review: Review, reading: Reading, previous: Reading | None
    ) -> tuple[Review, Evidence, Evidence | None]:
        """The review tied to the evidence that it saw, and both filings as it judges them."""
        earlier = self._checked(previous) if previous else None
        if earlier and not review.as_recorded:
            review = anchored(review, finding_points(earlier, review))
        evidence = self.current(reading, judge_of(review, earlier))
        if previous and any(finding.overruled for finding in evidence.findings):
            earlier = self._checked(previous, judge_like(evidence))
        return review, evidence, earlier
