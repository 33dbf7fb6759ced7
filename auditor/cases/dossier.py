"""Taking in a case's review, and keeping its dossier up to date."""

import hashlib
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from auditor.cases import merging
from auditor.cases.folder import (
    DOSSIER,
    REVIEW,
    Change,
    copy_files,
    latest_review,
    remarks,
    version_place,
)
from auditor.cases.log import Entry, Event, Outcome
from auditor.challenges.series import Visit, result_of
from auditor.domain.review import Edition, Item, Review
from auditor.domain.spelling import counted, listed
from auditor.errors import UsageError
from auditor.formats.writing import write_text
from auditor.formats.written import is_as_written, recorded_files
from auditor.review.overruling import VerifiedTooSoonError
from auditor.review.reading import given_review, read_review
from auditor.review.reviewed import ReviewedResults
from auditor.review.subject import same_modeler
from auditor.review.writing import review_text
from auditor.workflows.calls import Progress
from auditor.workflows.destination import Destination
from auditor.workflows.reporting import write_report

VERSION_DIGITS = 8  # hexadecimal; they only tell one case's versions from another's
DRAFT_LETTER = f"{DOSSIER}/letter.docx"


def current_review(change: Change) -> Review:
    """The review, with whatever was typed in the case's own `review.toml` taken in and logged."""
    latest = latest_review(change.folder, change.log)
    if not (change.folder / REVIEW).exists():
        return latest
    typed = given_review(change.folder / REVIEW, "full")
    if typed == latest:
        return typed
    require_own_review(change, latest, typed)
    if typed.version != latest.version:
        return take_copy(change, latest, typed, "edited", f"{REVIEW} was replaced by a copy")
    # No one else has edited since, so this is no merge: marks and items can be taken out.
    blank = [Item(item.id) for item in latest.items if item.id not in typed.by_id]
    edits = merging.edits_in(replace(typed, items=(*typed.items, *blank)), latest, latest)
    by = f" by {typed.author}" if typed.author else ""
    text = f"{REVIEW} was edited{by}: {counted(len(edits), 'change')}."
    seen = change.log.versions[latest.version]
    change.record("edited", text, author=typed.author, seen=seen, edits=edits)
    return typed


def require_own_review(change: Change, current: Review, copy: Review) -> None:
    """Raise UsageError if a copy is about another modeler than the case."""
    is_foreign = copy.version not in change.log.versions
    if is_foreign and same_modeler(current.about, copy.about) is False:
        raise UsageError(
            f"{copy.file} is a review of {copy.about}, and this is the case of {current.about}. "
            "Give it to its own case."
        )


def take_copy(
    change: Change, current: Review, copy: Review, event: Event, text: str, **details: Any
) -> Review:
    """Log a copy's edits, and return the review with them merged in."""
    seen = change.log.versions.get(copy.version, 0)
    base = read_review(change.folder / version_place(copy.version)) if seen else Review()
    if not seen:
        remarks.warning(
            "%s names no version of this case's review, so it adds to the review and removes "
            "nothing.",
            copy.file,
        )
        if event == "edited":  # whoever replaces the case's own file has had it before them
            seen = change.log.versions[current.version]
    edits = merging.edits_in(copy, base, current)
    text += f"{f', by {copy.author}' if copy.author else ''}: {counted(len(edits), 'change')}."
    change.record(event, text, author=copy.author, seen=seen, edits=edits, **details)
    if any(merging.unmarks(edit) for edit in edits):
        remarks.warning(
            "%s takes out a trade-secret mark, which a merge never does. To take it out, edit %s.",
            copy.file,
            change.folder / REVIEW,
        )
    return merging.merged(current, copy, base, change.log)


def companions_of(change: Change) -> dict[str, Path]:
    """By role, the files of the case that a report reads beside the latest filing."""
    log = change.log
    *earlier, latest = log.in_force("filing")
    given = {"previous": change.path(earlier[-1].place)} if earlier else {}
    answered = [(c, a) for c in log.in_force("challenge") if (a := log.answers_to(c))]
    if [(c.ordinal, c.about) for c, _ in answered] == [(1, latest.number)]:
        given["challenge"], given["answers"] = (change.path(e.place) for e in answered[0])
    elif answered:
        given["visits"] = _gathered(change, answered, latest)
    return given


def _gathered(change: Change, answered: list[tuple[Entry, Entry]], latest: Entry) -> Path:
    folder = change.scratch / "visits"
    for challenge, answers in answered if not folder.exists() else ():
        filing = change.log.entries[challenge.about - 1]
        parts = [challenge, answers, *([filing] if filing != latest else [])]
        for role, entry in zip(Visit.ROLES, parts, strict=False):
            given = change.path(entry.place)
            copy_files(given, folder / str(challenge.ordinal) / role / given.name)
    return folder


