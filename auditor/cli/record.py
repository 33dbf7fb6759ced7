"""Commands that sign, archive and verify."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import auditor
from auditor.cli import options
from auditor.cli.printing import progress, say, say_json, say_table, say_verdict

UNLESS_COPIED = "As given to report. Needed only if the dossier keeps no copy of it."


@click.command()
@click.option("--name", required=True, help="The signer's name.")
@options.out("The key file, such as KEY.p12. The certificate is written beside it as KEY.pem.")
@click.option(
    "--years",
    type=click.IntRange(1, 100),
    default=30,
    show_default=True,
    help="How long the certificate is valid.",
)
@options.force
def keygen(name: str, out: Path, **given: Any) -> None:
    """Make an encrypted key and a self-signed certificate.

    The passphrase comes from a prompt or AUDITOR_KEY_PASSPHRASE.
    """
    certificate = auditor.keygen(name, out, passphrase=options.passphrase(new=True), **given)
    say(f"Wrote {out}: keep it to yourself.\nWrote {certificate}: give it to those who verify.")


@click.command()
@click.argument("dossier", type=options.EXISTING)
@options.key
@click.option("--role", default="Reviewer", show_default=True, help="Shown beside the name.")
@options.timestamp_url
def sign(dossier: Path, key: Path, **given: Any) -> None:
    """Sign the PDF in a dossier's or a comparison's folder."""
    say(f"Signed {auditor.sign(dossier, key, passphrase=options.passphrase(), **given)}.")


@click.command()
@click.argument("dossier", type=options.EXISTING)
@click.option(
    "--submission",
    "submissions",
    type=options.EXISTING,
    required=True,
    multiple=True,
    help="Each submission or table that the dossier was made from.",
)
@click.option(
    "--inputs",
    type=options.EXISTING,
    multiple=True,
    help=f"{options.INPUTS_HELP} None for a dossier from analyze.",
)
@click.option("--previous", type=options.EXISTING, help=UNLESS_COPIED)
@click.option("--challenge", type=options.EXISTING, help=UNLESS_COPIED)
@click.option("--answers", type=options.EXISTING, help=UNLESS_COPIED)
@click.option(
    "--add",
    "added",
    type=options.EXISTING,
    multiple=True,
    help="A further file or folder to pack, such as your notes. May be repeated.",
)
@options.key
@options.out("The zip file to write.")
@options.timestamp_url
@options.force
def archive(dossier: Path, out: Path, **given: Any) -> None:
    """Pack a dossier and the files behind it as a signed BagIt zip."""
    passphrase = options.passphrase()
    with progress() as step:
        step("Packing")
        auditor.create_archive(dossier, out, passphrase=passphrase, **given)
    say(f"Wrote {out}.")


@click.command()
@click.argument("file", type=options.FILE)
@click.option(
    "--trust",
    type=options.FILE,
    multiple=True,
    help="The certificate of a signer or an authority. May be repeated.",
)
@click.option(
    "--recompute",
    is_flag=True,
    help="Rerun the analysis from the archived files, and compare every table and the findings.",
)
@options.as_json
def verify(file: Path, trust: tuple[Path, ...], recompute: bool, as_json: bool) -> None:
    """Verify an archive or a signed PDF, offline.

    It exits 0 only if the file is intact and its signers are trusted through --trust.
    """
    with progress() as step:
        verdict = auditor.verify(file, trust, recompute=recompute, progress=step)
    if as_json:
        say_json(verdict.record())
    else:
        say_verdict(verdict)
    raise click.exceptions.Exit(int(not verdict.ok))


@click.command()
@click.argument("folder", type=options.EXISTING)
@options.as_json
def archives(folder: Path, as_json: bool) -> None:
    """List the archives in a folder. Intact does not mean trusted: see verify."""
    listings = auditor.list_archives(folder)
    if as_json:
        say_json({"format": 1, "archives": [asdict(listing) for listing in listings]})
    elif listings:
        rows = [
            (a.file, a.model, a.standard, a.date, ", ".join(a.signers), "yes" if a.intact else "NO")
            for a in listings
        ]
        say_table([("File", "Model", "Standard", "Date", "Signers", "Intact"), *rows])
    else:
        say(f"There is no archive in {folder}.")
