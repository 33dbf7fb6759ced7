"""A folder or zip of returned files, as a submission and the findings of reading it."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import numpy as np

from auditor.domain import codes
from auditor.domain.findings import Finding, Key, Refusal
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import fold, listed, shortened
from auditor.domain.submission import Declaration, Restatement, Submission, Values
from auditor.domain.units import alternatives, conversion
from auditor.formats import limits
from auditor.formats.dated_names import dated, superseded
from auditor.formats.layouts import layout_of
from auditor.formats.output_tables import read_output
from auditor.formats.sources import TABLE_SUFFIXES, Source, gather, hashes
from auditor.formats.table_layout import Returns
from auditor.formats.tables import read_tables
from auditor.formats.tables.encoding import read_text
from auditor.formats.toml_reading import parse
from auditor.stats.samples.rounding import rounding_step

DECLARATION = "submission.toml"
NAMES = ("modeler", "model", "version")
NEVER_READ = (".pdf", ".log")  # expected beside the results, so not remarked on


@dataclass(frozen=True, eq=False)
class Reading:
    """A submission as it was read, before any check on its values."""

    inputs: InputSet
    """Those that the modeler ran: the issued ones, or the workbook that came with the files."""
    submission: Submission
    findings: tuple[Finding, ...]
    sources: tuple[Source, ...] = ()
    """The files that were handed in, read or not, less those that a later version replaces."""


def read_submission(
    path: Path, issued: InputSet, progress: Callable[[str], None] = lambda _: None
) -> Reading:
    """Read a folder or zip. A fault in its files is a finding, and raises nothing."""
    name = shortened(path.resolve().name if path.is_dir() else path.stem, 100)
    sources = [Source.of(path)] if path.is_file() else []
    try:
        sources, notes = _latest(gather(path), issued.standard.outputs)
        tables = _tables_by_output(sources, issued)
        returns = layout_of(issued.standard).read_returns(sources, issued, tabled=bool(tables))
    except Refusal as refusal:
        return _reading(issued, Submission(name), [refusal.finding.with_scope(Key())], sources)
    returns.findings += notes
    declaration = _read_declaration(sources, returns)
    for output, files in tables.items():
        progress(f"Reading {shortened(files[0].name)}")
        _add_output(returns, files, output, declaration.units.get(output, ""))
    unread = [s for s in sources if s not in returns.sources and s.suffix not in NEVER_READ]
    if unread:
        names = [shortened(source.name) for source in unread]
        subject = shortened("+".join(names), 80)
        returns.findings.append(codes.FILE_IGNORED(f"Not read: {listed(names)}.", subject=subject))
    submission = Submission(
        declaration.model or name, declaration, returns.values, tuple(returns.restatements)
    )
    return _reading(returns.inputs, submission, returns.findings, sources)


def _reading(
    inputs: InputSet, submission: Submission, findings: list[Finding], sources: list[Source]
) -> Reading:
    read = [*submission.values.values(), *(again.values for again in submission.restatements)]
    refused = {f.file for f in findings if f.severity == "error"} - {values.file for values in read}
    digests = hashes(source for source in sources if source.name in refused)
    return Reading(inputs, replace(submission, refused=digests), tuple(findings), tuple(sources))


def _latest(
    sources: list[Source], outputs: Collection[str] = ()
) -> tuple[list[Source], list[Finding]]:
    """The files less those that a later version replaces, and the notes that say so."""
    names = set(map(fold, outputs))
    old, notes = superseded([s for s in sources if _name(s, names) == fold(dated(s.stem).stem)])
    return [source for source in sources if source not in old], notes


def _name(source: Source, outputs: Collection[str]) -> str:
    """A file's folded name without its date, unless that is part of an output's folded name."""
    return fold(source.stem if fold(source.stem) in outputs else dated(source.stem).stem)


def _tables_by_output(sources: list[Source], inputs: InputSet) -> dict[str, list[Source]]:
    names = set(map(fold, inputs.standard.outputs))
    tables = {s: _name(s, names) for s in sources if s.suffix in TABLE_SUFFIXES}
    named = {
        output: [source for source, name in tables.items() if name == fold(output)]
        for output in inputs.standard.returned
    }
    return {output: files for output, files in named.items() if files}


def declared_input_set(path: Path) -> str:
    """The id in a submission's declaration; empty if there is none that can be read."""
    try:
        given = next(filter(_is_declaration, _latest(gather(path))[0]), None)
        return parse(read_text(given, limits.TOML_BYTES), Declaration).input_set if given else ""
    except (ValueError, Refusal):
        return ""


