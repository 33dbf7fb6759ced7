"""The steps that a review adds to a report: reading it, and bringing it up to date."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from auditor.analysis.case import Case
from auditor.analysis.changes import Changes
from auditor.analysis.results import Results
from auditor.checks.review import finding_points, ineffective_judgments, require_allowed_conclusion
from auditor.checks.review_checklist import Line, checklist_lines
from auditor.checks.trade_secrets import Secrets
from auditor.domain.checklist import Requirement
from auditor.domain.input_set import InputSet
from auditor.domain.review import EDITIONS, Edition, Review, brought_up_to_date
from auditor.domain.spelling import counted
from auditor.domain.standard import Standard
from auditor.errors import InputError, UsageError
from auditor.fitting.evidence import Evidence
from auditor.formats.review_file import FILE_NAME, read_review
from auditor.formats.submissions import Reading, read_submission
from auditor.formats.toml_files import load_standard, shipped_standards
from auditor.formats.written import is_as_written, kind_of_output
from auditor.review.document import result_points
from auditor.workflows.calls import PathLike, Progress

log = logging.getLogger("auditor")


def given_review(review: PathLike | Review | None, edition: Edition) -> Review:
    """The review to start from, for this edition; a blank one if none is given."""
    if edition not in EDITIONS:
        raise UsageError(f"--edition takes {' or '.join(EDITIONS)}.")
    if review is None:
        if edition == "public":
            log.warning("With no --review nothing is marked as a trade secret, so none is removed.")
        review = Review()
    elif not isinstance(review, Review):
        review = read_review(Path(review))
    if review.removed and not review.as_recorded:
        raise InputError(
            f"{review.place(review.lines.get('removed'))}: this is the review of a public edition, "
            f"which lacks {counted(len(review.removed), 'item')}. Give that of the full edition."
        )
    return replace(review, edition=edition)


def is_superseded(folder: Path, review: Review) -> bool:
    """Whether an earlier dossier holds no work of the reviewer's but what this review has too."""
    try:
        is_carried = not (folder / FILE_NAME).exists() or review.includes(read_review(folder))
    except (InputError, UsageError):
        return False
    return is_carried and is_as_written(folder, apart_from=[FILE_NAME])


def read_previous(path: Path | None, issued: InputSet, progress: Progress) -> Reading | None:
    """The submission that this one replaces, if one is given."""
    if path and kind_of_output(path).startswith("dossier"):
        raise UsageError(
            f"--previous: {path} is a dossier. Give the modeler's earlier files, and give the "
            "dossier as --review."
        )
    return read_submission(path, issued, progress) if path else None


def hold_against(review: Review, evidence: Evidence) -> None:
    """Refuse a conclusion that the evidence rules out, and tell of judgments that lift nothing."""
    require_allowed_conclusion(review, evidence)
    for remark in ineffective_judgments(review, evidence):
        log.warning("%s", remark)


class Docket:
    """A review with the evidence that it judges, from which either edition is made."""

    def __init__(self, review: Review, evidence: Evidence, earlier: Evidence | None) -> None:
        self._review, self._evidence, self._earlier = review, evidence, earlier
        self._secrets = Secrets(review, evidence) if review.edition == "public" else None

    def shown(self, evidence: Evidence) -> Evidence:
        """What this edition may show of the evidence. Results are computed from that alone."""
        return self._secrets.public_evidence(evidence) if self._secrets else evidence

    def case(self, results: Results, before: Results | None, file_names: Collection[str]) -> Case:
        """The results with the review brought up to date, less what this edition leaves out."""
        checklist = _checklist(results.standard)
        lines = list(checklist_lines(checklist, self._evidence, list(file_names)))
        raised = [*finding_points(self._evidence, self._review), *result_points(results, lines)]
        earlier = finding_points(self._earlier, self._review) if self._earlier else []
        review = brought_up_to_date(self._review, raised, earlier)
        if self._secrets:
            review = self._secrets.public_review(review)
            lines = [_public_line(line, self._secrets) for line in lines]
        results = replace(results, review=review)
        points = {point.id: point for point in raised if point.id not in review.removed_ids}
        return Case(results, review, points, lines, Changes(before, results) if before else None)


def _checklist(standard: Standard) -> Sequence[Requirement]:
    """An input set's copy of a shipped standard may date from before that had a checklist."""
    if standard.checklist or standard.name not in shipped_standards():
        return standard.checklist
    shipped = load_standard(standard.name)
    is_same = (shipped.layout, shipped.outputs.keys()) == (standard.layout, standard.outputs.keys())
    return shipped.checklist if is_same else ()


def _public_line(line: Line, secrets: Secrets) -> Line:
    names = [line.id, *(finding.id for finding in line.findings)]
    return Line(line.requirement, "removed") if any(name in secrets for name in names) else line
