"""One finding for each cause, and no cause named that the evidence does not bear out."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from auditor.domain import codes
from auditor.domain.findings import Finding, Key
from auditor.domain.spelling import listed
from auditor.fitting.evidence import Evidence, Outcomes, Trace

MOST_LISTED_RUNS = 30
COPIED_DOWN = "A row was copied down over those below it."
# Findings that already say that a block's values do not fit.
MISFIT_CODES = frozenset({
    "failure-code", "wild-run", codes.VALUE_OUT_OF_RANGE.name, codes.UA_SWAPPED.name,
    codes.UA_COPIED.name, codes.UA_MISORDERED.name, codes.UA_OFF_CURVE.name,
    codes.UA_OFF_CENTER.name, codes.UA_SA_DISAGREE.name, codes.SA_MISORDERED.name,
    codes.SA_UNRELATED.name, codes.SA_UNEXPLAINED.name, codes.SA_OFF_FIT.name,
})  # fmt: skip


class Symptom(NamedTuple):
    """A finding on one block, and a label that it shares with others of the same cause."""

    finding: Finding
    cause: Hashable

    @property
    def slip(self) -> Hashable:
        """The kind of cause, where the label is a tuple of that and the runs that it touches."""
        return self.cause[0] if isinstance(self.cause, tuple) else self.cause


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
    likewise = f" The same cause shows in {listed(names)}." if names else ""
    return replace(first, message=first.message + likewise, scope=scope)


def _name(key: Key, beside: Key) -> str:
    return f"{key.scenario} {key.block}".strip() if key.output == beside.output else str(key)


def unexplained(finding: Finding) -> Finding:
    """The finding with a question in place of its likely cause."""
    return replace(
        finding,
        cause="Not known. Undoing none of the usual slips makes the values fit.",
        remedy="Ask the modeler to explain these values, or to repeat those runs.",
    )


def unquestioned(evidence: Evidence, *kinds: str) -> Iterator[Trace]:
    """The sound blocks of these kinds, less those whose misfit has been reported already.

    A warning or an overruled error withholds nothing, but is not to be raised a second time.
    """
    scopes = [key for f in evidence.findings if f.code in MISFIT_CODES for key in f.about]
    for trace in evidence.traces(*kinds):
        if not any(scope.covers(trace.key) for scope in scopes):
            yield trace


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
