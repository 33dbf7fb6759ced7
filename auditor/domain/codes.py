"""Every kind of finding: its usual severity, meaning, likely cause and remedy."""

from auditor.domain.findings import Code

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
    "The header is misspelt, or the column was left out.",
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
RUNS_DROPPED = Code(
    "runs-dropped",
    "warning",
    "Failed runs were left out on request.",
    "The model gave no value for them. Failures are rarely random, so results may be biased.",
    "Ask why the runs failed.",
)
VALUE_OUT_OF_RANGE = Code(
    "value-out-of-range",
    "error",
    "A value is outside the range that the standard allows.",
    "It is in another unit, or is a code for a missing value.",
    "Ask for the values in the standard's unit.",
)
FILES_DISAGREE = Code(
    "files-disagree",
    "error",
    "Two statements of one result differ beyond their rounding.",
    "They come from different runs of the model, or use another exposure.",
    "Ask for all the files from one run of the model.",
)
MEAN_MAP_DISAGREES = Code(
    "mean-map-disagrees",
    "error",
    "The mean map does not sum to the mean total.",
    "The map comes from other runs, or is in another unit.",
    "Ask for the map as the mean over the same runs.",
)
CLAIM_DIFFERS = Code(
    "claim-differs",
    "warning",
    "A statistic that the modeler claims differs from ours.",
    "The modeler used other runs or another definition.",
    "Ask to see their calculation.",
)
UA_SWAPPED = Code(
    "ua-swapped",
    "error",
    "A UA block follows another factor or scenario.",
    "The blocks were labelled or stacked in the wrong order.",
    "Ask for the blocks with their right labels.",
)
UA_COPIED = Code(
    "ua-copied",
    "error",
    "A UA block repeats another block.",
    "One sheet was run or pasted twice.",
    "Ask for the block to be run on its own inputs.",
)
UA_MISORDERED = Code(
    "ua-misordered",
    "error",
    "A UA block traces its curve only in another row order.",
    "Its rows were shifted, reversed or sorted before they were numbered.",
    "Ask for each result beside the number of its own run.",
)
UA_OFF_CURVE = Code(
    "ua-off-curve",
    "error",
    "One run lies off its UA curve.",
    "A value was mistyped, or that run failed quietly.",
    "Ask for the run to be repeated.",
)
UA_NOISY = Code(
    "ua-noisy",
    "warning",
    "A UA block is not a function of its factor alone.",
    "The model has sampling noise, which inflates EPR, or the rows are out of order.",
    "Ask whether the model is random, and for a repeat with a fixed seed.",
)
UA_OFF_CENTRE = Code(
    "ua-off-centre",
    "error",
    "A UA curve misses the centre point that the others share.",
    "The block comes from another version of the model, or held factors at other values.",
    "Ask for all blocks from one version of the model.",
)
SA_MISORDERED = Code(
    "sa-misordered",
    "error",
    "SA results fit their inputs far better in another order.",
    "Rows were shifted, reversed or sorted, or given another scenario's label.",
    "Ask for each result beside the number of its own run.",
)
SA_UNRELATED = Code(
    "sa-unrelated",
    "error",
    "SA results are unrelated to their inputs.",
    "They were made from other inputs, such as another year's, or were shuffled.",
    "Ask which inputs were run.",
)
SA_UNEXPLAINED = Code(
    "sa-unexplained",
    "warning",
    "No smooth function of the inputs explains the SA results.",
    "The model is very rough or random, or the rows are out of order.",
    "Ask for a few runs to be repeated on site.",
)
BLOCK_MISALIGNED = Code(
    "block-misaligned",
    "error",
    "A block that shares inputs with another does not track it.",
    "Its rows are out of order, or it was run on other inputs.",
    "Ask for each result beside the number of its own run.",
)
RUNS_IDENTICAL = Code(
    "runs-identical",
    "warning",
    "Different runs gave identical results.",
    "Rows were copied, or the model did not read its inputs.",
    "Ask why these runs agree.",
)
FACTOR_NO_EFFECT = Code(
    "factor-no-effect",
    "warning",
    "A factor has no effect and is not declared unused.",
    "The model ignores it, or it was not passed in.",
    "Ask whether it is used; if not, list it under unused in submission.toml.",
)
FACTOR_NOT_UNUSED = Code(
    "factor-not-unused",
    "warning",
    "A factor declared unused has an effect.",
    "The declaration is out of date. The factor stays in the analysis.",
    "Ask which is right.",
)
SCENARIO_ORDER = Code(
    "scenario-order",
    "warning",
    "An output does not rise from one scenario to the next.",
    "Scenario labels were swapped.",
    "Ask which results belong to which scenario.",
)
WRONG_DIRECTION = Code(
    "wrong-direction",
    "warning",
    "An output moves the wrong way with a factor.",
    "Input columns were mixed up, or a quantile was applied in reverse.",
    "Ask how the factor enters the model.",
)
RIDGE_MISPLACED = Code(
    "ridge-misplaced",
    "warning",
    "The crest of a map is not where the standard expects it.",
    "The grid is mirrored in y.",
    "Ask which way y runs in the model.",
)
MAP_NOT_WEAKENING = Code(
    "map-not-weakening",
    "warning",
    "A map does not weaken along x.",
    "The grid is mirrored in x.",
    "Ask which way x runs in the model.",
)
PEAK_IMPLAUSIBLE = Code(
    "peak-implausible",
    "warning",
    "Peak values do not suit the scenario.",
    "They are in another unit.",
    "Ask for the unit, and declare it under [units] in submission.toml.",
)

CATALOGUE = {code.name: code for code in list(globals().values()) if isinstance(code, Code)}