def is_declaration(file: str) -> bool:
    """Whether a file's name is `submission.toml`, with or without a date."""
    path = PurePosixPath(file.lower())
    return dated(path.stem).stem + path.suffix == DECLARATION


def _is_declaration(source: Source) -> bool:
    return is_declaration(source.name)


def _read_declaration(sources: list[Source], returns: Returns) -> Declaration:
    """A faulty one withholds all, as it may declare a unit."""
    source = next(filter(_is_declaration, sources), None)
    if source is None:
        return Declaration()
    returns.sources.add(source)
    inputs, findings = returns.inputs, returns.findings
    try:
        declaration = parse(read_text(source, limits.TOML_BYTES, findings), Declaration)
    except (ValueError, Refusal) as error:
        reason = error.finding.message if isinstance(error, Refusal) else str(error)
        message = shortened(reason.replace("\n", "; "), 400).rstrip(".") + "."
        findings.append(codes.DECLARATION_INVALID(message, source.name, None, Key()))
        return Declaration()
    factors = {fold(factor): factor for factor in inputs.standard.factors}
    outputs = {fold(output): output for output in inputs.standard.returned}
    declaration = declaration.model_copy(
        update={
            **{key: shortened(getattr(declaration, key).strip(), 100) for key in NAMES},
            "note": shortened(" ".join(declaration.note.split()), 400),
            "units": {outputs.get(fold(o), o): unit for o, unit in declaration.units.items()},
            "unused": tuple(factors.get(fold(f), f) for f in declaration.unused),
            "used": tuple(factors.get(fold(f), f) for f in declaration.used),
        }
    )
    findings += _declaration_faults(source.name, declaration, inputs)
    return declaration


def _declaration_faults(file: str, declaration: Declaration, inputs: InputSet) -> Iterator[Finding]:
    standard = inputs.standard
    if declaration.input_set.strip() not in ("", inputs.id, inputs.issued_id):
        message = (
            f"It names input set '{shortened(declaration.input_set)}', and this is "
            f"{inputs.issued_id or inputs.id}."
        )
        yield codes.INPUT_SET_MISMATCH(message, file, None, Key())
    for output, unit in declaration.units.items():
        if output not in standard.returned:
            message = f"units.{shortened(output)}: is not one of {listed(standard.returned)}."
            yield codes.DECLARATION_INVALID(message, file, None, Key())
        elif conversion(unit, standard.outputs[output].unit) is None:
            known = listed(alternatives(standard.outputs[output].unit))
            message = f"units.{output}: '{shortened(unit)}' is not one of {known or 'none'}."
            yield codes.DECLARATION_INVALID(message, file, None, Key(output=output))
    named = (*declaration.unused, *declaration.used)
    if unknown := [
        shortened(f) for f in named if f not in standard.factors and not inputs.issued_id
    ]:
        message = f"unused or used: {listed(unknown)} is not one of {listed(standard.factors)}."
        yield codes.DECLARATION_INVALID(message, file)


def _add_output(returns: Returns, files: list[Source], output: str, unit: str) -> None:
    inputs = returns.inputs
    returns.sources.update(files)
    try:
        if len(files) > 1:
            message = f"{listed(source.name for source in files)} all claim to be {output}."
            raise Refusal(codes.FILE_AMBIGUOUS(message, files[0].name))
        known = unit if conversion(unit, inputs.standard.outputs[output].unit) else ""
        values, findings = read_output(read_tables(files[0]), inputs, output, known)
        if not values and not any(finding.severity == "error" for finding in findings):
            raise Refusal(codes.FILE_UNREADABLE("It has no rows.", files[0].name))
    except Refusal as refusal:
        returns.findings.append(replace(refusal.finding, scope=(Key(output=output),)))
        return
    is_blank = all(np.isnan(given.array).all() for given in values.values())
    if is_blank and any(key.output == output for key in returns.values):
        return  # the blank return file, left beside the layout's own
    returns.findings += findings
    for key, given in values.items():
        if earlier := returns.values.get(key):
            returns.restatements.append(_restated(key, earlier, given))
        returns.values[key] = given


def _restated(key: Key, earlier: Values, given: Values) -> Restatement:
    return Restatement(key, earlier.file, earlier, rounding_step(earlier.array), given)
