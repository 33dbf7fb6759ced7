"""Verifying a signed PDF or an archive, and listing the archives in a folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from auditor.archive import bag, keys, trust
from auditor.archive.pdf_signatures import verify_pdf
from auditor.archive.verdict import Verdict
from auditor.domain.findings import Refusal
from auditor.errors import UsageError
from auditor.formats.sources import Source
from auditor.workflows.archiving import DOSSIER
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.signing import PDF_NAMES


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
        return verify_pdf(source.read(), source.name, roots)
    progress("Checking the manifests")
    verdict = bag.verify_bag(source.path, roots)
    if not verdict.intact:
        return verdict
    files = bag.members(source.path)
    verdict = _with_pdf_signers(verdict, files, roots)
    return _with_recomputation(verdict, files, progress) if recompute else verdict


def _with_pdf_signers(verdict: Verdict, files: Mapping[str, Source], roots: trust.Roots) -> Verdict:
    """The archive's signer vouches for the PDF's bytes, so its own signers need not be trusted."""
    for name in (f"{DOSSIER}/{name}" for name in PDF_NAMES if f"{DOSSIER}/{name}" in files):
        inner = verify_pdf(files[name].read(), name, roots)
        if inner.signatures:
            verdict = replace(
                verdict,
                pdf_signatures=inner.signatures,
                integrity=inner.integrity,
                later_changes=inner.later_changes,
            )
    return verdict


def _with_recomputation(
    verdict: Verdict, files: Mapping[str, Source], progress: Progress
) -> Verdict:
    from auditor.workflows.recomputing import recompute  # heavy, and seldom asked for

    ledger = recompute(files, progress)
    return replace(
        verdict,
        recomputation=ledger.failures,
        revised=ledger.revisions,
        confirmed=ledger.confirmed,
        unconfirmed=ledger.unconfirmed,
        not_compared=tuple(ledger.not_compared),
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
