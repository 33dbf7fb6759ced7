"""What a public edition leaves out of the findings and the review."""

from dataclasses import replace

from auditor.domain.codes import CATALOG
from auditor.domain.codes.challenge import CHALLENGE_DIFFERS
from auditor.domain.finding_ids import usual_id, worded_id
from auditor.domain.findings import REMOVED, Finding
from auditor.domain.review import Review
from auditor.fitting.evidence import Evidence
from auditor.review.carrying_over import MISFITS
from auditor.review.checklist import Line
from auditor.review.fingerprints import digest
from auditor.review.items import section_of

OVERRULED_MARK = "-overruled"  # ends the mark of a removed error that no longer withholds results


class Secrets:
    """The ids of the items that are marked as trade secrets, singly or with their section.

    In a public review, a mark stands for each. With the modeler's files the marks tell which items
    those were, so that the edition can be recomputed. Without the files they tell nothing.
    """

    def __init__(self, review: Review, evidence: Evidence) -> None:
        self._review = review
        self._marked = {item.id for item in review.items if item.trade_secret}
        self._overruled = {finding.id for finding in evidence.findings if finding.overruled}
        # An id that was kept from an earlier filing is itself removed, so it cannot make a mark.
        lead = evidence.standard.lead
        usual = {f.id: usual_id(f, lead) for f in evidence.findings}
        self._usual_ids = {name: own for name, own in usual.items() if not _is_of(name, own)}
        self._files = digest("", evidence, evidence.submission.values)
        # By a finding's id, those under which an earlier release may have removed it.
        unlisted = (f for f in evidence.findings if f.id not in review.by_id)
        self._former_ids = {f.id: _former_ids(f, lead) for f in unlisted if review.checks_revised}

    def __contains__(self, item_id: str) -> bool:
        return (
            item_id in self._marked
            or section_of(item_id) in self._review.trade_secret_sections
            or self._was_removed(item_id, overruled=False)
            or self.was_overruled(item_id)
        )

    def was_overruled(self, item_id: str) -> bool:
        """Whether it is an error that was overruled, and then removed from the review."""
        return self._was_removed(item_id, overruled=True)

    def _was_removed(self, item_id: str, *, overruled: bool) -> bool:
        names = (item_id, *self._former_ids.get(item_id, ()))
        return any(self._mark(name, overruled=overruled) in self._review.removed for name in names)

    def _mark(self, item_id: str, *, overruled: bool) -> str:
        name = self._usual_ids.get(item_id, item_id)
        return digest(f"{self._files} {name}") + (OVERRULED_MARK if overruled else "")

    def public_evidence(self, evidence: Evidence) -> Evidence:
        """The evidence with secret findings made anonymous. They withhold what they withheld."""
        findings = tuple(_anonymous(f) if f.id in self else f for f in evidence.findings)
        secret_codes = {f.code for f in evidence.findings if f.id in self}
        # The challenge's outcome says all that its finding does.
        challenge = None if CHALLENGE_DIFFERS.name in secret_codes else evidence.challenge
        return replace(evidence, findings=findings, challenge=challenge)

    def public_line(self, line: Line) -> Line:
        """A line of the checklist, with no verdict if it or a finding in its way is secret."""
        names = [line.id, *(finding.id for finding in line.findings)]
        return Line(line.requirement, "removed") if any(name in self for name in names) else line

    def public_review(self, review: Review) -> Review:
        """A review that is up to date, with a mark in place of each secret item.

        Comments go too, as they may be about anything. So do fingerprints, which a reader could
        hold guesses against.
        """
        secret = frozenset(item.id for item in review.items if item.id in self)
        kept = [
            replace(item, comments=(), fingerprint="", credits=())
            for item in review.items
            if item.id not in secret
        ]
        marks = {self._mark(name, overruled=name in self._overruled) for name in secret}
        removed = tuple(sorted(marks.union(review.removed)))
        review = replace(
            review,
            trade_secret_factors=(),
            trade_secret_words=(),
            unpublished_words=review.trade_secret_words,
            unpublished_names=review.trade_secret_factors,
        )
        review = replace(review, version="", credits=())
        return replace(review, items=tuple(kept), comments=(), removed=removed, removed_ids=secret)


def _anonymous(finding: Finding) -> Finding:
    return Finding(
        REMOVED,
        finding.severity,
        message="",
        cause="",
        remedy="",
        scope=finding.scope,
        id=REMOVED,
        overruled=finding.overruled,
        first_scope=finding.first_scope,
    )


def _former_ids(finding: Finding, lead: str) -> set[str]:
    """With a digest of its words, or as any misfit on all of its blocks or on one."""
    if not finding.code.startswith(MISFITS):
        return {worded_id(finding)}
    return {
        usual_id(Finding(code, "error", "", "", "", scope=scope), lead)
        for code in CATALOG
        if code.startswith(MISFITS)
        for scope in (finding.about, *((key,) for key in finding.about))
    }


def _is_of(finding_id: str, usual_id: str) -> bool:
    """Whether an id is this usual one, perhaps with the number that tells it from its like."""
    return finding_id == usual_id or finding_id.removeprefix(f"{usual_id}:").isdigit()
