"""Checking a submission, with no statistics beyond what the checks need."""

from pathlib import Path

from auditor.checks.catalogue import check
from auditor.checks.evidence import Evidence
from auditor.formats.input_sets import read_inputs
from auditor.formats.submissions import read_submission
from auditor.workflows.calls import PathLike, Progress, quietly


def validate(
    submission: PathLike,
    inputs: PathLike,
    *,
    drop_failed_runs: bool = False,
    progress: Progress = quietly,
) -> Evidence:
    """A submission's findings and passed checks. Raises InputError if the inputs cannot be read."""
    reading = read_submission(Path(submission), read_inputs(Path(inputs)), progress)
    progress("Checking")
    return check(reading, drop_failed_runs=drop_failed_runs)
