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
from pyhanko.sign.timestamps import TimeStamper
from pyhanko.sign.validation import async_validate_detached_cms

from auditor.archive import member_names, trust
from auditor.archive.timestamps import timestamper
from auditor.archive.verdict import Signature, Verdict
from auditor.domain.findings import Refusal
from auditor.domain.spelling import shortened
from auditor.errors import ToolError
from auditor.formats.sources import Source, zip_members

FORMAT = 1
MANIFEST, TAG_MANIFEST = "manifest-sha256.txt", "tagmanifest-sha256.txt"
SIGNATURE, INFO = f"{TAG_MANIFEST}.p7s", "bag-info.txt"
CERTIFICATES = "Signer-Certificates-SHA256"
ORIGINAL_NAMES = "original-names.txt"
MAX_MEMBERS = 20_000  # a comparison of many models, each with a file for every block
MAX_TAG_BYTES = 10_000_000  # a manifest of that many members, at 500 bytes a line
MAX_FIELD_CHARACTERS = 1000  # of bag-info.txt, where a comparison lists its models
DECLARATION = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n"
HOW_TO_VERIFY = f"""\
This archive is a BagIt 1.0 bag (RFC 8493). To check it without auditor, unpack it and run these
in its folder. SIGNER.pem is the signer's certificate, or that of their authority. Get it from
someone whom you trust, never from this archive.

    openssl cms -verify -binary -inform DER -in {SIGNATURE} \
-content {TAG_MANIFEST} -CAfile SIGNER.pem -partial_chain -purpose any
    sha256sum -c {TAG_MANIFEST}
    sha256sum -c {MANIFEST}

The first shows who signed the tag manifest. The second shows that the manifest is the one signed,
and the third that each file under data is unchanged. Last, see that data holds no file that
{MANIFEST} does not list. If the certificate has since expired, add -no_check_time to the first.
On macOS, `shasum -a 256 -c` stands for `sha256sum -c`.

On Windows, paste these lines into PowerShell instead. They print True twice, and then nothing but
the name of each file that has changed. Here SIGNER.pem must be the signer's own certificate.

  Add-Type -AssemblyName System.Security
  $tags = [Security.Cryptography.Pkcs.ContentInfo]::new(\
[IO.File]::ReadAllBytes("$PWD/{TAG_MANIFEST}"))
  $cms = [Security.Cryptography.Pkcs.SignedCms]::new($tags, $true)
  $cms.Decode([IO.File]::ReadAllBytes("$PWD/{SIGNATURE}"))
  try {{ $cms.CheckSignature($true); $true }} catch {{ $false }}
  $signer = [Security.Cryptography.X509Certificates.X509Certificate2]::new("$PWD/SIGNER.pem")
  $signer.GetRawCertDataString() -eq $cms.SignerInfos[0].Certificate.GetRawCertDataString()
  Get-Content -Encoding UTF8 {TAG_MANIFEST}, {MANIFEST} | ForEach-Object {{ \
$hash, $name = $_ -split '  ', 2; \
if ((Get-FileHash -Algorithm SHA256 -LiteralPath $name).Hash -ne $hash) {{ $name }} }}

BagIt and sha256sum spell a percent sign differently, so in the name of a file it is written as
{member_names.PERCENT}. If there are such names, {ORIGINAL_NAMES} lists them as they were.

data/inputs holds the runs that were issued, data/submissions what each modeler returned, and
data/dossier the report. Its provenance.json gives the options and versions that made it.
data/added, if it is there, holds further files that the reviewer packed.
"""


def write_bag(
    path: Path,
    payload: Mapping[str, Source],
    info: Mapping[str, str],
    signer: SimpleSigner,
    timestamp_url: str | None,
) -> None:
    """Write a signed bag.

    Parameters
    ----------
    path
        The zip file to write.
    payload
        The files, by their names in the bag, which begin with `data/`.
    info
        Further fields of `bag-info.txt`.
    signer, timestamp_url
        Who signs the tag manifest, and the RFC 3161 authority that dates the signature, if any.
    """
    stored = member_names.stored_names(payload)
    stamper = timestamper(timestamp_url)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        digests = {stored[name]: _pack(archive, stored[name], payload[name]) for name in payload}
        size = sum(archive.getinfo(name).file_size for name in digests)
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
                f"{key}: {shortened(str(value), MAX_FIELD_CHARACTERS)}\n"
                for key, value in fields.items()
            ),
            MANIFEST: _manifest(digests),
            "VERIFY.txt": HOW_TO_VERIFY,
        }
        if renamed := [name for name in payload if stored[name] != name]:
            tags[ORIGINAL_NAMES] = "".join(f"{name}\n" for name in renamed)
        tags[TAG_MANIFEST] = _manifest(
            {name: hashlib.sha256(text.encode()).hexdigest() for name, text in tags.items()}
        )
        signature = trust.finish(_sign(tags[TAG_MANIFEST].encode(), signer, stamper))
        for name, text in tags.items():
            archive.writestr(_entry(name), text)
        archive.writestr(_entry(SIGNATURE), signature)


