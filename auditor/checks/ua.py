"""On a UA block the output is a function of one factor, and all such curves share a center."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from auditor.checks import centers
from auditor.checks.causes import Symptom, amount, one_per_cause, unexplained, unquestioned
from auditor.checks.echoes import breaks_the_echo, has_noise_of_its_own
from auditor.checks.fits import is_orderly
from auditor.checks.reordering import is_sorted, reorderings
from auditor.checks.sa_fit import sa_fit
from auditor.checks.traits import EXCESS_SCATTER, is_flat
from auditor.checks.wrong_runs import wrong_runs
from auditor.domain import codes
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Key
from auditor.domain.spelling import listed
from auditor.fitting.evidence import Evidence, Outcomes, Trace
from auditor.stats.arrays import Array
from auditor.stats.linear.relation import Relation
from auditor.stats.surrogates.curve_fit import PATTERNLESS, ROUGH, roughness

FEWEST_RUNS = 20  # with fewer, some other order can look like a curve by accident
FEWEST_RUNS_TO_CALL_SHUFFLED = 40  # fewer runs cannot tell a wavy curve from no curve
FEWEST_VALUES_IN_A_COPY = 5  # blocks with fewer distinct results can agree by accident
SMOOTH = 0.12  # roughness; 20 runs in random order are this smooth once in a million times
CONVINCING_PROBABILITY = 1e-9  # of a noisy trend, which is sought in some 150 orders a block
WEAK_FIT = 0.5  # a block that its own factor explains better than this is left where it is
MOST_CELLS = 200  # of a map, in judging its roughness


def follows_its_factor(evidence: Evidence) -> Outcomes:
    """Find blocks that were copied, swapped or reordered, and runs that lie off their curve."""
    traces = [
        trace
        for trace in unquestioned(evidence, "ua")
        if len(trace.y) >= FEWEST_RUNS
        and evidence.curve(trace.key)
        and not is_flat(evidence, trace.key, trace.y)
    ]
    symptoms = {trace.key: _diagnosis(evidence, trace) for trace in traces}
    return one_per_cause(_widened(evidence, symptom, symptoms) for symptom in symptoms.values())


def _widened(
    evidence: Evidence, symptom: Symptom | None, symptoms: dict[Key, Symptom | None]
) -> Symptom | None:
    """A slip in most blocks of a scenario is also in those too flat or noisy to show it."""
    if not symptom or symptom.finding.severity != "error":
        return symptom
    key = symptom.finding.scope[0]
    blocks = [trace.key for trace in evidence.ua_traces(key)]
    siblings = [symptoms[block] for block in blocks if block in symptoms]
    alike = sum(bool(s and s.cause == symptom.cause) for s in siblings)
    if alike <= max(2, len(siblings) / 2):
        return symptom
    return symptom._replace(finding=symptom.finding.with_scope(*symptom.finding.scope, *blocks))


def _factor(evidence: Evidence, key: Key) -> str:
    return evidence.inputs.plans[key.block].factor


def _own_column(evidence: Evidence, key: Key) -> Array:
    return evidence.inputs.factor(key.scenario, _factor(evidence, key), key.block)


def own_roughness(evidence: Evidence, trace: Trace) -> float:
    """The roughness of a UA block along its own factor.

    Wind near the eye can swing widely and still be a curve, so a map is judged by its cells too.
    """
    x, array = _own_column(evidence, trace.key)[trace.runs], trace.values.array
    cells = array[trace.runs, :: max(1, array.shape[1] // MOST_CELLS) | 1]
    return float(np.fmin(roughness(x, trace.y), roughness(x, cells)))


def _diagnosis(evidence: Evidence, trace: Trace) -> Symptom | None:
    own = own_roughness(evidence, trace)
    if copy := _copy_of_sa(evidence, trace):
        return copy
    if not own >= ROUGH:
        return wrong_runs(evidence, trace)
    opening = (
        f"{trace.key} does not follow {_factor(evidence, trace.key)}: sorted by it, its roughness "
        f"is {own:.0%}"
    )
    return (
        _copy(evidence, trace, own)
        or _swap(evidence, trace, own, opening)
        or _reordering(evidence, trace, own, opening)
        or wrong_runs(evidence, trace)
        or _broken_echo(evidence, trace)
        or _scatter(evidence, trace, own, opening)
    )


def _broken_echo(evidence: Evidence, trace: Trace) -> Symptom | None:
    """Only for a rough block: on a steep curve, small steps can drown the shared noise."""
    if len(trace.y) < FEWEST_RUNS_TO_CALL_SHUFFLED or not breaks_the_echo(evidence, trace):
        return None
    message = (
        f"{trace.key} lacks the noise that the other UA blocks share row by row. In the other "
        "scenarios, that block shares it."
    )
    return Symptom(unexplained(codes.UA_MISORDERED(message, *trace.place(), trace.key)), "no curve")


def _copy_of_sa(evidence: Evidence, trace: Trace) -> Symptom | None:
    """A UA block can equal the SA block only if no other factor has an effect."""
    sa = evidence.trace(trace.key._replace(block=SA))
    if not sa or not np.array_equal(sa.y, trace.y):
        return None
    others = [other for other in evidence.ua_traces(trace.key) if other is not trace]
    has_other_curve = any(np.ptp(t.y) and own_roughness(evidence, t) < ROUGH for t in others)
    if not (has_other_curve or _follows_other_factors(evidence, trace, sa)):
        return None
    return None if np.array_equal(sa.x, trace.x) else _copy_symptom(trace, sa)


def _follows_other_factors(evidence: Evidence, trace: Trace, sa: Trace) -> bool:
    """Whether the SA runs' inputs explain a block's results far better than its own factor does."""
    present = float(Relation(_own_column(evidence, trace.key)[trace.runs, None]).r2(trace.y))
    unexplained_share = min(1 - present, own_roughness(evidence, trace))
    if unexplained_share < ROUGH:
        return False
    relation = Relation(sa.x)
    gained = 1 - (1 - float(relation.r2(sa.y))) / unexplained_share
    return relation.p_value(max(gained, 0)) < CONVINCING_PROBABILITY


def _copy(evidence: Evidence, trace: Trace, own: float) -> Symptom | None:
    """With one seed a vector, the blocks of two idle factors are the same by right."""
    if len(np.unique(trace.y)) < (2 if own > PATTERNLESS else FEWEST_VALUES_IN_A_COPY):
        return None
    for other in evidence.traces("ua"):
        is_twin = other.key.output == trace.key.output and np.array_equal(other.y, trace.y)
        if is_twin and not np.array_equal(other.x, trace.x):
            if _is_copy_of(evidence, trace, other):
                return _copy_symptom(trace, other)
            if has_noise_of_its_own(evidence, trace) and not _is_copy_of(evidence, other, trace):
                # Fresh noise never repeats, but either block may be the copy.
                finding, _ = _copy_symptom(trace, other)
                return Symptom(finding, frozenset([trace.key, other.key]))
    return None


def _is_copy_of(evidence: Evidence, twin: Trace, original: Trace) -> bool:
    column = _own_column(evidence, original.key)[original.runs]
    return _fits_better(evidence, twin, own_roughness(evidence, twin), column, original.y)


def _copy_symptom(copy: Trace, original: Trace) -> Symptom:
    message = f"{copy.key} has the same {len(copy.y)} results as {original.key}."
    scenario, block, _ = original.key
    finding = codes.UA_COPIED(message, *copy.place(), copy.key)
    return Symptom(finding, scenario if block == copy.key.block else block)


def _fits_better(evidence: Evidence, trace: Trace, own: float, x: Array, y: Array) -> bool:
    """Whether y traces a curve in x, or a trend under noise, as the block does not at present."""
    if (rough := roughness(x, y)) < min(SMOOTH, own / 4):
        return True
    if rough > own:
        return False
    present = float(Relation(_own_column(evidence, trace.key)[trace.runs, None]).r2(trace.y))
    relation = Relation(x[:, None])
    # The share of what is unexplained at present that the other reading explains.
    gained = 1 - (1 - float(relation.r2(y))) / (min(1 - present, own) or np.inf)
    return present < WEAK_FIT and relation.p_value(max(gained, 0)) < CONVINCING_PROBABILITY


def _swap(evidence: Evidence, trace: Trace, own: float, opening: str) -> Symptom | None:
    key, standard = trace.key, evidence.standard
    columns = {
        (scenario, factor): column[trace.runs]
        for scenario in dict.fromkeys([key.scenario, *standard.scenarios])
        for factor in standard.sampled
        if len(column := evidence.inputs.factor(scenario, factor)) == len(trace.values.array)
    }
    rough = {name: roughness(column, trace.y) for name, column in columns.items()}
    scenario, factor = best = min(rough, key=rough.__getitem__)
    if best == (key.scenario, _factor(evidence, key)):
        return None
    if not _fits_better(evidence, trace, own, columns[best], trace.y):
        return None
    name = factor + (f" of {scenario}" if scenario != key.scenario else "")
    scope, partner = [key], evidence.trace(Key(scenario, ua_block(factor), key.output))
    if partner and (
        is_flat(evidence, partner.key, partner.y) or own_roughness(evidence, partner) > PATTERNLESS
    ):
        scope.append(partner.key)  # it may hold a flat block's results, which follow nothing
    message = f"{opening}. It follows {name} ({rough[best]:.1%})."
    cause = frozenset([scenario, key.scenario]) if scenario != key.scenario else "sheets"
    return Symptom(codes.UA_SWAPPED(message, *trace.place(), *scope), cause)


def _reordering(evidence: Evidence, trace: Trace, own: float, opening: str) -> Symptom | None:
    x, y = _own_column(evidence, trace.key), evidence.run_means(trace.key)
    if is_sorted(trace.y):
        best, ending = "sorted", "its results are sorted by size"
    else:
        slips = reorderings(len(x))
        filled = np.nan_to_num(y, nan=float(np.median(trace.y)))
        along_x = filled[np.array(list(slips.values()))[:, np.argsort(x, kind="stable")]]
        best = list(slips)[int((np.diff(along_x) ** 2).sum(axis=1).argmin())]
        mended = y[slips[best]]
        x, mended = x[np.isfinite(mended)], mended[np.isfinite(mended)]
        if not _fits_better(evidence, trace, own, x, mended):
            return None
        ending = f"it is {roughness(x, mended):.1%} if {best}"
    finding = codes.UA_MISORDERED(f"{opening}, and {ending}.", *trace.place(), trace.key)
    return Symptom(finding, best)


def _scatter(evidence: Evidence, trace: Trace, own: float, opening: str) -> Symptom | None:
    """Scatter that a model truly has in one factor shows in its SA runs too."""
    key, factor = trace.key, _factor(evidence, trace.key)
    scatter, noise = np.sqrt(own) * trace.y.std(), evidence.traits[key.output].noise
    if scatter < evidence.negligible(key) / 2 or len(trace.y) < FEWEST_RUNS_TO_CALL_SHUFFLED:
        return None
    sa, curve = evidence.trace(key._replace(block=SA)), evidence.curve(key)
    if sa and (fit := sa_fit(evidence, sa, without=factor)):
        level = fit.scale(np.array(trace.y.mean()))
        sa_scatter = np.ptp(fit.scale.inverse(level + fit.sd_at_center * np.array([-0.5, 0.5])))
        if noise and noise.kind == "vector":  # which the fit of the SA runs takes out
            curves = centers.one_factor_curves(evidence, key).values()
            sa_scatter = max(sa_scatter, min(curve.typical_scatter for curve in curves))
        if curve and curve.typical_scatter > EXCESS_SCATTER * sa_scatter:
            message = f"{opening}, and the SA runs show no such noise."
            finding = codes.UA_MISORDERED(message, *trace.place(), key)
            return Symptom(unexplained(finding), "no curve")
    if own > PATTERNLESS and _scatters_here_alone(evidence, trace, scatter):
        message = f"{opening}, and the other scenarios show no such noise."
        finding = codes.UA_MISORDERED(message, *trace.place(), key)
        return Symptom(unexplained(finding), "no curve")
    if noise or own < PATTERNLESS or scatter < evidence.negligible(key):
        return None
    finding = codes.UA_NOISY(f"{opening}, where a curve gives under 5%.", *trace.place(), key)
    return Symptom(finding, "no curve")


def _scatters_here_alone(evidence: Evidence, trace: Trace, scatter: float) -> bool:
    """Whether the factor traces a curve in every other scenario, and noise is no excuse in this."""
    key, noise = trace.key, evidence.traits[trace.key.output].noise
    is_noisy = noise and noise.touches(_factor(evidence, key))
    if noise and is_noisy and scatter < EXCESS_SCATTER * noise.sd.get(key.scenario, np.inf):
        return False
    scenarios = set(evidence.standard.scenarios) - {key.scenario}
    others = filter(None, (evidence.trace(key._replace(scenario=name)) for name in scenarios))
    roughnesses = [own_roughness(evidence, other) for other in others if np.ptp(other.y)]
    is_smooth_elsewhere = bool(roughnesses) and max(roughnesses) < ROUGH
    is_off_the_floor = 2 * np.count_nonzero(trace.y) > len(trace.y)
    return bool(is_smooth_elsewhere and is_off_the_floor) and is_orderly(
        evidence.standard, key.output
    )


def share_a_center(evidence: Evidence) -> Outcomes:
    """Find curves that miss the point at which every factor has its held value."""
    studies = dict.fromkeys(trace.key._replace(block=SA) for trace in evidence.traces("ua"))
    rules = {key.output: centers.center_rule(evidence, key.output) for key in studies}
    return one_per_cause(
        s for key in studies for s in _off_center(evidence, key, rules[key.output])
    )


def _off_center(evidence: Evidence, key: Key, rule: str) -> Iterator[Symptom | None]:
    passing = centers.crossings(evidence, key, rule)
    if len(passing) < 2:
        return
    off = centers.off_center(passing)
    on = [crossing.value for factor, crossing in passing.items() if factor not in off]
    yield from [None] * len(on)
    for factor in off:
        own, value = key._replace(block=ua_block(factor)), passing[factor].value
        given = evidence.submission.values[own]
        message = f"{own} passes the center at {amount(value)}, and the other UA curves at "
        if on:
            shared = float(np.median(on))
            message += amount(shared) + (f": {value / shared - 1:+.1%}." if shared else ".")
        else:
            message += listed(amount(c.value) for f, c in passing.items() if f != factor) + "."
        finding = codes.UA_OFF_CENTER(message, given.file, given.line(0), own)
        if not on:
            finding = replace(finding, cause="The blocks are from different versions of the model.")
        yield Symptom(finding, factor if len(off) == 1 else "several")
