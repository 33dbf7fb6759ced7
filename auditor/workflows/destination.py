"""Where a dossier goes, and what the commands that make one share."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from auditor.analysis.options import Options
from auditor.dossier.folder import FORMATS, Contents, write_folder
from auditor.dossier.pdf import NoPangoError
from auditor.errors import UsageError
from auditor.formats.staging import require_free, staged
from auditor.workflows.calls import PathLike, Progress

DEFAULTS = Options()


@dataclass(frozen=True)
class Destination:
    """Where a dossier goes, and in what forms. It is checked before any work is done."""

    out: Path
    formats: Collection[str]
    templates: PathLike | None
    force: bool
    sources: Sequence[Path]
    keep_old: bool = False
    """Whether `force` must keep the earlier folder, even if all of it is as we wrote it."""

    def __post_init__(self) -> None:
        if not self.formats or not set(self.formats) <= set(FORMATS):
            raise UsageError(f"--format takes one or more of {','.join(FORMATS)}.")
        if self.templates and not Path(self.templates).is_dir():
            raise UsageError(f"--templates: {self.templates} is not a folder.")
        require_free(self.out, force=self.force, inputs=self.sources)

    def write(self, contents: Contents, progress: Progress) -> None:
        templates = Path(self.templates) if self.templates else None
        with staged(self.out, force=self.force, keep_old=self.keep_old) as folder:
            no_pdf = write_folder(folder, contents, self.formats, templates, progress)
        if no_pdf:
            raise NoPangoError(f"{no_pdf} Everything else is in {self.out}.")


def worker_count(workers: int | None) -> int:
    return max(1, workers or min(4, os.cpu_count() or 1))
