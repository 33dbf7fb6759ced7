"""Standards and declarations: TOML in, with errors that name the key."""

import json
import os
import re
import tomllib
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from auditor.domain.consistency import notes, problems
from auditor.domain.standard import Standard
from auditor.errors import InputError, UsageError
from auditor.formats import limits
from auditor.formats.sources import Source
from auditor.formats.tables.encoding import read_text
from auditor.formats.toml_problems import key_problems, syntax_problem
from auditor.shipped_files import shipped_folder

FORMAT = 1
MOST_PROBLEMS = 10  # later ones mostly follow from the first
Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class StandardFile:
    """A standard, with the text that it was read from."""

    standard: Standard
    text: str
    folder: Path
    """Where the tables that it names are."""

    @property
    def notes(self) -> list[str]:
        """What the standard does that its author may not expect."""
        return list(notes(self.standard))


def shipped_standards() -> list[str]:
    """List the standards that come with auditor.

    Returns
    -------
    list of str
        Their names, which `load_standard` and `issue_inputs` take.

    Examples
    --------
    >>> "form-s6-2025" in auditor.shipped_standards()
    True
    """
    return sorted(path.stem for path in shipped_folder("standards").glob("*.toml"))


def load_standard(standard: str | os.PathLike[str]) -> Standard:
    """Read and check a standard.

    Parameters
    ----------
    standard : str or path
        A shipped standard's name, or a TOML file.

    Returns
    -------
    Standard

    Raises
    ------
    InputError
        If it is not valid. Each line of the message names a key at fault.
    UsageError
        If there is no such standard.

    Warns
    -----
    UserWarning
        If it is valid, but does something that its author may not expect.

    Examples
    --------
    >>> list(auditor.load_standard("form-s6-2025").scenarios)
    ['cat1', 'cat3', 'cat5']
    """
    file = read_standard(standard)
    for note in file.notes:
        warnings.warn(note, stacklevel=2)
    return file.standard


def read_standard(name: str | os.PathLike[str]) -> StandardFile:
    """As `load_standard`, but keep the text and the folder, and give no warning."""
    path = Path(name)
    if name in shipped_standards():
        path = shipped_folder("standards") / f"{name}.toml"
    elif not path.is_file():
        raise UsageError(
            f"There is no standard '{name}'. Give the path of a TOML file, or one of: "
            f"{', '.join(shipped_standards())}."
        )
    text = read_text(Source.of(path), limits.TOML_BYTES)
    try:
        standard = parse(text, Standard)
        if faults := problems(standard):
            raise ValueError("\n".join(faults[:MOST_PROBLEMS]))
    except ValueError as error:
        listing = str(error).replace("\n", "\n  ")
        raise InputError(f"{path.name} is not a valid standard:\n  {listing}") from error
    return StandardFile(standard, text, path.parent)


def parse(text: str, model: type[Model]) -> Model:
    """Read TOML into a model. Raises ValueError with a line for each problem."""
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(syntax_problem(error)) from error
    except RecursionError as error:
        raise ValueError("it is nested too deeply") from error
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        raise ValueError(f"format: {version} is newer than this auditor reads; upgrade auditor")
    try:
        return model.model_validate(data)
    except ValidationError as error:
        lines = key_problems(error, data)
        raise ValueError("\n".join(lines[:MOST_PROBLEMS])) from error


def dumps(data: Mapping[str, Any]) -> str:
    """TOML with dotted keys, for text, numbers and lists of them."""
    return "".join(_assignments(data, ""))


def _assignments(data: Mapping[str, Any], prefix: str) -> Iterator[str]:
    for key, value in data.items():
        name = prefix + (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key))
        if isinstance(value, Mapping):
            yield from _assignments(value, f"{name}.")
        else:
            yield f"{name} = {json.dumps(value, ensure_ascii=False)}\n"
