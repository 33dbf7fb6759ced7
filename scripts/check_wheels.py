"""python scripts/check_wheels.py [SYSTEM...] [3.11...]: can pip alone install us, with no compiler?

For each system and Python, pip resolves and downloads every dependency as a wheel. That is about
200 MB each, into a temporary folder. Exits 1 if any wheel is lacking.
"""

import subprocess
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Iterable, Iterator
from email.parser import BytesHeaderParser
from pathlib import Path

from packaging.requirements import Requirement

PYPROJECT = Path(__file__).parent.parent / "pyproject.toml"
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
# The wheel tag, sys.platform, platform.system(), platform.machine() and os.name of each.
SYSTEMS = {
    "windows": ("win_amd64", "win32", "Windows", "AMD64", "nt"),
    "macos": ("macosx_14_0_arm64", "darwin", "Darwin", "arm64", "posix"),
    "macos-intel": ("macosx_14_0_x86_64", "darwin", "Darwin", "x86_64", "posix"),
    "windows-arm": ("win_arm64", "win32", "Windows", "ARM64", "nt"),
}
CLAIMED = ("windows", "macos", "macos-intel")
MARKERS = ("sys_platform", "platform_system", "platform_machine", "os_name")


def lacking(system: str, python: str) -> str:
    """What pip says is missing; empty if every dependency has a wheel."""
    tag, *facts = SYSTEMS[system]
    target = dict(zip(MARKERS, facts, strict=True))
    target |= {"python_version": python, "python_full_version": f"{python}.0", "extra": ""}
    declared = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]["dependencies"]
    wanted = {_unconditional(each) for each in map(Requirement, declared) if _holds(each, target)}
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "download", "--quiet", "--dest", folder]
        command += ["--only-binary=:all:", "--platform", tag, "--python-version", python]
        while True:
            run = subprocess.run([*command, *sorted(wanted)], capture_output=True, text=True)
            if run.returncode:
                errors = [line for line in run.stderr.splitlines() if line.startswith("ERROR")]
                return (errors or [run.stderr])[-1]
            # pip judges a requirement's marker by this machine, and so skips those like colorama.
            skipped = {
                _unconditional(each)
                for each in _requirements(Path(folder).glob("*.whl"))
                if _holds(each, target) and not _holds(each, {"extra": ""})
            }
            if skipped <= wanted:
                return ""
            wanted |= skipped


def _requirements(wheels: Iterable[Path]) -> Iterator[Requirement]:
    for wheel in wheels:
        with zipfile.ZipFile(wheel) as archive:
            name = next(n for n in archive.namelist() if n.endswith(".dist-info/METADATA"))
            headers = BytesHeaderParser().parsebytes(archive.read(name))
        yield from map(Requirement, headers.get_all("Requires-Dist", []))


def _holds(requirement: Requirement, environment: dict[str, str]) -> bool:
    return requirement.marker is None or requirement.marker.evaluate(environment)


def _unconditional(requirement: Requirement) -> str:
    return str(requirement).partition(";")[0].strip()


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
