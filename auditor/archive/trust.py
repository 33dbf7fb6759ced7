"""Judging a signature's signer and time. Trust never comes from the file under test."""

import asyncio
import logging
from collections.abc import Coroutine, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, TypeVar

from asn1crypto import cms, x509
from pyhanko_certvalidator import CertificateValidator, ValidationContext
from pyhanko_certvalidator.errors import ExpiredError, PathError, ValidationError

from auditor.archive import keys
from auditor.archive.verdict import Signature, Trust
from auditor.domain.spelling import shortened

Result = TypeVar("Result")
Roots = Sequence[x509.Certificate]
BROKEN_DIGESTS = ("md2", "md5", "sha1")  # collisions are known for each
MAX_SHOWN_CHARACTERS = 100  # of a name or a role: a line of a terminal


def finish(work: Coroutine[Any, Any, Result]) -> Result:
    """Run a coroutine in a thread of its own, which also works inside a notebook's event loop."""
    with _quiet(), ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, work).result()


@contextmanager
def _quiet() -> Iterator[None]:
    """pyHanko logs a traceback for each untrusted certificate, which we report ourselves."""
    loggers = [
        logging.getLogger(name) for name in ("pyhanko", "pyhanko_certvalidator", "fontTools")
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def offline(roots: Roots, moment: datetime | None = None) -> ValidationContext:
    """Make a context that trusts only `roots`, and fetches nothing."""
    return ValidationContext(trust_roots=list(roots), allow_fetching=False, moment=moment)


def common_name(certificate: x509.Certificate) -> str:
    """Give the name of a certificate's holder, fit to print."""
    name = certificate.subject.native.get("common_name") or certificate.subject.human_friendly
    if isinstance(name, list):  # a directory may list its own names before the holder's
        name = name[-1]
    return shortened(str(name), MAX_SHOWN_CHARACTERS)


@dataclass(frozen=True)
class Timestamp:
    """A sound timestamp: its time, its authority, and the certificates that came with it."""

    time: datetime
    authority: x509.Certificate
    chain: Roots


async def judge(
    status: Any,
    signed_data: cms.SignedData,
    roots: Roots,
    role: str = "",
    later_timestamps: Sequence[Timestamp] = (),
) -> Signature:
    """Judge one signature.

    Parameters
    ----------
    status, signed_data
        pyHanko's status of a PDF's or a detached signature, and the signature itself.
    roots
        The certificates that the user trusts.
    role
        What the signer gave as their reason.
    later_timestamps
        The document timestamps that cover the signature, earliest first.
    """
    certificate, own = status.signing_cert, status.timestamp_validity
    damaged_timestamp = own is not None and not (own.intact and own.valid)
    timestamps = list(later_timestamps)
    if own is not None and not damaged_timestamp:
        timestamps.insert(0, Timestamp(own.timestamp, own.signing_cert, _token_chain(signed_data)))
    trusted = [stamp for stamp in timestamps if await _is_trusted(stamp, roots)]

    if timestamps:
        stamp = (trusted or timestamps)[0]
        kind = "a trusted" if trusted else "an untrusted"
        time, evidence = stamp.time, f"{kind} timestamp from {common_name(stamp.authority)}"
    else:
        time, evidence = status.signer_reported_dt, "the signer's own clock"
    if damaged_timestamp:
        evidence += "; its timestamp is damaged"

    objection = keys.objection(certificate)
    if status.md_algorithm in BROKEN_DIGESTS:
        objection = f"it signs a digest by {status.md_algorithm.upper()}, which can be forged"
    moment = trusted[0].time if trusted else datetime.now(UTC)
    standing = await _trust(certificate, certificates_in(signed_data), roots, moment)
    return Signature(
        signer=common_name(certificate),
        fingerprint=certificate.sha256.hex(),
        role=shortened(role, MAX_SHOWN_CHARACTERS),
        intact=bool(status.intact and status.valid and not damaged_timestamp),
        trust="untrusted" if objection else standing,
        valid_until=f"{certificate.not_valid_after:%Y-%m-%d}",
        time=f"{time.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC" if time else "unknown",
        time_evidence=evidence,
        objection=objection,
    )


def certificates_in(signed_data: cms.SignedData) -> list[x509.Certificate]:
    """List the certificates that came with a signature or a timestamp."""
    return [choice.chosen for choice in signed_data["certificates"]]


def may_stamp(certificate: x509.Certificate) -> bool:
    """Tell whether a certificate is a timestamp authority's (RFC 3161, 2.3), with a sound key."""
    usages = certificate.extended_key_usage_value
    return bool(usages and "time_stamping" in usages.native) and not keys.objection(certificate)


async def _is_trusted(stamp: Timestamp, roots: Roots) -> bool:
    # An authority's own certificate runs out too; what counts is that it held at the time.
    standing = await _trust(stamp.authority, stamp.chain, roots, stamp.time)
    return standing == "trusted" and may_stamp(stamp.authority)


def _token_chain(signed_data: cms.SignedData) -> list[x509.Certificate]:
    """The certificates that came with a signature's own timestamp."""
    chain = []
    for attribute in signed_data["signer_infos"][0]["unsigned_attrs"]:
        if attribute["type"].native == "signature_time_stamp_token":
            chain += certificates_in(attribute["values"][0]["content"])
    return chain


async def _trust(
    certificate: x509.Certificate, others: Roots, roots: Roots, moment: datetime
) -> Trust:
    expired = moment > certificate.not_valid_after
    if not any(root.sha256 == certificate.sha256 for root in roots):
        context = offline(roots, min(moment, certificate.not_valid_after))
        try:
            await CertificateValidator(certificate, others, context).async_validate_path()
        except ExpiredError:
            return "expired"
        except (PathError, ValidationError):
            return "untrusted"
    if expired:
        return "expired"
    return "trusted" if moment >= certificate.not_valid_before else "untrusted"
