"""Verifying a signed PDF or an archive, and listing the archives in a folder."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from auditor.archive import bag, keys, trust
from auditor.archive.pdf_signatures import verify_pdf
from auditor.archive.verdict import Verdict
from auditor.domain.findings import Refusal
from auditor.errors import InputError, UsageError
from auditor.formats.sources import Source
from auditor.workflows.archiving import DOSSIER, INPUTS, SUBMISSIONS
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.provenance import read_provenance, recorded_options
from auditor.workflows.signing import PDF_NAMES


@dataclass(frozen=True)
class Listing:
    file: str
    model: str
    standard: str
    date: str
    signers: tuple[str, ...]
    intact: bool


def verify(
    file: PathLike,
    trusted: Sequence[PathLike] = (),
    *,
    recompute: bool = False,
    progress: Progress = quietly,
) -> Verdict:
    """`trusted` are the certificates of signers, or of their authorities."""
    source = Source.of(Path(file))
    roots = [certificate for path in trusted for certificate in keys.load_certificates(Path(path))]
    if source.suffix == ".pdf" or source.read(4) == b"%PDF":
        if recompute:
            raise UsageError(
                "--recompute needs an archive; a PDF does not hold the modeler's files."
            )
        return verify_pdf(source.read(), source.name, roots)
    progress("Checking the manifests")
    verdict = bag.verify_bag(source.path, roots)
    if not verdict.intact:
        return verdict
    files = bag.members(source.path)
    verdict = _with_pdf_signers(verdict, files, roots)
    if recompute:
        problems, notes = _recompute(files, progress)
        verdict = replace(verdict, recomputation=tuple(problems), notes=(*verdict.notes, *notes))
    return verdict


def _with_pdf_signers(verdict: Verdict, files: Mapping[str, Source], roots: trust.Roots) -> Verdict:
    """The archive's signer vouches for the PDF's bytes, so its own signers need not be trusted."""
    for name in (f"{DOSSIER}/{name}" for name in PDF_NAMES if f"{DOSSIER}/{name}" in files):
        inner = verify_pdf(files[name].read(), name, roots)
        if inner.signatures:
            verdict = replace(
                verdict,
                pdf_signatures=inner.signatures,
                integrity=inner.integrity,
                later_changes=inner.later_changes,
            )
    return verdict


def _recompute(files: Mapping[str, Source], progress: Progress) -> tuple[list[str], list[str]]:
    from auditor.archive.recomputation import compare_tables

    with tempfile.TemporaryDirectory() as temporary:
        root = Path(temporary)
        for name, source in files.items():
            if name.startswith("data/") and ":" not in name:
                (root / name).parent.mkdir(parents=True, exist_ok=True)
                with (root / name).open("wb") as stream:
                    stream.writelines(source.chunks())
        try:
            _rerun(root, progress)
        except (InputError, UsageError, KeyError, IndexError) as error:
            return [f"The analysis could not be run again: {str(error).replace(temporary, '')}"], []
        return compare_tables(root / DOSSIER / "tables", root / "fresh" / "tables")


def _rerun(root: Path, progress: Progress) -> None:
    from auditor.workflows.analyzing import analyze
    from auditor.workflows.comparing import compare
    from auditor.workflows.reporting import report

    def parts(folder: str) -> list[Path]:
        return sorted((root / folder).glob("*/*"), key=lambda path: path.parent.name.zfill(3))

    record, out = read_provenance(root / DOSSIER), root / "fresh"
    for number, part in enumerate(record["submissions"], 1):
        # A bag holds only files, so a submission that was an empty folder left no trace.
        if not (folder := root / SUBMISSIONS / str(number)).exists():
            (folder / (Path(str(part.get("source", ""))).name or "empty")).mkdir(parents=True)
    returned, issued = parts(SUBMISSIONS), parts(INPUTS)
    asked, options = record["arguments"], recorded_options(record)
    if record["command"] == "compare":
        choices = {name: asked[name] for name in ("blind", "focus", "unpaired")}
        compare(
            returned, issued, out, **choices, formats=["data"], options=options, progress=progress
        )
    elif record["command"] == "analyze":
        roles = {
            part["name"]: path for part, path in zip(record["submissions"], returned, strict=False)
        }
        analyze(
            roles["table"],
            out,
            outputs=asked["outputs"],
            factors=asked["factors"],
            test=roles.get("test"),
            model_output=roles.get("model_output"),
            formats=["data"],
            options=options,
            progress=progress,
        )
    else:
        report(returned[0], issued[0], out, formats=["data"], options=options, progress=progress)


def list_archives(folder: PathLike) -> list[Listing]:
    """Every zip in a folder that is one of our archives, or is too damaged to tell."""
    if not Path(folder).is_dir():
        raise UsageError(f"{folder} is not a folder.")
    found = []
    for path in sorted(
        p for p in Path(folder).iterdir() if p.suffix.lower() == ".zip" and p.is_file()
    ):
        try:
            files = bag.members(path)
            if not {bag.SIGNATURE, bag.TAG_MANIFEST, bag.INFO} & set(files):
                continue
        except Refusal:
            files = {}
        verdict, info = verify(path), bag.bag_info(files)
        signers = tuple(
            dict.fromkeys(s.signer for s in (*verdict.signatures, *verdict.pdf_signatures))
        )
        model, standard, date = (
            info.get(key, "unknown") for key in ("Model", "Standard", "Bagging-Date")
        )
        found.append(Listing(path.name, model, standard, date, signers, verdict.intact))
    return found
