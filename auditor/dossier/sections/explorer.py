"""The data behind the HTML's interactive map."""

from typing import Any

import numpy as np

from auditor.analysis import summaries
from auditor.analysis.results import WEAK_R2, Results
from auditor.dossier.charts.maps import Atlas, Shading
from auditor.dossier.charts.palette import factor_pen
from auditor.dossier.document import Blocks, Special
from auditor.dossier.sections import common
from auditor.dossier.sections.map_outputs import mean_label
from auditor.stats.arrays import Array


def explorer(results: Results, output: str) -> Blocks:
    standard = results.standard
    cells = results.inputs.cells(output)
    atlas = Atlas.of(results.inputs)
    means, scenarios = summaries.mean_maps(results, output), []
    for scenario in results.each(output, "src"):
        shading = Shading.over([means[scenario]], "YlOrBr" if cells.hours is None else "YlGnBu")
        found = {m: results.get(scenario, output, m) for m in ("src", "epr", "r2")}
        curves = {
            m: dict(zip(i.factors, _rounded(i.value, 1 if m == "epr" else 3), strict=True))
            for m, i in found.items()
            if i
        }
        mean = [float(f"{value:.4g}") for value in means[scenario].ravel().tolist()]
        key = shading.key("")
        scenarios.append(
            {
                "name": standard.scenario_label(scenario),
                "mean": mean,
                "levels": list(shading.levels),
                "edges": key.edges,
                "colours": key.colours,
                **curves,
            }
        )
    if not scenarios or cells.x is None or cells.y is None:
        return
    pens = {
        factor: factor_pen(standard, factor) for factor in common.leading_factors(results, output)
    }
    start = next((own[0] // cells.shape[1] for v in results.focus if (own := cells.at(v)).size), 0)
    data = {
        "label": mean_label(results, output),
        "x": cells.x.tolist(),
        "y": cells.y.tolist(),
        "columns": atlas.grid.columns[:: -1 if atlas.plan.x_reversed else 1].tolist(),
        "rows": atlas.grid.rows[::-1].tolist(),
        "axes": [atlas.plan.x_label, atlas.plan.y_label],
        "hours": [] if cells.hours is None else cells.hours.tolist(),
        "start": int(start),
        "weak": WEAK_R2,
        "factors": [
            {"name": f, "colour": pen.colour, "dashes": pen.dashes} for f, pen in pens.items()
        ],
        "scenarios": scenarios,
    }
    yield Special("explorer", {"content": data, "caveat": atlas.caveat})


def _rounded(values: Array, places: int) -> Any:
    return np.where(np.isnan(values), None, np.round(values, places)).tolist()  # type: ignore[call-overload]
