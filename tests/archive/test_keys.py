"""Which keys may sign, and whose signatures count."""

import os

import pypdf
import pytest
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

import auditor
from auditor.archive import bag
from auditor.archive.keys import load_signer
from auditor.formats.sources import Source
from tests.archive.support import certified, key_usage, sign_elsewhere, signer_of, verdict
from tests.support import PASSPHRASE, cli, outside

pytestmark = pytest.mark.xdist_group("archive")


@pytest.mark.slow
def test_a_key_is_encrypted_rsa_3072_and_private(record):
    key, _, _ = pkcs12.load_key_and_certificates(record.key.read_bytes(), PASSPHRASE.encode())
    assert key.key_size == 3072 and (os.name == "nt" or record.key.stat().st_mode & 0o077 == 0)
    cli("keygen", "--name", "again", "--out", record.key, status=2)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_a_common_key_is_opened_with_no_warning(reviewer, caplog):
    assert load_signer(reviewer.p12, PASSPHRASE) and not caplog.text


@pytest.mark.slow
def test_a_wrong_passphrase_changes_nothing(record):
    before = record.pdf.read_bytes()
    result = cli("sign", record.dossier, "--key", record.key, passphrase="wrong guess", status=1)
    assert "passphrase is wrong" in result.stderr and "wrong guess" not in result.output
    assert record.pdf.read_bytes() == before


UNFIT = {
    "RSA key has 1,024 bits": lambda: {"key": rsa.generate_private_key(65537, 1024)},
    "RSA key has 2,047 bits": lambda: {"key": rsa.generate_private_key(65537, 2047)},
    "key usage does not allow signing": lambda: {"usage": key_usage("key_encipherment")},
}
UNSUPPORTED = {
    "key is Ed25519": lambda: {"key": ed25519.Ed25519PrivateKey.generate()},
}


@pytest.mark.parametrize("words", UNFIT | UNSUPPORTED)
def test_an_unfit_key_is_refused_before_anything_is_signed(tables_only, pdf, tmp_path, words):
    key = ("--key", certified(tmp_path, "unfit", **(UNFIT | UNSUPPORTED)[words]()).p12)
    before, out = pdf.read_bytes(), tmp_path / "a.zip"
    assert words in cli("sign", pdf, *key, status=1).stderr
    assert words in cli("archive", *tables_only, *key, "--out", out, status=1).stderr
    assert pdf.read_bytes() == before and not out.exists()


@pytest.mark.parametrize("words", UNFIT)
def test_an_unfit_keys_signature_is_untrusted_even_if_named_by_trust(pdf, tmp_path, words):
    holder = certified(tmp_path, "unfit", **UNFIT[words]())
    sign_elsewhere(pdf, holder, "Reviewer 1")
    bag.write_bag(tmp_path / "a.zip", {"data/a.pdf": Source.of(pdf)}, {}, signer_of(holder), None)
    for path in (pdf, tmp_path / "a.zip"):
        result = verdict(path, "--trust", holder.pem, status=1)
        assert result["intact"] and words in result["signatures"][0]["objection"]


def test_a_signature_over_sha1_is_untrusted(pdf, reviewer):
    sign_elsewhere(pdf, reviewer, "Reviewer 1", md_algorithm="sha1")
    assert "SHA1" in verdict(pdf, "--trust", reviewer.pem, status=1)["signatures"][0]["objection"]


@pytest.mark.parametrize("usage", ["digital_signature", "content_commitment"])
def test_either_signing_usage_will_do(pdf, tmp_path, usage):
    holder = certified(tmp_path, "reviewer", usage=key_usage(usage))
    cli("sign", pdf, "--key", holder.p12)
    assert auditor.verify(pdf, [holder.pem]).ok


@pytest.mark.parametrize("curve", [ec.SECP256R1, ec.SECP384R1, ec.SECP521R1])
def test_an_elliptic_curve_key_leaves_the_file_a_pdf_1_7(pdf, tmp_path, curve):
    holder = certified(tmp_path, "reviewer", key=ec.generate_private_key(curve()))
    cli("sign", pdf, "--key", holder.p12)
    assert auditor.verify(pdf, [holder.pem]).ok
    assert "/Version" not in pypdf.PdfReader(pdf).root_object
    assert "Signature is Valid" in outside("pdfsig", "-nocert", pdf)


def test_an_uncommon_curve_signs_with_a_note(pdf, tmp_path):
    holder = certified(tmp_path, "reviewer", key=ec.generate_private_key(ec.BrainpoolP256R1()))
    assert "some PDF readers cannot check" in cli("sign", pdf, "--key", holder.p12).stderr
    assert auditor.verify(pdf, [holder.pem]).ok
