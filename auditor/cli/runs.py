"""Commands that issue inputs and answer them."""

from pathlib import Path
from typing import Any

import click

import auditor
from auditor.cli import options
from auditor.cli.printing import progress, say, say_table


@click.command()
@click.argument("name", required=False)
def standards(name: str | None) -> None:
    """List the shipped standards, or check and print one.

    NAME is a shipped name or the path of a TOML file.
    """
    if name:
        from auditor.formats.standard_files import read_standard

        file = read_standard(name)
        say(file.text.rstrip())
        for note in file.notes:
            say(f"note: {note}", err=True)
    else:
        say_table([(own, auditor.load_standard(own).title) for own in auditor.shipped_standards()])


@click.command()
@click.argument("standard")
@options.out("The folder to write.")
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=1,
    show_default=True,
    help="The same seed gives the same runs.",
)
@click.option("--runs", type=int, help="Runs in block sa and those made from it.")
@click.option(
    "--grid", type=options.FILE, help="The Form S-6 workbook, or a table of x, y and land."
)
@options.force
def inputs(standard: str, out: Path, **given: Any) -> None:
    """Sample a standard, and write the input set for modelers.

    STANDARD is a shipped name or the path of a TOML file.
    """
    with progress() as step:
        step("Sampling")
        issued = auditor.issue_inputs(standard, out, **given)
    say(f"Input set {issued.id}: {sum(map(len, issued.blocks.values())):,} runs, in {out}.")
    if issued.grid and issued.grid.made_up and (plan := issued.standard.grid):
        say(f"Its {plan.edge} is made up, for practice. Give the real one with --grid.")
    for finding in issued.findings:
        say(f"{finding.severity}: {finding.code}: {finding.message} {finding.remedy}")


def _formulas(
    context: click.Context, parameter: click.Parameter, values: tuple[str, ...]
) -> dict[str, str]:
    pairs = [value.partition("=") for value in values]
    formulas = {
        name.strip(): formula
        for name, _, formula in pairs
        if name.strip().isidentifier() and formula
    }
    if len(formulas) < len(values):
        raise click.BadParameter("give each name once, as NAME=EXPR.")
    return formulas


@click.command()
@click.argument("inputs", type=options.EXISTING)
@click.option(
    "--model",
    metavar="NAME",
    help="A reference model: rankine, holland, willoughby, or the name of an example standard. "
    "None is any vendor's.",
)
@click.option(
    "--formula",
    "formulas",
    multiple=True,
    metavar="NAME=EXPR",
    callback=_formulas,
    help="An output as arithmetic on the factors and earlier outputs. May be repeated.",
)
@click.option(
    "--command",
    metavar="CMD",
    help="A program to run on each block, with no shell. {sample} and {output} stand for its two "
    "files.",
)
@options.out("The submission's folder.")
@click.option("--name", help="What to call the model in dossiers.")
@click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    default=3600,
    show_default=True,
    help="Seconds that the program may take on a block.",
)
@click.option(
    "--sample-format",
    type=click.Choice(["csv", "simlab"]),
    default="csv",
    show_default=True,
    help="Of the program's two files.",
)
@click.option(
    "--table-format",
    type=click.Choice(["long", "wide", "long.gz", "wide.gz"]),
    default="long",
    show_default=True,
    help="Wide spreads the hours over columns.",
)
@click.option("--all-outputs", is_flag=True, help="Write a reference model's optional outputs too.")
@click.option("--decimals", type=click.IntRange(0, 15), help="Round the tables' values.")
@options.force
def run(inputs: Path, out: Path, **given: Any) -> None:
    """Answer an input set with a model, and write a submission."""
    with progress() as step:
        auditor.run(inputs, out, progress=step, **given)
    say(
        f"Wrote {out}."
        + (" It comes from a reference model, and no vendor's." if given["model"] else "")
    )
