"""File names that every system allows."""

import re

# Windows takes these for devices, in any case and whatever follows the first point.
_DEVICE = re.compile(r"(?i)^(con|prn|aux|nul|(?:com|lpt)[0-9¹²³]|conin\$|conout\$)(?= *(?:\.|$))")


def portable_name(name: str) -> str:
    """`Aux.csv` as `Aux_.csv`, which our readers take for the same name; others as they are."""
    return _DEVICE.sub(r"\1_", name)
