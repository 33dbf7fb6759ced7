"""The commands: parse, call, print."""

import click

from auditor.cli import analyze, audit, case, challenge, demo, record, runs
from auditor.cli.failures import Commands
from auditor.version import __version__


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="auditor")
def main() -> None:
    """Audit what drives a catastrophe model's losses, and their uncertainty.

    Exit status: 0 done; 1 the files have errors, or verification failed; 2 wrong usage; 3 the
    tool or its environment failed.
    """


for command in (
    demo.demo, case.case, runs.standards, runs.inputs, runs.run,
    audit.validate, audit.report, challenge.challenge, audit.compare, analyze.analyze,
    record.keygen, record.sign, record.archive, record.verify, record.archives,
):  # fmt: skip
    main.add_command(command)
