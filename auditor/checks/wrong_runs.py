"""Which runs of an SA or UA block are wrong, and the slip whose undoing makes them fit."""

from dataclasses import replace

import numpy as np

from auditor.checks.causes import COPIED_DOWN, Symptom, amount, named_runs, unexplained
from auditor.checks.fits import RunFit, is_saturated, noise_of
from auditor.checks.sa_fit import sa_run_fit
from auditor.checks.ua_fit import stiff_fit, ua_run_fit
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.findings import Code, Finding
from auditor.fitting.evidence import Evidence, Trace
from auditor.stats.arrays import Array
from auditor.stats.samples.stretches import (
    LARGEST_SCORE,
    best_rearrangement,
    densest_stretch,
    gain_by_luck,
    largest_sum,
    least_likely_repeat,
)
from auditor.stats.surrogates.curve_fit import fit_curve

# Twice the log likelihood ratio. Normal noise reaches it once in 10^14 tries, and one run, whose
# score is capped, gives at most 25.
CONVINCING_GAIN = 60.0
FITTING_SCORE = 4.5  # a mended run fits if it lies within so many standard deviations
HONEST_MISFIT = 4.0  # a squared score; runs that equal another block's by right average 1
CONVINCING_MISFIT = 40.0  # over a copied stretch, beyond HONEST_MISFIT for each run
FEWEST_COPIED_VALUES = 5  # distinct ones in a row; rounding or steps never match so many
MISSING_SHARE = 0.3  # of five or more copied rows; one alone may lie beside a step
# A stretch is offset if its scores, less a drift of 1.5 each, sum to 11. That takes four runs at
# the least, and normal noise does it once in 10^14 stretches.
OFFSET_DRIFT, CONVINCING_OFFSET = 1.5, 11.0
MISFIT_SCORE = 3.0  # some honest runs pass it, but in rows that fall anywhere
CROWDED_PROBABILITY = 1e-8  # of one stretch; a filing has some 20,000 that differ much
HIGHEST_SHARE = 0.1  # of the runs; fewer than 7 of 100 can stand together by chance
REPEAT_PROBABILITY = 1e-7  # of a UA block's equal rows; a filing has some 20 blocks with steps
MOST_WILD_RUNS = 2  # with more beyond the capped score, a few may fit each other's rows by luck
FEWEST_ON_A_CEILING = 3  # rounding alone can tie the two highest runs
DECIMAL_SLIPS = (1, -1, 2, -2, 3, -3, 6, -6)  # powers of ten


def wrong_runs(evidence: Evidence, trace: Trace) -> Symptom | None:
    """Say which runs do not fit, and why if a known slip explains them."""
    if not (fit := _run_fit(evidence, trace)):
        return None
    stiff = stiff_fit(evidence, fit)
    symptom = (
        _copied(evidence, fit)
        or _rearranged(fit)
        or (None if stiff is fit else _rearranged(stiff, has_controls=True))
        or _strays(fit)
    )
    if not trace.is_in_random_order:
        return symptom
    error = symptom if symptom and symptom.finding.severity == "error" else None
    return (
        _highest_together(fit, error)
        or error
        or _repeated(fit)
        or _offset(evidence, fit)
        or _crowded(stiff)
        or symptom
    )


def _run_fit(evidence: Evidence, trace: Trace) -> RunFit | None:
    return sa_run_fit(evidence, trace) if trace.key.block == SA else ua_run_fit(evidence, trace)


def _off_fit_code(fit: RunFit) -> Code:
    return codes.SA_OFF_FIT if fit.trace.key.block == SA else codes.UA_OFF_CURVE


def _finding(code: Code, fit: RunFit, wrong: Array, text: str, cause: str = "") -> Finding:
    """`wrong` holds places among the usable runs. The worst of them is given as an example."""
    trace, runs = fit.trace, fit.trace.runs[wrong]
    worst = wrong[np.abs(trace.y - fit.expected)[wrong].argmax()]
    witness = "the other runs predict" if trace.key.block == SA else "its curve gives"
    subject = "It" if len(wrong) == 1 else f"Run {trace.runs[worst] + 1}"
    verb = "is" if trace.values.array.shape[1] == 1 else "averages"
    message = (
        f"{trace.key}, {named_runs(runs)}: {text}. {subject} {verb} {amount(trace.y[worst])}, "
        f"where {witness} {amount(fit.expected[worst])}."
    )
    finding = code(message, *trace.place(int(runs[0])), trace.key, severity="error")
    return replace(finding, cause=cause) if cause else finding


