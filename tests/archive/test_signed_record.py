import errno
import hashlib
import http.server
import io
import json
import os
import re
import shutil
import subprocess
import sys
import threading
import warnings
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import bagit
import pytest
from asn1crypto import tsp
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign.timestamps import DummyTimeStamper

import auditor
from auditor.archive import bag, keys, trust
from tests.support import PASSPHRASE, ROOT, cli, outside, pdf_text

pytestmark = pytest.mark.xdist_group("archive")


@pytest.fixture(scope="module")
def record(basin, basin_dossier, tmp_path_factory):
    folder = tmp_path_factory.mktemp("record")
    dossier = shutil.copytree(basin_dossier, folder / "dossier")
    for name, role in (("first", "Statistician"), ("second", "Actuary, 100%")):
        cli("keygen", "--name", f"The {name} reviewer", "--out", folder / f"{name}.p12")
        cli("sign", dossier, "--key", folder / f"{name}.p12", "--role", role)
    files = ("--submission", basin.submission, "--inputs", basin.inputs)
    cli("archive", dossier, *files, "--key", folder / "first.p12", "--out", folder / "a.zip")
    both = ("--trust", folder / "first.pem", "--trust", folder / "second.pem")
    return SimpleNamespace(
        folder=folder,
        dossier=dossier,
        pdf=dossier / "dossier.pdf",
        zip=folder / "a.zip",
        files=files,
        key=folder / "first.p12",
        pem=folder / "first.pem",
        both=both,
    )


def verdict(path, *options, status):
    return json.loads(cli("verify", path, *options, "--json", status=status).stdout)


def test_a_key_is_encrypted_rsa_3072_and_private(record):
    key, _, _ = pkcs12.load_key_and_certificates(record.key.read_bytes(), PASSPHRASE.encode())
    assert key.key_size == 3072 and (os.name == "nt" or record.key.stat().st_mode & 0o077 == 0)
    cli("keygen", "--name", "again", "--out", record.key, status=2)


def test_two_reviewers_sign_in_turn(record):
    found = verdict(record.pdf, *record.both, status=0)
    assert [s["role"] for s in found["signatures"]] == ["Statistician", "Actuary, 100%"]
    assert outside("pdfsig", "-nocert", record.pdf).count("Signature is Valid") == 2
    text = pdf_text(record.pdf)
    assert "Signed by The second reviewer" in text and "Actuary, 100%" in text
    boxes = pdf_text(record.pdf, "-bbox")
    spans = re.findall(r'xMin="([\d.]+)".*xMax="([\d.]+)".*>Signed by', boxes)
    assert [float(right) - float(left) < 130 for left, right in spans] == [True, True]
    assert " no " not in " ".join(
        line[72:77] for line in outside("pdffonts", record.pdf).splitlines()[2:]
    )
    one = verdict(record.pdf, "--trust", record.pem, status=1)
    assert one["intact"] and [s["trust"] for s in one["signatures"]] == ["trusted", "untrusted"]


def test_outside_readers_accept_the_archive(record, basin, tmp_path):
    with zipfile.ZipFile(record.zip) as archive:
        archive.extractall(tmp_path)
        assert not any(
            secret in archive.read(name)
            for name in archive.namelist()
            for secret in (PASSPHRASE.encode(), record.key.read_bytes())
        )
    bagit.Bag(str(tmp_path)).validate()
    commands = [
        line.split()
        for line in (tmp_path / "VERIFY.txt").read_text().splitlines()
        if line.startswith("    ")
    ]
    assert [command[0] for command in commands] == ["openssl", "sha256sum", "sha256sum"]
    for command in commands:
        outside(
            *(str(record.pem) if word == "SIGNER.pem" else word for word in command),
            folder=tmp_path,
        )
    assert (tmp_path / "data/submissions/1/model/flow.csv").read_bytes() == (
        basin.submission / "flow.csv"
    ).read_bytes()


