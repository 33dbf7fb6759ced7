"""What Form S-6 calls things."""

import re

from auditor.domain.standard import Standard

STANDARD = "form-s6-2025"
SA_SHEET, GRID_SHEET = "SA all Variables", "Land-Water ID"
VECTORS = 100  # on each sheet
EXPECTED = "ExpectedHurricaneLossCost"
CONTOUR = "HurricaneLossCostContour"
SA_FILE = "SA"
UA_FILE = "UA"
ROLES = (EXPECTED, SA_FILE, UA_FILE, CONTOUR)  # in the order in which they are read
CENTRAL_PRESSURE, FAR_FIELD_PRESSURE = "CP", "FFP"
DEFICIT = "FFP_CP"  # as a column headed "FFP - CP" is named


def category(scenario: str) -> str:
    """The number that ends a scenario's name."""
    return re.sub(r"^.*?(?=\d+$)", "", scenario)


def file_name(standard: Standard, modeler: str, role: str, suffix: str = ".dat") -> str:
    """The name that the form gives one of its four files."""
    year = re.search(r"\d\d$", standard.name)
    return f"{modeler}{year[0] if year else '_'}{role}{suffix}"
