"""Packing a dossier with the files that it was made from."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from auditor.archive import bag, keys
from auditor.domain.spelling import listed
from auditor.errors import InputError, UsageError
from auditor.formats.input_sets import input_sources
from auditor.formats.sources import Source, gather, hashes
from auditor.formats.staging import require_free, staged
from auditor.formats.written import recorded_files
from auditor.review.file_names import as_listed
from auditor.workflows import companions, provenance
from auditor.workflows.calls import PathLike
from auditor.workflows.unchanged import require_unchanged

DOSSIER, INPUTS, SUBMISSIONS = "data/dossier", "data/inputs", "data/submissions"
ADDED = "data/added"
# For a folder with no record of its files.
_DOSSIER_FILE = re.compile(
    r"(dossier|comparison)\.(html|pdf)|results\.xlsx|(findings|provenance)\.json"
    r"|review\.toml|(letter|report)\.docx|changes\.(xlsx|csv)|tables/[^/]+\.csv|figures/[^/]+\.svg"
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
    previous: PathLike | None = None,
    challenge: PathLike | None = None,
    answers: PathLike | None = None,
    visits: PathLike | None = None,
    added: Sequence[PathLike] = (),
    force: bool = False,
) -> Path:
    """Pack a dossier, its review and the files behind it as a signed BagIt zip.

    Parameters
    ----------
    dossier : path
        The folder that `report`, `compare` or `analyze` wrote.
    out : path
        The zip file to write.
    submissions : sequence of paths
        Each submission that the dossier was made from; for `analyze`, each table.
    inputs : sequence of paths, optional
        The input sets or workbooks; none for `analyze`.
    key : path
        The signer's PKCS#12 key.
    passphrase : str
        The key's passphrase.
    timestamp_url : str, optional
        An RFC 3161 authority to ask for a timestamp, over the network.
    previous, challenge, answers, visits : path, optional
        As they were given to `report`. They are needed only if the dossier keeps no copy, as a
        public edition does not. They may also be given among `submissions` or `inputs`.
    added : sequence of paths, optional
        Further files or folders to pack, each under `data/added` by its own name. Files that were
        put into the dossier's folder and are not given here are left out, with a logged warning.
    force : bool, default False
        Replace an earlier archive, which is kept aside.

    Returns
    -------
    Path
        `out`.

    Raises
    ------
    InputError
        If a file is not the one that the dossier was made from, or its review was edited since.
    UsageError
        If `dossier` is no dossier or has changed since it was written, or `out` is taken.

    Examples
    --------
    >>> story = "example_submissions/review"
    >>> _ = auditor.report(f"{story}/first", f"{story}/inputs", "filed", formats=["data"])
    >>> _ = auditor.keygen("Example Reviewer", "filing.p12", passphrase="a long passphrase")
    >>> auditor.create_archive(
    ...     "filed", "filed.zip", submissions=[f"{story}/first"], inputs=[f"{story}/inputs"],
    ...     key="filing.p12", passphrase="a long passphrase",
    ... ).name
    'filed.zip'
    """
    folder, returned, issued = Path(dossier), [*map(Path, submissions)], [*map(Path, inputs)]
    others = companions.given(
        previous=previous, challenge=challenge, answers=answers, visits=visits
    )
    # The archive may go into the dossier's folder, but never in place of a file of the dossier.
    pages = [folder / name for name in recorded_files(folder)] + sorted(folder.glob("*.pdf"))
    kept = [*returned, *issued, *others.values(), *pages, *map(Path, added), Path(key)]
    require_free(Path(out), force=force, inputs=kept)
    record = provenance.read_provenance(folder)
    provenance.require_recorded_review(folder, record)
    require_unchanged(folder)
    for paths, own in ((returned, record["submissions"]), (issued, record["inputs"])):
        unnamed = {r: part for r, part in record.get("companions", {}).items() if r not in others}
        others |= _take_companions(paths, own, unnamed)
    payload = dict(_dossier_files(folder)) | dict(_added([*map(Path, added)]))
    given = {path: hashes(input_sources(path)) for path in issued}
    payload |= dict(_matched(INPUTS, "--inputs", record["inputs"], given, issued))
    payload |= dict(_submissions(record, returned))
    payload |= dict(_companions(folder, record, others))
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
    _name_those_left_out(folder, payload, Path(out))
    return Path(out)


def _dossier_files(folder: Path) -> Iterator[tuple[str, Source]]:
    written = recorded_files(folder)
    for source in gather(folder):
        is_ours = source.name in written if written else _DOSSIER_FILE.fullmatch(source.name)
        if is_ours and not companions.is_copy(source.name):
            yield f"{DOSSIER}/{source.name}", source


def _added(paths: Sequence[Path]) -> Iterator[tuple[str, Source]]:
    names = [path.resolve().name for path in paths]
    for name, path in zip(names, paths, strict=True):
        if names.count(name) > 1:
            raise UsageError(f"--add: two are named {name}. Rename one, or give it once.")
        yield from _packed(f"{ADDED}/{name}", path)


def _packed(stored: str, path: Path) -> Iterator[tuple[str, Source]]:
    """A file under this name, or a folder's files below it."""
    if path.is_dir():
        yield from ((f"{stored}/{source.name}", source) for source in gather(path))
    else:
        yield stored, Source.of(path)


