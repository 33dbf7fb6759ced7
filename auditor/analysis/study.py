"""One output in one scenario: its runs, and the labeling of what is computed from them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from auditor.analysis.measures import Measure
from auditor.analysis.options import Options
from auditor.analysis.results import Detail, Index
from auditor.domain.designs import SA, Design
from auditor.domain.findings import Key
from auditor.domain.gaps import Gap, GapKind, spoiled_by, undefined, withheld
from auditor.domain.input_set import InputSet
from auditor.domain.standard import Standard
from auditor.fitting.evidence import Evidence
from auditor.stats.arrays import FLOAT_NOISE, Array, is_constant, rests_on_few_runs
from auditor.stats.resampling.bootstrap import Estimate, resample_weights
from auditor.stats.resampling.intervals import jackknife_weights
from auditor.stats.samples.single_precision import is_single_precision_noise

Computed = Iterator[Index | Detail]
Reasons = Sequence[tuple[Array, Gap]]  # where a value is not given, and why; the first that fits
NO_VARIANCE = undefined("no-variance", "the output is the same in every run")
FEW_RUNS = undefined(
    "rests-on-few-runs", "rests on too few runs, as the output is the same in nearly all"
)
NOT_FINITE = undefined("not-finite", "it has no finite value here")
MOST_WEIGHTS = 20_000_000  # 160 MB of resamples
FEWEST_RESAMPLES = 200  # five in each tail of a 95% interval
VANISHING_SPREAD = 1e-60  # fourth powers of less would underflow


class WithheldError(Exception):
    """The runs are there or should be, but no result can be given."""

    def __init__(self, gap: Gap) -> None:
        super().__init__(str(gap))
        self.gap = gap


class NotAskedError(Exception):
    """The design was not issued, or was optional and not returned."""


@dataclass(frozen=True, eq=False)
class Study:
    """One output in one scenario, as every analysis is given it."""

    evidence: Evidence
    options: Options
    scenario: str
    output: str

    @property
    def inputs(self) -> InputSet:
        """The runs that were answered."""
        return self.evidence.inputs

    @property
    def standard(self) -> Standard:
        """That of the input set."""
        return self.evidence.standard

    @property
    def is_scalar(self) -> bool:
        """Whether the output has no axes."""
        return not self.standard.outputs[self.output].axes

    @property
    def ordered_factors(self) -> tuple[str, ...]:
        """Those in use for which a slope has a meaning."""
        return tuple(f for f in self.evidence.factors if self.standard.has_slope(f))

    def block(self, name: str) -> Array:
        """[runs, cells], with NaN in failed runs."""
        key, plan = Key(self.scenario, name, self.output), self.inputs.plans.get(name)
        if plan is None or not plan.asks_for(self.output):
            raise NotAskedError
        optional_output = self.standard.outputs[self.output].optional
        fault = self.evidence.fault(key)
        if key not in self.evidence.submission.values:
            # An optional part that is absent is a gap only if an error names it.
            named = fault and any(
                (s.block or not plan.optional) and (s.output or not optional_output)
                for s in fault.scope
            )
            if not named:
                raise NotAskedError
        if fault:
            raise WithheldError(spoiled_by(fault, key))
        return self.evidence.submission.values[key].array

    def design(self, kind: str, design: Design | None) -> list[Array]:
        """Every block of a design, with no failed run."""
        if design is None:
            raise NotAskedError
        blocks = [self.block(name) for name in self.standard.block_names(kind, design)]
        if kind not in ("sobol", "morris", "replicated") and any(np.isnan(b).any() for b in blocks):
            raise WithheldError(
                withheld("failed-runs", "this design cannot do without its failed runs")
            )
        return blocks

    @cached_property
    def sa(self) -> tuple[Array, Array]:
        """The runs of `sa` that did not fail, and their outputs."""
        values = self.block(SA)
        runs = np.flatnonzero(np.isfinite(values).all(axis=1))
        return runs, values if len(runs) == len(values) else values[runs]

    def factors(self, names: tuple[str, ...]) -> Array:
        """Their values in the runs of `sa` that did not fail, [runs, factors]."""
        return self.inputs.matrix(self.scenario, names)[self.sa[0]]

    @cached_property
    def unfit(self) -> Reasons:
        """The cells of `sa` that no measure can be given for."""
        return unfit_cells(self.sa[1])

    @property
    def clusters(self) -> Array | None:
        """For each run of `sa` that did not fail, the runs that it is not independent of."""
        clusters = self.inputs.blocks[self.scenario, SA].clusters
        return None if clusters is None else clusters[self.sa[0]]

    @property
    def can_resample(self) -> bool:
        """Whether measures on `sa` get intervals. A map's would cost more than all else."""
        return self.is_scalar and (self.inputs.table is None or self.inputs.table.can_resample)

    def weights(self, runs: int, clusters: Array | None = None) -> Array:
        """Bootstrap weights, [resamples, runs]."""
        count = min(self.options.resamples, max(FEWEST_RESAMPLES, MOST_WEIGHTS // runs))
        return resample_weights(runs, count, self.options.seed, clusters)

    def jackknife(self, runs: int, clusters: Array | None = None) -> Array:
        """Weights [groups, runs] that each leave out one group of runs."""
        return jackknife_weights(runs, self.options.seed, clusters)

    def index(
        self,
        measure: Measure,
        factors: Sequence[str],
        values: Array | Estimate,
        reasons: Reasons = (),
        *,
        method: str = "",
        draws: Array | None = None,
    ) -> Index:
        """Label values [factors, cells], and leave a gap wherever one of `reasons` holds."""
        estimate = values if isinstance(values, Estimate) else Estimate.bare(values)
        estimate = estimate.reshape(len(factors), -1)
        limits = [  # what a table's design rules out, whatever the output
            (
                np.array([limit.covers(measure.name, factor) for factor in factors])[:, None],
                Gap(GapKind(limit.kind), limit.code, limit.reason),
            )
            for limit in (self.inputs.table.limits if self.inputs.table else ())
            if measure.name in limit.measures
        ]
        reasons = [*limits, *reasons, (~np.isfinite(estimate.value), NOT_FINITE)]
        codes = np.zeros(estimate.value.shape, dtype=np.int16)
        for code, (where, _) in reversed(list(enumerate(reasons, 1))):
            codes[np.broadcast_to(where, codes.shape)] = code
        parts = (estimate.value, estimate.low, estimate.high)
        estimate = Estimate(*(np.where((codes == 0) & np.isfinite(p), p, np.nan) for p in parts))
        causes = tuple(gap.within(self.scenario, self.output) for _, gap in reasons)
        return Index(
            self.scenario,
            self.output,
            measure.name,
            method,
            tuple(factors),
            estimate,
            causes,
            codes,
            draws,
        )

    def withheld(self, measure: Measure, method: str, gap: Gap) -> Index:
        """An index that holds only this gap."""
        factors = [""] if measure.per == "fit" else self.evidence.factors
        nothing = np.full(len(factors), np.nan)
        return self.index(measure, factors, nothing, [(np.array(True), gap)], method=method)


@dataclass(frozen=True)
class Analysis:
    """How some measures are computed.

    If `compute` raises WithheldError, each of `measures` gets a gap under `method`.
    """

    compute: Callable[[Study], Computed]
    measures: tuple[Measure, ...]
    method: str = ""


def factor_reasons(factors: Sequence[str], gaps: Mapping[str, Gap]) -> Reasons:
    """Gaps that each hold for one factor, in every cell."""
    return [((np.array(factors) == factor)[:, None], gap) for factor, gap in gaps.items()]


def unfit_cells(values: Array) -> Reasons:
    """The cells of values[runs, cells] that vary only by rounding, and then in too few runs."""
    spread = np.ptp(values, axis=0)
    flat = (
        is_constant(values) | (spread <= FLOAT_NOISE * spread.max()) | (spread < VANISHING_SPREAD)
    )
    flat |= is_single_precision_noise(values)
    return [(flat, NO_VARIANCE), (rests_on_few_runs(values), FEW_RUNS)]
