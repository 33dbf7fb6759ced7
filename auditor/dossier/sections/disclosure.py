"""What a public edition holds and leaves out, once anything is marked as a trade secret."""

from collections.abc import Iterator

from auditor.analysis.results import Results
from auditor.domain.findings import REMOVED
from auditor.dossier.document import Blocks, Items, Text
from auditor.dossier.words import Words

NAME = "disclosure"


def disclosure(results: Results, words: Words) -> Blocks:
    """The section. A full edition has none, nor has a public one with nothing marked."""
    if results.is_reduced:
        yield Items(list(account(results, words)))


def account(results: Results, words: Words) -> Iterator[Text]:
    """What is disclosed, what is not, and where marked material was removed."""
    review = results.review
    assert review
    words = words.of(
        NAME,
        has_displays=bool(results.indices),
        named=[name for name in review.public_sections if review.shows(name)],
        items=len(review.removed),
        factors=len(review.removed_factors),
        sections=list(dict.fromkeys(review.trade_secret_sections)),
    )
    texts = (words.text(f"account.{name}") for name in words.names("account"))
    return (text for text in texts if text.text)


def removed_factors(results: Results, words: Words) -> Blocks:
    """A note beside results from which a factor was removed."""
    if results.lacks_factors:
        yield words.of(NAME).text("factors_removed", NAME, "gap")


def removed_findings(results: Results, words: Words) -> Blocks:
    """A note among the findings, if any was removed."""
    if results.is_reduced and any(f.code == REMOVED for f in results.evidence.findings):
        yield words.of(NAME).text("findings_removed", NAME, "gap")
