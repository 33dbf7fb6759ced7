"""What a dossier was made from. It holds no time and no path, so equal inputs give equal bytes."""

import hashlib
import json
import platform
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

from auditor.analysis.measures import MEASURES
from auditor.analysis.options import Options
from auditor.analysis.results import Results
from auditor.domain.findings import Refusal
from auditor.domain.input_set import InputSet
from auditor.domain.revisions import current_revisions
from auditor.errors import InputError, UsageError
from auditor.formats.input_sets import input_sources
from auditor.formats.sources import Source, gather, hashes
from auditor.review.writing import FILE_NAME as REVIEW
from auditor.version import __version__

FORMAT = 1
LIBRARIES = ("numpy", "scipy", "pyarrow")
Hashes = dict[str, str]


def submission_hashes(path: Path) -> Hashes:
    """Those of the files in a folder or a zip; of a zip that cannot be opened, its own."""
    try:
        return hashes(gather(path))
    except Refusal:
        return hashes([Source.of(path)] if path.is_file() else [])


def joint_digest(submissions: Iterable[Hashes]) -> str:
    """Ties a blind comparison to its files, and shows no hash of any one of them."""
    each = sorted(json.dumps(files, sort_keys=True) for files in submissions)
    return hashlib.sha256("\n".join(each).encode()).hexdigest()


def describe_inputs(path: Path, inputs: InputSet) -> dict[str, Any]:
    """The entry of `provenance.json` for one input set."""
    return {"id": inputs.id, "seed": inputs.seed, "files": hashes(input_sources(path))}


def describe_submission(name: str, path: Path, files: Hashes) -> dict[str, Any]:
    """The entry of `provenance.json` for one submission, with the name of its folder or zip."""
    return {
        "name": name,
        "source": path.resolve().name if path.is_dir() else path.stem,
        "files": files,
    }


def provenance(
    command: str,
    standard: str,
    inputs: Sequence[Mapping[str, Any]],
    submissions: Sequence[Mapping[str, Any]],
    options: Options,
    **arguments: object,
) -> dict[str, Any]:
    """The contents of `provenance.json`. `arguments` are the command's, for recomputing it."""
    versions = {"auditor": __version__, "Python": platform.python_version()}
    return {
        "format": FORMAT,
        "command": command,
        "standard": standard,
        "inputs": list(inputs),
        "submissions": list(submissions),
        "options": asdict(options),
        "arguments": arguments,
        "revisions": current_revisions(),
        "measures": list(MEASURES),
        "versions": versions | {name: metadata.version(name) for name in LIBRARIES},
    }


def of_report(results: Results, submission: Path, files: Hashes, inputs: Path) -> dict[str, Any]:
    """The provenance of one submission's results."""
    returned = describe_submission(results.name, submission, files)
    issued = describe_inputs(inputs, results.inputs)
    return provenance("report", results.standard.name, [issued], [returned], results.options)


def read_provenance(folder: Path) -> dict[str, Any]:
    """Read a dossier's `provenance.json`. Raises UsageError if absent, InputError if damaged."""
    path = folder / "provenance.json"
    if not path.is_file():
        raise UsageError(f"{folder} is not a dossier's folder. Give one made by `auditor report`.")
    try:
        record: dict[str, Any] = json.loads(Source.of(path).read())
        if record["format"] > FORMAT:
            raise InputError(f"{path} is from a newer auditor. Upgrade to read it.")
        recorded_options(record)
        parts = [*record["inputs"], *record["submissions"], *record.get("companions", {}).values()]
        parts += [record["review"]] if "review" in record else []
        sound = all(isinstance(part["files"], dict) for part in parts)
        sound &= all(isinstance(part["name"], str) for part in record["submissions"])
        sound &= isinstance(record["arguments"], dict) and {"command", "standard"} <= set(record)
        sound &= all(isinstance(number, int) for number in record.get("revisions", {}).values())
        sound &= all(isinstance(name, str) for name in record.get("measures", ()))
    except (AttributeError, ValueError, KeyError, TypeError, RecursionError):
        sound = False
    if not sound:
        raise InputError(f"{path} is damaged. Make the dossier again.")
    return record


def require_recorded_review(folder: Path, record: Mapping[str, Any]) -> None:
    """Raise InputError unless the folder's review is the one that its dossier was made with."""
    path = folder / REVIEW
    present = hashes([Source.of(path)] if path.is_file() else [])
    if present != record.get("review", {}).get("files", {}):
        raise InputError(
            f"{path} is not the review that the dossier was made with. Make the dossier again with "
            "--review, so that its pages say what the review says."
        )


def recorded_options(record: Mapping[str, Any]) -> Options:
    """The options that a dossier was made with."""
    vertices = tuple((x, y) for x, y in record["options"]["vertices"])
    return Options(**{**record["options"], "vertices": vertices})
