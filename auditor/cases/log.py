"""The log of a case: its settings, and an entry for each thing that happened."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationError

from auditor.analysis.options import Options
from auditor.domain.base import Part
from auditor.errors import InputError, UsageError
from auditor.formats import limits
from auditor.formats.sources import Source
from auditor.formats.tables.encoding import read_text
from auditor.formats.writing import json_text, write_text

LOG, READABLE_LOG = "log.json", "log.txt"
Event = Literal[
    "opened", "filing", "answers", "review", "edited", "rebuilt", "letter", "challenge",
    "withdrawn", "drafted", "closed", "signed", "reopened",
]  # fmt: skip
Value = str | bool | tuple[str, ...]


def _within_the_case(path: str) -> str:
    parts = path.replace("\\", "/").split("/")
    if path and (not parts[0] or ":" in parts[0] or ".." in parts):
        raise ValueError("it points outside the case")
    return path


Place = Annotated[str, AfterValidator(_within_the_case)]


class Edit(Part):
    """A value that a reviewer gave to one key of the review."""

    item: str
    """Its id; empty for a key at the top."""
    key: str
    value: Value
    before: Value
    fingerprint: str = ""
    """For a status, that of the evidence on which it was set."""


class SentRequest(Part):
    """A numbered request, in the words that were sent."""

    number: int
    items: tuple[str, ...]
    text: str


class Entry(Part):
    """One thing that happened. Entries are only ever added."""

    number: int
    time: datetime.datetime
    event: Event
    text: str
    place: Place = ""
    """The file or folder that it brought."""
    files: dict[Place, str] = Field(default_factory=dict)
    """By place in the case, the SHA-256 of each file that it brought."""
    about: int = 0
    """The entry of a challenge's filing, of the answers' challenge, or that was withdrawn."""
    ordinal: int = 0
    """The number of a letter, a challenge or a record."""
    modeler: str = ""
    author: str = ""
    seen: int = 0
    """The last entry that the edited copy of the review knew of; 0 if it names no version."""
    edits: tuple[Edit, ...] = ()
    requests: tuple[SentRequest, ...] = ()
    ends_conclusion: bool = False
    """Whether a conclusion that was reached before this must be reached again."""
    signed: str = ""
    """The SHA-256 of the signed PDF that was archived."""
    version: Annotated[str, Field(pattern=r"^[\w-]*$")] = ""
    """That of the review, if this entry made a new one."""

    @property
    def credit(self) -> str:
        """Its author and date."""
        return f"{self.author or 'unnamed reviewer'}, {self.time.date()}"


class Outcome(Part):
    """What the latest dossier found, so that `status` need not analyze."""

    errors: tuple[str, ...] = ()
    unsent: int = 0
    """Open requests that no letter has had."""
    challenges: dict[int, str] = Field(default_factory=dict)


class Log(Part):
    """The contents of `log.json`."""

    format: Literal[1] = 1
    modeler: str = ""
    """As given at `open`."""
    options: Options = Options()
    formats: tuple[str, ...]
    pdf_engine: str = "auto"
    workers: int | None = None
    outcome: Outcome = Outcome()
    entries: tuple[Entry, ...] = ()

    def in_force(self, *events: Event) -> list[Entry]:
        """The entries of these events, or of all, less those that were withdrawn."""
        withdrawn = {entry.about for entry in self.entries if entry.event == "withdrawn"}
        kept = (entry for entry in self.entries if entry.number not in withdrawn)
        return [entry for entry in kept if not events or entry.event in events]

    def latest(self, *events: Event) -> Entry | None:
        """The last of `in_force`."""
        return next(reversed(self.in_force(*events)), None)

    def answers_to(self, challenge: Entry) -> Entry | None:
        """The answers in force to a challenge."""
        return next((e for e in self.in_force("answers") if e.about == challenge.number), None)

    def next_ordinal(self, event: Event) -> int:
        """The number of the next letter, challenge or record. None is ever used again."""
        return 1 + max((e.ordinal for e in self.entries if e.event == event), default=0)

    @property
    def versions(self) -> dict[str, int]:
        """Each version of the review, the latest last, with the number of its entry."""
        return {entry.version: entry.number for entry in self.entries if entry.version}

    @property
    def name(self) -> str:
        """The modeler's: as given, or else as the first filing has it."""
        return self.modeler or next((entry.modeler for entry in self.in_force("filing")), "")

    @property
    def is_closed(self) -> bool:
        """Whether it was closed, and not reopened since."""
        last = self.latest("closed", "reopened")
        return last is not None and last.event == "closed"


def is_case(folder: Path) -> bool:
    """Whether a folder has the log of a case."""
    return (folder / LOG).is_file() and (folder / "inputs").is_dir()


def read_log(folder: Path) -> Log:
    """A case's log. Raises UsageError if there is none, or it is damaged."""
    path = folder / LOG
    if not path.is_file():
        raise UsageError(f"{folder} is not a case: it has no {LOG}. `auditor case open` makes one.")
    remedy = "Restore it from a copy of the case, or from record/archive.zip; it is not for editing"
    try:
        log = Log.model_validate_json(read_text(Source.of(path), limits.FILE_BYTES))
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"] == ("format",) and isinstance(first["input"], int):
            raise UsageError(f"{path} is from a newer auditor. Upgrade to read it.") from error
        place = ".".join(map(str, first["loc"])) or "its text"
        raise UsageError(f"{path} is damaged, in {place}: {first['msg']}. {remedy}.") from error
    except InputError as error:
        raise UsageError(f"{path} cannot be read as text. {remedy}.") from error
    in_order = all(e.about < e.number == n for n, e in enumerate(log.entries, 1))
    if not (in_order and log.versions and log.entries[0].event == "opened"):
        raise UsageError(f"{path} is damaged: entries are missing or out of order. {remedy}.")
    return log


def write_log(folder: Path, log: Log) -> None:
    """Write the log, and the same in sentences."""
    record = {"format": log.format, **log.model_dump(mode="json", exclude_defaults=True)}
    write_text(folder / LOG, json_text(record))
    write_text(folder / READABLE_LOG, "\n".join(_lines(log)) + "\n")


def _lines(log: Log) -> Iterator[str]:
    yield f"The log of this case. auditor writes it anew from {LOG}, which also has the hashes."
    for entry in log.entries:
        yield f"\n{entry.number}. {entry.time:%Y-%m-%d %H:%M %z}  {entry.text}"
        details = [f"Request {request.number}: {request.text}" for request in entry.requests]
        for edit in entry.edits:
            value = "; ".join(edit.value) if isinstance(edit.value, tuple) else edit.value
            details.append(f"{edit.item} {edit.key} ({entry.credit}): {value}".lstrip())
        yield from ("    " + detail.replace("\n", "\n      ") for detail in details)
