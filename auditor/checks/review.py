"""A review applied to the evidence: which errors it overrules, and what it may conclude."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from difflib import get_close_matches

from auditor.checks import judging
from auditor.checks.summary import MOST_STORED, grouped
from auditor.checks.trade_secrets import Secrets
from auditor.domain.findings import Finding, Severity
from auditor.domain.review import OVERRULING, Kind, Point, Review
from auditor.domain.spelling import counted, listed
from auditor.errors import InputError
from auditor.fitting.evidence import Evidence

KIND_BY_SEVERITY: dict[Severity, Kind] = {
    "error": "deficiency",
    "warning": "issue",
    "note": "inquiry",
}
# These are about the standard or the runs that were issued, so the modeler is not asked about them.
NOT_THE_MODELERS = (
    "correlation-missed", "heavy-tail", "held-off-center", "input-set-altered", "level-not-visited",
    "replicates-alike", "sample-off-distribution",
)  # fmt: skip
SLIP_SIMILARITY = 0.9  # of two ids, by difflib: about two wrong letters in twenty


def judge_of(review: Review, earlier: Evidence | None = None) -> judging.Judge:
    """What lifts the errors that this review accepts or dismisses, on the evidence that it saw.

    Findings keep the ids that they had in the review, or in the `earlier` submission.
    """
    items = review.by_id
    earlier_ids = {item.id for item in review.items if item.raised and not item.no_longer_raised}
    earlier_ids |= {finding.id for finding in earlier.findings} if earlier else set()

    def is_overruled(error: Finding, evidence: Evidence) -> bool:
        if item := items.get(error.id):
            return item.overrules and (
                review.as_recorded or item.has_seen(judging.fingerprint(error, evidence))
            )
        return bool(review.removed) and Secrets(review, evidence).was_overruled(error.id)

    return _lifting(is_overruled, earlier_ids)


def judge_like(judged: Evidence) -> judging.Judge:
    """What lifts, in other files, the errors that are overruled here on the same evidence."""
    lifted = {(f.id, judging.fingerprint(f, judged)) for f in judged.findings if f.overruled}
    return _lifting(lambda error, other: (error.id, judging.fingerprint(error, other)) in lifted)


def _lifting(
    is_overruled: Callable[[Finding, Evidence], bool], earlier_ids: Collection[str] = ()
) -> judging.Judge:
    def judge(evidence: Evidence) -> Evidence:
        evidence = judging.identified(evidence, earlier_ids)
        findings = tuple(
            judging.overruled(finding, evidence)
            if finding.is_open_error and is_overruled(finding, evidence)
            else finding
            for finding in evidence.findings
        )
        return evidence if findings == evidence.findings else replace(evidence, findings=findings)

    return judge


def finding_points(evidence: Evidence, review: Review) -> list[Point]:
    """A point for each finding in `findings.json`, and for any other that the review names."""
    stored = {f.id for group in grouped(evidence.findings, MOST_STORED) for f in group.shown}
    wanted = stored | review.by_id.keys()
    return [_point(finding, evidence) for finding in evidence.findings if finding.id in wanted]


def _point(finding: Finding, evidence: Evidence) -> Point:
    heading = ", ".join(filter(None, [finding.severity, finding.place]))
    return Point(
        finding.id,
        KIND_BY_SEVERITY[finding.severity],
        text=f"{heading}: {finding.message}",
        fingerprint=judging.fingerprint(finding, evidence),
        evidence=": ".join(filter(None, [finding.place, finding.message])),
        code=finding.code,
        is_routine=finding.severity == "note" or finding.code in NOT_THE_MODELERS,
    )


def require_allowed_conclusion(review: Review, evidence: Evidence) -> None:
    """Raise InputError if the review concludes "verified" while an error is open."""
    errors = [finding.id for finding in evidence.findings if finding.is_open_error]
    if review.conclusion == "verified" and errors:
        refusal = (
            f'{review.place(review.lines.get("conclusion"))}: the conclusion cannot be "verified" '
            f"with {counted(len(errors), 'error')} open: {listed(errors)}. Have the files "
            'corrected, accept or dismiss each error with a note, or make the conclusion "open".'
        )
        raise InputError("\n".join([refusal, *ineffective_judgments(review, evidence)]))


def ineffective_judgments(review: Review, evidence: Evidence) -> Iterator[str]:
    """For each judgment or mark that does not do what it seems to, the line and the reason."""
    yield from _standing_errors(review, evidence)
    yield from _misspelled_ids(review, evidence)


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
        elif not item.has_seen(judging.fingerprint(error, evidence)):
            reason = (
                "its evidence has changed since, so it needs another look. Set its status anew "
                "in the review.toml of a dossier made from these files"
            )
        else:
            reason = "it has no note. Give the reason for your judgment in its note"
        yield f"{review.place(item.line)}: {error.id} is {item.status}, but {reason}."
