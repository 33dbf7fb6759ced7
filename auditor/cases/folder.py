"""A case's folder, and changes to it that happen whole or not at all.

A command writes all that is new under a hidden draft. It then notes which places are to be
exchanged, and exchanges them, the log last. Until the log has moved, the exchange can be undone.
"""

import datetime
import json
import logging
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from auditor.cases.log import LOG, READABLE_LOG, Entry, Event, Log, read_log, write_log
from auditor.domain.review import Review
from auditor.domain.spelling import listed
from auditor.errors import InputError, ToolError, UsageError
from auditor.formats.file_names import portable_name
from auditor.formats.locks import locked
from auditor.formats.sources import Source, gather, hashes
from auditor.formats.staging import rename
from auditor.review.reading import read_review
from auditor.review.writing import FILE_NAME

REVIEW = FILE_NAME
DOSSIER, RECORD, TEMPLATES = "dossier", "record", "templates"
ARCHIVE, PUBLIC, REPORT = f"{RECORD}/archive.zip", f"{RECORD}/public", f"{RECORD}/report.docx"
DRAFT, PLAN = ".draft", "plan.json"

remarks = logging.getLogger("auditor")


def version_place(version: str) -> str:
    """Where a version of the review is kept, for copies that started from it."""
    return f"versions/{version}.toml"


def latest_review(folder: Path, log: Log) -> Review:
    """The review as the case last wrote it."""
    return read_review(folder / version_place(next(reversed(log.versions))))


def changed_files(folder: Path, log: Log, despite: int = 0) -> list[str]:
    """The files in force that are missing, added or not as they were recorded."""
    changed = []
    for entry in (entry for entry in log.in_force() if entry.number != despite):
        present = hashes(Source.of(folder / p, p) for p in entry.files if (folder / p).is_file())
        if entry.event in ("filing", "answers") and (folder / entry.place).is_dir():
            added = (f"{entry.place}/{source.name}" for source in gather(folder / entry.place))
            changed += [place for place in added if place not in entry.files]
        changed += [place for place, sha256 in entry.files.items() if present.get(place) != sha256]
    return changed


def require_as_logged(case: Path, log: Log, despite: int = 0) -> None:
    """Raise UsageError if there are `changed_files`."""
    if changed := changed_files(case, log, despite):
        raise UsageError(
            f"These files of {case} are not as its log records them: {listed(changed)}. "
            "Restore them from a copy. Revised files are given to `auditor case receive`."
        )


@dataclass
class Change:
    """One command's change to a case. Nothing shows until it is committed."""

    folder: Path
    log: Log
    moves: list[tuple[str, str]] = field(default_factory=list)
    """The renames that commit it, by place in the case."""
    written: list[str] = field(default_factory=list)
    recorded: int = 0
    """How many entries it has added."""
    told: list[str] = field(default_factory=list)
    """What it has to tell that is no entry."""

    @property
    def news(self) -> tuple[Entry, ...]:
        """The entries that it has added."""
        return self.log.entries[len(self.log.entries) - self.recorded :]

    @property
    def scratch(self) -> Path:
        """A folder for files that the case does not keep."""
        return self.folder / DRAFT / "scratch"

    @property
    def inputs(self) -> Path:
        """The case's copy of the inputs."""
        return self.path(self.log.entries[0].place)

    @property
    def filing(self) -> Path:
        """The case's copy of the latest filing. Raises UsageError if there is none."""
        if not (entry := self.log.latest("filing")):
            raise UsageError(
                f"{self.folder} has no filing yet. Give one to `auditor case receive`."
            )
        return self.path(entry.place)

    @property
    def templates(self) -> Path | None:
        """The case's copy of `--templates`, if it was opened with them."""
        return self.path(TEMPLATES) if self.path(TEMPLATES).is_dir() else None

    def path(self, place: str) -> Path:
        """Where a place can be read: in the draft, if this change has written it."""
        is_new = any(Path(place).is_relative_to(new) for new in self.written)
        return self.folder / DRAFT / "new" / place if is_new else self.folder / place

    def new(self, place: str) -> Path:
        """Where to write what is to take a place. What is there now goes, unless `set_aside`."""
        if place not in self.written:
            self.written.append(place)
        self.path(place).parent.mkdir(parents=True, exist_ok=True)
        return self.path(place)

    def fresh(self, place: str) -> Path:
        """As `new`, for a place that should be free. Whatever someone put there is kept."""
        if (self.folder / place).exists() and place not in self.written:
            remarks.warning("What was at %s is kept, as %s", place, self.set_aside(place))
        return self.new(place)

    def set_aside(self, place: str, word: str = "replaced") -> str:
        """Keep what is at a place under another name, which is returned."""
        path = Path(place)
        names = (path.with_name(f"{path.stem}.{word}-{n}{path.suffix}") for n in count(1))
        kept = next(name for name in names if not (self.folder / name).exists()).as_posix()
        self.moves.append((place, kept))
        return kept

    def copy_in(self, given: Path, place: str) -> dict[str, str]:
        """Copy a file or folder to a place. Returns the hashes of the copy, by place."""
        copy_files(given, self.fresh(place))
        return self.hashes_of(place)

    def hashes_of(self, place: str) -> dict[str, str]:
        """The SHA-256 of a file, or of each in a folder, by place."""
        path = self.path(place)
        if path.is_file():
            return hashes([Source.of(path, place)])
        return {f"{place}/{name}": sha256 for name, sha256 in hashes(gather(path)).items()}

    @property
    def next_number(self) -> int:
        """That of the next entry."""
        return len(self.log.entries) + 1

    def record(self, event: Event, text: str, **details: Any) -> Entry:
        """Add an entry to the log."""
        now = datetime.datetime.now().astimezone().replace(microsecond=0)
        text = text.encode(errors="replace").decode()
        entry = Entry(number=self.next_number, time=now, event=event, text=text, **details)
        self.log = self.log.model_copy(update={"entries": (*self.log.entries, entry)})
        self.recorded += 1
        return entry

    def amend(self, **details: Any) -> None:
        """Add to the entry that was just recorded."""
        *earlier, last = self.log.entries
        entries = (*earlier, last.model_copy(update=details))
        self.log = self.log.model_copy(update={"entries": entries})

    def commit(self) -> None:
        """Put all that was written in place."""
        self.new(READABLE_LOG)
        write_log(self.new(LOG).parent, self.log)
        moves = list(self.moves)
        for place in self.written:
            if (self.folder / place).exists() and place not in dict(self.moves):
                moves.append((place, f"{DRAFT}/old/{place}"))
            if self.path(place).exists():
                moves.append((f"{DRAFT}/new/{place}", place))
        draft = self.folder / DRAFT
        (draft / "planning").write_text(json.dumps(moves), encoding="utf-8")
        rename(draft / "planning", draft / PLAN)
        for source, target in moves:
            try:
                _move(self.folder / source, self.folder / target)
            except PermissionError as error:
                raise ToolError(
                    f"{self.folder / (target if source.startswith(DRAFT) else source)} could not "
                    "be replaced, so the case is as it was. Close any program that has a file of "
                    "it open, and give the command again."
                ) from error

    def end(self) -> None:
        """Remove its draft, and undo it unless it was wholly committed."""
        _undo(self.folder)


