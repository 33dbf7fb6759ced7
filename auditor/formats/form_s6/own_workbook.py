"""The input workbook that a modeler hands in with their results."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from auditor.domain import codes
from auditor.domain.findings import Finding, Refusal
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import fold, listed, shortened
from auditor.formats.dated_names import dated
from auditor.formats.form_s6.alterations import differences
from auditor.formats.form_s6.roles import role_of
from auditor.formats.form_s6.sheet_choice import has_run_sheets
from auditor.formats.form_s6.sheets import HEAD_ROWS, factors_named
from auditor.formats.form_s6.workbook_reader import workbook_inputs
from auditor.formats.sources import TABLE_SUFFIXES, WORKBOOK_SUFFIXES, Source
from auditor.formats.table_layout import Returns
from auditor.formats.tables.reader import is_workbook
from auditor.formats.tables.sheets import Workbook, read_book

OTHER_WORKBOOK_SUFFIXES = (".xls", ".xlsb", ".ods")


def inputs_as_run(sources: Sequence[Source], issued: InputSet) -> Returns:
    """The modeler's workbook if there is one, else the issued runs. Raises Refusal."""
    returns = Returns(issued)
    own: dict[Source, InputSet] = {}
    for source in (source for source in sources if _may_hold_inputs(source, issued)):
        readable = source.suffix in WORKBOOK_SUFFIXES and is_workbook(source)
        book = read_book(source) if readable else Workbook({})
        if has_run_sheets(book, issued.standard):
            own[source] = workbook_inputs(source.name, book, issued)
        elif _is_named_as_inputs(source) or _lists_factors(book, issued):
            returns.sources.add(source)
    if own:
        returns.sources = set(own)
        source = _one_that_was_run(own, issued)
        _adopt(returns, source.name, own[source])
    elif returns.sources:
        names = sorted(source.name for source in returns.sources)
        message = (
            f"{listed(map(shortened, names))} may hold the inputs that were run, but is not an "
            "xlsx workbook in the form's layout. The audit rests on the issued inputs."
        )
        returns.findings.append(codes.INPUTS_UNREAD(message, names[0]))
    return returns


def _is_named_as_inputs(source: Source) -> bool:
    return "input" in fold(dated(source.stem).stem)


def _may_hold_inputs(source: Source, issued: InputSet) -> bool:
    if source.suffix not in (*TABLE_SUFFIXES, *WORKBOOK_SUFFIXES, *OTHER_WORKBOOK_SUFFIXES):
        return False
    is_output = fold(dated(source.stem).stem) in map(fold, issued.standard.outputs)
    return not is_output and (_is_named_as_inputs(source) or not role_of(source, issued))


def _lists_factors(book: Workbook, issued: InputSet) -> bool:
    """Whether a long sheet has a column for most factors, as runs in another layout would."""
    return any(
        2 * len(set(factors_named(cells, issued.standard))) > len(issued.standard.factors)
        for records in book.sheets.values()
        if len(records) > HEAD_ROWS
        for _, cells in records[:HEAD_ROWS]
    )


def _one_that_was_run(own: dict[Source, InputSet], issued: InputSet) -> Source:
    """An altered workbook before a copy of the issued one, and values before their quantiles."""
    altered = [source for source in own if any(differences("", own[source], issued))]
    first, *others = sorted(altered or own, key=lambda source: _is_of_quantiles(own[source]))
    if altered and any(any(differences("", own[other], own[first])) for other in others):
        message = f"{listed(source.name for source in altered)} hold different inputs."
        remedy = "Ask which workbook was run, and for the filing with that one alone."
        raise Refusal(codes.FILE_AMBIGUOUS(message).with_remedy(remedy))
    return next((s for s in (first, *others) if own[s].id == issued.id), first)


def _is_of_quantiles(inputs: InputSet) -> bool:
    return any(finding.code == codes.QUANTILE_WORKBOOK.name for finding in inputs.findings)


def _adopt(returns: Returns, file: str, own: InputSet) -> None:
    issued = returns.inputs
    returns.findings += _findings(file, own, issued)
    if own.id != issued.id:
        returns.inputs = replace(own, findings=issued.findings, issued_id=issued.id)


def _findings(file: str, own: InputSet, issued: InputSet) -> Iterator[Finding]:
    """How it differs from the issued runs, then what else departs from the standard, once each."""
    changes = list(differences(file, own, issued))
    yield from changes
    said = {finding.message for finding in (*changes, *issued.findings)}
    for finding in own.findings:
        if finding.code != codes.INPUTS_OFF_STANDARD.name:
            yield finding
        elif finding.message not in said:
            yield codes.WORKBOOK_DIFFERS(finding.message, file, subject=finding.subject)
    if not changes:
        yield codes.LAYOUT("It holds the issued runs.", file, subject="workbook")