def report_into(
    change: Change,
    out: Path,
    review: Review,
    progress: Progress,
    formats: Collection[str],
    edition: Edition = "full",
) -> ReviewedResults:
    """Write a dossier of the latest filing, with the options that were given at `open`.

    Its letter is the draft of the next one. A closed case has no such draft.
    """
    log = change.log
    destination = Destination(
        out, formats, change.templates, False, (), log.pdf_engine, log.workers
    )
    return write_report(
        change.filing,
        change.inputs,
        companions_of(change),
        replace(review, edition=edition),
        destination,
        log.options,
        progress,
        addendum=None if log.is_closed else log.next_ordinal("letter") - 1,
    )


def refresh(
    change: Change, review: Review, progress: Progress, formats: Collection[str] = ()
) -> ReviewedResults | None:
    """Write the dossier and a new version of the review. Returns None if there is no filing."""
    review = merging.as_logged(review, change.log)
    review = replace(review, version=_version(change, review))
    change.amend(version=review.version)
    dossier, reviewed, outcome = change.new(DOSSIER), None, Outcome()
    if change.log.latest("filing"):
        reviewed = _reported(change, dossier, review, progress, formats or change.log.formats)
        review, outcome = reviewed.review, _outcome(reviewed)
    change.log = change.log.model_copy(update={"outcome": outcome})
    for place in (REVIEW, version_place(review.version)):
        write_text(change.new(place), review_text(review))
    _keep_work_in_dossier(change)
    return reviewed


def refresh_if_needed(change: Change, review: Review, progress: Progress) -> None:
    """Refresh if anything has happened, or if the dossier or the review has lost a file."""
    dossier = change.folder / DOSSIER
    places = [change.folder / REVIEW, *(dossier / name for name in recorded_files(dossier))]
    if change.log.latest("filing"):
        places.append(dossier / "provenance.json")
    if not change.recorded and not all(path.is_file() for path in places):
        change.record("rebuilt", "Files that were missing were written again.")
    if change.recorded:
        refresh(change, review, progress)


def _version(change: Change, review: Review) -> str:
    """The same for the same story, wherever and whenever it is told."""
    files = sorted(sha256 for entry in change.log.entries for sha256 in entry.files.values())
    digest = hashlib.sha256("".join([review_text(review), *files]).encode()).hexdigest()
    return f"{len(change.log.entries)}-{digest[:VERSION_DIGITS]}"


def _reported(
    change: Change, out: Path, review: Review, progress: Progress, formats: Collection[str]
) -> ReviewedResults:
    """The report. What arrives is never refused for a conclusion: that waits, or lapses."""
    try:
        return report_into(change, out, review, progress, formats)
    except VerifiedTooSoonError:
        typed = (edit for entry in change.news if entry.event == "edited" for edit in entry.edits)
        if any(merging.concludes(edit.key) for edit in typed):
            raise
    waiting = replace(
        review,
        conclusion="open" if review.conclusion == "verified" else review.conclusion,
        verdicts={name: v for name, v in review.verdicts.items() if v != "verified"},
    )
    reviewed = report_into(change, out, waiting, progress, formats)
    if any(entry.event in ("answers", "withdrawn") for entry in change.news):
        change.amend(ends_conclusion=True)
    errors = listed(_outcome(reviewed).errors)
    remarks.warning('The review cannot be "verified" while these errors are open: %s.', errors)
    return reviewed


def _outcome(reviewed: ReviewedResults) -> Outcome:
    evidence = reviewed.results.evidence
    errors = [finding.id for finding in evidence.findings if finding.is_open_error]
    visits = evidence.challenge.series if evidence.challenge else ()
    return Outcome(
        errors=(*errors, *(item.id for item in reviewed.review.unchecked_errors)),
        unsent=sum(not request.is_sent for request in reviewed.requests),
        challenges={visit.number or 1: result_of(visit, evidence) for visit in visits},
    )


def _keep_work_in_dossier(change: Change) -> None:
    """Keep the earlier dossier if someone edited, signed or added to it."""
    earlier = change.folder / DOSSIER
    sent = {sha for e in change.log.in_force("letter") for sha in e.files.values()}
    letter = change.folder / DRAFT_LETTER
    is_sent = letter.is_file() and hashlib.sha256(letter.read_bytes()).hexdigest() in sent
    if earlier.exists() and not is_as_written(earlier, [letter.name] if is_sent else []):
        remarks.warning(
            "The earlier dossier was edited, signed or added to, so it is kept, as %s. A review "
            "that was edited there can be given to `receive`, and a letter to `send --letter`.",
            change.folder / change.set_aside(DOSSIER),
        )
