"""Whole commands, each in a new process."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from auditor import issue_inputs, run
from auditor.formats.standard_files import read_standard
from benchmarks.measuring import Cost, Row, auditor, in_turn, python


def start_up(work: Path) -> Iterator[Row]:
    ours, theirs = in_turn(5, partial(auditor, "--help"), partial(python, "-c", "import pandas"))
    told = (
        f"{theirs.seconds / ours.seconds:.1f} times `import pandas` ({ours.seconds:.2f} s against "
        f"{theirs.seconds:.2f} s)"
    )
    yield Row("`auditor --help`", told, "faster", ours.seconds < theirs.seconds)


def _answered(
    work: Path, standard: str | Path, runs: int | None = None, **how: object
) -> tuple[Path, Path]:
    inputs, submission = work / "inputs", work / "submission"
    issue_inputs(standard, inputs, runs=runs, force=True)
    run(inputs, submission, model="rankine", force=True, **how)
    return submission, inputs


def _report(submission: Path, inputs: Path) -> Cost:
    out = inputs.parent / "dossier"
    return auditor("report", submission, "--inputs", inputs, "--out", out, "--force")


def dossier(work: Path) -> Iterator[Row]:
    submission, inputs = _answered(work, "demo-2001")
    script = Path(__file__).with_name("plain_dossier.py")
    ours, theirs = in_turn(
        3,
        partial(_report, submission, inputs),
        partial(python, script, submission, inputs, work / "plain"),
    )
    indices = pd.read_csv(work / "dossier/tables/indices.csv").query(
        "output == 'wind' and scenario == 'cat5'"
    )
    for measure in ("src", "epr"):
        plain = pd.read_csv(
            work / f"plain/cat5-{measure.upper()}.csv", index_col=["x", "y", "hour"]
        )
        own = indices[indices.measure == measure].pivot(
            index=["x", "y", "hour"], columns="factor", values="value"
        )
        np.testing.assert_allclose(own[plain.columns], plain, atol=1e-6)
    ratio = theirs.seconds / ours.seconds
    told = (
        f"{ratio:.1f} times the plain script ({ours.seconds:.1f} s, {ours.megabytes:.0f} MB "
        f"against {theirs.seconds:.0f} s, {theirs.megabytes:.0f} MB)"
    )
    yield Row("The demonstration's dossier", told, "3 times", ratio >= 3)


def full_size(work: Path) -> Iterator[Row]:
    for layout in ("wide", "long"):
        submission, inputs = _answered(
            work, "form-s6-2025", all_outputs=True, table_format=layout, decimals=3
        )
        wind = submission / "wind.csv"
        ours, theirs = in_turn(
            7,
            partial(auditor, "validate", submission, "--inputs", inputs),
            partial(python, "-c", f"import pandas; pandas.read_csv({str(wind)!r})"),
        )
        ratio = theirs.seconds / ours.seconds
        told = (
            f"{ratio:.2f} times `pandas.read_csv` ({ours.seconds:.1f} s, {ours.megabytes:.0f} MB "
            f"against {theirs.seconds:.1f} s, {theirs.megabytes:.0f} MB)"
        )
        yield Row(
            f"`validate`, 26 million winds, {layout} table of {wind.stat().st_size / 1e6:.0f} MB",
            told,
            "no slower",
            ratio >= 1,
        )
    cost = _report(submission, inputs)
    yield Row(
        "`report` on that submission",
        f"{cost.megabytes:.0f} MB, {cost.seconds:.0f} s",
        "under 2 GB",
        cost.megabytes < 2000,
    )
    shutil.rmtree(submission)


def scaling(work: Path) -> Iterator[Row]:
    usual = _report(*_answered(work, "demo-2001"))
    finer = work / "finer.toml"
    text = read_standard("demo-2001").text.replace("stop = 180, step = 15", "stop = 192, step = 3")
    finer.write_text(
        text.replace("start = -5, stop = 15, step = 5", "start = -5, stop = 17.5, step = 2.5")
    )
    for what, standard, runs in (("runs", "demo-2001", 1000), ("vertices", finer, None)):
        large = _report(*_answered(work, standard, runs))
        time, memory = large.seconds / usual.seconds, large.megabytes / usual.megabytes
        yield Row(
            f"`report` with ten times the {what}",
            f"{time:.1f} times the time, {memory:.1f} times the memory",
            "12 times at most",
            max(time, memory) <= 12,
        )


BENCHMARKS = {"dossier": dossier, "full-size": full_size, "scaling": scaling, "start-up": start_up}
