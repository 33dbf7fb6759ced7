"""The archive: a zip that is a BagIt 1.0 bag, with a CMS signature over its tag manifest."""

import hashlib
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path

from asn1crypto import cms, x509
from pyhanko.sign.signers import SimpleSigner
from pyhanko.sign.signers.pdf_cms import PdfCMSSignedAttributes
from pyhanko.sign.validation import async_validate_detached_cms

from auditor.archive import trust
from auditor.archive.verdict import Signature, Verdict
from auditor.domain.findings import Refusal
from auditor.domain.spelling import shortened
from auditor.errors import InputError
from auditor.formats.sources import Source, zip_members

FORMAT = 1
MANIFEST, TAG_MANIFEST = "manifest-sha256.txt", "tagmanifest-sha256.txt"
SIGNATURE, INFO = f"{TAG_MANIFEST}.p7s", "bag-info.txt"
CERTIFICATES = "Signer-Certificates-SHA256"
MOST_MEMBERS, MOST_TAG_BYTES = 20_000, 10_000_000
DECLARATION = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n"
HOW_TO_VERIFY = f"""\
This archive is a BagIt 1.0 bag (RFC 8493). To check it without auditor, unpack it and run these
in its folder. SIGNER.pem is the signer's certificate, or that of their authority. Get it from
someone whom you trust, never from this archive.

    openssl cms -verify -binary -inform DER -in {SIGNATURE} \
-content {TAG_MANIFEST} -CAfile SIGNER.pem -purpose any
    sha256sum -c {TAG_MANIFEST}
    sha256sum -c {MANIFEST}

The first shows who signed the tag manifest. The second shows that the manifest is the one signed,
and the third that each file under data is unchanged. Last, see that data holds no file that
{MANIFEST} does not list. If the certificate has since expired, add -no_check_time to the first.

data/inputs holds the runs that were issued, data/submissions what each modeler returned, and
data/dossier the report. Its provenance.json gives the options and versions that made it.
"""


def write_bag(
    path: Path,
    payload: Mapping[str, Source],
    info: Mapping[str, str],
    signer: SimpleSigner,
    timestamp_url: str | None,
) -> dict[str, str]:
    """Returns the digest of each file as it was packed."""
    for name in payload:
        # BagIt and sha256sum would spell these differently.
        if re.search(r"(?i)[\\\r\n]|%(0A|0D|25)|\s$", name):
            raise InputError(
                f"'{shortened(name, 80)}' cannot be listed in a manifest. Rename the file."
            )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        digests = {name: _pack(archive, name, source) for name, source in payload.items()}
        size = sum(archive.getinfo(name).file_size for name in payload)
        fields = {
            "Auditor-Archive-Format": FORMAT,
            "Bagging-Date": f"{datetime.now(UTC):%Y-%m-%d}",
            "Payload-Oxum": f"{size}.{len(payload)}",
            CERTIFICATES: _certificates([signer.signing_cert, *signer.cert_registry]),
            **info,
        }
        tags = {
            "bagit.txt": DECLARATION,
            INFO: "".join(
                f"{key}: {shortened(str(value), 1000)}\n" for key, value in fields.items()
            ),
            MANIFEST: _manifest(digests),
            "VERIFY.txt": HOW_TO_VERIFY,
        }
        tags[TAG_MANIFEST] = _manifest(
            {name: hashlib.sha256(text.encode()).hexdigest() for name, text in tags.items()}
        )
        stamper = trust.timestamper(timestamp_url)
        with trust.timestamp_failures(timestamp_url):
            signing = signer.async_sign_general_data(
                tags[TAG_MANIFEST].encode(),
                "sha256",
                timestamper=stamper,
                signed_attr_settings=PdfCMSSignedAttributes(signing_time=datetime.now(UTC)),
            )
            signature = trust.finish(signing).dump()
        for name, content in {**tags, SIGNATURE: signature}.items():
            archive.writestr(_entry(name), content)
    return digests


def _entry(name: str) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name, datetime.now(UTC).timetuple()[:6])
    entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o100644 << 16
    return entry


def _pack(archive: zipfile.ZipFile, name: str, source: Source) -> str:
    digest, entry = hashlib.sha256(), _entry(name)
    entry.file_size = source.size  # so that zipfile knows whether it needs Zip64
    with archive.open(entry, "w") as member:
        for chunk in source.chunks():
            digest.update(chunk)
            member.write(chunk)
    return digest.hexdigest()


def _manifest(digests: Mapping[str, str]) -> str:
    return "".join(f"{digest}  {name}\n" for name, digest in sorted(digests.items()))


