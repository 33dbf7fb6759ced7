"""Certificates, a timestamp authority and another signing program, for the tests."""

import http.server
import io
import json
import os
import threading
import warnings
import zipfile
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

from asn1crypto import tsp
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import signers
from pyhanko.sign.timestamps import DummyTimeStamper

from tests.support import PASSPHRASE, cli


def verdict(path, *options, status):
    return json.loads(cli("verify", path, *options, "--json", status=status).stdout)


def contents(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(path, members):
    with zipfile.ZipFile(path, "w") as archive, warnings.catch_warnings(action="ignore"):
        for name, content in members:
            archive.writestr(name, content)
    return path


def flipped(content, at):
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@cache
def rsa_key():
    return rsa.generate_private_key(65537, 2048)


def key_usage(*allowed):
    names = (
        "digital_signature", "content_commitment", "key_encipherment", "data_encipherment",
        "key_agreement", "key_cert_sign", "crl_sign", "encipher_only", "decipher_only",
    )  # fmt: skip
    return x509.KeyUsage(**{name: name in allowed for name in names})


def certified(folder, name, issuer=None, *, key=None, days=3650, usage=None, stamps=False):
    """A key and its certificate, written to `folder`. A name ending in `authority` may issue."""
    key = key or (rsa_key() if stamps else ec.generate_private_key(ec.SECP256R1()))  # EC is quick
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    issuer_name = issuer.certificate.subject if issuer else subject
    builder = (
        x509.CertificateBuilder(issuer_name, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(datetime.now(UTC) - timedelta(1))
        .not_valid_after(datetime.now(UTC) + timedelta(days))
        .add_extension(x509.BasicConstraints(name.endswith("authority"), None), True)
    )
    if usage:
        builder = builder.add_extension(usage, True)
    if stamps:
        purposes = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
        builder = builder.add_extension(purposes, True)
    signing_key = issuer.key if issuer else key
    digest = None if isinstance(signing_key, ed25519.Ed25519PrivateKey) else hashes.SHA256()
    certificate = builder.sign(signing_key, digest)
    chain = [issuer.certificate] if issuer else None
    encryption = serialization.BestAvailableEncryption(PASSPHRASE.encode())
    p12, pem = folder / f"{name}.p12", folder / f"{name}.pem"
    p12.write_bytes(pkcs12.serialize_key_and_certificates(b"", key, certificate, chain, encryption))
    pem.write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    return SimpleNamespace(key=key, certificate=certificate, p12=p12, pem=pem)


def signer_of(holder):
    """As another program would open the key, with none of our checks."""
    return signers.SimpleSigner.load_pkcs12(holder.p12, passphrase=PASSPHRASE.encode())


def dummy_stamper(holder, **options):
    signer = signer_of(holder)
    return DummyTimeStamper(signer.signing_cert, signer.signing_key, **options)


@contextmanager
def timestamp_server(answer, asked_for=None):
    """The URL of a server on the loopback address, which replies with `answer(request)`.

    Each request's target is appended to `asked_for`. A proxy is sent the whole URL.
    """

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
            if asked_for is not None:
                asked_for.append(self.path)
            reply = answer(request)
            self.send_response(500 if reply is None else 200)
            self.send_header("Content-Type", "application/timestamp-reply")
            self.end_headers()
            self.wfile.write(reply or b"")

    direct = patch.dict(os.environ, no_proxy="127.0.0.1")
    with direct, http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


def sign_off_pdf():
    """Three pages in a nested tree, the last with two boxes marked in a nested tree of names."""
    page = "<< /Type /Page /Parent {} 0 R /MediaBox [0 0 612 792] /Resources << >> >>"
    objects = [
        "<< /Type /Catalog /Pages 2 0 R /Names << /Dests << /Kids [7 0 R] >> >> >>",
        "<< /Type /Pages /Count 3 /Kids [3 0 R 4 0 R] >>",
        page.format(2),
        "<< /Type /Pages /Parent 2 0 R /Count 2 /Kids [5 0 R 6 0 R] >>",
        page.format(4),
        page.format(4),
        "<< /Limits [(signature-1) (signature-2)] /Names [(signature-1) [6 0 R /XYZ 54 700 0] "
        "(signature-2) << /D [6 0 R /XYZ 300 700 0] >>] >>",
        "<< /Title (A dossier) >>",
    ]
    text, table = "%PDF-1.7\n", "xref\n0 9\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        table += f"{len(text):010d} 00000 n \n"
        text += f"{number} 0 obj\n{content}\nendobj\n"
    trailer = "trailer\n<< /Size 9 /Root 1 0 R /Info 8 0 R /ID [<01> <01>] >>\n"
    return f"{text}{table}{trailer}startxref\n{len(text)}\n%%EOF\n".encode()


def sign_elsewhere(path, holder, field, spec=None, **options):
    """Sign as a smart card's program would: in an empty field, or in a new one of its own."""
    writer = IncrementalPdfFileWriter(io.BytesIO(path.read_bytes()))
    metadata = signers.PdfSignatureMetadata(field, **options)
    signed = signers.sign_pdf(writer, metadata, signer_of(holder), new_field_spec=spec)
    path.write_bytes(signed.getvalue())


@contextmanager
def updated(path):
    """A writer whose changes are appended to the file."""
    writer = IncrementalPdfFileWriter(io.BytesIO(path.read_bytes()), strict=False)
    yield writer
    writer.write(stream := io.BytesIO())
    path.write_bytes(stream.getvalue())
