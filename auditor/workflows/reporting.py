"""Making the dossier of a submission."""

from collections.abc import Collection
from pathlib import Path

from auditor.analysis.catalogue import analyse
from auditor.analysis.options import Options
from auditor.analysis.results import Results
from auditor.checks.catalogue import check
from auditor.dossier.folder import FORMATS, Contents
from auditor.dossier.single import dossier
from auditor.formats.input_sets import read_inputs
from auditor.formats.submissions import read_submission
from auditor.workflows import provenance
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.destination import DEFAULTS, Destination, worker_count


def report(
    submission: PathLike,
    inputs: PathLike,
    out: PathLike,
    *,
    formats: Collection[str] = FORMATS,
    options: Options = DEFAULTS,
    templates: PathLike | None = None,
    force: bool = False,
    workers: int | None = None,
    progress: Progress = quietly,
) -> Results:
    """Write a submission's dossier. Errors in its files raise nothing: they are findings."""
    returned, issued = Path(submission), Path(inputs)
    destination = Destination(Path(out), formats, templates, force, [returned, issued])
    runs = read_inputs(issued)
    options.focus(runs)

    reading = read_submission(returned, runs, progress)
    progress("Checking")
    evidence = check(reading, drop_failed_runs=options.drop_failed_runs)
    progress("Computing the statistics")
    results = analyse(evidence, options, worker_count(workers))

    files = provenance.describe_submission(
        results.name, returned, provenance.submission_hashes(returned)
    )
    record = provenance.provenance(
        "report", runs.standard.name, [provenance.describe_inputs(issued, runs)], [files], options
    )
    destination.write(Contents(dossier(results, record), [results], record), progress)
    return results
