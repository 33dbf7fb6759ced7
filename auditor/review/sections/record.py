"""The reviewer's record: the conclusion, each item, and the notes that stand beside results."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from auditor.domain.findings import Finding
from auditor.domain.review import KINDS, STATUSES, Item, Review
from auditor.dossier.document import Blocks, Section, Special, Text
from auditor.dossier.numbers import plain
from auditor.dossier.words import Words
from auditor.review.items import section_of
from auditor.review.reviewed import ReviewedResults
from auditor.review.writing import review_text

MOST_BESIDE_A_RESULT = 3  # errors; more would bury it, and the review's section has them all
MOST_ON_PAGE_ONE, LONGEST_ON_PAGE_ONE = 2, 300  # errors, and characters of their notes, that fit
TYPED = "typed"  # the style of the reviewer's own words, which are printed exactly as they are


def review_section(reviewed: ReviewedResults, words: Words) -> Blocks:
    """The conclusion, a count of the items, and each item that the reviewer has dealt with."""
    review, words = reviewed.review, words.of("review")
    yield conclusion(reviewed, words)
    if reviewed.review.is_public:
        yield Text(edition_notice(reviewed.review, words), style="gap")
    if review.summary:
        yield Text(review.summary, words("summary"), style=TYPED)
    if review.credits:
        yield Text("; ".join(review.credits), words("item.credits"), style=TYPED)
    tally = Counter((item.kind, _standing(item)) for item in review.items)
    standings = (*STATUSES, "gone")
    columns = words.columns(kind=None, **dict.fromkeys(standings, plain))
    rows = [[words(f"kinds.{kind}"), *(tally[kind, s] for s in standings)] for kind in KINDS]
    yield from words.table("tally", "review-tally", columns, rows, "narrow")
    numbers = {item.id: request.number for request in reviewed.requests for item in request.items}
    for kind in KINDS:
        alike = (item for item in review.items if item.kind == kind)
        shown = [i for i in alike if i.is_touched or i.no_longer_raised or i.not_checked]
        if shown:
            yield words.heading(f"kinds.{kind}")
        for item in shown:
            yield from item_record(item, numbers.get(item.id), reviewed, words)


def _standing(item: Item) -> str:
    return "gone" if item.no_longer_raised else item.status


def item_record(
    item: Item, number: int | None, reviewed: ReviewedResults, words: Words
) -> Iterator[Text]:
    """An item's standing, and then its evidence and each text that was typed on it."""
    errors = {f.id: f for f in reviewed.results.evidence.findings if f.severity == "error"}
    error = errors.get(item.id)
    link = "" if item.no_longer_raised or item.not_checked or item.is_own else section_of(item.id)
    words = words.given(item=item, number=number, error=error)
    standing = f"{words('item.standing')} {words('item.more')}".strip()
    yield Text(standing, words("item.lead"), link, "item")
    if item.raised:
        yield Text(item.raised, words("item.raised"))
    if item.raised_before and item.raised_before != item.raised:
        yield Text(item.raised_before, words("item.raised_before"))
    for key in ("sent", "request", "response", "note", "dissent"):
        if (text := getattr(item, key)) and not (key == "request" and text == item.sent):
            yield Text(text, words(f"item.{key}"), style=TYPED)
    if item.credits:
        lead = words("item.disputed" if item.disputed else "item.credits")
        yield Text("; ".join(item.credits), lead, style=TYPED)


def conclusion(reviewed: ReviewedResults, words: Words, link: str = "") -> Text:
    """The reviewer's conclusion, or that there is none yet."""
    stated = reviewed.review.conclusion
    style = {"open": "gap", "verified": "verdict pass", "not-verified": "verdict error"}[stated]
    words = words.of("review", stated=stated, requests=len(reviewed.requests))
    text = words.text("conclusion", link, style)
    count = len(reviewed.review.open_deficiencies)
    caveats = [words("deficiencies_open", count=count)] if count else []
    caveats += [words.of("disclosure")("open_removed")] if reviewed.review.removed_open else []
    verdicts = reviewed.review.verdicts.items()
    if others := [words("verdict", name=name, own=own) for name, own in verdicts if own != stated]:
        text = replace(text, text=" ".join([*others, text.text]).strip())
    if stated == "verified" and (caveats or others):
        return replace(text, text=" ".join([*caveats, text.text]).strip(), style="verdict warning")
    return text


