"""Output that appears whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from auditor.errors import ToolError, UsageError

# What marks a folder as one that we wrote. `--force` replaces no other.
_MARKS = ("manifest.json", "provenance.json", "submission.toml", "demo.txt")


def require_free(target: Path, *, force: bool, inputs: Iterable[Path] = ()) -> None:
    resolved = target.resolve()
    for given in inputs:
        if given.resolve().is_relative_to(resolved) or resolved.is_relative_to(given.resolve()):
            raise UsageError(f"{target} overlaps the input {given}. Choose a place apart from it.")
    if not target.exists() or (target.is_dir() and not any(target.iterdir())):
        return
    if not force:
        raise UsageError(
            f"{target} already exists. Choose another place, or replace it with --force."
        )
    if target.is_dir() and not any((target / mark).is_file() for mark in _MARKS):
        raise UsageError(
            f"{target} is a folder that auditor did not write, so --force leaves it alone. "
            "Choose another place."
        )


@contextmanager
def staged(
    target: Path, *, force: bool = False, inputs: Iterable[Path] = (), folder: bool = True
) -> Iterator[Path]:
    """A hidden place beside the target, which takes the target's name once all is written."""
    require_free(target, force=force, inputs=inputs)
    if target.exists() and target.is_dir() != folder:
        raise UsageError(f"{target} is {'a file' if folder else 'a folder'}. Choose another place.")
    final = target.resolve()
    if Path.cwd().is_relative_to(final):
        raise UsageError(f"{target} is the current folder. Name a new folder inside it.")
    draft = final.with_name(f".{final.name[:100]}.{secrets.token_hex(4)}.partial")
    try:
        (draft if folder else draft.parent).mkdir(parents=True, exist_ok=True)
        yield draft
        _swap(draft, final) if folder else _replace(draft, final)
    except OSError as error:
        raise ToolError(
            f"{target} could not be written: {error.strerror or error}. Free some space, close "
            "any program that has it open, or choose another place."
        ) from error
    finally:
        if draft.is_dir():
            shutil.rmtree(draft, ignore_errors=True)
        elif draft.exists():
            draft.unlink()


def _replace(draft: Path, final: Path) -> None:
    with draft.open("rb+") as stream:
        os.fsync(stream.fileno())
    draft.replace(final)


def _swap(draft: Path, final: Path) -> None:
    """No system renames a folder over a full one, so the old one steps aside first."""
    old = draft.with_suffix(".old")
    try:
        if final.exists():
            final.rename(old)
        draft.rename(final)
    finally:
        if old.exists() and not final.exists():
            old.rename(final)
    shutil.rmtree(old, ignore_errors=True)
