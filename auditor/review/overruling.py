"""A review applied to the evidence: which errors it overrules, and what it may conclude."""

import logging
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from auditor.checks.judging import Judge, identified
from auditor.domain import codes
from auditor.domain.findings import Finding, Key
from auditor.domain.review import OVERRULING, Review
from auditor.domain.spelling import counted, listed
from auditor.errors import InputError
from auditor.fitting.evidence import Evidence
from auditor.review.fingerprints import fingerprint
from auditor.review.trade_secrets import Secrets
from auditor.stats.arrays import LARGEST

SLIP_SIMILARITY = 0.9  # of two ids, by difflib: about two wrong letters in twenty


class VerifiedTooSoonError(InputError):
    """A review concludes "verified" while an error is open."""


def judge_of(review: Review, earlier: Evidence | None = None) -> Judge:
    """What lifts the errors that this review accepts or dismisses, on the evidence that it saw.

    Findings keep the ids that they had in the review, or in the `earlier` submission.
    """
    items = review.by_id
    earlier_ids = {item.id for item in review.items if item.raised and not item.no_longer_raised}
    earlier_ids |= {finding.id for finding in earlier.findings} if earlier else set()

    def is_overruled(error: Finding, evidence: Evidence) -> bool:
        if item := items.get(error.id):
            return item.overrules and (
                review.as_recorded or item.has_seen(fingerprint(error, evidence))
            )
        return bool(review.removed) and Secrets(review, evidence).was_overruled(error.id)

    return _lifting(is_overruled, earlier_ids)


def judge_like(judged: Evidence) -> Judge:
    """What lifts, in other files, the errors that are overruled here on the same evidence."""
    lifted = {(f.id, fingerprint(f, judged)) for f in judged.findings if f.overruled}
    return _lifting(lambda error, other: (error.id, fingerprint(error, other)) in lifted)


def all_lifted(evidence: Evidence) -> Evidence:
    """The evidence as if every error were overruled."""
    return _lifting(lambda *_: True)(evidence)


def _lifting(
    is_overruled: Callable[[Finding, Evidence], bool], earlier_ids: Collection[str] = ()
) -> Judge:
    def judge(evidence: Evidence) -> Evidence:
        evidence = identified(evidence, earlier_ids)
        findings = tuple(
            _overruled(finding, evidence)
            if finding.is_open_error and is_overruled(finding, evidence)
            else finding
            for finding in evidence.findings
        )
        return evidence if findings == evidence.findings else replace(evidence, findings=findings)

    return judge


def check_judgments(review: Review, evidence: Evidence) -> None:
    """Warn of judgments that do nothing. Raises InputError on "verified" with an error open."""
    remarks = [*_standing_errors(review, evidence), *_misspelled_ids(review, evidence)]
    errors = [finding.id for finding in evidence.findings if finding.is_open_error]
    if review.conclusion == "verified" and errors and not review.checks_revised:
        refusal = (
            f'{review.place(review.lines.get("conclusion"))}: the conclusion cannot be "verified" '
            f"with {counted(len(errors), 'error')} open: {listed(errors)}. Have the files "
            'corrected, accept or dismiss each error with a note, or make the conclusion "open".'
        )
        raise VerifiedTooSoonError("\n".join([refusal, *remarks]))
    for remark in remarks:
        logging.getLogger("auditor").warning("%s", remark)


def check_unchecked(review: Review) -> None:
    """Raise InputError if an up-to-date review is "verified" while an unchecked error stands."""
    errors = [item.id for item in review.unchecked_errors]
    if review.conclusion == "verified" and errors and not review.checks_revised:
        raise VerifiedTooSoonError(
            f'{review.place(review.lines.get("conclusion"))}: the conclusion cannot be "verified" '
            f"with {counted(len(errors), 'error')} standing and not checked this time: "
            f"{listed(errors)}. Give what each check needs, such as --challenge and --answers; "
            'accept or dismiss each error with a note; or make the conclusion "open".'
        )


def _misspelled_ids(review: Review, evidence: Evidence) -> Iterator[str]:
    raised = {finding.id.lower(): finding.id for finding in evidence.findings}
    for item in review.items:
        was_raised = item.raised or raised.get(item.id.lower()) == item.id
        if was_raised or not (item.status in OVERRULING or item.trade_secret):
            continue
        for near in get_close_matches(item.id.lower(), raised, 1, SLIP_SIMILARITY):
            yield (
                f"{review.place(item.line)}: no finding has the id {item.id}, so this item "
                f"judges or marks none. Did you mean {raised[near]}?"
            )


def _standing_errors(review: Review, evidence: Evidence) -> Iterator[str]:
    items = review.by_id
    for error in evidence.findings:
        item = items.get(error.id)
        if not (error.is_open_error and item and item.status != "open"):
            continue
        if item.status not in OVERRULING:
            reason = 'the files still raise it. Only "accepted" or "dismissed" lifts an error'
        elif not item.has_seen(fingerprint(error, evidence)):
            reason = (
                "its evidence has changed since, so it needs another look. Set its status anew "
                "in the review.toml of a dossier made from these files"
            )
        else:
            reason = "it has no note. Give the reason for your judgment in its note"
        yield f"{review.place(item.line)}: {error.id} is {item.status}, but {reason}."


def _overruled(error: Finding, evidence: Evidence) -> Finding:
    """The error as it stands once overruled: it withholds only what cannot be computed."""
    remaining = [key for part in error.scope for key in _not_computable(part, evidence)]
    return replace(error, overruled=True, first_scope=error.scope, scope=tuple(remaining))


def _not_computable(part: Key, evidence: Evidence) -> list[Key]:
    """The keys under one part of a scope that have no values, or have holes in them."""
    inputs, values = evidence.inputs, evidence.submission.values
    returned = [key for key in values if part.covers(key)]
    if not returned:
        return [part]
    absent = [
        key
        for name, output in evidence.standard.returned.items()
        for key in inputs.wanted(name)
        if part.covers(key)
        and key not in values
        and not (output.optional or inputs.plans[key.block].optional)
    ]
    return absent + [key for key in returned if _has_holes(key, evidence)]


def _has_holes(key: Key, evidence: Evidence) -> bool:
    """Runs that were left out on request are no holes."""
    array = evidence.submission.values[key].array
    dropped = any(
        finding.code == codes.RUNS_DROPPED.name and key in finding.scope
        for finding in evidence.findings
    )
    return bool((np.abs(array) > LARGEST).any() or (not dropped and np.isnan(array).any()))