def on_page_one(reviewed: ReviewedResults, words: Words) -> Blocks:
    """The conclusion if there is one, and what the reviewer has overruled."""
    if reviewed.review.conclusion != "open":
        yield conclusion(reviewed, words, "review")
    if unchecked := reviewed.review.unchecked_errors:
        ids = [item.id for item in unchecked]
        yield words.of("review").text("unchecked", "review", "verdict error", ids=ids)
    errors = reviewed.results.evidence.overruled
    typed = sum(
        len(item.note) for item in reviewed.review.items if item.id in {e.id for e in errors}
    )
    if len(errors) > MOST_ON_PAGE_ONE or typed > LONGEST_ON_PAGE_ONE:
        yield words.of("review").text("beside.page_one", "review")
    else:
        yield from beside_result(errors, reviewed, words.given(display="page"), explained=errors)


def beside_result(
    errors: Sequence[Finding],
    reviewed: ReviewedResults,
    words: Words,
    explained: Collection[Finding],
) -> Blocks:
    """The judgment and note on each judged finding, after its evidence unless `explained`."""
    items, words = reviewed.review.by_id, words.of("review")
    for error in errors[:MOST_BESIDE_A_RESULT]:
        if (item := items.get(error.id)) is None:
            yield Text(words("beside.removed"), style="gap")
            continue
        key = "beside.lead" if error.severity == "error" else "beside.warning"
        said = words.given(item=item, message="" if error in explained else error.message)
        yield Text(item.note, said(key), style=f"{TYPED} aside")
    if len(errors) > MOST_BESIDE_A_RESULT:
        yield words.text("beside.more", "review", count=len(errors) - MOST_BESIDE_A_RESULT)


def facts(review: Review, words: Words) -> Iterator[tuple[str, str]]:
    """The lines that the review adds to the cover."""
    words = words.of("review", stated=review.conclusion)
    caveat = review.conclusion_in_words.partition(", ")[2]
    values = {
        "conclusion": ", ".join(filter(None, [words("conclusions." + review.conclusion), caveat])),
        "reviewers": "; ".join(review.reviewers),
        "date": str(review.date),
    }
    return ((words(f"facts.{key}"), value) for key, value in values.items() if value)


def edition_mark(review: Review, words: Words) -> str:
    """What stands at the top of every page."""
    if review.is_public:
        return words.of("review")("marks.public")
    return words.of("review")("marks.secret" if review.holds_trade_secrets else "marks.full")


def edition_notice(review: Review, words: Words) -> str:
    """What a public edition has removed, or what a full one holds that is secret."""
    if not (review.is_public or review.holds_trade_secrets):
        return ""
    items = len(review.removed) + sum(item.trade_secret for item in review.items)
    words = words.of(
        "review",
        items=items,
        sections=len(set(review.trade_secret_sections)),
        factors=len(set(review.trade_secret_factors)),
        phrases=len(set(review.trade_secret_words)),
    )
    if not review.is_reduced:
        return words("notices.public" if review.is_public else "notices.secret")
    has_more = bool(review.removed or review.trade_secret_sections)
    rest = words.of("disclosure")("notice", factors=len(review.removed_factors), has_more=has_more)
    return f"{words('notices.public')} {rest}" if has_more else rest


def secret_section_note(review: Review, words: Words) -> Text:
    """What opens a section that is marked as a trade secret, or stands in its place."""
    key = "section_removed" if review.is_public else "section_secret"
    return words.of("review").text(key, style="gap")


def further_files(provenance: Mapping[str, Any], words: Words) -> Blocks:
    """The hashes of the review, and of the files that the report read besides the submission."""
    words = words.of("review")
    for name, sha256 in provenance["review"]["files"].items():
        yield words.text("hash", name=name, sha256=sha256)
    rows = [
        [words(f"roles.{role}"), name, sha256]
        for role, part in provenance.get("companions", {}).items()
        for name, sha256 in part["files"].items()
    ]
    columns = words.columns(role=None, file=None, sha256=None)
    yield from words.table("further_files", "further-files", columns, rows, "hashes")


def panel(reviewed: ReviewedResults, sections: Sequence[Section], words: Words) -> Blocks:
    """The HTML's form for editing the review. A public edition's review is not to be edited."""
    if not reviewed.review.is_public:
        findings = reviewed.results.evidence.findings
        state = {
            "toml": review_text(reviewed.review),
            "errors": [
                *(finding.id for finding in findings if finding.severity == "error"),
                *(i.id for i in reviewed.review.items if i.not_checked and i.severity == "error"),
            ],
            "lines": [[line.id, line.requirement.text] for line in reviewed.checklist],
            "sections": [[section.name, section.title] for section in sections],
        }
        yield Special("review-panel", state)
