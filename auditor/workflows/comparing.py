"""Setting several submissions side by side."""

import os
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from auditor.analysis.catalog import compute_results
from auditor.analysis.coarse import coarse_comparison
from auditor.analysis.comparison import Comparison
from auditor.analysis.marks import with_marks
from auditor.analysis.options import Options
from auditor.domain import codes
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import listed
from auditor.dossier.folder import FORMATS, Contents
from auditor.dossier.side_by_side import comparison_document, difference_table
from auditor.errors import InputError, UsageError
from auditor.formats.form_s6.alterations import altered_values
from auditor.formats.input_sets import read_inputs
from auditor.formats.staging import require_free, staged
from auditor.formats.submissions import Reading, declared_input_set, read_submission
from auditor.formats.writing import write_csv
from auditor.workflows import provenance
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.destination import DEFAULTS, Destination
from auditor.workflows.entrants import Entrant, Judgments, blinded, named_apart

MOST_MODELS = 12  # more cannot be told apart in one figure


class Choices(NamedTuple):
    """The arguments of `compare` that decide what it writes."""

    blind: bool
    focus: str | None
    unpaired: bool
    is_coarse: bool = True
    """False only to recompute an archive from when a blind comparison hid the names alone."""


def compare(
    submissions: Sequence[PathLike],
    inputs: PathLike | Sequence[PathLike],
    out: PathLike,
    *,
    blind: bool = False,
    focus: str | None = None,
    key_file: PathLike | None = None,
    unpaired: bool = False,
    failed_values: Sequence[float] = (),
    confidence: float | None = None,
    formats: Collection[str] = FORMATS,
    options: Options = DEFAULTS,
    templates: PathLike | None = None,
    pdf_engine: str = "auto",
    force: bool = False,
    workers: int | None = None,
    progress: Progress = quietly,
) -> Comparison:
    """Set several submissions side by side, and write the comparison's dossier.

    Parameters
    ----------
    submissions : sequence of paths
        2 to 12 folders or zips. With two, what changed is read from the first to the second.
    inputs : path, or sequence of paths
        The input set's folder, or the Form S-6 workbook. With `unpaired`, there may be several
        sets of one standard, and each submission is joined to the one that it names.
    out : path
        The folder to write.
    blind : bool, default False
        Call the models Model A, Model B and so on. Write only rounded summaries of each, and
        no name, hash, finding, or value of a run or a vertex.
    focus : str, optional
        Blind every model but the one of this name or folder, whose numbers are written in full.
    key_file : path, optional
        Where to write which label is which model. It must lie outside `out`.
    unpaired : bool, default False
        Allow answers to different input sets, and leave out the results that are paired by run.
    failed_values : sequence of float, optional
        Numbers that stand for a failed run, besides those in `options`.
    confidence : float, optional
        The level of every interval, in place of that in `options`.
    formats : collection of {"html", "pdf", "data"}, default all
        The data files are always written.
    options : Options, optional
        The choices that change the numbers.
    templates : path, optional
        A folder of templates that take the place of the shipped ones.
    pdf_engine : {"auto", "weasyprint", "typst"}, default "auto"
        What sets the PDF. `auto` is WeasyPrint if it loads, and otherwise Typst.
    force : bool, default False
        Replace an earlier output. Whatever was added or changed since is kept aside.
    workers : int, optional
        How many cores to use. Results do not depend on it.
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    Comparison
        A submission with errors raises nothing: look at its model's `evidence.findings`. It is
        for the reviewer: even if blind, it has every model's numbers.

    Raises
    ------
    UsageError
        If the arguments do not go together, or `out` is taken.
    InputError
        If the inputs cannot be read, or the submissions answered different sets.
    ToolError
        If the output cannot be written.

    Examples
    --------
    >>> examples = "example_submissions/form-s6-2025"
    >>> models = [f"{examples}/rankine", f"{examples}/holland"]
    >>> comparison = auditor.compare(
    ...     models, f"{examples}/inputs", "blind", focus="holland", formats=["data"]
    ... )
    >>> [model.name for model in comparison.models]
    ['holland', 'Model A']
    """
    paths = [Path(path) for path in submissions]
    sets = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else list(map(Path, inputs))
    blind = blind or bool(focus)
    options = options.amended(confidence=confidence, failed_values=failed_values)
    sources = [*paths, *sets]
    destination = Destination(Path(out), formats, templates, force, sources, pdf_engine, workers)
    choices = Choices(blind, focus, unpaired)
    require_comparable(len(paths), destination, choices, key_file)
    return write_comparison(paths, sets, destination, options, choices, progress, key_file)


def require_comparable(
    count: int, destination: Destination, choices: Choices, key_file: PathLike | None
) -> None:
    """Raise UsageError if there are too few or too many models, or the key file has no place."""
    if not 2 <= count <= MOST_MODELS:
        raise UsageError(f"Give 2 to {MOST_MODELS} submissions to compare.")
    if key_file:
        if not choices.blind:
            raise UsageError("--key-file goes with --blind or --focus.")
        kept = [destination.out, *destination.sources]
        require_free(Path(key_file), force=destination.force, inputs=kept)


