"""The command for any table of runs."""

from pathlib import Path
from typing import Any

import click

import auditor
from auditor.cli import options
from auditor.cli.conclusion import conclude
from auditor.cli.printing import progress, say


@click.command()
@click.argument("table", type=options.FILE)
@click.argument("model_output", type=options.FILE, required=False)
@click.option(
    "--outputs",
    required=True,
    metavar="A,B",
    callback=options.names,
    help="The columns to explain.",
)
@click.option(
    "--factors",
    metavar="C,D",
    callback=options.names,
    help="By default, the numeric columns that are neither outputs nor run numbers.",
)
@click.option(
    "--test", type=options.FILE, help="A table of separate runs, on which to score the metamodel."
)
@options.dossier
def analyze(table: Path, **given: Any) -> None:
    """Write a dossier for any table of inputs and outputs.

    TABLE is CSV, xlsx, Parquet or Dakota tabular. With MODEL_OUTPUT, the two are SimLab's sample
    and model output files.
    """
    with progress() as step:
        results = auditor.analyze(table, progress=step, **options.dossier_arguments(given))
    say(f"Factors: {', '.join(results.standard.factors)}")
    say(f"Outputs: {', '.join(results.standard.outputs)}")
    conclude([results], "dossier", given)
