"""Install into a new environment outside the checkout, and run the demonstration there.

python scripts/check_install.py [wheel] [sdist] [git]

The demonstration runs as on a laptop with pip alone, where WeasyPrint cannot be imported. From the
wheel it also runs with WeasyPrint. If veraPDF is on the PATH, it judges every PDF before and after
it is signed.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
END_OF_REVISION = b"%%EOF"


def built(kind: str, work: Path) -> str:
    if kind == "git":
        return f"git+{ROOT.as_uri()}"
    command = [sys.executable, "-m", "build", f"--{kind}", "--outdir", work / "dist", ROOT]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return str(next((work / "dist").iterdir()))


def installed(kind: str, work: Path) -> Path:
    """The `auditor` program of a new environment."""
    venv.create(work / "env", with_pip=True)
    programs = work / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    subprocess.run([programs / "pip", "install", "-q", built(kind, work)], check=True)
    if not any(work.glob("env/**/auditor/py.typed")):
        sys.exit(f"The {kind} has no py.typed.")
    return programs / "auditor"


def demonstrate(auditor: Path, engine: str, work: Path) -> None:
    (work / "hidden").mkdir(parents=True)
    if engine == "typst":
        (work / "hidden/weasyprint.py").write_text("raise OSError('cannot load library')\n")
    environment = os.environ | {
        "PYTHONPATH": str(work / "hidden"),
        "AUDITOR_KEY_PASSPHRASE": "for this check alone",
    }

    def run(*arguments: str | Path) -> None:
        subprocess.run([auditor, *arguments], check=True, cwd=work, env=environment)

    run("demo")
    pdfs = sorted(work.glob("auditor-demo/**/*.pdf"))
    engines = {
        json.loads(pdf.with_name("provenance.json").read_bytes())["pdf_engine"] for pdf in pdfs
    }
    if len(pdfs) < 3 or engines != {engine}:
        sys.exit(f"The demonstration wrote {len(pdfs)} PDFs with {engines}, not all with {engine}.")
    run("keygen", "--name", "Installation check", "--out", "check.p12")
    for pdf in pdfs:
        unsigned = pdf.read_bytes().partition(END_OF_REVISION)[0] + END_OF_REVISION
        pdf.with_stem("unsigned").write_bytes(unsigned)
        run("sign", pdf.parent, "--key", "check.p12")
    require_pdf_a(sorted(work.glob("auditor-demo/**/*.pdf")))


def require_pdf_a(pdfs: list[Path]) -> None:
    if not (verapdf := shutil.which("verapdf")):
        print("veraPDF is not on the PATH, so the PDFs were not held to PDF/A-3a.")
        return
    command = [verapdf, "--flavour", "3a", "--format", "text", "--verbose", *pdfs]
    said = subprocess.run(command, capture_output=True, text=True).stdout
    if said.count("PASS ") != len(pdfs):
        sys.exit(f"veraPDF does not pass every PDF as PDF/A-3a:\n{said}")
    print(f"veraPDF passes all {len(pdfs)} PDFs as PDF/A-3a.")


for kind in sys.argv[1:] or ["wheel", "sdist", "git"]:
    with tempfile.TemporaryDirectory() as folder:
        program = installed(kind, Path(folder))
        for engine in ["typst", "weasyprint"] if kind == "wheel" else ["typst"]:
            demonstrate(program, engine, Path(folder, engine))
            print(f"From the {kind}, the demonstration runs whole with {engine}.")
