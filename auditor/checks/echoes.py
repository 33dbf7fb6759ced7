"""With one seed a vector, the UA blocks of a scenario echo each other's noise, row by row."""

from itertools import combinations

import numpy as np

from auditor.checks.centers import one_factor_curves
from auditor.checks.traits import SHARED_NOISE_CORRELATION, noise_scores
from auditor.domain.findings import Key
from auditor.fitting.evidence import Evidence, Trace
from auditor.stats.arrays import Array, unit_columns

FEWEST_DISTINCT_VALUES = 21  # with fewer, rounding rather than noise may set the residuals
FEWEST_WITNESSES = 3  # other blocks, so that they can be held against each other too
CLEAR_ECHO = 0.7  # a correlation of residuals; one seed gives 0.9, and unrelated rows 0 within 0.1


def has_noise_of_its_own(evidence: Evidence, trace: Trace) -> bool:
    """Whether the noise is fresh, and no block of the scenario but a twin echoes this one's."""
    noise, curve = evidence.traits[trace.key.output].noise, evidence.curve(trace.key)
    if not (curve and noise and noise.kind == "fresh" and _is_varied(trace)):
        return False
    own = unit_columns(noise_scores(curve))
    echoes = [
        own @ unit_columns(noise_scores(other))
        for other in one_factor_curves(evidence, trace.key).values()
        if len(other.y) == len(own) and not np.array_equal(other.unsorted(other.y), trace.y)
    ]
    return bool(echoes) and not any(echo > SHARED_NOISE_CORRELATION for echo in echoes)


def breaks_the_echo(evidence: Evidence, trace: Trace) -> bool:
    """Whether a block alone lacks the noise that the others share.

    A factor may upset the order of the random draws by right, but then in every scenario.
    """
    key, noise = trace.key, evidence.traits[trace.key.output].noise
    if not (noise and noise.kind == "vector" and _is_varied(trace)):
        return False
    factor = evidence.inputs.plans[key.block].factor
    echoes = {
        scenario: _echo(evidence, key._replace(scenario=scenario), factor)
        for scenario in evidence.standard.scenarios
    }
    here = echoes.pop(key.scenario)
    elsewhere = [echo for echo in echoes.values() if echo is not None]
    is_shared_elsewhere = bool(elsewhere) and min(elsewhere) > CLEAR_ECHO
    return here is not None and here < SHARED_NOISE_CORRELATION and is_shared_elsewhere


def _is_varied(trace: Trace) -> bool:
    return len(np.unique(trace.y)) >= FEWEST_DISTINCT_VALUES


def _echo(evidence: Evidence, key: Key, factor: str) -> float | None:
    """How closely a factor's residuals follow the others'; None unless those clearly agree."""
    scores: dict[str, Array] = {
        name: unit_columns(noise_scores(curve))
        for name, curve in one_factor_curves(evidence, key).items()
        if len(curve.y) == len(evidence.inputs.blocks[key.scenario, key.block])
    }
    own, others = scores.pop(factor, None), list(scores.values())
    if own is None or len(others) < FEWEST_WITNESSES:
        return None
    if not np.median([a @ b for a, b in combinations(others, 2)]) > CLEAR_ECHO:
        return None
    return float(np.median([own @ other for other in others]))
