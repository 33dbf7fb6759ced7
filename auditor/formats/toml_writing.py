"""Writing TOML. Any text comes back from it as it was."""

import datetime
import json
import re
from collections.abc import Iterator, Mapping

_UNSAFE = re.compile("[\x7f\ufeff\ud800-\udfff]")  # JSON leaves these bare; TOML or UTF-8 cannot


def dumps(data: Mapping[str, object]) -> str:
    """A line for each value, with dotted keys for those within tables."""
    return "".join(f"{line}\n" for line in assignments(data))


def assignments(data: Mapping[str, object], prefix: str = "") -> Iterator[str]:
    """Each value as `key = value`."""
    for key, value in data.items():
        name = prefix + (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _quoted(key))
        if isinstance(value, Mapping) and value:
            yield from assignments(value, f"{name}.")
        else:
            yield f"{name} = {_literal(value)}"


def _literal(value: object) -> str:
    if isinstance(value, str):
        lines = "\n".join(_quoted(line)[1:-1] for line in value.split("\n"))
        return f'"""\n{lines}"""' if "\n" in value else f'"{lines}"'
    if isinstance(value, Mapping):
        return f"{{{', '.join(assignments(value))}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return value.isoformat() if isinstance(value, datetime.date) else str(value).lower()


def _quoted(text: str) -> str:
    quoted = json.dumps(text, ensure_ascii=False)
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", quoted)
