"""Making a key, and signing a dossier with it."""

import os
from pathlib import Path

from auditor.archive import keys
from auditor.archive.pdf_signatures import sign_pdf
from auditor.domain.spelling import shortened
from auditor.errors import UsageError
from auditor.formats.sources import Source
from auditor.formats.staging import require_free, staged
from auditor.workflows.calls import PathLike

PDF_NAMES = ("dossier.pdf", "comparison.pdf")


def keygen(
    name: str, out: PathLike, *, passphrase: str, years: int = 30, force: bool = False
) -> Path:
    """Write an encrypted PKCS#12 key, and a self-signed certificate, whose path is returned."""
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
    """Add a signature to the PDF of a dossier or a comparison, given as its folder or itself."""
    given = Path(dossier)
    found = [path for path in (given, *(given / name for name in PDF_NAMES)) if path.is_file()]
    if not found:
        raise UsageError(f"{given} has no PDF to sign. Make the dossier with the format pdf.")
    pdf, signer = found[0], keys.load_signer(Path(key), passphrase)
    signed = sign_pdf(Source.of(pdf).read(), pdf.name, signer, shortened(role, 80), timestamp_url)
    with staged(pdf, force=True, folder=False) as draft:
        draft.write_bytes(signed)
    return pdf
