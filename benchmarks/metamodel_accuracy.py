"""The metamodel of an output with no axes, against the truth, release 1 and OpenTURNS."""

import os
import pickle
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

from auditor.stats import Metamodel
from auditor.stats.surrogates import curve, ensemble
from auditor.stats.surrogates.scales import warps
from benchmarks import either_release
from benchmarks.known_models import DEVELOPMENT, REPORTED, Case
from benchmarks.measuring import Row

ROOT = Path(__file__).parents[1]
RELEASE_1 = "37f2fb8"
DESIGNS = (1, 2)  # seeds of the input sets on which each model is run
NEW_RUNS = 9  # the seed of the input set on which predictions are scored
TRUTH_ERROR = 3e-4  # an interval that misses the reference value by less has not missed the truth
QUANTILES = np.linspace(0, 1, 4097)


@dataclass(frozen=True)
class Trial:
    """One model on one input set."""

    case: Case
    x: np.ndarray
    y: np.ndarray
    curves: dict[int, tuple[np.ndarray, np.ndarray]]
    table: np.ndarray
    truth: np.ndarray


@dataclass(frozen=True)
class Score:
    first: float
    """A trial's worst error among the factors, on average; so is `total`."""
    total: float
    width: float
    coverage: float

    @classmethod
    def of(cls, trials: Sequence[Trial], results: Sequence[np.ndarray]) -> "Score":
        scores = []
        for trial, (value, low, high) in zip(trials, results, strict=True):
            holds = (low - TRUTH_ERROR <= trial.truth) & (trial.truth <= high + TRUTH_ERROR)
            worst = np.abs(value - trial.truth).max(axis=1)
            scores.append([*worst, np.mean(high - low), holds.mean()])
        return cls(*np.mean(scores, axis=0))

    @property
    def errors(self) -> str:
        return f"{self.first:.4f} and {self.total:.4f}"

    def __str__(self) -> str:
        return f"errors {self.errors}, width {self.width:.4f}, coverage {self.coverage:.1%}"


def trials_of(cases: Sequence[Case]) -> list[Trial]:
    trials = []
    for case in cases:
        table, truth = case.values(np.tile(QUANTILES[:, None], len(case.factors))), case.truth()
        trials += [Trial(case, *case.runs(s), case.curves(s), table, truth) for s in DESIGNS]
    return trials


def in_release(work: Path, release: int, function: Callable, *arguments: object) -> object:
    """Call a function of `either_release` in a new process, under release 1 or under this one."""
    source, file = work / "release-1" if release == 1 else ROOT, work / "call.pickle"
    if not source.exists():
        subprocess.run(["git", "archive", "-o", work / "1.zip", RELEASE_1], cwd=ROOT, check=True)
        with zipfile.ZipFile(work / "1.zip") as archive:
            archive.extractall(source)
    file.write_bytes(pickle.dumps(arguments))
    command = [sys.executable, either_release.__file__, function.__name__, file]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(source)}, check=True)
    return pickle.loads(file.read_bytes())


def sparse_chaos(trial: Trial) -> np.ndarray:
    """OpenTURNS's least-angle chaos, of the scale and degree with the least held-out error."""
    import openturns as ot

    k = trial.x.shape[1]
    pairs = zip(trial.x.T, trial.table.T, strict=True)
    quantiles = np.column_stack([np.interp(x, table, QUANTILES) for x, table in pairs])
    fits = []
    # Polynomials in the values suit a smooth model, and those in the quantiles a skewed factor.
    in_values = [ot.Histogram(own[::32], np.diff(own[::32]) ** -1.0) for own in trial.table.T]
    for x, marginals in ((trial.x, in_values), (quantiles, [ot.Uniform(0, 1)] * k)):
        terms = ot.HyperbolicAnisotropicEnumerateFunction(k, 0.7)
        families = [ot.UniVariateDistributionPolynomialFactory(own) for own in marginals]
        basis = ot.OrthogonalProductPolynomialFactory(families, terms)
        selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
        for degree in (2, 4, 6, 9) if k < 5 else (2, 3, 4, 5):
            algorithm = ot.FunctionalChaosAlgorithm(
                x,
                trial.y[:, None],
                ot.JointDistribution(marginals),
                ot.FixedStrategy(basis, terms.getBasisSizeFromTotalDegree(degree)),
                ot.LeastSquaresStrategy(selection),
            )
            algorithm.run()
            fits.append(algorithm.getResult())
    indices = ot.FunctionalChaosSobolIndices(min(fits, key=lambda fit: fit.getErrorHistory()[-1]))
    values = [
        list(map(own, range(k))) for own in (indices.getSobolIndex, indices.getSobolTotalIndex)
    ]
    return np.array([values] * 3)


