"""Slips in some rows of a block: a shift, a reversal, a copy, zeros, or a misplaced digit."""

from collections.abc import Iterator

import numpy as np

from auditor.checks.consistency.diagnosis import (
    FITTING_SCORE,
    PROOF,
    QUESTION,
    UNIT_RATIOS,
    USUAL_RATIOS,
    Diagnoses,
    Diagnosis,
    about_runs,
    caused_by,
    unsettled,
)
from auditor.checks.wording import multiple
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.fitting.evidence import Evidence, Trace
from auditor.fitting.held_out import RunFit, near_threshold, run_fit
from auditor.stats.arrays import Array
from auditor.stats.samples.stretches import (
    best_rearrangement,
    densest_stretch,
    least_likely_repeat,
)

SURE = 3 * FITTING_SCORE  # standard deviations

Repairs = Iterator[tuple[Array, Diagnosis]]
"""The runs that a slip accounts for, and its diagnosis."""


def rows_in_place(evidence: Evidence, kind: str) -> Diagnoses:
    """For each block of a kind, find the slip that is proven and explains most of its misfit."""
    for trace in unsettled(evidence, kind):
        if fit := run_fit(evidence, trace):
            is_clear = fit.is_stray & (np.abs(fit.expected) > near_threshold(evidence, trace))
            repairs = [*_zeros(fit, is_clear), *_multiplied(fit, is_clear)]
            if (
                trace.is_in_random_order
            ):  # otherwise a stretch is a region, where a model may differ
                repairs += [*_copied(evidence, fit), *_copied_down(fit), *_rearranged(fit)]
            misfits = [fit.misfit()[runs].sum() for runs, _ in repairs]
            yield repairs[int(np.argmax(misfits))][1] if repairs else None


def _zeros(fit: RunFit, is_clear: Array) -> Repairs:
    """Strays that are zero, where no threshold is near."""
    y = fit.trace.y
    if (is_clear & (y == 0)).any():
        runs = np.flatnonzero((y == 0) & (fit.misfit() > FITTING_SCORE**2))
        diagnosis = about_runs(fit, runs, "the result is zero")
        yield runs, caused_by(diagnosis, "Zero was written in place of a result.")


def _multiplied(fit: RunFit, is_clear: Array) -> Repairs:
    """Strays that all fit once they are divided by 2 or a power of ten, and fit no other number."""
    y, runs = fit.trace.y, np.flatnonzero(fit.is_stray)
    for times in USUAL_RATIOS if is_clear.any() else ():
        # Only a curve is sure enough to tell a double or a half from any other miss.
        is_sure = (
            fit.trace.key.block != SA and _scores(fit, times * fit.expected)[runs].min() > SURE
        )
        is_near = np.abs(y / times - fit.expected) < np.abs(fit.expected) / 2
        fits = (is_near & (_scores(fit, y / times) < FITTING_SCORE))[runs].all()
        if fits and (is_sure or times in UNIT_RATIOS):
            text = f"the result fits only if it is taken as {multiple(times)} the true one"
            cause = f"The value was multiplied by {times:,g}, as by a misplaced digit or point."
            yield runs, caused_by(about_runs(fit, runs, text), cause)


def _scores(fit: RunFit, y: Array) -> Array:
    return np.asarray(np.abs(fit.scale(y) - fit.scale(fit.expected)) / fit.sd)


def _copied(evidence: Evidence, fit: RunFit) -> Repairs:
    """A stretch of rows that equal the same rows of another block, and fit worse here."""
    trace, misfit = fit.trace, fit.misfit()
    for other in evidence.traces(SA, "ua"):
        theirs = evidence.run_means(other.key)
        if other is trace or other.key.output != trace.key.output:
            continue
        if (
            len(theirs) != len(trace.values.array)
            or not (equal := trace.y == theirs[trace.runs]).any()
        ):
            continue
        stretch = densest_stretch(equal)
        runs = stretch.runs[equal[stretch.runs]]
        # A misfit that equals one row of the other block, and that its own, is a further accident.
        wrong = trace.y[runs][misfit[runs] > FITTING_SCORE**2]
        accidents = np.count_nonzero((theirs == wrong[:, None]).sum(axis=1) == 1)
        equal_elsewhere = (equal.sum() - len(runs) + 1) / (len(equal) - len(runs) + 1)
        chance = stretch.probability * equal_elsewhere**accidents
        if chance < PROOF and wrong.size and _fit_there(evidence, other, runs, fit):
            source = f"{other.key.scenario} {other.key.block}"
            text = f"the results equal those of {source}, and do not fit here"
            cause = f"Those rows were copied from {source}, or left over from it."
            yield runs, caused_by(about_runs(fit, runs, text), cause)


def _fit_there(evidence: Evidence, other: Trace, runs: Array, copy: RunFit) -> bool:
    """Whether some rows of a block fit the other block better than their own."""
    original = run_fit(evidence, other)
    there = original.misfit()[np.isin(other.runs, copy.trace.runs[runs])].sum() if original else 0
    return bool(there < copy.misfit()[runs].sum() / 2)


def _copied_down(fit: RunFit) -> Repairs:
    """Neighboring rows with one result, of which some do not fit it."""
    trace, stretch = fit.trace, least_likely_repeat(fit.trace.y)
    is_wrong = fit.misfit() > FITTING_SCORE**2
    chance = stretch.probability * is_wrong.mean() ** is_wrong[stretch.runs].sum()
    if stretch.probability < QUESTION and chance < PROOF:
        code = codes.RUNS_IDENTICAL if trace.key.block == SA else None
        text = "the results are all the same, though the inputs are not"
        diagnosis = about_runs(fit, stretch.runs, text, code)
        yield stretch.runs, caused_by(diagnosis, "One result was copied into all those rows.")


def _rearranged(fit: RunFit) -> Repairs:
    """A stretch of rows that fit only in reverse order, or shifted by one."""
    if (misfit := fit.misfit())[misfit > FITTING_SCORE**2].sum() < -2 * np.log(PROOF):
        return
    move, stretch = best_rearrangement(fit.scale(fit.trace.y), fit.scale(fit.expected), fit.sd)
    if stretch.probability < PROOF:
        text = "the results fit only in reverse order"
        if move != "reversed":
            text = f"the results fit only if each has been shifted to a run 1 {move}"
        code = codes.SA_MISORDERED if fit.trace.key.block == SA else codes.UA_MISORDERED
        diagnosis = about_runs(fit, stretch.runs, text, code)
        cause = "The results were moved against the numbers of their runs."
        yield stretch.runs, caused_by(diagnosis, cause)
