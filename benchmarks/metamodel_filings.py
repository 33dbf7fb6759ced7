"""The metamodel in whole filings and tables: maps, estimated distributions, time and workers."""

import pickle
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import qmc

import auditor
from auditor.analysis import metamodels
from auditor.analysis.catalog import compute_results
from auditor.analysis.results import METAMODEL
from auditor.checks.files.own_table import check_table
from auditor.formats.own_tables import as_reading, read_sheet
from benchmarks import either_release
from benchmarks.known_models import reference_outputs
from benchmarks.measuring import Row
from benchmarks.metamodel_accuracy import in_release

DEMONSTRATION = "demo-2001"
MAP_TRUTH_RUNS = 32_768  # with 4,096, the truth of a rare loss is itself off by up to 0.1
TABLES = 20  # of each kind
SOBOL = ("sobol_first", "sobol_total")


def _filing(work: Path, standard: str, model: str, seed: int = 1) -> tuple[Path, Path]:
    submission, inputs = work / "submission", work / "inputs"
    auditor.issue_inputs(standard, inputs, seed=seed, force=True)
    auditor.run(inputs, submission, model=model, force=True)
    return submission, inputs


def _true_maps(model: str, scenario: str) -> dict[str, np.ndarray]:
    """By output, [first order and total, factors, cells], by pick-freeze on the model itself."""
    standard = auditor.load_standard(DEMONSTRATION)
    k, sums, centers = len(standard.factors), {"loss": 0.0, "wind": 0.0}, {}
    points = qmc.Sobol(2 * k, rng=12345).random(MAP_TRUTH_RUNS)
    for a, b in (np.hsplit(part, 2) for part in np.split(points, MAP_TRUTH_RUNS // 512)):
        blocks = []
        for quantiles in (a, b, *(np.where(column, b, a) for column in np.eye(k, dtype=bool))):
            values = zip(standard.factors, standard.realize(scenario, quantiles).T, strict=True)
            blocks.append(reference_outputs(model, DEMONSTRATION, scenario, dict(values)))
        for output in sums:
            y = np.array([block[output].reshape(len(a), -1) for block in blocks])
            y -= centers.setdefault(output, y[:2].mean(axis=(0, 1)))
            change = y[2:] - y[0]
            moments = [y[:2].mean(axis=(0, 1)), (y[:2] ** 2).mean(axis=(0, 1))]
            parts = np.vstack([moments, (y[1] * change).mean(axis=1), (change**2).mean(axis=1) / 2])
            sums[output] += parts * len(a) / MAP_TRUTH_RUNS
    return {
        output: own[2:].reshape(2, k, -1) / np.maximum(own[1] - own[0] ** 2, 1e-300)
        for output, own in sums.items()
    }


def maps(work: Path) -> Iterator[Row]:
    """The method was fixed on the demonstration itself; the other filing was run afterward."""
    for name, model, seed in (
        ("The demonstration", "rankine", 1),
        ("Another filing", "holland", 7),
    ):
        evidence = auditor.validate(*_filing(work, DEMONSTRATION, model, seed))
        results = compute_results(evidence, auditor.Options(), analyses=metamodels.ANALYSES)
        truth = {scenario: _true_maps(model, scenario) for scenario in evidence.standard.scenarios}
        for output in ("loss", "wind"):
            columns = []
            for scenario, true in truth.items():
                is_defined = np.isfinite(results.get(scenario, output, "q2").value[0])
                indices = [results.indices[scenario, output, m, METAMODEL] for m in SOBOL]
                ends = np.array([[i.value, i.estimate.low, i.estimate.high] for i in indices])
                every = np.concatenate([ends.swapaxes(0, 1), [true[output]]])
                columns.append(every[..., is_defined].reshape(4, -1))
            every = np.hstack(columns)
            withheld = np.isnan(every[0]).mean()
            value, low, high, true = every[:, np.isfinite(every[0])]
            errors = np.abs(value - true)
            told = (
                f"{withheld:.0%} withheld; error {errors.mean():.3f} on average, "
                f"{errors.max():.3f} at worst, and over 0.1 in {(errors > 0.1).sum()} of "
                f"{len(errors):,}; coverage "
                f"{np.mean((low - 0.002 <= true) & (true <= high + 0.002)):.0%}"
            )
            met = withheld <= 0.3 and errors.max() <= 0.1
            yield Row(f"{name}, {output} map", told, "30% withheld; within 0.1", met)


def _table_shares(work: Path, x: np.ndarray, y: np.ndarray, measure: list[str]) -> np.ndarray:
    """[measures; value, low and high; factors], as `analyze` gives them."""
    pd.DataFrame(x).add_prefix("x").assign(y=y).to_csv(work / "t.csv", index=False)
    evidence = check_table(as_reading("t", read_sheet(work / "t.csv"), ["y"], [], None))
    results = compute_results(evidence, auditor.Options(), analyses=metamodels.ANALYSES)
    estimates = (results.get("all", "y", name).estimate for name in measure)
    return np.array([[own.value, own.low, own.high] for own in estimates])[..., 0]


def tables(work: Path) -> Iterator[Row]:
    """Main effects and Shapley shares, where the distribution is known only from the runs."""
    rng = np.random.default_rng(17)

    def independent(design: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        # On uniform factors, these terms are orthogonal and have variance 1.
        x = qmc.LatinHypercube(4, rng=rng).random(70) if design == "lhs" else rng.random((70, 4))
        z = np.sqrt(12) * (x - 0.5)
        terms = np.column_stack(
            [z[:, :2], np.sqrt(2) * np.cos(2 * np.pi * x[:, 2]), z[:, 0] * z[:, 1]]
        )
        slopes = rng.uniform(0.3, 1, 4)
        shares = slopes**2 / (slopes @ slopes)
        main = np.append(shares[:3], 0)
        y = terms @ slopes
        return x, y, np.array([main, main + shares[3] * np.array([0.5, 0.5, 0, 0])])

    def constrained() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        # Where a + b < 1, each has variance 1/18, and E[b | a] = (1 - a) / 2.
        x = rng.random((400, 3))
        x, (p, q, r) = x[x[:, :2].sum(axis=1) < 1], rng.uniform(0.5, 2, 3) * [1, -1, 1]
        pair = (p * p + q * q - p * q) / 18
        main = np.array([(p - q / 2) ** 2 / 18, (q - p / 2) ** 2 / 18, r * r / 12])
        shapley = np.append((pair + main[:2] - main[1::-1]) / 2, main[2])
        return x, x @ [p, q, r], np.array([main, shapley]) / (pair + main[2])

    kinds = {
        "Latin hypercubes of 70 runs": lambda: independent("lhs"),
        "random samples of 70 runs": lambda: independent("random"),
        "samples of about 200 runs with a + b < 1": constrained,
    }
    for kind, draw in kinds.items():
        held, widths = [], []
        for _ in range(TABLES):
            x, y, true = draw()
            _, low, high = _table_shares(work, x, y, ["main_effect", "shapley"]).swapaxes(0, 1)
            held.append(((low <= true) & (true <= high)).mean(axis=1))
            widths.append(np.mean(high - low))
        main, shapley = np.mean(held, axis=0)
        told = f"main effects {main:.0%}, Shapley {shapley:.0%}; width {np.mean(widths):.3f}"
        yield Row(f"Coverage on {kind}", told, "90%", min(main, shapley) >= 0.9)


def cost(work: Path) -> Iterator[Row]:
    timing = either_release.statistics_seconds
    old, new = (in_release(work, release, timing, work / str(release)) for release in (1, 2))
    told = f"{new / old:.2f} times release 1's processor time ({new:.1f} s against {old:.1f} s)"
    yield Row("The statistics of a Form S-6 report", told, "3 times", new <= 3 * old)
    evidence = auditor.validate(work / "2/submission", work / "2/inputs")
    one, four = (
        [
            pickle.dumps(i.estimate)
            for i in compute_results(evidence, auditor.Options(), n).indices.values()
        ]
        for n in (1, 4)
    )
    told = "the same to the last bit" if one == four else "different"
    yield Row("Its numbers with one worker and with four", told, "the same", one == four)


BENCHMARKS = {"sobol-maps": maps, "sobol-tables": tables, "sobol-cost": cost}
