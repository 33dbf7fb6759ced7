"""Names that mean the same to BagIt and to sha256sum, and stay apart on any file system."""

import re
import unicodedata
from collections.abc import Iterable

from auditor.domain.spelling import shortened
from auditor.errors import InputError

# A manifest must spell `%` as `%25` (RFC 8493, 2.1.3), which sha256sum would take literally.
PERCENT = "_pct_"
_UNLISTABLE = re.compile(r"[\\\r\n]|\s$")  # each reader of manifests escapes or trims these
_REMEDY = "Rename it and make the dossier again, or give the folder as a zip, which is kept whole."


def stored_name(name: str) -> str:
    """Give the name under which a file is packed."""
    return name.replace("%", PERCENT)


def stored_names(names: Iterable[str]) -> dict[str, str]:
    """Map each name to the one under which it is packed.

    Raises
    ------
    InputError
        If a name cannot be listed in a manifest, or two files or folders would be one when
        unpacked on Windows or macOS.
    """
    stored = {}
    spellings: dict[str, str] = {}
    for name in names:
        if _UNLISTABLE.search(name):
            raise InputError(f"{_quoted(name)} cannot be listed in a manifest. {_REMEDY}")
        parts = name.split("/")
        for depth in range(1, len(parts) + 1):
            path = "/".join(parts[:depth])
            earlier = spellings.setdefault(_as_unpacked(stored_name(path)), path)
            if earlier != path:
                raise InputError(
                    f"{_quoted(earlier)} and {_quoted(path)} would collide when unpacked: "
                    "Windows and macOS do not tell apart names that differ only by case or "
                    f"Unicode form. {_REMEDY}"
                )
        stored[name] = stored_name(name)
    return stored


def _as_unpacked(path: str) -> str:
    """Unicode's canonical caseless form, without the final dots and spaces that Windows drops."""
    caseless = unicodedata.normalize("NFD", unicodedata.normalize("NFD", path).casefold())
    return caseless.rstrip(". ")


def _quoted(name: str) -> str:
    return f"'{shortened(name, 200)}'"
