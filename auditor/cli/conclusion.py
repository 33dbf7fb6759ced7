"""How a command that wrote a dossier ends."""

from collections.abc import Sequence
from typing import Any

import click

import auditor
from auditor.cli.printing import say, say_findings


def conclude(models: Sequence["auditor.Results"], name: str, given: dict[str, Any]) -> None:
    for model in models:
        say_findings(model.evidence)
    for end in [end for end in ("html", "pdf") if end in given["formats"]]:
        say(f"Wrote {given['out'] / f'{name}.{end}'}")
    say(f"Wrote {given['out'] / 'tables'}")
    raise click.exceptions.Exit(int(any(model.evidence.fails() for model in models)))
