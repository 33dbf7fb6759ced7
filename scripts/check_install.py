"""Install into a new environment outside the checkout, and run the demonstration there.

python scripts/check_install.py [wheel] [sdist] [git]

The demonstration runs as on a laptop with pip alone, where WeasyPrint cannot be imported. From the
wheel, WeasyPrint then sets one small dossier, so this machine needs Pango. If veraPDF is on the
PATH, it judges every PDF, signed and unsigned.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
KINDS = ("wheel", "sdist", "git")


def built(kind: str, work: Path) -> str:
    if kind == "git":
        return f"git+{ROOT.as_uri()}"
    command = [sys.executable, "-m", "build", f"--{kind}", "--outdir", work / "dist", ROOT]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return str(next((work / "dist").iterdir()))


def installed(kind: str, work: Path) -> Path:
    """The `auditor` program of a new environment."""
    venv.create(work / "env")
    programs = work / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    pip = [sys.executable, "-m", "pip", "--python", work / "env"]
    subprocess.run([*pip, "install", "-q", "--no-compile", built(kind, work)], check=True)
    if not any(work.glob("env/**/auditor/py.typed")):
        sys.exit(f"The {kind} has no py.typed.")
    return programs / "auditor"


def run(program: Path, work: Path, *arguments: str | Path, hidden: str = "") -> None:
    """Run a command outside the checkout, with the package called `hidden` unimportable."""
    with tempfile.TemporaryDirectory() as first_on_path:
        if hidden:
            Path(first_on_path, f"{hidden}.py").write_text("raise OSError('cannot load library')\n")
        environment = os.environ | {
            "PYTHONPATH": first_on_path,
            "AUDITOR_KEY_PASSPHRASE": "for this check alone",
        }
        subprocess.run([program, *arguments], check=True, cwd=work, env=environment)


def pdfs_in(folder: Path, engine: str) -> list[Path]:
    """Every dossier's PDF, all of which must have been set by this engine."""
    pdfs = sorted([*folder.rglob("dossier.pdf"), *folder.rglob("comparison.pdf")])
    records = [json.loads(pdf.with_name("provenance.json").read_bytes()) for pdf in pdfs]
    engines = {record["pdf_engine"] for record in records}
    if engines != {engine}:
        sys.exit(f"The dossiers in {folder.name} were set by {engines}, not all by {engine}.")
    return pdfs


def small_dossiers(auditor: Callable[..., None], work: Path) -> list[Path]:
    """WeasyPrint's PDF of a small table, unsigned and countersigned."""
    rows = [f"{i % 7},{i % 11},{3 * (i % 7) + (i % 11) ** 2}" for i in range(40)]
    (work / "runs.csv").write_text("\n".join(["a,b,y", *rows, ""]))
    auditor("analyze", "runs.csv", "--outputs", "y", "--out", "small", "--format", "pdf")
    (pdf,) = pdfs_in(work / "small", "weasyprint")
    unsigned = Path(shutil.copy(pdf, work / "unsigned.pdf"))
    for role in ("Statistician", "Actuary"):
        auditor("keygen", "--name", f"Installation check, {role}", "--out", f"{role}.p12")
        auditor("sign", pdf, "--key", f"{role}.p12", "--role", role)
    return [unsigned, pdf]


def require_pdf_a(pdfs: list[Path]) -> None:
    if not (verapdf := shutil.which("verapdf")):
        print("veraPDF is not on the PATH, so the PDFs were not held to PDF/A-3a.")
        return
    command = [verapdf, "--flavour", "3a", "--format", "text", "--verbose", *pdfs]
    said = subprocess.run(command, capture_output=True, text=True).stdout
    if said.count("PASS ") != len(pdfs):
        sys.exit(f"veraPDF does not pass every PDF as PDF/A-3a:\n{said}")
    print(f"veraPDF passes all {len(pdfs)} PDFs as PDF/A-3a.")


def main(kinds: list[str]) -> None:
    if unknown := set(kinds) - set(KINDS):
        sys.exit(f"{unknown.pop()} is not one of: {', '.join(KINDS)}.")
    for kind in kinds or KINDS:
        with tempfile.TemporaryDirectory() as folder:
            work = Path(folder)
            auditor = partial(run, installed(kind, work), work)
            auditor("demo", hidden="weasyprint")  # it signs some of its PDFs, and not others
            pdfs = pdfs_in(work / "auditor-demo", "typst")
            require_pdf_a(pdfs + (small_dossiers(auditor, work) if kind == "wheel" else []))
            print(f"From the {kind}, the demonstration runs whole without WeasyPrint.")


if __name__ == "__main__":
    main(sys.argv[1:])
