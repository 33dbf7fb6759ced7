"""A reviewer's key and certificate."""

import logging
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from asn1crypto import keys as asn1_keys
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from cryptography.x509.oid import NameOID
from pyhanko.sign.signers import SimpleSigner
from pyhanko_certvalidator.registry import SimpleCertificateStore

from auditor.errors import InputError, UsageError
from auditor.formats.sources import Source

KEY_BITS = 3072  # RSA, which every PDF reader checks; 128 bits of security
MIN_MODULUS_BITS = 2048  # 112 bits of security; NIST has disallowed less for signing since 2014
MIN_CURVE_BITS = 224  # the same strength, on an elliptic curve
COMMON_CURVES = ("secp256r1", "secp384r1", "secp521r1")  # those that all PDF readers know
SIGNING_USAGES = {"digital_signature", "non_repudiation"}  # RFC 5280, 4.2.1.3: either will do
MAX_NAME_BYTES = 64  # X.509's bound on a common name
MAX_YEARS = 100
MAX_FILE_BYTES = 1_000_000  # far above any key with its chain


@dataclass(frozen=True)
class NewKey:
    """An encrypted PKCS#12 key, and its certificate as PEM."""

    pkcs12: bytes = field(repr=False)
    certificate: bytes


def generate(name: str, passphrase: str, years: int) -> NewKey:
    """Make an RSA key and a self-signed certificate that is valid for `years`."""
    if not name.isprintable() or not 0 < len(name.strip().encode()) <= MAX_NAME_BYTES:
        raise UsageError(f"--name must be a printable name of 1 to {MAX_NAME_BYTES} bytes.")
    if not passphrase or not 1 <= years <= MAX_YEARS:
        raise UsageError(f"A key needs a passphrase, and a life of 1 to {MAX_YEARS} years.")
    key = rsa.generate_private_key(65537, KEY_BITS)
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name.strip())])
    now = datetime.now(UTC)
    signing_only = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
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
    )


def load_signer(path: Path, passphrase: str) -> SimpleSigner:
    """Open a PKCS#12 file, with any chain that it holds, and refuse a key unfit to sign."""
    data = Source.of(path).read(MAX_FILE_BYTES)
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
    if reason := _unsupported(key) or objection(_as_asn1(certificate)):
        raise InputError(
            f"{path.name} cannot be used to sign: {reason}. Ask your authority for a signing key "
            f"(RSA of {MIN_MODULUS_BITS:,} bits or more, P-256, P-384 or P-521), or make one with "
            "auditor keygen."
        )
    if not _is_common(key):
        logging.getLogger("auditor").warning(
            f"The key in {path.name} is of a kind that some PDF readers cannot check, though "
            "auditor verify can. RSA, P-256, P-384 and P-521 are known to all."
        )
    secret = key.private_bytes(
        Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    store = SimpleCertificateStore.from_certs(map(_as_asn1, chain))
    return SimpleSigner(_as_asn1(certificate), asn1_keys.PrivateKeyInfo.load(secret), store)


def _unsupported(key: PrivateKeyTypes) -> str:
    """Why a key's algorithm has no place in PDF/A-3; empty if it has one."""
    algorithm = type(key).__name__.removesuffix("PrivateKey")
    if isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey) or algorithm == "DSA":
        return ""  # DSA is told by its name, as importing its class warns every user
    return f"its key is {algorithm}, which is not supported in archival PDFs and our archives"


def _is_common(key: PrivateKeyTypes) -> bool:
    if isinstance(key, ec.EllipticCurvePrivateKey):
        return key.curve.name in COMMON_CURVES
    return isinstance(key, rsa.RSAPrivateKey)


def objection(certificate: asn1_x509.Certificate) -> str:
    """Say why no signature made with this certificate can count; empty if one can."""
    usage = certificate.key_usage_value
    if usage is not None and not SIGNING_USAGES & usage.native:
        return "its certificate's key usage does not allow signing"
    key = certificate.public_key
    if key.algorithm in ("rsa", "rsassa_pss", "dsa"):
        kind, needed = "DSA" if key.algorithm == "dsa" else "RSA", MIN_MODULUS_BITS
    elif key.algorithm == "ec":
        kind, needed = "elliptic-curve", MIN_CURVE_BITS
    else:
        return ""
    # asn1crypto rounds a size up to whole bytes, so 2,047 bits would pass.
    public_key: Any = serialization.load_der_public_key(key.dump())
    if public_key.key_size < needed:
        return f"its {kind} key has {public_key.key_size:,} bits, and under {needed:,} is too weak"
    return ""


def load_certificates(path: Path) -> list[asn1_x509.Certificate]:
    """Read the certificates of a PEM or DER file."""
    data = Source.of(path).read(MAX_FILE_BYTES)
    try:
        is_pem = b"-----BEGIN" in data
        certificates = (
            x509.load_pem_x509_certificates(data)
            if is_pem
            else [x509.load_der_x509_certificate(data)]
        )
    except ValueError as error:
        raise UsageError(
            f"--trust: {path.name} holds no certificate. Give the signer's .pem file."
        ) from error
    return [_as_asn1(certificate) for certificate in certificates]


def _as_asn1(certificate: x509.Certificate) -> asn1_x509.Certificate:
    return asn1_x509.Certificate.load(certificate.public_bytes(Encoding.DER))
