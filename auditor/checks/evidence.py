"""A submission beside its inputs and findings: what can be relied on, and why the rest cannot."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from auditor.domain.challenge import ChallengeOutcome
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import MEAN, SEVERITIES, Finding, Key, Severity
from auditor.domain.formula import names_in
from auditor.domain.input_set import InputSet
from auditor.domain.standard import Standard
from auditor.domain.submission import Submission, Values
from auditor.stats.arrays import Array, is_constant

Outcomes = Iterator[Finding | None]
"""What a check gives: a finding, or None for each thing that it looked at and found sound."""


@dataclass(frozen=True, eq=False)
class Trace:
    """One number for each usable run of a block: the output, or its mean over a map."""

    key: Key
    values: Values
    runs: Array
    """Counted from 0; failed runs that were dropped are left out."""
    x: Array
    """[runs, sampled factors], as quantiles."""
    y: Array


@dataclass(frozen=True, eq=False)
class Evidence:
    inputs: InputSet
    submission: Submission
    findings: tuple[Finding, ...] = ()
    passed: tuple[tuple[str, int], ...] = ()
    """Each check that found nothing, and how many things it looked at."""
    challenge: ChallengeOutcome | None = None
    _means: dict[Key, Array] = field(default_factory=dict, repr=False)

    @property
    def standard(self) -> Standard:
        return self.inputs.standard

    def count(self, severity: Severity) -> int:
        """Count the findings of one severity, without the errors that were overruled."""
        return sum(f.severity == severity and not f.overruled for f in self.findings)

    @property
    def overruled(self) -> tuple[Finding, ...]:
        """The errors that the reviewer has accepted or dismissed."""
        return tuple(finding for finding in self.findings if finding.overruled)

    def fails(self, at: Severity = "error") -> bool:
        return any(map(self.count, SEVERITIES[: SEVERITIES.index(at) + 1]))

    @cached_property
    def _scopes(self) -> dict[Key, Finding]:
        errors = [finding for finding in self.findings if finding.severity == "error"]
        return {scope: error for error in reversed(errors) for scope in error.scope}

    def fault(self, key: Key) -> Finding | None:
        """An error that makes these values unsound, or those that they are worked out from."""
        for scope, error in self._scopes.items():
            if scope.covers(key):
                return error
        given, output = self.submission.values.get(key), self.standard.outputs[key.output]
        if given and not given.derived:
            return None
        sources = names_in(output.formula) if output.formula else {output.sum_of}
        faults = (
            self.fault(key._replace(output=s))
            for s in sorted(sources)
            if s in self.standard.outputs
        )
        return next(filter(None, faults), None)

    def sound(self, key: Key) -> Array | None:
        """[runs, cells], with NaN only in failed runs that were dropped on request."""
        given = self.submission.values.get(key)
        return None if given is None or self.fault(key) else given.array

    def run_means(self, key: Key) -> Array:
        if key not in self._means:
            self._means[key] = self.submission.values[key].array.mean(axis=1)
        return self._means[key]

    def usable(self, key: Key) -> Array | None:
        """As `sound`, without the dropped runs."""
        if (values := self.sound(key)) is None:
            return None
        kept = np.isfinite(self.run_means(key))
        return values if kept.all() else values[kept]

    def trace(self, key: Key) -> Trace | None:
        if self.sound(key) is None or key.block == MEAN:
            return None
        runs = np.flatnonzero(np.isfinite(y := self.run_means(key)))
        x = self.inputs.blocks[key.scenario, key.block].quantiles
        return Trace(key, self.submission.values[key], runs, x[runs], y[runs])

    def traces(self, *kinds: str) -> Iterator[Trace]:
        """Of every sound block of these kinds that the modeler returned."""
        for key, given in self.submission.values.items():
            kind = self.inputs.plans[key.block].kind if key.block != MEAN else MEAN
            if kind in kinds and not given.derived and (trace := self.trace(key)):
                yield trace

    def mean_map(self, scenario: str, output: str) -> Array | None:
        values = self.usable(Key(scenario, SA, output))
        values = self.sound(Key(scenario, MEAN, output)) if values is None else values
        return None if values is None else values.mean(axis=0)

    def responds_to(self, factor: str) -> bool | None:
        """Whether any output varies on the factor's UA block; None if there is none to go by."""
        keys = [key for key in self.submission.values if key.block == ua_block(factor)]
        keys.sort(key=lambda key: self.inputs.cells(key.output).count)
        found = [
            v
            for key in keys
            if not self.standard.outputs[key.output].formula and (v := self.usable(key)) is not None
        ]
        return any(not is_constant(values).all() for values in found) if found else None

    @cached_property
    def factors(self) -> tuple[str, ...]:
        """The sampled factors, less the spare or declared ones that the model does not use."""
        declared = self.submission.declaration

        def is_used(factor: str) -> bool:
            spare = self.standard.factors[factor].spare and factor not in declared.used
            return not (spare or factor in declared.unused) or bool(self.responds_to(factor))

        return tuple(filter(is_used, self.standard.sampled)) or self.standard.sampled
