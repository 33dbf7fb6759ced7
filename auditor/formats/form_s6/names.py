"""What Form S-6 calls things."""

import re

from auditor.domain.standard import Standard

STANDARD = "form-s6-2025"
SA_SHEET, GRID_SHEET = "SA all Variables", "Land-Water ID"
EXPECTED = "ExpectedHurricaneLossCost"
CONTOUR = "HurricaneLossCostContour"
SA_FILE = "SA"
UA_FILE = "UA"


def category(scenario: str) -> str:
    return re.sub(r"^.*?(?=\d+$)", "", scenario)


def file_name(standard: Standard, modeler: str, role: str) -> str:
    year = re.search(r"\d\d$", standard.name)
    return f"{modeler}{year[0] if year else '_'}{role}.dat"
