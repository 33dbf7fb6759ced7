"""What a filing predicts for runs that were not made."""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Key
from auditor.domain.gaps import Gap, spoiled_by, undefined
from auditor.fitting.evidence import Evidence
from auditor.fitting.factor_space import FactorSpace
from auditor.stats.arrays import CONFIDENCE, finite, is_constant
from auditor.stats.resampling.bootstrap import Estimate
from auditor.stats.surrogates.curve import Curve, fit_curve
from auditor.stats.surrogates.metamodel import Metamodel


@dataclass(frozen=True, eq=False)
class Predictor:
    """The metamodel of one output without axes, in one scenario, in the factors' own terms."""

    space: FactorSpace
    model: Metamodel
    floor: float | None
    ceiling: float | None

    @property
    def factors(self) -> tuple[str, ...]:
        return self.space.factors

    @property
    def q2(self) -> float:
        return self.model.q2

    def predict(self, values: ArrayLike, confidence: float = CONFIDENCE) -> Estimate:
        """The output at values [points, factors], with an interval for one new run there."""
        run = self.model.interval(self.space.features(finite(values, "values")), confidence)
        floor = -np.inf if self.floor is None else self.floor
        return Estimate(*np.clip([run.value, run.low, run.high], floor, self.ceiling))

    def as_json(self, confidence: float = CONFIDENCE) -> dict[str, Any]:
        """What `templates/metamodel.js` needs to give the same numbers as `predict`."""
        own = {"factors": list(self.factors), "levels": self.space.levels}
        return own | {"floor": self.floor, "ceiling": self.ceiling} | self.model.as_json(confidence)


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
    space = FactorSpace(evidence, key.scenario, trace.runs)
    if gap := space.shortfall():
        return gap
    if is_constant(trace.y):
        return undefined("no-variance", "the output is the same in every run")
    curves: dict[int, Curve] = {}
    for column, (x, y) in space.curves(evidence, key.output).items():
        curve = evidence.curve(key._replace(block=ua_block(space.factor_of(column))))
        # A stray is only questioned, so it counts in the results like any other run.
        curves[column] = curve if curve and not curve.is_stray.any() else fit_curve(x, y[:, 0])
    model = Metamodel(space.x, trace.y, seed=seed, curves=curves, clusters=space.clusters)
    output = evidence.standard.outputs[key.output]
    low = 0 if output.is_loss else output.min
    high = evidence.inputs.exposure(key.output) or output.max
    # A filing that leaves its own bounds is predicted as it was filed.
    floor = None if low is None else min(low, float(trace.y.min()))
    ceiling = None if high is None else max(high, float(trace.y.max()))
    return Predictor(space, model, floor, ceiling)
