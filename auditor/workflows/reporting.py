"""Making the dossier of a submission, or of any table of runs."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from auditor.analysis.catalogue import analyse
from auditor.analysis.options import Options
from auditor.analysis.results import Results
from auditor.checks.catalogue import check
from auditor.dossier.folder import FORMATS, Contents, write_folder
from auditor.dossier.pdf import NoPangoError
from auditor.dossier.single import dossier
from auditor.errors import UsageError
from auditor.formats.input_sets import read_inputs
from auditor.formats.own_tables import as_reading, read_sheet
from auditor.formats.sources import Source
from auditor.formats.staging import require_free, staged
from auditor.formats.submissions import read_submission
from auditor.workflows import provenance
from auditor.workflows.calls import PathLike, Progress, quietly

DEFAULTS = Options()


@dataclass(frozen=True)
class Destination:
    """Where a dossier goes, and in what forms. It is checked before any work is done."""

    out: Path
    formats: Collection[str]
    templates: PathLike | None
    force: bool
    sources: Sequence[Path]

    def __post_init__(self) -> None:
        if not self.formats or not set(self.formats) <= set(FORMATS):
            raise UsageError(f"--format takes one or more of {','.join(FORMATS)}.")
        if self.templates and not Path(self.templates).is_dir():
            raise UsageError(f"--templates: {self.templates} is not a folder.")
        require_free(self.out, force=self.force, inputs=self.sources)

    def write(self, contents: Contents, progress: Progress) -> None:
        templates = Path(self.templates) if self.templates else None
        with staged(self.out, force=self.force) as folder:
            no_pdf = write_folder(folder, contents, self.formats, templates, progress)
        if no_pdf:
            raise NoPangoError(f"{no_pdf} Everything else is in {self.out}.")


def worker_count(workers: int | None) -> int:
    return max(1, workers or min(4, os.cpu_count() or 1))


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


def analyze(
    table: PathLike,
    out: PathLike,
    *,
    outputs: Sequence[str],
    factors: Sequence[str] = (),
    test: PathLike | None = None,
    model_output: PathLike | None = None,
    formats: Collection[str] = FORMATS,
    options: Options = DEFAULTS,
    templates: PathLike | None = None,
    force: bool = False,
    workers: int | None = None,
    progress: Progress = quietly,
) -> Results:
    """Write the dossier of any table of runs. With `model_output`, the two are SimLab's files."""
    roles = {"table": table, "test": test, "model_output": model_output}
    paths = {role: Path(path) for role, path in roles.items() if path}
    destination = Destination(Path(out), formats, templates, force, list(paths.values()))

    sheet = read_sheet(paths["table"], paths.get("model_output"))
    separate = read_sheet(paths["test"]) if test else None
    reading = as_reading(Source.of(paths["table"]).stem, sheet, outputs, factors, separate)
    evidence = check(reading, drop_failed_runs=options.drop_failed_runs, own_table=True)
    progress("Computing the statistics")
    results = analyse(evidence, options, worker_count(workers))

    parts = [
        {"name": role, "source": path.name, "files": provenance.hashes([Source.of(path)])}
        for role, path in paths.items()
    ]
    chosen = {"outputs": list(results.standard.outputs), "factors": list(results.standard.factors)}
    record = provenance.provenance("analyze", "table", [], parts, options, **chosen)
    destination.write(Contents(dossier(results, record), [results], record), progress)
    return results
