"""Checking a submission, with no statistics beyond what the checks need."""

from collections.abc import Sequence
from pathlib import Path

from auditor.analysis.options import Options
from auditor.challenges.checker import Checker
from auditor.fitting.evidence import Evidence
from auditor.formats.input_sets import read_inputs
from auditor.formats.submissions import read_submission
from auditor.workflows.calls import PathLike, Progress, quietly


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
    checker = Checker(options, progress, challenge, answers)
    reading = read_submission(Path(submission), read_inputs(Path(inputs)), progress)
    return checker.with_answers(reading)
