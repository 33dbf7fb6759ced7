"""From a file's bytes to whole lines of UTF-8, a few megabytes at a time."""

import codecs
import gzip
import re
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO

import numpy as np

from auditor.domain.codes import FILE_UNREADABLE, layout_note
from auditor.domain.findings import Finding, Refusal
from auditor.domain.spelling import shortened
from auditor.errors import UsageError
from auditor.formats import limits
from auditor.formats.sources import Source

CHUNK_BYTES = 4_000_000  # read at a time, so that memory does not grow with the file
READ_AS_CP1252 = "It is not UTF-8, so it was read as cp1252."


def line_chunks(source: Source, notes: list[Finding], encoding: str = "") -> Iterator[bytes]:
    """Each chunk ends with a line feed, the only line end left.

    With no `encoding`, the file is UTF-16 or UTF-8 if it can be, and otherwise cp1252.
    """
    carried, noted = b"", False
    for block in _transcoded(source, encoding):
        # A final carriage return may be half of a line end.
        end = block.rfind(b"\n") + 1
        end = max(end, block.rfind(b"\r", end, -1) + 1)
        chunk, carried = (carried + block[:end], block[end:]) if end else (b"", carried + block)
        limits.require(len(carried), limits.LINE_BYTES, "bytes in a line", source.name)
        if not chunk.isascii() and not _is_utf8(chunk):
            chunk = chunk.decode("cp1252", errors="replace").encode()
            if not noted:
                notes.append(layout_note("encoding", READ_AS_CP1252, source.name))
                noted = True
        if chunk:
            yield _plain_lines(chunk, source.name)


def read_text(
    source: Source, most: int, notes: list[Finding] | None = None, encoding: str = ""
) -> str:
    """The whole text of a file of at most `most` bytes."""
    limits.require(source.size, most, "bytes", source.name)
    chunks = line_chunks(source, [] if notes is None else notes, encoding)
    return b"".join(chunks).decode().removesuffix("\n")


def _transcoded(source: Source, encoding: str) -> Iterator[bytes]:
    decoder = _strict_decoder(encoding) if encoding else None
    lines = 0
    for number, block in enumerate(_unpacked(source)):
        if number == 0:
            if block.startswith(codecs.BOM_UTF8):  # the file's own word outranks the option
                decoder, block = None, block.removeprefix(codecs.BOM_UTF8)
            elif wide := _wide_encoding(block):
                decoder = codecs.getincrementaldecoder(wide)(errors="replace")
        if decoder:
            try:
                block = decoder.decode(block).encode()
            except UnicodeError as error:
                line = lines + block.count(b"\n", 0, getattr(error, "start", 0)) + 1
                finding = FILE_UNREADABLE(f"It is not {encoding} text.", source.name, line)
                raise Refusal(finding.with_remedy("Give another --encoding.")) from error
            lines += block.count(b"\n")
        yield block
    yield b"\n"


def _strict_decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        "a".encode(encoding)  # unlike a look-up, this refuses codecs such as base64
    except (LookupError, ValueError) as error:
        raise UsageError(
            f"--encoding: '{shortened(encoding)}' is not the name of an encoding. Give one such "
            "as utf-8, cp1251, gbk or shift_jis."
        ) from error
    return codecs.getincrementaldecoder(encoding)()


def _unpacked(source: Source) -> Iterator[bytes]:
    packed, total = source.read(2) == b"\x1f\x8b", 0
    with ExitStack() as stack:
        stream = stack.enter_context(source.open())
        read = stack.enter_context(gzip.GzipFile(fileobj=stream)).read if packed else stream.read
        seeks_freely = not packed and source.member is None
        while block := read(_to_line_end(stream) if seeks_freely else CHUNK_BYTES):
            total += len(block)
            limits.require_unpacked(total, source.size, source.name)
            yield block


def _to_line_end(stream: IO[bytes]) -> int:
    """How much to read so that no line is cut, which spares copying the block to mend it."""
    start = stream.tell()
    stream.seek(start + CHUNK_BYTES)
    rest = len(stream.readline(limits.LINE_BYTES))
    stream.seek(start)
    return CHUNK_BYTES + rest


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[0:200:2], start[1:200:2]
    for zeros, text, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in text:
            return encoding
    return None


def _is_utf8(chunk: bytes) -> bool:
    try:
        chunk.decode()
    except UnicodeDecodeError:
        return False
    return True


def _with_line_feeds(chunk: bytes) -> bytes:
    codes = np.frombuffer(chunk, np.uint8)
    lone = (codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))
    if lone.any() or chunk.endswith(b"\r"):
        return chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return chunk.replace(b"\r", b"")  # four times as quick, on a file from Windows


def _plain_lines(chunk: bytes, file: str) -> bytes:
    if b"\0" in chunk:
        raise Refusal(FILE_UNREADABLE("It holds binary data, not text.", file))
    if b"\r" in chunk:
        chunk = _with_line_feeds(chunk)
    if b"\x1a" in chunk:
        chunk = re.sub(rb"\x1a+\n", b"\n", chunk)
    if b"\f" in chunk:
        chunk = re.sub(rb"(?m)^\f+|\f+$", b"", chunk).replace(b"\f", b"\n")
    if b"\xef" in chunk:  # files joined end to end keep their marks
        chunk = chunk.replace(codecs.BOM_UTF8, b"")
    for middle in range(0, len(chunk), limits.LINE_BYTES):
        length = chunk.find(b"\n", middle) - chunk.rfind(b"\n", 0, middle)
        limits.require(length, limits.LINE_BYTES, "bytes in a line", file)
    return chunk
