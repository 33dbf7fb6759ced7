"""How findings are worded: one for each cause, with runs and amounts as people write them."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from auditor.domain.findings import Finding, Key
from auditor.domain.spelling import listed
from auditor.fitting.evidence import Outcomes

MOST_LISTED_RUNS = 30
NOT_KNOWN = "Not known. No test of ours shows what brought it about."


class Symptom(NamedTuple):
    """A finding on one block, and a label that it shares with others of the same cause."""

    finding: Finding
    cause: Hashable


def one_per_cause(symptoms: Iterable[Symptom | None]) -> Outcomes:
    """Join the findings that share a code and a cause. None stands for a sound block."""
    alike: dict[Hashable, list[Finding]] = {}
    for symptom in symptoms:
        if symptom:
            finding = symptom.finding
            alike.setdefault((finding.code, finding.severity, symptom.cause), []).append(finding)
        else:
            yield None
    yield from map(_joined, alike.values())


def _joined(findings: Sequence[Finding]) -> Finding:
    first = findings[0]
    scope = tuple(dict.fromkeys(key for finding in findings for key in finding.scope))
    others = list(dict.fromkeys(f.scope[0] for f in findings[1:] if f.scope))
    names = [_name(key, first.scope[0]) for key in others if key != first.scope[0]]
    likewise = f" The same shows in {listed(names)}." if names else ""
    return replace(first, message=first.message + likewise, scope=scope)


def _name(key: Key, beside: Key) -> str:
    return f"{key.scenario} {key.block}".strip() if key.output == beside.output else str(key)


def without_cause(finding: Finding) -> Finding:
    """The finding without its code's usual cause, which was not tested."""
    return replace(finding, cause=NOT_KNOWN)


def unexplained(finding: Finding) -> Finding:
    """The finding as a warning, with no cause, and a question for a remedy."""
    remedy = "Ask the modeler to explain these values, or to repeat those runs."
    return replace(without_cause(finding), severity="warning", remedy=remedy)


def named_runs(runs: Iterable[int]) -> str:
    """Runs counted from 0, as `run 5`, `runs 5 and 9` or `runs 1 to 12`."""
    numbers = [int(run) + 1 for run in runs]
    words: list[object] = []
    for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        stretch = [number for _, number in pairs]
        words += stretch if len(stretch) < 4 else [f"{stretch[0]} to {stretch[-1]}"]
    return f"{'run' if len(numbers) == 1 else 'runs'} {listed(words, MOST_LISTED_RUNS)}"


def amount(value: float) -> str:
    """A result, with no exponent where it is a sum of money."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.5g}"


def multiple(factor: float) -> str:
    """A ratio in words: `1.5 times` or `1/1,000 of`."""
    if 0 < factor < 0.2:
        return f"1/{float(f'{1 / factor:.2g}'):,g} of"
    return f"{float(f'{factor:.{3 if factor < 1.5 else 2}g}'):,g} times"


def factor_cause(times: float) -> str:
    """The cause of values that are this multiple of the true ones."""
    size = float(f"{max(times, 1 / times):.3g}")
    return (
        f"The values were {'multiplied' if times > 1 else 'divided'} by a factor of {size:,.10g}."
    )
