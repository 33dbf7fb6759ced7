"""What a case sends to the modeler: letters and challenges."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path

from auditor.cases import merging
from auditor.cases.dossier import DRAFT_LETTER, current_review, refresh, report_into
from auditor.cases.folder import DOSSIER, Change, changing, copy_files, remarks
from auditor.cases.log import SentRequest
from auditor.cases.recognizing import RETURN
from auditor.cases.status import CaseStatus, status_after
from auditor.domain.review import Item, Review
from auditor.domain.spelling import counted, listed
from auditor.errors import UsageError
from auditor.formats.sources import Source
from auditor.formats.written import recorded_files
from auditor.review.letter import write_letter
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.challenging import challenge

_NUMBERED = re.compile(r"\s*(\d{1,4})\.\s+(\S.*)", re.DOTALL)
SAME_WORDS = 0.8  # by difflib; a request that is this like another is that one, lightly edited


def send_letter(
    case: PathLike, *, letter: PathLike | None = None, progress: Progress = quietly
) -> CaseStatus:
    """Fix the letter as sent, in `letters/`. Each request then keeps its number and its words.

    A later letter is an addendum, with the requests that are new. Nothing is mailed.

    Parameters
    ----------
    case : path
    letter : path, optional
        The draft as it was finished in Word. By default `dossier/letter.docx`, edited or not.
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    CaseStatus

    Raises
    ------
    UsageError
        If there is no filing, or the edited letter numbers its requests otherwise than the review.

    Examples
    --------
    >>> story = "example_submissions/review"
    >>> _ = auditor.open_case("hail", f"{story}/inputs", formats=["data"])
    >>> _ = auditor.receive("hail", f"{story}/first")
    >>> auditor.send_letter("hail").news
    ('Fixed letters/1.docx as the letter sent, with ... requests.',)
    """
    with changing(Path(case)) as change:
        review = merging.as_logged(current_review(change), change.log)
        review = replace(review, conclusion="open", verdicts={})  # a letter holds neither
        reviewed = report_into(change, change.scratch / "dossier", review, progress, ["data"])
        ordinal, draft = change.log.next_ordinal("letter"), change.scratch / "letter.docx"
        asked = write_letter(draft, reviewed, change.templates, addendum=ordinal - 1)
        drafted, _ = _requests_in(draft)
        items = {request.number: tuple(item.id for item in request.items) for request in asked}
        requests = [SentRequest(number=n, items=ids, text=drafted[n]) for n, ids in items.items()]
        if edited := Path(letter) if letter else _edited_draft(change):
            requests = _as_edited(change, edited, requests)
        review = _with_added(reviewed.review, requests)
        if ordinal > 1 and not requests:
            change.told.append("No request is new since the last letter, so none was fixed.")
        else:
            place = f"letters/{ordinal}.docx"
            copy_files(edited or draft, change.fresh(place))
            what = "the letter" if ordinal == 1 else f"addendum {ordinal - 1}"
            text = f"Fixed {place} as {what} sent, with {counted(len(requests), 'request')}."
            text += f" It is {edited.name}, as it was edited." if edited else ""
            details = {"place": place, "files": change.hashes_of(place), "ordinal": ordinal}
            change.record("letter", text, requests=tuple(requests), **details)
        if change.recorded:
            refresh(change, review, progress)
    return status_after(Path(case), change)


def _edited_draft(change: Change) -> Path | None:
    path = change.folder / DRAFT_LETTER
    written = recorded_files(change.folder / DOSSIER).get(path.name)
    return path if path.is_file() and Source.of(path).sha256() != written else None


def _requests_in(letter: Path) -> tuple[dict[int, str], dict[int, set[str]]]:
    """By number, the words of each request of a letter, and the words of its evidence."""
    import docx
    from docx.opc.exceptions import PackageNotFoundError

    try:
        document = docx.Document(str(letter))
    except (PackageNotFoundError, zipfile.BadZipFile, KeyError, ValueError, SyntaxError) as error:
        raise UsageError(f"{letter} cannot be read. Save it as a Word Document (.docx).") from error
    if document.element.xpath("//w:ins | //w:del"):
        raise UsageError(f"{letter} has tracked changes. Accept or reject them, and save it.")
    requests: dict[int, str] = {}
    evidence: dict[int, set[str]] = defaultdict(set)
    last = 0
    for paragraph in document.paragraphs:
        style = paragraph.style.name if paragraph.style else ""
        if (numbered := _NUMBERED.fullmatch(paragraph.text)) and style != "Evidence":
            if (last := int(numbered[1])) in requests:
                raise UsageError(f"{letter} has two requests with the number {last}.")
            requests[last] = numbered[2].strip()
        elif last and style == "Request" and paragraph.text.strip():
            requests[last] += f"\n{paragraph.text.strip()}"
        elif style == "Evidence":
            evidence[last] |= set(paragraph.text.replace(",", " ").split())
    return requests, evidence


def _as_edited(change: Change, letter: Path, drafted: Sequence[SentRequest]) -> list[SentRequest]:
    """The requests in the words of an edited letter, which may drop some and add others."""
    (found, evidence), ours = _requests_in(letter), {request.number: request for request in drafted}
    sent = {request.number for entry in change.log.in_force() for request in entry.requests}
    remedy = f"Run `auditor case update`, and edit {DRAFT_LETTER} without changing its numbers."
    if drafted and not found:
        raise UsageError(f"{letter} has no request after a typed number, such as '1.'. {remedy}")
    requests = []
    for number, text in found.items():
        likeness = {n: SequenceMatcher(None, r.text, text).ratio() for n, r in ours.items()}
        best = max(likeness.values(), default=0)
        is_moved = best > SAME_WORDS and likeness.get(number, 0) < best
        cited = {n for n, request in ours.items() if evidence[number] & set(request.items)}
        if is_moved or number in sent or (cited and number not in cited):
            raise UsageError(f"In {letter}, the number {number} is another request's. {remedy}")
        items = ours[number].items if number in ours else (f"request-{number}",)
        requests.append(SentRequest(number=number, items=items, text=text))
    if dropped := [number for number in ours if number not in found]:
        remarks.warning(
            "The letter leaves out the draft's request %s. It stays open, and unsent.",
            listed(dropped),
        )
    return requests


def _with_added(review: Review, requests: Sequence[SentRequest]) -> Review:
    """The review with an item for each request that was typed in Word."""
    new = [(name, r.text) for r in requests for name in r.items if name not in review.by_id]
    return replace(review, items=(*review.items, *(Item(i, request=text) for i, text in new)))


def challenge_case(
    case: PathLike,
    *,
    runs: int | None = None,
    seed: int | None = None,
    progress: Progress = quietly,
) -> CaseStatus:
    """Draw a challenge from the latest filing, in `challenges/`. Its answers go to `receive`.

    Parameters
    ----------
    case : path
    runs, seed : int, optional
        As for `challenge`.
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    CaseStatus

    Raises
    ------
    UsageError
        If there is no filing with results, or `runs` or `seed` is out of range.

    Examples
    --------
    >>> story = "example_submissions/review"
    >>> _ = auditor.open_case("hail", f"{story}/inputs", formats=["data"])
    >>> _ = auditor.receive("hail", f"{story}/corrected")
    >>> auditor.challenge_case("hail", runs=12).challenge
    'unanswered'
    """
    with changing(Path(case)) as change:
        review, filing = current_review(change), change.filing
        if change.recorded:
            refresh(change, review, progress)
        ordinal = change.log.next_ordinal("challenge")
        out = change.fresh(place := f"challenges/{ordinal}")
        asked = challenge(filing, change.inputs, out, runs=runs, seed=seed, progress=progress)
        # The modeler may fill in the blank files where they lie.
        files = {p: h for p, h in change.hashes_of(place).items() if f"/{RETURN}/" not in p}
        count = counted(sum(map(len, asked.blocks.values())), "run")
        change.record(
            "challenge",
            f"Drew {place}, of {count}, from {filing.name}.",
            place=place,
            files=files,
            ordinal=ordinal,
            about=change.log.in_force("filing")[-1].number,
        )
    return status_after(Path(case), change)
