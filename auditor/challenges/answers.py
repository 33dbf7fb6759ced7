"""Holding the answers to a challenge against the filing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from auditor.challenges.answered_runs import answered_runs
from auditor.challenges.differences import Comparison, diagnose, measured_noise, smallest_caught
from auditor.challenges.filing import OUTSIDE, FiledRuns, judged_outputs
from auditor.checks.files import completeness
from auditor.domain import codes
from auditor.domain.challenge import ChallengeOutcome, Difference, HeldAnswers
from auditor.domain.codes.challenge import CHALLENGE_DIFFERS
from auditor.domain.codes.tables import FAILURE_CODE
from auditor.domain.designs import SA
from auditor.domain.findings import SEVERITIES, Finding, Key
from auditor.domain.spelling import counted, listed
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
    faults = [*answered.findings, *filter(None, completeness.all_returned(answers))]
    findings = [_about(f, "the challenge", "challenge") for f in challenge.findings]
    findings += [_about(f, "the answers to the challenge", "answers") for f in faults]
    spoiling = (f for f in (*challenge.findings, *faults) if f.code not in _LEAVE_THE_REST)
    answers = replace(answers, findings=tuple(spoiling))

    outputs = [name for name in judged_outputs(evidence) if name in challenge.standard.outputs]
    held = [each for name in outputs if (each := _hold(evidence, answers, name))]
    findings += [_finding(each, each.difference, answers) for each in held if each.difference]
    passed = evidence.passed
    if held and not any(finding.severity == "error" for finding in findings):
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
    factors = list(evidence.standard.factors)
    difference = diagnose(held, factors) if held.differs() else None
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
        difference,
        int(np.sum(held.repeats & (held.excess(held.answers) == 0))),
        None if difference else measured_noise(held),
        smallest_caught(held, np.ones_like(held.repeats)),
        smallest_caught(held, ~held.repeats),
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


def _finding(held: HeldAnswers, difference: Difference, answers: Evidence) -> Finding:
    judged = [run for run in answered_runs(held) if run.is_judged]
    repeats = [run for run in judged if run.basis == "repeat"]
    fresh = [run for run in judged if run.basis != "repeat"]
    strays = [f"{r.scenario} run {r.run} (filed as {r.source})" for r in repeats if r.is_outside]
    size = f"{_percent(difference.size)} {'higher' if difference.size > 0 else 'lower'}"
    kinds = {
        "constant": f"is {size} throughout, by a constant factor of {1 + difference.size:.6g}",
        "scenario": f"differs in one scenario alone, {difference.subject}, typically {size}",
        "factor": (
            f"differs chiefly in one factor's effect, that of {difference.subject}, typically "
            f"by {_percent(difference.size)}"
        ),
        "fresh": (
            f"differs in the fresh runs alone, where it is typically {size} than the filing "
            "predicts"
        ),
        "runs": f"differs in a few repeats alone, where it is typically {size}: {listed(strays)}",
        "mixed": f"is typically {size}, by an amount that varies from run to run",
    }
    message = (
        f"On site, {held.output} {kinds[difference.kind]}. Outside their allowance are "
        f"{len(strays)} of {counted(len(repeats), 'repeat')} and "
        f"{sum(run.is_outside for run in fresh)} of {counted(len(fresh), 'fresh run')}."
    )
    file = next(v.file for key, v in answers.submission.values.items() if key.output == held.output)
    return CHALLENGE_DIFFERS(message, f"answers/{file}" if file else None, subject=held.output)


def _percent(share: float) -> str:
    digits = np.format_float_positional(100 * abs(share), 3, fractional=False, trim="-")
    return f"{digits}%"
