"""`letter.docx`: the open requests to the modeler, to be finished in Word. It holds no note."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from auditor.dossier.words import Words
from auditor.review.requests import Request
from auditor.review.reviewed import ReviewedResults
from auditor.review.sections.record import edition_mark, edition_notice

if TYPE_CHECKING:
    from auditor.review.word_file import WordFile

MOST_EVIDENCE = 10  # under one request; a fault that repeats more often is one fault


def write_letter(
    path: Path, reviewed: ReviewedResults, templates: Path | None = None, *, addendum: int = 0
) -> list[Request]:
    """Write the letter, and return the requests that it holds.

    Parameters
    ----------
    path : Path
    reviewed : ReviewedResults
    templates : Path, optional
        A `--templates` folder, with words or a letterhead.
    addendum : int, optional
        Write it as the addendum of this number, from 1. It then holds only the requests that
        were not yet sent.
    """
    from auditor.review.word_file import WordFile

    review = reviewed.review
    requests = [request for request in reviewed.requests if not (addendum and request.is_sent)]
    words = words_about(reviewed, "letter", templates).given(count=len(requests), number=addendum)
    title, opening = ("addendum.title", "addendum.opening") if addendum else ("title", "opening")
    letter = WordFile(words(title), edition_mark(review, words), words, templates)
    for key in ("date", "addressee", "subject", "greeting", opening):
        letter.ours(words(key))
    if review.is_public:
        letter.text(edition_notice(review, words))
    for kind, own in groupby(requests, lambda request: request.kind):
        letter.heading(words(f"{kind}.title"), 1)
        letter.ours(words(f"{kind}.text"), keep_with_next=True)
        for request in own:
            add_request(letter, request, words)
    letter.ours(words("closing"), "Closing", keep_with_next=True)
    if review.reviewers:
        letter.text("\n".join(review.reviewers))
    else:
        letter.ours(words("unsigned"))
    letter.save(path)
    return requests


def words_about(reviewed: ReviewedResults, section: str, templates: Path | None) -> Words:
    """A Word file's words, with the values that say whose filing it is about."""
    from auditor.review.word_file import verbatim

    results, declared = reviewed.results, reviewed.results.evidence.submission.declaration
    facts = {
        "model": results.name,
        "modeler": declared.modeler,
        "version": declared.version,
        "standard": results.standard.title or results.standard.name,
        "input_set": results.inputs.id,
        "date": reviewed.review.date,
    }
    return Words.load(results, templates).of(section, **{k: verbatim(v) for k, v in facts.items()})


def add_request(file: "WordFile", request: Request, words: Words) -> None:
    """Add a request with its evidence. Its number is typed, so that Word cannot change it."""
    words = words.of("letter")
    file.text(wording(request, words), f"{request.number}.", "Request", keep_with_next=True)
    for lead, text in _evidence(request, words):
        file.text(text, lead, "Evidence")


def wording(request: Request, words: Words) -> str:
    """What is asked, in the reviewer's words or ours. A finding's remedy speaks to the reviewer."""
    if request.items[0].sent:
        return request.items[0].sent
    if typed := dict.fromkeys(item.request for item in request.items if item.request.strip()):
        return "\n".join(typed)
    if request.points and request.points[0].request:
        return request.points[0].request
    words, key = words.of("letter"), f"requests.{request.items[0].id.partition(':')[0]}"
    return words(key if key in words else "requests.other")


def _evidence(request: Request, words: Words) -> Iterator[tuple[str, str]]:
    """The lead and text of each line under a request. For what is gone, as it was last raised."""
    now = {point.id: point.evidence for point in request.points}
    grounds = {i.id: now.get(i.id, i.raised) for i in request.items if i.id in now or i.raised}
    shown = list(grounds)[:MOST_EVIDENCE]
    yield from ((words("evidence"), grounds[name]) for name in shown if grounds[name])
    if omitted := len(grounds) - len(shown):
        yield "", words("more", omitted=omitted)
    if shown:
        yield words("reference"), ", ".join(shown)
