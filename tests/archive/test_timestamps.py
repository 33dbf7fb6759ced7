"""Timestamp authorities, sound and unsound."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from asn1crypto import core, tsp

from auditor.archive import trust
from tests.archive.support import (
    certified,
    dummy_stamper,
    flipped,
    rsa_key,
    timestamp_server,
    verdict,
)
from tests.support import cli

pytestmark = pytest.mark.xdist_group("archive")


@pytest.fixture
def clock(tmp_path):
    return certified(tmp_path, "clock", stamps=True)


def sound(request, clock, **options):
    return dummy_stamper(clock, **options).request_tsa_response(request).dump()


def with_modifications(request, clock):
    reply = tsp.TimeStampResp.load(sound(request, clock))
    reply["status"] = {"status": "granted_with_mods"}
    return reply.dump()


def of_other_data(request, clock):
    request["message_imprint"]["hashed_message"] = bytes(32)
    return sound(request, clock)


def of_another_request(request, clock):
    request["nonce"] = 7
    return sound(request, clock)


def badly_signed(request, clock):
    reply = sound(request, clock)
    return flipped(reply, len(reply) - 9)


def by_an_ordinary_key(request, clock):
    return sound(request, certified(clock.pem.parent, "ordinary", key=rsa_key()))


def refusal(request, clock):
    status = tsp.PKIStatusInfo({"status": "rejection", "status_string": ["quota used up"]})
    return core.Sequence(contents=status.dump()).dump()


UNSOUND = {
    "dated other data": of_other_data,
    "answered another request": of_another_request,
    "signature is wrong": badly_signed,
    "quota used up": refusal,
    "not fit for timestamps": by_an_ordinary_key,
    "is not valid": lambda r, clock: sound(r, clock, fixed_dt=datetime(1999, 1, 1, tzinfo=UTC)),
    "gave no usable answer": lambda *_: b"<html>Please log in</html>",
    "no usable answer": lambda *_: None,
}


@pytest.mark.slow
@pytest.mark.parametrize("words", UNSOUND)
def test_an_unsound_reply_changes_nothing(tables_only, pdf, reviewer, clock, tmp_path, words):
    before, out = pdf.read_bytes(), tmp_path / "a.zip"
    with timestamp_server(lambda request: UNSOUND[words](request, clock)) as url:
        options = ("--key", reviewer.p12, "--timestamp-url", url)
        assert words in cli("sign", pdf, *options, status=3).stderr
        packing = cli("archive", *tables_only, *options, "--out", out, status=3)
    assert words in packing.stderr
    assert pdf.read_bytes() == before and not out.exists()


@pytest.mark.slow
@pytest.mark.parametrize("answer", [sound, with_modifications])
def test_a_chain_a_timestamp_and_expiry(tables_only, pdf, clock, tmp_path, monkeypatch, answer):
    root = certified(tmp_path, "root authority")
    leaf = certified(tmp_path, "leaf", certified(tmp_path, "issuing authority", root), days=30)
    with timestamp_server(lambda request: answer(request, clock)) as url:
        options = ("--key", leaf.p12, "--timestamp-url", url)
        cli("sign", pdf, *options)
        cli("archive", *tables_only, *options, "--out", tmp_path / "t.zip")
    roots = ("--trust", root.pem)
    for path in (pdf, tmp_path / "t.zip"):
        assert "an untrusted timestamp from clock" in cli("verify", path, *roots).stdout

    later = SimpleNamespace(now=lambda zone: datetime.now(zone) + timedelta(400))
    monkeypatch.setattr(trust, "datetime", later)
    for path in (pdf, tmp_path / "t.zip"):
        result = verdict(path, *roots, status=1)
        assert result["intact"] and result["signatures"][0]["trust"] == "expired"
        assert "a trusted timestamp" in cli("verify", path, *roots, "--trust", clock.pem).stdout


def test_a_request_goes_through_the_proxy(pdf, reviewer, clock):
    direct, proxied = [], []
    with (
        timestamp_server(lambda request: None, direct) as url,
        timestamp_server(lambda request: sound(request, clock), proxied) as proxy,
        pytest.MonkeyPatch.context() as environment,
    ):
        environment.setenv("http_proxy", proxy)
        environment.setenv("no_proxy", "")
        cli("sign", pdf, "--key", reviewer.p12, "--timestamp-url", url)
    assert (direct, set(proxied)) == ([], {url})
