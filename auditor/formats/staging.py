"""Output that appears whole or not at all, never over an input, and never at the cost of a file."""

import logging
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from auditor.errors import ToolError, UsageError
from auditor.formats.drafts import draft_beside
from auditor.formats.locks import locked
from auditor.formats.written import (
    RECORD,
    holds_only_copy,
    is_as_written,
    kind_of_output,
    record_files,
)

# Seconds between tries of a rename. A virus scanner lets go of a new file within a second or two.
RENAME_WAITS = (0.05, 0.1, 0.25, 0.5, 1.0)

log = logging.getLogger("auditor")


def require_free(target: Path, *, force: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a place that must not or cannot be written."""
    resolved = target.resolve()
    for given in inputs:
        if given.resolve().is_relative_to(resolved) or resolved.is_relative_to(given.resolve()):
            raise UsageError(f"{target} overlaps the input {given}. Choose a place apart from it.")
    if target.exists() and not _is_empty_folder(target):
        if not force:
            raise UsageError(
                f"{target} already exists. Choose another place, or replace it with --force."
            )
        if target.is_dir() and not ((target / RECORD).is_file() or kind_of_output(target)):
            raise UsageError(
                f"{target} is a folder that auditor did not write, so --force leaves it alone. "
                "Choose another place."
            )
    with _writing(target):
        nearest = next((parent for parent in resolved.parents if parent.exists()), resolved)
        with tempfile.NamedTemporaryFile(dir=nearest, prefix=".") as trial:
            trial.write(b"\n")
            trial.flush()


@contextmanager
def staged(
    target: Path,
    *,
    force: bool = False,
    inputs: Iterable[Path] = (),
    folder: bool = True,
    is_disposable: Callable[[Path], bool] = is_as_written,
) -> Iterator[Path]:
    """A hidden place beside the target, which takes the target's name once all is written.

    An earlier folder is removed only if it is the same kind of output, can be made again, and
    `is_disposable`. Any other, and any earlier file, is renamed aside, and the `auditor` logger
    says where to.
    """
    require_free(target, force=force, inputs=inputs)
    if target.exists() and target.is_dir() != folder:
        raise UsageError(f"{target} is {'a file' if folder else 'a folder'}. Choose another place.")
    final = target.resolve()
    if Path.cwd().is_relative_to(final):
        raise UsageError(f"{target} is the current folder. Name a new folder inside it.")
    with _writing(target), locked(target), draft_beside(final) as draft:
        require_free(target, force=force)  # another command may have written it meanwhile
        if folder:
            draft.mkdir()
        yield draft
        if folder:
            record_files(draft)
        else:
            _flush(draft)
        with _keeping_if_held(draft, final):
            earlier = _swap(draft, final)
        if earlier:
            _dispose_of(earlier, final, is_disposable)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """As `staged`, for a file whose new bytes hold all of the old, such as a countersigned PDF.

    Read the old bytes inside the block, where no other command can change them.
    """
    final = target.resolve()
    with _writing(target), locked(target), draft_beside(final) as draft:
        yield draft
        _flush(draft)
        with _keeping_if_held(draft, final):
            rename(draft, final)


@contextmanager
def _writing(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ToolError(
            f"{target} could not be written: {error.strerror or error}. Free some space, close "
            "any program that has it open, or choose another place."
        ) from error


@contextmanager
def _keeping_if_held(draft: Path, final: Path) -> Iterator[None]:
    """Windows renames nothing that a program has open. The finished work is then kept."""
    try:
        yield
    except PermissionError as error:
        kept = _free_name(final, "new", is_folder=draft.is_dir())
        try:
            rename(draft, kept)
        except PermissionError:  # it is the draft that is held, and that can still be read
            (shutil.copytree if draft.is_dir() else shutil.copy2)(draft, kept)
        raise ToolError(
            f"{final} could not be put in place, as another program has a file open. The finished "
            f"output is {kept}. Close any PDF viewer, spreadsheet or folder window that shows "
            f"{final.name}, or wait for the virus scanner; then rename it, or use it where it is."
        ) from error


def _swap(draft: Path, final: Path) -> Path | None:
    """Put the draft in place. Returns where the earlier output went, if there was one."""
    earlier = _free_name(final, "replaced", is_folder=final.is_dir()) if final.exists() else None
    try:
        if earlier:
            rename(final, earlier)
        rename(draft, final)
    finally:
        if earlier and earlier.exists() and not final.exists():
            with suppress(OSError):
                rename(earlier, final)
    return earlier


def _dispose_of(earlier: Path, final: Path, is_disposable: Callable[[Path], bool]) -> None:
    if earlier.is_file():
        log.warning("The earlier %s was kept, as %s", final.name, earlier)
    elif _is_empty_folder(earlier) or (
        kind_of_output(earlier) == kind_of_output(final)
        and not holds_only_copy(earlier, final)
        and is_disposable(earlier)
    ):
        shutil.rmtree(earlier, ignore_errors=True)
    else:
        log.warning(
            "The earlier %s may hold files that cannot be made again, so it was kept, as %s",
            final.name,
            earlier,
        )


def _free_name(final: Path, word: str, *, is_folder: bool) -> Path:
    """`dossier.replaced-1`, or for a file `team.replaced-1.p12`, which opens as before."""
    stem, suffix = (final.name, "") if is_folder else (final.stem, final.suffix)
    names = (final.with_name(f"{stem[:200]}.{word}-{number}{suffix}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def rename(source: Path, target: Path) -> None:
    """Rename, waiting a little for a program that holds the file."""
    for wait in RENAME_WAITS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(wait)
    source.replace(target)


def _flush(file: Path) -> None:
    with file.open("rb+") as stream:
        os.fsync(stream.fileno())


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())
