"""What a filing predicts for runs that were not made."""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from auditor.checks.evidence import Evidence
from auditor.checks.factor_space import FactorSpace
from auditor.domain.designs import SA
from auditor.domain.findings import Key
from auditor.domain.gaps import Gap, spoiled_by, undefined
from auditor.stats.arrays import CONFIDENCE, finite, is_constant
from auditor.stats.bootstrap import Estimate
from auditor.stats.metamodel import Metamodel

POOR_Q2 = 0.7  # below it, nothing that rests on the metamodel is shown
FEWEST_RUNS = 20
FEWEST_RUNS_A_FACTOR = 3


@dataclass(frozen=True, eq=False)
class Predictor:
    """The metamodel of one output without axes, in one scenario, in the factors' own terms."""

    space: FactorSpace
    model: Metamodel

    @property
    def factors(self) -> tuple[str, ...]:
        return self.space.factors

    @property
    def q2(self) -> float:
        return self.model.q2

    def predict(self, values: ArrayLike, confidence: float = CONFIDENCE) -> Estimate:
        """The output at values [points, factors], with an interval for one new run there."""
        predicted = self.model.predict(self.space.features(finite(values, "values")))
        error = np.sqrt((1 - self.q2) * self.model.held_out.var())
        return Estimate.within(predicted, error * special.ndtri((1 + confidence) / 2))

    def as_json(self, confidence: float = CONFIDENCE) -> dict[str, Any]:
        """What `templates/metamodel.js` needs to give the same numbers as `predict`."""
        return {"factors": list(self.factors), "levels": self.space.levels}


_FITTED: WeakKeyDictionary[Evidence, dict[tuple[str, str, int], Predictor | Gap]] = (
    WeakKeyDictionary()
)


def predictor(evidence: Evidence, scenario: str, output: str, seed: int = 0) -> Predictor | Gap:
    """The metamodel of the sound runs, or why there is none. It is fitted once."""
    fitted = _FITTED.setdefault(evidence, {})
    if (scenario, output, seed) not in fitted:
        fitted[scenario, output, seed] = _fit(evidence, Key(scenario, SA, output), seed)
    return fitted[scenario, output, seed]


def _fit(evidence: Evidence, key: Key, seed: int) -> Predictor | Gap:
    if fault := evidence.fault(key):
        return spoiled_by(fault, key)
    if (trace := evidence.trace(key)) is None:
        return undefined("no-metamodel", "its runs were not returned")
    count = len(evidence.factors)
    if len(trace.y) < (fewest := max(FEWEST_RUNS, FEWEST_RUNS_A_FACTOR * count)):
        return undefined("too-few-runs", f"a metamodel of {count} factors needs {fewest} runs")
    if is_constant(trace.y):
        return undefined("no-variance", "the output is the same in every run")
    sample = evidence.inputs.matrix(key.scenario, evidence.factors)[trace.runs]
    space = FactorSpace(evidence, key.scenario, sample)
    return Predictor(space, Metamodel(space.x, trace.y, seed=seed))
