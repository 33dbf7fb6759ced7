"""How often the checks accuse an honest model, and how often they catch a slip.

The checks were developed on seeds below `FIRST_SEED`. After changing them, move it on.
"""

import io
import os
import subprocess
import sys
import tarfile
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from auditor.checks.catalog import check
from auditor.domain.findings import MEAN, Key
from auditor.formats.input_sets import read_inputs
from benchmarks.measuring import Row
from tests.other_models import OtherModel
from tests.rough_models import Filing, Printing, form_inputs
from tests.slips import SLIPS, false_alarms, seeded
from tests.support import HURRICANES, ROOT, answers, checked, drawn, faults, only

FIRST_SEED = 400_000
RELEASE_1 = "37f2fb8"
INPUT_SETS = 10  # filings take turns among so many draws of the inputs
SLIPPED_FILINGS = 100  # misses crowd into a few hard filings, so fewer give an unsteady rate
SIZED_FILINGS = 5  # of each sort, with noise and without
# From the largest to the smallest: a multiple of the true value, or a number of runs.
SIZES = {
    "ua-mistyped": (2, 1.5, 1.2, 1.1, 1.05),
    "ua-zeros": (5, 1),
    "ua-stale-rows": (12, 6, 3, 1),
    "ua-part-reversed": (20, 10, 4, 2),
    "ua-other-version": (1.05, 1.02, 1.01, 1.005, 1.002),
    "ua-all-scaled": (1.5, 1.2, 1.1, 1.05),
    "ua-category-halved": (0.5, 0.7, 0.8, 0.9, 0.95),
    "sa-one-zero": (1,),
    "sa-mistyped": (10, 2, 1.5, 1.25, 1.1),
    "sa-part-reversed": (20, 10, 4, 2),
    "sa-copied-down": (4, 2),
    "sa-other-category-rows": (10, 3, 1),
    "map-scaled": (0.8, 0.9, 0.95, 0.98, 0.99),
}
TIMER = """
import sys, time, auditor
for _ in range(4):
    start = time.process_time()
    auditor.validate(*sys.argv[1:])
    print(time.process_time() - start)
"""


def _rough(number: int, runs: int = 100, **fixed: object) -> Filing:
    seed = FIRST_SEED + number
    return Filing.draw(seed, form_inputs(FIRST_SEED + number % INPUT_SETS, runs), **fixed)


def _other(number: int) -> Filing:
    seed, inputs = FIRST_SEED + number, form_inputs(FIRST_SEED + number % INPUT_SETS)
    return Filing.of(OtherModel.draw(seed), inputs, printing=Printing.draw(seed))


def _alarms(
    work: str, filings: Iterator[Filing], most_warned: float = 1, most_accused: float = 0
) -> Row:
    alarms = [false_alarms(filing, filing.check()) for filing in filings]
    errors, warned = (
        sum(any(finding.severity == severity for finding in own) for own in alarms)
        for severity in ("error", "warning")
    )
    codes = Counter(finding.code for own in alarms for finding in own)
    measured = f"{errors} with an error, {warned} with a false warning"
    measured += "".join(f"; {count} `{code}`" for code, count in codes.items())
    target = f"{most_accused:.1%} with an error" if most_accused else "no error"
    target += f"; {most_warned:.0%} warned" if most_warned < 1 else ""
    is_met = errors <= most_accused * len(alarms) and warned <= most_warned * len(alarms)
    return Row(f"{len(alarms)} {work}", measured, target, is_met)


def honest(_: Path) -> Iterator[Row]:
    yield _alarms("honest filings", map(_rough, range(300)), 0.02)
    yield _alarms("at 30 runs a block", (_rough(number, 30) for number in range(300, 400)))
    yield _alarms("of the second family", map(_other, range(300)), 0.02)


def rare_errors(_: Path) -> Iterator[Row]:
    """Three hundred filings cannot show an error that comes once in a thousand."""
    yield _alarms("more honest filings", map(_rough, range(400, 2400)), most_accused=0.002)


