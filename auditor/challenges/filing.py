"""What a filing leads one to expect of a run that is made on site.

The filed numbers are used as they stand, sound or not: the question is whether the model in the
room gives them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from auditor.domain.challenge import Basis
from auditor.domain.designs import SA
from auditor.domain.distributions import Discrete, Marginal
from auditor.domain.findings import Key
from auditor.domain.standard import Standard
from auditor.fitting.evidence import Evidence
from auditor.fitting.prediction import Predictor, predictor
from auditor.stats.arrays import Array, is_constant
from auditor.stats.samples.rounding import rounding_step

SAME_INPUT = 1e-10  # relative; input sets have twelve significant digits
SINGLE_PRECISION = 2e-6  # relative; many models add up in 32-bit floats
FEWEST_CURVE_RUNS = 10
NEIGHBORHOOD = 10  # runs on each side, over which a curve's roughness is taken
STEP = 5.0  # times the curve's usual rise over a gap, for a gap to hold a step
MAD_TO_SD = 1.4826  # for normal errors
NOISE_MARGIN = 1.25  # the least of several estimates of one noise is about a fifth too low
LEFT_OVER_MARGIN = 1.5  # as noise may be larger in some runs than the metamodel can tell
ALIKE = 2.0  # the ratio within which noise leaves the scatter of three curves
FOLLOWER_TOLERANCE = 0.01  # of its range, for a factor that moves with a curve's own
OUTSIDE = 3.0  # standard deviations, beyond which an answer is outside its allowance
OUTSIDE_CONFIDENCE = 0.997  # the same, as an interval's confidence
# Relative. The form's workbooks of values and of quantiles give inputs that differ by rounding.
OTHER_WORKBOOK_TOLERANCE = 2e-3


@dataclass(frozen=True)
class Expected:
    """What one run should give, in the output's unit."""

    basis: Basis = "none"
    source: str = ""
    value: float = np.nan
    sd: float = np.nan
    """Of an honest answer about `value`, from noise and the error of prediction."""
    rounding: float = 0.0
    """What the filing's printed precision adds to that."""


@dataclass(frozen=True, eq=False)
class FiledBlock:
    """The runs of one block that have a result."""

    name: str
    runs: Array
    """Counted from 0."""
    inputs: Array
    """[runs, factors]."""
    results: Array
    rounding: Array


@dataclass(frozen=True, eq=False)
class Curve:
    """A UA block, sorted by its factor. Gap i lies between its runs i and i + 1."""

    block: FiledBlock
    column: int

    @property
    def x(self) -> Array:
        """The factor's values, rising."""
        return self.block.inputs[:, self.column]

    @cached_property
    def misses(self) -> Array:
        """How far each run lies from the line between its two neighbors."""
        x, y = self.x, self.block.results
        share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
        return np.pad(np.abs(y[1:-1] - y[:-2] - share * (y[2:] - y[:-2])), 1, mode="edge")

    @cached_property
    def scatter(self) -> float:
        """The standard deviation of the noise that would explain the typical miss."""
        return float(MAD_TO_SD * np.median(self.misses) / np.sqrt(1.5))

    @cached_property
    def gap_errors(self) -> Array:
        """The standard error of interpolating in each gap, judged by the misses around it."""
        padded = np.pad(self.misses, NEIGHBORHOOD, mode="reflect")
        windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * NEIGHBORHOOD + 2)
        nearest = windows[:, NEIGHBORHOOD - 1 : NEIGHBORHOOD + 3]
        typical = MAD_TO_SD * np.median(windows, axis=1)
        return np.asarray(np.maximum(typical, np.sqrt(np.mean(nearest**2, axis=1))))

    @cached_property
    def steps(self) -> Array:
        """How far the rise over each gap exceeds what a smooth curve allows; positive at a step."""
        rises, widths = np.abs(np.diff(self.block.results)), np.diff(self.x)
        usual = widths * np.median(rises / widths)
        return np.asarray(rises - STEP * usual - 2 * self.block.rounding[1:])

    def inputs_at(self, x: float) -> Array:
        """The run on the curve at a value of its factor."""
        return np.array([np.interp(x, self.x, column) for column in self.block.inputs.T])

    def passes_through(self, run: Array, compared: Array) -> bool:
        """Whether a run lies on the curve, in the columns that are `compared`."""
        if not self.x[0] < run[self.column] < self.x[-1]:
            return False
        tolerance = FOLLOWER_TOLERANCE * np.ptp(self.block.inputs, axis=0) + SAME_INPUT * abs(run)
        return bool((np.abs(self.inputs_at(run[self.column]) - run) <= tolerance)[compared].all())