def _name_those_left_out(folder: Path, payload: Mapping[str, Source], out: Path) -> None:
    packed = {path.resolve() for path in (out, *(source.path for source in payload.values()))}
    written = recorded_files(folder)
    left = [
        s.name for s in gather(folder) if s.name not in written and s.path.resolve() not in packed
    ]
    if left:
        logging.getLogger("auditor").warning(
            "Not in the archive, as auditor did not write them: %s. To pack one, give it as --add.",
            listed(left, len(left)),
        )


def _take_companions(
    paths: list[Path], own: Sequence[Mapping[str, Any]], recorded: Mapping[str, Mapping[str, Any]]
) -> dict[str, Path]:
    """Remove the surplus from `paths`, and return each by the role whose files it is most like."""
    if len(paths) <= len(own) or not recorded:
        return {}
    given = {path: provenance.submission_hashes(path) for path in paths}
    surplus, roles, taken = list(paths), list(recorded), {}
    for part in own:
        surplus.remove(min(surplus, key=lambda path: len(_differing(given[path], part))))
    for path in surplus[: len(roles)]:
        role = min(roles, key=lambda role: len(_differing(given[path], recorded[role])))
        taken[role] = path
        roles.remove(role)
        paths.remove(path)
    return taken


def _differing(hashes: provenance.Hashes, part: Mapping[str, Any]) -> list[str]:
    """The names of the files that are not as a part of the provenance records them."""
    given = as_listed(hashes, part["files"])
    return sorted({name for name, _ in given.items() ^ part["files"].items()})


def _submissions(record: Mapping[str, Any], paths: list[Path]) -> Iterator[tuple[str, Source]]:
    tables = record["command"] == "analyze"
    given = {
        p: hashes([Source.of(p)]) if tables else provenance.submission_hashes(p) for p in paths
    }
    parts = record["submissions"]
    if record["arguments"].get("blind"):
        if "judgments" in record["arguments"]:
            raise UsageError(
                "A blind comparison of cases does not record whose errors were overruled, so it "
                "could not be recomputed. Archive the comparison that is not blind."
            )
        digest = provenance.joint_digest(given[path] for path in paths)
        if digest != record["arguments"].get("joint_digest"):
            raise InputError(
                "--submission: these are not the submissions that the comparison was made from."
            )
        parts = [{"files": given[path]} for path in paths]
    return _matched(SUBMISSIONS, "--submission", parts, given, paths, named_by_source=not tables)


def _companions(
    dossier: Path, record: Mapping[str, Any], given: Mapping[str, Path]
) -> Iterator[tuple[str, Source]]:
    recorded = record.get("companions", {})
    for role in companions.ROLES:
        if role not in recorded:
            if role in given:
                raise InputError(f"--{role}: the dossier was made without it. Leave it out.")
            continue
        path = given.get(role) or companions.copy_in(dossier, role)
        if path is None:
            raise InputError(
                f"The dossier was made with --{role} {recorded[role].get('source', '')}, and keeps "
                f"no copy of it. Give --{role} here too."
            )
        hashes = {path: provenance.submission_hashes(path)}
        parts = [recorded[role]]
        yield from _matched(
            f"data/{role}", f"--{role}", parts, hashes, [path], named_by_source=True
        )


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
        path = min(left, key=lambda p: len(_differing(given[p], part)))
        differing = _differing(given[path], part)
        only_renamed = path.is_file() and [*given[path].values()] == [*wanted.values()]
        if differing and not (only_renamed and len(wanted) == 1):
            raise InputError(
                f"{option}: {path} is not what the dossier was made from. These differ: "
                f"{listed(differing)}."
            )
        left.remove(path)
        yield from _packed(f"{root}/{number}/{_stored_name(path, part, named_by_source)}", path)


def _stored_name(path: Path, part: Mapping[str, Any], named_by_source: bool) -> str:
    """The name that it had in the dossier, since a model may be called after its folder."""
    if named_by_source and (name := Path(str(part.get("source", ""))).name):
        return name if path.is_dir() else f"{name}{path.suffix or '.zip'}"
    if named_by_source or path.is_dir():
        return path.resolve().name
    return Path(next(iter(part["files"]))).name
