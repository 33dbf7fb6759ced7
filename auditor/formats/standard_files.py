"""Reading a standard, with errors that name the key."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path

from auditor.domain.consistency import notes, problems
from auditor.domain.standard import Standard
from auditor.errors import InputError, UsageError
from auditor.formats import limits
from auditor.formats.sources import Source
from auditor.formats.tables.encoding import read_text
from auditor.formats.toml_reading import MOST_PROBLEMS, parse
from auditor.shipped_files import shipped_folder


@dataclass(frozen=True)
class StandardFile:
    """A standard, with the text that it was read from."""

    standard: Standard
    text: str
    folder: Path
    """Where the tables that it names are."""

    @property
    def notes(self) -> list[str]:
        """What the standard does that its author may not expect."""
        return list(notes(self.standard))


def shipped_standards() -> list[str]:
    """List the standards that come with auditor.

    Returns
    -------
    list of str
        Their names, which `load_standard` and `issue_inputs` take.

    Examples
    --------
    >>> "form-s6-2025" in auditor.shipped_standards()
    True
    """
    return sorted(path.stem for path in shipped_folder("standards").glob("*.toml"))


def load_standard(standard: str | os.PathLike[str]) -> Standard:
    """Read and check a standard.

    Parameters
    ----------
    standard : str or path
        A shipped standard's name, or a TOML file.

    Returns
    -------
    Standard

    Raises
    ------
    InputError
        If it is not valid. Each line of the message names a key at fault.
    UsageError
        If there is no such standard.

    Warns
    -----
    UserWarning
        If it is valid, but does something that its author may not expect.

    Examples
    --------
    >>> list(auditor.load_standard("form-s6-2025").scenarios)
    ['cat1', 'cat3', 'cat5']
    """
    file = read_standard(standard)
    for note in file.notes:
        warnings.warn(note, stacklevel=2)
    return file.standard


def read_standard(name: str | os.PathLike[str]) -> StandardFile:
    """As `load_standard`, but keep the text and the folder, and give no warning."""
    path = Path(name)
    if name in shipped_standards():
        path = shipped_folder("standards") / f"{name}.toml"
    elif not path.is_file():
        raise UsageError(
            f"There is no standard '{name}'. Give the path of a TOML file, or one of: "
            f"{', '.join(shipped_standards())}."
        )
    text = read_text(Source.of(path), limits.TOML_BYTES)
    try:
        standard = parse(text, Standard)
        if faults := problems(standard):
            raise ValueError("\n".join(faults[:MOST_PROBLEMS]))
    except ValueError as error:
        listing = str(error).replace("\n", "\n  ")
        raise InputError(f"{path.name} is not a valid standard:\n  {listing}") from error
    return StandardFile(standard, text, path.parent)
