"""The fonts of every page and figure. They ship with matplotlib, so all machines have the same."""

from pathlib import Path
from typing import NamedTuple

FAMILY, MONOSPACE = "DejaVu Sans", "DejaVu Sans Mono"


class Font(NamedTuple):
    """One face of a family, in the terms of CSS."""

    family: str
    weight: str
    style: str
    path: Path


def fonts() -> list[Font]:
    """Every face that the templates use, the regular one first."""
    import matplotlib

    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    return [
        Font(FAMILY, "normal", "normal", folder / "DejaVuSans.ttf"),
        Font(FAMILY, "bold", "normal", folder / "DejaVuSans-Bold.ttf"),
        Font(FAMILY, "normal", "italic", folder / "DejaVuSans-Oblique.ttf"),
        Font(MONOSPACE, "normal", "normal", folder / "DejaVuSansMono.ttf"),
    ]
