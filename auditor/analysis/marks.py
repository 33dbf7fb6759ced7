"""Which results rest on a finding: those that would change if it withheld its values."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from auditor.analysis.catalog import compute_results
from auditor.analysis.results import Mark, Results
from auditor.domain.findings import Finding, Key
from auditor.fitting.evidence import Evidence

# As warnings, these put the values in their scope in doubt. Other warnings describe the model.
MISFITS = frozenset({
    "block-misaligned", "map-not-weakening", "peak-implausible", "ridge-misplaced",
    "runs-identical", "sa-off-fit", "sa-unexplained", "sa-unrelated", "scenario-order",
    "ua-misordered", "ua-off-centre", "ua-off-curve", "ua-sa-disagree", "wrong-direction",
})  # fmt: skip


def misfits(evidence: Evidence) -> list[Finding]:
    """The warnings that question returned values. One that is a trade secret has lost its code."""
    return [f for f in evidence.findings if f.severity == "warning" and f.code in MISFITS]


def with_marks(results: Results, workers: int = 1, settled: Collection[str] = ()) -> Results:
    """The results with a mark for each set of values that misfits question.

    `settled` are the ids of the findings that the reviewer has accepted or dismissed.
    """
    alike: dict[frozenset[Key], list[Finding]] = {}
    for warning in misfits(results.evidence):
        if warning.id not in settled:
            alike.setdefault(frozenset(warning.scope), []).append(warning)
    marks = (Mark(tuple(own), without(results, own, workers)) for own in alike.values())
    return replace(results, marks=tuple(marks))


def without(results: Results, findings: Iterable[Finding], workers: int = 1) -> Results:
    """The results that there would be if these findings withheld the values that they are about."""
    evidence = results.evidence
    # As overruled errors they withhold their scopes, but are neither counted nor asked about.
    errors = [replace(f, severity="error", overruled=True, scope=f.about) for f in findings]
    upheld = replace(evidence, findings=(*evidence.findings, *errors))
    studies = _reached(evidence, upheld)
    again = compute_results(upheld, results.options, workers, only=studies)
    indices = {key: index for key, index in results.indices.items() if key[:2] not in studies}
    for key, index in again.indices.items():
        # Those of a map are large, so one that is unchanged is not kept twice.
        old = results.indices.get(key, index)
        indices[key] = old if np.array_equal(old.value, index.value, equal_nan=True) else index
    details = [d for d in results.details if (d.scenario, d.output) not in studies]
    order = list(results.standard.scenarios)
    details = sorted([*details, *again.details], key=lambda detail: order.index(detail.scenario))
    return replace(results, evidence=upheld, indices=indices, details=tuple(details), marks=())


def _reached(evidence: Evidence, upheld: Evidence) -> Sequence[tuple[str, str]]:
    """Each scenario and output whose results may differ, so that no other is analyzed again."""
    axes = {name: len(output.axes) for name, output in evidence.standard.outputs.items()}
    lost = [k for k in evidence.submission.values if upheld.fault(k) and not evidence.fault(k)]

    def is_reached(scenario: str, output: str) -> bool:
        own = {key.output for key in lost if key.scenario == scenario}
        # The metamodel of a map may draw on a field with more axes, such as the hourly wind.
        return output in own or any(0 < axes[output] < axes[other] for other in own)

    studies = [(scenario, output) for output in axes for scenario in evidence.standard.scenarios]
    return [study for study in studies if upheld.factors != evidence.factors or is_reached(*study)]
