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
from auditor.stats.arrays import Array
from auditor.stats.surrogates.curve import Curve

SAME_INPUT = 1e-10  # relative; input sets have twelve significant digits
NOISE_MARGIN = 1.25  # the least of several estimates of one noise is about a fifth too low
LEFT_OVER_MARGIN = 1.5  # as noise may be larger in some runs than the metamodel can tell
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
class FiledCurve:
    """A UA block, sorted by its factor, with its curve. Gap i lies between runs i and i + 1."""

    block: FiledBlock
    column: int
    curve: Curve

    def inputs_at(self, x: float) -> Array:
        """The run on the curve at a value of its factor."""
        return np.array([np.interp(x, self.curve.x, column) for column in self.block.inputs.T])

    def passes_through(self, run: Array, compared: Array) -> bool:
        """Whether a run lies on the curve, in the columns that are `compared`."""
        if not self.curve.x[0] < run[self.column] < self.curve.x[-1]:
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


class FiledRuns:
    """One output's filed SA and UA runs in one scenario."""

    def __init__(self, evidence: Evidence, scenario: str, output: str) -> None:
        self.evidence, self.scenario, self.output = evidence, scenario, output
        self._as_filed = replace(evidence, findings=())
        standard = evidence.standard
        self._sampled = np.isin(list(standard.factors), standard.sampled)
        blocks = (self._block(name) for name in evidence.inputs.sheet_blocks)
        self.blocks = {block.name: block for block in blocks if block and len(block.runs)}
        self.curves = list(filter(None, map(self._curve, self.blocks.values())))
        self.noise = self._most_noise()
        """The most noise that a run near the center can have; None if no curve tells."""
        self._center = float(np.median([c.block.results for c in self.curves[:1]] or 0))
        if output in evidence.traits and evidence.traits[output].center != "held":
            # The filing was made on the form's other workbook, so its UA runs are not these.
            sa = [block for block in self.blocks.values() if block.name == SA]
            self.curves, self.blocks = [], {block.name: _loosened(block) for block in sa}

    def _block(self, name: str) -> FiledBlock | None:
        key = Key(self.scenario, name, self.output)
        if not (trace := self._as_filed.trace(key)):
            return None
        inputs, runs = self.evidence.inputs.blocks[self.scenario, name].values, trace.runs
        return FiledBlock(name, runs, inputs[runs], trace.y, self.evidence.run_rounding(key)[runs])

    def _curve(self, block: FiledBlock) -> FiledCurve | None:
        standard, factor = self.evidence.standard, self.evidence.inputs.plans[block.name].factor
        if not factor or not is_continuous(standard, self.scenario, factor):
            return None
        curve = self._as_filed.curve(Key(self.scenario, block.name, self.output))
        if not curve or not len(curve.knots):
            return None
        parts = (block.runs, block.inputs, block.results, block.rounding)
        in_order = FiledBlock(block.name, *(part[curve.order] for part in parts))
        return FiledCurve(in_order, list(standard.factors).index(factor), curve)

    def _most_noise(self) -> float | None:
        """That of the output's traits, or else the scatter of the smoothest curve above zero."""
        traits = self.evidence.traits.get(self.output)
        if traits and traits.noise and not traits.noise.factor and self.scenario in traits.noise.sd:
            return traits.noise.sd[self.scenario]
        telling = [c for c in self.curves if np.mean(np.abs(c.curve.y) > c.block.rounding) > 0.9]
        return NOISE_MARGIN * min(c.curve.typical_scatter for c in telling) if telling else None

    @cached_property
    def predictor(self) -> Predictor | None:
        """The metamodel of the filed runs, if they allow one."""
        is_unsound = self.evidence.fault(Key(self.scenario, SA, self.output))
        fitted = predictor(
            self._as_filed if is_unsound else self.evidence, self.scenario, self.output
        )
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
        for filed in (filed for filed in self.curves if filed.passes_through(run, self._sampled)):
            x, block, curve = run[filed.column], filed.block, filed.curve
            gap, value = int(np.searchsorted(curve.x, x)) - 1, float(np.interp(x, curve.x, curve.y))
            sd = np.fmax(curve.gap_errors[gap], np.sqrt(1.5) * self.noise_at(value))
            return Expected("curve", block.name, value, sd, block.rounding[gap : gap + 2].max())
        return None

    def _predicted(self, run: Array) -> Expected:
        (value,), (sd,) = self.predict(run[None])
        if np.isnan(value):
            return Expected()
        rounding = float(np.median(self.blocks[SA].rounding))
        return Expected("metamodel", "", value, np.fmax(sd, self.noise_at(value)), rounding)


def _loosened(block: FiledBlock) -> FiledBlock:
    largest = np.maximum(np.abs(block.results), np.median(np.abs(block.results)))
    return replace(block, rounding=block.rounding + OTHER_WORKBOOK_TOLERANCE * largest)
