"""Holding the answers to a challenge against the filing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from auditor.challenges.differences import (
    Comparison,
    as_immaterial,
    diagnose,
    measured_noise,
    smallest_caught,
)
from auditor.challenges.filing import OUTSIDE, FiledRuns, judged_outputs
from auditor.challenges.wording import findings_on
from auditor.checks.files import agreement, completeness
from auditor.domain import codes
from auditor.domain.challenge import ChallengeOutcome, HeldAnswers
from auditor.domain.codes.challenge import CHALLENGE_MISSES
from auditor.domain.codes.tables import FAILURE_CODE
from auditor.domain.designs import SA
from auditor.domain.findings import SEVERITIES, Finding, Key
from auditor.fitting.evidence import Evidence
from auditor.formats.submissions import Reading

PASSED = "The answers to the challenge are those of the filed model"
# After these faults, the answers that are there can still be trusted to belong to their runs.
_LEAVE_THE_REST = (codes.RUN_MISSING.name, codes.VALUE_UNREADABLE.name, FAILURE_CODE.name)


def judge_answers(evidence: Evidence, answered: Reading) -> Evidence:
    """The evidence with the challenge's outcome and findings. These withhold nothing."""
    challenge = answered.inputs
    submission = completeness.with_derived(challenge, answered.submission)
    answers = Evidence(challenge, submission, answered.findings)
    outcomes = (*completeness.all_returned(answers), *agreement.restatements_agree(answers))
    faults = [*answered.findings, *filter(None, outcomes)]
    findings = [_about(f, "the challenge", "challenge") for f in challenge.findings]
    findings += [_about(f, "the answers to the challenge", "answers") for f in faults]
    spoiling = (f for f in (*challenge.findings, *faults) if f.code not in _LEAVE_THE_REST)
    answers = replace(answers, findings=tuple(spoiling))

    outputs = [name for name in judged_outputs(evidence) if name in challenge.standard.outputs]
    held = [each for name in outputs if (each := _hold(evidence, answers, name))]
    files = {key.output: given.file for key, given in reversed(list(submission.values.items()))}
    for each in held:
        file = f"answers/{files[each.output]}" if files[each.output] else None
        findings += findings_on(each, file, evidence.standard.challenge.materiality)
    passed = evidence.passed
    if held and not any(f.severity == "error" or f.code == CHALLENGE_MISSES.name for f in findings):
        passed += ((PASSED, int(np.isfinite(held[0].answers - held[0].expected).sum())),)
    runs = sum(map(len, challenge.blocks.values()))
    ordered = sorted((*evidence.findings, *findings), key=lambda f: SEVERITIES.index(f.severity))
    outcome = ChallengeOutcome(challenge.id, challenge.seed, runs, tuple(held))
    return replace(evidence, findings=tuple(ordered), passed=passed, challenge=outcome)


def _about(finding: Finding, what: str, folder: str) -> Finding:
    """A finding on the challenge's files, which must not be taken for one on the filing."""
    remedy = finding.remedy
    if finding.code in _LEAVE_THE_REST:
        remedy = "Have those runs made. The others were held against the filing."
    return replace(
        finding,
        message=f"In {what}: {finding.message}",
        remedy=remedy,
        file=f"{folder}/{finding.file}" if finding.file else None,
        scope=(),
        subject=" ".join(
            [folder, *(key.scenario for key in finding.scope), finding.subject]
        ).strip(),
    )


def _hold(evidence: Evidence, answers: Evidence, output: str) -> HeldAnswers | None:
    every = Comparison(*map(np.array, zip(*_rows(evidence, answers, output), strict=True)))
    held = every.only(np.isfinite(every.answers) & np.isfinite(every.expected))
    if not len(held.answers):
        return None
    factors, materiality = list(evidence.standard.factors), evidence.standard.challenge.materiality
    difference = diagnose(held, factors) if held.differs() else None
    immaterial = as_immaterial(held, difference, materiality) if difference else None
    is_exact = every.repeats & held.is_deterministic(held.answers)
    return HeldAnswers(
        output,
        tuple(every.scenarios.tolist()),
        tuple(every.numbers.tolist()),
        tuple(every.bases.tolist()),
        tuple(every.sources.tolist()),
        every.answers,
        every.expected,
        every.rounding + OUTSIDE * np.where(is_exact, 0, every.sd),
        None if immaterial else difference,
        int(np.sum(held.repeats & (held.excess(held.answers) == 0))),
        None if difference else measured_noise(held),
        smallest_caught(held, np.ones_like(held.repeats)),
        smallest_caught(held, ~held.repeats),
        immaterial,
        tuple(np.flatnonzero(every.beyond(materiality).misses).tolist()),
    )


def _rows(evidence: Evidence, answers: Evidence, output: str) -> Iterator[tuple[object, ...]]:
    """The fields of a Comparison, for each run of the challenge."""
    for scenario in evidence.standard.scenarios:
        filed, key = FiledRuns(evidence, scenario, output), Key(scenario, SA, output)
        runs = answers.inputs.matrix(scenario, tuple(evidence.standard.factors))
        results, rounding = np.full(len(runs), np.nan), np.zeros(len(runs))
        if answers.sound(key) is not None:
            results, rounding = answers.run_means(key), answers.run_rounding(key)
        for row, run in enumerate(runs):
            expected = filed.expect(run)
            identity = (scenario, row + 1, expected.basis, expected.source, run)
            tolerance = expected.rounding + rounding[row]
            yield (*identity, results[row], expected.value, expected.sd, tolerance)
