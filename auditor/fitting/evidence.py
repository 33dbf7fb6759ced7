"""A submission beside its inputs and findings: what can be relied on, and why the rest cannot."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from auditor.domain.challenge import ChallengeOutcome
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import MEAN, SEVERITIES, Finding, Key, Severity
from auditor.domain.input_set import InputSet
from auditor.domain.standard import Standard
from auditor.domain.submission import Submission, Values
from auditor.domain.traits import Traits
from auditor.stats.arrays import LARGEST, Array, is_constant
from auditor.stats.samples.rounding import MOST_SAMPLED, Precision
from auditor.stats.surrogates.curve import Curve, fit_curve

FEWEST_VALUES_FOR_PRECISION = 10  # fewer distinct values may all end in 0 by accident
# A departure from a UA curve goes unremarked within this share of the standard deviation of the
# SA runs. Vertices that cross a step of the wind or the damage move an honest total that far.
NEGLIGIBLE_SHARE_OF_SD = 0.08
FLAT_STEPS = 2.5  # of the last digit: rounding alone spreads a constant over two
SINGLE_PRECISION = 2e-6  # relative; many models add up in 32-bit floats

Result = TypeVar("Result")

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

    @cached_property
    def varying(self) -> Array:
        """Whether each sampled factor varies on the block."""
        return ~is_constant(self.x)

    @cached_property
    def is_in_random_order(self) -> bool:
        """Whether no factor changes by less from row to row than it would by chance."""
        x = self.x[:, self.varying]
        return bool((np.diff(x, axis=0).var(axis=0) > x.var(axis=0)).all())

    def place(self, run: int = 0) -> tuple[str, int | None]:
        """The file and the line of a run, counted from 0."""
        return self.values.file, self.values.line(run)


@dataclass(frozen=True, eq=False)
class Evidence:
    """A submission with its findings, as `validate` returns it.

    Attributes
    ----------
    inputs : InputSet
        The runs that the modeler made: the issued ones, or those of their own workbook.
    submission : Submission
        The returned values, sound or not.
    findings : tuple of Finding
        Errors first, then warnings, then notes.
    passed : tuple of (str, int)
        Each check that found nothing, and how many things it looked at.
    challenge : ChallengeOutcome or None
        How the answers to a challenge compare with the filing, if any were given.
    traits : mapping of str to Traits
        For each output with sound values: its printed precision, noise, steps, threshold and
        saturation.

    Examples
    --------
    >>> study = "example_submissions/form-s6-2025"
    >>> evidence = auditor.validate(f"{study}/holland", f"{study}/inputs")
    >>> evidence.fails(), evidence.traits["total_loss"].noise
    (False, None)
    """

    inputs: InputSet
    submission: Submission
    findings: tuple[Finding, ...] = ()
    passed: tuple[tuple[str, int], ...] = ()
    challenge: ChallengeOutcome | None = None
    traits: Mapping[str, Traits] = field(default_factory=dict)
    _memory: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @property
    def standard(self) -> Standard:
        """The standard of the inputs."""
        return self.inputs.standard

    def count(self, severity: Severity) -> int:
        """Count the findings of one severity, without the errors that were overruled."""
        return sum(f.severity == severity and not f.overruled for f in self.findings)

    @property
    def overruled(self) -> tuple[Finding, ...]:
        """The errors that the reviewer has accepted or dismissed."""
        return tuple(finding for finding in self.findings if finding.overruled)

    def fails(self, at: Severity = "error") -> bool:
        """Tell whether any open finding is at least this severe."""
        return any(map(self.count, SEVERITIES[: SEVERITIES.index(at) + 1]))

    @cached_property
    def _scopes(self) -> dict[Key, Finding]:
        errors = [finding for finding in self.findings if finding.severity == "error"]
        return {scope: error for error in reversed(errors) for scope in error.scope}

    def fault(self, key: Key) -> Finding | None:
        """An error that makes these values unsound, or those that they are worked out from."""
        if key not in self._faults:
            self._faults[key] = self._first_fault(key)
        return self._faults[key]

    @cached_property
    def _faults(self) -> dict[Key, Finding | None]:
        return {}

    def _first_fault(self, key: Key) -> Finding | None:
        for scope, error in self._scopes.items():
            if scope.covers(key):
                return error
        given, output = self.submission.values.get(key), self.standard.outputs[key.output]
        if given and not given.derived:
            return None
        faults = (
            self.fault(key._replace(output=s))
            for s in sorted(output.sources)
            if s in self.standard.outputs
        )
        return next(filter(None, faults), None)

    def sound(self, key: Key) -> Array | None:
        """[runs, cells], with NaN only in failed runs that were dropped on request."""
        given = self.submission.values.get(key)
        return None if given is None or self.fault(key) else given.array

    def remembered(self, name: Hashable, compute: Callable[[], Result]) -> Result:
        """Compute a thing once for all the checks. Its name must hold the `Values` it rests on."""
        if name not in self._memory:
            self._memory[name] = compute()
        result: Result = self._memory[name]
        return result

    def run_means(self, key: Key) -> Array:
        """Each run's mean over the output's cells, [runs]."""
        given = self.submission.values[key]
        return self.remembered(("means", given), lambda: np.asarray(given.array.mean(axis=1)))

    def rounding(self, key: Key) -> Array:
        """The unit of the last printed digit of each value, [runs, cells]."""
        given = self.submission.values[key]
        return given.scale * self._precision(key).step(given.array / given.scale)

    def run_rounding(self, key: Key) -> Array:
        """The most by which printing and 32-bit sums can have moved each run's mean, [runs]."""
        values = self.submission.values
        part = key._replace(output=self.standard.outputs[key.output].sum_of)
        if values[key].derived and part in values:
            printed = self.rounding(part).sum(axis=1) / 2
        else:
            printed = self.rounding(key).mean(axis=1)
        return np.asarray(printed + SINGLE_PRECISION * np.abs(np.nan_to_num(self.run_means(key))))

    def resolution(self, key: Key) -> float:
        """The most that the printed digits blur a run's mean over the output's cells."""
        given = self.submission.values[key]

        def compute() -> float:
            largest = np.fmax.reduce(np.abs(self.run_means(key))) / given.scale
            step = given.scale * self._precision(key).step(np.array(largest))
            return float(step / np.sqrt(given.array.shape[1]))

        return self.remembered(("resolution", given), compute)

    def _precision(self, key: Key) -> Precision:
        """From the block's own digits, or if it has few, from all of its file's."""
        given = self.submission.values[key]

        def compute() -> Precision:
            sample = _printed_sample(given)
            if len(sample) < FEWEST_VALUES_FOR_PRECISION:
                alike = [
                    _printed_sample(other)
                    for name, other in self.submission.values.items()
                    if (name.output, other.file) == (key.output, given.file)
                ]
                sample = np.concatenate(alike)
            return Precision.of(sample)

        return self.remembered(("precision", given), compute)

    def negligible(self, key: Key) -> float:
        """A difference in a run's mean that is too small to remark on."""
        sa = key._replace(block=SA)
        y = self.run_means(sa if sa in self.submission.values else key)
        usable = y[np.abs(y) <= LARGEST]
        spread = float(usable.std()) if usable.size else 0.0
        return 2 * self.resolution(key) + NEGLIGIBLE_SHARE_OF_SD * spread

    def is_flat(self, key: Key, y: Array) -> bool:
        """Tell whether some of a block's results differ by no more than rounding."""
        blur = FLAT_STEPS * self.resolution(key) + SINGLE_PRECISION * np.abs(y).max()
        return bool(np.ptp(y) <= blur)

    def curve(self, key: Key) -> Curve | None:
        """The curve of a sound UA block; None if other factors vary freely on the block."""
        trace = self.trace(key)
        if not trace or (x := self.along(key.scenario, key.block)) is None:
            return None
        name = "curve", trace, self.submission.values.get(key._replace(block=SA))
        return self.remembered(
            name, lambda: fit_curve(x[trace.runs], trace.y, 2 * self.negligible(key))
        )

    def along(self, scenario: str, block: str) -> Array | None:
        """The values of a UA block's factor; None unless all others are held or move with it."""

        def compute() -> Array | None:
            if (plan := self.inputs.plans[block]).kind != "ua":
                return None
            x = self.inputs.factor(scenario, plan.factor, block)
            quantiles = self.inputs.blocks[scenario, block].quantiles
            steps = np.diff(quantiles[np.argsort(x, kind="stable")], axis=0)
            return x if ((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)).all() else None

        return self.remembered(("along", scenario, block), compute)

    def with_values(self, changed: Mapping[Key, Values | None]) -> "Evidence":
        """A copy in which some blocks have other values, or none."""
        values = {key: own for key, own in {**self.submission.values, **changed}.items() if own}
        return replace(self, submission=replace(self.submission, values=values))

    def usable(self, key: Key) -> Array | None:
        """As `sound`, without the dropped runs."""
        if (values := self.sound(key)) is None:
            return None
        kept = np.isfinite(self.run_means(key))
        return values if kept.all() else values[kept]

    def trace(self, key: Key) -> Trace | None:
        """One number for each run of a block; None if the block is absent or unsound."""
        if self.sound(key) is None or key.block == MEAN:
            return None
        given = self.submission.values[key]

        def compute() -> Trace:
            runs = np.flatnonzero(np.isfinite(y := self.run_means(key)))
            x = self.inputs.blocks[key.scenario, key.block].quantiles
            return Trace(key, given, runs, x[runs], y[runs])

        return self.remembered(("trace", key, given), compute)

    def traces(self, *kinds: str) -> Iterator[Trace]:
        """Of every sound block of these kinds that the modeler returned."""
        for key, given in self.submission.values.items():
            kind = self.inputs.plans[key.block].kind if key.block != MEAN else MEAN
            if kind in kinds and not given.derived and (trace := self.trace(key)):
                yield trace

    def ua_traces(self, key: Key) -> list[Trace]:
        """Of the sound UA blocks that share a key's scenario and output."""
        study = key.scenario, key.output
        return [t for t in self.traces("ua") if (t.key.scenario, t.key.output) == study]

    def mean_map(self, scenario: str, output: str) -> Array | None:
        """The mean over `sa` at each cell, from the runs if they were returned."""
        values = self.usable(Key(scenario, SA, output))
        values = self.sound(Key(scenario, MEAN, output)) if values is None else values
        return None if values is None else values.mean(axis=0)

    def responds_to(self, factor: str) -> bool | None:
        """Whether any output varies beyond noise on the factor's UA block; None if none tells."""
        keys = [key for key in self.submission.values if key.block == ua_block(factor)]
        keys = [key for key in keys if not self.standard.outputs[key.output].formula]
        keys.sort(key=lambda key: self.inputs.cells(key.output).count)
        blocks = {key: values for key in keys if (values := self.usable(key)) is not None}

        def is_only_noise(output: str) -> bool:
            traits = self.traits.get(output)
            return bool(traits and traits.noise and factor in traits.idle)

        varies = (
            not is_only_noise(key.output) and not is_constant(values).all()
            for key, values in blocks.items()
        )
        return any(varies) if blocks else None

    @cached_property
    def factors(self) -> tuple[str, ...]:
        """The sampled factors, less the spare or declared ones that the model does not use."""
        declared = self.submission.declaration

        def is_used(factor: str) -> bool:
            spare = self.standard.factors[factor].spare and factor not in declared.used
            return not (spare or factor in declared.unused) or bool(self.responds_to(factor))

        return tuple(filter(is_used, self.standard.sampled)) or self.standard.sampled


def _printed_sample(given: Values) -> Array:
    """Some of a block's distinct numbers, as the file has them."""
    flat = given.array.ravel()
    sample = flat[:: 1 + flat.size // MOST_SAMPLED | 1] / given.scale
    return np.unique(sample[np.isfinite(sample) & (sample != 0)])
