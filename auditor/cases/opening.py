"""Opening a case, and bringing it up to date."""

from collections.abc import Collection, Sequence
from pathlib import Path

from auditor.analysis.options import Options
from auditor.cases.dossier import current_review, refresh, refresh_if_needed
from auditor.cases.folder import TEMPLATES, Change, changing, copy_files, own_name
from auditor.cases.log import Log, is_case
from auditor.cases.status import CaseStatus, status_after
from auditor.domain.review import Review
from auditor.dossier.folder import FORMATS
from auditor.errors import InputError, UsageError
from auditor.formats.input_sets import read_inputs
from auditor.formats.staging import staged
from auditor.formats.written import RECORD
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.destination import DEFAULTS, Destination


def open_case(
    case: PathLike,
    inputs: PathLike,
    *,
    modeler: str = "",
    failed_values: Sequence[float] = (),
    confidence: float | None = None,
    formats: Collection[str] = FORMATS,
    pdf_engine: str = "auto",
    options: Options = DEFAULTS,
    templates: PathLike | None = None,
    workers: int | None = None,
) -> CaseStatus:
    """Make the folder that will hold one modeler's whole review.

    Parameters
    ----------
    case : path
        The folder to make.
    inputs : path
        The input set's folder, or the Form S-6 workbook. The case keeps a copy.
    modeler : str, optional
        By default the first filing names the modeler.
    failed_values, confidence, formats, pdf_engine, options, templates, workers : optional
        As for `report`. They hold for every dossier of the case, which keeps a copy of `templates`.

    Returns
    -------
    CaseStatus

    Raises
    ------
    UsageError
        If `case` is taken, or the inputs cannot be read.

    Examples
    --------
    >>> auditor.open_case("hail", "example_submissions/review/inputs").stage
    'opened'
    """
    folder, issued = Path(case), Path(inputs)
    if folder.is_file() or (folder.is_dir() and any(folder.iterdir())):
        what = "is already a case" if is_case(folder) else "already exists"
        raise UsageError(f"{folder} {what}. Name a new folder.")
    given = [issued, *([Path(templates)] if templates else [])]
    Destination(folder, formats, templates, False, given, pdf_engine, workers)
    options = options.amended(confidence=confidence, failed_values=failed_values)
    try:
        options.focus(runs := read_inputs(issued))
    except InputError as error:
        raise UsageError(f"--inputs: {error}") from error
    log = Log(
        modeler=" ".join(modeler.split()),
        options=options,
        formats=tuple(formats),
        pdf_engine=pdf_engine,
        workers=workers,
    )
    with staged(folder, inputs=given) as draft:
        change, place = Change(draft, log), f"inputs/{own_name(issued)}"
        text = f"Opened on {runs.standard.name}, with input set {runs.id}."
        change.record("opened", text, place=place, files=change.copy_in(issued, place))
        if templates:
            copy_files(Path(templates), change.new(TEMPLATES))
        refresh(change, Review(), quietly)
        change.commit()
        change.end()
    (folder / RECORD).unlink()  # without it, no command's --force can replace a case
    return status_after(folder, change)


def update_case(case: PathLike, *, progress: Progress = quietly) -> CaseStatus:
    """Take in what was typed in the case's `review.toml`, and bring the dossier up to date.

    Parameters
    ----------
    case : path
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    CaseStatus

    Raises
    ------
    UsageError
        If the review has a mistake, or concludes "verified" while an error is open.

    Examples
    --------
    >>> _ = auditor.open_case("hail", "example_submissions/review/inputs")
    >>> with open("hail/review.toml", "a") as review:
    ...     _ = review.write('[[items]]\\nid = "surge"\\nrequest = "Please show the curve."')
    >>> auditor.update_case("hail").news
    ('review.toml was edited: 1 change.',)
    """
    with changing(Path(case)) as change:
        refresh_if_needed(change, current_review(change), progress)
    return status_after(Path(case), change)
