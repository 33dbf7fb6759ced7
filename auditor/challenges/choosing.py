"""Choosing the runs of a challenge."""

from collections.abc import Iterable, Iterator
from itertools import chain, count, islice, zip_longest
from typing import TypeVar

import numpy as np

from auditor.challenges.filing import FiledCurve, FiledRuns, is_continuous, judged_outputs
from auditor.challenges.standard import challenge_standard
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.distributions import Marginal
from auditor.domain.findings import Key, Refusal
from auditor.domain.input_set import Block, InputSet
from auditor.errors import InputError
from auditor.fitting.evidence import Evidence
from auditor.stats.arrays import Array, is_constant

# Shares of a scenario's runs. Repeats and runs on curves are the sharp tests, so they get the most;
# what is left goes where the metamodel is surest.
REPEATS, ON_CURVES, OPEN_QUESTIONS = 0.4, 0.37, 0.12
SHARPEST = 1 / 3  # of a curve's gaps, or of the metamodel's candidates, are drawn from
CANDIDATES = 60  # for each batch of runs that the metamodel predicts
BESIDE = 0.03  # of the way to the center, for a run beside another
DIGITS = 12  # significant, as in every input set
MOST_DECIMALS = 8  # inputs with more than these are not taken to have been rounded
MOST_TRIES = 20  # for each run, before a standard is taken to allow no more distinct runs
Item = TypeVar("Item")


def draw_challenge(evidence: Evidence, runs: int, seed: int) -> tuple[InputSet, str]:
    """The runs of a challenge, and the text of its standard. Raises InputError."""
    outputs = judged_outputs(evidence)
    if not outputs or _other_inputs(evidence):
        errors = [finding for finding in evidence.findings if finding.severity == "error"]
        cause = f" {Refusal(errors[0])}" if errors else ""
        raise InputError(f"The filing has no results for these inputs to challenge.{cause}")
    filed = (FiledRuns(evidence, name, outputs[0]) for name in evidence.standard.scenarios)
    shares = np.array_split(np.arange(runs), len(evidence.standard.scenarios))
    rng = np.random.default_rng(seed)
    blocks = {}
    for own, share in zip(filed, shares, strict=True):
        if not own.blocks:
            raise InputError(
                f"The filing has no results for {own.scenario}. Have them filed first."
            )
        blocks[own.scenario, SA] = _choose_runs(own, len(share), rng)
    standard, text = challenge_standard(evidence.standard, outputs)
    return InputSet(standard, blocks, evidence.inputs.grid, seed), text


def _other_inputs(evidence: Evidence) -> bool:
    refused = (codes.INPUT_SET_MISMATCH.name, codes.INPUT_SET_ALTERED.name)
    return any(f.code in refused and Key() in f.scope for f in evidence.findings)


def _choose_runs(filed: FiledRuns, runs: int, rng: np.random.Generator) -> Block:
    """Choose one scenario's runs, in random order.

    There are fewer than `runs` only if the factors allow no more distinct ones.
    """
    chooser = _Chooser(filed, rng)
    chosen: dict[bytes, Array] = {}

    def take(candidates: Iterable[Array], most: int) -> None:
        goal = min(runs, len(chosen) + most)
        for run in islice(candidates, MOST_TRIES * runs):
            if len(chosen) >= goal:
                return
            # As it will be written. A workbook's values can have more digits than an input set's.
            written = _significant(run[None])[0] + 0.0
            chosen.setdefault(written.tobytes(), written)

    take(chooser.repeats(), max(1, round(REPEATS * runs)))
    take(chooser.on_curves(), max(1, round(ON_CURVES * runs)))
    take(chooser.open_questions(), round(OPEN_QUESTIONS * runs))
    take(chooser.surest(), runs)
    take(chooser.repeats(), runs)
    values = rng.permutation(np.array(list(chosen.values())))
    standard = filed.evidence.standard
    sampled = values[:, np.isin(list(standard.factors), standard.sampled)]
    return Block(values, _significant(standard.quantiles_of(filed.scenario, sampled)))


