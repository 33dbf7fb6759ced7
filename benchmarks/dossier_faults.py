"""Whether the dossier's tests notice deliberate faults. Each is made in a copy of the project."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Row

ROOT = Path(__file__).parent.parent
PLOTS, SECTIONS = "auditor/dossier/figures", "auditor/dossier/sections"
# By fault: its file, the text that is replaced, what replaces it, and the test that should fail.
FAULTS = {
    "a chart upside down": (
        f"{SECTIONS}/common.py", "ylim=(0, 1.02)", "ylim=(1.02, 0)", "upright",
    ),
    "an axis ten times too large": (
        f"{PLOTS}/layout.py", "compact(0 if is_noise else x)", "compact(10 * x)", "upright",
    ),
    "the 5th percentile for the 95th": (
        "templates/sections/summary.toml", "{{ p95 |", "{{ p5 |", "size_and_drivers",
    ),
    "millions as billions": (
        "auditor/dossier/numbers.py", '(1e6, "million"', '(1e6, "billion"', "size_and_drivers",
    ),
    '"passed" beside two errors': (
        f"{SECTIONS}/summary.py", '"error" if counts["errors"]', '"pass" if counts["errors"]',
        "verdict_counts",
    ),
    "loss cost as a fraction, labeled as percent": (
        f"{SECTIONS}/required.py", "100 / exposure", "1 / exposure", "percent_of_the_exposure",
    ),
    "bars that lose their sign": (
        f"{PLOTS}/plots.py", "ax.barh(rows, one.x,", "ax.barh(rows, np.abs(one.x),", "bars_are",
    ),
    "rows named in reverse": (
        f"{PLOTS}/plots.py", "    ax.set_ylim(len(names) - 0.4",
        "    ax.set_yticklabels(names[::-1])\n    ax.set_ylim(len(names) - 0.4", "bars_are",
    ),
    "a map mirrored north to south": (
        f"{PLOTS}/maps.py", "contourf(x, y,", "contourf(x, y[::-1],", "color_each_vertex",
    ),
    "a color bar in reverse": (
        f"{PLOTS}/layout.py", "Colormap(shading.colors)", "Colormap(shading.colors[::-1])",
        "color_each_vertex",
    ),
    "a cobweb of the wrong tail": (
        f"{SECTIONS}/tails.py", "is_upper)] = chosen", "is_upper)] = ~chosen", "cobwebs",
    ),
    '"lowers" for "raises"': (
        "templates/sections/summary.toml", "direction > 0", "direction < 0", "size_and_drivers",
    ),
    "agreeing ranks marked": (
        f"{SECTIONS}/scalars.py", "abs(rank - other) > 0", "abs(rank - other) >= 0",
        "mark_exactly",
    ),
    "changes from the second model to the first": (
        "auditor/analysis/contrasts.py", "given == (second.name", "given != (second.name",
        "what_changed",
    ),
}  # fmt: skip
TESTS = ["tests/dossier/test_figures.py", "tests/dossier/test_sentences.py"]


def _fails(project: Path, tests: str) -> bool:
    command = [sys.executable, "-m", "pytest", "-x", "-k", tests, *TESTS]
    done = subprocess.run(command, cwd=project, capture_output=True, text=True)
    return done.returncode == 1 and " 1 failed" in done.stdout  # not an error in a fixture


def faults(work: Path) -> Iterator[Row]:
    for folder in ("auditor", "standards", "templates", "tests"):
        shutil.copytree(ROOT / folder, work / folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", work)
    if _fails(work, " or ".join(test for *_, test in FAULTS.values())):
        raise SystemExit("The tests fail without any fault.")
    for fault, (name, old, new, test) in FAULTS.items():
        sound = (work / name).read_text(encoding="utf-8")
        if sound.count(old) != 1:
            raise SystemExit(f"{name} no longer has one place for {fault}.")
        (work / name).write_text(sound.replace(old, new), encoding="utf-8")
        caught = _fails(work, test)
        (work / name).write_text(sound, encoding="utf-8")
        yield Row(f"The dossier with {fault}", "caught" if caught else "missed", "caught", caught)


BENCHMARKS = {"dossier-faults": faults}
