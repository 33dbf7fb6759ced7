"""The files that a modeler returns on Form S-6."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.findings import MEAN, Finding, Key, Refusal
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import listed, shortened
from auditor.formats.form_s6.contour_file import read_contour
from auditor.formats.form_s6.loss_files import LossFile
from auditor.formats.form_s6.names import CONTOUR, ROLES, SA_FILE, UA_FILE, file_name
from auditor.formats.form_s6.roles import Numbering, numberings, role_of, sheet_in_name
from auditor.formats.identities import UNKNOWN
from auditor.formats.sources import TABLE_SUFFIXES, Source
from auditor.formats.table_layout import Returns
from auditor.formats.tables import read_table, read_tables
from auditor.stats.arrays import is_constant
from auditor.stats.linear.regression import rank_correlations

CLEARLY_BETTER = 0.05  # of mean rank correlation; the same reading twice differs by nothing


def read_returns(
    returns: Returns, sources: Sequence[Source], issued: InputSet, tabled: bool
) -> None:
    """Add the form's files to `returns`. With `tabled`, a submission may do without them all."""
    inputs = returns.inputs
    roles = {s: role_of(s, inputs) or role_of(s, issued) for s in sources}
    tables = [s for s in sources if s.suffix in TABLE_SUFFIXES and s not in returns.sources]
    if tabled and not any(roles[source] for source in tables):
        return
    for role in ROLES:
        files = [source for source in tables if roles[source] == role]
        if files:
            read_role(returns, role, files, issued)
        else:
            missing = _missing(role, inputs, sources)
            returns.findings.append(missing.with_scope(*_lost_with(role, returns)))
    copies = {role for source, role in roles.items() if source.suffix == ".pdf"}
    returns.findings += _missing_copies(copies, inputs)


def read_role(returns: Returns, role: str, files: Sequence[Source], issued: InputSet) -> None:
    """Add the files that stand for one of the form's four to `returns`."""
    inputs = returns.inputs
    returns.sources.update(files)
    try:
        if role == UA_FILE:
            _read_ua(returns, files, numberings(inputs, issued))
        elif len(files) > 1:
            raise Refusal(_several(role, files))
        elif role == CONTOUR:
            read_contour(returns, read_table(files[0]))
        else:
            reader = LossFile(returns, role, Numbering(inputs.sheet_blocks))
            reader.read((table, inputs.sheet_blocks.index(SA)) for table in read_tables(files[0]))
    except Refusal as refusal:
        returns.findings.append(refusal.finding.with_scope(*_lost_with(role, returns)))


def _missing(role: str, inputs: InputSet, sources: Sequence[Source]) -> Finding:
    name = file_name(inputs.standard, "XXX", role)
    if len(sources) != 1:
        return codes.FILE_MISSING(f"There is no {name}.", subject=role)
    message = f"There is no {name}, as only {shortened(sources[0].name, 80)} was given."
    remedy = "Give the folder or zip that holds all four of the form's files."
    return codes.FILE_MISSING(message, subject=role).with_remedy(remedy)


def _missing_copies(copies: set[str | None], inputs: InputSet) -> Iterator[Finding]:
    for role in (role for role in ROLES if role not in copies):
        name = file_name(inputs.standard, "XXX", role, ".pdf")
        yield codes.PDF_MISSING(f"There is no {name}.", subject=role)


def _several(role: str, files: Sequence[Source]) -> Finding:
    message = f"{listed(source.name for source in files)} are all the {role} file."
    return codes.FILE_AMBIGUOUS(message, files[0].name)


def _lost_with(role: str, returns: Returns) -> list[Key]:
    """The values that are lost with a file. The first two files stand in for each other."""
    inputs, total = returns.inputs, returns.inputs.standard.lead
    if role == UA_FILE:
        return [Key("", b, total) for b in inputs.sheet_blocks[1:] if b in inputs.plans]
    if role == SA_FILE and not returns.values:
        return [Key("", SA, total)]
    return [Key("", MEAN, inputs.standard.outputs[total].sum_of)] if role == CONTOUR else []


def _read_ua(returns: Returns, files: Sequence[Source], ways: Sequence[Numbering]) -> None:
    """Read under each way to count the sheets, and keep the reading that the files bear out."""
    readings, refusals = [], []
    for numbering in ways:
        trial = replace(returns, values=dict(returns.values), restatements=[], findings=[])
        sheets = [sheet_in_name(source, numbering) for source in files]
        try:
            if len(files) > 1 and len(set(sheets) - {UNKNOWN}) < len(files):
                raise Refusal(_several(UA_FILE, files))
            pairs = zip(files, sheets, strict=True)
            tables = [(table, sheet) for source, sheet in pairs for table in read_tables(source)]
            LossFile(trial, UA_FILE, numbering).read(tables)
            readings.append((numbering, trial))
        except Refusal as refusal:
            refusals.append(refusal)
    if not readings:
        raise refusals[0]

    numbering, best = readings[0]
    for other, trial in readings[1:]:
        if _is_better(trial, best):
            numbering, best = other, trial
    returns.values |= best.values
    returns.restatements += best.restatements
    returns.findings += best.findings
    if any(not _same_values(trial, best) for _, trial in readings) or refusals:
        message = f"Its sheets were matched to the factors by {numbering.description}."
        returns.findings.append(codes.LAYOUT(message, files[0].name, subject="numbering"))


def _is_better(trial: Returns, best: Returns) -> bool:
    if _fault_count(trial) != _fault_count(best):
        return _fault_count(trial) < _fault_count(best)
    return _dependence_on_own_factor(trial) > _dependence_on_own_factor(best) + CLEARLY_BETTER


def _fault_count(trial: Returns) -> int:
    """The errors of reading, and the required sheets that got no rows."""
    given = {key.block for key in trial.values}
    plans = trial.inputs.plans.values()
    absent = sum(
        plan.kind == "ua" and not plan.optional and plan.name not in given for plan in plans
    )
    return absent + sum(finding.severity == "error" for finding in trial.findings)


def _dependence_on_own_factor(trial: Returns) -> float:
    """The mean size of the rank correlation between a UA block's losses and its factor."""
    inputs, total = trial.inputs, 0.0
    for key, given in trial.values.items():
        losses = np.nan_to_num(given.array).sum(axis=1)
        if (factor := inputs.plans[key.block].factor) and not is_constant(losses):
            column = inputs.factor(key.scenario, factor, key.block)
            total += abs(rank_correlations(np.column_stack([column, losses]))[0, 1])
    return total / len(inputs.blocks)


def _same_values(one: Returns, other: Returns) -> bool:
    return one.values.keys() == other.values.keys() and all(
        np.array_equal(given.array, other.values[key].array, equal_nan=True)
        for key, given in one.values.items()
    )
