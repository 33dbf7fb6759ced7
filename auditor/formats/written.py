"""The record, in each output folder, of the files that we wrote there."""

import hashlib
import json
import tomllib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from auditor.formats import locks

FORMAT = 1
# Hidden, so that it is never taken for part of a submission or an input set.
RECORD = ".auditor-files.json"
COPIES = "sources"  # the folder in which a dossier keeps an earlier filing, a challenge and answers
MOST_MARK_BYTES = 5_000_000  # far more than any of ours, so a stranger's large file is not read


def record_files(folder: Path) -> None:
    """Write down the hash of every file now in the folder."""
    files = {name: _sha256(path) for name, path in _entries(folder).items() if path.is_file()}
    text = json.dumps({"format": FORMAT, "files": files}, indent=2) + "\n"
    (folder / RECORD).write_text(text, encoding="utf-8", newline="\n")


def recorded_files(folder: Path) -> dict[str, str]:
    """By name, the SHA-256 of each file that we wrote; empty if the folder has no record."""
    files = _parsed(folder / RECORD, json.loads).get("files")
    return files if isinstance(files, dict) else {}


def is_as_written(folder: Path, apart_from: Collection[str] = ()) -> bool:
    """Whether all that the folder holds, but for the files named, is as it was recorded."""
    if not (files := recorded_files(folder)):
        return False
    folders = {parent.as_posix() for name in files for parent in Path(name).parents}

    def is_ours(name: str, path: Path) -> bool:
        if path.is_symlink():
            return False
        if path.is_dir():
            return name in folders
        return name in files and path.is_file() and files[name] == _sha256(path)

    try:
        entries = _entries(folder).items()
        return all(name in apart_from or is_ours(name, path) for name, path in entries)
    except OSError:
        return False


def holds_only_copy(earlier: Path, later: Path) -> bool:
    """Whether an output has what the one that replaces it lacks, and no command can make again.

    That is the seed of an input set or a challenge, or a dossier's copy of a file that it read.
    """
    then, now = (_parsed(f / "manifest.json", json.loads).get("seed") for f in (earlier, later))
    files = recorded_files(earlier).items()
    copies = {digest for name, digest in files if name.startswith(f"{COPIES}/")}
    return then != now or not copies <= set(recorded_files(later).values())


def kind_of_output(folder: Path) -> str:
    """Which of our outputs a folder is, going by its contents; empty if it is none.

    Folders from before the record was kept can be known only in this way.
    """
    if {"format", "id", "standard", "hashes"} <= _parsed(
        folder / "manifest.json", json.loads
    ).keys():
        return "input set"
    provenance = _parsed(folder / "provenance.json", json.loads)
    if {"format", "command", "submissions", "versions"} <= provenance.keys():
        return f"dossier from {provenance['command']}"
    declared = _parsed(folder / "submission.toml", tomllib.loads).keys()
    if declared - {"note"} == {"format", "model", "input_set"}:
        return "submission"
    if (folder / "demo.txt").is_file() and (folder / "throwaway.pem").is_file():
        return "demonstration"
    return ""


def _entries(folder: Path) -> dict[str, Path]:
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {
        name: paths[name]
        for name in sorted(paths)
        if name != RECORD and not name.endswith(locks.SUFFIX)
    }


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _parsed(path: Path, parse: Callable[[str], Any]) -> dict[str, Any]:
    """Empty if the file is absent, or is no table of keys."""
    try:
        if not path.is_file() or path.stat().st_size > MOST_MARK_BYTES:
            return {}
        contents = parse(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError):
        return {}
    return contents if isinstance(contents, dict) else {}
