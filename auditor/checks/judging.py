"""The step that follows each check. A review gives its own, which also lifts errors."""

from collections.abc import Callable, Collection
from dataclasses import replace

from auditor.domain.finding_ids import with_ids
from auditor.fitting.evidence import Evidence

Judge = Callable[[Evidence], Evidence]
"""Applied after each check, so that later checks see the values that it lifts."""


def identified(evidence: Evidence, earlier_ids: Collection[str] = ()) -> Evidence:
    """The evidence with an id on every finding."""
    if all(finding.id for finding in evidence.findings):
        return evidence
    findings = with_ids(evidence.findings, evidence.standard.lead, earlier_ids)
    return replace(evidence, findings=findings)
