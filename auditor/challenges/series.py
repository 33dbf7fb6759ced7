"""Several challenges to one modeler, each held against the filing that it was drawn from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

from auditor.domain.challenge import ChallengeOutcome
from auditor.domain.codes.challenge import CHALLENGE_DIFFERS, ON_THE_ANSWERS
from auditor.domain.findings import SEVERITIES, Finding
from auditor.domain.input_set import InputSet
from auditor.errors import UsageError
from auditor.fitting.evidence import Evidence
from auditor.formats.submissions import Reading, read_submission


@dataclass(frozen=True)
class Visit:
    """One challenge and its answers."""

    ROLES: ClassVar = ("challenge", "answers", "filing")
    number: int
    challenge: Path
    answers: Path
    filing: Reading | None = None
    """The one that it was drawn from, if that has since been replaced."""


def read_visits(folder: Path, issued: InputSet) -> list[Visit]:
    """Those in a folder that has `N/challenge/`, `N/answers/` and perhaps `N/filing/` for each.

    Each of these holds one folder or file. Raises UsageError otherwise.
    """
    visits = []
    for own in folder.glob("[0-9]*"):
        challenge, answers, filing = (sorted(own.glob(f"{role}/*")) for role in Visit.ROLES)
        if not (own.name.isdecimal() and len(challenge) == len(answers) == 1 >= len(filing)):
            raise UsageError(f"{own} must hold one challenge and one set of answers.")
        filed = read_submission(filing[0], issued) if filing else None
        visits.append(Visit(int(own.name), challenge[0], answers[0], filed))
    if not visits:
        raise UsageError(f"{folder} holds no numbered folder with a challenge and its answers.")
    return sorted(visits, key=lambda visit: visit.number)


def with_visits(
    evidence: Evidence,
    visits: Sequence[Visit],
    judge_visit: Callable[[Evidence, Visit], tuple[Evidence, Evidence]],
) -> Evidence:
    """The evidence with every visit's findings and outcome. A check passes if it did in all."""
    findings, passes = list(evidence.findings), []
    outcomes: list[ChallengeOutcome] = []
    for visit in visits:
        filed, judged = judge_visit(evidence, visit)
        findings += [_of(visit, f) for f in judged.findings if f not in filed.findings]
        passes.append(dict(judged.passed[len(filed.passed) :]))
        if judged.challenge:
            is_replaced = visit.filing is not None
            outcomes.append(replace(judged.challenge, number=visit.number, replaced=is_replaced))
    passed = [
        (title, sum(each[title] for each in passes))
        for title in passes[0]
        if all(title in each for each in passes)
    ]
    return replace(
        evidence,
        findings=tuple(sorted(findings, key=lambda f: SEVERITIES.index(f.severity))),
        passed=(*evidence.passed, *passed),
        challenge=replace(outcomes[-1], earlier=tuple(outcomes[:-1])),
    )


def _of(visit: Visit, finding: Finding) -> Finding:
    """The finding, with its challenge named. The first's keep the ids that they had alone."""
    against = ", against an earlier filing" if visit.filing else ""
    finding = replace(finding, message=f"Challenge {visit.number}{against}: {finding.message}")
    if visit.number == 1:
        return finding
    return replace(finding, subject=f"{finding.subject} challenge-{visit.number}".strip())


def result_of(outcome: ChallengeOutcome, evidence: Evidence) -> str:
    """A challenge's result, in a word or two."""
    own = [
        finding
        for finding in evidence.findings
        if finding.code in ON_THE_ANSWERS or finding.subject.startswith("answers")
        if outcome.has_finding_on(finding.subject) and finding.severity != "note"
    ]
    errors = [finding for finding in own if finding.severity == "error"]
    if any(finding.code == CHALLENGE_DIFFERS.name for finding in errors):
        result = "failed"
    elif errors or not outcome.outputs:
        result = "answers faulty"
    else:
        return "passed, with a warning" if own else "passed"
    return f"{result}, overruled" if errors and all(f.overruled for f in errors) else result
