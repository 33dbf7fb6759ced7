"""How a command that wrote a dossier ends."""

from collections.abc import Sequence
from typing import Any

import click

import auditor
from auditor.cli.printing import say, say_findings


def conclude(models: Sequence["auditor.Results"], name: str, given: dict[str, Any]) -> None:
    """Print the findings and what was written, and exit 1 if any error is open."""
    for model in models:
        say_findings(model.evidence)
        _say_review(model)
    documents = (f"{name}.html", f"{name}.pdf", "letter.docx", "report.docx")
    names = (*documents, "changes.xlsx", "review.toml", "tables")
    for path in (given["out"] / name for name in names):
        if path.exists():
            say(f"Wrote {path}")
    stands = any(model.review and model.review.unchecked_errors for model in models)
    raise click.exceptions.Exit(int(stands or any(model.evidence.fails() for model in models)))


def _say_review(model: "auditor.Results") -> None:
    from auditor.domain.spelling import listed

    if (review := model.review) is None:
        return
    items = review.by_id
    for finding in model.evidence.findings:
        if finding.overruled and finding.id in items:
            say(f"The reviewer has {items[finding.id].status} the error {finding.id}.")
    for item in review.items:
        if item.needs_another_look and not item.no_longer_raised:
            say(f"{item.id} needs another look: its evidence has changed.", color="yellow")
    if unchecked := [item.id for item in review.items if item.not_checked and item.is_open]:
        say(f"Not checked this time, and still open: {listed(unchecked)}.", color="yellow")
    for item in review.unchecked_errors:
        say(f"The error {item.id} stands, as its check could not run.", color="red")
    if review.conclusion != "open":
        say(f"The reviewer's conclusion: {review.conclusion_in_words}.")
    if review.is_public:
        _say_disclosure(model, review)


def _say_disclosure(model: "auditor.Results", review: "auditor.Review") -> None:
    from auditor.domain.spelling import counted, listed
    from auditor.dossier.sections.disclosure import account
    from auditor.dossier.words import Words

    sections = counted(len(review.trade_secret_sections), "section")
    say(f"Public edition: {counted(len(review.removed), 'item')} and {sections} removed.")
    if not review.is_reduced:
        say("  Nothing is marked, so it discloses every result, and the runs' inputs and losses.")
        return
    for text in account(model, Words.load(model)):
        say(f"  {text.lead} {text.text}")
    if gone := sorted(review.removed_ids):
        say(f"  For you alone, the items that it lacks: {listed(gone, 40)}.")
