"""Reading TOML into a model. What is wrong is told in our words, and not in a library's."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from auditor.domain.spelling import shortened

FORMAT = 1
MOST_PROBLEMS = 10  # later ones mostly follow from the first
Model = TypeVar("Model", bound=BaseModel)
STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}'
    r"|'''.*?'{3,5}"
    r'|"(?:\\.|[^"\\\n])*"'
    r"|'[^'\n]*'"
    r"|#[^\n]*",
    re.DOTALL,
)
_TABLE = "must be a table, such as {{ key = value }}"
_LIST = "must be a list, in square brackets"
_NUMBER = "must be a number"
_WHOLE = "must be a whole number"
_SWITCH = "must be true or false, without quotes"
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
    "literal_error": "must be {expected}, not '{typed}'",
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


class Problem(NamedTuple):
    """One thing that is wrong with a TOML file."""

    text: str
    keys: tuple[str, ...] = ()
    """The path to the key at fault."""
    kind: str = ""
    """Pydantic's type of error, or "repeated" for a key that is given twice."""
    line: int | None = None
    """Where the file stops being TOML."""
    column: int | None = None

    def __str__(self) -> str:
        place = ".".join(self.keys) or (f"line {self.line}" if self.line else "")
        place += f", column {self.column}" if self.column else ""
        return f"{place}: {self.text}" if place else self.text


class TomlError(ValueError):
    """A file that cannot be read. Its message has a line for each of the first `problems`."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__("\n".join(map(str, self.problems[:MOST_PROBLEMS])))


def parse(text: str, model: type[Model]) -> Model:
    """Read TOML into a model. Raises TomlError."""
    data = loads(text)
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        newer = f"{version} is newer than this auditor reads; upgrade auditor"
        raise TomlError([Problem(newer, ("format",))])
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise TomlError(_key_problems(error, data)) from error


def loads(text: str) -> dict[str, Any]:
    """Read TOML with any keys. Raises TomlError."""
    try:
        return tomllib.loads(text + "\n")  # so that a fault in the last line is given its place
    except RecursionError as error:
        raise TomlError([Problem("its brackets are nested too deeply")]) from error
    except ValueError as error:
        raise TomlError([_syntax_problem(str(error), text)]) from error


def _syntax_problem(reason: str, text: str) -> Problem:
    place, lines = re.search(r"line (\d+), column (\d+)\)$", reason), text.split("\n")
    line = min(int(place[1]), len(lines)) if place else _unclosed_line(text)
    column, typed = int(place[2]) if place else None, lines[line - 1]
    if re.search("twice|overwrite|[Dd]uplicate|redefine|mutate", reason):
        return Problem("this key or table is given twice; keep one", (), "repeated", line, column)
    if "\N{NO-BREAK SPACE}" in STRING_OR_COMMENT.sub("", typed):
        advice = "The line has a no-break space, as pasted text may. Type its spaces again"
    elif re.search("=\\s*[\N{LEFT DOUBLE QUOTATION MARK}\N{LEFT SINGLE QUOTATION MARK}]", typed):
        advice = 'Put text between straight quotes ("), not curly ones'
    else:
        advice = (
            'Check the brackets, commas and equals signs. Put text between quotes ("). If it holds '
            "quotes, backslashes or several lines, put three apostrophes (''') before and after it"
        )
    return Problem(f"this is not valid TOML. {advice}", line=line, column=column)


def _unclosed_line(text: str) -> int:
    """The line that opens whatever the file ends inside: the last to follow a sound beginning."""
    lines = text.split("\n")
    openings = [n for n, line in enumerate(lines) if re.search(r"=\s*(\[|'|\"\"\")", line)]
    for number in reversed(openings[-MOST_PROBLEMS:]):
        try:
            tomllib.loads("\n".join(lines[:number]))
        except ValueError:
            continue
        return number + 1
    return len(lines)


def _key_problems(error: ValidationError, data: Mapping[str, Any]) -> Iterable[Problem]:
    """Each key at fault with what it must be, as in `designs.sa.runs: must be 4 or more`."""
    problems: dict[tuple[str, ...], Problem] = {}
    for problem in error.errors():
        kind, context = problem["type"], problem.get("ctx", {})
        keys = tuple(_keys(problem["loc"], data))
        if kind.startswith("union_tag"):
            keys += (context["discriminator"].strip("'"),)
        # A list whose entries are all at fault is also reported as too short.
        if kind == "too_short" and any(other[: len(keys)] == keys for other in problems):
            continue
        shown = {name: _shown(name, value) for name, value in context.items()}
        if kind == "literal_error":
            shown["typed"] = shortened(str(problem["input"]))
        meaning = _MEANINGS.get(kind, "is not a value that this key takes").format_map(shown)
        problems.setdefault(keys, Problem(meaning, keys, kind))
    return problems.values()


def _shown(name: str, value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:,.10g}"
    if name == "expected":
        return str(value).replace("'", '"')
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
