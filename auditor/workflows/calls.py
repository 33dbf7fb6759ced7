"""What every workflow's arguments have in common."""

import os
from collections.abc import Callable

PathLike = str | os.PathLike[str]
Progress = Callable[[str], None]
"""Told of each long step as it begins."""


def quietly(step: str) -> None:
    """The progress of a caller who wants none."""
