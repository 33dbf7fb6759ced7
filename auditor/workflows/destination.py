"""Where a dossier goes, and what the commands that make one share."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

from auditor.analysis.options import Options
from auditor.dossier.folder import FORMATS, Contents, write_folder
from auditor.dossier.pdf import NoPangoError
from auditor.errors import UsageError
from auditor.formats.staging import require_free, staged
from auditor.formats.written import is_as_written
from auditor.typesetting import engines
from auditor.workflows.calls import PathLike, Progress

DEFAULTS = Options()
MAX_DEFAULT_WORKERS = 4  # each holds arrays of its own, and a laptop has other work to do


@dataclass(frozen=True)
class Destination:
    """Where a dossier goes, and in what forms. It is checked before any work is done."""

    out: Path
    formats: Collection[str]
    templates: PathLike | None
    force: bool
    sources: Sequence[Path]
    pdf_engine: str
    workers: int | None

    def __post_init__(self) -> None:
        if not self.formats or not set(self.formats) <= set(FORMATS):
            raise UsageError(f"--format takes one or more of {','.join(FORMATS)}.")
        if self.templates and not Path(self.templates).is_dir():
            raise UsageError(f"--templates: {self.templates} is not a folder.")
        engines.require_known(self.pdf_engine)
        require_free(self.out, force=self.force, inputs=self.sources)

    @property
    def threads(self) -> int:
        """How many to use: those asked for, or one for each core up to a limit."""
        return max(1, self.workers or min(MAX_DEFAULT_WORKERS, os.cpu_count() or 1))

    @cached_property
    def engine(self) -> str:
        """The engine that is to set the PDF."""
        return engines.choose_engine(self.pdf_engine) if "pdf" in self.formats else self.pdf_engine

    def with_engine(self, provenance: Mapping[str, Any]) -> dict[str, Any]:
        """The provenance, with the name and version of the engine if a PDF will be written."""
        if "pdf" not in self.formats or not engines.loads(self.engine):
            return {**provenance, "pdf_engine": None}
        versions = {**provenance["versions"], self.engine: metadata.version(self.engine)}
        return {**provenance, "pdf_engine": self.engine, "versions": versions}

    def write(
        self,
        contents: Contents,
        progress: Progress,
        is_disposable: Callable[[Path], bool] = is_as_written,
    ) -> None:
        """Write the folder. If no engine loads, all but the PDF is kept, and the error says so.

        A folder that it replaces is kept aside, unless that `is_disposable`.
        """
        templates = Path(self.templates) if self.templates else None
        with staged(self.out, force=self.force, is_disposable=is_disposable) as folder:
            no_pdf = write_folder(
                folder, contents, self.formats, templates, progress, self.engine, self.threads
            )
        if no_pdf:
            raise NoPangoError(f"{no_pdf} Everything else is in {self.out}.")
