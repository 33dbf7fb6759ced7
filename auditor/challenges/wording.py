"""The findings on one output's answers to a challenge."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from auditor.challenges.answered_runs import AnsweredRun, answered_runs
from auditor.challenges.differences import are_few
from auditor.checks.wording import amount
from auditor.domain.challenge import Difference, HeldAnswers
from auditor.domain.codes.challenge import CHALLENGE_DIFFERS, CHALLENGE_MISSES
from auditor.domain.findings import Finding
from auditor.domain.spelling import counted, listed

MOST_NAMED = 10  # runs in one message; the dossier marks them all


def findings_on(held: HeldAnswers, file: str | None, materiality: float) -> Iterator[Finding]:
    """An error for a difference, a note for an immaterial one, and a warning for a few misses."""
    runs = answered_runs(held)
    judged, misses = [run for run in runs if run.is_judged], [runs[j] for j in held.misses]
    if held.difference:
        message = _message(held.output, held.difference, judged, misses)
        yield CHALLENGE_DIFFERS(message, file, subject=held.output)
        return
    if held.immaterial:
        message = (
            f"On site, {held.output} {_kind(held.immaterial)}. That is below the standard's "
            f"materiality of {_percent(materiality)}{', but for the misses' if misses else ''}."
        )
        yield replace(
            CHALLENGE_DIFFERS(message, file, severity="note", subject=held.output),
            cause="Not known. Another computer or compiler can make so small a difference.",
            remedy="None is needed.",
        )
    if misses:
        message = (
            f"On site, {held.output} is far from what the filing predicts in {len(misses)} of "
            f"{counted(len(judged), 'run')}: {_named(misses)}."
        )
        yield CHALLENGE_MISSES(message, file, subject=held.output)


def _message(
    output: str, difference: Difference, judged: list[AnsweredRun], misses: list[AnsweredRun]
) -> str:
    repeats = [run for run in judged if run.basis == "repeat"]
    fresh = [run for run in judged if run.basis != "repeat"]
    strays = [run for run in repeats if run.is_outside]
    message = f"On site, {output} {_kind(difference)}"
    if difference.kind == "runs":
        message += f": {_named([run for run in judged if run in (*strays, *misses)])}"
    elif misses and are_few(np.array([run in misses for run in judged])):
        message += f". Far off: {_named(misses)}"
    elif difference.kind == "mixed":
        message += _by_scenario(repeats)
    return (
        f"{message}. Outside their allowance are {len(strays)} of "
        f"{counted(len(repeats), 'repeat')} and {sum(run.is_outside for run in fresh)} of "
        f"{counted(len(fresh), 'fresh run')}."
    )


def _kind(difference: Difference) -> str:
    size = f"{_percent(difference.size)} {'higher' if difference.size > 0 else 'lower'}"
    factor = f"{1 + difference.size:.6g}"
    by_factor = "" if factor == "1" else f", by a constant factor of {factor}"
    return {
        "constant": f"is {size} throughout{by_factor}",
        "scenario": f"differs in one scenario alone, {difference.subject}, typically {size}",
        "factor": (
            f"differs chiefly in one factor's effect, that of {difference.subject}, typically "
            f"by {_percent(difference.size)}"
        ),
        "fresh": (
            f"differs in the fresh runs alone, where it is typically {size} than the filing "
            "predicts"
        ),
        "runs": f"differs in a few runs alone, where it is typically {size}",
        "mixed": f"is typically {size}, by an amount that varies from run to run",
    }[difference.kind]


def _by_scenario(repeats: list[AnsweredRun]) -> str:
    """A further sentence with the repeats' median difference in each scenario, if several."""
    percents: dict[str, list[float]] = {}
    for run in (run for run in repeats if run.expected):
        percents.setdefault(run.scenario, []).append(run.percent)
    medians = [f"{np.median(own):+.3g}% in {scenario}" for scenario, own in percents.items()]
    return f". The repeats' median difference is {listed(medians)}" if len(medians) > 1 else ""


def _named(runs: list[AnsweredRun]) -> str:
    def named(run: AnsweredRun) -> str:
        source = f"filed as {run.source}" if run.basis == "repeat" else "predicted"
        values = f"{amount(run.answer)}, against {amount(run.expected)} {source}"
        return f"{run.scenario} run {run.run} ({values})"

    return listed(map(named, runs), MOST_NAMED)


def _percent(share: float) -> str:
    digits = np.format_float_positional(100 * abs(share), 3, fractional=False, trim="-")
    return f"{digits}%"
