"""The words and the style sheet in `templates/`, and in a user's `--templates` folder."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from auditor.errors import InputError
from auditor.formats.toml_reading import TomlError, loads
from auditor.shipped_files import shipped_folder

SECTIONS, STYLE_SHEET = "sections", "figures.mplstyle"


@cache
def shipped_words(section: str) -> dict[str, str]:
    """A section's entries. The key of one within a TOML table is a dotted path."""
    path = shipped_folder("templates") / SECTIONS / f"{section}.toml"
    return dict(_entries(loads(path.read_text(encoding="utf-8"))))


def custom_words(templates: Path | None) -> dict[str, dict[str, str]]:
    """By section, the entries in a user's folder.

    Raises
    ------
    InputError
        If a file cannot be read, or if it or an entry would be passed over, as is likely a slip.
    """
    paths = sorted((templates / SECTIONS).glob("*.toml")) if templates else []
    return {path.stem: _custom(path) for path in paths}


def custom_styles(templates: Path | None) -> list[Path]:
    """The matplotlib style sheet in a user's folder, if it has one."""
    sheets = list(templates.glob(STYLE_SHEET)) if templates else []
    try:
        for sheet in sheets:
            sheet.read_text(encoding="utf-8")
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"--templates: {STYLE_SHEET} must be a file saved as UTF-8.") from error
    return sheets


def mistake_in(section: str, what: str) -> InputError:
    """The error for something that is wrong in a user's words."""
    return InputError(f"--templates: {SECTIONS}/{section}.toml: {what}. Correct it, or remove it.")


def _entries(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _entries(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _custom(path: Path) -> dict[str, str]:
    section = path.stem
    sections = [own.stem for own in (shipped_folder("templates") / SECTIONS).glob("*.toml")]
    if section not in sections:
        raise mistake_in(section, f"there is no such section{_nearest(section, sections)}")
    try:
        entries = dict(_entries(loads(path.read_text(encoding="utf-8-sig"))))
    except UnicodeDecodeError as error:
        raise mistake_in(section, "it must be saved as UTF-8") from error
    except (TomlError, OSError) as error:
        raise mistake_in(section, str(error)) from error
    known = shipped_words(section)
    for key, value in entries.items():
        if key not in known:
            raise mistake_in(section, f"there is no entry {key}{_nearest(key, known)}")
        if not isinstance(value, str):
            raise mistake_in(section, f"{key} must be text in quotes")
    return entries


def _nearest(name: str, known: Iterable[str]) -> str:
    return "".join(f" (the nearest is {near})" for near in get_close_matches(name, list(known), 1))
