"""Judging a signature's signer and time. Trust never comes from the file under test."""

import asyncio
import logging
from collections.abc import Coroutine, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, TypeVar

from asn1crypto import x509
from pyhanko.sign.timestamps import HTTPTimeStamper
from pyhanko_certvalidator import CertificateValidator, ValidationContext
from pyhanko_certvalidator.errors import ExpiredError, PathError, ValidationError

from auditor.archive.verdict import Signature, Trust
from auditor.domain.spelling import shortened
from auditor.errors import ToolError, UsageError

Result = TypeVar("Result")
Roots = Sequence[x509.Certificate]
TIMESTAMP_SECONDS = 20


def finish(work: Coroutine[Any, Any, Result]) -> Result:
    """In a thread of its own, so that it also works inside a notebook's event loop."""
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
    return ValidationContext(trust_roots=list(roots), allow_fetching=False, moment=moment)


def timestamper(url: str | None) -> HTTPTimeStamper | None:
    if url and not url.startswith(("http://", "https://")):
        raise UsageError("--timestamp-url must start with http:// or https://.")
    return HTTPTimeStamper(url, timeout=TIMESTAMP_SECONDS) if url else None


def common_name(certificate: x509.Certificate) -> str:
    return shortened(
        str(certificate.subject.native.get("common_name") or certificate.subject.human_friendly),
        100,
    )


async def judge(status: Any, signed_data: Any, roots: Roots, role: str = "") -> Signature:
    """`status` is pyHanko's, for a PDF or a detached signature."""
    certificate, stamp = status.signing_cert, status.timestamp_validity
    others = [choice.chosen for choice in signed_data["certificates"]]
    time, evidence, moment = status.signer_reported_dt, "the signer's own clock", datetime.now(UTC)
    if stamp and stamp.intact and stamp.valid:
        # An authority's own certificate runs out too; what counts is that it held at the time.
        vouched = (
            await _trust(stamp.signing_cert, _chain(signed_data), roots, stamp.timestamp)
            == "trusted"
        )
        vouched = vouched and _may_stamp(stamp.signing_cert)
        time, moment = stamp.timestamp, stamp.timestamp if vouched else moment
        evidence = (
            f"{'a trusted' if vouched else 'an untrusted'} timestamp from "
            f"{common_name(stamp.signing_cert)}"
        )
    elif stamp:
        evidence += "; its timestamp is damaged"
    return Signature(
        common_name(certificate),
        certificate.sha256.hex(),
        shortened(role, 100),
        bool(status.intact and status.valid and (not stamp or (stamp.intact and stamp.valid))),
        await _trust(certificate, others, roots, moment),
        f"{certificate.not_valid_after:%Y-%m-%d}",
        f"{time.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC" if time else "unknown",
        evidence,
    )


def _may_stamp(certificate: x509.Certificate) -> bool:
    usages = certificate.extended_key_usage_value
    return bool(usages and "time_stamping" in usages.native)


def _chain(signed_data: Any) -> list[x509.Certificate]:
    """The certificates that came with a signature's timestamp."""
    attributes = signed_data["signer_infos"][0]["unsigned_attrs"]
    tokens = (
        a["values"][0] for a in attributes if a["type"].native == "signature_time_stamp_token"
    )
    return [choice.chosen for token in tokens for choice in token["content"]["certificates"]]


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


@contextmanager
def timestamp_failures(url: str | None) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not url:
            raise
        raise ToolError(
            "The timestamp authority gave no usable answer, and nothing was changed. Check the "
            "address and the network, or go without --timestamp-url."
        ) from error
