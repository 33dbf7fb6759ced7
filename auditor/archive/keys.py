"""A reviewer's key and certificate."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

from asn1crypto import keys as asn1_keys
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from cryptography.x509.oid import NameOID
from pyhanko.sign.signers import SimpleSigner
from pyhanko_certvalidator.registry import SimpleCertificateStore

from auditor.errors import InputError, UsageError
from auditor.formats.sources import Source

KEY_BITS = 3072  # RSA, since an elliptic-curve signature makes a PDF 2.0, which is not PDF/A-3
MOST_BYTES = 1_000_000


@dataclass(frozen=True)
class NewKey:
    pkcs12: bytes = field(repr=False)
    certificate: bytes
    fingerprint: str


def generate(name: str, passphrase: str, years: int) -> NewKey:
    if not 0 < len(name.strip().encode()) <= 64 or not name.isprintable():
        raise UsageError("--name must be a printable name of 1 to 64 bytes.")
    if not passphrase or not 1 <= years <= 100:
        raise UsageError("A key needs a passphrase, and a life of 1 to 100 years.")
    key = rsa.generate_private_key(65537, KEY_BITS)
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name.strip())])
    now = datetime.now(UTC)
    signing_only = x509.KeyUsage(True, True, *[False] * 7)
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))  # another machine's clock may be behind
        .not_valid_after(now + timedelta(days=365.25 * years))
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(signing_only, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    encryption = serialization.BestAvailableEncryption(passphrase.encode())
    return NewKey(
        pkcs12.serialize_key_and_certificates(name.encode(), key, certificate, None, encryption),
        certificate.public_bytes(Encoding.PEM),
        certificate.fingerprint(hashes.SHA256()).hex(),
    )


def load_signer(path: Path, passphrase: str) -> SimpleSigner:
    """From a PKCS#12 file, with any chain that it holds."""
    data = Source.of(path).read(MOST_BYTES)
    try:
        key, certificate, chain = pkcs12.load_key_and_certificates(
            data, passphrase.encode() or None
        )
    except (ValueError, UnsupportedAlgorithm):
        raise InputError(
            f"{path.name} did not open: the passphrase is wrong, or it is not a PKCS#12 key file."
        ) from None
    if key is None or certificate is None:
        raise InputError(f"{path.name} must hold a private key and its certificate.")
    if not certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc:
        raise InputError(
            f"The certificate in {path.name} is valid from "
            f"{certificate.not_valid_before_utc:%Y-%m-%d} "
            f"to {certificate.not_valid_after_utc:%Y-%m-%d}: it has expired, or is not yet valid. "
            "Use another key."
        )
    secret = key.private_bytes(
        Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    store = SimpleCertificateStore.from_certs(map(_as_asn1, chain))
    return SimpleSigner(_as_asn1(certificate), asn1_keys.PrivateKeyInfo.load(secret), store)


def load_certificates(path: Path) -> list[asn1_x509.Certificate]:
    data = Source.of(path).read(MOST_BYTES)
    try:
        is_pem = b"-----BEGIN" in data
        found = (
            x509.load_pem_x509_certificates(data)
            if is_pem
            else [x509.load_der_x509_certificate(data)]
        )
    except ValueError as error:
        raise UsageError(
            f"--trust: {path.name} holds no certificate. Give the signer's .pem file."
        ) from error
    return [_as_asn1(certificate) for certificate in found]


def _as_asn1(certificate: x509.Certificate) -> asn1_x509.Certificate:
    return asn1_x509.Certificate.load(certificate.public_bytes(Encoding.DER))
