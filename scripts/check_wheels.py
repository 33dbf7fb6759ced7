"""python scripts/check_wheels.py [SYSTEM...] [3.11...]: can pip alone install us, with no compiler?

For each system and Python, uv resolves every dependency from wheels alone. Unlike pip, it judges
requirements by the system that is named, and not by this one. Exits 1 if any wheel is lacking.
"""

import os
import subprocess
import sys
from pathlib import Path

PYPROJECT = Path(__file__).parent.parent / "pyproject.toml"
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
SYSTEMS = {
    "windows": "x86_64-pc-windows-msvc",
    "macos": "aarch64-apple-darwin",
    "macos-intel": "x86_64-apple-darwin",
    "windows-arm": "aarch64-pc-windows-msvc",
}
CLAIMED = ("windows", "macos", "macos-intel")
OLDEST_MACOS = "14.0"


def lacking(system: str, python: str) -> str:
    """What the resolver says is missing; empty if every dependency has a wheel."""
    command = [sys.executable, "-m", "uv", "pip", "compile", PYPROJECT, "--only-binary=:all:"]
    command += ["--python-platform", SYSTEMS[system], "--python-version", python]
    command += ["--python", sys.executable, "--quiet"]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    run = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)
    return (" ".join(run.stderr.split()) or "uv failed") if run.returncode else ""


def main(arguments: list[str]) -> None:
    if unknown := set(arguments) - {*SYSTEMS, *PYTHONS}:
        sys.exit(f"{unknown.pop()} is not one of: {', '.join([*SYSTEMS, *PYTHONS])}.")
    complete = True
    for system in [name for name in SYSTEMS if name in arguments] or CLAIMED:
        for python in [version for version in PYTHONS if version in arguments] or PYTHONS:
            problem = lacking(system, python)
            print(f"{system}, Python {python}: {problem or 'every wheel exists'}", flush=True)
            complete &= not problem
    sys.exit(not complete)


if __name__ == "__main__":
    main(sys.argv[1:])
