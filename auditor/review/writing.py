"""Writing `review.toml`, with the comments that teach its use and those that the reviewer typed."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

from auditor.domain.review import Comments, Item, Review
from auditor.formats.toml_reading import FORMAT
from auditor.formats.toml_writing import assignments

FILE_NAME = "review.toml"
ABOUT = "about_"  # not a table, which the panel in release 2's templates could not read
HEADER, END = "[[items]]", "[end]"  # where a comment stands that is above no key

_OPENING = """\
# Your review. Edit it here, or in the review panel of dossier.html, and then make the dossier
# again with:  auditor report ... --review review.toml
# Put text between quotes. If it holds quotes, backslashes or several lines, put three
# apostrophes (''') before and after it. Comments of your own are kept, and are never printed.
# WHAT BECOMES PUBLIC: the public edition prints the reviewers' names, the summary, and the request,
# response, note and dissent of every item that is not marked as a trade secret.
# Only comments, which begin with #, are private."""
_ABOUT_ITEMS = """\
# There is an item for each finding, question and line of the checklist that is not yet met.
#   kind          "deficiency" (to be corrected), "issue" (to be answered on site) or "inquiry"
#   status        "open", "resolved" (answered or corrected), "accepted" or "dismissed"
#                 An error that is accepted or dismissed, with a note, no longer withholds results.
#   request       To the modeler, in the letter and the dossier. If empty, the letter has ours.
#   note          Your judgment. It is NOT private: it is printed, though not in the letter.
#   response      The modeler's answer
#   dissent       The view of a reviewer who disagrees, if there is one
#   met           For a line of the checklist, true or false gives your own verdict.
#   trade_secret  true leaves the item out of the public edition
# Leave id, raised and fingerprint as they are: auditor writes them anew each time.
# To add an item of your own, type [[items]] and below it an id, such as:  id = "my-first-item\""""
_IN_A_CASE = """\
# This review is a case's. After editing the case's own file, run:  auditor case update CASE
# In a copy, put your name at the top, as  author = "Your Name"  and give the copy to:
#   auditor case receive CASE FILE"""
_HINTS = {
    "conclusion": '# "open", "verified" or "not-verified". An open error rules out "verified".',
    "reviewers": '# Names, such as ["First Reviewer", "Second Reviewer"]',
    "date": "# A date such as 2026-03-31, or text",
    "trade_secret_sections": '# Sections to leave out of the public edition, such as ["changes"]',
    "about_standard": "# Leave the about_ lines: they keep this review from another's filing.",
    "not_checked": "# Its check could not run this time, so it stands as it was.",
    "removed": "# This is the public edition. Each mark stands for an item that was removed.",
    "version": "# Leave this. The case merges each copy against the version that it started from.",
    "disputed": '# Reviewers differ on this. Set its status, or add a line:  dissent = "..."',
    "public_sections": "# Further sections to publish, though something is marked",
    "needs_another_look": "# Its evidence has changed, so it is open again. Set its status anew.",
}
_RELEASE_2 = "#   note          Your judgment: in the dossier, and never in the letter"
OUR_COMMENTS = frozenset(
    "\n".join([_OPENING, _IN_A_CASE, _ABOUT_ITEMS, _RELEASE_2, *_HINTS.values()]).split("\n")
)
_TABLED = (
    "kind", "status", "request", "note", "response", "trade_secret", "no_longer_raised",
    "needs_another_look", "number", "dissent", "sent", "disputed", "not_checked",
)  # fmt: skip
_ONLY_IF_SET = ("trade_secret_factors", "trade_secret_words", "author", "verdicts", "removed")
_OF_DISCLOSURE = ("public_sections", "removed_factors", "reduced", "removed_open")


def review_text(review: Review) -> str:
    """The text of `review.toml`. Reading it gives the same review."""
    values: dict[str, object] = {
        "format": FORMAT,
        "conclusion": review.conclusion,
        "reviewers": review.reviewers,
        "date": review.date,
        "summary": review.summary,
        "trade_secret_sections": review.trade_secret_sections,
    }
    values |= {key: value for key in _ONLY_IF_SET if (value := getattr(review, key))}
    values |= {key: value for key in _OF_DISCLOSURE if (value := getattr(review, key))}
    values |= {key: value for key in ("credits", "version") if (value := getattr(review, key))}
    values |= {ABOUT + key: value for key, value in asdict(review.about).items() if value}
    opening = "\n".join([_IN_A_CASE, *_OPENING.split("\n")[2:]]) if review.version else _OPENING
    paragraphs = [opening, "\n".join(_lines(values, review.comments)), _ABOUT_ITEMS]
    paragraphs += ["\n".join(_item_lines(item)) for item in review.items]
    return "\n\n".join(paragraphs) + "\n"


def review_table(review: Review) -> tuple[list[str], list[list[object]]]:
    """The header and rows of `tables/review.csv`: a row for each value that the reviewer sets."""
    top = {
        "conclusion": review.conclusion,
        "open_deficiencies": len(review.open_deficiencies) * (review.conclusion == "verified"),
        "reviewers": "; ".join(review.reviewers),
        "date": str(review.date),
        "summary": review.summary,
        "trade_secret_sections": " ".join(review.trade_secret_sections),
        "trade_secret_factors": "; ".join(review.trade_secret_factors),
        "trade_secret_words": "; ".join(review.trade_secret_words),
        "author": review.author,
        **{f"verdicts.{name}": verdict for name, verdict in review.verdicts.items()},
        "public_sections": " ".join(review.public_sections),
        "factors_removed": len(review.removed_factors),
        "items_removed": len(review.removed),
    }
    rows: list[list[object]] = [["", key, value] for key, value in top.items() if value]
    for item in review.items:
        values = {key: getattr(item, key) for key in _TABLED}
        rows += [[item.id, key, str(value)] for key, value in values.items() if value]
        rows += [[item.id, "met", str(item.met)]] if item.met is not None else []
    return ["item", "key", "value"], rows


def _item_lines(item: Item) -> Iterator[str]:
    about = {
        "id": item.id,
        "number": item.number,
        "raised": item.raised,
        "no_longer_raised": item.no_longer_raised,
        "not_checked": item.not_checked,
        "needs_another_look": item.needs_another_look,
        "raised_before": item.raised_before,
        "sent": item.sent,
        "disputed": item.disputed,
        "credits": item.credits,
        "kind": item.kind,
    }
    judgment = {
        "status": item.status,
        "request": item.request,
        "note": item.note,
        "response": item.response,
        "trade_secret": item.trade_secret,
    }
    values = {key: value for key, value in about.items() if value} | judgment
    if item.met is not None:
        values["met"] = item.met
    values |= {key: value for key in ("dissent", "fingerprint") if (value := getattr(item, key))}
    yield from (comment for key, comment in item.comments if key == HEADER)
    yield HEADER
    yield from _lines(values, tuple(pair for pair in item.comments if pair[0] != HEADER))


def _lines(values: Mapping[str, object], comments: Comments) -> Iterator[str]:
    """Comments whose key is not written go above the first key, so that they stay in their item."""
    yield from (comment for key, comment in comments if key not in values)
    for key, value in values.items():
        yield from (comment for above, comment in comments if above == key)
        if key in _HINTS:
            yield _HINTS[key]
        yield from assignments({key: value})
