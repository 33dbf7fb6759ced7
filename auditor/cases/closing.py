"""Closing a case with its signed record, adding signatures later, and reopening it."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from auditor.cases.dossier import companions_of, current_review, refresh
from auditor.cases.folder import (
    ARCHIVE,
    DOSSIER,
    RECORD,
    REVIEW,
    Change,
    changing,
    copy_files,
    latest_review,
    remarks,
)
from auditor.cases.log import write_log
from auditor.cases.publishing import write_public_record
from auditor.cases.status import CaseStatus, is_edited, obstacle_to_closing, status_after
from auditor.domain.spelling import listed
from auditor.errors import UsageError
from auditor.formats.sources import Source
from auditor.workflows.archiving import create_archive
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.signing import sign
from auditor.workflows.verifying import verify

PDF = f"{DOSSIER}/dossier.pdf"
Key = tuple[Path, str]
"""A key's file, and its passphrase."""


def close_case(
    case: PathLike,
    keys: PathLike | Sequence[PathLike],
    *,
    passphrase: str | Sequence[str],
    timestamp_url: str | None = None,
    progress: Progress = quietly,
) -> CaseStatus:
    """Sign the dossier, and write `record/`: the archive, the public edition and the team's report.

    On a closed case it adds the signatures of further keys, and packs the archive again.

    Parameters
    ----------
    case : path
    keys : path, or sequence of paths
        Each signs the dossier. The first also signs the archive.
    passphrase : str, or sequence of str
        One for all the keys, or one for each.
    timestamp_url : str, optional
        An RFC 3161 authority to ask for timestamps, over the network.
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    CaseStatus
        Its `news` lists the blanks that are left in the team's report.

    Raises
    ------
    UsageError
        If the review is open, is verified with an error or deficiency open, or has a dispute that
        is neither settled nor recorded; or if a key does not open.

    Examples
    --------
    >>> story = "example_submissions/review"
    >>> _ = auditor.open_case("hail", f"{story}/inputs", formats=["data"], pdf_engine="typst")
    >>> _ = auditor.receive("hail", [f"{story}/corrected", f"{story}/review.toml"])
    >>> _ = auditor.keygen("Example Reviewer", "team.p12", passphrase="a long passphrase")
    >>> auditor.close_case("hail", "team.p12", passphrase="a long passphrase").stage
    'closed'
    """
    files = [Path(keys)] if isinstance(keys, str | os.PathLike) else [*map(Path, keys)]
    phrases = [passphrase] * len(files) if isinstance(passphrase, str) else list(passphrase)
    if not files or len(phrases) != len(files):
        raise UsageError("Give one key or more, and one passphrase for all or for each.")
    with changing(Path(case), closed_too=True) as change:
        signers = _by_fingerprint(list(zip(files, phrases, strict=True)))
        if not change.log.is_closed:
            _conclude(change, progress)
        elif not _needs_packing(change, signers):
            change.told.append("The archive already has every signature.")
        if change.recorded:
            progress("Signing and archiving")
            _sign(change, signers, timestamp_url)
            _pack(change, next(iter(signers.values())), timestamp_url)
    return status_after(Path(case), change)


def _by_fingerprint(keys: Sequence[Key]) -> dict[str, Key]:
    """The keys, each once. They are opened now, so that a wrong passphrase costs no wait."""
    from auditor.archive.keys import load_signer

    certificates: list[Any] = [load_signer(*key).signing_cert for key in keys]
    return {own.sha256.hex(): key for own, key in zip(certificates, keys, strict=True)}


def _conclude(change: Change, progress: Progress) -> None:
    """Write the final dossier and what is public, unless something stands in the way."""
    review, ordinal = current_review(change), change.log.next_ordinal("closed")
    if (
        change.filing and not change.recorded
    ):  # the log's outcome is still true, and spares an analysis
        _require_closable(change, obstacle_to_closing(change.log, review))
    change.record("closed", "Closed.", ordinal=ordinal)
    reviewed = refresh(change, review, progress, {*change.log.formats, "pdf"})
    assert reviewed
    _require_closable(change, obstacle_to_closing(change.log, reviewed.review))
    text = f"Closed as {reviewed.review.conclusion_in_words}."
    if waiting := [c for c in change.log.in_force("challenge") if not change.log.answers_to(c)]:
        text += f" Challenge {listed(c.ordinal for c in waiting)} was never answered."
    change.amend(text=text)
    change.fresh(RECORD).mkdir()
    write_public_record(change, reviewed.review, progress)


