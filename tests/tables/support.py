"""Small tables with known answers, and quick ways through `analyze`."""

import numpy as np
import pandas as pd

import auditor
from auditor.analysis import catalog, metamodels
from auditor.checks.files.own_table import check_table
from auditor.formats.own_tables import as_reading, read_sheet

FACTORS = ["wind", "rain", "roof"]


def runs(count=60, seed=0):
    """Three independent factors and a loss that is linear in them."""
    x = np.random.default_rng(seed).uniform([80, 0, 0], [140, 12, 25], (count, 3)).round(2)
    return pd.DataFrame(x, columns=FACTORS).assign(loss=(x @ [30, 100, 20] - 2000).round(1))


def true_src(frame, factors=FACTORS, output="loss"):
    scaled = frame[[*factors, output]].astype(float)
    scaled = (scaled - scaled.mean()) / scaled.std()
    return np.linalg.lstsq(scaled[factors], scaled[output], rcond=None)[0]


def saved(folder, table, name="t.csv"):
    path = folder / name
    text = table if isinstance(table, str) else table.to_csv(index=False)
    path.write_text(text, encoding="utf-8", newline="")
    return path


def checked(path, outputs=("loss",), factors=(), second=None, failed=(), drop=False, **how):
    reading = as_reading("t", read_sheet(path, second, **how), outputs, factors, None)
    return check_table(reading, drop_failed_runs=drop, failed_values=failed)


def computed(evidence, metamodel=False):
    """The results, without the cost of a metamodel unless it is wanted."""
    wanted = [a for a in catalog.ANALYSES if metamodel or a not in metamodels.ANALYSES]
    return catalog.compute_results(evidence, auditor.Options(resamples=100), analyses=wanted)


def values(results, measure, method="", output="loss"):
    return results.get("all", output, measure, method).value[:, 0]


def src(evidence, output="loss"):
    return values(computed(evidence), "src", output=output)


def gaps(results, measure, output="loss"):
    """The gap of each factor, or None where it has a value."""
    (index,) = (i for key, i in results.indices.items() if key[1:3] == (output, measure))
    return {factor: index.gap(place) for place, factor in enumerate(index.factors)}


def roles(evidence):
    return {column.name: column.role for column in evidence.inputs.table.columns}


def warnings(evidence):
    return {f.code: f for f in evidence.findings if f.severity != "note"}