def judged_outputs(evidence: Evidence) -> list[str]:
    """The filed outputs without axes, the lead first. If there are none, the first map."""
    standard = evidence.standard
    filed = {key.output for key in evidence.submission.values if key.block == SA}
    outputs = [name for name in standard.returned if name in filed]
    outputs.sort(key=lambda name: name != standard.lead)
    return [name for name in outputs if not standard.outputs[name].axes] or outputs[:1]


def is_continuous(standard: Standard, scenario: str, factor: str) -> bool:
    """Whether a factor can take values between those that were filed, whatever the others are."""
    distribution = standard.distribution(scenario, factor)
    is_free = isinstance(distribution, Marginal) and not isinstance(distribution, Discrete)
    return is_free and factor in standard.sampled


def printed_rounding(evidence: Evidence, key: Key) -> Array:
    """The most by which printing can have moved each run's result, [runs]."""
    values = evidence.submission.values
    part = key._replace(output=evidence.standard.outputs[key.output].sum_of)
    is_sum = values[key].derived and part in values
    given = values[part if is_sum else key]
    steps = given.scale * rounding_step(given.array / given.scale)
    printed = steps.sum(axis=1) / 2 if is_sum else steps.mean(axis=1)
    return np.asarray(printed + SINGLE_PRECISION * np.abs(np.nan_to_num(evidence.run_means(key))))


