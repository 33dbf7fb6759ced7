"""Units that a modeler may declare in place of the standard's."""

_METERS_AN_HOUR = {"mph": 1609.344, "knots": 1852.0, "m/s": 3600.0, "km/h": 1000.0}
_FAMILIES = (
    _METERS_AN_HOUR,
    {"m": 1.0, "ft": 0.3048, "km": 1000.0, "miles": 1609.344},
    {"$": 1.0, "thousands": 1e3, "millions": 1e6},
)
_SPELLINGS = {
    "knots": ("knot", "kt", "kts", "kn"),
    "m/s": ("mps", "ms-1", "m s-1"),
    "km/h": ("kmh", "kph", "kmph", "km/hr"),
    "mph": ("mi/h", "miles per hour"),
    "$": ("usd", "dollars", "us$"),
    "miles": ("mi",),
    "ft": ("feet",),
}


def _usual(unit: str) -> str:
    unit = unit.strip().lower()
    return next((usual for usual, others in _SPELLINGS.items() if unit in others), unit)


def alternatives(unit: str) -> dict[str, float]:
    """Every unit of the same kind, and what turns a value in it into this one."""
    unit = _usual(unit)
    family = next((family for family in _FAMILIES if unit in family), {unit: 1.0})
    return {other: size / family[unit] for other, size in family.items()}


def conversion(declared: str, wanted: str) -> float | None:
    """The multiplier from one unit to another, or None if there is none."""
    return alternatives(wanted).get(_usual(declared))
