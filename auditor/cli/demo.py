"""The command that shows the whole job."""

from pathlib import Path

import click

import auditor
from auditor.cli import options
from auditor.cli.printing import progress, say


@click.command()
@click.option(
    "--out",
    type=options.NEW,
    default="auditor-demo",
    show_default=True,
    help="The folder to write.",
)
@options.pdf_engine
@options.force
def demo(out: Path, pdf_engine: str, force: bool) -> None:
    """Do the whole job with reference models, and say what to open."""
    with progress() as step:
        guide = auditor.demo(out, pdf_engine=pdf_engine, force=force, progress=step)
    say(guide)
