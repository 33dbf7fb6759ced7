"""Making a key, and signing a dossier with it."""

import os
from pathlib import Path

from auditor.archive import keys
from auditor.archive.pdf_signatures import sign_pdf
from auditor.domain.spelling import shortened
from auditor.errors import UsageError
from auditor.formats.locks import locked
from auditor.formats.sources import Source
from auditor.formats.staging import replacing, require_free, staged
from auditor.formats.written import RECORD, kind_of_output
from auditor.workflows.calls import PathLike
from auditor.workflows.unchanged import PDF_NAMES, require_unchanged

MAX_ROLE_CHARACTERS = 80  # two lines of a signature's box


def keygen(
    name: str, out: PathLike, *, passphrase: str, years: int = 30, force: bool = False
) -> Path:
    """Make an encrypted RSA key and a self-signed certificate.

    Parameters
    ----------
    name : str
        The signer's name, of 1 to 64 bytes.
    out : path
        The PKCS#12 key file, such as `KEY.p12`. The certificate is written beside it as `KEY.pem`.
    passphrase : str
        Encrypts the key.
    years : int, default 30
        How long the certificate is valid, from 1 to 100.
    force : bool, default False
        Replace files of those names.

    Returns
    -------
    pathlib.Path
        The certificate, to be given to those who verify.

    Raises
    ------
    UsageError
        If an argument is out of bounds, or a file exists and `force` is false.

    Examples
    --------
    >>> auditor.keygen("Review team", "team.p12", passphrase="a long phrase").name
    'team.pem'
    """
    key, certificate = Path(out), Path(out).with_suffix(".pem")
    if key.suffix.lower() == ".pem":
        raise UsageError("--out names the key, such as KEY.p12; its certificate will be KEY.pem.")
    for path in (key, certificate):
        require_free(path, force=force)
    made = keys.generate(name, passphrase, years)
    with (
        staged(certificate, force=force, folder=False) as public,
        staged(key, force=force, folder=False) as secret,
    ):
        public.write_bytes(made.certificate)
        with open(secret, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as stream:
            stream.write(made.pkcs12)
    return certificate


def sign(
    dossier: PathLike,
    key: PathLike,
    *,
    passphrase: str,
    role: str = "Reviewer",
    timestamp_url: str | None = None,
) -> Path:
    """Add a PAdES signature to the first empty box of a PDF's sign-off page.

    The signed file is verified before it replaces the old one. Earlier signatures stay valid.

    Parameters
    ----------
    dossier : path
        The folder of a dossier or a comparison, or its PDF.
    key : path
        A PKCS#12 file: RSA of 2,048 bits or more, P-256, P-384 or P-521.
    passphrase : str
        Opens the key.
    role : str, default "Reviewer"
        Shown beside the name.
    timestamp_url : str, optional
        An RFC 3161 authority that dates the signature.

    Returns
    -------
    pathlib.Path
        The signed PDF.

    Raises
    ------
    UsageError
        If there is no PDF, a file of its dossier has changed since it was written, or this key
        has signed it already.
    InputError
        If the key does not open or is unfit to sign, or the PDF is damaged, has changed since it
        was signed, or has no empty box.
    ToolError
        If the timestamp authority gives no sound answer, or the file cannot be replaced.

    Examples
    --------
    Countersign the PDF that an archive holds:

    >>> import zipfile
    >>> with zipfile.ZipFile("tests/fixtures/archive-format-1.zip") as archive:
    ...     pdf = archive.extract("data/dossier/dossier.pdf")
    >>> certificate = auditor.keygen("Second reviewer", "second.p12", passphrase="a long phrase")
    >>> signed = auditor.sign(pdf, "second.p12", passphrase="a long phrase", role="Actuary")
    >>> last = auditor.verify(signed, [certificate]).signatures[-1]
    >>> last.signer, last.role, last.intact, last.trust
    ('Second reviewer', 'Actuary', True, 'trusted')
    """
    pdf = _pdf_in(Path(dossier))
    signer = keys.load_signer(Path(key), passphrase)
    shown_role = shortened(role, MAX_ROLE_CHARACTERS)
    folder = pdf.parent
    is_ours = (folder / RECORD).is_file() or kind_of_output(folder).startswith("dossier")
    in_dossier = is_ours and pdf.name.lower() in PDF_NAMES
    with locked(folder if in_dossier else pdf), replacing(pdf) as draft:
        if in_dossier:
            require_unchanged(folder)
        signed = sign_pdf(Source.of(pdf).read(), pdf.name, signer, shown_role, timestamp_url)
        draft.write_bytes(signed)
    return pdf


def _pdf_in(given: Path) -> Path:
    for path in (given, *(given / name for name in PDF_NAMES)):
        if path.is_file():
            return path
    raise UsageError(f"{given} has no PDF to sign. Make the dossier with the format pdf.")
