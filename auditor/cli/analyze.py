"""The command for any table of runs."""

from pathlib import Path
from typing import Any

import click

import auditor
from auditor.cli import options
from auditor.cli.conclusion import conclude
from auditor.cli.printing import progress
from auditor.cli.table_reading import say_reading


@click.command()
@click.argument("table", type=options.FILE)
@click.argument("model_output", type=options.FILE, required=False, metavar="[OUTPUT_TABLE]")
@click.option(
    "--outputs",
    metavar="A,B",
    callback=options.names,
    help="The columns to explain. By default, all of OUTPUT_TABLE, or Dakota's responses.",
)
@click.option(
    "--factors",
    metavar="C,D",
    callback=options.names,
    help="By default, the columns that are not outputs, identifiers, times or weights.",
)
@click.option(
    "--test", type=options.FILE, help="A table of separate runs, on which to score the metamodel."
)
@click.option("--sheet", metavar="NAME", help="The sheet, in a workbook with several tables.")
@click.option(
    "--encoding",
    metavar="NAME",
    help="The code page of text that is not UTF-8, UTF-16 or cp1252, such as cp1251 or gbk.",
)
@options.pdf_engine
@options.dossier
def analyze(table: Path, **given: Any) -> None:
    """Write a dossier for any table of inputs and outputs.

    TABLE is text, xlsx, Parquet, Dakota tabular or a SimLab sample. OUTPUT_TABLE, if given, holds
    the same runs' outputs. Columns with no header are X1, X2, ... and Y1, Y2, ...
    """
    with progress() as step:
        results = auditor.analyze(table, progress=step, **options.dossier_arguments(given))
    say_reading(results.evidence)
    conclude([results], "dossier", given)
