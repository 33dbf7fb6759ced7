"""Findings as they are shown and stored: grouped by cause, and capped."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from auditor.domain.finding_ids import usual_id
from auditor.domain.findings import REMOVED, Finding
from auditor.fitting.evidence import Evidence

FORMAT = 1
MOST_STORED = 100  # of one kind; a fault that repeats more often is one fault, and is counted
_STORED_FIELDS = ("code", "severity", "message", "file", "line", "cause", "remedy", "overruled")


@dataclass(frozen=True)
class Group:
    """Findings with one code, severity and remedy."""

    shown: list[Finding]
    omitted: int
    """How many more there are."""


def grouped(findings: Sequence[Finding], most: int) -> list[Group]:
    """Findings by kind, at most `most` of each, without those that a public edition removes."""
    alike: dict[tuple[str, str, bool, str], list[Finding]] = {}
    for finding in findings:
        if finding.code != REMOVED:
            kind = (finding.code, finding.severity, finding.overruled, finding.remedy)
            alike.setdefault(kind, []).append(finding)
    return [Group(same[:most], max(0, len(same) - most)) for same in alike.values()]


def findings_record(
    findings: Sequence[Finding], passed: Sequence[tuple[str, int]] = ()
) -> dict[str, Any]:
    """The contents of `findings.json`, given the findings and each passed check with its count."""
    groups = grouped(findings, MOST_STORED)
    return {
        "format": FORMAT,
        "findings": [_stored(finding) for group in groups for finding in group.shown],
        "omitted": sum(group.omitted for group in groups),
        "passed": [{"check": title, "count": count} for title, count in passed],
    }


def joint_record(models: Sequence[tuple[str, Evidence]]) -> dict[str, Any]:
    """`findings_record` of one model; of several, each entry also has its model's name."""
    records = [(name, findings_record(own.findings, own.passed)) for name, own in models]
    joint = records[0][1]
    if len(records) == 1:
        return joint
    lists = {
        key: [{"model": name, **entry} for name, own in records for entry in own[key]]
        for key in ("findings", "passed")
    }
    return joint | lists | {"omitted": sum(own["omitted"] for _, own in records)}


def _stored(finding: Finding) -> dict[str, Any]:
    # A refusal stops the checks before they have given out ids.
    identity = finding.id or usual_id(finding)
    return {"id": identity} | {name: getattr(finding, name) for name in _STORED_FIELDS}
