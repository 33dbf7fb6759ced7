"""Variance shares of an output with axes: one polynomial for all, and own fits where it fails."""

from collections.abc import Iterator

import numpy as np

from auditor.analysis.results import GOOD_Q2, POOR_Q2
from auditor.analysis.study import Study, WithheldError
from auditor.checks.factor_space import FactorSpace
from auditor.domain.designs import SA
from auditor.domain.findings import Key
from auditor.domain.gaps import undefined
from auditor.stats.arrays import Array
from auditor.stats.cell_fit import CellFit, fit_cell, is_driven
from auditor.stats.chaos import MapShares, chaos_shares
from auditor.stats.folds import cluster_labels

MOST_REFITS = 64  # cells of one map; each costs about as much as the polynomial of a whole map


def polynomial_shares(study: Study, space: FactorSpace, y: Array) -> MapShares:
    """Of y[runs, cells]."""
    options = study.options
    try:
        return chaos_shares(
            space.x,
            y,
            space.joint,
            seed=options.seed,
            clusters=space.clusters,
            confidence=options.confidence,
        )
    except ValueError as error:
        raise WithheldError(undefined("no-metamodel", str(error))) from error


def map_shares(study: Study, space: FactorSpace) -> MapShares:
    """The polynomial's shares and q2, with those of the cells that were fitted by themselves."""
    result, options = polynomial_shares(study, space, study.sa[1]), study.options
    for cell, fit in _own_fits(study, space, _failing_cells(study, space, result.q2)):
        if fit.q2 <= result.q2[cell]:
            continue
        result.q2[cell] = fit.q2
        if fit.q2 >= POOR_Q2:
            for name, own in fit.shares(space.joint, options.seed, options.confidence).items():
                every = result.shares[name]
                every.value[:, cell], every.low[:, cell] = own.value, own.low
                every.high[:, cell] = own.high
    return result


def _failing_cells(study: Study, space: FactorSpace, q2: Array) -> Array:
    """Those that the polynomial leaves withheld or rough, in that order, the most variable first.

    An hourly field has too many to refit, and an own fit is scored on runs that stand alone.
    """
    output = study.standard.outputs[study.output]
    is_clustered = cluster_labels(space.x, space.clusters).max() + 1 < len(space.x)
    if is_clustered or (output.on_map and "hour" in output.axes):
        return np.empty(0, dtype=int)
    is_unfit = np.any([where for where, _ in study.unfit], axis=0)
    cells = np.flatnonzero((q2 < GOOD_Q2) & ~is_unfit)
    order = np.lexsort([-study.sa[1][:, cells].var(axis=0), q2[cells] >= POOR_Q2])
    return np.asarray(cells[order[:MOST_REFITS]])


def _own_fits(study: Study, space: FactorSpace, cells: Array) -> Iterator[tuple[int, CellFit]]:
    """Through the peak of an hourly field, such as the wind, at a vertex where that drives it."""
    if not cells.size:
        return
    (runs, y), seed = study.sa, study.options.seed
    own_curves = space.curves(study.evidence, study.output)
    fields = [_Peaks(study, space, name, cells) for name in _hourly_fields(study)]
    for place, cell in enumerate(cells):
        for field in fields:
            peak = field.sa[runs, place]
            if np.isfinite(peak).all() and is_driven(peak, y[:, cell]):
                curves = {j: (x, peaks[:, place]) for j, (x, peaks) in field.curves.items()}
                yield cell, fit_cell(space.x, y[:, cell], curves, seed, driver=peak)
                break
        else:
            curves = {j: (x, values[:, cell]) for j, (x, values) in own_curves.items()}
            yield cell, fit_cell(space.x, y[:, cell], curves, seed)


def _hourly_fields(study: Study) -> list[str]:
    """The sound ones that have a value at each vertex of this map."""
    outputs = study.standard.outputs
    own = outputs[study.output]
    return [
        name
        for name, output in outputs.items()
        if own.on_map
        and output.on_map
        and "hour" in output.axes
        and (own.land_only or not output.land_only)
        and study.evidence.sound(Key(study.scenario, SA, name)) is not None
    ]


class _Peaks:
    """An hourly field's largest values [runs, cells] at some cells of the study's map."""

    def __init__(self, study: Study, space: FactorSpace, field: str, cells: Array) -> None:
        vertices, own = study.inputs.cells(field), study.inputs.cells(study.output)
        assert own.x is not None and own.y is not None
        hours = np.array([vertices.at((own.x[cell], own.y[cell])) for cell in cells])
        self.sa = study.evidence.submission.values[Key(study.scenario, SA, field)].array[:, hours]
        self.sa = self.sa.max(axis=2)
        self.curves = {
            j: (x, y[:, hours].max(axis=2))
            for j, (x, y) in space.curves(study.evidence, field).items()
        }
