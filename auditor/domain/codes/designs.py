"""Findings on what the issued runs can show. None is a fault of the modeler's."""

from auditor.domain.findings import Code

STANDARD_NOTE = Code(
    "standard-note",
    "note",
    "The standard does something that its author may not expect.",
    "It is written so.",
    "If that was not meant, change the standard and issue the runs again.",
)
CORRELATION_MISSED = Code(
    "correlation-missed",
    "warning",
    "The runs do not have a rank correlation that the standard asks for.",
    "A discrete factor has tied values, which weaken every correlation with it.",
    "Accept the correlation reached, or ask for a stronger one or for more levels.",
)
SAMPLE_OFF_DISTRIBUTION = Code(
    "sample-off-distribution",
    "warning",
    "Runs taken from a file have values that the standard's distributions cannot give.",
    "The file is in other units, or its columns are in another order, or it is another standard's.",
    "Correct the file or the distributions, and issue the runs again.",
)
LEVEL_NOT_VISITED = Code(
    "level-not-visited",
    "warning",
    "A design never tries some level of a discrete factor, so its results leave that level out.",
    "The level is too rare, or the levels too many, for the runs.",
    "Issue more runs, or fix the factor at that level with designs.fixed.",
)
HELD_OFF_CENTER = Code(
    "held-off-center",
    "warning",
    "The UA blocks hold a discrete factor away from its mean, which can distort the others' EPR.",
    "The input set was issued with that factor at its commonest level.",
    "Go by the main effects, or issue the runs again.",
)
REPLICATES_ALIKE = Code(
    "replicates-alike",
    "warning",
    "A replicated design cannot give correlation ratios under Stein's method.",
    "Every replicate copies the ranks of one sample, so the factors keep the same partners.",
    "Drop designs.replicated and go by the main effects, or give the dependence as correlations.",
)
HEAVY_TAIL = Code(
    "heavy-tail",
    "warning",
    "A few runs carry most of an output's variance, so its shares cannot be estimated.",
    "The output has a long tail, as a product of skewed factors or a rare event gives it.",
    "Go by the log scale: list the output under report.log_importance, or add an output whose "
    "formula is its log. For a rare event, issue more runs.",
)