def test_it_verifies_recomputes_and_is_listed(record):
    assert (
        verdict(record.zip, "--trust", record.pem, "--recompute", status=0)["recomputation"] == []
    )
    assert verdict(record.zip, status=1)["intact"]
    listing = cli("archives", record.folder).stdout.splitlines()[1]
    assert all(
        words in listing
        for words in ("a.zip", "model", "basin", "The first reviewer, The second reviewer", "yes")
    )


def test_the_archive_of_format_1_still_verifies_and_recomputes():
    fixtures = ROOT / "tests/fixtures"
    cli(
        "verify",
        fixtures / "archive-format-1.zip",
        "--trust",
        fixtures / "archive-format-1.pem",
        "--recompute",
    )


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


def test_a_changed_byte_in_any_member_is_named(record, tmp_path):
    members = contents(record.zip)
    for name, content in members.items():
        changed = packed(
            tmp_path / "t.zip", (members | {name: flipped(content, len(content) // 2)}).items()
        )
        found = auditor.verify(changed, [record.pem])
        assert not found.ok and (
            name == bag.SIGNATURE or any(name in text for text in found.integrity)
        ), name


def test_no_byte_of_the_signature_can_change(record, tmp_path):
    members = dict(contents(record.zip).items())
    signature = members[bag.SIGNATURE]
    for at in [*range(70), *range(70, len(signature), 23)]:
        changed = packed(
            tmp_path / "t.zip", (members | {bag.SIGNATURE: flipped(signature, at)}).items()
        )
        found = bag.verify_bag(changed, keys.load_certificates(record.pem))
        assert not found.ok, at


TABLE = "data/dossier/tables/indices.csv"


def rebuilt(members):
    edited = members | {TABLE: members[TABLE].replace(b",0.", b",0.1")}
    for manifest, name in ((bag.MANIFEST, TABLE), (bag.TAG_MANIFEST, bag.MANIFEST)):
        old, new = (hashlib.sha256(side[name]).hexdigest().encode() for side in (members, edited))
        edited[manifest] = edited[manifest].replace(old, new)
    return edited.items()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: [item for item in m.items() if item[0] != TABLE], "indices.csv is missing"),
        (lambda m: [item for item in m.items() if item[0] != bag.SIGNATURE], "p7s is missing"),
        (lambda m: [*m.items(), ("data/extra.txt", b"")], "extra.txt is in no manifest"),
        (lambda m: [*m.items(), ("extra/", b"hidden")], "extra/ is in no manifest"),
        (
            lambda m: [(name.replace("flow.csv", "Flow.csv"), c) for name, c in m.items()],
            "Flow.csv is in no manifest",
        ),
        (lambda m: [(TABLE, b"other"), *m.items()], "is in it twice"),
        (rebuilt, "is not the one that was signed"),
    ],
)
def test_tampering_is_refused(record, tmp_path, change, words):
    changed = packed(tmp_path / "t.zip", change(contents(record.zip)))
    assert words in cli("verify", changed, "--trust", record.pem, status=1).stdout


def test_a_bag_signed_afresh_under_the_same_name_is_untrusted(record, tmp_path):
    cli("keygen", "--name", "The first reviewer", "--out", tmp_path / "k.p12")
    cli(
        "archive",
        record.dossier,
        *record.files,
        "--key",
        tmp_path / "k.p12",
        "--out",
        tmp_path / "t.zip",
    )
    found = verdict(tmp_path / "t.zip", "--trust", record.pem, status=1)
    assert found["intact"] and not found["trusted"]


def with_a_page_changed(pdf):
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    page = writer.find_page_for_modification(1)[0].get_object()
    page["/Contents"] = writer.add_object(generic.StreamObject(stream_data=b""))
    writer.update_container(page)
    writer.write(stream := io.BytesIO())
    return stream.getvalue()


def test_a_page_changed_by_an_appended_update_is_refused(record, tmp_path):
    (changed := tmp_path / "dossier.pdf").write_bytes(with_a_page_changed(record.pdf.read_bytes()))
    found = verdict(changed, *record.both, status=1)
    assert found["integrity"] == [] and len(found["later_changes"]) == 2
    assert (
        "changed since it was signed" in cli("sign", tmp_path, "--key", record.key, status=1).stderr
    )
    changed.write_bytes(flipped(record.pdf.read_bytes(), 9000))
    assert verdict(changed, *record.both, status=1)["integrity"]


