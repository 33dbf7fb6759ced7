"""The reviewer's judgments and words. The program proposes; only the reviewer concludes."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from auditor.domain.findings import SEVERITIES, Severity
from auditor.domain.spelling import fold, listed, shortened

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
# The sections of a public edition in which anything is marked, besides those that a review names.
TOLD_SECTIONS = (
    "summary", "required", "review", "checklist", "challenge", "findings", "disclosure",
    "provenance", "sign-off", "glossary",
)  # fmt: skip


@dataclass(frozen=True)
class Subject:
    """Whose a filing is, and so whom a review is about. What is not known is empty."""

    modeler: str = ""
    model: str = ""
    file_code: str = ""
    """What stands for the modeler in the files' names, such as Form S-6's XXX."""
    standard: str = ""
    filing: str = ""
    """A digest of the values in the latest filing."""

    def __str__(self) -> str:
        name = shortened(self.modeler or self.model or self.file_code, 100) or "an unnamed modeler"
        parts = {"model": self.model, "files": self.file_code, "standard": self.standard}
        more = [f"{key} {shortened(v, 100)}" for key, v in parts.items() if v not in ("", name)]
        return f"{name} ({', '.join(more)})" if more else name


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

    number: int | None = None
    """That of its request, once a letter with it was sent."""
    dissent: str = ""
    """The view of a reviewer who disagrees with the judgment."""
    sent: str = ""
    """Its request, in the words of the letter that a case sent."""
    credits: tuple[str, ...] = ()
    """In a case, who judged it or wrote on it, and when."""
    disputed: bool = False
    """Whether reviewers gave it different statuses, and no dissent is recorded."""
    not_checked: bool = False
    """Whether it stands as it was, since the check that raised it could not run this time."""
    met: bool | None = None
    """For a line of the checklist, the reviewer's own verdict."""

    @property
    def severity(self) -> Severity | None:
        """That of its finding, when that was last raised."""
        return next((severity for severity in SEVERITIES if self.raised.startswith(severity)), None)

    @property
    def is_open(self) -> bool:
        """Whether it is still to be settled."""
        return self.status == "open" and not self.no_longer_raised

    @property
    def overrules(self) -> bool:
        """Whether it is accepted or dismissed with a note, as it must be to lift an error."""
        return self.status in OVERRULING and bool(self.note.strip())

    @property
    def has_words(self) -> bool:
        """Whether the reviewer has typed a request, a note, a response or a dissent."""
        return bool(self.request or self.note or self.response or self.dissent)

    @property
    def is_touched(self) -> bool:
        """Whether the reviewer has added, judged, marked, sent or written on it."""
        judged = self.status != "open" or self.needs_another_look or self.trade_secret
        judged = judged or self.disputed or self.met is not None
        return bool(judged or self.has_words or self.number or self.is_own)

    @property
    def is_own(self) -> bool:
        """Whether the reviewer added it, in a review that is up to date."""
        return not (self.raised or self.no_longer_raised or self.not_checked)

    def includes(self, other: "Item") -> bool:
        """Whether it has every word, comment, judgment and mark of another."""
        texts = ("request", "note", "response", "dissent")
        return (
            all(getattr(other, name) in getattr(self, name) for name in texts)
            and _remarks(other.comments) <= _remarks(self.comments)
            and other.number in (None, self.number)
            and other.met in (None, self.met)
            # A verdict on a line of the checklist brings its own kind and status.
            and (other.kind in (None, self.kind) or other.met is False)
            and (
                other.status in ("open", self.status, self.needs_another_look) or other.met is False
            )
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
    checks_revised : bool
        Whether that archive was made with earlier checks, which may have raised other errors.
    edition : {"full", "public"}
        That of the dossier which it was written into.
    author : str
        Who edited this copy.
    trade_secret_factors : tuple of str
        The factors whose names, values and results are not published.
    trade_secret_words : tuple of str
        The words and numbers that must appear in nothing published.
    public_sections : tuple of str
        The names of further sections that a public edition holds, though something is marked.
    removed_factors : tuple of str
        In a public edition, an opaque mark for each factor that was left out.
    reduced : bool
        Whether it is that of a public edition which holds only what may be told.
    removed_open : bool
        Whether such an edition says "verified", and leaves out a deficiency that is still open.
    verdicts : mapping of str to {"open", "verified", "not-verified"}
        By a standard's id, such as `S-2`, the verdicts that were typed. See `verdict`.
    version : str
        In a case, the version that this copy started from.
    credits : tuple of str
        In a case, who concluded or wrote the summary, and when.
    about : Subject
        The modeler, model, standard and filing that it is about, as far as it says.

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
    checks_revised: bool = False
    removed_ids: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """Of the items that this edition leaves out. They are never written."""
    comments: Comments = ()
    file: str = field(default="review.toml", compare=False)
    lines: Mapping[str, int] = field(default_factory=dict, compare=False)
    """Of each top-level key, in the file that it was read from."""
    author: str = ""
    trade_secret_factors: tuple[str, ...] = ()
    trade_secret_words: tuple[str, ...] = ()
    verdicts: Mapping[str, Conclusion] = field(default_factory=dict, hash=False)
    version: str = ""
    credits: tuple[str, ...] = ()
    public_sections: tuple[str, ...] = ()
    removed_factors: tuple[str, ...] = ()
    reduced: bool = False
    removed_open: bool = False
    removed_numbers: frozenset[int] = field(default=frozenset(), compare=False, repr=False)
    """Of the sent requests that have an item which this edition leaves out."""
    unpublished_words: tuple[str, ...] = field(default=(), compare=False, repr=False)
    unpublished_names: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """A public edition's marked words, and its marked factors' names and labels. Never written."""
    about: Subject = Subject()

    @property
    def unchecked_errors(self) -> tuple[Item, ...]:
        """The items of errors that could not be checked this time, and are not overruled."""
        unchecked = (item for item in self.items if item.not_checked)
        return tuple(i for i in unchecked if i.severity == "error" and not i.overrules)

    @property
    def open_deficiencies(self) -> tuple[Item, ...]:
        """The deficiencies that are still to be settled."""
        return tuple(item for item in self.items if item.kind == "deficiency" and item.is_open)

    @property
    def conclusion_in_words(self) -> str:
        """The conclusion as it is shown, such as `verified, with 1 deficiency still open`."""
        return self.in_words(self.conclusion)

    def in_words(self, verdict: Conclusion) -> str:
        """A conclusion or verdict, with any deficiencies that are open beside `verified`."""
        count = len(self.open_deficiencies)
        shown = f"{count} {'deficiency' if count == 1 else 'deficiencies'}" if count else ""
        still_open = listed(filter(None, [shown, "a removed deficiency" * self.removed_open]))
        if verdict == "verified" and still_open:
            return f"verified, with {still_open} still open"
        return verdict.replace("-", " ")

    def verdict(self, standard: str) -> Conclusion:
        """The verdict on a standard such as `S-2`; the conclusion, if none was typed for it."""
        typed = {fold(name): verdict for name, verdict in self.verdicts.items()}
        return typed.get(fold(standard), self.conclusion)

    @property
    def by_id(self) -> dict[str, Item]:
        """Its items, by id."""
        return {item.id: item for item in self.items}

    @property
    def is_public(self) -> bool:
        """Whether it is that of a public edition."""
        return self.edition == "public"

    @property
    def is_reduced(self) -> bool:
        """Whether its edition is a public one with something marked, and so holds only a part.

        Those of release 2 were the whole with parts cut out, and are recomputed as such.
        """
        is_marked = self.holds_trade_secrets or bool(self.removed or self.removed_factors)
        return self.is_public and (self.reduced or (is_marked and not self.checks_revised))

    def shows(self, section: str) -> bool:
        """Whether its edition has a section, if only as a note that it was removed."""
        is_named = section in self.public_sections and section not in self.trade_secret_sections
        return not self.is_reduced or section in TOLD_SECTIONS or is_named

    @property
    def holds_trade_secrets(self) -> bool:
        """Whether any item, section, factor or word is marked."""
        lists = (self.trade_secret_sections, self.trade_secret_factors, self.trade_secret_words)
        return any(lists) or any(item.trade_secret for item in self.items)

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
            and set(other.trade_secret_factors) <= set(self.trade_secret_factors)
            and set(other.trade_secret_words) <= set(self.trade_secret_words)
            and set(other.public_sections) <= set(self.public_sections)
            and other.verdicts.items() <= self.verdicts.items()
            and _remarks(other.comments) <= _remarks(self.comments)
            and all(item.id in items and items[item.id].includes(item) for item in typed)
        )

    def place(self, line: int | None) -> str:
        """The file and a line of it, in words."""
        return f"{self.file}, line {line}" if line else self.file


def _remarks(comments: Comments) -> set[str]:
    return {comment for _, comment in comments}
