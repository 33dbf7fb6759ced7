"""Making the dossier of any table of runs."""

from collections.abc import Collection, Sequence
from pathlib import Path

from auditor.analysis.catalogue import analyse
from auditor.analysis.options import Options
from auditor.analysis.results import Results
from auditor.checks.catalogue import check
from auditor.dossier.folder import FORMATS, Contents
from auditor.dossier.single import dossier
from auditor.formats.own_tables import as_reading, read_sheet
from auditor.formats.sources import Source
from auditor.workflows import provenance
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.destination import DEFAULTS, Destination, worker_count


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