@pytest.mark.parametrize(
    ("table", "change"),
    [
        ("indices", lambda t: t.replace(",src,,rain,0.", ",src,,rain,0.1")),
        ("indices", lambda t: t.replace(t.splitlines(True)[3], "")),
        ("flow-summary", lambda t: t.replace("Mean,", "Mean,1", 1)),
    ],
)
def test_signed_tables_that_do_not_follow_from_the_files(record, copy_of, tmp_path, table, change):
    path = copy_of(record.dossier) / f"tables/{table}.csv"
    path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")
    cli(
        "archive",
        path.parent.parent,
        *record.files,
        "--key",
        record.key,
        "--out",
        tmp_path / "t.zip",
    )
    cli("verify", tmp_path / "t.zip", "--trust", record.pem)
    assert (
        f"tables/{table}.csv"
        in cli("verify", tmp_path / "t.zip", "--trust", record.pem, "--recompute", status=1).stdout
    )


def test_other_files_than_the_dossiers_own_are_refused(record, basin, copy_of, tmp_path):
    (copy_of(basin.submission) / "flow.csv").write_text("other")
    arguments = (
        "--submission",
        tmp_path / "copy",
        "--inputs",
        basin.inputs,
        "--key",
        record.key,
        "--out",
        tmp_path / "t.zip",
    )
    assert "These differ: flow.csv" in cli("archive", record.dossier, *arguments, status=1).stderr


@pytest.mark.parametrize("blind", [(), ("--blind",)])
def test_a_comparison_is_signed_and_archived(record, basin, tmp_path, blind):
    auditor.run(basin.inputs, tmp_path / "other", formulas={"flow": "rain + 9 * soil + slope"})
    other = shutil.make_archive(tmp_path / "other", "zip", tmp_path, "other")
    (empty := tmp_path / "empty").mkdir()
    where = ("--inputs", basin.inputs, "--out", tmp_path / "c")
    cli("compare", other, basin.submission, empty, *where, *blind, status=1)
    cli("sign", tmp_path / "c", "--key", record.key)
    files = ("--submission", other, "--submission", empty, *record.files)
    cli("archive", tmp_path / "c", *files, "--key", record.key, "--out", tmp_path / "t.zip")
    cli("verify", tmp_path / "t.zip", "--trust", record.pem, "--recompute")
    assert Path(other).read_bytes() in contents(tmp_path / "t.zip").values()


def test_the_analysis_of_a_table_is_archived(record, basin, tmp_path):
    table = basin.inputs / "quantiles.csv"
    cli(
        "analyze",
        table,
        "--outputs",
        "rain",
        "--factors",
        "soil,slope",
        "--out",
        tmp_path / "o",
        "--format",
        "data",
    )
    cli(
        "archive",
        tmp_path / "o",
        "--submission",
        table,
        "--key",
        record.key,
        "--out",
        tmp_path / "t.zip",
    )
    cli("verify", tmp_path / "t.zip", "--trust", record.pem, "--recompute")


def test_a_wrong_passphrase_changes_nothing(record):
    before = record.pdf.read_bytes()
    result = cli("sign", record.dossier, "--key", record.key, passphrase="wrong guess", status=1)
    assert "passphrase is wrong" in result.stderr and "wrong guess" not in result.output
    assert record.pdf.read_bytes() == before


def test_a_full_disk_leaves_the_earlier_files(record, copy_of, monkeypatch):
    folder = copy_of(record.folder)
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in cli("sign", folder / "dossier", "--key", record.key, status=3).stderr
    cli(
        "archive",
        folder / "dossier",
        *record.files,
        "--key",
        record.key,
        "--out",
        folder / "a.zip",
        "--force",
        status=3,
    )
    assert {path: path.read_bytes() for path in folder.rglob("*.*")} == before


