"""Taking into a case what arrives, and withdrawing what was taken by mistake."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from auditor.cases import merging
from auditor.cases.closing import take_signed_pdf
from auditor.cases.dossier import (
    current_review,
    refresh,
    refresh_if_needed,
    require_own_review,
    take_copy,
)
from auditor.cases.folder import REVIEW, Change, changing, own_name, remarks, version_place
from auditor.cases.log import Entry, Event, Log
from auditor.cases.recognizing import challenge_answered, deliveries, review_in
from auditor.cases.status import CaseStatus, status_after
from auditor.domain import codes
from auditor.domain.findings import Refusal
from auditor.domain.review import Review, Subject
from auditor.domain.spelling import fold, listed
from auditor.errors import UsageError
from auditor.formats.input_sets import read_inputs
from auditor.formats.submissions import Reading, read_submission
from auditor.review.reading import given_review, read_review
from auditor.review.subject import same_modeler, subject_of
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.provenance import submission_hashes

WITHDRAWABLE = ("filing", "answers", "review", "challenge")


def receive(
    case: PathLike,
    paths: PathLike | Sequence[PathLike],
    *,
    filing: bool = False,
    challenge: int | None = None,
    progress: Progress = quietly,
) -> CaseStatus:
    """Take filings, answers to challenges, or colleagues' reviews into a case.

    Each is known by what it holds, copied and hashed. A later filing is a resubmission, and a
    review is merged. What was received before changes nothing. A closed case takes only its
    dossier's PDF, with further signatures.

    Parameters
    ----------
    case : path
    paths : path, or sequence of paths
        Folders, zips and reviews. Other loose files are taken together, as one delivery.
    filing : bool, default False
        Take it as a filing, even if nothing in it can be read or it names other inputs.
    challenge : int, optional
        Take it as the answers to the challenge of this number.
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    CaseStatus
        Its `news` says what each was taken as. Errors in a filing raise nothing.

    Raises
    ------
    UsageError
        If one is another modeler's, or cannot be recognized. None is then taken.

    Examples
    --------
    >>> story = "example_submissions/review"
    >>> _ = auditor.open_case("hail", f"{story}/inputs", formats=["data"])
    >>> status = auditor.receive("hail", f"{story}/first")
    >>> status.modeler, status.errors
    ('Hail example', 3)
    """
    given = [Path(paths)] if isinstance(paths, str | os.PathLike) else [*map(Path, paths)]
    if filing and challenge:
        raise UsageError("Give --filing or --challenge; not both.")
    for path in given:
        if not path.exists():
            raise UsageError(f"{path} does not exist. Check the path.")
        if Path(case).resolve().is_relative_to(path.resolve()):
            raise UsageError(f"{path} holds the case itself. Give only what was delivered.")
    is_pdf = all(path.suffix.lower() == ".pdf" for path in given)
    with changing(Path(case), closed_too=is_pdf) as change:
        if change.log.is_closed:
            for path in given:
                take_signed_pdf(change, path)
        else:
            review = current_review(change)
            copies = {path: review_in(path) for path in given}
            for path in deliveries([p for p in given if not copies[p]], change.scratch):
                review = _take_delivery(change, review, path, filing, challenge)
            for copy in filter(None, copies.values()):
                review = _take_review(change, review, copy)
            refresh_if_needed(change, review, progress)
    return status_after(Path(case), change)


def _is_known(change: Change, path: Path, events: Sequence[Event]) -> bool:
    """Whether the case has these very files already, which is then said."""
    is_review = "review" in events
    files = submission_hashes(path)
    for entry in change.log.in_force(*events):
        kept = submission_hashes(change.path(entry.place))
        if [*kept.values()] == [*files.values()] if is_review else kept == files:
            change.told.append(f"{path.name} was already received, as entry {entry.number}.")
            return True
    return False


def _keep(change: Change, path: Path) -> dict[str, object]:
    """Copy what arrived. Returns the place and hashes for its entry."""
    place = f"received/{change.next_number}/{own_name(path)}"
    return {"place": place, "files": change.copy_in(path, place)}


def _take_review(change: Change, review: Review, path: Path) -> Review:
    if path.resolve() == (change.folder / REVIEW).resolve() or _is_known(change, path, ["review"]):
        return review
    copy = given_review(path, "full")
    if copy == Review():
        raise UsageError(f"{path} is empty. Ask for it to be saved and sent again.")
    require_own_review(change, review, copy)
    text = f"Took {path.name} as a review"
    return take_copy(change, review, copy, "review", text, **_keep(change, path))


def _take_delivery(
    change: Change, review: Review, path: Path, is_filing: bool, ordinal: int | None
) -> Review:
    if _is_known(change, path, ["filing", "answers"]):
        return review
    reading = read_submission(path, read_inputs(change.inputs))
    if ordinal:
        challenge = next(
            (c for c in change.log.in_force("challenge") if c.ordinal == ordinal), None
        )
        if challenge is None:
            raise UsageError(f"--challenge: {change.folder} has no challenge {ordinal} in force.")
    else:
        challenge = None if is_filing else challenge_answered(change, path, reading)
    if challenge:
        _take_answers(change, review, path, challenge)
        return review
    if not is_filing:
        _require_a_filing(path, reading)
    return _take_filing(change, review, path, reading)


def _require_a_filing(path: Path, reading: Reading) -> None:
    errors = [finding for finding in reading.findings if finding.severity == "error"]
    foreign = [finding for finding in errors if finding.code == codes.INPUT_SET_MISMATCH.name]
    if foreign or not reading.submission.values:
        cause = f" {Refusal(first)}" if (first := next(iter(foreign or errors), None)) else ""
        raise UsageError(
            f"{path.name} is not a filing on this case's inputs, the answers to one of its "
            f"challenges, or a review.{cause}\nTo record it as a filing all the same, add --filing."
        )


def _take_filing(change: Change, review: Review, path: Path, reading: Reading) -> Review:
    filed, log = subject_of(reading), change.log
    earlier = log.in_force("filing")
    if same_modeler(review.about, filed) is False or not (earlier or _is_named(log.modeler, filed)):
        remedy = f" If only a name has changed, delete the about_ lines of {REVIEW}."
        raise UsageError(
            f"{path.name} is the filing of {filed}, and this is the case of "
            f"{review.about if earlier else log.modeler}. Give it to its own case."
            + remedy
            * bool(earlier)
        )
    what = f"a resubmission (filing {len(earlier) + 1})" if earlier else "the first filing"
    change.record(
        "filing",
        f"Took {path.name} as {what}.",
        modeler=filed.modeler or filed.model or filed.file_code or reading.submission.name,
        ends_conclusion=bool(earlier),
        **_keep(change, path),
    )
    if earlier and review.conclusion != "open":
        remarks.warning("The conclusion was on the earlier filing, so it must be reached again.")
    return review if review.about != Subject() else replace(review, about=filed)


def _is_named(modeler: str, filed: Subject) -> bool:
    """Whether a filing may be that of the modeler whom `open` was told, perhaps in short."""
    names = [name for name in (filed.modeler, filed.model, filed.file_code) if name]
    return same_modeler(Subject(modeler), filed) is not False or any(
        fold(name).startswith(fold(modeler)) or fold(modeler).startswith(fold(name))
        for name in names
    )


def _take_answers(change: Change, review: Review, path: Path, challenge: Entry) -> None:
    reading = read_submission(path, read_inputs(change.path(challenge.place)))
    # A model by another name is for the challenge to judge. Another modeler is a mistake.
    answered = replace(subject_of(reading), model="")
    if reading.submission.declaration.input_set == reading.inputs.id:
        answered = replace(answered, file_code="")
    if same_modeler(review.about, answered) is False:
        raise UsageError(
            f"{path.name} has the answers of {answered}, and this is the case of {review.about}."
        )
    if earlier := change.log.answers_to(challenge):
        raise UsageError(
            f"Challenge {challenge.ordinal} has its answers, and they stay in force. If they were "
            f"taken by mistake: auditor case withdraw {change.folder} {earlier.number}"
        )
    text = f"Took {path.name} as the answers to challenge {challenge.ordinal}."
    change.record("answers", text, about=challenge.number, **_keep(change, path))


def withdraw(
    case: PathLike, entry: int, *, reason: str = "", progress: Progress = quietly
) -> CaseStatus:
    """Take a mistaken receipt, or a challenge that was never set, out of force.

    The log keeps the entry and its hashes. Its files stay in the folder, and out of the archive.

    Parameters
    ----------
    case : path
    entry : int
        Its number in the case's `log.txt`.
    reason : str, optional
        For the log.
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    CaseStatus

    Raises
    ------
    UsageError
        If the entry is no receipt or challenge in force, or another rests on it.

    Examples
    --------
    >>> story = "example_submissions/review"
    >>> _ = auditor.open_case("hail", f"{story}/inputs", formats=["data"])
    >>> _ = auditor.receive("hail", f"{story}/first")
    >>> auditor.withdraw("hail", 2, reason="Meant for another case.").stage
    'opened'
    """
    with changing(Path(case), despite=entry) as change:
        mistaken = _withdrawable(change.log, entry)
        review = current_review(change)
        text = f"Withdrew entry {entry} ({mistaken.text.rstrip('.')}). {reason}".strip()
        change.record("withdrawn", text, about=entry)
        refresh(change, _without(change, review, mistaken), progress)
    return status_after(Path(case), change)


def _withdrawable(log: Log, number: int) -> Entry:
    entries = {entry.number: entry for entry in log.in_force() if entry.event in WITHDRAWABLE}
    if number not in entries:
        lines = [f"\n  {entry.number}. {entry.text}" for entry in entries.values()]
        raise UsageError(
            f"Entry {number} is not a receipt or challenge in force. "
            + (f"These are:{''.join(lines)}" if lines else "The case has none.")
        )
    if resting := [entry.number for entry in entries.values() if entry.about == number]:
        raise UsageError(
            f"Entry {number} has others that rest on it. First withdraw {listed(resting)}."
        )
    return entries[number]


def _without(change: Change, review: Review, mistaken: Entry) -> Review:
    """The review less what a withdrawn entry brought. Marks, and what others typed, stay."""
    log = change.log
    version = [name for name, number in log.versions.items() if number < mistaken.number][-1]
    before = read_review(change.folder / version_place(version))
    known, edits = before.by_id, [edit for entry in log.in_force() for edit in entry.edits]
    typed = {edit.item for edit in edits}
    items = []
    for item in review.items:
        if item.id in typed or item.id in known or item.trade_secret or item.comments:
            is_reopened = item.needs_another_look and item.id in known
            was = known[item.id] if is_reopened else item
            items.append(replace(item, raised=was.raised, fingerprint=was.fingerprint))
    review = replace(review, items=tuple(items))
    if mistaken.event == "filing":
        review = replace(review, about=before.about)
    statuses = [edit for edit in edits if edit.key == "status" and mistaken.event != "review"]
    return merging.reapplied(review, log, [*mistaken.edits, *statuses])