def write_comparison(
    paths: list[Path],
    sets: list[Path],
    destination: Destination,
    options: Options,
    choices: Choices,
    progress: Progress,
    key_file: PathLike | None = None,
    judged: Mapping[Path, Judgments] | None = None,
) -> Comparison:
    """Do the work of `compare`, once its arguments are checked. Cases bring what is `judged`."""
    blind, focus, unpaired, is_coarse = choices
    issued = _input_sets(sets, unpaired)
    entrants = []
    for number, path in enumerate(paths, 1):
        progress(f"Analyzing submission {number} of {len(paths)}")
        reading = _read(path, list(issued.values()), unpaired)
        unjudged = Judgments(
            reading.submission.name, {}, options.drop_failed_runs, options.failed_values
        )
        evidence = (judged[path] if judged else unjudged).applied(reading)
        results = compute_results(evidence, options, destination.threads)
        entrants.append(Entrant(path, results.name, results, provenance.submission_hashes(path)))
    first = next(iter(issued.values()))
    entrants = named_apart(entrants)
    if not unpaired:
        _require_one_input_set(entrants, first)
    shown = blinded(entrants, focus, first.standard) if blind else {e.name: e for e in entrants}
    given = () if blind else sorted(shown, key=lambda name: paths.index(shown[name].path))
    models = tuple(with_marks(entrant.results, destination.threads) for entrant in shown.values())
    comparison = Comparison(first, models, not unpaired, tuple(given))

    record = destination.with_engine(_record(issued, shown, options, choices))
    if judged:  # a blind comparison does not tell who had errors, so it cannot be recomputed
        own = [] if blind else [asdict(judged[entrant.path]) for entrant in shown.values()]
        record["arguments"]["judgments"] = own
    told = comparison
    if blind and is_coarse:
        told = coarse_comparison(comparison, models[0].name if focus else None)
    tables = {"differences": difference_table(told)} if told.paired else {}
    with ExitStack() as stack:
        if key_file:
            key = stack.enter_context(staged(Path(key_file), force=destination.force, folder=False))
            rows = ([label, entrant.name, str(entrant.path)] for label, entrant in shown.items())
            write_csv(key, ["label", "model", "submission"], rows, for_excel=True)
        destination.write(
            Contents(comparison_document(told, record), told.models, record, tables),
            progress,
        )
    return comparison


def _input_sets(paths: list[Path], unpaired: bool) -> dict[Path, InputSet]:
    issued = {path: read_inputs(path) for path in paths}
    if len({inputs.id for inputs in issued.values()}) > 1 and not unpaired:
        raise InputError("These are different input sets. Add --unpaired to compare all the same.")
    shapes = {
        (*inputs.standard.scenarios, *inputs.standard.outputs, inputs.standard.name)
        for inputs in issued.values()
    }
    if len(shapes) != 1:
        raise UsageError("Give one input set, or several of one standard.")
    return issued


def _read(path: Path, issued: list[InputSet], unpaired: bool) -> Reading:
    declared = declared_input_set(path) if unpaired else ""
    return read_submission(path, next((own for own in issued if own.id == declared), issued[0]))


def _require_one_input_set(entrants: list[Entrant], issued: InputSet) -> None:
    strays = [
        e.name
        for e in entrants
        if any(f.code == codes.INPUT_SET_MISMATCH.name for f in e.results.evidence.findings)
    ]
    if len({e.results.inputs.id for e in entrants}) > 1:
        strays += [e.name for e in entrants if altered_values(e.results.inputs, issued)]
    if strays:
        raise InputError(
            f"{listed(strays)} answered another input set, so the runs cannot be paired. Add "
            "--unpaired, with one --inputs for each set, to compare without the paired results."
        )


def _record(
    issued: dict[Path, InputSet],
    shown: dict[str, Entrant],
    options: Options,
    choices: Choices,
) -> dict[str, Any]:
    blind, _, unpaired, is_coarse = choices
    inputs = [provenance.describe_inputs(path, own) for path, own in issued.items()]
    parts = [
        {"name": n, "files": {}} if blind else provenance.describe_submission(n, e.path, e.files)
        for n, e in shown.items()
    ]
    named = [label for label, entrant in shown.items() if blind and label == entrant.name]
    standard = next(iter(issued.values())).standard.name
    digest = provenance.joint_digest(e.files for e in shown.values())
    return provenance.provenance(
        "compare",
        standard,
        inputs,
        parts,
        options,
        blind=blind,
        focus=named[0] if named else None,
        unpaired=unpaired,
        joint_digest=digest,
        **({"coarse": True} if blind and is_coarse else {}),
    )
