"""Hidden places in which an output is written, and the clearing of those that a killed run left."""

import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from auditor.formats.locks import clear_abandoned_locks

_DRAFT = re.compile(r"\..+\.[0-9a-f]{8}\.(partial|partial-lock)")


@contextmanager
def draft_beside(target: Path) -> Iterator[Path]:
    """A free name beside the target. Whatever still has that name at the end is removed.

    A lock is held meanwhile. The system releases it when a run is killed, which is how a later run
    tells an abandoned draft from one in use.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    _clear_abandoned(target.parent)
    with _held(target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.partial")) as draft:
        yield draft


def _clear_abandoned(folder: Path) -> None:
    with suppress(OSError):
        clear_abandoned_locks(folder)
        drafts = {p.with_suffix(".partial") for p in folder.iterdir() if _DRAFT.fullmatch(p.name)}
        for draft in drafts:
            with suppress(OSError), _held(draft):  # a lock that is held raises TimeoutError
                pass


@contextmanager
def _held(draft: Path) -> Iterator[Path]:
    lock_file = draft.with_suffix(".partial-lock")
    lock = FileLock(lock_file, timeout=0)
    lock.acquire()
    try:
        yield draft
    finally:
        with suppress(OSError):
            if draft.is_dir() and not draft.is_symlink():
                shutil.rmtree(draft, ignore_errors=True)
            else:
                draft.unlink(missing_ok=True)
        lock.release()
        with suppress(OSError):
            lock_file.unlink(missing_ok=True)
