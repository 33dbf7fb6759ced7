"""Every analysis, and the running of them all."""

from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from threadpoolctl import threadpool_limits

from auditor.analysis import (
    amplification,
    classic,
    levels,
    metamodels,
    one_at_a_time,
    pick_freeze,
    replicated,
    spectral,
    table_runs,
    tails,
)
from auditor.analysis.options import Options
from auditor.analysis.results import Detail, Index, Results
from auditor.analysis.study import Analysis, NotAskedError, Study, WithheldError
from auditor.fitting.evidence import Evidence

ANALYSES = (
    *metamodels.ANALYSES,
    *classic.ANALYSES,
    *pick_freeze.ANALYSES,
    *amplification.ANALYSES,
    *one_at_a_time.ANALYSES,
    *spectral.ANALYSES,
    *replicated.ANALYSES,
    *tails.ANALYSES,
    *levels.ANALYSES,
    *table_runs.ANALYSES,
)


def compute_results(
    evidence: Evidence,
    options: Options,
    workers: int = 1,
    analyses: Sequence[Analysis] = ANALYSES,
    *,
    only: Collection[tuple[str, str]] | None = None,
) -> Results:
    """Run the analyses of every scenario and output, or `only` of these, on `workers` threads."""
    options.focus(evidence.inputs)
    standard = evidence.standard
    studies = [Study(evidence, options, s, o) for o in standard.outputs for s in standard.scenarios]
    studies = [s for s in studies if only is None or (s.scenario, s.output) in only]
    # One BLAS thread, so that sums are taken in one order whatever the number of workers.
    with threadpool_limits(1):
        pool = ThreadPoolExecutor(workers)
        try:
            by_study = pool.map(partial(_everything, analyses), studies)
            results = [item for items in by_study for item in items]
        finally:
            pool.shutdown(cancel_futures=True)
    indices = {
        (i.scenario, i.output, i.measure, i.method): i for i in results if isinstance(i, Index)
    }
    return Results(evidence, options, indices, tuple(d for d in results if isinstance(d, Detail)))


def _everything(analyses: Sequence[Analysis], study: Study) -> list[Index | Detail]:
    results: list[Index | Detail] = []
    for analysis in analyses:
        try:
            results += list(analysis.compute(study))
        except NotAskedError:
            continue
        except WithheldError as error:
            results += [study.withheld(m, analysis.method, error.gap) for m in analysis.measures]
    return results
