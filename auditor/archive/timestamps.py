"""Asking an RFC 3161 authority for a timestamp, and checking its reply."""

import asyncio
import urllib.request

from asn1crypto import cms, core, tsp
from pyhanko.sign.timestamps import HTTPTimeStamper
from pyhanko.sign.validation.generic_cms import validate_tst_signed_data

from auditor.archive import trust
from auditor.domain.spelling import shortened
from auditor.errors import ToolError, UsageError

TIMEOUT_SECONDS = 20  # authorities answer within a second or two; a firewall never does
MOST_REPLY_BYTES = 1_000_000  # a token with its certificates has a few thousand
GRANTED = ("granted", "granted_with_mods")  # RFC 3161, 2.4.2: both come with a token


def timestamper(url: str | None) -> HTTPTimeStamper | None:
    """Make a client that raises ToolError on any reply but a sound one; None without a URL."""
    if not url:
        return None
    if not url.startswith(("http://", "https://")):
        raise UsageError("--timestamp-url must start with http:// or https://.")
    return _CheckedTimeStamper(url, timeout=TIMEOUT_SECONDS)


class _UnsoundReplyError(Exception):
    """Its message says what the authority did."""


class _CheckedTimeStamper(HTTPTimeStamper):
    """pyHanko's client checks only the nonce, refuses `grantedWithMods` and knows no proxy."""

    async def async_request_tsa_response(self, req: tsp.TimeStampReq) -> tsp.TimeStampResp:
        return tsp.TimeStampResp.load(await asyncio.to_thread(self._post, req.dump()))

    def _post(self, query: bytes) -> bytes:
        """A new opener takes the proxy from the environment, or from the system's settings."""
        request = urllib.request.Request(self.url, query, self.request_headers())
        with urllib.request.build_opener().open(request, timeout=self.timeout) as reply:
            return bytes(reply.read(MOST_REPLY_BYTES))

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> cms.ContentInfo:
        _, request = self.request_cms(message_digest, md_algorithm)  # type: ignore[no-untyped-call]
        try:
            token = _granted_token(await self.async_request_tsa_response(request))
            await _check(token, request)
        except Exception as error:  # a reply can be damaged anywhere
            fault = error if isinstance(error, _UnsoundReplyError) else "gave no usable answer"
            raise ToolError(
                f"The timestamp authority {fault}, and nothing was changed. Check the address, "
                "the network and any proxy, use another authority, or go without --timestamp-url."
            ) from error
        return token


def _granted_token(reply: tsp.TimeStampResp) -> cms.ContentInfo:
    # asn1crypto wants a token in every reply, and a refusal has none.
    outcome = tsp.PKIStatusInfo.load(core.Sequence.load(reply.dump())[0].dump()).native
    if outcome["status"] not in GRANTED:
        reasons = [*(outcome["status_string"] or ()), *sorted(outcome["fail_info"] or ())]
        reason = shortened("; ".join(map(str, reasons or [outcome["status"]])), 200)
        raise _UnsoundReplyError(f"refused the request ({reason})")
    return reply["time_stamp_token"]


async def _check(token: cms.ContentInfo, request: tsp.TimeStampReq) -> None:
    """What RFC 3161, 2.2, asks of a requester, but for trust, which is the verifier's to judge."""
    signed_data = token["content"]
    stated = signed_data["encap_content_info"]["content"].parsed
    imprint = request["message_imprint"].native
    if stated["message_imprint"].native != imprint:
        raise _UnsoundReplyError("dated other data than it was sent")
    if stated["nonce"].native != request["nonce"].native:
        raise _UnsoundReplyError("answered another request")
    status = await validate_tst_signed_data(
        signed_data, trust.offline([]), lambda _: imprint["hashed_message"]
    )
    if not (status["intact"] and status["valid"]):
        raise _UnsoundReplyError("sent a timestamp whose signature is wrong")
    authority = status["signing_cert"]
    if not trust.may_stamp(authority):
        raise _UnsoundReplyError("used a certificate that is not fit for timestamps")
    if not authority.not_valid_before <= status["timestamp"] <= authority.not_valid_after:
        raise _UnsoundReplyError("gave a time at which its certificate is not valid")
