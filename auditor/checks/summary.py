"""Findings as they are shown and stored: grouped by cause, and capped."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from auditor.domain.findings import Finding

FORMAT = 1
MOST_STORED = 100  # of one kind


@dataclass(frozen=True)
class Group:
    shown: list[Finding]
    omitted: int


def grouped(findings: Sequence[Finding], most: int) -> list[Group]:
    alike: dict[tuple[str, ...], list[Finding]] = {}
    for finding in findings:
        alike.setdefault((finding.code, finding.severity, finding.remedy), []).append(finding)
    return [Group(same[:most], max(0, len(same) - most)) for same in alike.values()]


def findings_record(
    findings: Sequence[Finding], passed: Sequence[tuple[str, int]] = ()
) -> dict[str, Any]:
    groups = grouped(findings, MOST_STORED)
    fields = ("code", "severity", "message", "file", "line", "cause", "remedy")
    return {
        "format": FORMAT,
        "findings": [{name: getattr(f, name) for name in fields} for g in groups for f in g.shown],
        "omitted": sum(group.omitted for group in groups),
        "passed": [{"check": title, "count": count} for title, count in passed],
    }
