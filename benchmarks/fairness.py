"""How often the checks accuse an honest model, and how often they catch a slip.

The checks were developed on seeds below `FIRST_SEED`. After changing them, move it on.
"""

import io
import os
import subprocess
import sys
import tarfile
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from auditor.checks.catalog import check
from auditor.domain.findings import MEAN, Key
from auditor.domain.input_set import InputSet
from auditor.formats.input_sets import read_inputs
from benchmarks.measuring import Row
from tests.other_models import OtherModel
from tests.policy_models import PolicyModel
from tests.rough_models import Filing, Printing, form_inputs
from tests.slips import SLIPS, Verdict, false_alarms, seeded, verdict
from tests.support import HURRICANES, ROOT, answers, checked, drawn, faults, only

FIRST_SEED = 600_000
RELEASE_1 = "37f2fb8"
INPUT_SETS = 10  # filings take turns among so many draws of the inputs
SLIPPED_FILINGS = 60  # misses crowd into a few hard filings, so fewer give an unsteady rate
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


def _inputs(number: int, runs: int = 100) -> InputSet:
    return form_inputs(FIRST_SEED + number % INPUT_SETS, runs)


def _rough(number: int, runs: int = 100, **fixed: object) -> Filing:
    return Filing.draw(FIRST_SEED + number, _inputs(number, runs), **fixed)


def _filing(number: int, runs: int = 100, **fixed: object) -> Filing:
    """The three families take turns."""
    if number % 3 == 0:
        return _rough(number, runs, **fixed)
    seed, family = FIRST_SEED + number, (OtherModel, PolicyModel)[number % 3 - 1]
    return Filing.of(family.draw(seed), _inputs(number, runs), printing=Printing.draw(seed))


def _alarms(work: str, filings: Iterator[Filing]) -> Row:
    alarms = [false_alarms(filing, filing.check()) for filing in filings]
    errors, warned = (
        sum(any(finding.severity == severity for finding in own) for own in alarms)
        for severity in ("error", "warning")
    )
    codes = Counter(f"{finding.severity} `{finding.code}`" for own in alarms for finding in own)
    measured = f"{errors} with an error, {warned} with a false warning"
    measured += "".join(f"; {count} {code}" for code, count in codes.most_common())
    is_met = errors <= 1 and warned <= 0.05 * len(alarms)
    return Row(f"{len(alarms)} {work}", measured, "1 with an error; 5% warned", is_met)


def honest(_: Path) -> Iterator[Row]:
    yield _alarms("honest filings", map(_filing, range(2000)))
    yield _alarms("at 30 runs a block", (_filing(number, 30) for number in range(2000, 2200)))


def slips(_: Path) -> Iterator[Row]:
    verdicts = []
    for number in range(SLIPPED_FILINGS):
        filing, rng = _filing(number, workbook="issued"), np.random.default_rng(number)
        before = filing.check()
        for kind in SLIPS:
            if reading := seeded(kind, filing, rng):
                verdicts.append((kind, verdict(kind, reading, before, check(reading))))

    def row(work: str, total: int, least: float, failures: Callable[[Verdict], int]) -> Row:
        failed = Counter(kind for kind, own in verdicts for _ in range(failures(own)))
        rate = 1 - failed.total() / total
        kinds = ", ".join(f"{count} {kind}" for kind, count in failed.most_common()) or "none"
        return Row(f"{total} {work}", f"{rate:.1%}; not: {kinds}", f"{least:.0%}", rate >= least)

    count, causes = len(verdicts), sum(len(own.causes) for _, own in verdicts)
    yield row("slips: raised", count, 0.97, lambda own: not own.raised)
    yield row("slips: raised as errors", count, 0.8, lambda own: not own.errors)
    yield row("named causes: true", causes, 0.98, lambda own: len(own.false_causes))
    yield row("slips: no other block accused", count, 1, lambda own: bool(own.wrongly_accused))


def _smallest(kind: str, filings: list[Filing]) -> str:
    """The last size, going down, that is raised in most filings. It is seeded in cat3."""
    smallest = f"not {SIZES[kind][0]:g}"
    for size in SIZES[kind]:
        verdicts: Counter[bool] = Counter()
        for number, filing in enumerate(filings):
            if max(verdicts.values(), default=0) <= len(filings) / 2:
                rng = np.random.default_rng(number)
                reading = seeded(kind, filing, rng, scenario="cat3", size=size)
                verdicts[bool(verdict(kind, reading, filing.check(), check(reading)).raised)] += 1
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
    "slips": slips,
    "smallest-slips": smallest_slips,
    "reference-models": reference_models,
    "validate-time": validate_time,
}
