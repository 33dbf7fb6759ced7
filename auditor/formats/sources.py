"""The files of a folder or a zip, read in place. Nothing is ever unpacked to disk."""

import codecs
import hashlib
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from auditor.domain.codes import FILE_AMBIGUOUS, FILE_UNREADABLE
from auditor.domain.findings import Refusal
from auditor.domain.spelling import shortened
from auditor.errors import UsageError
from auditor.formats import limits

DAMAGE = (
    OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, NotImplementedError,
    UnicodeDecodeError,
)  # fmt: skip
TABLE_SUFFIXES = (".csv", ".dat", ".txt", ".tsv", ".xlsx", ".parquet")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$|(thumbs\.db|desktop\.ini)$)", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A file to be read, on disk or inside a zip."""

    name: str
    """What messages call it: its path within the folder or zip."""
    path: Path
    size: int
    member: str | None = None

    @classmethod
    def of(cls, path: Path, name: str = "") -> "Source":
        if not path.is_file():
            raise UsageError(f"{path} is not a file. Check the path.")
        return cls(name or path.name, path, path.stat().st_size)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Damage met while reading, too, becomes a refusal that names the file."""
        limits.require(self.size, limits.FILE_BYTES, "bytes", self.name)
        try:
            if self.member is None:
                with self.path.open("rb") as stream:
                    yield stream
            else:
                with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as packed:
                    yield packed
        except DAMAGE as error:
            reason = getattr(error, "strerror", None) or "it is damaged or cut short"
            raise Refusal(FILE_UNREADABLE(f"It cannot be read: {reason}.", self.name)) from error

    def read(self, most: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(most)

    def chunks(self) -> Iterator[bytes]:
        with self.open() as stream:
            while chunk := stream.read(1 << 20):
                yield chunk

    def sha256(self) -> str:
        digest = hashlib.sha256()
        for chunk in self.chunks():
            digest.update(chunk)
        return digest.hexdigest()

    def text_sha256(self) -> str:
        """As if its line ends and byte-order mark had not been changed on the way."""
        text = self.read().removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
        return hashlib.sha256(text).hexdigest()

    @property
    def _unzipped(self) -> PurePosixPath:
        return PurePosixPath(re.sub(r"(?i)\.gz$", "", self.name))

    @property
    def stem(self) -> str:
        return self._unzipped.stem

    @property
    def suffix(self) -> str:
        return self._unzipped.suffix.lower()


def gather(path: Path) -> list[Source]:
    """The files of a folder or zip by name, less the system's clutter; or one file by itself."""
    if path.is_dir():
        sources = []
        for file in path.rglob("*"):
            name = file.relative_to(path).as_posix().encode(errors="replace").decode()
            if file.is_file() and not _CLUTTER.search(name):
                sources.append(Source.of(file, name))
                limits.require(len(sources), limits.FILES, "files", path.name)
        return sorted(sources, key=lambda source: source.name)
    if not path.is_file():
        raise UsageError(f"{path} does not exist. Give a folder or a zip file.")
    if not _is_meant_as_zip(source := Source.of(path)):
        return [source]
    members = zip_members(source)
    kept = {name: info for name, info in members.items() if not _CLUTTER.search(name)}
    wrappers = {name.partition("/")[0] + name.partition("/")[1] for name in kept}
    wrapper = wrappers.pop() if len(wrappers) == 1 and all("/" in name for name in kept) else ""
    return [
        Source(name.removeprefix(wrapper), path, info.file_size, info.filename)
        for name, info in sorted(kept.items())
    ]


def _is_meant_as_zip(source: Source) -> bool:
    """A workbook is a zip too, but is one table. A file of no known kind is tried as a zip."""
    if source.suffix in WORKBOOK_SUFFIXES:
        return False
    return source.suffix not in (*TABLE_SUFFIXES, ".pdf", ".toml") or source.read(2) == b"PK"


def zip_members(source: Source, most: int = limits.FILES) -> dict[str, zipfile.ZipInfo]:
    """A zip's files, once they are known to be within the limits and inside their folder."""
    with source.open() as stream:
        if not zipfile.is_zipfile(stream):
            raise Refusal(FILE_UNREADABLE("It is not a whole zip file.", source.name))
        infos = zipfile.ZipFile(stream).infolist()
    limits.require(len(infos), most, "files", source.name)
    limits.require_unpacked(sum(info.file_size for info in infos), source.size, source.name)
    members = {}
    for info in infos:
        name = re.sub(r"^(\./)+", "", info.filename.replace("\\", "/"))
        quoted = f"Its member '{shortened(name, 80)}'"
        if re.match(r"/|[A-Za-z]:", name) or ".." in name.split("/"):
            raise Refusal(FILE_UNREADABLE(f"{quoted} points outside its folder.", source.name))
        if info.flag_bits & 1:
            raise Refusal(FILE_UNREADABLE(f"{quoted} needs a password.", source.name))
        if name in members:
            raise Refusal(FILE_AMBIGUOUS(f"{quoted} is in it twice.", source.name))
        if info.file_size or (name and not name.endswith("/")):
            members[name] = info
    return members


def hashes(sources: Iterable[Source]) -> dict[str, str]:
    """The SHA-256 of each file, by name."""
    digests = {}
    for source in sources:
        try:
            digests[source.name] = source.sha256()
        except Refusal:
            digests[source.name] = "unreadable"
    return digests
