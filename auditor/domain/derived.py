"""Outputs that follow from others: sums, peaks and formulas."""

from collections.abc import Mapping

import numpy as np

from auditor.domain.formula import evaluate
from auditor.domain.input_set import InputSet
from auditor.stats.arrays import Array


def derive(
    inputs: InputSet, scenario: str, block: str, name: str, known: Mapping[str, Array]
) -> Array | None:
    """Work out one output on one block, as the standard defines it.

    Parameters
    ----------
    inputs : InputSet
    scenario, block, name : str
        The runs, and the output.
    known : mapping of str to ndarray
        Other outputs on the block, each [runs, cells].

    Returns
    -------
    ndarray or None
        [runs, cells], NaN where a formula has no finite value. None if the standard does not
        define the output from others, or one of those is not known.
    """
    output = inputs.standard.outputs[name]
    sources = output.sources & set(inputs.standard.outputs)
    if not sources <= set(known):
        return None
    if output.formula:
        spread = {source: spread_over(inputs, source, name, known[source]) for source in sources}
        values = evaluate_on_block(inputs, scenario, block, output.formula, spread)
        return np.where(np.isinf(values), np.nan, values) + np.zeros(inputs.cells(name).count)
    return reduced(inputs, name, known[sources.pop()]) if sources else None


def evaluate_on_block(
    inputs: InputSet, scenario: str, block: str, formula: str, others: Mapping[str, Array]
) -> Array:
    """Work out a formula of a block's factors and of `others`, as [runs, cells] or [runs, 1]."""
    factors = {name: column[:, None] for name, column in inputs.columns(scenario, block).items()}
    return evaluate(formula, {**factors, **others}, inputs.standard.label_levels)


def reduced(inputs: InputSet, name: str, parts: Array) -> Array:
    """Take the sum or the peak that an output is of its source, `parts` [runs, source's cells]."""
    output = inputs.standard.outputs[name]
    source = output.sum_of or output.peak_of
    table = parts.reshape(len(parts), *inputs.cells(source).shape)
    if output.on_map or output.peak_of:
        table = _on_vertices_of(inputs, source, name, table)
    lacking = [axis for axis, own in ((1, "x"), (2, "hour")) if own not in output.axes]
    with np.errstate(over="ignore", invalid="ignore"):
        values = (np.max if output.peak_of else np.sum)(table, axis=tuple(lacking))
    return np.asarray(values).reshape(len(parts), -1)


def spread_over(inputs: InputSet, source: str, target: str, values: Array) -> Array:
    """Repeat one output, [runs, its cells], over the axes that only another output has."""
    if not inputs.standard.outputs[source].axes:
        return values
    table = values.reshape(len(values), *inputs.cells(source).shape)
    table = _on_vertices_of(inputs, source, target, table)
    shape = (len(values), *inputs.cells(target).shape)
    return np.broadcast_to(table, shape).reshape(len(values), -1)


def _on_vertices_of(inputs: InputSet, source: str, target: str, table: Array) -> Array:
    """Drop the vertices off land from table[runs, vertices, hours], if the target has none."""
    given, wanted = inputs.standard.outputs[source], inputs.standard.outputs[target]
    if inputs.grid and given.on_map and wanted.land_only and not given.land_only:
        return table[:, inputs.grid.land]
    return table
