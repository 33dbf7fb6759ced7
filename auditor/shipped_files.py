"""Where `templates/` and `standards/` are: inside the wheel, or at the top of a checkout."""

from pathlib import Path


def shipped_folder(name: str) -> Path:
    """The folder `standards` or `templates`: in the wheel, or else at the top of the checkout."""
    package = Path(__file__).parent
    installed = package / "shipped" / name
    return installed if installed.is_dir() else package.parent / name
