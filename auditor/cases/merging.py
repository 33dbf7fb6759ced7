"""Joining the copies of a review that several people edited.

A copy's edits are its differences from the version that it started from, and the log keeps them.
An edit stands until someone who has seen it edits the same key. A key's value is made from the
edits that stand, so it owes nothing to the order in which the copies came.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

from auditor.cases.log import Edit, Entry, Log, Value
from auditor.domain.review import KINDS, Comments, Item, Review

VERDICT = "verdicts."  # how the key of a standard's verdict begins
MARKS = ("trade_secret", "trade_secret_sections", "trade_secret_factors", "trade_secret_words")
WORDS = ("request", "response", "note", "dissent", "summary")
TO_THE_MODELER = ("request",)  # these go into the letter, so no author's name is put in them
ITEM_KEYS = ("kind", "status", "request", "response", "note", "dissent", "trade_secret", "met")
OPTIONAL = ("kind", "met")  # an edit has empty text where an item has None
TOP_KEYS = ("conclusion", "reviewers", "date", "summary", "public_sections", *MARKS[1:])
Field = tuple[str, str]
"""An item's id, which is empty for the top of the file, and a key."""


class Made(NamedTuple):
    """An edit, and the entry that brought it."""

    edit: Edit
    entry: Entry


def edits_in(copy: Review, base: Review, current: Review) -> tuple[Edit, ...]:
    """What a copy changed in the version that it started from. An absent item is no change."""
    before, items = _values(base), current.by_id
    blank = _values(Review(items=tuple(Item(item.id) for item in copy.items)))
    typed = dict.fromkeys((f for f in before if f[1].startswith(VERDICT)), "") | _values(copy)
    edits = []
    for (name, key), value in typed.items():
        was = before.get((name, key), blank.get((name, key), ""))
        if key == "kind":  # the program's own choice, where no version shows it
            was = was or (items[name].kind or "" if name in items else "")
        if value != was and not (key == "kind" and not value):
            seen = _evidence_seen(name, copy, base, current) if key == "status" else ""
            edits.append(Edit(item=name, key=key, value=value, before=was, fingerprint=seen))
    return tuple(edits)


def _evidence_seen(name: str, *reviews: Review) -> str:
    items = (review.by_id.get(name) for review in reviews)
    return next((item.fingerprint for item in items if item and item.fingerprint), "")


def _values(review: Review) -> dict[Field, Any]:
    values: dict[Field, Any] = {("", key): getattr(review, key) for key in TOP_KEYS}
    values["", "date"] = str(review.date)
    values |= {("", VERDICT + name): verdict for name, verdict in review.verdicts.items()}
    for item in review.items:
        values |= {(item.id, key): getattr(item, key) for key in ITEM_KEYS}
        values |= {(item.id, key): "" for key in OPTIONAL if getattr(item, key) is None}
    return values


def merged(current: Review, copy: Review, base: Review, log: Log) -> Review:
    """The review with a copy's items, comments and edits, which the log's last entry holds."""
    items, started = current.by_id, base.by_id
    for item in copy.items:
        was = started.get(item.id, Item(item.id))
        if item.id in items or item.is_touched or item.comments:
            own = items.get(item.id) or _as_raised(item)
            comments = _with_added(own.comments, item.comments, was.comments)
            items[item.id] = replace(own, comments=comments)
    added = sorted((item for item in items.values() if item.is_own), key=lambda item: item.id)
    review = replace(
        current,
        items=(*(item for item in items.values() if not item.is_own), *added),
        comments=_with_added(current.comments, copy.comments, base.comments),
    )
    return reapplied(review, log, log.entries[-1].edits)


def _as_raised(item: Item) -> Item:
    return Item(item.id, item.kind, raised=item.raised, fingerprint=item.fingerprint)


def _with_added(present: Comments, typed: Comments, before: Comments) -> Comments:
    old = [comment for comment in present if comment in before]
    return (*old, *dict.fromkeys(c for c in (*present, *typed) if c not in before))


def reapplied(review: Review, log: Log, edits: Iterable[Edit]) -> Review:
    """The review with each key of these edits made anew from the edits that stand."""
    standing, values, items = _standing(log), _values(review), review.by_id
    for edit in edits:
        name, key = edit.item, edit.key
        if name and name not in items:
            continue
        made = standing.get((name, key), [])
        if key in MARKS:
            value = _marks(values[name, key], edit)
        else:
            value = _joined(key, made) if made else edit.before
        values[name, key] = value
        if not name:
            review = _with_top(review, key, value)
        elif key == "status":
            items[name] = _with_status(items[name], value, made)
        else:
            typed: dict[str, Any] = {key: None if key in OPTIONAL and value == "" else value}
            items[name] = replace(items[name], **typed)
    return replace(review, items=tuple(items.values()))


def _marks(present: Any, edit: Edit) -> Any:
    """The marks that there are, and those that an edit added."""
    if isinstance(edit.value, tuple) and isinstance(edit.before, tuple):
        added = set(edit.value) - set(edit.before) - set(present)
        return tuple(sorted({*present, *added})) if added else present
    return present or edit.value


def unmarks(edit: Edit) -> bool:
    """Whether an edit takes out a trade-secret mark."""
    if isinstance(edit.value, tuple) and isinstance(edit.before, tuple):
        return edit.key in MARKS and bool(set(edit.before) - set(edit.value))
    return edit.key in MARKS and not edit.value


def _with_top(review: Review, key: str, value: Any) -> Review:
    if key.startswith(VERDICT):
        verdicts = {**review.verdicts, key.removeprefix(VERDICT): value}
        return replace(review, verdicts={name: v for name, v in sorted(verdicts.items()) if v})
    if key == "date":
        with suppress(ValueError):
            day = datetime.date.fromisoformat(value)
            value = day if str(day) == value else value
    return replace(review, **{key: value})


