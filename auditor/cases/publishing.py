"""What a case may tell: its public edition, and the team's report."""

from collections.abc import Collection
from pathlib import Path

from auditor.cases.dossier import current_review, refresh, report_into
from auditor.cases.folder import PUBLIC, REPORT, Change, changing
from auditor.cases.status import CaseStatus, status_after
from auditor.domain.review import Review
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.provenance import read_provenance

DRAFT_REPORT = "draft-report.docx"


def write_public_record(change: Change, review: Review, progress: Progress) -> None:
    """Write the public edition and the team's final report into the new record."""
    formats = {*change.log.formats, "pdf"}
    _publish(change, review, change.path(PUBLIC), formats, REPORT, progress)


def draft_report(case: PathLike, *, progress: Progress = quietly) -> CaseStatus:
    """Write a draft of the team's report, as `draft-report.docx`. An earlier one is kept aside.

    Parameters
    ----------
    case : path
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    CaseStatus
        Its `news` lists the blanks.

    Raises
    ------
    UsageError
        If there is no filing, or a marked word would be published.

    Examples
    --------
    >>> story = "example_submissions/review"
    >>> _ = auditor.open_case("hail", f"{story}/inputs", formats=["data"])
    >>> _ = auditor.receive("hail", f"{story}/first")
    >>> auditor.draft_report("hail").news[0]
    "Wrote draft-report.docx, a draft of the team's report."
    """
    with changing(Path(case)) as change:
        review = current_review(change)
        if change.recorded and (reviewed := refresh(change, review, progress)):
            review = reviewed.review
        change.record("drafted", f"Wrote {DRAFT_REPORT}, a draft of the team's report.")
        change.fresh(DRAFT_REPORT)
        _publish(change, review, change.scratch / "public", ["data"], DRAFT_REPORT, progress)
    return status_after(Path(case), change)


def _publish(
    change: Change,
    review: Review,
    edition: Path,
    formats: Collection[str],
    place: str,
    progress: Progress,
) -> None:
    """Write a public edition, and at `place` the team's report on it."""
    from auditor.review.team_report import write_team_report  # it loads python-docx

    public = report_into(change, edition, review, progress, formats, "public")
    progress("Writing the team's report")
    blanks = write_team_report(
        change.path(place),
        public,
        read_provenance(edition),
        modeler=change.log.modeler,
        final=change.log.is_closed,
        letters=[change.path(letter.place) for letter in change.log.in_force("letter")],
        templates=change.templates,
    )
    if blanks:
        change.told += [f"Blanks that are left in {place}:", *(f"  {b}" for b in blanks)]