def _copied(evidence: Evidence, fit: RunFit) -> Symptom | None:
    """Rows that equal the same rows of another block, where they do not belong."""
    trace, misfit, noise = fit.trace, fit.misfit(), noise_of(evidence, fit.trace)
    if is_saturated(evidence, trace) and noise and noise.kind != "fresh":
        return None  # on a ceiling, rows that share their noise are equal by right
    is_telling = ~_is_at_a_limit(evidence, trace)
    for other in evidence.traces("sa", "ua"):
        if other is trace or other.key.output != trace.key.output:
            continue
        theirs = evidence.run_means(other.key)
        if len(theirs) != len(trace.values.array):
            continue
        is_equal = trace.y == theirs[trace.runs]
        if np.count_nonzero(is_equal & is_telling) < 2:
            continue
        start, stop, _ = largest_sum(np.where(is_equal, 1 + misfit, -1e6))
        rows = np.arange(start, stop)
        if not is_telling[rows].any():
            continue
        is_misfit = (misfit[rows] - HONEST_MISFIT).sum() > CONVINCING_MISFIT
        leaves_strays = np.delete(fit.is_stray, rows).any()
        if not leaves_strays and (
            is_misfit
            or _is_the_copy(evidence, fit, other, rows)
            or _miss_the_rest(evidence, trace, rows)
        ):
            source = f"{other.key.scenario} {other.key.block}"
            text = f"the results equal those of {source}, and do not fit here"
            cause = f"Those rows were copied from {source}, or left over from it."
            finding = _finding(_off_fit_code(fit), fit, rows, text, cause)
            return Symptom(finding, ("copied", start, stop))
    return None


def _is_at_a_limit(evidence: Evidence, trace: Trace) -> Array:
    """Runs on a floor or a ceiling are equal by right, and hide how far off they are."""
    is_highest = trace.y == trace.y.max()
    has_ceiling = is_saturated(evidence, trace) and is_highest.sum() >= FEWEST_ON_A_CEILING
    return np.asarray((trace.y == 0) | (is_highest & has_ceiling))


def _miss_the_rest(evidence: Evidence, trace: Trace, rows: Array) -> bool:
    """Whether rows lie off the curve of the other runs. Many wrong rows can hide each other."""
    is_few = len(rows) <= len(trace.y) / 2
    if trace.key.block == SA or not is_few or len(np.unique(trace.y[rows])) < FEWEST_COPIED_VALUES:
        return False
    factor = evidence.inputs.plans[trace.key.block].factor
    x = evidence.inputs.factor(trace.key.scenario, factor, trace.key.block)[trace.runs]
    negligible = evidence.negligible(trace.key)
    rest = fit_curve(np.delete(x, rows), np.delete(trace.y, rows), negligible)
    tolerance = FITTING_SCORE * rest.scatter.max() + negligible
    return bool(np.mean(rest.distance(x[rows], trace.y[rows]) > tolerance) > MISSING_SHARE)


def _is_the_copy(evidence: Evidence, fit: RunFit, other: Trace, rows: Array) -> bool:
    """Fresh noise never repeats, so equal rows are a copy even where they seem to fit."""
    trace, traits = fit.trace, evidence.traits.get(other.key.output)
    if not (traits and traits.noise and traits.noise.kind == "fresh"):
        return False
    distinct = np.unique(trace.y[rows])
    if len(distinct) < FEWEST_COPIED_VALUES or len(other.y) != len(trace.y):
        return False
    is_rounded = np.ptp(distinct) < 10 * len(distinct) * evidence.resolution(trace.key)
    if is_rounded or len(rows) > len(trace.y) / 2 or not (original := _run_fit(evidence, other)):
        return False
    return bool(fit.misfit()[rows].sum() > original.misfit()[rows].sum())


def _rearranged(fit: RunFit, *, has_controls: bool = False) -> Symptom | None:
    """With controls, the gain counts only beyond what rows in random orders reach by luck."""
    trace = fit.trace
    if fit.misfit().sum() < CONVINCING_GAIN:
        return None
    best = best_rearrangement(fit.scale(trace.y), fit.predicted, fit.sd)
    mended = fit.misfit(trace.y[best.order(len(trace.y))])
    # A shift pushes one result off the end of the stretch.
    unmended = np.count_nonzero(fit.is_stray & (mended > FITTING_SCORE**2))
    if best.gain < CONVINCING_GAIN or unmended > (best.move != "reversed"):
        return None
    if has_controls or np.count_nonzero(mended >= LARGEST_SCORE**2) > MOST_WILD_RUNS:
        luck = gain_by_luck(fit.scale(trace.y), fit.predicted, fit.sd)
        if best.gain < luck + max(CONVINCING_GAIN, luck):
            return None
    text = "the results fit only in reverse order"
    if best.move != "reversed":
        text = f"the results fit only if each has been shifted to a run 1 {best.move}"
    code = codes.SA_MISORDERED if trace.key.block == SA else codes.UA_MISORDERED
    finding = _finding(code, fit, np.arange(best.start, best.stop), text)
    return Symptom(finding, (best.move, best.start, best.stop))


