"""Setting several submissions side by side."""

import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from auditor.analysis import blinding
from auditor.analysis.catalogue import analyse
from auditor.analysis.comparison import Comparison
from auditor.analysis.options import Options
from auditor.analysis.results import Results
from auditor.checks.catalogue import check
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
from auditor.workflows.destination import DEFAULTS, Destination, worker_count

MOST_MODELS = 12


@dataclass(frozen=True)
class _Entrant:
    path: Path
    name: str
    results: Results
    files: provenance.Hashes


def compare(
    submissions: Sequence[PathLike],
    inputs: PathLike | Sequence[PathLike],
    out: PathLike,
    *,
    blind: bool = False,
    focus: str | None = None,
    key_file: PathLike | None = None,
    unpaired: bool = False,
    formats: Collection[str] = FORMATS,
    options: Options = DEFAULTS,
    templates: PathLike | None = None,
    force: bool = False,
    workers: int | None = None,
    progress: Progress = quietly,
) -> Comparison:
    """Write a comparison. `focus` blinds every model but that one. With `unpaired`, `inputs` may
    be several sets of one standard, and each submission is joined to the one that it names."""
    paths = [Path(path) for path in submissions]
    sets = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else list(map(Path, inputs))
    blind = blind or bool(focus)
    if not 2 <= len(paths) <= MOST_MODELS:
        raise UsageError(f"Give 2 to {MOST_MODELS} submissions to compare.")
    destination = Destination(Path(out), formats, templates, force, [*paths, *sets])
    if key_file:
        if not blind:
            raise UsageError("--key-file goes with --blind or --focus.")
        require_free(Path(key_file), force=force, inputs=[Path(out), *paths, *sets])

    issued = _input_sets(sets, unpaired)
    entrants = []
    for number, path in enumerate(paths, 1):
        progress(f"Analysing submission {number} of {len(paths)}")
        evidence = check(
            _read(path, list(issued.values()), unpaired), drop_failed_runs=options.drop_failed_runs
        )
        results = analyse(evidence, options, worker_count(workers))
        entrants.append(_Entrant(path, results.name, results, provenance.submission_hashes(path)))
    first = next(iter(issued.values()))
    entrants = _named_apart(entrants)
    if len(entrants) == 2:  # what changed is read from the first to the second
        entrants.sort(key=lambda entrant: paths.index(entrant.path))
    if not unpaired:
        _require_one_input_set(entrants, first)
    shown = _blinded(entrants, focus, first) if blind else {e.name: e for e in entrants}
    comparison = Comparison(first, tuple(e.results for e in shown.values()), not unpaired)

    record = _record(issued, shown, options, blind=blind, unpaired=unpaired)
    tables = {"differences": difference_table(comparison)} if comparison.paired else {}
    with ExitStack() as stack:
        if key_file:
            key = stack.enter_context(staged(Path(key_file), force=force, folder=False))
            write_csv(
                key,
                ["label", "model", "submission"],
                ([n, e.name, str(e.path)] for n, e in shown.items()),
            )
        destination.write(
            Contents(comparison_document(comparison, record), comparison.models, record, tables),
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


def _require_one_input_set(entrants: list[_Entrant], issued: InputSet) -> None:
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


def _named_apart(entrants: list[_Entrant]) -> list[_Entrant]:
    """Sorted by name. Models of one name are told apart by version, by folder, or by a number."""
    entrants = sorted(
        entrants, key=lambda e: (blinding.fingerprint(e.results.evidence.submission), e.path.name)
    )
    for detail in (
        lambda e, _: e.results.evidence.submission.declaration.version,
        lambda e, _: f"({e.path.resolve().name})" if e.path.resolve().name != e.name else "",
        lambda _, number: f"({number})",
    ):
        groups = {
            name: [e for e in entrants if e.name == name]
            for name in Counter(e.name for e in entrants)
        }
        entrants = []
        for group in groups.values():
            details = [detail(e, number) for number, e in enumerate(group, 1)]
            useful = len(set(details)) > 1
            entrants += [
                replace(e, name=f"{e.name} {d}".strip()) if useful else e
                for e, d in zip(group, details, strict=True)
            ]
    entrants.sort(
        key=lambda e: re.sub(r"\d+", lambda digits: digits[0].zfill(12), e.name.casefold())
    )
    return [replace(e, results=blinding.renamed(e.results, e.name)) for e in entrants]


def _blinded(entrants: list[_Entrant], focus: str | None, issued: InputSet) -> dict[str, _Entrant]:
    chosen = [e for e in entrants if focus == e.name] or [
        e for e in entrants if focus in (e.path.name, e.path.stem, str(e.path))
    ]
    if focus and len(chosen) != 1:
        raise UsageError(f"--focus must name one of: {', '.join(e.name for e in entrants)}.")
    others = [e for e in entrants if e not in chosen]
    others.sort(
        key=lambda e: (
            blinding.fingerprint(e.results.evidence.submission),
            sorted(e.files.values()),
        )
    )
    labels = (
        label
        for letter in ascii_uppercase
        if (label := f"Model {letter}") not in [e.name for e in chosen]
    )
    hidden = {
        label: replace(e, results=blinding.blinded(e.results, label, issued.standard))
        for label, e in zip(labels, others, strict=False)
    }
    return {
        e.name: replace(e, results=blinding.blinded(e.results, e.name, issued.standard))
        for e in chosen
    } | hidden


def _record(
    issued: dict[Path, InputSet],
    shown: dict[str, _Entrant],
    options: Options,
    *,
    blind: bool,
    unpaired: bool,
) -> dict[str, Any]:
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
    )
