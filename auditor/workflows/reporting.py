"""Making the dossier of a submission."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from auditor.analysis.options import Options
from auditor.analysis.results import Results
from auditor.challenges.checker import Checker
from auditor.challenges.series import read_visits
from auditor.domain.input_set import InputSet
from auditor.domain.review import Edition, Review
from auditor.dossier.folder import FORMATS
from auditor.errors import UsageError
from auditor.formats.input_sets import read_inputs
from auditor.formats.submissions import Reading, read_submission
from auditor.formats.written import kind_of_output
from auditor.review.applying import apply_review
from auditor.review.contents import TEAM_REPORT, report_contents
from auditor.review.reading import given_review, is_superseded
from auditor.review.reviewed import ReviewedResults
from auditor.workflows import companions, provenance
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.destination import DEFAULTS, Destination


def report(
    submission: PathLike,
    inputs: PathLike,
    out: PathLike,
    *,
    review: PathLike | Review | None = None,
    previous: PathLike | None = None,
    edition: Edition = "full",
    challenge: PathLike | None = None,
    answers: PathLike | None = None,
    visits: PathLike | None = None,
    failed_values: Sequence[float] = (),
    confidence: float | None = None,
    formats: Collection[str] = FORMATS,
    team_report: bool = False,
    pdf_engine: str = "auto",
    options: Options = DEFAULTS,
    templates: PathLike | None = None,
    force: bool = False,
    workers: int | None = None,
    progress: Progress = quietly,
) -> Results:
    """Check a submission, recompute its statistics, and write its dossier.

    Parameters
    ----------
    submission : path
        The modeler's folder or zip.
    inputs : path
        The input set's folder, or the Form S-6 workbook.
    out : path
        The folder to write. It appears whole or not at all.
    review : path or Review, optional
        A `review.toml` with the reviewer's judgments and words, or the dossier that holds it. With
        `force` it may lie inside `out`.
    previous : path, optional
        The submission that this one replaces. The dossier then says what changed.
    edition : {"full", "public"}, default "full"
        The public edition leaves out what the review marks as trade secrets.
    challenge, answers : path, optional
        The folder that `challenge` wrote, and the modeler's answers to it. Give both or neither.
    visits : path, optional
        Several challenges, as a case gathers them: for each, a numbered folder with `challenge/`,
        `answers/`, and `filing/` if it was drawn from an earlier one.
    failed_values : sequence of float, optional
        Numbers that stand for a failed run, besides those in `options`.
    confidence : float, optional
        The level of every interval, in place of that in `options`.
    formats : collection of {"html", "pdf", "data"}, default all
        The data files and `review.toml` are always written; `letter.docx` with the HTML or PDF.
    team_report : bool, default False
        Add `report.docx`, a draft of the team's report. In either edition it holds no trade secret.
    pdf_engine : {"auto", "weasyprint", "typst"}, default "auto"
        What sets the PDF. `auto` is WeasyPrint if it loads, and otherwise Typst.
    options : Options, optional
        The choices that change the numbers.
    templates : path, optional
        A folder of templates that take the place of ours.
    force : bool, default False
        Replace an earlier dossier. Whatever was added or typed there is kept aside.
    workers : int, optional
        Threads to use. Results do not depend on it.
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    Results
        With the findings in `evidence`, and the review as it was written in `review`. Errors in the
        submission raise nothing: results that they touch are gaps, and `evidence.fails()` is true.

    Raises
    ------
    InputError
        If the inputs or the review cannot be read, or the review concludes "verified" while an
        error is open.
    UsageError
        If a path does not exist, or `out` is taken.
    ToolError
        If the dossier cannot be written.

    Examples
    --------
    >>> story = "example_submissions/review"
    >>> results = auditor.report(
    ...     f"{story}/corrected", f"{story}/inputs", "concluded",
    ...     review=f"{story}/review.toml", formats=["data"],
    ... )
    >>> results.evidence.fails(), results.review.conclusion
    (False, 'verified')
    """
    returned, issued = Path(submission), Path(inputs)
    others = companions.given(
        previous=previous, challenge=challenge, answers=answers, visits=visits
    )
    sources = [returned, issued, *others.values()]
    destination = Destination(Path(out), formats, templates, force, sources, pdf_engine, workers)
    options = options.amended(confidence=confidence, failed_values=failed_values)
    review = given_review(review, edition)
    return write_report(
        returned, issued, others, review, destination, options, progress, team_report=team_report
    ).results


def write_report(
    returned: Path,
    issued: Path,
    others: Mapping[str, Path],
    review: Review,
    destination: Destination,
    options: Options,
    progress: Progress,
    addendum: int | None = 0,
    *,
    team_report: bool = False,
) -> ReviewedResults:
    """Do the work of `report`. `others` has the companions, by role.

    The letter is drafted as the `addendum` of that number, or with None is left out.
    """
    runs, threads = read_inputs(issued), destination.threads
    visits = read_visits(others["visits"], runs) if "visits" in others else ()
    checker = Checker(options, progress, others.get("challenge"), others.get("answers"), visits)
    options.focus(runs)
    reading = read_submission(returned, runs, progress)
    replaced = _read_previous(others.get("previous"), runs, progress)
    hashes = provenance.submission_hashes(returned)
    reviewed = apply_review(review, checker, reading, replaced, threads)

    record = destination.with_engine(
        provenance.of_report(reviewed.results, returned, hashes, issued)
    )
    if others:
        record["companions"] = companions.described(others)
    templates = Path(destination.templates) if destination.templates else None
    contents = report_contents(
        reviewed,
        record,
        dict(companions.copiers(others)),
        has_pages=bool({"html", "pdf"} & set(destination.formats)),
        templates=templates,
        addendum=addendum,
        workers=threads,
    )
    if team_report:
        from auditor.review.team_report import write_team_report  # it loads python-docx

        public = reviewed
        if not review.is_public:
            to_publish = replace(review, edition="public")
            public = apply_review(to_publish, checker, reading, replaced, threads)
        draft = partial(write_team_report, reviewed=public, provenance=record, templates=templates)
        contents = replace(contents, files={**contents.files, TEAM_REPORT: draft})
    destination.write(contents, progress, partial(is_superseded, review=reviewed.review))
    return reviewed


def _read_previous(path: Path | None, issued: InputSet, progress: Progress) -> Reading | None:
    """The submission that this one replaces, if one is given."""
    if path and kind_of_output(path).startswith("dossier"):
        raise UsageError(
            f"--previous: {path} is a dossier. Give the modeler's earlier files, and give the "
            "dossier as --review."
        )
    return read_submission(path, issued, progress) if path else None
