"""Where a case stands, and what to do next."""

from collections import Counter
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from auditor.cases.folder import (
    ARCHIVE,
    REVIEW,
    Change,
    changed_files,
    latest_review,
    settled_log,
)
from auditor.cases.log import Log
from auditor.domain.review import Review
from auditor.domain.spelling import counted, listed
from auditor.errors import InputError
from auditor.review.reading import read_review
from auditor.workflows.calls import PathLike


@dataclass(frozen=True)
class CaseStatus:
    """Where a case stands.

    Attributes
    ----------
    case, modeler : str
        Its folder, and whose it is.
    stage : str
        `opened`, `filed`, `resubmitted`, `letter sent`, `challenged`, `answered`, `concluded`,
        `closed` or `reopened`.
    errors, deficiencies, issues, inquiries : int
        How many of each are open.
    disputed : tuple of str
        The items on which reviewers differ, with no dissent recorded.
    challenge : str
        The result of each challenge, such as `unanswered`, `passed` or `failed`; or `none`.
    conclusion : {"open", "verified", "not-verified"}
    next : str
        The next step, in words.
    news : tuple of str
        What the command that returned this did.
    marked_files : tuple of str or None
        The files of the case that hold marked material, if they were asked for.

    Examples
    --------
    >>> auditor.open_case("hail", "example_submissions/review/inputs").next
    'Give it the filing: auditor case receive hail FILING'
    """

    case: str
    modeler: str
    stage: str
    errors: int
    deficiencies: int
    issues: int
    inquiries: int
    disputed: tuple[str, ...]
    challenge: str
    conclusion: str
    next: str
    news: tuple[str, ...] = ()
    marked_files: tuple[str, ...] | None = None

    def record(self) -> dict[str, Any]:
        """What `case status --json` prints for it."""
        return {key: value for key, value in asdict(self).items() if key != "news"}


def case_status(case: PathLike, *, marked_files: bool = False) -> CaseStatus:
    """Tell where a case stands. Nothing is analyzed, changed or deleted.

    Parameters
    ----------
    case : path
    marked_files : bool, default False
        Also read every file of the case, and list those that hold marked material.

    Returns
    -------
    CaseStatus

    Raises
    ------
    UsageError
        If the folder is no case.

    Examples
    --------
    >>> _ = auditor.open_case("hail", "example_submissions/review/inputs", modeler="Hail example")
    >>> status = auditor.case_status("hail")
    >>> status.modeler, status.conclusion
    ('Hail example', 'open')
    """
    folder = Path(case)
    status = _status(folder, log := settled_log(folder))
    if changed := changed_files(folder, log):
        status = replace(status, next=f"Restore what is not as it was logged: {listed(changed)}")
    if marked_files:
        from auditor.cases.marked_files import files_with_marks  # it loads the readers of PDFs

        status = replace(status, marked_files=tuple(files_with_marks(folder, log)))
    return status


def status_after(case: Path, change: Change) -> CaseStatus:
    """The status once a change is committed, with what it did."""
    news = (*(entry.text for entry in change.news), *change.told)
    return replace(_status(case, change.log), news=news)


def _status(case: Path, log: Log) -> CaseStatus:
    review = latest_review(case, log)
    still_open = Counter(item.kind for item in review.items if item.is_open)
    results = {
        c.ordinal: log.outcome.challenges.get(c.ordinal, "unanswered")
        for c in log.in_force("challenge")
    }
    several = "; ".join(f"{ordinal}: {result}" for ordinal, result in results.items())
    return CaseStatus(
        case=str(case),
        modeler=log.name,
        stage=_stage(log, review),
        errors=len(log.outcome.errors),
        deficiencies=still_open["deficiency"],
        issues=still_open["issue"],
        inquiries=still_open["inquiry"],
        disputed=tuple(item.id for item in review.items if item.disputed),
        challenge=several if len(results) > 1 else next(iter(results.values()), "none"),
        conclusion=review.conclusion,
        next=_next_step(case, log, review),
    )


def _stage(log: Log, review: Review) -> str:
    if log.is_closed:
        return "closed"
    if not log.latest("filing"):
        return "opened"
    if review.conclusion != "open":
        return "concluded"
    last = log.in_force("filing", "letter", "challenge", "answers", "reopened")[-1].event
    filed = "resubmitted" if len(log.in_force("filing")) > 1 else "filed"
    names = {"filing": filed, "letter": "letter sent", "challenge": "challenged"}
    return "answered" if last == "answers" else names.get(last, last)


def obstacle_to_closing(log: Log, review: Review) -> str:
    """What keeps a review from being closed, with its remedy; empty if nothing does."""
    if disputes := [item.id for item in review.items if item.disputed]:
        return f"Reviewers differ on {listed(disputes)}: set its status, or record the dissent"
    if review.conclusion == "open":
        return 'The review is open: set the conclusion to "verified" or "not-verified"'
    unsettled = [*log.outcome.errors, *(item.id for item in review.open_deficiencies)]
    if "verified" in (review.conclusion, *review.verdicts.values()) and unsettled:
        return (
            f'"Verified" needs these to be settled: {listed(dict.fromkeys(unsettled))}. Judge each'
        )
    return ""


def is_edited(case: Path, review: Review) -> bool:
    """Whether the case's `review.toml` is other than this."""
    try:
        return not (case / REVIEW).is_file() or read_review(case / REVIEW) != review
    except InputError:
        return True


def _next_step(case: Path, log: Log, review: Review) -> str:
    def command(name: str, rest: str = "") -> str:
        folder = f'"{case}"' if " " in str(case) else case
        return f"auditor case {name} {folder} {rest}".rstrip()

    in_the_review = f"in {case / REVIEW}; then: {command('update')}"
    if log.is_closed:
        if log.entries[-1].event == "signed":
            return f"Archive the new signature: {command('close', '--key KEY.p12')}"
        return f"Nothing is left to do. Keep {case / ARCHIVE}"
    if is_edited(case, review):
        return f"Take in what was typed in {REVIEW}: {command('update')}"
    if not log.latest("filing"):
        return f"Give it the filing: {command('receive', 'FILING')}"
    obstacle = obstacle_to_closing(log, review)
    if any(item.disputed for item in review.items):
        return f"{obstacle}, {in_the_review}"
    if review.conclusion != "open":
        closing = f"Sign and archive it: {command('close', '--key KEY.p12')}"
        return f"{obstacle} {in_the_review}" if obstacle else closing
    if waiting := [c for c in log.in_force("challenge") if not log.answers_to(c)]:
        return (
            f"On site, hand over {case / waiting[0].place}; then: {command('receive', 'ANSWERS')}"
        )
    if log.outcome.unsent:
        return f"Send {counted(log.outcome.unsent, 'request')} to the modeler: {command('send')}"
    if unsettled := {*log.outcome.errors, *(item.id for item in review.open_deficiencies)}:
        return (
            f"Receive a correction: {command('receive', 'FILING')}; or judge "
            f"{counted(len(unsettled), 'item')} {in_the_review}"
        )
    if not log.latest("challenge"):
        return f"Draw the runs for the visit: {command('challenge')}"
    return f"Conclude {in_the_review}"
