"""Coefficients that differ because earlier checks chose other factors, or the issued inputs.

The formula is fixed, so such coefficients are excused only if it gives them on that choice. A
table of one's own is excused if it has rows or columns that can be read in another way.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from auditor.analysis.catalog import compute_results
from auditor.analysis.index_table import INDEX_COLUMNS
from auditor.analysis.measures import PCC, SRC
from auditor.analysis.results import Results
from auditor.archive.recomputation.cells import agree, read_rows
from auditor.archive.recomputation.revised import Revised
from auditor.domain.designs import SA
from auditor.domain.findings import Key
from auditor.domain.input_set import InputSet
from auditor.domain.revisions import LABELED_FACTORS, OWN_TABLES
from auditor.formats.writing import inert
from auditor.review.overruling import all_lifted
from auditor.stats.linear.regression import regression

# By scenario and output, then by measure, then by factor: the value as it was archived.
Coefficients = dict[Key, dict[str, dict[str, str]]]


def unwithheld(models: Sequence[Results]) -> list[Results]:
    """The results of each model with open errors, as checks that missed those would give them."""
    return [
        compute_results(all_lifted(model.evidence), model.options)
        for model in models
        if any(finding.is_open_error for finding in model.evidence.findings)
    ]


def read_otherwise(
    indices: Path, models: Sequence[Results], issued: Sequence[InputSet], revised: Revised
) -> dict[str, set[str]]:
    """Each model whose archived SRC and PCC follow from another reading of its files.

    With it go the factors that were in use then or are today, but not both.
    """
    archived, readings = _coefficients(indices), {}
    for model in models:
        coefficients = archived.get(inert(model.name), {})
        factors = tuple(next(iter(coefficients.values()), {}).get(SRC.name, ()))
        changed = set(factors) ^ set(model.evidence.factors)
        if OWN_TABLES in revised and _is_open_to_reading(model, changed):
            readings[inert(model.name)] = changed
        if not coefficients:
            continue
        candidates = [model.inputs] if changed or LABELED_FACTORS in revised else []
        candidates += [own for own in issued if not _has_same_runs(own, model.inputs)]
        if any(_formula_gives(coefficients, factors, model, own) for own in candidates):
            readings[inert(model.name)] = changed
    return readings


def _is_open_to_reading(model: Results, changed: set[str]) -> bool:
    """Whether an earlier release can have taken other rows or columns of a table of one's own."""
    if not (table := model.inputs.table):
        return False
    return bool(
        changed & {inert(column.name) for column in table.columns}
        or table.summary_lines
        or table.time_name
        or table.design != "sample"
        or table.limits
        or model.evidence.findings
        or model.options.drop_failed_runs
    )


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
