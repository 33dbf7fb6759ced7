"""The input workbook that a modeler hands in with their results."""

from collections.abc import Sequence
from dataclasses import replace

from auditor.domain import codes
from auditor.domain.findings import Refusal
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import fold, listed
from auditor.formats.form_s6.alterations import differences
from auditor.formats.form_s6.returns_reader import role_of
from auditor.formats.form_s6.workbook_reader import is_input_workbook, read_workbook
from auditor.formats.sources import Source
from auditor.formats.table_layout import Returns


def inputs_as_run(sources: Sequence[Source], issued: InputSet) -> Returns:
    known = set(map(fold, issued.standard.outputs))
    books = [s for s in sources if s.suffix == ".xlsx" and fold(s.stem) not in known]
    books = [book for book in books if not role_of(book, issued) and is_input_workbook(book)]
    returns = Returns(issued, sources=set(books))
    altered = {}
    for book in books:
        own = read_workbook(book, issued)
        if changes := list(differences(book.name, own, issued)):
            altered[own.id] = (book, own, changes)
        elif len(books) == 1:
            altered[own.id] = (book, own, list(own.findings))
    if len(altered) > 1:
        message = f"{listed(book.name for book, *_ in altered.values())} hold different inputs."
        raise Refusal(codes.FILE_AMBIGUOUS(message))
    for _, own, changes in altered.values():
        returns.findings += changes
        if own.id != issued.id:
            returns.inputs = replace(own, findings=issued.findings, issued_id=issued.id)
    return returns
