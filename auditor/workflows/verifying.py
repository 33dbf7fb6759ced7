"""Verifying a signed PDF or an archive, and listing the archives in a folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from auditor.archive import bag, keys, trust
from auditor.archive.pdf_contents import attachments
from auditor.archive.pdf_signatures import verify_pdf
from auditor.archive.verdict import Verdict
from auditor.domain.findings import Refusal
from auditor.errors import InputError, UsageError
from auditor.formats.sources import Source
from auditor.review.reading import parse_review
from auditor.review.writing import FILE_NAME as REVIEW
from auditor.workflows.archiving import ADDED, DOSSIER
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.unchanged import PDF_NAMES, unlike_attachments


@dataclass(frozen=True)
class Listing:
    """One archive, as `list_archives` gives it.

    Attributes
    ----------
    file : str
        The archive's name.
    model, standard, date : str
        What it is about, and when it was made.
    signers : tuple of str
        Who signed it, by their certificates' word.
    intact : bool
        Whether its files are as they were signed. It says nothing of trust.
    """

    file: str
    model: str
    standard: str
    date: str
    signers: tuple[str, ...]
    intact: bool


def verify(
    file: PathLike,
    trusted: Sequence[PathLike] = (),
    *,
    recompute: bool = False,
    progress: Progress = quietly,
) -> Verdict:
    """Verify an archive or a signed PDF, offline.

    Parameters
    ----------
    file : path
        A zip made by `create_archive`, or a signed PDF.
    trusted : sequence of paths, optional
        The certificates of signers, or of their authorities. With none, no signer is trusted.
    recompute : bool, default False
        Also run an archive's analysis again, and compare every table and the findings.
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    Verdict
        A file that fails raises nothing: look at `ok`.

    Raises
    ------
    UsageError
        If a path is not a file, or `recompute` is asked of a PDF.
    InputError
        If a certificate cannot be read.

    Examples
    --------
    >>> stem = "tests/fixtures/archive-format-1"
    >>> verdict = auditor.verify(f"{stem}.zip", [f"{stem}.pem"])
    >>> verdict.intact, verdict.trusted
    (True, True)
    """
    source = Source.of(Path(file))
    roots = [certificate for path in trusted for certificate in keys.load_certificates(Path(path))]
    if source.suffix == ".pdf" or source.read(4) == b"%PDF":
        if recompute:
            raise UsageError(
                "--recompute needs an archive; a PDF does not hold the modeler's files."
            )
        verdict = verify_pdf(pdf := source.read(), source.name, roots)
        return _with_conclusion(verdict, (attachments(pdf) or {}).get(REVIEW))
    progress("Checking the manifests")
    verdict = bag.verify_bag(source.path, roots)
    if not verdict.intact:
        return verdict
    files = bag.members(source.path)
    dossier = {
        name.removeprefix(f"{DOSSIER}/"): file
        for name, file in files.items()
        if name.startswith(f"{DOSSIER}/")
    }
    for name in (name for name in PDF_NAMES if name in dossier):
        verdict = _with_pdf(verdict, name, dossier, roots)
    verdict = _with_conclusion(verdict, dossier[REVIEW].read() if REVIEW in dossier else None)
    return _with_recomputation(verdict, files, progress) if recompute else verdict


def _with_pdf(
    verdict: Verdict, name: str, dossier: Mapping[str, Source], roots: trust.Roots
) -> Verdict:
    """The archive's signer vouches for the PDF's bytes, so its own signers need not be trusted."""
    pdf = dossier[name].read()
    inner = verify_pdf(pdf, f"{DOSSIER}/{name}", roots)
    unlike = [f"{DOSSIER}/{text}" for text in unlike_attachments(name, dossier)]
    bare = [f"{name} has no attached data to hold against the archived tables."]
    return replace(
        verdict,
        pdf_signatures=(*verdict.pdf_signatures, *inner.signatures),
        integrity=(*verdict.integrity, *(inner.integrity if inner.signatures else ()), *unlike),
        later_changes=(*verdict.later_changes, *inner.later_changes),
        notes=(*verdict.notes, *inner.notes, *(bare if attachments(pdf) == {} else ())),
    )


def _with_conclusion(verdict: Verdict, text: bytes | None) -> Verdict:
    """A file that is not intact has no conclusion to report."""
    if text is None or not verdict.intact:
        return verdict
    try:
        review = parse_review(text.decode("utf-8-sig", errors="replace"))
    except InputError:
        return replace(verdict, notes=(*verdict.notes, f"Its {REVIEW} cannot be read."))
    words = review.conclusion_in_words
    return replace(verdict, conclusion=review.conclusion, conclusion_in_words=words)


def _with_recomputation(
    verdict: Verdict, files: Mapping[str, Source], progress: Progress
) -> Verdict:
    from auditor.workflows.recomputing import recompute  # heavy, and seldom asked for

    ledger = recompute(files, progress)
    added = [f"{ADDED}/"] if any(name.startswith(f"{ADDED}/") for name in files) else []
    return replace(
        verdict,
        recomputation=ledger.failures,
        revised=ledger.revisions,
        confirmed=ledger.confirmed,
        unconfirmed=ledger.unconfirmed,
        not_compared=(*ledger.not_compared, *added),
        notes=(*verdict.notes, *ledger.notes),
    )


def list_archives(folder: PathLike) -> list[Listing]:
    """List every zip in a folder that is one of our archives, or is too damaged to tell.

    Parameters
    ----------
    folder : path
        It is not searched below its top level.

    Returns
    -------
    list of Listing
        Each with `file`, `model`, `standard`, `date`, `signers` and `intact`. Intact does not mean
        trusted: that takes `verify`.

    Raises
    ------
    UsageError
        If it is not a folder.

    Examples
    --------
    >>> [(each.model, each.intact) for each in auditor.list_archives("tests/fixtures")][0]
    ('linear-basin', True)
    """
    if not Path(folder).is_dir():
        raise UsageError(f"{folder} is not a folder.")
    listings = []
    for path in sorted(
        p for p in Path(folder).iterdir() if p.suffix.lower() == ".zip" and p.is_file()
    ):
        try:
            files = bag.members(path)
            if not {bag.SIGNATURE, bag.TAG_MANIFEST, bag.INFO} & set(files):
                continue
        except Refusal:
            files = {}
        verdict, info = verify(path), bag.bag_info(files)
        signers = tuple(
            dict.fromkeys(s.signer for s in (*verdict.signatures, *verdict.pdf_signatures))
        )
        model, standard, date = (
            info.get(key, "unknown") for key in ("Model", "Standard", "Bagging-Date")
        )
        listings.append(Listing(path.name, model, standard, date, signers, verdict.intact))
    return listings
