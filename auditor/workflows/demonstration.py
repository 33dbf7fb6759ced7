"""The whole job on both hurricane standards, with reference models."""

import secrets
import tempfile
from pathlib import Path

from auditor.errors import ToolError
from auditor.formats.staging import staged
from auditor.formats.writing import write_text
from auditor.typesetting import engines
from auditor.workflows.archiving import create_archive
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.comparing import compare
from auditor.workflows.issuing import issue_inputs
from auditor.workflows.reporting import report
from auditor.workflows.running import run
from auditor.workflows.signing import keygen, sign
from auditor.workflows.verifying import verify

MODELS = ("holland", "rankine", "willoughby")
THROWAWAY = "Throwaway demonstration key"
GUIDE = {
    "demo-2001/dossier/dossier": "The 2001 demonstration, with the Rankine model",
    "form-s6-2025/dossier/dossier": "Form S-6 on a made-up coast, with the Holland model",
    "form-s6-2025/comparison/comparison": "Three reference models side by side",
}


def demo(
    out: PathLike = "auditor-demo",
    *,
    pdf_engine: str = "auto",
    force: bool = False,
    progress: Progress = quietly,
) -> str:
    """Issue, run, report, compare, sign, archive and verify. Returns a note on what to open."""
    formats, lines = ["html", "pdf", "data"], []
    engines.require_known(pdf_engine)
    engine = engines.choose_engine(pdf_engine)
    if obstacle := engines.obstacle(engine):
        formats.remove("pdf")
        lines += [obstacle, ""]
    with staged(Path(out), force=force) as folder:
        paper, form = folder / "demo-2001", folder / "form-s6-2025"
        for study, models in ((paper, ["rankine"]), (form, MODELS)):
            progress(f"Issuing and running {study.name}")
            issue_inputs(study.name, study / "inputs")
            for model in models:
                run(study / "inputs", study / model, model=model, table_format="wide")
            report(
                study / models[0],
                study / "inputs",
                study / "dossier",
                formats=formats,
                progress=progress,
            )
        compare(
            [form / m for m in MODELS],
            form / "inputs",
            form / "comparison",
            formats=formats,
            progress=progress,
        )
        _sign_and_archive(form, folder, "pdf" in formats, progress)
        for name, about in GUIDE.items():
            lines += [f"{about}:", *(f"  {Path(out, f'{name}.{end}')}" for end in formats[:-1])]
        lines += [
            "A signed archive, verified and recomputed. Its key was a throwaway, and proves "
            "nothing:",
            f"  auditor verify {Path(out, 'archive.zip')} --trust {Path(out, 'throwaway.pem')} "
            "--recompute",
        ]
        write_text(folder / "demo.txt", "\n".join(lines) + "\n")
    return "\n".join(lines)


def _sign_and_archive(study: Path, folder: Path, has_pdf: bool, progress: Progress) -> None:
    progress("Signing and archiving")
    passphrase, certificate = secrets.token_urlsafe(), folder / "throwaway.pem"
    with tempfile.TemporaryDirectory() as temporary:
        key = Path(temporary, "throwaway.p12")
        certificate.write_bytes(keygen(THROWAWAY, key, passphrase=passphrase).read_bytes())
        if has_pdf:
            sign(study / "dossier", key, passphrase=passphrase, role="Demonstration only")
        create_archive(
            study / "dossier",
            folder / "archive.zip",
            submissions=[study / MODELS[0]],
            inputs=[study / "inputs"],
            key=key,
            passphrase=passphrase,
        )
    if not verify(folder / "archive.zip", [certificate], recompute=True, progress=progress).ok:
        raise ToolError("The demonstration's archive did not verify. Please report this.")
