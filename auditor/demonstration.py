"""The whole job on both hurricane standards, with reference models."""

import secrets
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from auditor.cases.example import example_case
from auditor.errors import ToolError
from auditor.formats.staging import staged
from auditor.formats.writing import write_text
from auditor.typesetting import engines
from auditor.workflows.archiving import create_archive
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.challenging import challenge
from auditor.workflows.comparing import compare
from auditor.workflows.issuing import issue_inputs
from auditor.workflows.reporting import report
from auditor.workflows.running import run
from auditor.workflows.signing import keygen, sign
from auditor.workflows.verifying import verify

MODELS = ("holland", "rankine", "willoughby")
THROWAWAY = "Throwaway demonstration key"
CHALLENGE_SEED = 1  # so that the demonstration is the same each time; a real challenge takes none
GUIDE = {
    "demo-2001/dossier/dossier": "The 2001 demonstration, with the Rankine model",
    "form-s6-2025/dossier/dossier": (
        "Form S-6 on a made-up coast, with the Holland model and a challenge on site"
    ),
    "form-s6-2025/comparison/comparison": "Three reference models side by side",
}


def demo(
    out: PathLike = "auditor-demo",
    *,
    pdf_engine: str = "auto",
    force: bool = False,
    progress: Progress = quietly,
) -> str:
    """Do the whole job on reference models, from issuing the inputs to verifying the archive.

    It writes the dossiers of the 2001 demonstration and of Form S-6 with a challenge, a comparison
    of three models, and a small case, from a faulty filing to its signed record.

    Parameters
    ----------
    out : path
        The folder to write.
    pdf_engine : {"auto", "weasyprint", "typst"}
        What sets the PDFs. If it cannot run here, they are left out and the note says why.
    force : bool
        Replace `out` if it exists.
    progress : callable, optional
        Told of each long step as it begins.

    Returns
    -------
    str
        A note on what to open, which is also in `demo.txt`.

    Raises
    ------
    UsageError
        If `out` exists, or the engine is unknown.

    Examples
    --------
    >>> note = auditor.demo("auditor-demo")
    >>> "dossier.html" in note
    True
    """
    formats, lines = ["html", "pdf", "data"], []
    engines.require_known(pdf_engine)
    engine = engines.choose_engine(pdf_engine)
    if obstacle := engines.obstacle(engine):
        formats.remove("pdf")
        lines += [obstacle, ""]
    writing: dict[str, Any] = {"formats": formats, "pdf_engine": engine, "progress": progress}
    with staged(Path(out), force=force) as folder, tempfile.TemporaryDirectory() as private:
        _audit_paper(folder / "demo-2001", writing)
        _audit_form(form := folder / "form-s6-2025", writing)

        progress("Signing and archiving")
        key, certificate = Path(private, "throwaway.p12"), folder / "throwaway.pem"
        passphrase = secrets.token_urlsafe()
        certificate.write_bytes(keygen(THROWAWAY, key, passphrase=passphrase).read_bytes())
        if "pdf" in formats:
            sign(form / "dossier", key, passphrase=passphrase, role="Demonstration only")
        archive = create_archive(
            form / "dossier",
            folder / "archive.zip",
            submissions=[form / MODELS[0]],
            inputs=[form / "inputs"],
            key=key,
            passphrase=passphrase,
        )
        if not verify(archive, [certificate], recompute=True, progress=progress).ok:
            raise ToolError("The demonstration's archive did not verify. Please report this.")
        story = example_case(folder / "review", key, passphrase, **writing)

        lines += _what_to_open(Path(out), formats, story)
        write_text(folder / "demo.txt", "\n".join(lines) + "\n")
    return "\n".join(lines)


def _answer(study: Path, models: Sequence[str], progress: Progress) -> None:
    progress(f"Issuing and running {study.name}")
    issue_inputs(study.name, study / "inputs")
    for model in models:
        run(study / "inputs", study / model, model=model, table_format="wide")


def _audit_paper(study: Path, writing: dict[str, Any]) -> None:
    _answer(study, ["rankine"], writing["progress"])
    report(study / "rankine", study / "inputs", study / "dossier", **writing)


def _audit_form(study: Path, writing: dict[str, Any]) -> None:
    _answer(study, MODELS, writing["progress"])
    filing, inputs = study / MODELS[0], study / "inputs"
    asked, answers = study / "challenge", study / "answers"
    challenge(filing, inputs, asked, seed=CHALLENGE_SEED)
    run(asked, answers, model=MODELS[0])
    report(filing, inputs, study / "dossier", challenge=asked, answers=answers, **writing)
    compare([study / model for model in MODELS], inputs, study / "comparison", **writing)


def _what_to_open(out: Path, formats: Sequence[str], story: dict[str, str]) -> Iterator[str]:
    for name, about in GUIDE.items():
        yield f"{about}:"
        yield from (f"  {out / f'{name}.{ending}'}" for ending in formats if ending != "data")
    yield "A review as a case, from the first filing to the signed record:"
    yield from (f"  {out / 'review' / name}  ({about})" for name, about in story.items())
    yield "A signed archive, verified and recomputed. Its key was a throwaway, and proves nothing:"
    yield f"  auditor verify {out / 'archive.zip'} --trust {out / 'throwaway.pem'} --recompute"