def slips(_: Path) -> Iterator[Row]:
    tried, missed, most_errors = Counter(), Counter(), 0
    for number in range(SLIPPED_FILINGS):
        filing, rng = _rough(number, workbook="issued"), np.random.default_rng(number)
        for kind in SLIPS:
            if reading := seeded(kind, filing, rng):
                errors = check(reading).count("error")
                tried[kind] += 1
                missed[kind] += not errors
                most_errors = max(most_errors, errors)
    rate = 1 - missed.total() / tried.total()
    misses = ", ".join(f"{count} of {tried[kind]} {kind}" for kind, count in (+missed).items())
    measured = f"{rate:.1%} are errors; missed: {misses or 'none'}"
    yield Row(f"{tried.total()} slips of {len(tried)} kinds", measured, "97%", rate >= 0.97)
    yield Row("The most errors from one slip", str(most_errors), "3", most_errors <= 3)


def _smallest(kind: str, filings: list[Filing]) -> str:
    """The last size, going down, that is an error in most filings. It is seeded in cat3."""
    smallest = f"not {SIZES[kind][0]:g}"
    for size in SIZES[kind]:
        verdicts: Counter[bool] = Counter()
        for number, filing in enumerate(filings):
            if max(verdicts.values(), default=0) <= len(filings) / 2:
                rng = np.random.default_rng(number)
                verdicts[check(seeded(kind, filing, rng, scenario="cat3", size=size)).fails()] += 1
        if verdicts[False] >= verdicts[True]:
            break
        smallest = f"{size:g}"
    return smallest


def smallest_slips(_: Path) -> Iterator[Row]:
    # Every factor acts, as rows reversed on an idle sheet would change nothing.
    active = {"ignored": "", "quantile_role": "vulnerability"}
    draw = partial(_rough, workbook="issued", noise_kind="fresh", **active)
    quiet, noisy = ([draw(n, noise=noise) for n in range(SIZED_FILINGS)] for noise in (0, 0.02))
    for kind in SIZES:
        measured = f"{_smallest(kind, quiet)} without noise, {_smallest(kind, noisy)} with 2%"
        yield Row(f"The smallest {kind}", measured, "")


def reference_models(_: Path) -> Iterator[Row]:
    alarms = []
    for standard in ("demo-2001", "form-s6-2025"):
        for seed in range(20):
            inputs = drawn(standard, seed)
            for model in HURRICANES:
                if standard == "demo-2001":
                    values = answers(inputs, model)
                else:
                    values = answers(inputs, model, ["total_loss"])
                    for key, maps in answers(only(inputs, "sa"), model, ["loss"]).items():
                        values[Key(key.scenario, MEAN, "loss")] = maps.mean(axis=0)[None]
                alarms.append(bool(faults(checked(inputs, values))))
    work = f"{len(alarms)} submissions of the reference models"
    yield Row(work, f"{sum(alarms)} with an error or a warning", "none", not any(alarms))


def _python_in(checkout: Path, *arguments: str | Path) -> bytes:
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return subprocess.check_output([sys.executable, *arguments], cwd=checkout, env=environment)


def validate_time(work: Path) -> Iterator[Row]:
    """CPU time after the first call, which loads the libraries. It needs the git history."""
    archive = subprocess.run(["git", "archive", RELEASE_1], cwd=ROOT, capture_output=True)
    if archive.returncode:
        yield Row("`validate` against release 1", "not measured: no git history", "2 times")
        return
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(work / "release", filter="data")
    # Release 1 cannot read today's input sets, so it issues them.
    issue = ["-m", "auditor", "inputs", "form-s6-2025", "--seed", "1", "--out", work / "inputs"]
    _python_in(work / "release", *issue)
    filing = Filing.draw(FIRST_SEED, read_inputs(work / "inputs"), workbook="issued", noise=0.02)
    folder = filing.write(work / "filing")

    def seconds(checkout: Path) -> tuple[float, float]:
        output = _python_in(checkout, "-c", TIMER, folder, work / "inputs")
        first, *later = map(float, output.split())
        return first, min(later)

    for name, ours, theirs in zip(
        ("first", "later"), seconds(ROOT), seconds(work / "release"), strict=True
    ):
        measured = f"{ours / theirs:.2f} times release 1 ({ours:.2f} s against {theirs:.2f} s)"
        yield Row(f"`validate`, {name} call", measured, "2 times", ours <= 2 * theirs)


BENCHMARKS = {
    "honest": honest,
    "rare-errors": rare_errors,
    "slips": slips,
    "smallest-slips": smallest_slips,
    "reference-models": reference_models,
    "validate-time": validate_time,
}
