"""The standard of a challenge: that of the filing, asking only for the runs that are listed."""

from collections.abc import Collection
from typing import Any

from auditor.domain.layout_rules import layout_rules
from auditor.domain.standard import Standard
from auditor.formats.input_sets import RUNS
from auditor.formats.toml_reading import parse
from auditor.formats.toml_writing import dumps

DESCRIPTION = (
    "Runs to be made on site, with the model and the settings that made the filing. Print the "
    "results with at least as many digits as were filed."
)
_KEPT = ("name", "factors", "scenarios", "grid", "hours", "outputs")


def challenge_standard(filed: Standard, outputs: Collection[str]) -> tuple[Standard, str]:
    """The standard that asks for these outputs on the listed runs, and its TOML text."""
    whole: dict[str, Any] = filed.model_dump(mode="json", exclude_defaults=True, exclude_none=True)
    data: dict[str, Any] = {
        "format": 1,
        "layout": layout_rules(filed).on_site,
        "title": f"Challenge on {filed.title or filed.name}",
        "description": DESCRIPTION,
        **{key: whole[key] for key in _KEPT if key in whole},
        "designs": {"sa": {"method": "file", "file": RUNS}},
        "report": {"lead": filed.lead},
    }
    for scenario in data.get("scenarios", {}).values():
        for key in ("correlations", "dependence", "sample"):
            scenario.pop(key, None)
    for name in filed.returned:
        data["outputs"][name]["optional"] = name not in outputs
    text = dumps(data)
    return parse(text, Standard), text
