"""One command at a time on an output, be it a file or a folder."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from auditor.errors import UsageError

SUFFIX = ".auditor-lock"
WAIT_SECONDS = 120.0  # longer than a dossier or a signature takes


@contextmanager
def locked(target: Path, wait: float | None = None) -> Iterator[None]:
    """Keep other commands and threads from writing `target`. The same thread may lock it again.

    The lock is a hidden file beside the target, which is removed at the end. The system releases
    the lock of a killed command.

    Raises
    ------
    UsageError
        If another command still has it after `wait` seconds; by default, `WAIT_SECONDS`.
    """
    final = target.resolve()
    path = final.with_name(f".{final.name[:100]}{SUFFIX}")
    lock, wait = FileLock(path, is_singleton=True), WAIT_SECONDS if wait is None else wait
    try:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            if wait:
                logging.getLogger("auditor").warning("Waiting for another command on %s.", target)
            lock.acquire(timeout=wait)
    except Timeout as error:
        raise UsageError(
            f"Another command is writing {target}. Let it finish, and then try again."
        ) from error
    try:
        yield
    finally:
        # Removed while it is held, so that no command locks a file that is about to lose its
        # name. Windows refuses that, and there filelock removes it on release.
        if lock.lock_counter == 1:
            with suppress(OSError):
                path.unlink()
        lock.release()


def clear_abandoned_locks(folder: Path) -> None:
    """Remove the lock files that killed commands left in a folder."""
    for path in folder.glob(f".?*{SUFFIX}"):
        with suppress(OSError, UsageError), locked(folder / path.name[1 : -len(SUFFIX)], wait=0):
            pass
