"""Commands that check submissions and make dossiers."""

from pathlib import Path
from typing import Any

import click

import auditor
from auditor.cli import options
from auditor.cli.conclusion import conclude
from auditor.cli.printing import progress, say_findings, say_json

challenge = click.option(
    "--challenge", type=options.EXISTING, metavar="DIR", help="The folder that challenge wrote."
)
answers = click.option(
    "--answers", type=options.EXISTING, metavar="DIR", help="The modeler's answers to --challenge."
)


@click.command()
@click.argument("submission", type=options.EXISTING)
@click.option("--inputs", type=options.EXISTING, required=True, help=options.INPUTS_HELP)
@options.as_json
@click.option(
    "--fail-on",
    type=click.Choice(["error", "warning"]),
    default="error",
    show_default=True,
    help="The least severity that exits 1.",
)
@challenge
@answers
@options.drop_failed_runs
@options.failed_values
def validate(submission: Path, inputs: Path, as_json: bool, fail_on: Any, **given: Any) -> None:
    """Check a submission's files, for form and for meaning.

    SUBMISSION is a folder or a zip.
    """
    from auditor.domain.findings import Refusal
    from auditor.dossier.findings_record import findings_record

    try:
        with progress() as step:
            evidence = auditor.validate(submission, inputs, progress=step, **given)
    except Refusal as refusal:
        if as_json:
            say_json(findings_record([refusal.finding]))
        raise
    if as_json:
        say_json(findings_record(evidence.findings, evidence.passed))
    else:
        say_findings(evidence, passed=True)
    raise click.exceptions.Exit(int(evidence.fails(fail_on)))


@click.command()
@click.argument("submission", type=options.EXISTING)
@click.option("--inputs", type=options.EXISTING, required=True, help=options.INPUTS_HELP)
@click.option(
    "--review",
    type=options.EXISTING,
    metavar="FILE",
    help="A review.toml with your judgments and words. With --force it may lie inside --out.",
)
@click.option(
    "--previous",
    type=options.EXISTING,
    metavar="SUBMISSION",
    help="The submission that this one replaces, to show what changed.",
)
@click.option(
    "--edition",
    type=click.Choice(["full", "public"]),
    default="full",
    show_default=True,
    help="The public edition leaves out what the review marks as trade secrets.",
)
@click.option(
    "--team-report",
    is_flag=True,
    help="Add report.docx, a draft of the team's report, which holds no trade secret.",
)
@challenge
@answers
@options.dossier
@options.pdf_engine
def report(submission: Path, inputs: Path, **given: Any) -> None:
    """Check a submission, recompute its statistics, and write its dossier.

    With open errors in the files it exits 1, and still writes whatever is sound.
    """
    with progress() as step:
        results = auditor.report(
            submission, inputs, progress=step, **options.dossier_arguments(given)
        )
    conclude([results], "dossier", given)


@click.command()
@click.argument("submissions", nargs=-1, required=True, type=options.EXISTING)
@click.option(
    "--inputs",
    type=options.EXISTING,
    multiple=True,
    help=f"{options.INPUTS_HELP} With --unpaired, it may be repeated. Cases need none.",
)
@click.option(
    "--blind",
    is_flag=True,
    help="Call them Model A, Model B and so on, with only coarse summaries.",
)
@click.option(
    "--focus", metavar="NAME", help="Blind all but this one, which keeps its numbers in full."
)
@click.option("--key-file", type=options.NEW, help="Where to write which label is which model.")
@click.option(
    "--unpaired", is_flag=True, help="Allow different input sets, and leave out the paired results."
)
@options.dossier
@options.pdf_engine
def compare(submissions: tuple[Path, ...], inputs: tuple[Path, ...], **given: Any) -> None:
    """Set 2 to 12 submissions or cases side by side, paired run by run.

    A case brings its inputs, its latest filing, and the errors that its reviewers have overruled.
    """
    from auditor.cases.log import is_case

    are_cases, arguments = [*map(is_case, submissions)], options.dossier_arguments(given)
    if any(are_cases) and (inputs or not all(are_cases)):
        raise click.UsageError("Give cases alone, or submissions with --inputs.")
    if not (inputs or any(are_cases)):
        raise click.UsageError("Missing option '--inputs'. Only cases bring their own.")
    with progress() as step:
        if inputs:
            comparison = auditor.compare(submissions, inputs, progress=step, **arguments)
        else:
            comparison = auditor.compare_cases(submissions, progress=step, **arguments)
    conclude(comparison.models, "comparison", given)
