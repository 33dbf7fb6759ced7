"""The archive as other programs read it, and as it is tampered with."""

import hashlib
import shutil
import subprocess
import unicodedata
import zipfile

import bagit
import pytest

import auditor
from auditor.archive import bag, keys
from auditor.formats.sources import Source
from tests.archive.support import certified, contents, flipped, key_usage, packed, rsa_key, verdict
from tests.support import PASSPHRASE, cli, outside

pytestmark = pytest.mark.xdist_group("archive")


@pytest.mark.slow
def test_a_changed_byte_in_any_member_is_named(record, tmp_path):
    members = contents(record.zip)
    for name, content in members.items():
        changed = packed(
            tmp_path / "t.zip", (members | {name: flipped(content, len(content) // 2)}).items()
        )
        result = auditor.verify(changed, [record.pem])
        assert not result.ok and (
            name == bag.SIGNATURE or any(name in text for text in result.integrity)
        ), name


@pytest.mark.slow
def test_no_byte_of_the_signature_can_change(tmp_path):
    holder = certified(tmp_path, "reviewer", key=rsa_key())
    members = contents(bag_of(tmp_path, ["data/a.csv"], holder))
    signature = members[bag.SIGNATURE]
    for at in [*range(70), *range(70, len(signature), 23)]:
        changed = packed(
            tmp_path / "t.zip", (members | {bag.SIGNATURE: flipped(signature, at)}).items()
        )
        result = bag.verify_bag(changed, keys.load_certificates(holder.pem))
        assert not result.ok, at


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
@pytest.mark.slow
def test_tampering_is_refused(record, tmp_path, change, words):
    changed = packed(tmp_path / "t.zip", change(contents(record.zip)))
    assert words in cli("verify", changed, "--trust", record.pem, status=1).stdout


@pytest.mark.slow
def test_a_bag_signed_afresh_under_the_same_name_is_untrusted(record, tmp_path):
    namesake = certified(tmp_path, "The first reviewer")
    result = verdict(bag_of(tmp_path, ["data/a.csv"], namesake), "--trust", record.pem, status=1)
    assert result["intact"] and not result["trusted"]


def check_as_told(archive, certificate, folder):
    """Unpack an archive, validate it as a bag, and run the commands of its VERIFY.txt."""
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(folder)
    bagit.Bag(str(folder)).validate()
    shutil.copy(certificate, folder / "SIGNER.pem")
    lines = (folder / "VERIFY.txt").read_text().splitlines()
    commands = [line.split() for line in lines if line.startswith("    ")]
    assert [command[0] for command in commands] == ["openssl", "sha256sum", "sha256sum"]
    for command in commands:
        outside(*command, folder=folder)


@pytest.mark.slow
def test_outside_readers_accept_the_archive(record, basin, tmp_path):
    check_as_told(record.zip, record.pem, tmp_path)
    members = contents(record.zip)
    for secret in (PASSPHRASE.encode(), record.key.read_bytes()):
        assert not any(secret in content for content in members.values())
    original = (basin.submission / "flow.csv").read_bytes()
    assert members["data/submissions/1/model/flow.csv"] == original


def bag_of(folder, names, holder):
    payload = dict.fromkeys(names, Source.of(holder.pem))
    bag.write_bag(folder / "a.zip", payload, {}, keys.load_signer(holder.p12, PASSPHRASE), None)
    return folder / "a.zip"


@pytest.mark.parametrize("key", [rsa_key, lambda: None], ids=["RSA", "EC"])
def test_the_commands_take_the_signers_certificate_or_any_authoritys(tmp_path, reviewer, key):
    root = certified(tmp_path, "root authority")
    issuing = certified(tmp_path, "issuing authority", root)
    leaf = certified(tmp_path, "leaf", issuing, key=key(), usage=key_usage("content_commitment"))
    archive = bag_of(tmp_path, ["data/a.csv"], leaf)
    for holder in (leaf, issuing, root):
        check_as_told(archive, holder.pem, tmp_path / holder.pem.stem)
        assert auditor.verify(archive, [holder.pem]).ok
    with pytest.raises(subprocess.CalledProcessError):
        check_as_told(archive, reviewer.pem, tmp_path / "stranger")


@pytest.mark.parametrize(
    "names",
    [
        ("data/Flow.csv", "data/flow.csv"),
        ("data/Maps/a.csv", "data/maps/b.csv"),
        ("data/notes", "data/NOTES/a.csv"),
        ("data/notes", "data/notes."),
        ("data/5%.csv", "data/5_pct_.csv"),
        tuple(unicodedata.normalize(form, "data/pérdida.csv") for form in ("NFC", "NFD")),
    ],
)
def test_names_that_would_collide_are_refused(tmp_path, reviewer, names):
    with pytest.raises(auditor.InputError, match="would collide"):
        bag_of(tmp_path, names, reviewer)


def test_a_percent_sign_is_in_no_manifest_and_is_not_lost(tmp_path, reviewer):
    names = ["data/100% loss/a%25b%0A.csv", "data/pérdida.csv"]
    archive = bag_of(tmp_path, names, reviewer)
    check_as_told(archive, reviewer.pem, tmp_path / "unpacked")
    assert b"%" not in contents(archive)[bag.MANIFEST]
    assert auditor.verify(archive, [reviewer.pem]).ok
    assert bag.members(archive)[names[0]].read() == reviewer.pem.read_bytes()


def test_an_archive_that_holds_such_names_still_verifies(tmp_path, reviewer, monkeypatch):
    monkeypatch.setattr(bag.member_names, "stored_names", lambda names: {n: n for n in names})
    archive = bag_of(tmp_path, ["data/5%.csv", "data/A.csv", "data/a.csv"], reviewer)
    assert auditor.verify(archive, [reviewer.pem]).ok and "data/5%.csv" in bag.members(archive)
