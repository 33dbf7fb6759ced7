"""`analyze` on a large table, and how often it misjudges a sound one."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import qmc

from auditor.checks.own_table import check_table
from auditor.formats.own_tables import as_reading, read_sheet
from benchmarks.measuring import Row, auditor

RUNS, FACTORS, OUTPUTS = 5000, 50, 10
SOUND_TABLES = 400


def large_table(work: Path) -> Iterator[Row]:
    """The whole command, with HTML and PDF. Each output has its own six active factors."""
    rng = np.random.default_rng(1)
    x = qmc.LatinHypercube(FACTORS, rng=rng).random(RUNS)
    table = pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(FACTORS)])
    outputs = [f"y{j + 1}" for j in range(OUTPUTS)]
    for output in outputs:
        a, b, c, d, e, f = x[:, rng.choice(FACTORS, 6, replace=False)].T
        table[output] = 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e + f
    table.to_csv(work / "runs.csv", index=False)
    cost = auditor(
        "analyze", work / "runs.csv", "--outputs", ",".join(outputs), "--out", work / "o"
    )
    yield Row(
        f"`analyze`: {RUNS:,} runs, {FACTORS} factors, {OUTPUTS} outputs",
        f"{cost.seconds:.0f} s, {cost.megabytes:,.0f} MB",
        "under 60 s and 2,000 MB",
        cost.seconds < 60 and cost.megabytes < 2000,
    )


def _sound_table(rng: np.random.Generator) -> pd.DataFrame:
    """Independent factors of mixed kinds, a counter, and a loss with a threshold and a tail."""
    runs, count = int(rng.choice([30, 70, 200, 500])), int(rng.integers(2, 9))
    quantiles = qmc.LatinHypercube(count, rng=rng).random(runs)
    kinds = (lambda u: u.round(2), lambda u: 100**u, lambda u: np.floor(4 * u), np.sqrt)
    table = pd.DataFrame({f"x{j}": kinds[rng.integers(4)](u) for j, u in enumerate(quantiles.T)})
    drive = quantiles @ rng.normal(size=count) + quantiles[:, 0] * quantiles[:, 1]
    drive = (drive - drive.mean()) / drive.std()
    loss = np.exp(rng.uniform(0.2, 1) * drive) - rng.choice([0, 0.8])
    return table.assign(seq=rng.permutation(runs) + 1, loss=np.maximum(1000 * loss, 0).round(2))


def table_false_alarms(work: Path, seed: int = 2) -> Iterator[Row]:
    """Sound tables that get a finding, or are taken for a design or for dependent."""
    rng, alarms = np.random.default_rng(seed), Counter[str]()
    for _ in range(SOUND_TABLES):
        _sound_table(rng).to_csv(work / "t.csv", index=False)
        evidence = check_table(as_reading("t", read_sheet(work / "t.csv"), ["loss"], [], None))
        table = evidence.inputs.table
        assert table is not None
        alarms.update({finding.code for finding in evidence.findings})
        alarms.update(
            ["dependent"] * bool(table.dependent) + [limit.code for limit in table.limits]
        )
        alarms.update({table.design} - {"sample"})
    kinds = ", ".join(f"{name} {count}" for name, count in alarms.most_common()) or "none"
    yield Row(f"False alarms on {SOUND_TABLES} sound tables", kinds, "")


BENCHMARKS = {"large-table": large_table, "table-false-alarms": table_false_alarms}