def _strays(fit: RunFit) -> Symptom | None:
    y, code = fit.trace.y, _off_fit_code(fit)
    if not (strays := np.flatnonzero(fit.is_stray)).size:
        return None
    if not y[strays].any():
        cause = "The model failed there, and zero was written."
        finding = _finding(code, fit, strays, "the result is zero", cause)
        return Symptom(finding, ("zero", *strays.tolist()))
    if (repeats := _repeats_of_a_neighbor(y, strays)).size:
        first = fit.trace.runs[repeats[0]]
        text = f"the result of the run before is repeated, as in runs {first} and {first + 1}"
        code = codes.RUNS_IDENTICAL if fit.trace.key.block == SA else code
        finding = _finding(code, fit, repeats, text, COPIED_DOWN)
        return Symptom(finding, ("repeated", *repeats.tolist()))
    for power in DECIMAL_SLIPS:
        mended = y / 10.0**power
        is_near = np.abs(mended - fit.expected) < np.abs(fit.expected) / 2
        if (is_near & (fit.misfit(mended) < FITTING_SCORE**2))[strays].all():
            change = f"{'divided' if power > 0 else 'multiplied'} by {10 ** abs(power):,}"
            cause = "A digit or the decimal point was misplaced."
            finding = _finding(code, fit, strays, f"the result fits only if {change}", cause)
            return Symptom(finding, ("decimal", *strays.tolist()))
    finding = unexplained(_finding(code, fit, strays, "the result does not fit"))
    if fit.may_be_honest[strays].all():
        finding = replace(finding, severity="warning")
    return Symptom(finding, ("unexplained", *strays.tolist()))


def _repeats_of_a_neighbor(y: Array, strays: Array) -> Array:
    """The runs that repeat the one before them, if the strays are all of one such stretch."""
    stretch = np.cumsum(np.diff(y, prepend=np.nan) != 0)
    repeats = np.flatnonzero(stretch == stretch[strays[0]])[1:]
    return repeats if np.isin(strays, repeats).all() else repeats[:0]


def _offset(evidence: Evidence, fit: RunFit) -> Symptom | None:
    """Consecutive runs that lie to one side, though noise hides each of them alone."""
    scores = ((fit.scale(fit.trace.y) - fit.predicted) / fit.sd).clip(-LARGEST_SCORE, LARGEST_SCORE)
    scores = np.where(_is_at_a_limit(evidence, fit.trace), 0, scores)
    for sign, side in ((1, "high"), (-1, "low")):
        start, stop, total = largest_sum(sign * scores - OFFSET_DRIFT)
        if total > CONVINCING_OFFSET and stop - start <= len(scores) / 2:
            return _stretch(fit, start, stop, f"the results lie too {side} together")
    return None


def _crowded(fit: RunFit) -> Symptom | None:
    """Misfits that crowd into a stretch of rows. A model does not know the numbers of its rows."""
    start, stop, probability = densest_stretch(fit.misfit() > MISFIT_SCORE**2)
    if probability > CROWDED_PROBABILITY:
        return None
    return _stretch(fit, start, stop, "many results do not fit, unlike those of the other runs")


def _highest_together(fit: RunFit, error: Symptom | None) -> Symptom | None:
    """Rows on a far larger scale can spoil the fit, which then blames others.

    An error that accounts for those rows already says more, and is left to stand.
    """
    y = fit.trace.y
    start, stop, probability = densest_stretch(y > np.quantile(y, 1 - HIGHEST_SHARE))
    is_told = error and (error.slip in ("copied", "decimal") or fit.is_stray[start:stop].all())
    if probability > CROWDED_PROBABILITY or is_told:
        return None
    text = "the highest results stand together, though the inputs are in random order"
    return _stretch(fit, start, stop, text)


def _repeated(fit: RunFit) -> Symptom | None:
    """Equal rows in a UA block, which may be so many that they pass for its scatter."""
    start, stop, probability = least_likely_repeat(fit.trace.y)
    if fit.trace.key.block == SA or probability > REPEAT_PROBABILITY:
        return None
    return _stretch(fit, start, stop, "the results are all the same, though the inputs are not")


def _stretch(fit: RunFit, start: int, stop: int, text: str) -> Symptom:
    """Consecutive rows that are wrong, for no known cause."""
    finding = _finding(_off_fit_code(fit), fit, np.arange(start, stop), text)
    return Symptom(unexplained(finding), ("unexplained", start, stop))
