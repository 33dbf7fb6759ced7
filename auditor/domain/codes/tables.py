"""Findings on failed runs, and on the columns of a table given to `analyze`."""

from auditor.domain.findings import Code

FAILURE_CODE = Code(
    "failure-code",
    "error",
    "A number stands for a failed run, and is not a result.",
    "The model writes a code such as -999 when a run fails.",
    "Have those runs made again, or declare the code with --failed-value and add "
    "--drop-failed-runs.",
)
WILD_RUN = Code(
    "wild-run",
    "warning",
    "A run lies so far from the rest that it decides the statistics.",
    "The run diverged or was mistyped, or the output truly has a very long tail.",
    "Check the run. If it failed, give its value to --failed-value and add --drop-failed-runs. "
    "If it is right, go by the measures on ranks (SRRC and PRCC).",
)
FACTOR_DERIVED = Code(
    "factor-derived",
    "warning",
    "A column that would be a factor is a function of the others.",
    "It is another output of the model, or was worked out from the factors.",
    "Name it in --outputs, or name the true factors with --factors.",
)
FACTOR_SWEPT = Code(
    "factor-swept",
    "warning",
    "A column counts the rows, but also explains the output.",
    "It is a factor that was stepped through its values, or the model drifted from run to run.",
    "Say which columns are the factors with --factors.",
)
WEIGHTS_IGNORED = Code(
    "weights-ignored",
    "warning",
    "The runs have weights, but are treated as equally likely.",
    "The table comes from importance sampling, a quadrature rule or an event catalog.",
    "Read the results as describing these runs, or resample the runs by their weights.",
)
