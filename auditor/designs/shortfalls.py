"""Where the issued runs fall short of what their standard asks."""

from collections.abc import Iterator

import numpy as np

from auditor.domain.codes import designs as codes
from auditor.domain.consistency import notes
from auditor.domain.designs import SA, Design, ua_block
from auditor.domain.distributions import Conditional, Discrete, Marginal
from auditor.domain.findings import Finding
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import counted, listed
from auditor.stats.arrays import Array
from auditor.stats.linear.regression import rank_correlations

LARGEST_CORRELATION_MISS = 0.03  # three times what a hypercube of 100 continuous runs may miss by
PRINTED_PRECISION = 1e-4  # relative; a file's values may be rounded past the end of their range
_SAMPLING_KINDS = ("sobol", "morris", "fast", "efast", "rbd", "replicated", "tornado")


def shortfalls(inputs: InputSet) -> Iterator[Finding]:
    """List what a reviewer should know of an input set before relying on results from it."""
    if not inputs.table:  # a table's standard is of our own making
        yield from map(codes.STANDARD_NOTE, notes(inputs.standard))
    for scenario in inputs.standard.scenarios:
        if (scenario, SA) in inputs.blocks:
            for find in (_correlations, _file_sample, _levels, _held_levels, _replicates):
                yield from find(inputs, scenario)


def unvisited_levels(inputs: InputSet, scenario: str, factor: str, blocks: list[str]) -> Array:
    """The levels of a discrete factor that no run of these blocks has."""
    standard = inputs.standard
    if blocks == ["tornado"] and isinstance(standard.distribution(scenario, factor), Conditional):
        return np.empty(0)  # it has only the levels of its central case to try
    if not (levels := standard.possible_levels(scenario, factor)).size:
        return levels
    visited = np.unique([inputs.factor(scenario, factor, block) for block in blocks])
    is_visited = np.isclose(levels[:, None], visited, rtol=1e-11, atol=0).any(axis=1)
    return np.asarray(levels[~is_visited])


def held_value(inputs: InputSet, scenario: str, factor: str) -> float | None:
    """The value of a factor in the other factors' UA blocks, if they hold it at one."""
    others = [ua_block(other) for other in inputs.standard.sampled if other != factor]
    columns = [inputs.factor(scenario, factor, b) for b in others if (scenario, b) in inputs.blocks]
    values = np.concatenate([np.empty(0), *columns])
    return float(values[0]) if values.size and np.allclose(values, values[0], atol=0) else None


def _correlations(inputs: InputSet, scenario: str) -> Iterator[Finding]:
    standard = inputs.standard
    for asked in standard.scenarios[scenario].correlations:
        if not any(standard.possible_levels(scenario, factor).size for factor in asked.factors):
            continue
        reached = rank_correlations(inputs.matrix(scenario, asked.factors))[0, 1]
        if abs(reached - asked.rank) > LARGEST_CORRELATION_MISS:
            yield codes.CORRELATION_MISSED(
                f"In {scenario}, the rank correlation of {listed(asked.factors)} is "
                f"{reached:.2f}, and the standard asks for {asked.rank:g}.",
                subject=":".join([scenario, *asked.factors]),
            )


def _file_sample(inputs: InputSet, scenario: str) -> Iterator[Finding]:
    standard = inputs.standard
    are_own_runs = inputs.sheets or inputs.issued_id or inputs.table
    if standard.designs.sa.method != "file" or are_own_runs:
        return
    for factor in standard.sampled:
        values = inputs.factor(scenario, factor)
        distribution = standard.distribution(scenario, factor)
        if isinstance(distribution, Conditional):
            parent = inputs.factor(scenario, distribution.on)
            outside = np.zeros(len(values), dtype=bool)
            for level, label in standard.labels(distribution.on).items():
                outside |= (parent == level) & ~_is_possible(distribution.cases[label], values)
        elif isinstance(distribution, Marginal):
            outside = ~_is_possible(distribution, values)
        if outside.any():
            run = int(outside.argmax())
            yield codes.SAMPLE_OFF_DISTRIBUTION(
                f"In {scenario}, {factor} lies outside its distribution "
                f"({distribution.describe()}) in {counted(int(outside.sum()), 'run')}; "
                f"run {run + 1} has {values[run]:g}.",
                standard.designs.sa.file,
                subject=f"{scenario}:{factor}",
            )


def _is_possible(distribution: Marginal, values: Array) -> Array:
    if isinstance(distribution, Discrete):
        matches = np.isclose(values[:, None], distribution.possible, rtol=PRINTED_PRECISION, atol=0)
        return np.asarray(matches.any(axis=1))
    low, high = distribution.ppf(np.array([0.0, 1.0]))
    ranges = [(piece.min, piece.max) for piece in getattr(distribution, "pieces", ())]
    starts, stops = np.array(ranges or [(low, high)]).T
    column, slack = values[:, None], PRINTED_PRECISION * np.abs(values[:, None])
    return np.asarray(((starts <= column + slack) & (column - slack <= stops)).any(axis=1))


def _levels(inputs: InputSet, scenario: str) -> Iterator[Finding]:
    standard = inputs.standard
    asked: dict[str, Design] = dict(standard.designs.asked())
    designs = {SA: [SA]}
    designs |= {k: standard.block_names(k, asked[k]) for k in _SAMPLING_KINDS if k in asked}
    issued = {k: blocks for k, blocks in designs.items() if (scenario, blocks[0]) in inputs.blocks}
    for factor in standard.sampled:
        for kind, blocks in issued.items():
            if (missed := unvisited_levels(inputs, scenario, factor, blocks)).size:
                names = listed(standard.value_text(factor, level) for level in missed)
                yield codes.LEVEL_NOT_VISITED(
                    f"In {scenario}, designs.{kind} has no run with {factor} at {names}.",
                    subject=f"{scenario}:{kind}:{factor}",
                )


def _held_levels(inputs: InputSet, scenario: str) -> Iterator[Finding]:
    standard = inputs.standard
    for factor in standard.sampled:
        held = held_value(inputs, scenario, factor)
        if held is None or not standard.possible_levels(scenario, factor).size:
            continue
        column = inputs.factor(scenario, factor)
        # Imported late: the samplers load scipy.stats, which would double the time of validate.
        from auditor.designs.issue import central_level

        central = central_level(standard, scenario, factor, column)
        is_as_near = np.isclose(abs(held - column.mean()), abs(central - column.mean()), atol=0)
        if not (is_as_near or standard.is_nominal(factor)):
            yield codes.HELD_OFF_CENTER(
                f"In {scenario}, {factor} is held at {standard.value_text(factor, held)}; "
                f"the level nearest its mean is {standard.value_text(factor, central)}.",
                subject=f"{scenario}:{factor}",
            )


def _replicates(inputs: InputSet, scenario: str) -> Iterator[Finding]:
    standard = inputs.standard
    if standard.designs.replicated and standard.scenarios[scenario].dependence == "stein":
        yield codes.REPLICATES_ALIKE(
            f"The correlation ratios of {scenario} are withheld.", subject=scenario
        )
