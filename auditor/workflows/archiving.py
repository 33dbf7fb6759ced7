"""Packing a dossier with the files that it was made from."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from auditor.archive import bag, keys
from auditor.domain.spelling import listed
from auditor.errors import InputError, UsageError
from auditor.formats.input_sets import input_sources
from auditor.formats.sources import Source, gather
from auditor.formats.staging import require_free, staged
from auditor.workflows import provenance
from auditor.workflows.calls import PathLike

DOSSIER, INPUTS, SUBMISSIONS = "data/dossier", "data/inputs", "data/submissions"
_DOSSIER_FILE = re.compile(
    r"(dossier|comparison)\.(html|pdf)|results\.xlsx|(findings|provenance)\.json"
    r"|tables/[^/]+\.csv|figures/[^/]+\.svg"
)


def create_archive(
    dossier: PathLike,
    out: PathLike,
    *,
    submissions: Sequence[PathLike],
    inputs: Sequence[PathLike] = (),
    key: PathLike,
    passphrase: str,
    timestamp_url: str | None = None,
    force: bool = False,
) -> Path:
    """Write a signed archive. For `analyze`, the tables are the submissions, with no inputs."""
    folder, returned, issued = Path(dossier), [*map(Path, submissions)], [*map(Path, inputs)]
    require_free(Path(out), force=force, inputs=[*returned, *issued, Path(key)])
    record = provenance.read_provenance(folder)
    payload = {f"{DOSSIER}/{s.name}": s for s in gather(folder) if _DOSSIER_FILE.fullmatch(s.name)}
    given = {path: provenance.hashes(input_sources(path)) for path in issued}
    payload |= dict(_matched(INPUTS, "--inputs", record["inputs"], given, issued))
    payload |= dict(_submissions(record, returned))
    secret = Source.of(Path(key))
    if any(s.size == secret.size and s.sha256() == secret.sha256() for s in payload.values()):
        raise UsageError(
            "The key lies among the files to be archived. Move it, and make the dossier again."
        )
    names = [part["name"] for part in record["submissions"]]
    model = returned[0].name if record["command"] == "analyze" else ", ".join(names)
    info = {"Model": model, "Standard": record["standard"]}
    signer = keys.load_signer(Path(key), passphrase)
    with staged(Path(out), force=force, folder=False) as draft:
        bag.write_bag(draft, payload, info, signer, timestamp_url)
    return Path(out)


def _submissions(record: Mapping[str, Any], paths: list[Path]) -> Iterator[tuple[str, Source]]:
    tables = record["command"] == "analyze"
    given = {
        p: provenance.hashes([Source.of(p)]) if tables else provenance.submission_hashes(p)
        for p in paths
    }
    parts = record["submissions"]
    if record["arguments"].get("blind"):
        digest = provenance.joint_digest(given[path] for path in paths)
        if digest != record["arguments"].get("joint_digest"):
            raise InputError(
                "--submission: these are not the submissions that the comparison was made from."
            )
        parts = [{"files": given[path]} for path in paths]
    return _matched(SUBMISSIONS, "--submission", parts, given, paths, named_by_source=not tables)


def _matched(
    root: str,
    option: str,
    parts: Sequence[Mapping[str, Any]],
    given: Mapping[Path, provenance.Hashes],
    paths: Sequence[Path],
    *,
    named_by_source: bool = False,
) -> Iterator[tuple[str, Source]]:
    """Each recorded part's files, under a folder numbered as in the provenance."""
    if len(paths) != len(parts):
        raise InputError(f"{option}: the dossier was made from {len(parts)}, not {len(paths)}.")
    left = list(paths)
    for number, part in enumerate(parts, 1):
        wanted = part["files"]
        path = min(left, key=lambda p: len(given[p].items() ^ wanted.items()))
        differing = sorted({name for name, _ in given[path].items() ^ wanted.items()})
        only_renamed = path.is_file() and [*given[path].values()] == [*wanted.values()]
        if differing and not (only_renamed and len(wanted) == 1):
            raise InputError(
                f"{option}: {path} is not what the dossier was made from. These differ: "
                f"{listed(differing)}."
            )
        left.remove(path)
        stored = f"{root}/{number}/{_stored_name(path, part, named_by_source)}"
        if path.is_dir():
            yield from ((f"{stored}/{source.name}", source) for source in gather(path))
        else:
            yield stored, Source.of(path)


def _stored_name(path: Path, part: Mapping[str, Any], named_by_source: bool) -> str:
    """The name that it had in the dossier, since a model may be called after its folder."""
    if named_by_source and (name := Path(str(part.get("source", ""))).name):
        return name if path.is_dir() else f"{name}{path.suffix or '.zip'}"
    if named_by_source or path.is_dir():
        return path.resolve().name
    return Path(next(iter(part["files"]))).name
