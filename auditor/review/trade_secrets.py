"""What a public edition leaves out of the findings and the review."""

import logging
from dataclasses import fields, replace
from functools import cached_property

from auditor.domain.codes import CATALOG, WORKBOOK_DIFFERS
from auditor.domain.finding_ids import usual_id, worded_id
from auditor.domain.findings import REMOVED, Finding
from auditor.domain.review import Item, Review
from auditor.domain.spelling import listed
from auditor.dossier.words import Words
from auditor.errors import UsageError
from auditor.fitting.evidence import Evidence
from auditor.review.carrying_over import MISFITS
from auditor.review.checklist import Line
from auditor.review.fingerprints import digest
from auditor.review.items import SUMMARY, section_of
from auditor.review.secret_factors import SecretFactors
from auditor.review.secret_words import name_pattern

OVERRULED_MARK = "-overruled"  # ends the mark of a removed error that no longer withholds results
_NO_WORDS = ("kind", "status", "fingerprint", "comments", "line")  # of an item, that are printed


class Secrets:
    """The ids of the items that are marked as trade secrets, or go with a section or a factor.

    In a public review, a mark stands for each. With the modeler's files the marks tell which items
    those were, so that the edition can be recomputed. Without the files they tell nothing.
    """

    def __init__(self, review: Review, evidence: Evidence) -> None:
        self._review, self._evidence = review, evidence
        self._overruled = {finding.id for finding in evidence.findings if finding.overruled}
        # An id that was kept from an earlier filing is itself removed, so it cannot make a mark.
        lead = evidence.standard.lead
        usual = {f.id: usual_id(f, lead) for f in evidence.findings}
        self._usual_ids = {name: own for name, own in usual.items() if not _is_of(name, own)}
        self._files = digest("", evidence, evidence.submission.values)
        # By a finding's id, those under which an earlier release may have removed it.
        unlisted = (f for f in evidence.findings if f.id not in review.by_id)
        self._former_ids = {f.id: _former_ids(f, lead) for f in unlisted if review.checks_revised}

    @cached_property
    def factors(self) -> SecretFactors:
        """The marked factors."""
        return SecretFactors.of(self._review, self._evidence.standard, self._factor_mark)

    def _factor_mark(self, factor: str) -> str:
        return digest(f"{self._files} factor {factor}")

    @cached_property
    def _marked(self) -> set[str]:
        marked = {item.id for item in self._review.items if self._is_marked(item)}
        return marked | {f.id for f in self._evidence.findings if self._names_factor(f)}

    def _is_marked(self, item: Item) -> bool:
        if self._ranks_factors(item):
            return item.is_touched
        texts = (getattr(item, own.name) for own in fields(item) if own.name not in _NO_WORDS)
        return item.trade_secret or self.factors.are_named_in(*map(str, filter(None, texts)))

    def _ranks_factors(self, item: Item) -> bool:
        """Whether it is one of our questions, which would tell where a marked factor stands."""
        return bool(self.factors and item.raised) and section_of(item.id) == SUMMARY

    def _names_factor(self, finding: Finding) -> bool:
        texts = (finding.id, finding.file, finding.message, finding.cause, finding.remedy)
        return self.factors.are_named_in(*texts, *(key.block for key in finding.about))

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
        is_secret = any(code.startswith("challenge-") for code in secret_codes)
        challenge = None if is_secret else evidence.challenge
        return replace(evidence, findings=findings, challenge=challenge)

    def public_line(self, line: Line, words: Words) -> Line:
        """A line of the checklist, with no verdict if it or a finding in its way is secret."""
        words, asked, is_named = words.of("disclosure"), line.requirement, self.factors.are_named_in
        if is_named(asked.text):
            return Line(asked.model_copy(update={"text": words("removed_line")}), "removed")
        names = [line.id, *(finding.id for finding in line.findings)]
        if any(name in self for name in names) or is_named(*line.lacking):
            return Line(asked, "removed")
        if not self._review.shows(asked.see):
            asked = asked.model_copy(update={"see": ""})
        files = (words("removed_file") if is_named(name) else name for name in line.files)
        return replace(line, requirement=asked, files=tuple(dict.fromkeys(files)))

    def public_review(self, review: Review) -> Review:
        """A review that is up to date, with a mark in place of each secret item and factor.

        Comments go too, as they may be about anything. So do fingerprints, which a reader could
        hold guesses against. Raises UsageError if the summary names a marked factor.
        """
        if self.factors.are_named_in(review.summary):
            raise UsageError(
                f"{review.place(review.lines.get('summary'))}: the summary is published, and it "
                "names a factor that is marked as a trade secret. Reword it."
            )
        self._marked.update(item.id for item in review.items if self._is_marked(item))
        secret = {item.id for item in review.items if item.id in self}
        # How many questions were raised depends on the marked factors, so these leave no mark.
        gone = frozenset(secret | {item.id for item in review.items if self._ranks_factors(item)})
        kept = [replace(i, comments=(), fingerprint="") for i in review.items if i.id not in gone]
        marks = {self._mark(name, overruled=name in self._overruled) for name in secret}
        is_verified = "verified" in (review.conclusion, *review.verdicts.values())
        is_open = is_verified and any(item.id in gone for item in review.open_deficiencies)
        self._warn_of_unmarked_factors(review)
        return replace(
            review,
            # An archived edition no longer has the judgments on what it removed.
            removed_open=review.removed_open if review.removed else is_open,
            items=tuple(kept),
            comments=(),
            removed=tuple(sorted(marks.union(review.removed))),
            removed_ids=gone,
            removed_numbers=frozenset(i.number for i in review.items if i.number and i.id in gone),
            removed_factors=tuple(sorted(map(self._factor_mark, self.factors.names))),
            reduced=review.is_reduced,
            trade_secret_factors=(),
            trade_secret_words=(),
            unpublished_words=review.trade_secret_words,
            unpublished_names=self.factors.spellings,
        )

    def _warn_of_unmarked_factors(self, review: Review) -> None:
        """Marking the finding on a modeler's own input is easily taken for marking the input."""
        marked = {item.id: item for item in review.items if item.trade_secret}
        shown = [f for f in self._evidence.standard.factors if f not in self.factors.names]
        for finding in self._evidence.findings:
            is_on_inputs = finding.id in marked and finding.code == WORKBOOK_DIFFERS.name
            named = [f for f in shown if is_on_inputs and name_pattern(f).search(finding.message)]
            if named:
                logging.getLogger("auditor").warning(
                    "%s: %s is marked, but the name and results of %s are still published. To "
                    "remove a factor, add it to trade_secret_factors.",
                    review.place(marked[finding.id].line),
                    finding.id,
                    listed(named),
                )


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
