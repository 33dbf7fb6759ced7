"""The reviewer's judgments and words. The program proposes; only the reviewer concludes."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from auditor.domain.codes import CATALOG

Kind = Literal["deficiency", "issue", "inquiry"]
Status = Literal["open", "resolved", "accepted", "dismissed"]
Conclusion = Literal["open", "verified", "not-verified"]
Edition = Literal["full", "public"]
Comments = tuple[tuple[str, str], ...]
"""Each comment that the reviewer typed in the file, after the key that it stands above."""

KINDS: tuple[Kind, ...] = ("deficiency", "issue", "inquiry")
STATUSES: tuple[Status, ...] = ("open", "resolved", "accepted", "dismissed")
OVERRULING: tuple[Status, ...] = ("accepted", "dismissed")
CONCLUSIONS: tuple[Conclusion, ...] = ("open", "verified", "not-verified")
EDITIONS: tuple[Edition, ...] = ("full", "public")
QUESTION, CHECKLIST = "question", "checklist"  # how the ids of those items begin
FINDINGS, CHANGES, SUMMARY = "findings", "changes", "summary"  # sections, as CHECKLIST is too


@dataclass(frozen=True)
class Point:
    """Something that the program raises: a finding, a question or a line of the checklist."""

    id: str
    kind: Kind
    """The kind that its item starts with."""
    text: str
    """What is raised, in a few plain sentences."""
    fingerprint: str
    """A digest of its evidence."""
    request: str = ""
    """What the letter asks of the modeler, unless the reviewer words it."""
    evidence: str = ""
    """What the letter gives as the ground for that."""
    code: str = ""
    """That of a finding. Its request is the one that the letter's words give for the code."""
    is_routine: bool = False
    """Whether it enters the letter only if the reviewer words a request or changes its kind."""


@dataclass(frozen=True)
class Item:
    """The reviewer's treatment of one point, or a matter of the reviewer's own."""

    id: str
    kind: Kind | None = None
    """None until the reviewer or the program has chosen one."""
    status: Status = "open"
    request: str = ""
    """To the modeler: in the letter and the dossier."""
    note: str = ""
    """The reviewer's judgment: in the dossier, never in the letter."""
    response: str = ""
    """The modeler's answer."""
    trade_secret: bool = False

    raised: str = ""
    """The text of its point, when that was last raised."""
    fingerprint: str = ""
    """That of the evidence on which the status was set."""
    no_longer_raised: bool = False
    needs_another_look: Literal["", "accepted", "dismissed"] = ""
    """The status that it had before its evidence changed and it was opened again."""
    raised_before: str = ""
    """The text of its point when it had that status."""

    comments: Comments = ()
    line: int | None = field(default=None, compare=False)
    """Of its status, in the file that it was read from."""

    @property
    def overrules(self) -> bool:
        """Whether it is accepted or dismissed with a note, as it must be to lift an error."""
        return self.status in OVERRULING and bool(self.note.strip())

    @property
    def has_words(self) -> bool:
        """Whether the reviewer has typed a request, a note or a response."""
        return bool(self.request or self.note or self.response)

    @property
    def is_touched(self) -> bool:
        """Whether the reviewer has added, judged, marked or written on it."""
        judged = self.status != "open" or self.needs_another_look or self.trade_secret
        return bool(judged or self.has_words or self.is_own)

    @property
    def is_own(self) -> bool:
        """Whether the reviewer added it, in a review that is up to date."""
        return not (self.raised or self.no_longer_raised)

    def includes(self, other: "Item") -> bool:
        """Whether it has every word, comment, judgment and mark of another."""
        texts = ("request", "note", "response")
        return (
            all(getattr(other, name) in getattr(self, name) for name in texts)
            and _remarks(other.comments) <= _remarks(self.comments)
            and other.kind in (None, self.kind)
            and other.status in ("open", self.status, self.needs_another_look)
            and other.trade_secret <= self.trade_secret
        )

    def has_seen(self, fingerprint: str) -> bool:
        """Whether its status was set on this evidence, so far as the review tells."""
        return self.fingerprint in ("", fingerprint)