class FiledRuns:
    """One output's filed SA and UA runs in one scenario."""

    def __init__(self, evidence: Evidence, scenario: str, output: str) -> None:
        self.evidence, self.scenario, self.output = evidence, scenario, output
        standard, plans = evidence.standard, evidence.inputs.plans
        self._sampled = np.isin(list(standard.factors), standard.sampled)
        blocks = (self._block(name) for name in evidence.inputs.sheet_blocks)
        self.blocks = {block.name: block for block in blocks if block and len(block.runs)}
        self.curves = [
            curve
            for name, block in self.blocks.items()
            if (factor := plans[name].factor) and is_continuous(standard, scenario, factor)
            if (curve := _curve(block, list(standard.factors).index(factor)))
        ]
        self.noise = _most_noise(self.curves)
        """The most noise that a run near the center can have; None if no curve tells."""
        self._center = float(np.median([c.block.results for c in self.curves[:1]] or 0))
        if output in evidence.traits and evidence.traits[output].center != "held":
            # The filing was made on the form's other workbook, so its UA runs are not these.
            sa = [block for block in self.blocks.values() if block.name == SA]
            self.curves, self.blocks = [], {block.name: _loosened(block) for block in sa}

    def _block(self, name: str) -> FiledBlock | None:
        key = Key(self.scenario, name, self.output)
        if key not in self.evidence.submission.values:
            return None
        results = self.evidence.run_means(key)
        runs = np.flatnonzero(np.isfinite(results))
        inputs = self.evidence.inputs.blocks[self.scenario, name].values
        rounding = printed_rounding(self.evidence, key)
        return FiledBlock(name, runs, inputs[runs], results[runs], rounding[runs])

    @cached_property
    def predictor(self) -> Predictor | None:
        """The metamodel of the filed runs, if they allow one."""
        evidence = self.evidence
        if evidence.fault(Key(self.scenario, SA, self.output)):
            evidence = replace(evidence, findings=())
        fitted = predictor(evidence, self.scenario, self.output)
        return fitted if isinstance(fitted, Predictor) else None

    def predict(self, runs: Array) -> tuple[Array, Array]:
        """The metamodel's values and standard errors at runs [n, factors]; NaN without one."""
        if not self.predictor:
            return np.full(len(runs), np.nan), np.full(len(runs), np.nan)
        columns = [list(self.evidence.standard.factors).index(f) for f in self.predictor.factors]
        estimate = self.predictor.predict(runs[:, columns], OUTSIDE_CONFIDENCE)
        widest = np.maximum(estimate.high - estimate.value, estimate.value - estimate.low)
        return estimate.value, widest / OUTSIDE

    def noise_at(self, value: float) -> float:
        """The most noise in a result of this size, be the noise additive or proportional."""
        if self.noise is None:
            return np.nan
        times = max(1.0, abs(value / self._center) if self._center else 1.0)
        # Rounding can hide the noise of a small result at the center, but not that of a large one.
        hidden = float(np.median(self.curves[0].block.rounding)) / OUTSIDE if self.curves else 0.0
        return max(self.noise * times, hidden * (times - 1))

    def expect(self, run: Array) -> Expected:
        """What a run [factors] should give, on the firmest basis that there is."""
        return self._repeat(run) or self._on_curve(run) or self._predicted(run)

    def _repeat(self, run: Array) -> Expected | None:
        for block in self.blocks.values():
            same = np.isclose(block.inputs, run, rtol=SAME_INPUT, atol=0)[:, self._sampled]
            if (rows := np.flatnonzero(same.all(axis=1))).size:
                row = rows[0]
                value, source = block.results[row], f"{block.name} run {block.runs[row] + 1}"
                noise = self._left_over(run, value) if self.noise is None else self.noise_at(value)
                return Expected("repeat", source, value, np.sqrt(2) * noise, block.rounding[row])
        return None

    def _left_over(self, run: Array, value: float) -> float:
        """The most noise in a run where no curve bounds it: what the metamodel cannot predict."""
        results = self.blocks[SA].results if SA in self.blocks else np.array([value])
        if not self.predictor:
            return max(float(results.std()), abs(value) / OUTSIDE)
        overall = np.sqrt(np.mean((self.predictor.model.held_out - results) ** 2))
        in_proportion = overall * max(1.0, abs(value) / np.abs(results).mean())
        return LEFT_OVER_MARGIN * float(max(in_proportion, self.predict(run[None])[1][0]))

    def _on_curve(self, run: Array) -> Expected | None:
        for curve in (curve for curve in self.curves if curve.passes_through(run, self._sampled)):
            x, block = run[curve.column], curve.block
            gap = int(np.searchsorted(curve.x, x)) - 1
            value = float(np.interp(x, curve.x, block.results))
            sd = np.fmax(curve.gap_errors[gap], np.sqrt(1.5) * self.noise_at(value))
            return Expected("curve", block.name, value, sd, block.rounding[gap : gap + 2].max())
        return None

    def _predicted(self, run: Array) -> Expected:
        (value,), (sd,) = self.predict(run[None])
        if np.isnan(value):
            return Expected()
        rounding = float(np.median(self.blocks[SA].rounding))
        return Expected("metamodel", "", value, np.fmax(sd, self.noise_at(value)), rounding)


def _curve(block: FiledBlock, column: int) -> Curve | None:
    order = np.unique(block.inputs[:, column], return_index=True)[1]
    if len(order) < FEWEST_CURVE_RUNS:
        return None
    parts = (block.runs, block.inputs, block.results, block.rounding)
    return Curve(FiledBlock(block.name, *(part[order] for part in parts)), column)


def _most_noise(curves: list[Curve]) -> float | None:
    """Noise would show on every curve, so the smoothest bounds it. Zeros show none."""
    telling = [
        curve
        for curve in curves
        if np.mean(np.abs(curve.block.results) > curve.block.rounding) > 0.9
    ]
    if not telling:
        return None
    varied = sorted(curve.scatter for curve in telling if not is_constant(curve.block.results))
    # A noisy model's idle sheet may hold one run copied down. The other curves then scatter alike.
    if len(varied) >= 3 and varied[2] <= ALIKE * varied[0]:
        return NOISE_MARGIN * varied[0]
    return NOISE_MARGIN * min(curve.scatter for curve in telling)


def _loosened(block: FiledBlock) -> FiledBlock:
    largest = np.maximum(np.abs(block.results), np.median(np.abs(block.results)))
    return replace(block, rounding=block.rounding + OTHER_WORKBOOK_TOLERANCE * largest)
