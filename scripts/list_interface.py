"""Print the public interface of the `auditor` that is importable, as JSON.

A release's list is kept in tests/fixtures, and a test holds every later one to it.
"""

import dataclasses
import inspect
import json
from typing import Any

import auditor
from auditor.cli import main
from auditor.domain.codes import CATALOG

# Reached through what the public functions return.
RETURNED = (
    "analysis.results.Index", "analysis.comparison.Difference", "archive.verdict.Signature",
    "workflows.verifying.Listing", "domain.submission.Submission", "domain.submission.Declaration",
    "stats.resampling.bootstrap.Estimate",
)  # fmt: skip


def parameters(function: Any) -> list[str]:
    """Each as `name`, `name=default`, or either after `*` if it must be given by keyword."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        shown = repr(default) if isinstance(default, str | int | float | None) else "..."
        described.append(
            ("*" if parameter.kind is parameter.KEYWORD_ONLY else "")
            + parameter.name
            + ("" if default is parameter.empty else f"={shown}")
        )
    return described


def attributes(kind: type) -> dict[str, list[str] | None]:
    """A class's own public attributes, with the parameters of those that are methods."""
    names = {name for base in kind.__mro__ if "auditor" in base.__module__ for name in vars(base)}
    names |= set(getattr(kind, "model_fields", ()))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    members = {
        n: getattr(kind, n, None) for n in sorted(names) if not n.startswith(("_", "model_"))
    }
    return {
        n: parameters(m) if inspect.isroutine(m) and callable(m) else None
        for n, m in members.items()
    }


def interface() -> dict[str, Any]:
    public = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (auditor, auditor.stats, auditor.simlab)
        for name in module.__all__
    }
    calls = {
        name: parameters(item)
        for name, item in public.items()
        if callable(item)
        and not (inspect.isclass(item) and issubclass(item, Exception | auditor.Standard))
    }
    classes = {name: item for name, item in public.items() if inspect.isclass(item)}
    for path in RETURNED:
        home, _, name = path.rpartition(".")
        classes[name] = getattr(__import__(f"auditor.{home}", fromlist=[name]), name)
    return {
        "names": sorted(public),
        "calls": calls,
        "attributes": {name: attributes(kind) for name, kind in classes.items()},
        "commands": {
            name: {
                p.opts[0] if p.opts[0].startswith("-") else f"#{place}": p.required
                for place, p in enumerate(command.params, 1)
            }
            for name, command in main.commands.items()
        },
        "codes": sorted(CATALOG),
    }


if __name__ == "__main__":
    print(json.dumps(interface(), indent=1))