@dataclass(frozen=True)
class Review:
    """The contents of `review.toml`.

    Attributes
    ----------
    conclusion : {"open", "verified", "not-verified"}
        The reviewer's conclusion.
    reviewers : tuple of str
        Their names.
    date : datetime.date or str
        The date of the review.
    summary : str
        The reviewer's own account.
    items : tuple of Item
        One for each finding, question and open line of the checklist, and the reviewer's own.
    trade_secret_sections : tuple of str
        The names of the sections that a public edition leaves out.
    removed : tuple of str
        In a public edition, an opaque mark for each item that was left out.
    as_recorded : bool
        Whether it comes from an archive, with the very files that it was made on. Its judgments
        then stand, even if a later version words their evidence otherwise.
    edition : {"full", "public"}
        That of the dossier which it was written into.

    Examples
    --------
    >>> story = "example_submissions/review"
    >>> results = auditor.report(f"{story}/first", f"{story}/inputs", "first", formats=["data"])
    >>> results.review.conclusion, results.review.items[0].kind
    ('open', 'deficiency')
    """

    conclusion: Conclusion = "open"
    reviewers: tuple[str, ...] = ()
    date: datetime.date | str = ""
    summary: str = ""
    items: tuple[Item, ...] = ()
    trade_secret_sections: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()
    as_recorded: bool = False
    edition: Edition = "full"
    removed_ids: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """Of the items that this edition leaves out. They are never written."""
    comments: Comments = ()
    file: str = field(default="review.toml", compare=False)
    lines: Mapping[str, int] = field(default_factory=dict, compare=False)
    """Of each top-level key, in the file that it was read from."""

    @property
    def by_id(self) -> dict[str, Item]:
        """Its items, by id."""
        return {item.id: item for item in self.items}

    @property
    def holds_trade_secrets(self) -> bool:
        """Whether any item or section is marked."""
        return bool(self.trade_secret_sections) or any(item.trade_secret for item in self.items)

    def includes(self, other: "Review") -> bool:
        """Whether it has all that was typed in another, so that the other may be discarded."""
        items = self.by_id
        typed = [i for i in other.items if i.id in items or i.is_touched or i.comments]
        return (
            other.conclusion in ("open", self.conclusion)
            and str(other.date) in str(self.date)
            and other.summary in self.summary
            and set(other.reviewers) <= set(self.reviewers)
            and set(other.trade_secret_sections) <= set(self.trade_secret_sections)
            and _remarks(other.comments) <= _remarks(self.comments)
            and all(item.id in items and items[item.id].includes(item) for item in typed)
        )

    def place(self, line: int | None) -> str:
        """The file and a line of it, in words."""
        return f"{self.file}, line {line}" if line else self.file


def _remarks(comments: Comments) -> set[str]:
    return {comment for _, comment in comments}


def brought_up_to_date(
    review: Review, points: Iterable[Point], earlier: Iterable[Point] = ()
) -> Review:
    """The review with an item for every point, and with all that the reviewer typed.

    Parameters
    ----------
    review : Review
        As it was read.
    points : iterable of Point
        What the program raises now. Their items come first, in this order.
    earlier : iterable of Point
        What it raised on the previous submission.

    Returns
    -------
    Review
        Bringing it up to date once more, with the same points, changes nothing.
    """
    given = review.by_id
    items = {
        point.id: _raised(given.get(point.id, Item(point.id)), point, review.as_recorded)
        for point in points
    }
    before = {point.id: point for point in earlier}
    for name in dict.fromkeys([*given, *before]):
        if name not in items:
            items[name] = _not_raised(given.get(name, Item(name)), before.get(name))
    return replace(review, items=tuple(items.values()))


def _raised(item: Item, point: Point, as_recorded: bool) -> Item:
    if item.status in OVERRULING and not (as_recorded or item.has_seen(point.fingerprint)):
        was: Literal["accepted", "dismissed"] = (
            "accepted" if item.status == "accepted" else "dismissed"
        )
        item = replace(item, status="open", needs_another_look=was, raised_before=item.raised)
    elif item.status != "open":
        item = replace(item, needs_another_look="", raised_before="")
    return replace(
        item,
        kind=item.kind or point.kind,
        raised=point.text,
        fingerprint=point.fingerprint,
        no_longer_raised=False,
    )


def _not_raised(item: Item, before: Point | None) -> Item:
    if before and not item.raised:
        item = replace(
            item,
            kind=item.kind or before.kind,
            raised=before.text,
            fingerprint=item.fingerprint or before.fingerprint,
        )
    # Reviewers may call an item of their own `question:surge`, but will use no finding's code.
    names_a_finding = ":" in item.id and section_of(item.id) == FINDINGS
    gone = bool(item.raised or item.fingerprint) or names_a_finding
    return replace(item, kind=item.kind or "issue", no_longer_raised=gone)


def anchored(review: Review, earlier: Iterable[Point]) -> Review:
    """The review with each judgment that names no evidence tied to the previous submission's.

    An item typed from scratch has no fingerprint, and would otherwise pass for a judgment on
    whatever the new files hold.
    """
    before = {point.id: point for point in earlier}
    items = [
        replace(item, raised=before[item.id].text, fingerprint=before[item.id].fingerprint)
        if item.id in before and not item.fingerprint
        else item
        for item in review.items
    ]
    return replace(review, items=tuple(items))


def section_of(item_id: str) -> str:
    """The dossier's section that raises the item; empty for one of the reviewer's own."""
    family = item_id.partition(":")[0]
    if family in CATALOG:
        return FINDINGS
    return {QUESTION: SUMMARY, CHECKLIST: CHECKLIST}.get(family, "")
