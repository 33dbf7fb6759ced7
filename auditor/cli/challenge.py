"""The command that makes a challenge."""

from pathlib import Path
from typing import Any

import click

import auditor
from auditor.cli import options
from auditor.cli.printing import progress, say


@click.command()
@click.argument("submission", type=options.EXISTING)
@click.option(
    "--inputs",
    type=options.EXISTING,
    required=True,
    help="The input set's folder, or the Form S-6 workbook.",
)
@options.out("The folder to hand to the modeler.")
@options.challenge_runs
@options.challenge_seed
@options.force
def challenge(submission: Path, inputs: Path, out: Path, **given: Any) -> None:
    """Choose a few runs to be made on site, to hold against a filing.

    Give the answers to `validate` or `report`, with --challenge and --answers.
    """
    with progress() as step:
        asked = auditor.challenge(submission, inputs, out, progress=step, **given)
    runs = sum(map(len, asked.blocks.values()))
    say(f"Challenge {asked.id}: {runs:,} runs, with seed {asked.seed}, in {out}.")
    say("Keep a copy, and hand the folder over only when the runs are about to be made.")
