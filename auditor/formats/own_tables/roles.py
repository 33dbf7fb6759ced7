"""Which columns could be factors, judged one at a time by their names and values."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from auditor.domain import codes
from auditor.domain.codes.tables import WEIGHTS_IGNORED
from auditor.domain.findings import Finding, Refusal
from auditor.domain.spelling import shortened
from auditor.domain.table_reading import ColumnRole
from auditor.formats.own_tables.sheet import MOST_LABELS, MOST_NAMED, Field, Sheet
from auditor.formats.tables.arrow import NOT_PLAIN
from auditor.formats.tables.vocabulary import (
    ends_in_id,
    is_identifier_name,
    is_label,
    is_repeat_name,
    is_status,
    is_weight_name,
)
from auditor.stats.arrays import LARGEST, Array, is_constant
from auditor.stats.samples.single_precision import is_single_precision_noise

FEWEST_POINTS = 8  # a `case` or a `roof_id` with fewer values is rather a factor
WEIGHT_SUM_TOLERANCE = 0.02  # 200 weights printed to three decimals miss 1 by less


def set_aside(sheet: Sheet, outputs: Sequence[str]) -> tuple[list[ColumnRole], list[Finding]]:
    """The columns that are plainly no factors, and the warnings that some of them call for."""
    roles, findings = [], []
    responses = _responses(sheet, outputs)
    for name, field in sheet.fields.items():
        if name in outputs:
            continue
        if name in responses:
            roles.append(ColumnRole(name, "left out", "a result that --outputs did not name"))
        elif name in sheet.bookkeeping:
            roles.append(ColumnRole(name, "identifier", sheet.bookkeeping[name]))
        elif field.is_series and np.isfinite(field.values).all():
            roles.append(ColumnRole(name, "left out", "it changes within a run"))
        elif is_status(name, field.labels) and len(np.unique(field.values)) > 1:
            roles.append(ColumnRole(name, "left out", "it says whether the run succeeded"))
            findings.append(_status_warning(name, field))
        elif _are_weights(name, field):
            roles.append(ColumnRole(name, "left out", "weights, which are not applied"))
        elif role := _identifier(name, field) or _unusable(name, field):
            roles.append(role)
            findings += _unread(name, field) if role.role == "left out" else ()
    return roles, findings


def weight_warnings(sheet: Sheet, used: Sequence[str]) -> Iterator[Finding]:
    """One for each column of weights that is not among the factors and outputs."""
    for name, field in sheet.fields.items():
        if name not in used and _are_weights(name, field):
            message = (
                f"'{shortened(name)}' holds weights that sum to 1. It is no factor, and the runs "
                "are treated as equally likely."
            )
            yield WEIGHTS_IGNORED(message, field.file, subject=name)


def stray_labels(sheet: Sheet, used: Sequence[str]) -> Iterator[Finding]:
    """A word among the run numbers may head a summary row in words that we do not know."""
    name, field = next(iter(sheet.fields.items()))
    if name in used or field.labels:
        return
    numbered = np.isfinite(field.numbers[:, 0])
    if numbered.sum() < FEWEST_POINTS or len(np.unique(field.values[numbered])) < numbered.sum():
        return
    for run in range(np.flatnonzero(numbered)[-1] + 1, sheet.runs)[:MOST_NAMED]:
        if is_label(field.text(run)):
            message = (
                f"'{shortened(field.text(run))}' stands where the other rows have a number. "
                "The row was taken as a run."
            )
            finding = codes.LAYOUT(message, field.file, field.line(run), severity="warning")
            yield finding.with_remedy("If it sums up the other rows, remove it.")


def factor_values(name: str, field: Field, labels: Sequence[str]) -> Array:
    """[runs], with labels as their places. Raises Refusal at a cell that has no such value."""
    values = field.coded(labels)[:, 0]
    if (bad := ~(np.abs(values) < LARGEST)).any():
        run = int(bad.argmax())
        written = f"'{shortened(field.text(run))}'" if field.text(run) else "blank or not a number"
        message = f"The factor '{shortened(name)}' is {written} here."
        finding = codes.VALUE_UNREADABLE(message, field.file, field.line(run))
        raise Refusal(
            finding.with_remedy(
                "Give its value, remove the row, or name the factors with --factors."
            )
        )
    return values


def _responses(sheet: Sheet, outputs: Sequence[str]) -> Sequence[str]:
    """Where results come last, so does all that follows one, and `f1` just before `f2`."""
    if not sheet.responses_last:
        return sheet.responses
    names = [name for name in sheet.fields if name not in sheet.bookkeeping]
    first = min((names.index(n) for n in (*outputs, *sheet.responses) if n in names), default=0)
    stems = [name.rstrip("0123456789") for name in names]
    while first and stems[first - 1] == stems[first] != stems[0]:
        first -= 1
    return names[first:] if first else sheet.responses


def _are_weights(name: str, field: Field) -> bool:
    numbers = field.numbers[:, 0]
    sums_to_one = abs(numbers.sum() - 1) <= WEIGHT_SUM_TOLERANCE
    return is_weight_name(name) and bool(sums_to_one and (numbers >= 0).all())


def _identifier(name: str, field: Field) -> ColumnRole | None:
    values = field.values[np.isfinite(field.values)]
    if 2 * len(values) <= len(field.values) or (values != np.rint(values)).any():
        return None
    distinct = len(np.unique(values))
    named_so = is_identifier_name(name) or ends_in_id(name)
    if distinct == len(values) and field.labels and (named_so or not _looks_numeric(field)):
        return ColumnRole(name, "identifier", "a different text in each run")
    if distinct == len(values) and named_so:
        return ColumnRole(name, "identifier", "it numbers the runs")
    if not field.labels and (is_repeat_name(name) or (named_so and distinct >= FEWEST_POINTS)):
        return ColumnRole(name, "identifier", "it numbers repeats or groups of runs")
    return None


def _status_warning(name: str, field: Field) -> Finding:
    message = (
        f"'{shortened(name)}' says that some runs ended otherwise than others. It is no factor, "
        "and no run was left out because of it."
    )
    finding = codes.LAYOUT(message, field.file, severity="warning", subject=name)
    return finding.with_remedy("Blank the results of runs that failed, and add --drop-failed-runs.")


def _unusable(name: str, field: Field) -> ColumnRole | None:
    values = field.values[np.isfinite(field.values)]
    if field.labels == (NOT_PLAIN,):
        why = "it holds lists or other structures"
    elif _has_misspelled_numbers(field):
        why = "its numbers could not be read"
    elif len(field.labels) > MOST_LABELS:
        why = f"text of more than {MOST_LABELS} kinds"
    elif 2 * len(values) <= len(field.values):
        why = "mostly blank" if values.size else "blank"
    elif is_constant(values) or is_single_precision_noise(values):
        why = "the same in every run" if len(values) == len(field.values) else "one value, or blank"
    elif np.ptp(values) < 1 / LARGEST:
        why = "it varies too little to compute with"
    else:
        return None
    return ColumnRole(name, "left out", why)


def _looks_numeric(field: Field) -> bool:
    """Such as `12 mph`. Dates and times are not meant as numbers."""
    return bool(re.match(r"\W*\d(?!\d*[-/:]\d+[-/:]\d)", field.labels[0]))


def _has_misspelled_numbers(field: Field) -> bool:
    """A few kinds of `12 mph` serve as labels, but `1 000,5` is meant as a number."""
    if len(field.labels) > MOST_LABELS:
        return _looks_numeric(field)
    return bool(field.labels) and all(re.fullmatch(r"[-+]?[\d .,']+", t) for t in field.labels)


def _unread(name: str, field: Field) -> Iterator[Finding]:
    """A factor in a spelling that we cannot read must not drop out of the analysis unseen."""
    if _has_misspelled_numbers(field):
        run = int(np.isnan(field.numbers[:, 0]).argmax())
        why = f"'{shortened(field.text(run))}' is not a number"
        remedy = "If it is a factor, write it as plain numbers."
    elif MOST_LABELS < len(field.labels) <= len(field.rows) / 2:
        run, why = 0, f"it has {len(field.labels):,} labels and a factor may have {MOST_LABELS}"
        remedy = "If it is a factor, merge its labels into fewer."
    elif np.isnan(field.values).any() and np.isfinite(field.numbers).any():
        run, why = int(np.isnan(field.values).argmax()), "it has no value here"
        remedy = "If it is a factor, give its value in every run."
    else:
        return
    message = f"The column '{shortened(name)}' was left out, as {why}."
    finding = codes.LAYOUT(message, field.file, field.line(run), severity="warning", subject=name)
    yield finding.with_remedy(remedy)
