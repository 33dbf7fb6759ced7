"""Findings on the form of the files: what could be read, and how."""

from auditor.domain.findings import Code, Finding, Severity

INPUT_SET_ALTERED = Code(
    "input-set-altered",
    "error",
    "The input set differs from its manifest.",
    "A file in the input set was edited, replaced or removed after it was issued.",
    "Restore the input set from the copy that was issued.",
)
INPUT_SET_MISMATCH = Code(
    "input-set-mismatch",
    "error",
    "The submission names another input set.",
    "The modeler ran other inputs, or the wrong set was given to this audit.",
    "Give the input set that the modeler ran, or ask for a run of this one.",
)
INPUT_SET_RESAVED = Code(
    "input-set-resaved",
    "note",
    "An input file was saved again with the same contents.",
    "A program changed its line ends or number format.",
    "None is needed.",
)
INPUTS_OFF_STANDARD = Code(
    "inputs-off-standard",
    "warning",
    "The runs do not follow the standard's design.",
    "The workbook was edited, or comes from another year's standard.",
    "Confirm that this is the workbook that the modeler ran, and ask why it differs.",
)
WORKBOOK_DIFFERS = Code(
    "workbook-differs",
    "warning",
    "The modeler's workbook differs from the issued one.",
    "The modeler dropped, added or resampled factors. The audit uses their workbook.",
    "Ask the modeler to justify each difference.",
)
INPUTS_UNREAD = Code(
    "inputs-unread",
    "warning",
    "A file that may hold the modeler's own inputs could not be read as such.",
    "It is in another layout or format than the form's workbook, or is not inputs at all.",
    "Ask whether the issued inputs were run. If not, ask for the xlsx workbook that was.",
)
PDF_MISSING = Code(
    "pdf-missing",
    "note",
    "A PDF copy that the form requires is absent.",
    "It was left out, or has another name.",
    "Ask for the PDF copy, named as its ASCII file is.",
)
QUANTILE_WORKBOOK = Code(
    "quantile-workbook",
    "note",
    "The inputs were given as quantiles.",
    "The form allows either workbook. Its UA sheets hold factors at their medians.",
    "None is needed.",
)
FILE_MISSING = Code(
    "file-missing",
    "error",
    "A required file is absent.",
    "It was left out, or has another name.",
    "Ask for the file, named as in the instructions.",
)
FILE_UNREADABLE = Code(
    "file-unreadable",
    "error",
    "A file cannot be read as a table.",
    "It is damaged, empty or of another kind.",
    "Ask for a whole copy, in the usual layout.",
)
FILE_AMBIGUOUS = Code(
    "file-ambiguous",
    "error",
    "A file can be read in more than one way.",
    "It lacks the labels that would settle its meaning, or two files claim one role.",
    "Ask for one file of each kind, with a header line and plain numbers.",
)
FILE_TOO_LARGE = Code(
    "file-too-large",
    "error",
    "A file is beyond a stated limit.",
    "It is damaged, or holds something other than results.",
    "Ask for the results alone.",
)
FILE_IGNORED = Code(
    "file-ignored",
    "note",
    "A file was not read.",
    "Its name matches no output.",
    "If it holds results, rename it as in the instructions.",
)
LAYOUT = Code(
    "layout",
    "note",
    "How a file was read, where there was a choice.",
    "The form leaves this open.",
    "Confirm it with the modeler if it looks wrong.",
)
DECLARATION_INVALID = Code(
    "declaration-invalid",
    "error",
    "submission.toml cannot be used.",
    "A key or value in it is mistyped.",
    "Correct the key that is named.",
)
COLUMN_MISSING = Code(
    "column-missing",
    "error",
    "A table lacks a column.",
    "The header is misspelled, or the column was left out.",
    "Ask for the columns of the blank return file.",
)
ROW_MALFORMED = Code(
    "row-malformed",
    "error",
    "A row has too few or too many fields.",
    "A value is missing, two ran together, or a number holds the separator.",
    "Ask for the row to be written again.",
)
RUN_MISSING = Code(
    "run-missing",
    "error",
    "An issued run has no row.",
    "The run failed, or the file was cut short.",
    "Ask for the missing runs.",
)
RUN_DUPLICATE = Code(
    "run-duplicate",
    "error",
    "A run has more than one row.",
    "Files were joined twice, or runs were numbered wrongly.",
    "Ask for one row for each run.",
)
RUN_UNKNOWN = Code(
    "run-unknown",
    "error",
    "A row belongs to no issued run.",
    "Runs are numbered from 0, a name is mistyped, or another input set was run.",
    "Ask for the scenario, block and run as issued.",
)
VERTEX_MISSING = Code(
    "vertex-missing",
    "error",
    "A vertex or hour has no value.",
    "Zeros were left out, or another land mask was used.",
    "Ask for every vertex and hour, zeros included.",
)
VERTEX_DUPLICATE = Code(
    "vertex-duplicate",
    "error",
    "A vertex or hour has more than one value.",
    "Rows were repeated, or coordinates were rounded.",
    "Ask for one value for each.",
)
VERTEX_UNKNOWN = Code(
    "vertex-unknown",
    "error",
    "A row lies off the grid, or on water.",
    "The axes are swapped, mirrored or in other units.",
    "Ask for the coordinates of the issued grid.",
)
VALUE_UNREADABLE = Code(
    "value-unreadable",
    "error",
    "A value is blank or not a finite number.",
    "The run failed, or the number overflowed its field.",
    "Ask for these runs again; --drop-failed-runs goes on without them.",
)


def layout_note(
    topic: str, message: str, file: str, line: int | None = None, severity: Severity = "note"
) -> Finding:
    """A remark on how a file was read. Its id tells it from others by the file and the `topic`."""
    subject = f"{file.rpartition('/')[2]}:{topic}"
    return LAYOUT(message, file, line, severity=severity, subject=subject)