def test_a_killed_command_leaves_the_earlier_archive(record, tmp_path):
    earlier = Path(shutil.copy(record.zip, tmp_path))
    die = (
        "import os; from auditor.archive import bag; from auditor.cli import main; bag._manifest "
        "= lambda _: os._exit(9); main()"
    )
    arguments = [
        "archive",
        record.dossier,
        *record.files,
        "--key",
        record.key,
        "--out",
        earlier,
        "--force",
    ]
    killed = subprocess.run(
        [sys.executable, "-c", die, *arguments],
        env=os.environ | {"AUDITOR_KEY_PASSPHRASE": PASSPHRASE},
        check=False,
    )
    assert killed.returncode == 9 and earlier.read_bytes() == record.zip.read_bytes()
    assert [path.name for path in tmp_path.iterdir() if not path.name.startswith(".")] == ["a.zip"]


def certified(folder, name, issuer=None, days=3650, stamps=False):
    key = rsa.generate_private_key(65537, 2048)
    subject = x509.Name.from_rfc4514_string(f"CN={name}")
    signer, above = issuer or (key, None)
    builder = x509.CertificateBuilder(
        above.subject if above else subject, subject, key.public_key(), x509.random_serial_number()
    )
    builder = builder.not_valid_before(datetime.now(UTC) - timedelta(1)).not_valid_after(
        datetime.now(UTC) + timedelta(days)
    )
    builder = builder.add_extension(x509.BasicConstraints(name.endswith("authority"), None), True)
    if stamps:
        builder = builder.add_extension(
            x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING]), True
        )
    certificate = builder.sign(signer, hashes.SHA256())
    encryption = serialization.BestAvailableEncryption(PASSPHRASE.encode())
    (folder / f"{name}.p12").write_bytes(
        pkcs12.serialize_key_and_certificates(b"", key, certificate, above and [above], encryption)
    )
    (folder / f"{name}.pem").write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    return key, certificate


@pytest.fixture
def clock_url(tmp_path):
    """A timestamp authority of our own, on the loopback address."""
    certified(tmp_path, "clock", stamps=True)
    own = keys.load_signer(tmp_path / "clock.p12", PASSPHRASE)

    class Clock(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(200 if self.path == "/" else 500)
            self.send_header("Content-Type", "application/timestamp-reply")
            self.end_headers()
            if self.path == "/":
                self.wfile.write(
                    DummyTimeStamper(own.signing_cert, own.signing_key)
                    .request_tsa_response(request)
                    .dump()
                )

    with http.server.HTTPServer(("127.0.0.1", 0), Clock) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_a_chain_a_timestamp_and_expiry(
    record, basin_dossier, copy_of, tmp_path, clock_url, monkeypatch
):
    root = certified(tmp_path, "root authority")
    certified(tmp_path, "leaf", certified(tmp_path, "issuing authority", root), days=30)
    dossier, key = copy_of(basin_dossier), ("--key", tmp_path / "leaf.p12")
    cli("sign", dossier, *key, "--timestamp-url", clock_url + "broken", status=3)
    assert (dossier / "dossier.pdf").read_bytes() == (basin_dossier / "dossier.pdf").read_bytes()
    cli("sign", dossier, *key, "--timestamp-url", clock_url)
    cli(
        "archive",
        dossier,
        *record.files,
        *key,
        "--out",
        tmp_path / "t.zip",
        "--timestamp-url",
        clock_url,
    )
    roots = ("--trust", tmp_path / "root authority.pem")
    for path in (dossier / "dossier.pdf", tmp_path / "t.zip"):
        assert "an untrusted timestamp from clock" in cli("verify", path, *roots).stdout

    monkeypatch.setattr(
        trust, "datetime", SimpleNamespace(now=lambda zone: datetime.now(zone) + timedelta(400))
    )
    for path in (dossier / "dossier.pdf", tmp_path / "t.zip"):
        later = verdict(path, *roots, status=1)
        assert later["intact"] and later["signatures"][0]["trust"] == "expired"
        assert (
            "a trusted timestamp"
            in cli("verify", path, *roots, "--trust", tmp_path / "clock.pem").stdout
        )