def members(path: Path) -> dict[str, Source]:
    """Raises Refusal if it is no zip, or has a member twice or out of bounds."""
    found = zip_members(Source.of(path), MOST_MEMBERS)
    return {
        info.filename: Source(info.filename, path, info.file_size, info.filename)
        for info in found.values()
    }


def bag_info(files: Mapping[str, Source]) -> dict[str, str]:
    lines = _tag(files, INFO).decode(errors="replace").split("\n")
    return {key: value for key, _, value in (line.partition(": ") for line in lines) if value}


def _tag(files: Mapping[str, Source], name: str) -> bytes:
    try:
        return files[name].read(MOST_TAG_BYTES) if name in files else b""
    except Refusal:
        return b""


def verify_bag(path: Path, roots: trust.Roots) -> Verdict:
    try:
        files = members(path)
    except Refusal as refusal:
        return Verdict(path.name, integrity=(refusal.finding.message,))
    version = bag_info(files).get("Auditor-Archive-Format", "")[:9]
    if version.isdecimal() and int(version) > FORMAT:
        return Verdict(
            path.name,
            integrity=(f"{INFO} gives format {version}. Upgrade auditor to verify it.",),
        )
    problems, signatures = [], []
    try:
        signature, certificates = trust.finish(_signature(files, roots))
        signatures.append(signature)
        if certificates != bag_info(files).get(CERTIFICATES):
            problems.append(f"{SIGNATURE} has other certificates than {INFO} gives.")
        if not signatures[0].intact:
            problems.append(f"{TAG_MANIFEST} is not the one that was signed.")
    except Exception:  # damaged DER can fail anywhere in the parser
        problems.append(f"{SIGNATURE} is missing or damaged.")
    listed = _listed(files, TAG_MANIFEST) | _listed(files, MANIFEST)
    if TAG_MANIFEST not in files:
        problems.append(f"{TAG_MANIFEST} is missing.")
    problems += _mismatches(files, listed)
    added = [
        f"{shortened(name, 200)} is in no manifest."
        for name in files
        if name not in {*listed, TAG_MANIFEST, SIGNATURE}
    ]
    return Verdict(path.name, tuple(signatures), (*problems, *added))


async def _signature(files: Mapping[str, Source], roots: trust.Roots) -> tuple[Signature, str]:
    """With the digest of the certificates that came with it."""
    signed_data = _plain_signed_data(_tag(files, SIGNATURE))
    status = await async_validate_detached_cms(
        _tag(files, TAG_MANIFEST), signed_data, trust.offline(roots), trust.offline(roots)
    )
    certificates = _certificates(choice.chosen for choice in signed_data["certificates"])
    return await trust.judge(status, signed_data, roots), certificates


def _plain_signed_data(der: bytes) -> cms.SignedData:
    """A signature does not cover its own wrapping, so that must be exactly what we write."""
    whole = cms.ContentInfo.load(der, strict=True)
    data = whole["content"]
    (signer,) = data["signer_infos"]
    stated = (data["version"].native, signer["version"].native, data["encap_content_info"].native)
    digests = [data["digest_algorithms"][0].native, signer["digest_algorithm"].native]
    sound = stated == ("v1", "v1", {"content_type": "data", "content": None})
    sound &= digests == [{"algorithm": "sha256", "parameters": None}] * 2
    sound &= signer["signature_algorithm"].native["parameters"] is None
    sound &= any(
        c.chosen.issuer.dump() == signer["sid"].chosen["issuer"].dump()
        for c in data["certificates"]
    )
    if not sound or not whole.native:
        raise ValueError("it is not in its plain form")
    return data


def _certificates(certificates: Iterable[x509.Certificate]) -> str:
    each = sorted({certificate.dump() for certificate in certificates})
    return hashlib.sha256(b"".join(each)).hexdigest()


def _listed(files: Mapping[str, Source], manifest: str) -> dict[str, str]:
    lines = re.findall(
        r"(?m)^([0-9a-f]{64}) +(.+)$", _tag(files, manifest).decode(errors="replace")
    )
    return {name: digest for digest, name in lines}


def _mismatches(files: Mapping[str, Source], listed: Mapping[str, str]) -> Iterator[str]:
    for name, digest in listed.items():
        try:
            if name not in files:
                yield f"{shortened(name, 200)} is missing."
            elif files[name].sha256() != digest:
                yield f"{shortened(name, 200)} has changed."
        except Refusal:
            yield f"{shortened(name, 200)} is damaged."
