"""A review applied to a filing, from its checks to the results of one edition."""

from collections.abc import Iterator
from dataclasses import replace

from auditor.analysis.catalog import compute_results
from auditor.analysis.marks import with_marks
from auditor.analysis.results import Results
from auditor.challenges.checker import Checker
from auditor.domain.findings import Finding
from auditor.domain.review import Review
from auditor.dossier.words import Words
from auditor.fitting.evidence import Evidence
from auditor.formats.submissions import Reading
from auditor.review.carrying_over import carried_over, questions_carried_over
from auditor.review.changes import Changes
from auditor.review.checklist import checklist_lines, requirements, with_verdicts
from auditor.review.disclosure import told_results
from auditor.review.document import result_points
from auditor.review.items import CHANGES, anchored, brought_up_to_date, finding_points
from auditor.review.overruling import check_judgments, check_unchecked, judge_like, judge_of
from auditor.review.public_edition import check_sections
from auditor.review.rechecking import unchecked_points
from auditor.review.reviewed import ReviewedResults, results_if_upheld
from auditor.review.subject import require_own_filing, with_subject
from auditor.review.trade_secrets import Secrets
from auditor.review.verdicts import check_verdicts


def apply_review(
    review: Review,
    checker: Checker,
    reading: Reading,
    previous: Reading | None,
    workers: int,
) -> ReviewedResults:
    """A filing's results with the review brought up to date, less what its edition leaves out.

    `previous` is the filing that it replaces.
    Raises InputError if the review concludes "verified" while an error is open, and UsageError if
    it is about another modeler.
    """
    require_own_filing(review, reading, previous)
    earlier = checker.filing(previous) if previous else None
    if earlier and not review.as_recorded:
        review = anchored(review, finding_points(earlier, review))
    review, evidence = _judged(review, checker, reading, earlier)
    if previous and evidence.overruled:
        earlier = checker.filing(previous, judge_like(evidence))
    check_judgments(review, evidence)
    check_verdicts(review, evidence.standard)

    if review.is_public:
        check_sections(review, evidence.standard)
    checker.progress("Computing the statistics")
    secrets = Secrets(review, evidence) if review.is_public else None

    def results_of(judged: Evidence) -> Results:
        shown = secrets.public_evidence(judged) if secrets else judged
        return compute_results(shown, checker.options, workers)

    results = results_of(evidence)
    lines = list(checklist_lines(requirements(evidence.standard), evidence, reading.sources))
    review, lines = with_verdicts(review, lines)
    raised = [*finding_points(evidence, review), *result_points(results, lines)]
    before = finding_points(earlier, review) if earlier else []
    review = with_subject(review, reading, previous, [*raised, *before])
    review = questions_carried_over(review, raised, evidence.standard)
    raised += list(unchecked_points(review, raised, before, evidence, lines, results))
    review = brought_up_to_date(review, raised, before)
    check_unchecked(review)
    if secrets:
        review = secrets.public_review(review)
        lines = [secrets.public_line(line, Words.load(results)) for line in lines]
    settled = {item.id for item in review.items if item.overrules}
    results = with_marks(replace(results, review=review), workers, settled)
    points = {point.id: point for point in raised if point.id not in review.removed_ids}
    changes = Changes(results_of(earlier), results) if earlier and review.shows(CHANGES) else None

    def told(whole: Results) -> Results:
        return told_results(whole, secrets.factors) if secrets and review.is_reduced else whole

    def if_upheld(threads: int) -> Iterator[tuple[list[Finding], Results]]:
        return ((lifted, told(rest)) for lifted, rest in results_if_upheld(results, threads))

    return ReviewedResults(told(results), review, points, lines, changes, if_upheld)


def _judged(
    review: Review, checker: Checker, reading: Reading, earlier: Evidence | None
) -> tuple[Review, Evidence]:
    """The review carried over to today's findings, and the evidence with its errors lifted.

    An error that is lifted lets further checks see its values, so the checks then run again.
    """
    lifted: set[str] = set()
    while True:
        evidence = checker.with_answers(reading, judge_of(review, earlier))
        review = carried_over(review, evidence)
        now = {finding.id for finding in judge_of(review)(evidence).overruled}
        lifted |= {finding.id for finding in evidence.overruled}
        if now <= lifted:
            return review, evidence
        lifted |= now
