"""The commands that keep one modeler's review in a folder."""

from pathlib import Path
from typing import Any

import click

import auditor
from auditor.cli import options
from auditor.cli.failures import Commands
from auditor.cli.printing import progress, say, say_json, say_table

folder = click.argument("case", type=options.EXISTING)
reason = click.option("--reason", default="", help="For the log.")


@click.group(cls=Commands)
def case() -> None:
    """Keep one modeler's whole review in a folder.

    Each command leaves CASE/dossier up to date, and prints the next step.
    """


@case.command("open")
@click.argument("case", type=options.NEW)
@click.option("--inputs", type=options.EXISTING, required=True, help=options.INPUTS_HELP)
@click.option("--modeler", default="", help="By default, the first filing names the modeler.")
@options.analysis
@options.pdf_engine
def open_(case: Path, inputs: Path, **given: Any) -> None:
    """Make a case. Its options hold for every dossier that it makes."""
    _tell(auditor.open_case(case, inputs, **options.dossier_arguments(given)))


@case.command()
@folder
@click.argument("paths", nargs=-1, required=True, type=options.EXISTING)
@click.option("--filing", is_flag=True, help="Take it as a filing, even if it cannot be read.")
@click.option(
    "--challenge", type=click.IntRange(1), metavar="N", help="Take it as challenge N's answers."
)
def receive(case: Path, paths: tuple[Path, ...], **given: Any) -> None:
    """Take in a filing, a challenge's answers, or a colleague's review.

    Each is known by what it holds. A closed case takes its PDF with further signatures. With open
    errors it exits 1, and still takes the files.
    """
    with progress() as step:
        status = auditor.receive(case, paths, progress=step, **given)
    _tell(status, fails=status.stage != "closed" and status.errors > 0)


@case.command()
@folder
def update(case: Path) -> None:
    """Take in what was typed in CASE/review.toml. With open errors it exits 1."""
    with progress() as step:
        status = auditor.update_case(case, progress=step)
    _tell(status, fails=status.errors > 0)


@case.command()
@folder
@click.option(
    "--letter",
    type=options.FILE,
    help="The draft as you finished it in Word. By default CASE/dossier/letter.docx.",
)
def send(case: Path, letter: Path | None) -> None:
    """Fix the letter as sent, in CASE/letters. Later ones are addenda. Nothing is mailed."""
    with progress() as step:
        status = auditor.send_letter(case, letter=letter, progress=step)
    _tell(status)


@case.command()
@folder
@options.challenge_runs
@options.challenge_seed
def challenge(case: Path, **given: Any) -> None:
    """Draw runs to be made on site, in CASE/challenges."""
    with progress() as step:
        status = auditor.challenge_case(case, progress=step, **given)
    _tell(status)


@case.command()
@folder
def draft(case: Path) -> None:
    """Write a draft of the team's report, as CASE/draft-report.docx."""
    with progress() as step:
        status = auditor.draft_report(case, progress=step)
    _tell(status)


@case.command()
@click.argument("cases", nargs=-1, required=True, type=options.EXISTING)
@options.as_json
def status(cases: tuple[Path, ...], as_json: bool) -> None:
    """Tell where each case stands. For one, also list its files that hold marked material."""
    each = [auditor.case_status(case, marked_files=len(cases) == 1) for case in cases]
    if as_json:
        say_json([status.record() for status in each])
        return
    keys = ["case", "modeler", "stage", "deficiencies", "issues", "inquiries", "challenge"]
    keys += ["conclusion", "next"]
    rows = [[str(getattr(status, key)) for key in keys] for status in each]
    say_table([[key.capitalize() for key in keys], *rows])
    if files := each[0].marked_files:
        say("\nThese files hold marked material. Copies outside the case are not known.")
        say("\n".join(f"  {cases[0] / place}" for place in files))
    elif files is not None:
        say("\nNo file holds marked material.")


@case.command()
@folder
@click.option(
    "--key",
    "keys",
    type=options.FILE,
    required=True,
    multiple=True,
    help=f"A PKCS#12 key for each signer. Passphrases come from a prompt or {options.PASSPHRASE}.",
)
@click.argument("more", nargs=-1, type=options.FILE, metavar="[KEY]...")
@options.timestamp_url
def close(case: Path, keys: tuple[Path, ...], more: tuple[Path, ...], **given: Any) -> None:
    """Sign the dossier, and write CASE/record. On a closed case, add signatures."""
    keys += more
    phrases = [options.passphrase(of=key.name) for key in keys]
    with progress() as step:
        status = auditor.close_case(case, keys, passphrase=phrases, progress=step, **given)
    _tell(status)


@case.command()
@folder
@click.argument("entry", type=int)
@reason
def withdraw(case: Path, entry: int, reason: str) -> None:
    """Take a mistaken receipt out of force. ENTRY is its number in CASE/log.txt."""
    with progress() as step:
        status = auditor.withdraw(case, entry, reason=reason, progress=step)
    _tell(status)


@case.command()
@folder
@reason
def reopen(case: Path, reason: str) -> None:
    """Reopen a closed case for an additional review. Its earlier record stays."""
    with progress() as step:
        status = auditor.reopen_case(case, reason=reason, progress=step)
    _tell(status)


def _tell(status: "auditor.CaseStatus", *, fails: bool = False) -> None:
    say("\n".join(status.news) or "Nothing has changed.")
    if status.stage != "opened":
        say(
            f"{status.modeler}: open errors {status.errors}, deficiencies {status.deficiencies}, "
            f"issues {status.issues}, inquiries {status.inquiries}. Challenge: {status.challenge}. "
            f"Conclusion: {status.conclusion.replace('-', ' ')}. See {Path(status.case, 'dossier')}"
        )
    say(f"Next: {status.next}", color="cyan")
    raise click.exceptions.Exit(int(fails))
