"""What a rule concludes about some runs, and the standard of proof that all the rules share."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from auditor.checks.wording import amount, named_runs
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.findings import Code, Finding, Key
from auditor.domain.submission import Values
from auditor.fitting.evidence import Evidence, Trace
from auditor.fitting.held_out import RunFit
from auditor.stats.arrays import Array

# The probability of so good a repair by chance. A Form S-6 filing has about 100 searches.
PROOF = 1e-6
QUESTION = 1e-4  # the same for a misfit, which is only asked about
FITTING_SCORE = 3.5  # a result fits if it lies within so many standard deviations
UNIT_RATIOS = tuple(10.0**power for power in (-6, -3, -2, -1, 1, 2, 3, 6))
USUAL_RATIOS = (0.5, 2.0, *UNIT_RATIOS)


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """A slip or a misfit, and the values by which the rest of the filing is then judged."""

    finding: Finding
    cause: Hashable
    """A label that it shares with others of the same cause."""
    mended: Mapping[Key, Values | None]
    """Blocks with the slip undone, or without the runs in doubt; None where nothing is left."""


Diagnoses = Iterator[Diagnosis | None]
"""What a rule gives: a diagnosis, or None for each thing that it looked at and found sound."""


def unsettled(evidence: Evidence, *kinds: str) -> Iterator[Trace]:
    """The sound blocks of these kinds on which no rule has concluded yet."""
    return (trace for trace in evidence.traces(*kinds) if not trace.values.mended)


def mended(given: Values, array: Array, times: float = 1.0) -> Values:
    """A block's values, replaced by `array` over `times`."""
    return replace(given, array=array / times, scale=given.scale / times, mended=True)


def about_runs(fit: RunFit, wrong: Array, text: str, code: Code | None = None) -> Diagnosis:
    """A diagnosis of some of a block's usable runs, with the worst of them as an example."""
    trace, runs, is_sa = fit.trace, fit.trace.runs[wrong], fit.trace.key.block == SA
    worst = wrong[np.abs(trace.y - fit.expected)[wrong].argmax()]
    subject = "It" if len(wrong) == 1 else f"Run {trace.runs[worst] + 1}"
    verb = "is" if trace.values.array.shape[1] == 1 else "averages"
    message = (
        f"{trace.key}, {named_runs(runs)}: {text}. {subject} "
        f"{verb} {amount(trace.y[worst])}, where "
        f"{'the other runs predict' if is_sa else 'its curve gives'} {amount(fit.expected[worst])}."
    )
    code = code or (codes.SA_OFF_FIT if is_sa else codes.UA_OFF_CURVE)
    finding = code(message, *trace.place(int(runs[0])), trace.key, severity="error")
    rest = trace.values.array.copy()
    rest[runs] = np.nan
    left = mended(trace.values, rest) if 2 * len(runs) < len(trace.y) else None
    return Diagnosis(finding, (text, *runs.tolist()), {trace.key: left})


def caused_by(diagnosis: Diagnosis, cause: str) -> Diagnosis:
    """The diagnosis with the cause that was tested."""
    return replace(diagnosis, finding=replace(diagnosis.finding, cause=cause))
