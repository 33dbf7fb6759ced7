"""Options that several commands share."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

import auditor
from auditor.typesetting.engines import PDF_ENGINES

Command = TypeVar("Command", bound=Callable[..., Any])
EXISTING = click.Path(exists=True, path_type=Path)
FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
NEW = click.Path(path_type=Path)
PASSPHRASE = "AUDITOR_KEY_PASSPHRASE"
INPUTS_HELP = "The input set's folder, or the Form S-6 workbook."

force = click.option(
    "--force",
    is_flag=True,
    help="Replace an earlier output. Whatever was added or changed since is kept aside.",
)
pdf_engine = click.option(
    "--pdf-engine",
    type=click.Choice(PDF_ENGINES),
    default="auto",
    show_default=True,
    help="What sets the PDF. auto is WeasyPrint if it loads, and otherwise Typst.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
key = click.option(
    "--key",
    type=FILE,
    required=True,
    help=f"A PKCS#12 key. Its passphrase comes from a prompt or {PASSPHRASE}.",
)
timestamp_url = click.option(
    "--timestamp-url",
    metavar="URL",
    help="Ask this RFC 3161 authority for a timestamp, over the network.",
)
drop_failed_runs = click.option(
    "--drop-failed-runs",
    is_flag=True,
    help="Go on without runs that are unreadable or have a --failed-value, and say so.",
)
failed_values = click.option(
    "--failed-value",
    "failed_values",
    type=float,
    multiple=True,
    metavar="V",
    help="A number that stands for a failed run, such as -999. May be repeated.",
)
challenge_runs = click.option("--runs", type=int, help="Runs over all scenarios; 90 by default.")
challenge_seed = click.option(
    "--seed", type=click.IntRange(0), help="By default, one that cannot be foreseen is recorded."
)


def out(what: str) -> Callable[[Command], Command]:
    """The option `--out`, with this help."""
    return click.option("--out", type=NEW, required=True, help=what)


def names(context: click.Context, parameter: click.Parameter, value: str | None) -> list[str]:
    """Split an option's value at its commas."""
    return [name.strip() for name in (value or "").split(",") if name.strip()]


def _vertices(
    context: click.Context, parameter: click.Parameter, values: tuple[str, ...]
) -> tuple[tuple[float, float], ...]:
    try:
        return tuple((float(x), float(y)) for x, y in (value.split(",") for value in values))
    except ValueError as error:
        raise click.BadParameter("give it as X,Y, such as 30,0.") from error


def dossier(command: Command) -> Command:
    """Add the options of every command that writes a dossier."""
    return out("The folder to write.")(analysis(force(command)))


def analysis(command: Command) -> Command:
    """Add the options that say how a dossier is made."""
    for option in reversed(
        [
            click.option(
                "--format",
                "formats",
                default="html,pdf,data",
                show_default=True,
                callback=names,
                help="Which of these to write. The data files are always written.",
            ),
            click.option(
                "--vertex",
                "vertices",
                multiple=True,
                metavar="X,Y",
                callback=_vertices,
                help="A focus vertex, in place of the standard's. May be repeated.",
            ),
            click.option(
                "--templates",
                type=EXISTING,
                help="A folder of templates that take the place of ours.",
            ),
            click.option(
                "--seed",
                type=click.IntRange(0),
                default=0,
                show_default=True,
                help="For resampling and integration.",
            ),
            click.option(
                "--resamples",
                type=click.IntRange(100, 100_000),
                default=1000,
                show_default=True,
                help="For each interval.",
            ),
            click.option(
                "--confidence",
                type=float,
                default=0.95,
                show_default=True,
                help="The level of every interval.",
            ),
            drop_failed_runs,
            failed_values,
            click.option(
                "--workers",
                type=click.IntRange(1, 64),
                help="Cores to use. Results do not depend on it.",
            ),
        ]
    ):
        command = option(command)
    return command


def dossier_arguments(given: dict[str, Any]) -> dict[str, Any]:
    """The same arguments, with those that change the numbers gathered as `options`."""
    numeric = ("seed", "resamples", "vertices", "drop_failed_runs", "failed_values", "confidence")
    options = auditor.Options(**{name: given[name] for name in numeric})
    return {name: value for name, value in given.items() if name not in numeric} | {
        "options": options
    }


def passphrase(*, new: bool = False, of: str = "") -> str:
    """The key's passphrase: from the environment, standard input or a prompt."""
    if PASSPHRASE in os.environ:
        return os.environ[PASSPHRASE]
    if not sys.stdin.isatty():
        if line := sys.stdin.readline().rstrip("\r\n"):
            return line
        raise auditor.UsageError(
            f"There is no terminal to ask for the passphrase. Set {PASSPHRASE}."
        )
    prompt = f"Passphrase of {of}" if of else "Passphrase"
    return str(click.prompt(prompt, hide_input=True, confirmation_prompt=new, err=True))
