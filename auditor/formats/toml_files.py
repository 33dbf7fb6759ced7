"""Standards and declarations: TOML in, with errors that name the key."""

import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from auditor.domain.consistency import problems
from auditor.domain.standard import Standard
from auditor.errors import InputError, UsageError
from auditor.formats import limits
from auditor.formats.sources import Source
from auditor.formats.tables.encoding import read_text
from auditor.shipped_files import shipped_folder

FORMAT = 1
MOST_PROBLEMS = 10
Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class StandardFile:
    standard: Standard
    text: str
    folder: Path
    """Where the tables that it names are."""


def shipped_standards() -> list[str]:
    return sorted(path.stem for path in shipped_folder("standards").glob("*.toml"))


def load_standard(standard: str | os.PathLike[str]) -> Standard:
    """A shipped standard by name, or any by path."""
    return read_standard(standard).standard


def read_standard(name: str | os.PathLike[str]) -> StandardFile:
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
        if found := problems(standard):
            raise ValueError("\n".join(found[:MOST_PROBLEMS]))
    except ValueError as error:
        listing = str(error).replace("\n", "\n  ")
        raise InputError(f"{path.name} is not a valid standard:\n  {listing}") from error
    return StandardFile(standard, text, path.parent)


def parse(text: str, model: type[Model]) -> Model:
    """Raises ValueError with a line for each problem."""
    try:
        data = tomllib.loads(text)
    except RecursionError as error:
        raise ValueError("it is nested too deeply") from error
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        raise ValueError(f"format: {version} is newer than this auditor reads; upgrade auditor")
    try:
        return model.model_validate(data)
    except ValidationError as error:
        lines = dict.fromkeys(_explained(problem, data) for problem in error.errors())
        raise ValueError("\n".join(list(lines)[:MOST_PROBLEMS])) from error


def _explained(problem: Mapping[str, Any], data: Any) -> str:
    keys = []
    for step in problem["loc"]:
        # pydantic puts a union's tag in the path, though the file has no such key.
        tags = (data.get("type"), data.get("kind")) if isinstance(data, dict) else ()
        if step != "[key]" and (step not in tags or step in data):
            keys.append(str(step))
            if isinstance(data, list) and isinstance(step, int) and step < len(data):
                data = data[step]
            else:
                data = data.get(step) if isinstance(data, dict) else None
    plain = {
        "missing": "is missing",
        "extra_forbidden": "is not a known key; check its spelling",
        "string_pattern_mismatch": "must start with a letter, and avoid punctuation",
    }
    message = plain.get(problem["type"], problem["msg"].removeprefix("Value error, "))
    return f"{'.'.join(keys)}: {message}"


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