async def _sign(manifest: bytes, signer: SimpleSigner, stamper: TimeStamper | None) -> bytes:
    """A detached signature, once it is known to verify."""
    attributes = PdfCMSSignedAttributes(signing_time=datetime.now(UTC))
    signed = await signer.async_sign_general_data(
        manifest, "sha256", timestamper=stamper, signed_attr_settings=attributes
    )
    der: bytes = signed.dump()
    if not (await _signature(manifest, der, []))[0].intact:
        raise ToolError("The new signature does not verify, so nothing was written. Check the key.")
    return der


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
    """Give a bag's files, by the names that they had before they were packed.

    Raises
    ------
    Refusal
        If it is no zip, or has a member twice or out of bounds.
    """
    files = _stored_members(path)
    for original in _tag(files, ORIGINAL_NAMES).decode(errors="replace").split("\n"):
        if (stored := member_names.stored_name(original)) in files:
            files[original] = files.pop(stored)
    return files


def _stored_members(path: Path) -> dict[str, Source]:
    return {
        info.filename: Source(info.filename, path, info.file_size, info.filename)
        for info in zip_members(Source.of(path), MAX_MEMBERS).values()
    }


def bag_info(files: Mapping[str, Source]) -> dict[str, str]:
    """Read the fields of `bag-info.txt`."""
    lines = _tag(files, INFO).decode(errors="replace").split("\n")
    return {key: value for key, _, value in (line.partition(": ") for line in lines) if value}


def _tag(files: Mapping[str, Source], name: str) -> bytes:
    try:
        return files[name].read(MAX_TAG_BYTES) if name in files else b""
    except Refusal:
        return b""


def verify_bag(path: Path, roots: trust.Roots) -> Verdict:
    """Check the signature, and every member against the manifests."""
    try:
        files = _stored_members(path)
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
        signature, certificates = trust.finish(
            _signature(_tag(files, TAG_MANIFEST), _tag(files, SIGNATURE), roots)
        )
        signatures.append(signature)
        if certificates != bag_info(files).get(CERTIFICATES):
            problems.append(f"{SIGNATURE} has other certificates than {INFO} gives.")
        if not signature.intact:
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


async def _signature(manifest: bytes, der: bytes, roots: trust.Roots) -> tuple[Signature, str]:
    """The judged signature, and the digest of the certificates that came with it."""
    signed_data = _plain_signed_data(der)
    status = await async_validate_detached_cms(
        manifest, signed_data, trust.offline(roots), trust.offline(roots)
    )
    certificates = _certificates(trust.certificates_in(signed_data))
    return await trust.judge(status, signed_data, roots), certificates


def _plain_signed_data(der: bytes) -> cms.SignedData:
    """A signature does not cover its own wrapping, so that must be exactly what we write."""
    whole = cms.ContentInfo.load(der, strict=True)
    data = whole["content"]
    (signer,) = data["signer_infos"]
    sha256 = {"algorithm": "sha256", "parameters": None}
    issuers = [certificate.issuer.dump() for certificate in trust.certificates_in(data)]
    mechanism = signer["signature_algorithm"].native
    is_plain = (
        whole.native  # parses every part
        and data["version"].native == signer["version"].native == "v1"
        and data["encap_content_info"].native == {"content_type": "data", "content": None}
        and data["digest_algorithms"][0].native == signer["digest_algorithm"].native == sha256
        and (mechanism["parameters"] is None or mechanism["algorithm"] == "rsassa_pss")
        and signer["sid"].chosen["issuer"].dump() in issuers
    )
    if not is_plain:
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
