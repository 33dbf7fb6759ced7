"""Install into a new environment outside the checkout, and run the demonstration there.

python scripts/check_install.py [wheel] [sdist] [git]
"""

import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def built(kind: str, work: Path) -> str:
    if kind == "git":
        return f"git+{ROOT.as_uri()}"
    command = [
        sys.executable,
        "-m",
        "build",
        f"--{kind}",
        "--outdir",
        str(work / "dist"),
        str(ROOT),
    ]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return str(next((work / "dist").iterdir()))


def check(kind: str, work: Path) -> None:
    venv.create(work / "env", with_pip=True)
    programs = work / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    subprocess.run([programs / "pip", "install", "-q", built(kind, work)], check=True)
    subprocess.run([programs / "auditor", "demo"], check=True, cwd=work)
    if len(list(work.glob("auditor-demo/*/*/*.pdf"))) != 3:
        sys.exit(f"The demonstration from the {kind} did not write its three PDFs.")
    if not any(work.glob("env/**/auditor/py.typed")):
        sys.exit(f"The {kind} has no py.typed.")


for kind in sys.argv[1:] or ["wheel", "sdist", "git"]:
    with tempfile.TemporaryDirectory() as folder:
        check(kind, Path(folder))
    print(f"From the {kind}, the demonstration runs whole.")