def own_name(path: Path) -> str:
    """The name under which a case keeps a file or folder: one that no system refuses or hides."""
    name = re.sub(r'[<>:"|?*\\\x00-\x1f\ud800-\udfff]', "_", path.resolve().name).strip(". ")
    return portable_name(name) or "files"


def copy_files(given: Path, target: Path) -> None:
    """Copy a file, or the files of a folder, without their permissions or the system's clutter."""
    pairs = [(given, target)]
    if given.is_dir():
        target.mkdir(parents=True, exist_ok=True)
        pairs = [(source.path, target / source.name) for source in gather(given)]
    for source, copy in pairs:
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)


@contextmanager
def changing(case: Path, *, closed_too: bool = False, despite: int = 0) -> Iterator[Change]:
    """Hold a case for one command, and commit its change if it ends well and recorded anything.

    A fault in the reviewer's own file is raised as UsageError. The files of the entry `despite`
    need not be as they were logged.
    """
    if not (case / DRAFT).exists():
        read_log(case)
    with locked(case / LOG):
        _undo(case)
        change = Change(case, log := read_log(case))
        if log.is_closed and not closed_too:
            raise UsageError(f"{case} is closed. To go on with it: auditor case reopen {case}")
        require_as_logged(case, log, despite)
        typed = _bytes_of(case / REVIEW)
        try:
            change.scratch.mkdir(parents=True)
            yield change
            if change.recorded:
                if REVIEW in change.written and _bytes_of(case / REVIEW) != typed:
                    raise UsageError(
                        f"{case / REVIEW} was saved while this command ran, so nothing was "
                        "changed. Give the command again."
                    )
                change.commit()
        except InputError as error:
            raise UsageError(str(error)) from error
        finally:
            change.end()


def settled_log(case: Path) -> Log:
    """A case's log, once any exchange that is under way has ended or been undone."""
    if (case / DRAFT / PLAN).exists():
        with locked(case / LOG):
            _undo(case)
    return read_log(case)


def _undo(case: Path) -> None:
    """Remove the draft. If its exchange was begun and not finished, first reverse that."""
    draft = case / DRAFT
    if (draft / PLAN).exists() and (draft / "new" / LOG).exists():
        moves = json.loads((draft / PLAN).read_text(encoding="utf-8"))
        for source, target in _within(case, reversed(moves)):
            if target.exists() and not source.exists():
                _move(target, source)
    (draft / PLAN).unlink(missing_ok=True)
    shutil.rmtree(draft, ignore_errors=True)


def _within(case: Path, moves: Iterable[list[str]]) -> Iterator[list[Path]]:
    for move in moves:
        paths = [case / place for place in move]
        if all(path.resolve().is_relative_to(case.resolve()) for path in paths):
            yield paths


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    rename(source, target)


def _bytes_of(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""
