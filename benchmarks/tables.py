"""`analyze` on a large table, its intervals on small ones, and its false alarms."""

import os
from collections import Counter
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from scipy.stats import qmc

from auditor.analysis import metamodels
from auditor.analysis.catalog import compute_results
from auditor.analysis.options import Options
from auditor.checks.files.own_table import check_table
from auditor.formats.own_tables import as_reading, read_sheet
from benchmarks.measuring import Row, auditor

RUNS, FACTORS, OUTPUTS = 5000, 50, 10
SOUND_TABLES = 400
SMALL_TABLES, SMALL_RUNS = 40, 70
MARGINALS = (
    stats.uniform(),
    stats.norm(0.5, 0.2),
    stats.triang(0.3),
    stats.lognorm(0.4, scale=0.4),
)
CURVES = (lambda x: x, np.square, np.exp, lambda x: np.sin(4 * x), lambda x: np.maximum(x, 0.5))
QUANTILES = (np.arange(20_000) + 0.5) / 20_000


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
    before = os.times().children_user
    cost = auditor(
        "analyze", work / "runs.csv", "--outputs", ",".join(outputs), "--out", work / "o"
    )
    yield Row(
        f"`analyze`: {RUNS:,} runs, {FACTORS} factors, {OUTPUTS} outputs",
        f"{cost.seconds:.0f} s ({os.times().children_user - before:.0f} s of CPU), "
        f"{cost.megabytes:,.0f} MB",
        "under 60 s and 2,000 MB",
        cost.seconds < 60 and cost.megabytes < 2000,
    )


def _true_shares(weights: np.ndarray, curves: np.ndarray) -> dict[str, np.ndarray]:
    """Of a sum of products, exactly, from each term's curves[terms, factors, quantiles]."""
    count, means = curves.shape[1], curves.mean(axis=2)
    known = np.einsum("mjq,njq->mnj", curves, curves) / curves.shape[2]
    unknown = means[:, None] * means

    def explained(factors: tuple[int, ...]) -> float:
        moments = np.where(np.isin(range(count), factors), known, unknown).prod(axis=2)
        return float(weights @ (moments - unknown.prod(axis=2)) @ weights)

    orders, gains = list(permutations(range(count))), np.zeros(count)
    for order in orders:
        gains[list(order)] += np.diff([explained(order[:size]) for size in range(count + 1)])
    variance = explained(orders[0])
    alone = np.array([explained((factor,)) for factor in range(count)])
    return {"shapley": gains / len(orders) / variance, "main_effect": alone / variance}


def _small_table(rng: np.random.Generator, linear: bool) -> tuple[pd.DataFrame, dict]:
    """A Latin hypercube of a line, or of curves and one product of two; and the true shares."""
    count = int(rng.integers(3, 6))
    marginals = [MARGINALS[j] for j in rng.integers(len(MARGINALS), size=count)]
    shapes = [CURVES[0 if linear else j] for j in rng.integers(len(CURVES), size=count)]
    in_term = np.vstack([np.eye(count, dtype=bool), np.arange(count) < 2])
    weights = rng.normal(size=count + 1) * np.append(np.ones(count), 0 if linear else 3)

    def inputs_and_curves(quantiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = np.array([own.ppf(u) for own, u in zip(marginals, quantiles, strict=True)])
        curves = np.array([shape(own) for shape, own in zip(shapes, x, strict=True)])
        return x, np.where(in_term[:, :, None], curves, 1)

    x, curves = inputs_and_curves(qmc.LatinHypercube(count, rng=rng).random(SMALL_RUNS).T)
    table = pd.DataFrame(x.T).add_prefix("x").assign(loss=weights @ curves.prod(axis=1))
    return table, _true_shares(weights, inputs_and_curves(np.tile(QUANTILES, (count, 1)))[1])


def table_coverage(work: Path, seed: int = 3) -> Iterator[Row]:
    """How often the 95% intervals hold the truth, when the factors are independent."""
    rng, held = np.random.default_rng(seed), {"shapley": [], "main_effect": []}
    widths = {measure: [] for measure in held}
    for number in range(SMALL_TABLES):
        table, truths = _small_table(rng, linear=number % 3 == 0)
        table.to_csv(work / "t.csv", index=False)
        evidence = check_table(as_reading("t", read_sheet(work / "t.csv"), ["loss"], [], None))
        results = compute_results(evidence, Options(), analyses=metamodels.ANALYSES)
        for measure, truth in truths.items():
            if index := results.get("all", "loss", measure):
                low, high = index.estimate.low[:, 0], index.estimate.high[:, 0]
                held[measure].append((low <= truth) & (truth <= high))
                widths[measure] += list(high - low)
    for measure, tables in held.items():
        hits = np.concatenate(tables)
        yield Row(
            f"`{measure}` intervals that hold the truth, at {SMALL_RUNS} runs",
            f"{hits.mean():.1%} of {len(hits)}, median width {np.median(widths[measure]):.3f}; "
            f"{SMALL_TABLES - len(tables)} of {SMALL_TABLES} tables withheld",
            "at least 90%",
            hits.mean() >= 0.9,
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


def table_false_alarms(work: Path, seed: int = 7) -> Iterator[Row]:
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


BENCHMARKS = {
    "large-table": large_table,
    "table-coverage": table_coverage,
    "table-false-alarms": table_false_alarms,
}