def _with_status(item: Item, status: Any, made: Sequence[Made]) -> Item:
    """A status that no one set on today's evidence keeps the fingerprint of what they saw."""
    seen = sorted({each.edit.fingerprint for each in made} - {""})
    is_current = item.fingerprint in seen or not seen
    return replace(item, status=status, fingerprint=item.fingerprint if is_current else seen[0])


def _joined(key: str, made: Sequence[Made]) -> Any:
    """One value from the edits that stand. Judgments that differ leave the matter open."""
    values: list[Any] = list(dict.fromkeys(each.edit.value for each in made))
    if len(values) == 1:
        return values[0]
    if key in WORDS:
        return _all_words(key, made)
    if key == "reviewers":
        return tuple(sorted({name for names in values for name in names}))
    if key == "public_sections":  # only what all would publish
        return tuple(sorted(set.intersection(*map(set, values))))
    if key == "kind":
        return min(values, key=KINDS.index)
    return max(values) if key == "date" else "" if key == "met" else "open"


def _all_words(key: str, made: Sequence[Made]) -> str:
    """The lines with which all the texts begin, and then the rest of each, after its author."""
    texts: dict[str, list[str]] = defaultdict(list)
    for edit, entry in made:
        if edit.value:
            texts[str(edit.value)].append(entry.credit)
    if len(texts) == 1:
        return next(iter(texts))
    rows = zip(*(text.split("\n") for text in texts), strict=False)
    shared = [row[0] for row in takewhile(lambda row: len(set(row)) == 1, rows)]
    parts = ["\n".join(shared)]
    for text, credits in texts.items():
        rest = "\n".join(text.split("\n")[len(shared) :]).strip("\n")
        is_credited = rest and key not in TO_THE_MODELER
        parts.append(f"{'; '.join(dict.fromkeys(credits))}: {rest}" if is_credited else rest)
    return "\n\n".join(part for part in parts if part.strip())


def _every_edit(log: Log) -> dict[Field, list[Made]]:
    """By key, the edits in force, in an order that owes nothing to that of their receipt."""
    every: dict[Field, list[Made]] = defaultdict(list)
    for entry in log.in_force():
        for edit in entry.edits:
            every[edit.item, edit.key].append(Made(edit, entry))
    for made in every.values():
        made.sort(key=lambda each: (each.entry.author, str(each.edit.value)))
    return every


def _standing(log: Log) -> dict[Field, list[Made]]:
    """By key, the edits that no one has replaced after seeing them, and that have not lapsed."""
    ended = max((entry.number for entry in log.in_force() if entry.ends_conclusion), default=0)
    standing = {}
    for (name, key), made in _every_edit(log).items():
        seen = max(each.entry.seen for each in made)
        made = [each for each in made if each.entry.number > seen]
        if concludes(key):
            made = [each for each in made if (each.entry.seen or each.entry.number) >= ended]
        standing[name, key] = made
    return standing


def concludes(key: str) -> bool:
    """Whether a key is the conclusion, or a standard's verdict."""
    return key == "conclusion" or key.startswith(VERDICT)


def disputed(review: Review, log: Log) -> list[str]:
    """The ids of the items whose statuses differ, with no dissent recorded."""
    items = review.by_id
    differing = {
        name
        for (name, key), made in _standing(log).items()
        if key in ("status", "met") and _differ(made) and name in items
        if items[name].status == "open"
    }
    return sorted(name for name in differing if not items[name].dissent.strip())


def _differ(made: Sequence[Made]) -> bool:
    return len({each.edit.value for each in made}) > 1


def as_logged(review: Review, log: Log) -> Review:
    """The review with what the log settles: the conclusion, the credits and the sent requests."""
    every, standing = _every_edit(log), _standing(log)
    dissents = {item.id for item in review.items if item.dissent.strip()}
    credits: dict[str, list[str]] = defaultdict(list)
    for name, key in sorted(standing, key=lambda field: (field[1] in WORDS, field)):
        made = standing[name, key]
        if concludes(key):
            lapsed = "open" if key == "conclusion" else ""
            review = _with_top(review, key, _joined(key, made) if made else lapsed)
        keeps_all = key in WORDS or (key == "status" and name in dissents)
        credits[name] += _credits(key, every[name, key] if keeps_all else made)
    sent = {name: r for entry in log.in_force() for r in entry.requests for name in r.items}
    items = review.by_id | {name: Item(name) for name in sent if name not in review.by_id}
    disputes = disputed(review, log)
    for name, item in items.items():
        request = sent.get(name)
        items[name] = replace(
            item,
            number=request.number if request else None,
            sent=request.text if request else "",
            credits=tuple(dict.fromkeys(credits[name])),
            disputed=name in disputes,
        )
    top = tuple(dict.fromkeys(credits[""]))
    return replace(review, items=tuple(items.values()), credits=top, author="")


def _credits(key: str, made: Sequence[Made]) -> Iterator[str]:
    """Who wrote on a key, or how each judged it. Lone edits with no author go unlisted."""
    is_judgment = key in ("kind", "status", "met") or concludes(key)
    if (is_judgment or key in WORDS) and (len(made) > 1 or any(m.entry.author for m in made)):
        for edit, entry in made:
            yield f"{_judgment(key, edit.value) if is_judgment else key} ({entry.credit})"


def _judgment(key: str, value: Value) -> str:
    if key == "met":
        return "unjudged" if value == "" else "met" if value else "not met"
    return f"{key.removeprefix(VERDICT)} {value}" if key.startswith(VERDICT) else str(value)
