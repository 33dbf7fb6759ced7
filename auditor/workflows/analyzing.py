"""Making the dossier of any table of runs."""

from collections.abc import Collection, Sequence
from pathlib import Path

from auditor.analysis.catalog import compute_results
from auditor.analysis.marks import with_marks
from auditor.analysis.options import Options
from auditor.analysis.results import Results
from auditor.checks.files.own_table import check_table
from auditor.dossier.folder import FORMATS, Contents
from auditor.dossier.single import dossier
from auditor.formats.own_tables import as_reading, read_sheet
from auditor.formats.sources import Source, hashes
from auditor.workflows import provenance
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.destination import DEFAULTS, Destination


def analyze(
    table: PathLike,
    out: PathLike,
    *,
    outputs: Sequence[str] = (),
    factors: Sequence[str] = (),
    test: PathLike | None = None,
    model_output: PathLike | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    failed_values: Sequence[float] = (),
    confidence: float | None = None,
    formats: Collection[str] = FORMATS,
    options: Options = DEFAULTS,
    templates: PathLike | None = None,
    pdf_engine: str = "auto",
    force: bool = False,
    workers: int | None = None,
    progress: Progress = quietly,
) -> Results:
    """Write the dossier of any table of runs, with no standard.

    A Saltelli design, Morris trajectories, extended FAST and a one-at-a-time study are recognized
    from the rows, and get their own estimators.

    Parameters
    ----------
    table : path
        Text, xlsx, Parquet, Dakota tabular or a SimLab sample, with a row for each run.
    out : path
        The folder to write.
    outputs : sequence of str, optional
        The columns to explain. By default, all of `model_output`, or Dakota's responses.
    factors : sequence of str, optional
        By default, the columns that are not outputs, identifiers, times or weights.
    test : path, optional
        A table of separate runs, on which to score the metamodel.
    model_output : path, optional
        A second file that holds the same runs' outputs: a plain table, or SimLab's.
    sheet : str, optional
        The sheet to read, in a workbook with several tables.
    encoding : str, optional
        The code page of text that is not UTF-8, UTF-16 or cp1252, such as `cp1251` or `gbk`.
    failed_values : sequence of float, optional
        Numbers that stand for a failed run, besides those in `options`.
    confidence : float, optional
        The level of every interval, in place of that in `options`.
    formats : collection of {"html", "pdf", "data"}, default all
        What to write. The data files are always written.
    options : Options, optional
        The choices that change the numbers.
    templates : path, optional
        A folder of templates that take the place of ours.
    pdf_engine : {"auto", "weasyprint", "typst"}, default "auto"
        What sets the PDF. `auto` is WeasyPrint if it loads, and otherwise Typst.
    force : bool, default False
        Replace an earlier output. Whatever was added or changed since is kept aside.
    workers : int, optional
        Threads to use. Results do not depend on it.
    progress : callable, optional
        Told of each long step as it begins.

    Returns
    -------
    Results
        Its one scenario is `all`. `evidence.inputs.table` says how the table was read.

    Raises
    ------
    InputError
        If a file cannot be read, or a factor lacks a value. Failed runs are findings.
    UsageError
        If a column, sheet or encoding that was named does not exist, or `out` is in use.

    Examples
    --------
    >>> x = np.random.default_rng(1).uniform(size=(15, 2))
    >>> np.savetxt("xy.txt", np.c_[x, x @ [3, 1]], header="rain soil flow")
    >>> results = auditor.analyze("xy.txt", "flow", outputs=["flow"], formats=["data"])
    >>> [(column.name, column.role) for column in results.evidence.inputs.table.columns]
    [('rain', 'factor'), ('soil', 'factor'), ('flow', 'output')]
    """
    roles = {"table": table, "test": test, "model_output": model_output}
    paths = {role: Path(path) for role, path in roles.items() if path}
    sources = list(paths.values())
    destination = Destination(Path(out), formats, templates, force, sources, pdf_engine, workers)
    options = options.amended(confidence=confidence, failed_values=failed_values)
    outputs, factors = _as_list(outputs), _as_list(factors)

    progress("Reading the table")
    how = {"sheet": sheet or "", "encoding": encoding or ""}
    runs = read_sheet(paths["table"], paths.get("model_output"), lenient=False, **how)
    separate = read_sheet(paths["test"], None, lenient=True, **how) if test else None
    reading = as_reading(Source.of(paths["table"]).stem, runs, outputs, factors, separate)
    evidence = check_table(
        reading, drop_failed_runs=options.drop_failed_runs, failed_values=options.failed_values
    )
    progress("Computing the statistics")
    threads = destination.threads
    results = with_marks(compute_results(evidence, options, threads), threads)

    parts = [
        {"name": role, "source": path.name, "files": hashes([Source.of(path)])}
        for role, path in paths.items()
    ]
    arguments = {"outputs": outputs, "factors": factors, "sheet": sheet, "encoding": encoding}
    record = provenance.provenance("analyze", "table", [], parts, options, **arguments)
    record = destination.with_engine(record)
    destination.write(Contents(dossier(results, record), [results], record), progress)
    return results


def _as_list(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
