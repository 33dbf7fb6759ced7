"""Write the pages of docs/ that are made from the code."""

from collections.abc import Iterator
from pathlib import Path

import click

import auditor
from auditor.checks.catalog import CHECKS
from auditor.cli import main
from auditor.domain.codes import CATALOG

DOCS = Path(__file__).resolve().parent.parent / "docs"
MADE = "`make reference` writes this page from the code."
RETURNED = (
    "auditor.analysis.results.Index",
    "auditor.analysis.measures.Measure",
    "auditor.analysis.comparison.Difference",
    "auditor.domain.gaps.Gap",
    "auditor.archive.verdict.Signature",
    "auditor.workflows.verifying.Listing",
)


def _with_subcommands(group: click.Group) -> Iterator[tuple[str, click.Command]]:
    for name, command in group.commands.items():
        yield name, command
        if isinstance(command, click.Group):
            yield from ((f"{name} {own}", each) for own, each in _with_subcommands(command))


def commands() -> Iterator[str]:
    yield f"# Commands\n\n{MADE}\n"
    yield (
        "Exit status: 0 done; 1 the files have errors, or verification failed; 2 wrong usage;\n"
        "3 the tool or its environment failed; 130 interrupted. Results go to stdout, and\n"
        "progress to stderr if that is a terminal. Output appears whole or not at all, and\n"
        "[`--force` loses nothing](formats.md#replacing-an-output).\n"
    )
    root = click.Context(main, info_name="auditor")
    for name, command in _with_subcommands(main):
        context = click.Context(command, root, name)
        usage = " ".join(command.collect_usage_pieces(context))
        yield f"## {name}\n\n    auditor {name} {usage}\n"
        paragraphs = (command.help or "").split("\n\n")
        yield from (" ".join(paragraph.split()) + "\n" for paragraph in paragraphs)
        records = [
            record
            for option in command.params
            if isinstance(option, click.Option) and (record := option.get_help_record(context))
        ]
        if records:
            yield "| Option | Meaning |\n| --- | --- |"
            yield from (
                f"| `{flag.replace('|', ' or ')}` | {' '.join(text.split())} |"
                for flag, text in records
            )
            yield ""


def finding_codes() -> Iterator[str]:
    yield f"# Finding codes\n\n{MADE}\n"
    yield (
        "A code's name never changes. An error withholds the results that it touches; a warning\n"
        "withholds nothing. A standard may make one of its expectations an error. A finding on\n"
        "the values is an error, and names a cause, only [on proof](checks.md).\n"
    )
    yield "| Code | Usual severity | Meaning | Usual cause | Remedy |"
    yield "| --- | --- | --- | --- | --- |"
    for code in CATALOG.values():
        yield f"| `{code.name}` | {code.severity} | {code.meaning} | {code.cause} | {code.remedy} |"
    yield "\n## Checks\n"
    yield "These run in order once the files are read, each with the proven slips undone.\n"
    yield from (f"{number}. {title}." for number, title in enumerate(CHECKS, 1))


def python_reference() -> Iterator[str]:
    yield "# Python reference\n"
    yield (
        "`make docs` fills this page from the docstrings; in Python, `help(auditor.report)` shows\n"
        "the same. [Use Python](python.md) is the place to start.\n"
    )
    for module in (auditor, auditor.stats, auditor.simlab):
        title = f"auditor.{module.__name__.rpartition('.')[2]}".removesuffix(".auditor")
        yield f"## {title}\n"
        names = [name for name in module.__all__ if callable(getattr(module, name))]
        for name in sorted(names, key=lambda name: (name[0].isupper(), name)):
            yield f"::: {title}.{name}\n"
    yield "## Parts of what they return\n"
    yield from (f"::: {name}\n" for name in RETURNED)


def pages() -> dict[Path, str]:
    made = {
        "commands.md": commands(),
        "finding-codes.md": finding_codes(),
        "reference.md": python_reference(),
    }
    return {DOCS / name: "\n".join(lines).rstrip() + "\n" for name, lines in made.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
