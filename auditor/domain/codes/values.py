"""Findings on the meaning of the returned values."""

from auditor.domain.findings import Code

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
    "The blocks were labeled or stacked in the wrong order.",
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
    "A UA block does not trace a curve in the order given.",
    "Its rows were shifted, reversed or sorted before they were numbered.",
    "Ask for each result beside the number of its own run.",
)
UA_OFF_CURVE = Code(
    "ua-off-curve",
    "error",
    "Runs lie off their UA curve.",
    "Values were mistyped or left from other runs, or those runs failed quietly.",
    "Ask for those runs to be repeated.",
)
UA_NOISY = Code(
    "ua-noisy",
    "warning",
    "A UA block is not a function of its factor alone.",
    "The model has sampling noise, which inflates EPR, or the rows are out of order.",
    "Ask whether the model is random, and for a repeat with a fixed seed.",
)
UA_OFF_CENTER = Code(
    "ua-off-centre",
    "error",
    "A UA curve misses the center point that the others share.",
    "The block is in another unit, or from another version of the model.",
    "Ask for all blocks from one run of the model, in one unit.",
)
UA_SA_DISAGREE = Code(
    "ua-sa-disagree",
    "error",
    "The UA curves and the SA runs do not predict each other.",
    "They are in different units, had columns swapped, or come from different versions.",
    "Ask for the SA and UA blocks from one run of the model, in one unit.",
)
SA_OFF_FIT = Code(
    "sa-off-fit",
    "error",
    "SA runs lie far from what the other runs and the UA curves predict.",
    "Values were mistyped or left from other runs, or those runs failed quietly.",
    "Ask for those runs to be repeated.",
)
SA_MISORDERED = Code(
    "sa-misordered",
    "error",
    "SA results fit far better in another order, or beside other inputs.",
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
    "The results of a design's block do not follow its inputs.",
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
MODEL_STEPS = Code(
    "model-steps",
    "note",
    "A factor acts in steps.",
    "The model rounds the factor or the wind, or lets the factor pick one of a few cases.",
    "None is needed. The modeler can say where the steps come from.",
)
MODEL_THRESHOLD = Code(
    "model-threshold",
    "note",
    "Some runs give no loss at all.",
    "The model does no damage below a threshold.",
    "None is needed. The statistics of those scenarios rest on the runs with a loss.",
)
MODEL_SATURATION = Code(
    "model-saturation",
    "note",
    "Losses level off.",
    "Damage reaches its ceiling, so the size of an event counts for more than its strength.",
    "None is needed. Factors may rank otherwise there than in other scenarios.",
)
