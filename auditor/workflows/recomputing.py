"""Running an archive's analysis again, from the files in it."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from auditor.analysis.results import Results
from auditor.archive.recomputation import Ledger, compare_dossiers
from auditor.domain.revisions import CHECKS
from auditor.errors import InputError, UsageError
from auditor.formats.input_sets import read_inputs
from auditor.formats.sources import Source
from auditor.review.reading import read_review
from auditor.workflows import companions
from auditor.workflows.analyzing import analyze
from auditor.workflows.archiving import DOSSIER, INPUTS, SUBMISSIONS
from auditor.workflows.calls import Progress
from auditor.workflows.comparing import Choices, write_comparison
from auditor.workflows.destination import Destination
from auditor.workflows.entrants import Judgments
from auditor.workflows.provenance import read_provenance, recorded_options, require_recorded_review
from auditor.workflows.reporting import report

# Other systems allow these in a file's name. On Windows each one's full-width form stands in.
FORBIDDEN_IN_NAMES = '<>:"|?*' if os.name == "nt" else ""
TO_FULL_WIDTH = 0xFEE0
# An archive is a stranger's file, so only these of its arguments are passed on: none names a path.
TABLE_CHOICES = ("outputs", "factors", "sheet", "encoding")


def recompute(files: Mapping[str, Source], progress: Progress) -> Ledger:
    """Unpack an archive's members, run the command that made its dossier, and compare."""
    with tempfile.TemporaryDirectory() as temporary:
        root = Path(temporary)
        stand_ins = _unpack(files, root)
        archived, fresh = root / DOSSIER, root / "fresh"
        try:
            record = read_provenance(archived)
            models = _rerun(root, record, fresh, progress)
        except (InputError, UsageError, KeyError, IndexError, TypeError) as error:
            ledger, cause = Ledger(), str(error).replace(temporary, "")
            ledger.fail("The analysis could not be run again", cause)
            return ledger
        _restore_names(fresh, stand_ins)
        issued = [read_inputs(path) for path in _parts(root / INPUTS)]
        return compare_dossiers(archived, fresh, record, models, issued)


def _unpack(files: Mapping[str, Source], root: Path) -> set[str]:
    """Returns the characters that had to be stood in for."""
    members = {name: source for name, source in files.items() if name.startswith("data/")}
    forbidden = set(FORBIDDEN_IN_NAMES) & set("".join(members))
    allowed = {ord(character): TO_FULL_WIDTH + ord(character) for character in forbidden}
    for name, source in members.items():
        path = root / name.translate(allowed)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as stream:
            stream.writelines(source.chunks())
    return forbidden


def _restore_names(fresh: Path, characters: set[str]) -> None:
    for character in characters:
        code = TO_FULL_WIDTH + ord(character)
        for path in (*fresh.glob("*.json"), *fresh.glob("tables/*")):
            data = path.read_bytes().replace(chr(code).encode(), character.encode())
            path.write_bytes(data.replace(rb"\u%04x" % code, rb"\u%04x" % ord(character)))


def _rerun(
    root: Path, record: Mapping[str, Any], out: Path, progress: Progress
) -> Sequence[Results]:
    returned, issued = _parts(root / SUBMISSIONS, record["submissions"]), _parts(root / INPUTS)
    asked = record["arguments"]
    shared: dict[str, Any] = {
        "formats": ["data"],
        "options": recorded_options(record),
        "progress": progress,
    }
    if record["command"] == "compare":
        how = Choices(asked["blind"], asked["focus"], asked["unpaired"], bool(asked.get("coarse")))
        place = Destination(out, ["data"], None, False, (), "auto", None)
        judged = {
            p: Judgments(**j) for p, j in zip(returned, asked.get("judgments", ()), strict=False)
        }
        options = shared["options"]
        return write_comparison(
            returned, issued, place, options, how, progress, None, judged
        ).models
    if record["command"] == "analyze":
        roles = dict(zip((part["name"] for part in record["submissions"]), returned, strict=False))
        others: dict[str, Any] = {role: roles.get(role) for role in ("test", "model_output")}
        choices = {name: asked[name] for name in TABLE_CHOICES if name in asked}
        return [analyze(roles["table"], out, **choices, **others, **shared)]
    return [report(returned[0], issued[0], out, **_as_reviewed(root, record), **shared)]


def _as_reviewed(root: Path, record: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that repeat a report with its review, its edition and its other files."""
    require_recorded_review(root / DOSSIER, record)
    keywords: dict[str, Any] = {
        role: _parts(root / "data" / role, [record["companions"][role]])[0]
        for role in companions.ROLES
        if role in record.get("companions", {})
    }
    if "review" in record:
        is_older = record.get("revisions", {}).get(CHECKS.name, 1) < CHECKS.revision
        review = read_review(root / DOSSIER)
        keywords["review"] = replace(review, as_recorded=True, checks_revised=is_older)
        keywords["edition"] = record["review"]["edition"]
    return keywords


def _parts(folder: Path, recorded: Sequence[Mapping[str, Any]] = ()) -> list[Path]:
    """What each numbered folder holds, in the order of their numbers."""
    for number, part in enumerate(recorded, 1):
        # A bag holds only files, so a submission that was an empty folder left no trace.
        if not (numbered := folder / str(number)).exists():
            (numbered / (Path(str(part.get("source", ""))).name or "empty")).mkdir(parents=True)
    return sorted(folder.glob("*/*"), key=lambda path: path.parent.name.zfill(3))
