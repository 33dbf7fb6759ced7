"""Every analysis, and the running of them all."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_limits

from auditor.analysis import classic, metamodels, other_designs, pick_freeze, tails
from auditor.analysis.options import Options
from auditor.analysis.results import METAMODEL, PICK_FREEZE, Detail, Index, Results
from auditor.analysis.study import Found, NotAskedError, Study, WithheldError
from auditor.checks.evidence import Evidence

Analysis = Callable[[Study], Found]

# Each with the method and measures that are named as gaps when it is withheld.
ANALYSES: dict[Analysis, tuple[str, ...]] = {
    metamodels.variance_shares: (
        METAMODEL,
        "q2",
        "sobol_first",
        "sobol_total",
        "main_effect",
        "shapley",
    ),
    classic.regression_measures: ("", *classic.ON_VALUES, *classic.ON_RANKS),
    classic.epr: ("", "epr"),
    pick_freeze.sobol_measures: (PICK_FREEZE, "sobol_first", "sobol_total"),
    pick_freeze.amplification: (PICK_FREEZE, "amplification"),
    metamodels.log_importance: ("", "log_importance"),
    other_designs.morris_measures: ("morris", "morris_mu", "morris_mu_star", "morris_sigma"),
    other_designs.classic_fast: ("fast", "fast_first"),
    other_designs.extended_fast: ("extended-fast", "fast_first", "fast_total"),
    other_designs.random_balance: ("rbd", "rbd_first"),
    other_designs.replicated: ("replicated", "correlation_ratio"),
    other_designs.tornado: ("one-at-a-time", "tornado_low", "tornado_high"),
    tails.tail_measures: ("", "lpsm", "smirnov"),
}


def analyse(evidence: Evidence, options: Options, workers: int = 1) -> Results:
    options.focus(evidence.inputs)
    standard = evidence.standard
    studies = [Study(evidence, options, s, o) for o in standard.outputs for s in standard.scenarios]
    # One BLAS thread, so that sums are taken in one order whatever the number of workers.
    with threadpool_limits(1):
        pool = ThreadPoolExecutor(workers)
        try:
            found = [item for items in pool.map(_everything, studies) for item in items]
        finally:
            pool.shutdown(cancel_futures=True)
    indices = {
        (i.scenario, i.output, i.measure, i.method): i for i in found if isinstance(i, Index)
    }
    return Results(evidence, options, indices, tuple(d for d in found if isinstance(d, Detail)))


def _everything(study: Study) -> list[Index | Detail]:
    found: list[Index | Detail] = []
    for analysis, (method, *measures) in ANALYSES.items():
        try:
            found += list(analysis(study))
        except NotAskedError:
            continue
        except WithheldError as error:
            found += [study.withheld(measure, method, str(error)) for measure in measures]
    return found
