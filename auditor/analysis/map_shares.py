"""Variance shares of an output with axes: one polynomial for all, and own fits where it fails."""

import numpy as np

from auditor.analysis.results import GOOD_Q2, POOR_Q2
from auditor.analysis.study import Study, WithheldError
from auditor.domain.designs import SA
from auditor.domain.findings import Key
from auditor.domain.gaps import undefined
from auditor.fitting.factor_space import FactorSpace
from auditor.stats.arrays import Array
from auditor.stats.surrogates.cell_fit import CellFit, fit_cell, fit_moving_cells, is_driven
from auditor.stats.surrogates.cell_shares import cell_shares
from auditor.stats.surrogates.chaos import MapShares, chaos_shares
from auditor.stats.surrogates.folds import cluster_labels

MOST_OWN_FITS = 64  # cells of one map; each costs about as much as the polynomial of a whole map
FEW_OWN_FITS = 16  # after a moving field has been fitted, as they seldom do better than it
MOST_MOVING_CELLS = 400  # of one map; their shares take a few seconds and about 300 MB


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
    """The polynomial's shares and q2, but for the cells where another fit predicts better."""
    result = polynomial_shares(study, space, study.sa[1])
    # The other fits are scored on runs that stand alone.
    if cluster_labels(space.x, space.clusters).max() + 1 < len(space.x):
        return result
    fields = [_HourlyField(study, name) for name in _hourly_fields(study)]
    most_own_fits = MOST_OWN_FITS
    for field in fields:
        cells = _worst_cells(study, result.q2, GOOD_Q2)[:MOST_MOVING_CELLS]
        if cells.size and (fit := field.fit(space, cells)):
            _adopt(study, space, result, cells, fit)
            most_own_fits = FEW_OWN_FITS
    output = study.standard.outputs[study.output]
    if not (output.on_map and "hour" in output.axes):  # that has too many cells to fit one by one
        cells = _worst_cells(study, result.q2, POOR_Q2)[:most_own_fits]
        if fits := [_own_fit(study, space, cell, fields) for cell in cells]:
            _adopt(study, space, result, cells, _side_by_side(fits))
    return result


def _worst_cells(study: Study, q2: Array, limit: float) -> Array:
    """Those with q2 below the limit: the withheld before the rough, and the most variable first."""
    is_unfit = np.any([where for where, _ in study.unfit], axis=0)
    cells = np.flatnonzero((q2 < limit) & ~is_unfit)
    return np.asarray(cells[np.lexsort([-study.sa[1][:, cells].var(axis=0), q2[cells] >= POOR_Q2])])


def _adopt(study: Study, space: FactorSpace, result: MapShares, cells: Array, fit: CellFit) -> None:
    """Put the fit's q2 and shares in the result, wherever it predicts better."""
    is_better, options = fit.q2 > result.q2[cells], study.options
    result.q2[cells[is_better]] = fit.q2[is_better]
    if not (is_shown := is_better & (fit.q2 >= POOR_Q2)).any():
        return
    shares = cell_shares(fit, len(space.x), space.joint, options.seed, options.confidence)
    for name, own in shares.items():
        for end in ("value", "low", "high"):
            getattr(result.shares[name], end)[:, cells[is_shown]] = getattr(own, end)[:, is_shown]


def _own_fit(study: Study, space: FactorSpace, cell: int, fields: list["_HourlyField"]) -> CellFit:
    """One cell's fit: through the peak of an hourly field, such as the wind, if that drives it."""
    y, seed = study.sa[1][:, cell], study.options.seed
    for field in fields:
        hours = field.source(cell)
        if is_driven(peak := field.values[:, hours].max(axis=1), y):
            blocks = space.curves(study.evidence, field.name, hours).items()
            curves = {j: (x, values.max(axis=1)) for j, (x, values) in blocks}
            return fit_cell(space.x, y, curves, seed, driver=peak)
    blocks = space.curves(study.evidence, study.output, np.array([cell])).items()
    return fit_cell(space.x, y, {j: (x, values[:, 0]) for j, (x, values) in blocks}, seed)


def _side_by_side(fits: list[CellFit]) -> CellFit:
    """The fits as one, which gives zero for the cells that will be withheld."""

    def predict(x: Array) -> Array:
        skipped = np.zeros((len(x), 1))
        return np.hstack([fit.predict(x) if fit.q2[0] >= POOR_Q2 else skipped for fit in fits])

    return CellFit(predict, np.concatenate([fit.q2 for fit in fits]))


def _hourly_fields(study: Study) -> list[str]:
    """The sound hourly outputs that have a value at each vertex of this map, in each run."""
    outputs = study.standard.outputs
    own = outputs[study.output]
    if not own.on_map or "hour" in own.axes:
        return [study.output] if own.on_map else []
    return [
        name
        for name, output in outputs.items()
        if output.on_map
        and "hour" in output.axes
        and (own.land_only or not output.land_only)
        and (values := study.evidence.sound(Key(study.scenario, SA, name))) is not None
        and np.isfinite(values.sum(axis=1)[study.sa[0]]).all()
    ]


class _HourlyField:
    """The study's own output, or one whose peak at a vertex may drive it."""

    def __init__(self, study: Study, name: str) -> None:
        self._study, self.name, self._cells = study, name, study.inputs.cells(name)
        values, runs = study.evidence.submission.values[Key(study.scenario, SA, name)], study.sa[0]
        self.values = values.array if len(runs) == len(values.array) else values.array[runs]

    def source(self, cell: int) -> Array:
        """Its cells behind one of the study's: at that vertex, the hours that may hold the peak."""
        if self.name == self._study.output:
            return np.array([cell])
        place = self._study.inputs.cells(self._study.output).coordinates
        hours = self._cells.at((place["x"][cell], place["y"][cell]))
        peaks = self.values[:, hours].argmax(axis=1)
        return hours[max(peaks.min() - 1, 0) : peaks.max() + 2]

    def fit(self, space: FactorSpace, cells: Array) -> CellFit | None:
        place, (_, y) = self._cells.coordinates, self._study.sa
        coordinates = np.column_stack([place["x"], place["y"], place["hour"]])
        sources, seed = list(map(self.source, cells)), self._study.options.seed
        return fit_moving_cells(space.x, self.values, coordinates, sources, y[:, cells], seed)
