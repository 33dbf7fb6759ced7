"""Setting cases side by side, each with its latest filing and its reviewers' judgments."""

from collections.abc import Collection, Sequence
from pathlib import Path

from auditor.analysis.comparison import Comparison
from auditor.analysis.options import Options
from auditor.cases.folder import REVIEW, Change, latest_review, require_as_logged, settled_log
from auditor.cases.status import is_edited
from auditor.dossier.folder import FORMATS
from auditor.errors import UsageError
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.comparing import Choices, require_comparable, write_comparison
from auditor.workflows.destination import DEFAULTS, Destination
from auditor.workflows.entrants import Judgments


def compare_cases(
    cases: Sequence[PathLike],
    out: PathLike,
    *,
    blind: bool = False,
    focus: str | None = None,
    key_file: PathLike | None = None,
    unpaired: bool = False,
    formats: Collection[str] = FORMATS,
    options: Options = DEFAULTS,
    templates: PathLike | None = None,
    pdf_engine: str = "auto",
    force: bool = False,
    workers: int | None = None,
    progress: Progress = quietly,
) -> Comparison:
    """Compare the latest filings of cases. An error that a case overrules withholds nothing.

    Each filing is checked with the failed values of its own case. No reviewer's words are written.

    Parameters
    ----------
    cases : sequence of paths
        2 to 12 cases.
    out : path
        The folder to write.
    blind, focus, key_file, unpaired, formats, options, templates, pdf_engine : optional
        As for `compare`. `focus` may also be a case's folder or modeler.
    force, workers, progress : optional
        As for `compare`.

    Returns
    -------
    Comparison

    Raises
    ------
    UsageError
        If a folder is no case, has no filing, or has edits of its review that wait for an update.

    Examples
    --------
    >>> story = "example_submissions/review"
    >>> for name in ("first", "corrected"):
    ...     _ = auditor.open_case(name, f"{story}/inputs", formats=["data"])
    ...     _ = auditor.receive(name, f"{story}/{name}")
    >>> len(auditor.compare_cases(["first", "corrected"], "both", formats=["data"]).models)
    2
    """
    folders = [Path(case) for case in cases]
    judged, sets = {}, {}
    for folder in folders:
        case = Change(folder, log := settled_log(folder))
        require_as_logged(folder, log)
        if is_edited(folder, review := latest_review(folder, log)):
            raise UsageError(f"{folder / REVIEW} was edited. First: auditor case update {folder}")
        overruled = {item.id: item.fingerprint for item in review.items if item.overrules}
        own = log.options.amended(failed_values=options.failed_values)
        drops = own.drop_failed_runs or options.drop_failed_runs
        judged[case.filing] = Judgments(log.name, overruled, drops, own.failed_values)
        sets[frozenset(log.entries[0].files.values())] = case.inputs
        if focus in (log.name, folder.name, str(folder)):
            focus = str(case.filing)
    if len(judged) < len(folders):
        raise UsageError("One case is given twice.")
    choices = Choices(blind or bool(focus), focus, unpaired)
    destination = Destination(Path(out), formats, templates, force, folders, pdf_engine, workers)
    require_comparable(len(folders), destination, choices, key_file)
    return write_comparison(
        [*judged], [*sets.values()], destination, options, choices, progress, key_file, judged
    )
