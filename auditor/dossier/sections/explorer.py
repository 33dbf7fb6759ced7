"""The data behind the HTML's interactive map."""

from typing import Any

import numpy as np

from auditor.analysis import summaries
from auditor.analysis.measures import EPR, SRC
from auditor.analysis.results import WEAK_R2
from auditor.dossier.document import Blocks, Special
from auditor.dossier.figures.pens import COOL, WARM
from auditor.dossier.numbers import compact
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.map_outputs import bearings, mean_shading
from auditor.stats.arrays import Array

DECIMALS = {SRC.name: 3, EPR.name: 1, "r2": 3}


def explorer(topic: Topic) -> Blocks:
    """A map on which any vertex can be picked. Its keys are those that `explorer.js` reads."""
    topic, cells = topic.told_in("maps"), topic.results.inputs.cells(topic.output)
    if topic.results.is_reduced:  # it is made of figure data
        return
    if cells.x is None or cells.y is None or not (indices := topic.each(SRC)):
        return
    means, geography = summaries.mean_maps(topic.results, topic.output), bearings(topic)
    base_map, plan = geography["atlas"], geography["plan"]
    shading = mean_shading(topic, means, COOL if topic.hours.size else WARM)
    scenarios = [
        {
            "name": topic.standard.scenario_label(scenario),
            "mean": [float(f"{value:.4g}") for value in means[scenario].ravel().tolist()],
            "levels": list(shading.levels),
            "edges": list(map(compact, shading.levels)),
            "colours": shading.colors,
        }
        | {
            measure: dict(zip(index.factors, _rounded(index.value, places), strict=True))
            for measure, places in DECIMALS.items()
            if (index := topic.results.get(scenario, topic.output, measure))
        }
        for scenario in indices
    ]
    data = {
        "label": shading.label,
        "x": cells.x.tolist(),
        "y": cells.y.tolist(),
        "columns": base_map.x[:: -1 if plan.x_reversed else 1].tolist(),
        "rows": base_map.y[::-1].tolist(),
        "axes": [plan.x_label, plan.y_label, topic.words("columns.hour")],
        "hours": topic.hours.tolist(),
        "start": next((int(own[0]) // cells.shape[1] for own in topic.places.values()), 0),
        "weak": WEAK_R2,
        "factors": [
            {"name": factor, "colour": pen.color, "dashes": " ".join(map(str, pen.dashes))}
            for factor, pen in common.factor_pens(topic.standard, topic.factors).items()
        ],
        "scenarios": scenarios,
    }
    yield Special(
        "explorer", {"content": data, "caveat": " " + topic.words("made_up", **geography)}
    )


def _rounded(values: Array, places: int) -> Any:
    return np.where(np.isnan(values), None, np.round(values, places)).tolist()  # type: ignore[call-overload]