class _Chooser:
    """Streams of candidate runs [factors], the most useful first."""

    def __init__(self, filed: FiledRuns, rng: np.random.Generator) -> None:
        self._filed, self._rng, self._standard = filed, rng, filed.evidence.standard
        self._sample = filed.evidence.inputs.blocks[filed.scenario, SA].values
        self._movable = np.array(
            [is_continuous(self._standard, filed.scenario, f) for f in self._standard.factors]
        )
        self._center = np.median(self._sample, axis=0)
        self._decimals = [_decimals(column) for column in self._sample.T]

    def repeats(self) -> Iterator[Array]:
        """The runs that look most wrong, then SA and UA runs by turns. Zeros prove little."""
        filed = self._filed
        yield from self._suspects()
        streams = []
        for block in filed.blocks.values():
            order = self._rng.permutation(len(block.runs))
            order = order[np.argsort(block.results[order] == 0, kind="stable")]
            streams.append(block.inputs[order])
        ua = [streams[1:][place] for place in self._rng.permutation(max(0, len(streams) - 1))]
        yield from _by_turns([*streams[:1], _by_turns(ua)])

    def _suspects(self) -> Iterator[Array]:
        """The SA run that its fellows predict worst, and the UA run farthest from its curve."""
        filed = self._filed
        if filed.predictor:
            sa = filed.blocks[SA]
            yield sa.inputs[np.abs(filed.predictor.model.held_out - sa.results).argmax()]
        if filed.curves:
            worst = max(filed.curves, key=lambda each: each.curve.misses.max())
            yield worst.block.inputs[worst.curve.misses[1:-1].argmax() + 1]

    def on_curves(self) -> Iterator[Array]:
        """Between two runs of a UA curve: one on each curve, then more on the smoothest."""
        curves = [self._filed.curves[j] for j in self._rng.permutation(len(self._filed.curves))]
        gaps = {curve: self._sharp_gaps(curve) for curve in curves}
        varied = [curve for curve in curves if not is_constant(curve.block.results)]
        varied.sort(key=lambda curve: float(np.median(_relative_errors(curve))))
        smoothest = varied[: (len(varied) + 1) // 2]
        picks = chain(
            ((curve, gap) for curve in curves for gap in gaps[curve][:1]),
            _by_turns([(curve, gap) for gap in gaps[curve][1:]] for curve in smoothest),
        )
        for curve, gap in picks:
            yield from self._within(curve, gap)

    def _sharp_gaps(self, filed: FiledCurve) -> list[int]:
        """In random order. A narrow gap would give nearly a repeat, which a table could answer."""
        widths, errors = np.diff(filed.curve.x), _relative_errors(filed)
        wide = self._rng.permutation(np.flatnonzero(widths > np.median(widths) / 2))
        best = wide[np.argsort(errors[wide], kind="stable")][: int(SHARPEST * len(widths))]
        return [int(gap) for gap in self._rng.permutation(best) if np.isfinite(errors[gap])]

    def _within(self, filed: FiledCurve, gap: int) -> Iterator[Array]:
        low, high = filed.curve.x[gap : gap + 2]
        run = filed.inputs_at(low + self._rng.uniform(0.35, 0.65) * (high - low))
        held = np.ptp(filed.block.inputs, axis=0) == 0
        yield from self._finished(np.where(held, filed.block.inputs[0], run), ~held)

    def open_questions(self) -> Iterator[Array]:
        """In the corner of the largest result, across the largest step, and beside suspects."""
        if SA in self._filed.blocks:
            yield from self._finished(self._corner(), self._movable)
        yield from self._across_largest_step()
        for run in self._suspects():
            yield from self._finished(self._toward_center(run, BESIDE), self._movable)

    def _corner(self) -> Array:
        """Each factor at the end of its filed range that raises the result."""
        sa = self._filed.blocks[SA]
        highest = sa.inputs[sa.results.argmax()]
        if self._standard.dependence_is_observed(self._filed.scenario):
            return self._toward_center(highest, -BESIDE)  # the corner itself may be impossible
        rises = (sa.results - sa.results.mean()) @ (sa.inputs - sa.inputs.mean(axis=0)) >= 0
        ends = np.where(rises, sa.inputs.max(axis=0), sa.inputs.min(axis=0))
        return self._toward_center(np.where(self._movable, ends, highest), BESIDE)

    def _across_largest_step(self) -> Iterator[Array]:
        steps = [
            (np.ptp(filed.curve(np.array(sides))), filed, sides[1])
            for filed in self._filed.curves
            for sides in filed.curve.steps
        ]
        if steps:
            _, filed, after = max(steps, key=lambda step: step[0])
            yield from self._within(filed, int(np.searchsorted(filed.curve.x, after)) - 1)

    def surest(self) -> Iterator[Array]:
        """Between the SA runs and their center, where the metamodel's interval is narrowest."""
        for _ in count() if self._movable.any() else ():
            starts = self._sample[self._rng.integers(len(self._sample), size=CANDIDATES)]
            shares = self._rng.uniform(0.1, 0.7, (CANDIDATES, 1))
            candidates = self._toward_center(starts, shares)
            values, errors = self._filed.predict(candidates)
            relative = np.nan_to_num(errors / np.maximum(np.abs(values), 1e-300))
            best = np.argsort(relative, kind="stable")[: int(SHARPEST * CANDIDATES)]
            runs = [r for j in best for r in self._finished(candidates[j], self._movable)]
            if not runs:
                return
            yield from self._rng.permutation(runs)

    def _toward_center(self, runs: Array, share: Array | float) -> Array:
        return np.asarray(runs + self._movable * share * (self._center - runs))

    def _finished(self, run: Array, moved: Array) -> Iterator[Array]:
        """The run with as many digits as the filed ones, unless the standard rules it out."""
        standard, scenario, held = self._standard, self._filed.scenario, {}
        for column, factor in enumerate(standard.factors):
            value = run[column : column + 1]
            distribution = standard.distribution(scenario, factor)
            if moved[column] and self._movable[column] and isinstance(distribution, Marginal):
                filed = self._sample[:, column]
                value = np.clip(value, filed.min(), filed.max())
                if not np.isclose(distribution.ppf(distribution.cdf(value)), value).all():
                    return  # it lies between two pieces of its distribution
                decimals = self._decimals[column]
                value = value if decimals is None else np.round(value, decimals)
            if factor in standard.sampled:
                held[factor] = value
        yield standard.realize(scenario, np.zeros((1, len(held))), held)[0]


def _relative_errors(filed: FiledCurve) -> Array:
    """Of interpolating in each gap; infinite where the result is zero."""
    sizes = np.abs(filed.curve.y[1:] + filed.curve.y[:-1]) / 2
    errors = filed.curve.gap_errors + filed.block.rounding[1:]
    return np.asarray(np.divide(errors, sizes, out=np.full(len(sizes), np.inf), where=sizes > 0))


def _by_turns(streams: Iterable[Iterable[Item]]) -> Iterator[Item]:
    return (item for turn in zip_longest(*streams) for item in turn if item is not None)


def _decimals(column: Array) -> int | None:
    rounded = (d for d in range(MOST_DECIMALS) if np.array_equal(column, np.round(column, d)))
    return next(rounded, None)


def _significant(values: Array) -> Array:
    return np.array([[float(f"{value:.{DIGITS}g}") for value in row] for row in values.tolist()])