def _fits(trials: Sequence[Trial], *, ua: bool = True) -> list[Metamodel]:
    with threadpool_limits(1):
        return [Metamodel(t.x, t.y, curves=t.curves if ua else None) for t in trials]


def _score(trials: Sequence[Trial], fits: Sequence[Metamodel]) -> Score:
    with threadpool_limits(1):
        return Score.of(trials, list(map(either_release.ends, fits, (t.table for t in trials))))


def accuracy(cases: Sequence[Case], half: str, work: Path) -> Iterator[Row]:
    trials = trials_of(cases)
    samples = [(trial.x, trial.y, trial.table) for trial in trials]
    old = Score.of(trials, in_release(work, 1, either_release.without_ua, samples))
    yield Row(f"Release 1, {half} half", str(old), "")
    fits = _fits(trials)
    new = _score(trials, fits)
    for name, own, theirs in (
        ("first order", new.first, old.first),
        ("total", new.total, old.total),
    ):
        told = f"{own / theirs:.2f} of release 1's ({own:.4f})"
        yield Row(f"A model's worst error, {name}", told, "0.7", own <= 0.7 * theirs)
    told = f"{new.width / old.width:.2f} of release 1's ({new.width:.4f})"
    yield Row("Mean width of the intervals", told, "1", new.width <= old.width)
    yield Row("Their coverage", f"{new.coverage:.1%}", "93 to 99%", 0.93 <= new.coverage <= 0.99)
    alone = _score(trials, _fits(trials, ua=False))
    is_no_worse = alone.first <= old.first and alone.total <= old.total
    yield Row("Without UA blocks, as in `analyze`", str(alone), "release 1's errors", is_no_worse)
    held = []
    for trial, fit in zip(trials, fits, strict=True):
        x, y = trial.case.runs(NEW_RUNS)
        run = fit.interval(x)
        held.append(np.mean((run.low <= y) & (y <= run.high)))
    told = f"{np.mean(held):.1%}; in the worst trial {min(held):.0%}"
    yield Row("New runs inside their 95% prediction intervals", told, "93%", np.mean(held) >= 0.93)
    peer = Score.of(trials, list(map(sparse_chaos, trials)))
    yield Row("OpenTURNS's sparse polynomial chaos", f"errors {peer.errors}", "")


class _BestMember(ensemble.Ensemble):
    def __init__(self, *arguments) -> None:
        super().__init__(*arguments)
        self.members, self.weights = self.members[:1], np.ones(1)


class _Unguided(ensemble.Member):
    def __init__(self, *arguments, guided: bool) -> None:
        super().__init__(*arguments, guided=False)


WITHOUT = {
    "the UA blocks": patch.object(curve, "FEWEST_KNOTS", np.inf),
    "jumps in their curves": patch.object(curve, "SMALLEST_JUMP", np.inf),
    "their scatter as a factor's share": patch.object(Metamodel, "_by_factor", return_value={}),
    "a bent output": patch.object(ensemble, "warps", lambda y: (warps(y)[0], [])),
    "a trend and an index": patch.object(ensemble, "Member", _Unguided),
    "averaging": patch("auditor.stats.surrogates.metamodel.Ensemble", _BestMember),
}


def steps(work: Path) -> Iterator[Row]:
    """What each step gains on the development half."""
    trials = trials_of(DEVELOPMENT)
    yield Row("With every step", str(_score(trials, _fits(trials))), "")
    for step, change in WITHOUT.items():
        with change:
            yield Row(f"Without {step}", str(_score(trials, _fits(trials))), "")
    with patch.object(ensemble, "MOST_PLAIN_INPUTS", 0):
        score = _score(trials, _fits(trials, ua=False))
    yield Row("Without the UA blocks or plain members", str(score), "")


BENCHMARKS = {
    "sobol-reported": partial(accuracy, REPORTED, "reported"),
    "sobol-development": partial(accuracy, DEVELOPMENT, "development"),
    "sobol-steps": steps,
}
