"""Our estimators beside OpenTURNS, SALib and scipy, on the same runs."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openturns as ot
from SALib.analyze import sobol as salib_sobol
from scipy import stats

from auditor.stats import regression, sobol_indices
from benchmarks.measuring import Row, timed

OUTPUTS, FACTORS = 845, 4


def responses(x: np.ndarray) -> np.ndarray:
    weights = np.random.default_rng(1).normal(size=(2, FACTORS, OUTPUTS))
    return x @ weights[0] + np.sin(2 * x) @ weights[1] + (x[..., :1] * x[..., 1:2]) * weights[0, 0]


def regressions(work: Path) -> Iterator[Row]:
    x = np.random.default_rng(0).random((100, FACTORS))
    y = responses(x)

    def ours() -> np.ndarray:
        fits = regression(x, y), regression(x, y, ranks=True)
        return np.array([part for fit in fits for part in (fit.src, fit.pcc)])

    def theirs() -> np.ndarray:
        sample = ot.Sample(x)
        each = (ot.CorrelationAnalysis(sample, ot.Sample(column[:, None])) for column in y.T)
        answers = [(a.computeSRC(), a.computePCC(), a.computeSRRC(), a.computePRCC()) for a in each]
        return np.moveaxis(np.array([[list(point) for point in four] for four in answers]), 0, -1)

    (quick, a), (slow, b) = timed(ours, 20), timed(theirs, 2)
    np.testing.assert_allclose(a, b, atol=1e-8)
    told = f"{slow / quick:.0f} times OpenTURNS ({quick * 1000:.1f} ms against {slow:.2f} s)"
    yield Row("SRC, PCC, SRRC and PRCC; 845 outputs", told, "50 times", slow / quick >= 50)


def sobol(work: Path) -> Iterator[Row]:
    a, b = np.hsplit(stats.qmc.Sobol(2 * FACTORS, rng=0).random(1024), 2)
    mixed = np.array([np.where(column, b, a) for column in np.eye(FACTORS, dtype=bool)])
    f_a, f_b, f_ab = responses(a), responses(b), responses(mixed)
    problem = {"num_vars": FACTORS, "names": list("abcd"), "bounds": [[0, 1]] * FACTORS}

    def salib() -> np.ndarray:
        stacked = np.concatenate([f_a[None], f_ab, f_b[None]]).swapaxes(0, 1).reshape(-1, OUTPUTS)
        each = (
            salib_sobol.analyze(problem, y, calc_second_order=False, num_resamples=1000, seed=1)
            for y in stacked.T
        )
        return np.array([(answers["S1"], answers["ST"]) for answers in each]).transpose(1, 2, 0)

    def scipy() -> np.ndarray:
        answers = []
        for j in range(OUTPUTS):
            runs = {"f_A": f_a[None, :, j], "f_B": f_b[None, :, j], "f_AB": f_ab[:, None, :, j]}
            result = stats.sobol_indices(func={k: v.copy() for k, v in runs.items()}, n=1024)
            if j < OUTPUTS // 13:
                result.bootstrap(n_resamples=1000)
            answers.append((result.first_order, result.total_order))
        return np.array(answers).transpose(1, 2, 0)

    quick, ours = timed(lambda: sobol_indices(f_a, f_b, f_ab, resamples=1000, seed=0), 3)
    work_name = "Sobol first and total; 845 outputs, 1,000 resamples"
    slow, theirs = timed(salib)
    np.testing.assert_allclose([ours.first_order, ours.total_order], theirs, atol=2e-3)
    yield Row(
        work_name,
        f"{slow / quick:.0f} times SALib ({quick:.2f} s against {slow:.0f} s)",
        "300 times",
        slow / quick >= 300,
    )
    slow, theirs = timed(scipy)
    np.testing.assert_allclose([ours.first_order, ours.total_order], theirs, atol=1e-9)
    told = f"about {13 * slow / quick:.0f} times scipy (its intervals timed on 1 output in 13)"
    yield Row(work_name, told, "none")


BENCHMARKS = {"regression": regressions, "sobol": sobol}