def _require_closable(change: Change, obstacle: str) -> None:
    if obstacle:
        raise UsageError(f"{change.folder} cannot be closed. {obstacle} in {REVIEW}.")


def _needs_packing(change: Change, signers: dict[str, Key]) -> bool:
    """Begin the change to a closed case, if there is a signature to add or an archive to make."""
    if is_edited(change.folder, latest_review(change.folder, change.log)):
        raise UsageError(
            f"{change.folder / REVIEW} was edited after the case was closed. To take that in: "
            f"auditor case reopen {change.folder}"
        )
    closed, pdf = change.log.in_force("closed")[-1], change.folder / PDF
    is_packed = Source.of(pdf).sha256() == closed.signed and (change.folder / ARCHIVE).is_file()
    if is_packed and signers.keys() <= _signers_of(pdf).keys():
        return False
    change.record("closed", "Packed the archive again.", ordinal=closed.ordinal)
    shutil.copytree(change.folder / DOSSIER, change.new(DOSSIER))
    return True


def _signers_of(pdf: Path) -> dict[str, str]:
    """By the SHA-256 of each certificate, its holder's name."""
    return {s.fingerprint.replace(":", "").lower(): s.signer for s in verify(pdf).signatures}


def _sign(change: Change, signers: dict[str, Key], timestamp_url: str | None) -> None:
    pdf = change.path(PDF)
    signed = _signers_of(pdf)
    for key, passphrase in (key for name, key in signers.items() if name not in signed):
        sign(pdf.parent, key, passphrase=passphrase, timestamp_url=timestamp_url)
    names = ", ".join(_signers_of(pdf).values())
    text = f"{change.log.entries[-1].text} Signed by {names}."
    change.amend(text=text, signed=Source.of(pdf).sha256())


def _pack(change: Change, key: Key, timestamp_url: str | None) -> None:
    """Archive the dossier, with the log and every file in force under its place in the case."""
    story = change.scratch / "case"
    for place in (place for entry in change.log.in_force() for place in entry.files):
        copy_files(change.path(place), story / place)
    write_log(story, change.log)
    create_archive(
        change.path(DOSSIER),
        change.path(ARCHIVE) if RECORD in change.written else change.fresh(ARCHIVE),
        submissions=[change.filing],
        inputs=[change.inputs],
        key=key[0],
        passphrase=key[1],
        timestamp_url=timestamp_url,
        added=[story],
        **companions_of(change),  # type: ignore[arg-type]  # each role is an argument
    )


def take_signed_pdf(change: Change, path: Path) -> None:
    """Put in a closed case's dossier a copy of its PDF that has further signatures."""
    from auditor.archive.pdf_updates import only_signed_since

    ours, theirs = Source.of(change.path(PDF)).read(), Source.of(path).read()
    if ours.startswith(theirs):
        change.told.append(f"{path.name} has no signature that the case lacks.")
        return
    if not (theirs.startswith(ours) and only_signed_since(ours, theirs) and verify(path).intact):
        raise UsageError(
            f"{path} is not {change.folder / PDF} with signatures added. Reviewers sign in turn: "
            "send that file as it is now, to be signed with `auditor sign`."
        )
    before = _signers_of(change.path(PDF))
    names = [name for key, name in _signers_of(path).items() if key not in before]
    change.new(PDF).write_bytes(theirs)
    change.record("signed", f"Took {path.name} as the dossier, signed also by {listed(names)}.")


def reopen_case(case: PathLike, *, reason: str = "", progress: Progress = quietly) -> CaseStatus:
    """Reopen a closed case for an additional review, which needs a conclusion of its own.

    The earlier record stays, as `record.closed-1`.

    Parameters
    ----------
    case : path
    reason : str, optional
        For the log.
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    CaseStatus

    Raises
    ------
    UsageError
        If the case is not closed.

    Examples
    --------
    >>> _ = auditor.open_case("hail", "example_submissions/review/inputs")
    >>> auditor.reopen_case("hail")
    Traceback (most recent call last):
    auditor.errors.UsageError: hail is not closed.
    """
    with changing(Path(case), closed_too=True) as change:
        if not change.log.is_closed:
            raise UsageError(f"{case} is not closed.")
        review, text = current_review(change), "Reopened."
        if (change.folder / RECORD).exists():
            text += f" The earlier record is {change.set_aside(RECORD, 'closed')}."
        else:
            remarks.warning("%s has no %s to keep.", case, RECORD)
        change.record("reopened", f"{text} {reason}".strip(), ends_conclusion=True)
        refresh(change, review, progress)
    return status_after(Path(case), change)
