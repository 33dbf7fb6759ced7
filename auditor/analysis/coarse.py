"""What a blind comparison tells of a model: a few rounded summaries, and nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from auditor.analysis import measures, summaries
from auditor.analysis.comparison import Comparison
from auditor.analysis.excerpts import declaring, excerpt, without_runs
from auditor.analysis.results import Detail, Index, Results
from auditor.domain.gaps import GapKind, undefined
from auditor.domain.input_set import InputSet
from auditor.domain.submission import Submission
from auditor.fitting.evidence import Evidence
from auditor.stats.resampling.bootstrap import Estimate

PERCENTILES = {"p5": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}
DIGITS = 2  # significant in a mean or a percentile; decimals of the whole in an index
TOLD = (
    measures.SRC, measures.SHEAF, measures.EPR, measures.SOBOL_FIRST, measures.SOBOL_TOTAL,
    measures.SHAPLEY, measures.R2, measures.Q2,
)  # fmt: skip
NOT_GIVEN = undefined("not-given", "the reason is not given here")


@dataclass(frozen=True, eq=False)
class Spread(Detail):
    """The mean and the percentiles of an output with no axes."""

    values: Mapping[str, float]


def spreads(results: Results, output: str) -> dict[str, Mapping[str, float]]:
    """By scenario, the mean and the percentiles: from the runs, or else as they are told."""
    told = {spread.scenario: spread.values for spread in results.detail(Spread, output)}
    own = {s: summaries.summary(y) for s, y in summaries.runs_of(results, output).items()}
    return told | {s: {name: own[s][name] for name in ("mean", *PERCENTILES)} for s in own}


def coarse_comparison(comparison: Comparison, focus: str | None) -> Comparison:
    """A blinded comparison in which every model but the focus has only its coarse summaries.

    Nothing is paired, as a vendor's own runs and a paired difference would give a rival's.
    """
    models = [m if m.name == focus else _coarse(m, comparison.inputs) for m in comparison.models]
    names = tuple(model.name for model in models if model.name != focus)
    return Comparison(comparison.inputs, tuple(models), paired=False, coarse=names)


def _coarse(results: Results, issued: InputSet) -> Results:
    standard = issued.standard
    scalars = [name for name, output in standard.outputs.items() if not output.axes]
    submission = Submission(results.name, declaring(standard, results.evidence.factors))
    indices = {
        key: _rounded(index)
        for key, index in results.indices.items()
        if index.output in scalars and index.definition in TOLD and _is_whole(index)
    }
    details = tuple(
        Spread(scenario, output, {name: float(f"{v:.{DIGITS}g}") for name, v in own.items()})
        for output in scalars
        for scenario, own in spreads(results, output).items()
    )
    evidence = Evidence(without_runs(issued, standard), submission)
    return Results(evidence, results.options, indices, details)


def _is_whole(index: Index) -> bool:
    """Whether it has values, and no gap that would show where an error lies."""
    return index.shown and all(gap.kind is GapKind.UNDEFINED for gap in index.missing)


def _rounded(index: Index) -> Index:
    """A fit is rounded down, so that a weak one stays weak, and an interval outward."""
    scale, estimate = 10**DIGITS / index.definition.whole, index.estimate
    nearest = np.floor if index.definition.per == "fit" else np.round
    parts = nearest(estimate.value * scale), np.floor(estimate.low * scale)
    coarse = Estimate(*(part / scale + 0.0 for part in (*parts, np.ceil(estimate.high * scale))))
    return excerpt(replace(index, estimate=coarse, draws=None), index.factors, lambda _: NOT_GIVEN)
