"""Coefficients that differ because earlier checks chose other factors, or the issued inputs.

The formula is fixed, so such coefficients are excused only if it gives them on that choice.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from auditor.analysis.index_table import INDEX_COLUMNS
from auditor.analysis.measures import PCC, SRC
from auditor.analysis.results import Results
from auditor.archive.recomputation.cells import agree, read_rows
from auditor.domain.designs import SA
from auditor.domain.findings import Key
from auditor.domain.input_set import InputSet
from auditor.formats.writing import inert
from auditor.stats.linear.regression import regression

# By scenario and output, then by measure, then by factor: the value as it was archived.
Coefficients = dict[Key, dict[str, dict[str, str]]]


def read_otherwise(
    indices: Path, models: Sequence[Results], issued: Sequence[InputSet]
) -> dict[str, set[str]]:
    """Each model whose archived SRC and PCC follow from another reading of its files.

    With it go the factors that were in use then or are today, but not both.
    """
    archived, readings = _coefficients(indices), {}
    for model in models:
        if not (coefficients := archived.get(inert(model.name))):
            continue
        factors = tuple(next(iter(coefficients.values())).get(SRC.name, ()))
        changed = set(factors) ^ set(model.evidence.factors)
        candidates = [model.inputs] if changed else []
        candidates += [own for own in issued if not _has_same_runs(own, model.inputs)]
        if any(_formula_gives(coefficients, factors, model, own) for own in candidates):
            readings[inert(model.name)] = changed
    return readings


def _coefficients(indices: Path) -> dict[str, Coefficients]:
    """Those of the outputs without axes, by model."""
    models: dict[str, Coefficients] = {}
    for cells in read_rows(indices) if indices.is_file() else ():
        row = dict(zip(INDEX_COLUMNS, cells, strict=False))
        if row.get("value") and row["measure"] in (SRC.name, PCC.name):
            if row["x"] or row["hour"]:
                continue
            key = Key(row["scenario"], SA, row["output"])
            measures = models.setdefault(row["model"], {}).setdefault(key, {})
            measures.setdefault(row["measure"], {})[row["factor"]] = row["value"]
    return models


def _has_same_runs(first: InputSet, second: InputSet) -> bool:
    return all(
        (scenario, SA) in first.blocks
        and np.array_equal(first.blocks[scenario, SA].values, second.blocks[scenario, SA].values)
        for scenario in second.standard.scenarios
    )


def _formula_gives(
    coefficients: Coefficients, factors: tuple[str, ...], model: Results, inputs: InputSet
) -> bool:
    for key, measures in coefficients.items():
        try:
            y = model.evidence.submission.values[key].array[:, 0]
            kept = np.isfinite(y)
            fit = regression(inputs.matrix(key.scenario, factors)[kept], y[kept])
        except (KeyError, IndexError, ValueError):  # the archive names what these inputs lack
            return False
        for measure, values in ((SRC, fit.src), (PCC, fit.pcc)):
            today = dict(zip(factors, map(float, values), strict=True))
            if not _all_agree(measures.get(measure.name, {}), today):
                return False
    return True


def _all_agree(then: Mapping[str, str], now: Mapping[str, float]) -> bool:
    return all(factor in now and agree(text, repr(now[factor])) for factor, text in then.items())
