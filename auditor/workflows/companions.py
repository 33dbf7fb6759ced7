"""The files besides the submission that a report reads: an earlier filing, or a challenge."""

import shutil
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from auditor.domain.findings import Refusal
from auditor.formats.sources import Source, gather
from auditor.formats.written import COPIES
from auditor.workflows import provenance
from auditor.workflows.calls import PathLike

ROLES = ("previous", "challenge", "answers", "visits")  # arguments of `report` and of `archive`
MOST_COPIED_BYTES = 50_000_000  # a Form S-6 filing has 200 kB, and one with hourly wind 800 MB


def given(**paths: PathLike | None) -> dict[str, Path]:
    """By role, those that are given."""
    return {role: Path(path) for role, path in paths.items() if path is not None}


def described(paths: Mapping[str, Path]) -> dict[str, dict[str, Any]]:
    """By role, the name and hashes of each, for `provenance.json`."""
    return {
        role: provenance.describe_submission(role, path, provenance.submission_hashes(path))
        for role, path in paths.items()
    }


def copiers(paths: Mapping[str, Path]) -> Iterator[tuple[str, Callable[[Path], object]]]:
    """The place in the dossier of each file that is kept there, and what copies it."""
    for role, path in paths.items():
        try:
            sources = gather(path) if path.is_dir() else [Source.of(path)]
        except Refusal:
            continue
        folder = f"{COPIES}/{role}" + (f"/{path.resolve().name}" if path.is_dir() else "")
        if sum(source.size for source in sources) <= MOST_COPIED_BYTES:
            yield from ((f"{folder}/{s.name}", partial(_copy, s.path)) for s in sources)


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def is_copy(name: str) -> bool:
    """Whether a file of a dossier is one of these copies."""
    return name.startswith(f"{COPIES}/")


def copy_in(dossier: Path, role: str) -> Path | None:
    """The copy that a dossier keeps, if it keeps one."""
    copies = sorted(dossier.glob(f"{COPIES}/{role}/*"))
    return next((path for path in copies if not path.name.startswith(".")), None)
