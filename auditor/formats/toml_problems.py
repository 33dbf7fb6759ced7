"""What is wrong with a TOML file, in our words and not the parser's or the validator's."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from auditor.domain.spelling import shortened

_TABLE = "must be a table, such as {{ key = value }}"
_LIST = "must be a list, in square brackets"
_NUMBER = "must be a number"
_WHOLE = "must be a whole number"
_SWITCH = "must be true or false"
# By pydantic's type of error. A name in braces is filled in from the error's context.
_MEANINGS = {
    "missing": "is missing",
    "extra_forbidden": "is not a known key; check its spelling",
    "string_pattern_mismatch": "must start with a letter, and avoid punctuation",
    "string_type": "must be text, in quotes",
    "string_too_long": "may have {max_length} characters at most",
    "string_too_short": "must not be empty",
    "too_short": "must have {min_length} or more entries",
    "too_long": "may have {max_length} entries at most",
    "greater_than": "must be above {gt}",
    "greater_than_equal": "must be {ge} or more",
    "less_than": "must be below {lt}",
    "less_than_equal": "must be {le} or less",
    "multiple_of": "must be a multiple of {multiple_of}",
    "finite_number": "must be a finite number",
    "literal_error": "must be {expected}",
    "union_tag_invalid": "'{tag}' is not one of: {expected_tags}",
    "union_tag_not_found": "is missing",
    "value_error": "{error}",
    **dict.fromkeys(("model_type", "model_attributes_type", "dict_type"), _TABLE),
    **dict.fromkeys(("tuple_type", "list_type"), _LIST),
    **dict.fromkeys(("float_type", "float_parsing"), _NUMBER),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), _WHOLE),
    **dict.fromkeys(("bool_type", "bool_parsing"), _SWITCH),
}
_TAG_KEYS = ("type", "kind")  # whose value chooses among the kinds of a table


def syntax_problem(error: tomllib.TOMLDecodeError) -> str:
    """Say where a file stops being TOML, and what to look for."""
    place = re.search(r"line \d+, column \d+", str(error))
    where = place[0] if place else "at its end"
    if re.search("twice|overwrite|[Dd]uplicate|redefine|mutate", str(error)):
        return f"{where}: this key or table is given twice; keep one"
    return f"{where}: this is not valid TOML; check the quotes, brackets, commas and equals signs"


def key_problems(error: ValidationError, data: Mapping[str, Any]) -> list[str]:
    """List each key at fault with what it must be, as in `designs.sa.runs: must be 4 or more`."""
    problems: dict[str, str] = {}
    for problem in error.errors():
        kind, context = problem["type"], problem.get("ctx", {})
        keys = _keys(problem["loc"], data)
        if kind.startswith("union_tag"):
            keys.append(context["discriminator"].strip("'"))
        key = ".".join(keys)
        # A list whose entries are all at fault is also reported as too short.
        if kind == "too_short" and any(other.startswith(f"{key}.") for other in problems):
            continue
        shown = {name: _shown(name, value) for name, value in context.items()}
        meaning = _MEANINGS.get(kind, "is not a value that this key takes").format_map(shown)
        problems.setdefault(key, meaning)
    return [f"{key}: {meaning}" if key else meaning for key, meaning in problems.items()]


def _shown(name: str, value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:,.10g}"
    return shortened(str(value)) if name == "tag" else str(value)


def _keys(location: tuple[int | str, ...], data: Any) -> list[str]:
    """The file's own keys in pydantic's path, which also names the members of unions."""
    keys = []
    for step in location:
        if isinstance(data, dict):
            is_tag = step not in data and step in map(data.get, _TAG_KEYS)
            if not is_tag and step != "[key]":
                keys.append(shortened(str(step), 60))
                data = data.get(step)
        elif isinstance(data, list) and isinstance(step, int):
            keys.append(str(step))
            data = data[step] if step < len(data) else None
    return keys
